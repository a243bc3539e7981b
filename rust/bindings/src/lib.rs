//! `dhfs._core`: check, convert, release the GIL, call.

use std::time::{Duration, Instant};

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

mod arrays;
mod bounds;
mod evaluator;
mod schedule;
mod search;
mod shop;
mod watch;

fn value_error(error: dhfs_core::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

fn after(seconds: f64) -> Option<Instant> {
    Duration::try_from_secs_f64(seconds)
        .ok()
        .and_then(|limit| Instant::now().checked_add(limit))
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<shop::Shop>()?;
    bounds::register(module)?;
    evaluator::register(module)?;
    module.add("ROUNDING", dhfs_core::pareto::ROUNDING)?;
    module.add_function(wrap_pyfunction!(schedule::repair, module)?)?;
    module.add_function(wrap_pyfunction!(search::balance, module)?)?;
    module.add_function(wrap_pyfunction!(schedule::retime, module)?)?;
    module.add_class::<search::Searcher>()
}
