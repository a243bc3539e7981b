use super::{Auction, Bidding, Pace, Proving};
use crate::lanes::{self, Kernel, Lanes};
use crate::test_shop::shop;
use crate::{Machine, Shop, Tables};

const PACE: Pace = Pace { step: 0.05, weight: 0.1 };

fn unpriced(shop: &Shop) -> Auction {
    let zeros = vec![0.0; shop.machines().len()];
    Auction::new(shop, &zeros, &zeros, 128, 2).unwrap()
}

struct Whole(Auction, f64);

impl Kernel for Whole {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(mut self) -> f64 {
        Bidding { auction: &mut self.0, deadline: self.1, rounds: 30, pace: PACE }.run::<L>();
        Proving { auction: &mut self.0, deadline: self.1 }.run::<L>()
    }
}

#[test]
fn every_instruction_set_gives_the_same_bound() {
    for seed in 0..4 {
        let shop = shop(30, seed);
        let bounds = lanes::on_every_path(|| Whole(unpriced(&shop), 700.0));
        assert!(bounds[0].is_finite() && bounds.iter().all(|&bound| bound == bounds[0]), "{bounds:?}");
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
fn bids_find_the_price_of_a_crowded_machine() {
    // By 40, four of six jobs fit on the frugal machine.
    let mut auction = unpriced(&two_machines(6));
    assert!((59.9..=60.0).contains(&auction.bound(40.0)));
    auction.bid(40.0, 500, Pace { step: 0.005, weight: 0.01 }).unwrap();
    assert!((97.0..=100.0).contains(&auction.bound(40.0)));
}

#[test]
fn a_deadline_that_a_job_cannot_keep_has_no_schedule() {
    assert_eq!(unpriced(&two_machines(1)).bound(9.9), f64::INFINITY);
    assert!(unpriced(&two_machines(1)).bound(10.0) <= 10.0);
}

#[test]
fn numbers_that_make_no_sense_are_refused() {
    let shop = two_machines(1);
    for prices in [&[1.0][..], &[1.0, -1.0], &[1.0, f64::NAN]] {
        assert!(Auction::new(&shop, &[0.0; 2], prices, 64, 1).is_err());
    }
    assert!(unpriced(&shop).bid(20.0, 1, Pace { weight: 2.0, ..PACE }).is_err());
}
