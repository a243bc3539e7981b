use std::sync::Arc;

use super::{Frequencies, Known, Method, Parameters, Ramp, Searcher, Steadiness, Task};
use crate::schedule::Schedule;
use crate::schedule::cost::EarlierPlan;
use crate::shop::samples::{plant, poor_plan, shop};
use crate::{Path, Shop};

/// Any values will do that let every move happen.
pub const PARAMETERS: Parameters = Parameters {
    frequencies: Frequencies {
        through_gaps: 0.5,
        giving_way: 0.5,
        in_order: 0.5,
        campaign: 0.5,
        shift: 1.0,
        exchange: 1.0,
        swap_jobs: 1.0,
    },
    most_removed: 3,
    longest_campaign: 6,
    second_site_share: 0.5,
    site_rivals: 2,
    widest_margin: 20.0,
    most_giving_way: 60,
    exchange_draws: 4,
    most_price_changes: 4,
    capacity_bias: 1.0,
    timing_bias: 0.1,
    least_penalty: 0.5,
    lateness_heat: 0.1,
    overrun_curvature: 10.0,
    related_share: 0.5,
    close_ranks: 3,
    blink: 0.1,
    overtaking_cost: 0.1,
    vector_sweep_interval: 0.5,
    permutation_sweep_interval: 0.5,
    sweep_tries: 4,
    cut_rivals: 2,
    tardiness_reach: 5,
    tabu_steps: 10,
};

const NOTHING: Known = Known {
    points: &[],
    cap: f64::INFINITY,
};
const METHODS: [Method; 3] = [Method::Ordered, Method::Free, Method::Dispatch];

pub fn searcher(shop: Shop) -> Searcher {
    Searcher::new(Arc::new(shop), PARAMETERS, 0.0, 50.0)
}

fn task(shop: &Shop, method: Method) -> Task {
    Task {
        start: poor_plan(shop),
        start_times: vec![0.0; shop.jobs() * shop.stages()],
        method,
        aim: Ramp {
            first: 500.0,
            last: 400.0,
        },
        cap: f64::INFINITY,
        penalty: (method != Method::Dispatch).then_some(100.0),
        penalty_growth: 0.0,
        temperature: Ramp {
            first: 0.06,
            last: 0.002,
        },
        job_costs: Arc::default(),
        steadiness: None,
        moves: 200,
        seed: 1,
    }
}

#[test]
fn every_instruction_set_gives_the_same_outcome() {
    for seed in 0..4 {
        let searcher = searcher(shop(40, seed));
        for method in METHODS {
            let task = task(searcher.shop(), method);
            let fast_path = searcher
                .fast_path(method, task.minds_consumption())
                .unwrap();
            let run = |path| {
                searcher
                    .fast_paths
                    .run_with(path, fast_path, &task, NOTHING, None)
            };
            let outcomes: Vec<_> = Path::available().map(run).collect();
            for outcome in &outcomes {
                assert_eq!(
                    outcome.last.plan, outcomes[0].last.plan,
                    "{method:?}, seed {seed}"
                );
                assert_eq!(outcome.found.len(), outcomes[0].found.len());
            }
        }
    }
}

#[test]
fn every_method_shortens_a_poor_plan_and_keeps_it_feasible() {
    let basic = (0..2).flat_map(|seed| METHODS.map(|method| (shop(33, seed), method)));
    let with_rules = [false, true].map(|has_prices| (plant(33, 1, has_prices), Method::Free));
    for (shop, method) in basic.chain(with_rules) {
        let task = task(&shop, method);
        let first = Schedule::new(&shop, task.start.clone(), 0.0);
        let outcome = searcher(shop.clone()).run(&task, NOTHING, None).unwrap();
        assert!(outcome.last.objectives[0] < 0.8 * first.objectives[0]);
        for schedule in outcome.found.iter().chain([&outcome.last]) {
            assert!(schedule.plan.check(&shop).is_ok());
        }
    }
}

#[test]
fn what_is_already_beaten_is_not_returned() {
    let known = Known {
        points: &[[0.0, f64::MIN, 0.0]],
        ..NOTHING
    };
    for searcher in [searcher(shop(10, 0)), searcher(plant(10, 0, true))] {
        let outcome = searcher.run(&task(searcher.shop(), Method::Free), known, None);
        assert!(outcome.unwrap().found.is_empty());
    }
}

#[test]
fn the_penalty_grows_while_the_aim_is_missed() {
    let searcher = searcher(plant(30, 0, true));
    let mut task = task(searcher.shop(), Method::Free);
    task.cap = 1.0;
    task.penalty = Some(10.0);
    task.penalty_growth = 2.0;
    let penalty = searcher.run(&task, NOTHING, None).unwrap().penalty.unwrap();
    assert!(penalty > 50.0);
}

#[test]
fn nothing_is_returned_that_changes_more_of_an_earlier_plan_than_it_may() {
    let searcher = searcher(plant(12, 0, false));
    let shop = searcher.shop();
    let earlier = Schedule::new(shop, poor_plan(shop), 0.0);
    let mut task = task(shop, Method::Free);
    task.aim = Ramp::level(0.0);
    task.steadiness = Some(Steadiness {
        earlier_plan: Arc::new(EarlierPlan::new(shop, &earlier.plan.mode, &earlier.start).unwrap()),
        change_cost: 0.01,
        most_changes: 4.0,
        most_consumption: f64::INFINITY,
    });
    let found = searcher.run(&task, NOTHING, None).unwrap().found;
    assert!(found[0].objectives[0] < earlier.objectives[0]);
    let machine = |&mode: &i32| shop.plant().modes.get(mode as usize);
    for schedule in found {
        let modes = schedule.plan.mode.iter().zip(&earlier.plan.mode);
        assert!(
            modes
                .filter(|(new, old)| machine(new) != machine(old))
                .count()
                <= 4
        );
    }
}

#[test]
fn a_task_that_makes_no_sense_is_refused() {
    let searcher = searcher(shop(5, 0));
    let spoilers: [fn(&mut Task); 7] = [
        |task| task.start.order[0] = 1,
        |task| task.start.mode[0] = -1,
        |task| task.start.mode.truncate(3),
        |task| task.start_times.clear(),
        |task| task.aim.last = f64::NAN,
        |task| task.job_costs = Arc::new([1.0]),
        |task| task.method = Method::Dispatch,
    ];
    for spoil in spoilers {
        let mut task = task(searcher.shop(), Method::Free);
        spoil(&mut task);
        assert!(searcher.run(&task, NOTHING, None).is_err());
    }
}
