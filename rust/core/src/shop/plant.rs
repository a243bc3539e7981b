//! The tables of a real plant's rules: levels, changeovers, waits, closures, due dates and prices.

use std::collections::HashMap;
use std::sync::Arc;

use super::Tables;
use crate::Error;
use crate::timing::{Calendar, OpenPrices, Tariff};

/// What lies between a job's end at a stage and its next start.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wait {
    pub least: f64,
    pub most: f64,
    /// Whether the job stays on its machine meanwhile.
    pub blocking: bool,
}

impl Wait {
    pub const ANY: Self = Self {
        least: 0.0,
        most: f64::INFINITY,
        blocking: false,
    };

    #[inline]
    pub fn has_longest(&self) -> bool {
        self.most < f64::INFINITY
    }

    /// Whether the next start reaches back to this stage.
    #[inline]
    pub fn ties(&self) -> bool {
        self.blocking || self.has_longest()
    }
}

#[derive(Clone, Debug, Default)]
pub struct MachineRules {
    /// Its table of changeovers.
    pub table: Option<usize>,
    /// What it is set up for at first.
    pub family: usize,
    pub changeover_power: f64,
    /// [`crate::Machine::standby`], which the shop fills in.
    pub standby: f64,
    pub calendar: Option<Arc<Calendar>>,
    /// Whether an operation may span a closure.
    pub pauses: bool,
    /// If machines have one, the cost is the second objective.
    pub tariff: Option<Arc<Tariff>>,
}

#[derive(Clone, Debug, Default)]
pub struct Plant {
    /// The machine of each *mode*, a machine at one level. The first modes are the machines at
    /// their own level, and the tables of durations and energies have a column for each.
    pub modes: Vec<usize>,
    pub machines: Vec<MachineRules>,
    /// By job. Family 0 needs no changeover.
    pub family: Vec<usize>,
    pub families: usize,
    /// Tables × families × families.
    pub changeovers: Vec<f64>,
    /// By stage.
    pub waits: Vec<Wait>,
    /// From this time on, all calendars repeat after each `period`, which is 0 if they are then
    /// always open.
    pub settled: f64,
    pub period: f64,
    /// The least time for which an operation runs on one side of a closure, where it is put there
    /// on purpose.
    pub grain: f64,
    /// By job, with infinity for none; or both empty. If they are given, the tardiness is the first
    /// objective.
    pub due: Vec<f64>,
    pub weight: Vec<f64>,
}

impl Plant {
    /// Without any of these rules.
    pub fn plain(tables: &Tables) -> Self {
        Self {
            modes: (0..tables.machines.len()).collect(),
            machines: vec![MachineRules::default(); tables.machines.len()],
            family: vec![0; tables.release.len()],
            families: 1,
            waits: vec![Wait::ANY; tables.stages],
            grain: 1.0,
            ..Self::default()
        }
    }

    /// For each machine with a tariff, that and its calendar in one table. Machines that share
    /// both share the table.
    pub(super) fn open_prices(&self) -> Vec<Option<Arc<OpenPrices>>> {
        let mut tables = HashMap::new();
        let table_of = |rules: &MachineRules| {
            let tariff = rules.tariff.as_ref()?;
            let calendar = rules.calendar.as_ref();
            let entry = tables.entry((Arc::as_ptr(tariff), calendar.map(Arc::as_ptr)));
            let calendar = calendar.map(Arc::as_ref);
            let table = entry.or_insert_with(|| OpenPrices::new(tariff, calendar).map(Arc::new));
            table.clone()
        };
        self.machines.iter().map(table_of).collect()
    }

    pub(super) fn check(&self, tables: &Tables) -> Result<(), Error> {
        let (machines, usable) = (tables.machines.len(), |value: &f64| {
            (0.0..f64::INFINITY).contains(value)
        });
        let has_table =
            |table: usize| (table + 1) * self.families * self.families <= self.changeovers.len();
        let is_sound = |rules: &MachineRules| {
            rules.table.is_none_or(has_table)
                && rules.family < self.families
                && usable(&rules.changeover_power)
        };
        let is_whole = [self.machines.len(), self.family.len(), self.waits.len()]
            == [machines, tables.release.len(), tables.stages]
            && self.modes.iter().copied().take(machines).eq(0..machines)
            && self.modes.iter().all(|&machine| machine < machines)
            && self.machines.iter().all(is_sound)
            && self.family.iter().all(|&family| family < self.families)
            && self
                .changeovers
                .iter()
                .chain([&self.settled, &self.period])
                .all(usable)
            && self
                .waits
                .iter()
                .all(|wait| usable(&wait.least) && wait.least <= wait.most)
            && [0, tables.release.len()].contains(&self.due.len())
            && self.weight.len() == self.due.len()
            && self.weight.iter().all(usable)
            && self.due.iter().all(|&due| due > f64::NEG_INFINITY)
            && self.grain > 0.0;
        is_whole
            .then_some(())
            .ok_or_else(|| Error::new("the tables of the plant's rules do not fit the shop"))
    }
}
