use super::{Ascent, Bounding, Lagrangian, StepSize};
use crate::shop::samples::shop;
use crate::{Machine, Path, Shop, Tables};

const SIZE: StepSize = StepSize {
    step: 0.05,
    weight: 0.1,
};

fn from_zero(shop: &Shop) -> Lagrangian {
    let zeros = vec![0.0; shop.machines().len()];
    Lagrangian::new(shop, &zeros, &zeros, 128, 2).unwrap()
}

#[test]
fn every_instruction_set_gives_the_same_bound() {
    for seed in 0..4 {
        let shop = shop(30, seed);
        let bound = |path: Path| {
            let mut lagrangian = from_zero(&shop);
            path.run(Ascent {
                lagrangian: &mut lagrangian,
                deadline: 700.0,
                rounds: 30,
                size: SIZE,
            });
            path.run(Bounding {
                lagrangian: &mut lagrangian,
                deadline: 700.0,
            })
        };
        let bounds: Vec<_> = Path::available().map(bound).collect();
        assert!(
            bounds[0].is_finite() && bounds.iter().all(|&bound| bound == bounds[0]),
            "{bounds:?}"
        );
    }
}

/// Jobs of length 10, and one stage with a machine of power 1 and one of power 3.
fn two_machines(jobs: usize) -> Shop {
    Shop::new(Tables {
        stages: 1,
        machines: vec![Machine::default(); 2],
        release: vec![0.0; jobs],
        visits: vec![true; jobs],
        duration: [10.0, 10.0].repeat(jobs),
        energy: [10.0, 30.0].repeat(jobs),
        ..Tables::default()
    })
    .unwrap()
}

#[test]
fn the_ascent_finds_the_multiplier_of_a_crowded_machine() {
    // By 40, four of six jobs fit on the frugal machine.
    let mut lagrangian = from_zero(&two_machines(6));
    assert!((59.9..=60.0).contains(&lagrangian.bound(40.0)));
    lagrangian
        .ascend(
            40.0,
            500,
            StepSize {
                step: 0.005,
                weight: 0.01,
            },
        )
        .unwrap();
    assert!((97.0..=100.0).contains(&lagrangian.bound(40.0)));
}

#[test]
fn a_deadline_that_a_job_cannot_keep_has_no_schedule() {
    assert_eq!(from_zero(&two_machines(1)).bound(9.9), f64::INFINITY);
    assert!(from_zero(&two_machines(1)).bound(10.0) <= 10.0);
}

#[test]
fn numbers_that_make_no_sense_are_refused() {
    let shop = two_machines(1);
    for multipliers in [&[1.0][..], &[1.0, -1.0], &[1.0, f64::NAN]] {
        assert!(Lagrangian::new(&shop, &[0.0; 2], multipliers, 64, 1).is_err());
    }
    assert!(
        from_zero(&shop)
            .ascend(
                20.0,
                1,
                StepSize {
                    weight: 2.0,
                    ..SIZE
                }
            )
            .is_err()
    );
}
