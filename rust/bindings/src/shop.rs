//! The shop, copied once from numpy arrays.

use std::sync::Arc;

use dhfs_core::shop::{MachineRules, Plant, Wait};
use dhfs_core::timing::{Calendar, Tariff};
use dhfs_core::{IdleRule, Machine, Tables};
use numpy::{PyReadonlyArray1, PyReadonlyArray2, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::evaluator::gene_error;
use crate::value_error;

#[derive(FromPyObject)]
struct CalendarFields<'py> {
    closures: PyReadonlyArray2<'py, f64>,
    cycle: usize,
    period: f64,
}

#[derive(FromPyObject)]
struct TariffFields<'py> {
    starts: PyReadonlyArray1<'py, f64>,
    prices: PyReadonlyArray1<'py, f64>,
    period: f64,
}

/// The attributes of the Python class `Plant`.
#[derive(FromPyObject)]
struct PlantFields<'py> {
    mode_machine: Vec<usize>,
    job_family: Vec<usize>,
    machine_family: Vec<usize>,
    machine_table: Vec<isize>,
    changeovers: PyReadonlyArray3<'py, f64>,
    changeover_power: Vec<f64>,
    least_wait: Vec<f64>,
    most_wait: Vec<f64>,
    blocking: PyReadonlyArray1<'py, bool>,
    calendars: Vec<CalendarFields<'py>>,
    machine_calendar: Vec<isize>,
    pauses: PyReadonlyArray1<'py, bool>,
    settled: f64,
    period: f64,
    grain: f64,
    due: Vec<f64>,
    weight: Vec<f64>,
    tariffs: Vec<TariffFields<'py>>,
    machine_tariff: Vec<isize>,
}

impl PlantFields<'_> {
    fn read(self) -> PyResult<Plant> {
        let calendar = |fields: &CalendarFields| {
            let calendar = Calendar::new(
                fields.closures.as_slice()?.as_chunks().0,
                fields.cycle,
                fields.period,
            );
            calendar.map(Arc::new).map_err(value_error)
        };
        let calendars: Vec<_> = self
            .calendars
            .iter()
            .map(calendar)
            .collect::<PyResult<_>>()?;
        let tariff = |fields: &TariffFields| {
            let tariff = Tariff::new(
                fields.starts.as_slice()?,
                fields.prices.as_slice()?,
                fields.period,
            );
            tariff.map(Arc::new).map_err(value_error)
        };
        let tariffs: Vec<_> = self.tariffs.iter().map(tariff).collect::<PyResult<_>>()?;
        let machine = |(index, &pauses): (usize, &bool)| {
            Some(MachineRules {
                table: usize::try_from(*self.machine_table.get(index)?).ok(),
                family: *self.machine_family.get(index)?,
                changeover_power: *self.changeover_power.get(index)?,
                calendar: calendars
                    .get(*self.machine_calendar.get(index)? as usize)
                    .cloned(),
                tariff: tariffs
                    .get(*self.machine_tariff.get(index)? as usize)
                    .cloned(),
                pauses,
                standby: 0.0,
            })
        };
        let waits = self
            .least_wait
            .iter()
            .zip(&self.most_wait)
            .zip(self.blocking.as_slice()?);
        Ok(Plant {
            machines: self
                .pauses
                .as_slice()?
                .iter()
                .enumerate()
                .map_while(machine)
                .collect(),
            waits: waits
                .map(|((&least, &most), &blocking)| Wait {
                    least,
                    most,
                    blocking,
                })
                .collect(),
            families: self.changeovers.shape()[1],
            changeovers: self.changeovers.as_slice()?.to_vec(),
            modes: self.mode_machine,
            family: self.job_family,
            settled: self.settled,
            period: self.period,
            grain: self.grain,
            due: self.due,
            weight: self.weight,
        })
    }
}

#[pyclass(frozen, module = "dhfs._core")]
pub struct Shop(pub Arc<dhfs_core::Shop>);

#[pymethods]
impl Shop {
    #[new]
    #[pyo3(signature = (*, duration, energy, visits, release, machine_factory, machine_stage,
                        available, idle_power, idle_rule, idle_from, makespan_floor, plant))]
    #[allow(
        clippy::too_many_arguments,
        reason = "one keyword for each field of the Python shop"
    )]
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
        plant: PlantFields,
    ) -> PyResult<Self> {
        let machine = |index: usize| {
            Some(Machine {
                factory: *machine_factory.get(index)?,
                stage: *machine_stage.get(index)?,
                available: *available.get(index)?,
                idle_power: *idle_power.get(index)?,
                idle_rule: *[IdleRule::Between, IdleRule::UntilLast, IdleRule::Always]
                    .get(*idle_rule.get(index)?)?,
                idle_from: *idle_from.get(index)?,
            })
        };
        let machines = (0..available.len()).map(machine).collect::<Option<_>>();
        let tables = Tables {
            stages: visits.shape()[1],
            machines: machines
                .ok_or_else(|| PyValueError::new_err("a machine is not fully described"))?,
            release: release.as_array().to_vec(),
            visits: visits.as_array().iter().copied().collect(),
            duration: duration.as_array().iter().copied().collect(),
            energy: energy.as_array().iter().copied().collect(),
            makespan_floor,
        };
        Ok(Self(Arc::new(
            dhfs_core::Shop::with_plant(tables, plant.read()?).map_err(gene_error)?,
        )))
    }

    /// Jobs × factories.
    fn can_make(&self) -> Vec<bool> {
        (0..self.0.jobs())
            .flat_map(|job| {
                (0..self.0.factories()).map(move |factory| self.0.can_make(job, factory))
            })
            .collect()
    }

    #[getter]
    fn rules(&self) -> Vec<String> {
        self.0
            .rules()
            .iter()
            .map(|rule| format!("{rule:?}"))
            .collect()
    }
}
