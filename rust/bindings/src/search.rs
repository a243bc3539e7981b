//! The local search.

use std::time::{Duration, Instant};

use dhfs_core::search::{Method, Model, Outcome, Plan, Task, Timetable};
use dhfs_core::threads;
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
        let until = Duration::try_from_secs_f64(seconds).ok().and_then(|limit| Instant::now().checked_add(limit));
        let tasks = tasks.into_iter().map(Request::task).collect::<PyResult<_>>()?;
        let known = known.as_slice()?.as_chunks().0.to_vec();
        let outcomes = py.detach(|| threads::map(threads, tasks, |task| self.0.improve(&task, &known, until)));
        let convert = |outcome: Result<_, _>| {
            let Outcome { last, found, moves } = outcome.map_err(value_error)?;
            let found = found.into_iter().map(|timetable| self.timed(py, timetable)).collect::<PyResult<_>>()?;
            Ok((self.timed(py, last)?, found, moves))
        };
        outcomes.into_iter().map(convert).collect()
    }
}

impl Annealer {
    fn timed<'py>(&self, py: Python<'py>, timetable: Timetable) -> PyResult<Timed<'py>> {
        let (jobs, stages) = (self.0.shop().jobs(), self.0.shop().stages());
        let Timetable { plan, start, makespan, energy } = timetable;
        let machine = PyArray1::from_vec(py, plan.machine).reshape([jobs, stages])?;
        let order = PyArray1::from_vec(py, plan.order).reshape([stages, jobs])?;
        Ok((makespan, energy, machine, order, PyArray1::from_vec(py, start).reshape([jobs, stages])?))
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<Annealer>()
}
