//! `dhfs._core`: check, convert, release the GIL, call.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

mod arrays;
mod auction;
mod evaluator;
mod search;
mod shop;

fn value_error(error: dhfs_core::Error) -> PyErr {
    PyValueError::new_err(error.to_string())
}

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<shop::Shop>()?;
    module.add_class::<auction::Auction>()?;
    evaluator::register(module)?;
    search::register(module)
}
