//! The local search.

use dhfs_core::search::{self, Balance, Calm, Known, Method, Moves, Outcome, Task};
use dhfs_core::threads;
use dhfs_core::timing::Plan;
use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::shop::Shop;
use crate::timing::{Timed, timed};
use crate::{after, value_error};

const METHODS: [Method; 5] = [
    Method::Ordered,
    Method::Free,
    Method::Dispatch,
    Method::Timed,
    Method::Overtaking,
];

#[derive(FromPyObject)]
struct Start<'py> {
    mode: PyReadonlyArray2<'py, i32>,
    order: PyReadonlyArray2<'py, i32>,
    start: PyReadonlyArray2<'py, f64>,
}

#[derive(FromPyObject)]
struct Request<'py> {
    start: Start<'py>,
    method: usize,
    deadline: [f64; 2],
    lateness_weight: f64,
    free_tardiness: [f64; 2],
    temperature: [f64; 2],
    time_per_energy: f64,
    job_costs: Option<PyReadonlyArray2<'py, f64>>,
    moves: u64,
    steps: u32,
    seed: u64,
}

impl Request<'_> {
    fn task(self) -> PyResult<Task> {
        let Self {
            start,
            method,
            deadline,
            lateness_weight,
            free_tardiness,
            temperature,
            time_per_energy,
            job_costs,
            moves,
            steps,
            seed,
        } = self;
        let times = start.start.as_array().iter().copied().collect();
        let start = Plan {
            mode: start.mode.as_slice()?.to_vec(),
            order: start.order.as_slice()?.to_vec(),
        };
        let method = *METHODS
            .get(method)
            .ok_or_else(|| PyValueError::new_err("unknown method"))?;
        let job_costs = job_costs
            .map(|costs| costs.as_array().iter().copied().collect())
            .unwrap_or_default();
        Ok(Task {
            start,
            times,
            method,
            deadline,
            lateness_weight,
            free_tardiness,
            temperature,
            time_per_energy,
            job_costs,
            moves,
            steps,
            seed,
        })
    }
}

fn tuning(moves: [Bound<PyAny>; 3]) -> PyResult<[Moves; 3]> {
    macro_rules! read {
        ($($name:ident)*) => {
            |moves: Bound<PyAny>| PyResult::Ok(Moves {
                $($name: moves.getattr(stringify!($name))?.extract()?),*
            })
        };
    }
    let [vector, permutation, general] = moves.map(read!(
        curvature two_factories most_removed guided rivals close close_ranks blink
        overtaking_penalty
        sweep_interval sweep_moves sweep_reach sweep_kinds haste slack_weight idle_weight
        dated_horizon passed_on overtaking dated_reach dated_moves timed_kinds timed_doubt
        screened screen_draws most_pushed
        general_moves exchange_rivals exchange_doubt longest_run dispatch_between dispatch_swaps
        tabu_steps tabu_removed
    ));
    Ok([vector?, permutation?, general?])
}

#[pyclass(frozen, module = "dhfs._core")]
pub struct SearchModel(search::SearchModel);

#[pymethods]
impl SearchModel {
    #[new]
    fn new(py: Python, shop: &Shop, moves: [Bound<PyAny>; 3], origin: f64) -> PyResult<Self> {
        let moves = tuning(moves)?;
        Ok(py.detach(|| Self(search::SearchModel::new(shop.0.clone(), moves, origin))))
    }

    fn for_one_order(&self, moves: [Bound<PyAny>; 3]) -> PyResult<Option<Self>> {
        Ok(self.0.for_one_order(tuning(moves)?).map(Self))
    }

    #[getter]
    fn line(&self) -> usize {
        self.0.line() as usize
    }

    fn offers(&self, method: usize) -> bool {
        METHODS
            .get(method)
            .is_some_and(|&method| self.0.offers(method))
    }

    /// For each task: its last state, the schedules that `known` does not dominate, and the moves
    /// made.
    fn run<'py>(
        &self,
        py: Python<'py>,
        tasks: Vec<Request<'py>>,
        known: PyReadonlyArray2<'py, f64>,
        cap: f64,
        threads: usize,
        seconds: f64,
    ) -> PyResult<Vec<(Timed<'py>, Vec<Timed<'py>>, u64)>> {
        let until = after(seconds);
        let tasks = tasks
            .into_iter()
            .map(Request::task)
            .collect::<PyResult<_>>()?;
        let known = Known {
            points: known.as_slice()?.as_chunks().0,
            cap,
        };
        let outcomes =
            py.detach(|| threads::map(threads, tasks, |task| self.0.improve(&task, known, until)));
        let convert = |outcome: Result<_, _>| {
            let Outcome { last, found, moves } = outcome.map_err(value_error)?;
            let found = found
                .into_iter()
                .map(|timetable| timed(py, self.0.shop(), timetable))
                .collect::<PyResult<_>>()?;
            Ok((timed(py, self.0.shop(), last)?, found, moves))
        };
        outcomes.into_iter().map(convert).collect()
    }
}

/// The timings of each chain's best plan, and the moves made. `asked` has the fields of [`Calm`],
/// but a seed a chain.
#[pyfunction]
pub fn calm<'py>(
    shop: &Shop,
    mode: PyReadonlyArray2<'py, i32>,
    order: PyReadonlyArray2<'py, i32>,
    asked: Bound<'py, PyAny>,
    seconds: f64,
) -> PyResult<(Vec<Timed<'py>>, u64)> {
    let (py, plan) = (
        asked.py(),
        Plan {
            mode: mode.as_slice()?.to_vec(),
            order: order.as_slice()?.to_vec(),
        },
    );
    let old_mode: PyReadonlyArray2<i32> = asked.getattr("old_mode")?.extract()?;
    let old_start: PyReadonlyArray2<f64> = asked.getattr("old_start")?.extract()?;
    let calm = Calm {
        old_mode: old_mode.as_slice()?,
        old_start: old_start.as_slice()?,
        most_changes: asked.getattr("most_changes")?.extract()?,
        aim: asked.getattr("aim")?.extract()?,
        cap: asked.getattr("cap")?.extract()?,
        spare_energy: asked.getattr("spare_energy")?.extract()?,
        moves: asked
            .getattr("moves")?
            .extract::<Option<u64>>()?
            .unwrap_or(u64::MAX),
        until: after(seconds),
        seed: 0,
    };
    let seeds: Vec<u64> = asked.getattr("seeds")?.extract()?;
    let outcomes = py.detach(|| {
        threads::map(seeds.len(), seeds, |seed| {
            Calm { seed, ..calm }.improve(&shop.0, plan.clone())
        })
    });
    let (mut timetables, mut moves) = (Vec::new(), 0);
    for outcome in outcomes {
        let (found, made) = outcome.map_err(value_error)?;
        timetables.extend(found);
        moves += made;
    }
    Ok((
        timetables
            .into_iter()
            .map(|timetable| timed(py, &shop.0, timetable))
            .collect::<PyResult<_>>()?,
        moves,
    ))
}

/// The modes of one pass of [`Balance`]. Changes `multipliers` in place.
#[pyfunction]
pub fn balance<'py>(
    shop: &Shop,
    order: PyReadonlyArray1<'py, i32>,
    deadline: f64,
    room: PyReadonlyArray1<f64>,
    step: f64,
    mut multipliers: PyReadwriteArray1<f64>,
) -> PyResult<Bound<'py, PyArray2<i32>>> {
    let (asked, multipliers) = (
        Balance {
            order: order.as_slice()?,
            deadline,
            room: room.as_slice()?,
            step,
        },
        multipliers.as_slice_mut()?,
    );
    let modes = order
        .py()
        .detach(|| asked.modes(&shop.0, multipliers))
        .map_err(value_error)?;
    PyArray1::from_vec(order.py(), modes).reshape([shop.0.jobs(), shop.0.stages()])
}
