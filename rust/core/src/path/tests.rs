use std::sync::Arc;

use fastrand::Rng;

use super::{Bias, Leeway, Path, PathFinder, Query};
use crate::Shop;
use crate::schedule::cost::{Charge, Charges, Term};
use crate::schedule::tests::{assert_sound, poor_timetable};
use crate::schedule::{LateJobs, Region, Slack, Timetable};
use crate::shop::samples::{flow_shop, plant};
use crate::shop::{Plant, Wait};
use crate::timing::{Span, Tariff};

fn charges() -> Charges {
    let mut charges = Charges::default();
    charges[Term::Consumption].rate = 1.0;
    charges[Term::Tardiness] = Charge::above(0.0, 100.0);
    charges
}

fn without_job(shop: &Shop, job: usize) -> Timetable<'_> {
    let mut timetable = poor_timetable(shop);
    for id in timetable.sequences.route(job).ids() {
        timetable.sequences.remove(id);
    }
    timetable.propagate(1000).unwrap();
    timetable.rescore();
    timetable
}

/// The cheapest path in the first factory up to a moment. With slack, others may give way.
fn cheapest(timetable: &Timetable, job: usize, until: f64, slack: Option<&Slack>) -> Path {
    let mut region = Region::whole(0);
    region.span.end = until;
    let query = Query {
        timetable,
        job,
        region,
        leeway: slack.map(|slack| Leeway {
            slack,
            most_displacement: f64::INFINITY,
            delay_cost: 100.0,
        }),
        charges: &charges(),
        bias: &Bias::default(),
        most_cost: 1e9,
        most_price_changes: 1000,
    };
    let mut path = Path::default();
    let mut finder = PathFinder::default();
    match slack {
        Some(_) => finder.at_any_rank(&query, &mut Rng::with_seed(1), &mut path),
        None => finder.through_any_gaps(&query, &mut Rng::with_seed(1), &mut path),
    };
    path
}

fn starts(path: &Path) -> Vec<f64> {
    path.placements.iter().map(|it| it.span.start).collect()
}

/// The price is 1 from 10 to 13 and from 20 to 22, and otherwise 5.
fn add_prices(plant: &mut Plant) {
    let starts = [0.0, 10.0, 13.0, 20.0, 22.0];
    let tariff = Tariff::new(&starts, &[5.0, 1.0, 5.0, 1.0, 5.0], f64::INFINITY).unwrap();
    for rules in &mut plant.machines {
        rules.tariff = Some(Arc::new(tariff.clone()));
    }
}

#[test]
fn each_operation_waits_for_its_cheap_hours() {
    let shop = flow_shop(&[[3.0, 2.0]], |_, plant| add_prices(plant));
    let path = cheapest(&without_job(&shop, 0), 0, 40.0, None);
    assert_eq!((starts(&path), path.score), (vec![10.0, 20.0], 5.0));
}

#[test]
fn a_due_date_comes_before_cheap_hours() {
    let shop = flow_shop(&[[3.0, 2.0]], |_, plant| {
        add_prices(plant);
        plant.due = vec![15.0];
        plant.weight = vec![1.0];
    });
    let path = cheapest(&without_job(&shop, 0), 0, 40.0, None);
    assert_eq!((starts(&path), path.score), (vec![10.0, 13.0], 13.0));
}

#[test]
fn a_longest_wait_draws_an_operation_to_the_cheap_hours_of_the_next() {
    let shop = flow_shop(&[[1.0, 3.0]], |_, plant| {
        add_prices(plant);
        plant.waits[0] = Wait {
            most: 2.0,
            ..Wait::ANY
        };
    });
    let path = cheapest(&without_job(&shop, 0), 0, 40.0, None);
    assert_eq!((starts(&path), path.score), (vec![7.0, 10.0], 8.0));
}

#[test]
fn there_is_no_path_where_no_gap_is_long_enough() {
    let shop = flow_shop(&[[4.0], [4.0]], |_, _| ());
    assert!(
        cheapest(&without_job(&shop, 1), 1, 7.0, None)
            .placements
            .is_empty()
    );
}

#[test]
fn an_urgent_job_goes_first_if_the_others_have_slack() {
    let shop = flow_shop(&[[4.0, 4.0], [2.0, 2.0]], |_, plant| {
        plant.due = vec![10.0, 4.0];
        plant.weight = vec![1.0; 2];
    });
    let timetable = without_job(&shop, 1);
    let mut slack = Slack::new(&timetable);
    slack
        .measure(&timetable, Region::whole(0), LateJobs::Stay)
        .unwrap();
    let path = cheapest(&timetable, 1, 40.0, Some(&slack));
    assert_eq!((starts(&path), path.score), (vec![0.0, 2.0], 4.0));
    assert!(cheapest(&timetable, 1, 40.0, None).score > 100.0);
}

#[test]
fn a_path_through_the_gaps_keeps_every_rule_and_costs_about_what_it_says() {
    for seed in 0..40 {
        let shop = plant(8, seed, true);
        let job = seed as usize % shop.jobs();
        let mut timetable = without_job(&shop, job);
        let before = charges().cost(&timetable.score().totals);
        let path = cheapest(&timetable, job, 600.0, None);
        for placement in &path.placements {
            let Span { start, .. } = placement.span;
            timetable
                .sequences
                .insert(placement.id, placement.mode, placement.previous);
            timetable.start_from(placement.id, start).unwrap();
        }
        let added = charges().cost(&timetable.rescore().totals) - before;
        assert_sound(&timetable);
        // A path does not see the idle power of a machine that it blocks as its last job.
        let blocked = path
            .placements
            .iter()
            .position(|it| shop.machine_of(it.mode) / 2 == 1);
        let placements = &path.placements[blocked.unwrap()..];
        if placements[0].span.end == placements[1].span.start {
            assert!((added - path.score).abs() < 1e-6, "seed {seed}");
        }
    }
}
