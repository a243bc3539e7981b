//! Random shops for tests.

use fastrand::Rng;

use crate::{IdleRule, Machine, Shop, Tables};

/// Two factories and three stages. Odd seeds have fractions, skips, bars, releases and idle power.
pub fn shop(jobs: usize, seed: u64) -> Shop {
    let (mut rng, rules, stages) = (Rng::with_seed(seed), seed % 2 == 1, 3);
    let mut machines = Vec::new();
    for (factory, stage) in
        (0..2).flat_map(|factory| (0..stages).map(move |stage| (factory, stage)))
    {
        for _ in 0..rng.usize(1..8) {
            let [available, idle_power] = [30, 3].map(|most| {
                if rules {
                    f64::from(rng.u8(..most))
                } else {
                    0.0
                }
            });
            let idle_rule =
                [IdleRule::Between, IdleRule::UntilLast, IdleRule::Always][rng.usize(..3)];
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
    let mut tables = Tables {
        stages,
        machines,
        ..Tables::default()
    };
    for _ in 0..jobs {
        let times: Vec<_> = (0..stages)
            .map(|_| {
                if rules && rng.f64() < 0.2 {
                    0
                } else {
                    rng.u8(1..99)
                }
            })
            .collect();
        tables
            .release
            .push(if rules { 50.0 * rng.f64() } else { 0.0 });
        tables.visits.extend(times.iter().map(|&time| time > 0));
        for (number, machine) in tables.machines.iter().enumerate() {
            let barred =
                times[machine.stage] == 0 || (rules && machine.factory == 1 && rng.f64() < 0.3);
            let duration =
                f64::from(times[machine.stage]) / if rules { 1.0 + rng.f64() } else { 1.0 };
            tables
                .duration
                .push(if barred { f64::INFINITY } else { duration });
            tables.energy.push(duration * (4 + number % 7) as f64);
        }
    }
    Shop::new(tables).unwrap()
}
