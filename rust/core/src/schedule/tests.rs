use std::sync::Arc;

use super::cost::{EarlierPlan, Meter, Term};
use super::{LateJobs, NoTiming, OperationId, Plan, Region, Slack, Timetable};
use crate::Shop;
use crate::shop::samples::{flow_shop, plant, poor_plan};
use crate::timing::{Calendar, Span};

/// The timetable of [`poor_plan`], scored.
pub fn poor_timetable(shop: &Shop) -> Timetable<'_> {
    let mut timetable = Timetable::of_plan(shop, &poor_plan(shop), |_| 0.0);
    timetable.score_by(Meter::new(shop));
    timetable
}

pub fn starts(timetable: &Timetable) -> Vec<f64> {
    let operations = timetable.sequences.operations().iter();
    operations.map(|it| timetable.times[it.id].start).collect()
}

/// Holds a timetable of [`plant`] against the rules, a unit of time at a time and without the
/// propagator. Its running totals must also be those of a fresh count.
pub fn assert_sound(timetable: &Timetable) {
    let shop = timetable.shop();
    let sequences = &timetable.sequences;
    let span = |id: OperationId| timetable.times[id];
    for (machine, described) in shop.machines().iter().enumerate() {
        let rules = shop.rules_of(machine);
        let is_open = |time: &i64| rules.calendar.is_none() || time % 80 < 60;
        let open_time =
            |from: f64, to: f64| (from as i64..to as i64).filter(is_open).count() as f64;
        let mut free = described.available;
        let mut family = rules.family;
        for id in sequences.on_machine(machine) {
            let operation = &sequences[id];
            let Span { start, end } = span(id);
            assert!(start >= free && start >= shop.release(operation.job));
            assert!(open_time(free, start) >= shop.changeover(rules, family, operation.family));
            assert_eq!(
                open_time(start, end),
                shop.duration(operation.job, operation.mode)
            );
            assert!(rules.pauses || end - start == operation.duration);
            family = operation.family;
            free = end;
            if !operation.ends_job {
                let next = OperationId::new(id.index() + 1);
                let wait = shop.wait(operation.stage);
                assert!((wait.least..=wait.most).contains(&(span(next).start - end)));
                assert_eq!(sequences.factory_of(next), described.factory);
                if wait.blocking {
                    free = span(next).start;
                }
            }
        }
    }
    let placed: usize = (0..shop.machines().len())
        .map(|machine| sequences.on_machine(machine).count())
        .sum();
    assert_eq!(placed, sequences.operations().len());
    let [tardiness, consumption] = timetable.objectives(&mut vec![[0.0; 2]; shop.factories()]);
    let totals = timetable.score().totals;
    assert!((totals[Term::Tardiness] - tardiness).abs() < 1e-6);
    assert!((totals[Term::Consumption] - consumption).abs() < 1e-6);
}

fn id(index: usize) -> OperationId {
    OperationId::new(index)
}

#[test]
fn a_longest_wait_puts_off_the_operation_before_it() {
    let shop = flow_shop(&[[1.0, 10.0], [1.0, 1.0]], |_, plant| {
        plant.waits[0].most = 2.0
    });
    assert_eq!(starts(&poor_timetable(&shop)), [0.0, 1.0, 8.0, 11.0]);
}

#[test]
fn a_blocked_machine_takes_no_job_until_its_last_one_has_left() {
    let times = [[1.0, 10.0], [1.0, 1.0], [1.0, 1.0]];
    let shop = flow_shop(&times, |_, plant| plant.waits[0].blocking = true);
    assert_eq!(
        starts(&poor_timetable(&shop)),
        [0.0, 1.0, 1.0, 11.0, 11.0, 12.0]
    );
}

#[test]
fn a_later_start_pushes_what_follows_and_undo_takes_all_back() {
    let shop = flow_shop(&[[2.0, 2.0], [2.0, 2.0]], |_, _| ());
    let mut timetable = poor_timetable(&shop);
    let before = timetable.checkpoint();
    timetable.start_from(id(0), 5.0).unwrap();
    // The second job is in the way, but it cannot go before the first in the sequences.
    timetable.propagate(10).unwrap();
    assert_eq!(starts(&timetable), [5.0, 7.0, 7.0, 9.0]);
    assert_eq!(timetable.rescore().makespan, 11.0);
    timetable.roll_back(&before);
    assert_eq!(starts(&timetable), [0.0, 2.0, 2.0, 4.0]);
    assert_eq!(timetable.score().makespan, 6.0);
}

#[test]
fn an_earlier_start_pulls_what_precedes_as_far_as_its_release() {
    let shop = flow_shop(&[[2.0, 2.0]], |tables, _| tables.release[0] = 3.0);
    let mut timetable = Timetable::of_plan(&shop, &poor_plan(&shop), |_| 20.0);
    timetable.start_from(id(1), 10.0).unwrap();
    timetable.propagate(10).unwrap();
    assert_eq!(starts(&timetable), [8.0, 10.0]);
    timetable.start_from(id(1), 0.0).unwrap();
    timetable.propagate(10).unwrap();
    assert_eq!(starts(&timetable), [3.0, 5.0]);
}

#[test]
fn sequences_that_wait_for_each_other_have_no_timing() {
    let shop = flow_shop(&[[1.0, 1.0], [1.0, 1.0]], |_, plant| {
        plant.waits[0].blocking = true
    });
    let mut timetable = poor_timetable(&shop);
    // The second job cannot overtake the first, which holds the machine that it needs before.
    timetable.sequences.remove(id(3));
    timetable.sequences.insert(id(3), 1, None);
    assert_eq!(timetable.propagate(1000), Err(NoTiming));
}

#[test]
fn a_plan_without_a_timing_takes_the_order_of_its_first_stage() {
    let shop = flow_shop(&[[1.0, 1.0], [1.0, 1.0]], |_, plant| {
        plant.waits[0].blocking = true
    });
    let plan = Plan {
        order: vec![0, 1, 1, 0],
        ..poor_plan(&shop)
    };
    assert_eq!(
        starts(&Timetable::of_plan(&shop, &plan, |_| 0.0)),
        [0.0, 1.0, 1.0, 2.0]
    );
}

#[test]
fn work_that_may_not_pause_waits_for_the_next_shift() {
    let shop = flow_shop(&[[4.0], [4.0]], |_, plant| {
        let calendar = Calendar::new(&[[6.0, 10.0]], 1, 10.0).unwrap();
        plant.machines[0].calendar = Some(Arc::new(calendar));
    });
    assert_eq!(starts(&poor_timetable(&shop)), [0.0, 10.0]);
}

#[test]
fn slack_runs_from_the_earliest_times_to_those_that_keep_the_due_dates() {
    let shop = flow_shop(&[[2.0, 2.0], [2.0, 2.0]], |_, plant| {
        plant.due = vec![5.0, 10.0];
        plant.weight = vec![1.0; 2];
    });
    let timetable = poor_timetable(&shop);
    let mut slack = Slack::new(&timetable);
    slack
        .measure(&timetable, Region::whole(0), LateJobs::Stay)
        .unwrap();
    let starts = [0, 1, 2, 3].map(|at| [slack.earliest[id(at)].start, slack.latest[id(at)].start]);
    assert_eq!(starts, [[0.0, 1.0], [2.0, 3.0], [2.0, 6.0], [4.0, 8.0]]);
}

#[test]
fn compacting_starts_a_machine_late_so_that_it_does_not_idle() {
    let shop = flow_shop(&[[5.0, 1.0], [5.0, 1.0], [0.5, 1.0]], |tables, _| {
        tables.machines[1].idle_power = 0.5;
    });
    let mut timetable = poor_timetable(&shop);
    let mut slack = Slack::new(&timetable);
    timetable.compact(Region::whole(0), &mut slack).unwrap();
    timetable.propagate(10).unwrap();
    assert_eq!(timetable.times[id(1)].start, 9.0);
    assert_eq!(timetable.rescore().totals[Term::Consumption], 13.5);
}

#[test]
fn a_swap_around_a_new_job_counts_as_reordering() {
    let shop = flow_shop(&[[1.0], [1.0], [1.0]], |_, _| ());
    let earlier_plan = EarlierPlan::new(&shop, &[0, -1, 0], &[9.0, f64::NAN, 0.0]).unwrap();
    let mut timetable = poor_timetable(&shop);
    timetable.score_by(Meter {
        earlier_plan: Some(&earlier_plan),
        ..Meter::new(&shop)
    });
    let totals = timetable.score().totals;
    assert_eq!([totals[Term::Moved], totals[Term::Reordered]], [0.0, 1.0]);
}

#[test]
fn any_shift_that_propagates_keeps_every_rule() {
    let mut rng = fastrand::Rng::with_seed(1);
    for seed in 0..6 {
        let shop = plant(10, seed, true);
        let mut timetable = poor_timetable(&shop);
        for _ in 0..200 {
            let shifted = id(rng.usize(..timetable.sequences.operations().len()));
            timetable
                .start_from(shifted, rng.u32(..400).into())
                .unwrap();
            timetable.propagate(100_000).unwrap();
            timetable.rescore();
            assert_sound(&timetable);
        }
    }
}
