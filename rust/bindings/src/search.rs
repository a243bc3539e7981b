//! The local search, and the exact search of tiny shops.

use std::time::{Duration, Instant};

use dhfs_core::search::{Method, Model, Outcome, Plan, Task, Timetable};
use dhfs_core::{exact, threads};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::shop::Shop;
use crate::value_error;

const METHODS: [Method; 4] = [Method::Ordered, Method::Free, Method::Dispatch, Method::DispatchReversed];

/// Makespan, energy, machine, order, start.
type Timed<'py> = (f64, f64, Bound<'py, PyArray2<i32>>, Bound<'py, PyArray2<i32>>, Bound<'py, PyArray2<f64>>);

#[derive(FromPyObject)]
struct Start<'py> {
    machine: PyReadonlyArray2<'py, i32>,
    order: PyReadonlyArray2<'py, i32>,
}

#[derive(FromPyObject)]
struct Request<'py> {
    start: Start<'py>,
    method: usize,
    deadline: [f64; 2],
    temperature: [f64; 2],
    time_per_energy: f64,
    job_costs: Option<PyReadonlyArray2<'py, f64>>,
    moves: u64,
    seed: u64,
}

impl Request<'_> {
    fn task(self) -> PyResult<Task> {
        let Self { start, method, deadline, temperature, time_per_energy, job_costs, moves, seed } = self;
        let start = Plan { machine: start.machine.as_slice()?.to_vec(), order: start.order.as_slice()?.to_vec() };
        let method = *METHODS.get(method).ok_or_else(|| PyValueError::new_err("unknown method"))?;
        let job_costs = job_costs.map(|costs| costs.as_array().iter().copied().collect()).unwrap_or_default();
        Ok(Task { start, method, deadline, temperature, time_per_energy, job_costs, moves, seed })
    }
}

#[pyclass(frozen, module = "dhfs._core")]
struct Annealer(Model);

#[pymethods]
impl Annealer {
    #[new]
    fn new(py: Python, shop: &Shop) -> Self {
        py.detach(|| Self(Model::new(shop.0.clone())))
    }

    /// For each task: its last state, the schedules that `known` does not dominate, and the moves made.
    fn run<'py>(
        &self,
        py: Python<'py>,
        tasks: Vec<Request<'py>>,
        known: PyReadonlyArray2<'py, f64>,
        threads: usize,
        seconds: f64,
    ) -> PyResult<Vec<(Timed<'py>, Vec<Timed<'py>>, u64)>> {
        let until = after(seconds);
        let tasks = tasks.into_iter().map(Request::task).collect::<PyResult<_>>()?;
        let known = known.as_slice()?.as_chunks().0.to_vec();
        let outcomes = py.detach(|| threads::map(threads, tasks, |task| self.0.improve(&task, &known, until)));
        let convert = |outcome: Result<_, _>| {
            let Outcome { last, found, moves } = outcome.map_err(value_error)?;
            let found =
                found.into_iter().map(|timetable| timed(py, self.0.shop(), timetable)).collect::<PyResult<_>>()?;
            Ok((timed(py, self.0.shop(), last)?, found, moves))
        };
        outcomes.into_iter().map(convert).collect()
    }
}

#[pyfunction]
fn is_within_reach(shop: &Shop) -> bool {
    exact::is_within_reach(&shop.0)
}

/// The points of the true front that `known` lacks, or None if that takes more nodes or seconds.
#[pyfunction]
fn true_front<'py>(
    py: Python<'py>,
    shop: &Shop,
    known: PyReadonlyArray2<'py, f64>,
    threads: usize,
    nodes: u64,
    seconds: f64,
) -> PyResult<Option<Vec<Timed<'py>>>> {
    let (known, limit) = (known.as_slice()?.as_chunks().0.to_vec(), exact::Limit { nodes, until: after(seconds) });
    let front = py.detach(|| exact::front(&shop.0, &known, limit, threads));
    front.map(|front| front.into_iter().map(|timetable| timed(py, &shop.0, timetable)).collect()).transpose()
}

fn after(seconds: f64) -> Option<Instant> {
    Duration::try_from_secs_f64(seconds).ok().and_then(|limit| Instant::now().checked_add(limit))
}

fn timed<'py>(py: Python<'py>, shop: &dhfs_core::Shop, timetable: Timetable) -> PyResult<Timed<'py>> {
    let (jobs, stages) = (shop.jobs(), shop.stages());
    let Timetable { plan, start, makespan, energy } = timetable;
    let machine = PyArray1::from_vec(py, plan.machine).reshape([jobs, stages])?;
    let order = PyArray1::from_vec(py, plan.order).reshape([stages, jobs])?;
    Ok((makespan, energy, machine, order, PyArray1::from_vec(py, start).reshape([jobs, stages])?))
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(is_within_reach, module)?)?;
    module.add_function(wrap_pyfunction!(true_front, module)?)?;
    module.add_class::<Annealer>()
}
