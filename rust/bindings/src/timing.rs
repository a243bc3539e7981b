//! Timetables.

use dhfs_core::timing::{self, Timetable};
use numpy::{PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray1, PyReadwriteArray2};
use pyo3::prelude::*;

use crate::shop::Shop;
use crate::value_error;

/// The two objectives, makespan, mode, order, start.
pub type Timed<'py> = (
    f64,
    f64,
    f64,
    Bound<'py, PyArray2<i32>>,
    Bound<'py, PyArray2<i32>>,
    Bound<'py, PyArray2<f64>>,
);

pub fn timed<'py>(
    py: Python<'py>,
    shop: &dhfs_core::Shop,
    timetable: Timetable,
) -> PyResult<Timed<'py>> {
    let (jobs, stages) = (shop.jobs(), shop.stages());
    let Timetable {
        plan,
        start,
        makespan,
        objectives: [time, consumption],
    } = timetable;
    let mode = PyArray1::from_vec(py, plan.mode).reshape([jobs, stages])?;
    let order = PyArray1::from_vec(py, plan.order).reshape([stages, jobs])?;
    Ok((
        time,
        consumption,
        makespan,
        mode,
        order,
        PyArray1::from_vec(py, start).reshape([jobs, stages])?,
    ))
}

/// Changes `mode` and `start` in place.
#[pyfunction]
pub fn repair(
    shop: &Shop,
    factory: PyReadonlyArray1<i32>,
    mut mode: PyReadwriteArray2<i32>,
    mut start: PyReadwriteArray2<f64>,
    keep_times: bool,
) -> PyResult<()> {
    timing::repair(
        &shop.0,
        factory.as_slice()?,
        mode.as_slice_mut()?,
        start.as_slice_mut()?,
        keep_times,
    )
    .map_err(value_error)
}
