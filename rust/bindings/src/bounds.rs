//! The Lagrangian bound, and the exact search of tiny shops.

use dhfs_core::bounds::exact;
use dhfs_core::bounds::lagrangian::{self, StepSize};
use numpy::{PyReadonlyArray1, PyReadonlyArray2};
use pyo3::prelude::*;

use crate::schedule::{ScheduleTuple, to_tuple};
use crate::shop::Shop;
use crate::value_error;
use crate::watch::watched;

#[pyclass(module = "dhfs._core")]
struct Lagrangian(lagrangian::Lagrangian);

#[pymethods]
impl Lagrangian {
    #[staticmethod]
    fn handles(shop: &Shop) -> bool {
        lagrangian::Lagrangian::handles(&shop.0)
    }

    #[new]
    fn new(
        shop: &Shop,
        standby: PyReadonlyArray1<f64>,
        multipliers: PyReadonlyArray1<f64>,
        slots: usize,
        parts: usize,
    ) -> PyResult<Self> {
        lagrangian::Lagrangian::new(
            &shop.0,
            standby.as_slice()?,
            multipliers.as_slice()?,
            slots,
            parts,
        )
        .map(Self)
        .map_err(value_error)
    }

    fn ascend(
        &mut self,
        py: Python,
        deadline: f64,
        rounds: u32,
        step: f32,
        weight: f32,
    ) -> PyResult<()> {
        py.detach(|| self.0.ascend(deadline, rounds, StepSize { step, weight }))
            .map_err(value_error)
    }

    fn bound(&mut self, py: Python, deadline: f64) -> f64 {
        py.detach(|| self.0.bound(deadline))
    }
}

#[pyfunction]
fn is_within_reach(shop: &Shop) -> bool {
    exact::is_within_reach(&shop.0)
}

/// The points of the true front that `known` lacks, or None if that takes more nodes, or
/// `stopped()` is true first.
#[pyfunction]
fn true_front<'py>(
    py: Python<'py>,
    shop: &Shop,
    known: PyReadonlyArray2<'py, f64>,
    threads: usize,
    nodes: u64,
    stopped: Bound<'py, PyAny>,
) -> PyResult<Option<Vec<ScheduleTuple<'py>>>> {
    let known = known.as_slice()?.as_chunks().0.to_vec();
    let front = watched(&stopped, |stopped| {
        exact::front(&shop.0, &known, exact::Limit { nodes, stopped }, threads)
    })?;
    front
        .map(|front| {
            front
                .into_iter()
                .map(|schedule| to_tuple(py, &shop.0, schedule))
                .collect()
        })
        .transpose()
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_function(wrap_pyfunction!(is_within_reach, module)?)?;
    module.add_function(wrap_pyfunction!(true_front, module)?)?;
    module.add_class::<Lagrangian>()
}
