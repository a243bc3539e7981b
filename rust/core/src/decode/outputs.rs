//! Where the decoder writes.

use super::objectives::{Figures, Objective};
use crate::encoding::check_length;
use crate::{AUTO, Error, Shop};

/// Room for what is wanted of a batch. What is `None` is not worked out.
#[derive(Debug, Default)]
pub struct Outputs<'a> {
    /// Rows: the makespan and the energy. With due dates the first is the tardiness, and with
    /// prices the second the cost.
    pub objectives: &'a mut [[f64; 2]],
    /// Rows × factories: the last end there (0 if it makes nothing), and the working and idle
    /// energy of its machines.
    pub by_factory: Option<&'a mut [[f64; 2]]>,
    /// Rows × jobs × stages: the gene of the machine that the operation ran on, or [`AUTO`] at a
    /// skipped stage.
    pub used: Option<&'a mut [i32]>,
    /// Rows × jobs × stages: when the operation starts, or NaN at a skipped stage.
    pub start: Option<&'a mut [f64]>,
}

/// The same for any list of objectives. Its tables have the objectives as their last axis.
#[derive(Debug, Default)]
pub struct Request<'a> {
    pub objectives: &'a [Objective],
    /// Rows × objectives.
    pub values: &'a mut [f64],
    /// Rows × factories × objectives.
    pub by_factory: Option<&'a mut [f64]>,
    /// As in [`Outputs`]. A job that a partial solution leaves out skips every stage.
    pub used: Option<&'a mut [i32]>,
    pub start: Option<&'a mut [f64]>,
}

impl<'a> Request<'a> {
    /// A request for the values of the objectives alone.
    pub fn new(objectives: &'a [Objective], values: &'a mut [f64]) -> Self {
        Self {
            objectives,
            values,
            ..Self::default()
        }
    }

    pub(super) fn check(&self, shop: &Shop, rows: usize) -> Result<(), Error> {
        let operations = rows * shop.jobs() * shop.stages();
        let values = rows * self.objectives.len();
        check_length("values", self.values.len(), values)?;
        if let Some(by_factory) = &self.by_factory {
            check_length("by_factory", by_factory.len(), values * shop.factories())?;
        }
        if let Some(used) = &self.used {
            check_length("used", used.len(), operations)?;
        }
        if let Some(start) = &self.start {
            check_length("start", start.len(), operations)?;
        }
        Ok(())
    }

    /// Splits off the room of the first `rows` solutions.
    pub(super) fn take(&mut self, shop: &Shop, rows: usize) -> Self {
        let operations = rows * shop.jobs() * shop.stages();
        let values = rows * self.objectives.len();
        let by_factory = self.by_factory.as_mut();
        Self {
            objectives: self.objectives,
            values: take(&mut self.values, values),
            by_factory: by_factory.map(|rest| take(rest, values * shop.factories())),
            used: self.used.as_mut().map(|rest| take(rest, operations)),
            start: self.start.as_mut().map(|rest| take(rest, operations)),
        }
    }

    /// Marks every operation as skipped.
    pub(super) fn clear_operations(&mut self) {
        self.used.iter_mut().for_each(|used| used.fill(AUTO));
        self.start.iter_mut().for_each(|start| start.fill(f64::NAN));
    }

    #[inline(always)]
    pub(super) fn record_operation(&mut self, shop: &Shop, entry: usize, mode: usize, start: f64) {
        if let Some(used) = &mut self.used {
            used[entry] = shop.gene(mode);
        }
        if let Some(starts) = &mut self.start {
            starts[entry] = start;
        }
    }

    /// Adds up the factories of one row, and writes its objectives.
    pub(super) fn record_figures(&mut self, shop: &Shop, row: usize, by_factory: &mut [Figures]) {
        let width = self.objectives.len();
        let whole = Figures::add_up(shop, by_factory);
        whole.write(self.objectives, &mut self.values[row * width..]);
        if let Some(values) = &mut self.by_factory {
            for (factory, figures) in by_factory.iter().enumerate() {
                let first = (row * shop.factories() + factory) * width;
                figures.write(self.objectives, &mut values[first..]);
            }
        }
    }
}

/// Splits off the first entries of a table, which must have so many.
pub(super) fn take<'a, T>(table: &mut &'a mut [T], entries: usize) -> &'a mut [T] {
    table.split_off_mut(..entries).unwrap_or_default()
}
