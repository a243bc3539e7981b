//! The crate as a Rust program uses it. The Python tests hold the decoder against its reference.

use dhfs_core::{AUTO, Batch, Evaluator, IdleRule, Machine, Outputs, Path, Shop, Tables, sample};
use fastrand::Rng;

const STAGES: usize = 5;

/// Times are multiples of `unit`. With `rules`, there are skips, bars, releases, late machines and
/// idle power.
fn shop(rng: &mut Rng, unit: f64, rules: bool) -> Shop {
    let jobs = rng.usize(1..120);
    let time = |rng: &mut Rng| f64::from(rng.u8(..12)) * unit;
    let sometimes = |rng: &mut Rng| if rules && rng.bool() { time(rng) } else { 0.0 };
    let mut machines = Vec::new();
    for (factory, stage) in
        (0..rng.usize(1..4) * STAGES).map(|index| (index / STAGES, index % STAGES))
    {
        for _ in 0..rng.usize(1..7) {
            let idle_rule =
                [IdleRule::Between, IdleRule::UntilLast, IdleRule::Always][rng.usize(..3)];
            let (available, idle_power) = (sometimes(rng), sometimes(rng));
            machines.push(Machine {
                factory,
                stage,
                available,
                idle_power,
                idle_rule,
                idle_from: available,
            });
        }
    }
    // The first factory bars nothing, so it can make every job.
    let cells = (0..jobs).flat_map(|_| &machines);
    let duration: Vec<f64> = cells
        .map(|machine| {
            if rules && machine.factory > 0 && rng.u8(..5) == 0 {
                f64::INFINITY
            } else {
                time(rng)
            }
        })
        .collect();
    let tables = Tables {
        stages: STAGES,
        release: (0..jobs).map(|_| sometimes(rng)).collect(),
        visits: (0..jobs * STAGES)
            .map(|_| !rules || rng.u8(..5) > 0)
            .collect(),
        energy: duration.iter().map(|_| time(rng)).collect(),
        duration,
        machines,
        makespan_floor: 0.0,
    };
    Shop::new(tables).unwrap()
}

#[test]
fn every_path_and_number_of_threads_gives_the_same_bits() {
    let mut rng = Rng::with_seed(1);
    for case in 0..24 {
        let shop = shop(&mut rng, [1.0, 0.1][case % 2], case % 4 > 1);
        let solutions = sample::random(
            &shop,
            rng.usize(1..150),
            [0.0, 0.5, 1.0][case % 3],
            rng.u64(..),
        )
        .unwrap();
        let evaluate = |path, threads| {
            Evaluator::new(shop.clone())
                .with_path(path)?
                .evaluate(solutions.as_batch(), threads)
        };
        let expected = evaluate(Path::Plain, 1).unwrap();
        for path in Path::available() {
            assert_eq!(
                evaluate(path, 2).unwrap(),
                expected,
                "case {case} on {path:?}"
            );
        }
    }
}

#[test]
fn invalid_input_is_an_error_that_names_its_place() {
    let evaluator = Evaluator::new(shop(&mut Rng::with_seed(2), 1.0, false));
    let mut solutions = sample::random(evaluator.shop(), 40, 0.5, 1).unwrap();
    let short = Batch {
        factory: &solutions.factory[1..],
        ..solutions.as_batch()
    };
    assert!(
        evaluator
            .evaluate(short, 1)
            .unwrap_err()
            .to_string()
            .starts_with("factory has")
    );
    let no_room = evaluator.decode(solutions.as_batch(), Outputs::default(), 1);
    assert_eq!(
        no_room.unwrap_err().to_string(),
        "objectives has 0 entries, not 40"
    );

    solutions.machine[35 * evaluator.shop().jobs() * STAGES] = AUTO - 1;
    let error = evaluator.evaluate(solutions.as_batch(), 1).unwrap_err();
    assert_eq!((error.row(), error.job()), (Some(35), Some(0)));
}
