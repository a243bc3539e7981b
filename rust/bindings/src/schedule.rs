//! Giving plans their times.

use dhfs_core::schedule::{self, Plan, Schedule};
use numpy::{
    PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray2, PyReadwriteArray2,
};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::shop::Shop;
use crate::value_error;

/// The two objectives, the makespan, and the tables of modes, orders and starts.
pub type ScheduleTuple<'py> = (
    f64,
    f64,
    f64,
    Bound<'py, PyArray2<i32>>,
    Bound<'py, PyArray2<i32>>,
    Bound<'py, PyArray2<f64>>,
);

pub fn to_tuple<'py>(
    py: Python<'py>,
    shop: &dhfs_core::Shop,
    schedule: Schedule,
) -> PyResult<ScheduleTuple<'py>> {
    let by_job = [shop.jobs(), shop.stages()];
    let by_stage = [shop.stages(), shop.jobs()];
    let [time, consumption] = schedule.objectives;
    Ok((
        time,
        consumption,
        schedule.makespan,
        PyArray1::from_vec(py, schedule.plan.mode).reshape(by_job)?,
        PyArray1::from_vec(py, schedule.plan.order).reshape(by_stage)?,
        PyArray1::from_vec(py, schedule.start).reshape(by_job)?,
    ))
}

/// The tables of the Python class `Timetable`.
#[derive(FromPyObject)]
pub struct ScheduleFields<'py> {
    mode: PyReadonlyArray2<'py, i32>,
    order: PyReadonlyArray2<'py, i32>,
    start: PyReadonlyArray2<'py, f64>,
}

impl ScheduleFields<'_> {
    pub fn plan(&self) -> PyResult<Plan> {
        Ok(Plan {
            mode: self.mode.as_slice()?.to_vec(),
            order: self.order.as_slice()?.to_vec(),
        })
    }

    pub fn start_times(&self) -> Vec<f64> {
        self.start.as_array().iter().copied().collect()
    }
}

/// Times a plan in the way that `how` names. All but "early" go by its start times.
#[pyfunction]
pub fn retime<'py>(
    py: Python<'py>,
    shop: &Shop,
    schedule: ScheduleFields<'py>,
    how: &str,
    deadline: f64,
) -> PyResult<ScheduleTuple<'py>> {
    let shop = &*shop.0;
    let plan = schedule.plan()?;
    let start = schedule.start_times();
    plan.check(shop).map_err(value_error)?;
    if start.len() != plan.mode.len() || start.iter().any(|time| time.is_infinite()) {
        return Err(PyValueError::new_err("each operation needs a start time"));
    }
    let retimed = match how {
        "early" => py.detach(|| Schedule::new(shop, plan, deadline)),
        "not_before" => py.detach(|| Schedule::not_before(shop, &plan, &start)),
        "near" => py.detach(|| Schedule::near(shop, &plan, &start, deadline)),
        "closed_up" => py.detach(|| Schedule::closed_up(shop, &plan, &start)),
        _ => return Err(PyValueError::new_err(format!("unknown timing {how}"))),
    };
    to_tuple(py, shop, retimed)
}

/// It changes `mode` and `start` in place.
#[pyfunction]
pub fn repair(
    shop: &Shop,
    factory: PyReadonlyArray1<i32>,
    mut mode: PyReadwriteArray2<i32>,
    mut start: PyReadwriteArray2<f64>,
    keep_times: bool,
) -> PyResult<()> {
    let mode = mode.as_slice_mut()?;
    let start = start.as_slice_mut()?;
    schedule::repair(&shop.0, factory.as_slice()?, mode, start, keep_times).map_err(value_error)
}
