//! The local search.

use std::sync::Arc;

use dhfs_core::schedule::Plan;
use dhfs_core::schedule::cost::EarlierPlan;
use dhfs_core::search::{
    self, Balance, Frequencies, Known, Method, Outcome, Parameters, Ramp, Steadiness, Task,
};
use dhfs_core::threads;
use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray1,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::schedule::{ScheduleFields, ScheduleTuple, to_tuple};
use crate::shop::Shop;
use crate::{after, value_error};

/// The attributes of the Python class `Task`.
#[derive(FromPyObject)]
struct TaskFields<'py> {
    start: ScheduleFields<'py>,
    method: String,
    aim: [f64; 2],
    cap: f64,
    penalty: Option<f64>,
    penalty_growth: f64,
    temperature: [f64; 2],
    job_costs: Option<PyReadonlyArray2<'py, f64>>,
    steadiness: Option<SteadinessFields<'py>>,
    moves: u64,
    seed: u64,
}

/// The attributes of the Python class `Steadiness`.
#[derive(FromPyObject)]
struct SteadinessFields<'py> {
    earlier_mode: PyReadonlyArray2<'py, i32>,
    earlier_start: PyReadonlyArray2<'py, f64>,
    change_cost: f64,
    most_changes: f64,
    most_consumption: f64,
}

impl TaskFields<'_> {
    fn read(self, shop: &dhfs_core::Shop) -> PyResult<Task> {
        let ramp = |[first, last]: [f64; 2]| Ramp { first, last };
        let job_costs = match self.job_costs {
            Some(costs) => costs.as_array().iter().copied().collect(),
            None => Arc::default(),
        };
        let start: Plan = self.start.plan()?;
        Ok(Task {
            start,
            start_times: self.start.start_times(),
            method: method_named(&self.method)?,
            aim: ramp(self.aim),
            cap: self.cap,
            penalty: self.penalty,
            penalty_growth: self.penalty_growth,
            temperature: ramp(self.temperature),
            job_costs,
            steadiness: self.steadiness.map(|it| it.read(shop)).transpose()?,
            moves: self.moves,
            seed: self.seed,
        })
    }
}

impl SteadinessFields<'_> {
    fn read(self, shop: &dhfs_core::Shop) -> PyResult<Steadiness> {
        let mode = self.earlier_mode.as_slice()?;
        let earlier_plan = EarlierPlan::new(shop, mode, self.earlier_start.as_slice()?);
        Ok(Steadiness {
            earlier_plan: Arc::new(earlier_plan.map_err(value_error)?),
            change_cost: self.change_cost,
            most_changes: self.most_changes,
            most_consumption: self.most_consumption,
        })
    }
}

fn method_named(name: &str) -> PyResult<Method> {
    match name {
        "dispatch" => Ok(Method::Dispatch),
        "ordered" => Ok(Method::Ordered),
        "free" => Ok(Method::Free),
        _ => Err(PyValueError::new_err(format!("unknown method {name}"))),
    }
}

/// Fills a struct from the attributes of a Python object that have the names of its fields.
macro_rules! read_fields {
    ($object:expr => $kind:ident { $($field:ident),* $(; $other:ident: $value:expr)? }) => {
        $kind {
            $($field: $object.getattr(stringify!($field))?.extract()?,)*
            $($other: $value)?
        }
    };
}

fn read_parameters(values: &Bound<PyAny>, frequencies: &Bound<PyAny>) -> PyResult<Parameters> {
    let frequencies = read_fields!(frequencies => Frequencies {
        through_gaps, giving_way, in_order, campaign, shift, exchange, swap_jobs
    });
    Ok(read_fields!(values => Parameters {
        most_removed, longest_campaign, second_site_share, site_rivals, widest_margin,
        most_giving_way, exchange_draws, most_price_changes, capacity_bias, timing_bias,
        least_penalty, lateness_heat, overrun_curvature, related_share, close_ranks, blink,
        overtaking_cost, vector_sweep_interval, permutation_sweep_interval, sweep_tries,
        cut_rivals, tardiness_reach, tabu_steps;
        frequencies: frequencies
    }))
}

/// A task's last state, the schedules that it found, its last penalty and the moves that it made.
type OutcomeTuple<'py> = (
    ScheduleTuple<'py>,
    Vec<ScheduleTuple<'py>>,
    Option<f64>,
    u64,
);

#[pyclass(frozen, module = "dhfs._core")]
pub struct Searcher(search::Searcher);

#[pymethods]
impl Searcher {
    #[new]
    fn new(
        shop: &Shop,
        parameters: &Bound<PyAny>,
        frequencies: &Bound<PyAny>,
        origin: f64,
        typical_duration: f64,
    ) -> PyResult<Self> {
        let py = parameters.py();
        let parameters = read_parameters(parameters, frequencies)?;
        let prepare =
            || search::Searcher::new(shop.0.clone(), parameters, origin, typical_duration);
        Ok(Self(py.detach(prepare)))
    }

    /// The name of the fast path that runs such a task, if any does.
    fn fast_path(&self, method: &str, minds_consumption: bool) -> PyResult<Option<String>> {
        let fast_path = self.0.fast_path(method_named(method)?, minds_consumption);
        Ok(fast_path.map(|fast_path| format!("{fast_path:?}")))
    }

    fn run<'py>(
        &self,
        py: Python<'py>,
        tasks: Vec<TaskFields<'py>>,
        known: PyReadonlyArray2<'py, f64>,
        cap: f64,
        threads: usize,
        seconds: f64,
    ) -> PyResult<Vec<OutcomeTuple<'py>>> {
        let shop = self.0.shop();
        let until = after(seconds);
        let tasks = tasks.into_iter().map(|task| task.read(shop));
        let tasks = tasks.collect::<PyResult<_>>()?;
        let (points, _) = known.as_slice()?.as_chunks();
        let known = Known { points, cap };
        let run = |task| self.0.run(&task, known, until);
        let outcomes = py.detach(|| threads::map(threads, tasks, run));
        let convert = |outcome: Result<Outcome, _>| {
            let outcome = outcome.map_err(value_error)?;
            let found = outcome.found.into_iter().map(|it| to_tuple(py, shop, it));
            let found = found.collect::<PyResult<_>>()?;
            let last = to_tuple(py, shop, outcome.last)?;
            Ok((last, found, outcome.penalty, outcome.moves))
        };
        outcomes.into_iter().map(convert).collect()
    }
}

/// The modes of one pass of [`Balance`]. It changes `multipliers` in place.
#[pyfunction]
pub fn balance<'py>(
    shop: &Shop,
    order: PyReadonlyArray1<'py, i32>,
    deadline: f64,
    room: PyReadonlyArray1<f64>,
    step: f64,
    mut multipliers: PyReadwriteArray1<f64>,
) -> PyResult<Bound<'py, PyArray2<i32>>> {
    let py = order.py();
    let balance = Balance {
        order: order.as_slice()?,
        deadline,
        room: room.as_slice()?,
        step,
    };
    let multipliers = multipliers.as_slice_mut()?;
    let modes = py.detach(|| balance.modes(&shop.0, multipliers));
    let modes = PyArray1::from_vec(py, modes.map_err(value_error)?);
    modes.reshape([shop.0.jobs(), shop.0.stages()])
}
