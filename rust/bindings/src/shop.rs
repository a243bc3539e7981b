//! The shop, copied once from numpy arrays.

use std::sync::Arc;

use dhfs_core::{IdleRule, Machine, Tables};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::value_error;

#[pyclass(frozen, module = "dhfs._core")]
pub struct Shop(pub Arc<dhfs_core::Shop>);

#[pymethods]
impl Shop {
    #[new]
    #[pyo3(signature = (*, duration, energy, visits, release, machine_factory, machine_stage, available, idle_power,
                        idle_rule, idle_from, makespan_floor))]
    #[allow(clippy::too_many_arguments, reason = "one keyword for each field of the Python shop")]
    fn new(
        duration: PyReadonlyArray2<f64>,
        energy: PyReadonlyArray2<f64>,
        visits: PyReadonlyArray2<bool>,
        release: PyReadonlyArray1<f64>,
        machine_factory: Vec<usize>,
        machine_stage: Vec<usize>,
        available: Vec<f64>,
        idle_power: Vec<f64>,
        idle_rule: Vec<usize>,
        idle_from: Vec<f64>,
        makespan_floor: f64,
    ) -> PyResult<Self> {
        let machine = |index: usize| {
            Some(Machine {
                factory: *machine_factory.get(index)?,
                stage: *machine_stage.get(index)?,
                available: *available.get(index)?,
                idle_power: *idle_power.get(index)?,
                idle_rule: *[IdleRule::Between, IdleRule::UntilLast, IdleRule::Always].get(*idle_rule.get(index)?)?,
                idle_from: *idle_from.get(index)?,
            })
        };
        let machines = (0..duration.shape()[1]).map(machine).collect::<Option<_>>();
        let tables = Tables {
            stages: visits.shape()[1],
            machines: machines.ok_or_else(|| PyValueError::new_err("a machine is not fully described"))?,
            release: release.as_array().to_vec(),
            visits: visits.as_array().iter().copied().collect(),
            duration: duration.as_array().iter().copied().collect(),
            energy: energy.as_array().iter().copied().collect(),
            makespan_floor,
        };
        Ok(Self(Arc::new(dhfs_core::Shop::new(tables).map_err(value_error)?)))
    }

    #[getter]
    fn rules(&self) -> Vec<String> {
        self.0.rules().iter().map(|rule| format!("{rule:?}")).collect()
    }
}
