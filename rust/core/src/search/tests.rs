use std::sync::Arc;

use super::{Known, Method, Moves, Plan, Run, SearchModel, Task, Timetable};
use crate::shop::samples::shop;
use crate::{Path, Shop};

/// Any values will do that let every move happen.
pub const TUNING: [Moves; 3] = [Moves {
    curvature: [10.0; 2],
    two_factories: [0.5; 2],
    most_removed: [3; 3],
    guided: 0.5,
    rivals: 2,
    close: 0.5,
    close_ranks: 4.0,
    blink: 0.1,
    overtaking_penalty: 0.1,
    sweep_interval: [0.5; 2],
    sweep_moves: 2,
    sweep_reach: 3,
    sweep_kinds: [0.25, 0.5, 0.75],
    haste: [0.01, 0.1],
    slack_weight: 0.01,
    idle_weight: 1.0,
    dated_horizon: 1.2,
    passed_on: 1.0,
    overtaking: 0.3,
    general_moves: 20,
    exchange_rivals: 2,
    exchange_doubt: 1.0,
    longest_run: [3; 2],
    dated_reach: 5,
    dated_moves: 2,
    timed_kinds: [0.3, 0.6, 0.8],
    timed_doubt: 1.0,
    screened: [0.3; 2],
    screen_draws: 5,
    most_pushed: 30,
    dispatch_between: 0.5,
    dispatch_swaps: [0.5; 2],
    tabu_steps: 10,
    tabu_removed: 3,
}; 3];

const NOTHING: Known = Known {
    points: &[],
    cap: f64::INFINITY,
};
const METHODS: [Method; 3] = [Method::Ordered, Method::Free, Method::Dispatch];

/// All jobs on the first machines of the first factory.
fn task(shop: &Shop, method: Method) -> Task {
    let operations =
        (0..shop.jobs()).flat_map(|job| (0..shop.stages()).map(move |stage| (job, stage)));
    let machine = operations.map(|(job, stage)| {
        if shop.visits(job, stage) {
            shop.group(0, stage)[0] as i32
        } else {
            -1
        }
    });
    let start = Plan {
        mode: machine.collect(),
        order: Vec::from_iter(0..shop.jobs() as i32).repeat(shop.stages()),
    };
    Task {
        start,
        times: Vec::new(),
        method,
        deadline: [500.0, 400.0],
        lateness_weight: 1.0,
        free_tardiness: [0.0; 2],
        temperature: [3.0, 0.1],
        time_per_energy: 0.01,
        job_costs: Arc::default(),
        moves: 200,
        steps: 1,
        seed: 1,
    }
}

#[test]
fn every_instruction_set_gives_the_same_outcome() {
    for seed in 0..4 {
        let model = SearchModel::new(Arc::new(shop(40, seed)), TUNING, 0.0);
        for method in METHODS {
            let task = task(model.shop(), method);
            let run = |path: Path| {
                path.run(Run {
                    model: &model,
                    task: &task,
                    known: NOTHING,
                    until: None,
                })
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
    for seed in 0..2 {
        let model = SearchModel::new(Arc::new(shop(33, seed)), TUNING, 0.0);
        for method in METHODS {
            let task = task(model.shop(), method);
            let outcome = model.improve(&task, NOTHING, None).unwrap();
            assert!(
                outcome.last.makespan
                    < 0.8 * Timetable::new(model.shop(), task.start, 0.0).makespan
            );
            assert!(
                outcome
                    .found
                    .iter()
                    .chain([&outcome.last])
                    .all(|found| found.plan.check(model.shop()).is_ok())
            );
        }
    }
}

#[test]
fn what_is_already_beaten_is_not_returned() {
    let model = SearchModel::new(Arc::new(shop(10, 0)), TUNING, 0.0);
    assert!(
        model
            .improve(
                &task(model.shop(), Method::Free),
                Known {
                    points: &[[0.0; 3]],
                    ..NOTHING
                },
                None
            )
            .unwrap()
            .found
            .is_empty()
    );
}

#[test]
fn a_task_that_makes_no_sense_is_refused() {
    let model = SearchModel::new(Arc::new(shop(5, 0)), TUNING, 0.0);
    let spoilers: [fn(&mut Task); 5] = [
        |task| task.start.order[0] = 1,
        |task| task.start.mode[0] = -1,
        |task| task.start.mode.truncate(3),
        |task| task.deadline[1] = f64::NAN,
        |task| task.job_costs = Arc::new([1.0]),
    ];
    for spoil in spoilers {
        let mut task = task(model.shop(), Method::Free);
        spoil(&mut task);
        assert!(model.improve(&task, NOTHING, None).is_err());
    }
}
