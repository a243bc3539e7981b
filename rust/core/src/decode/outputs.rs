//! Where the decoder writes.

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

impl Outputs<'_> {
    pub(super) fn check(&self, shop: &Shop, rows: usize) -> Result<(), Error> {
        let operations = rows * shop.jobs() * shop.stages();
        [
            ("objectives", Some(self.objectives.len()), rows),
            (
                "by_factory",
                self.by_factory.as_deref().map(<[_]>::len),
                rows * shop.factories(),
            ),
            ("used", self.used.as_deref().map(<[_]>::len), operations),
            ("start", self.start.as_deref().map(<[_]>::len), operations),
        ]
        .into_iter()
        .try_for_each(|(name, found, expected)| {
            check_length(name, found.unwrap_or(expected), expected)
        })
    }

    /// Splits off the room of the first `rows` solutions.
    pub(super) fn take(&mut self, shop: &Shop, rows: usize) -> Self {
        let operations = rows * shop.jobs() * shop.stages();
        Self {
            objectives: self.objectives.split_off_mut(..rows).unwrap_or_default(),
            by_factory: self
                .by_factory
                .as_mut()
                .and_then(|rest| rest.split_off_mut(..rows * shop.factories())),
            used: self
                .used
                .as_mut()
                .and_then(|rest| rest.split_off_mut(..operations)),
            start: self
                .start
                .as_mut()
                .and_then(|rest| rest.split_off_mut(..operations)),
        }
    }

    /// Marks every operation as skipped.
    pub(super) fn clear_operations(&mut self) {
        self.used.iter_mut().for_each(|used| used.fill(AUTO));
        self.start.iter_mut().for_each(|start| start.fill(f64::NAN));
    }

    pub(super) fn record_operation(&mut self, operation: usize, gene: i32, start: f64) {
        self.used.iter_mut().for_each(|used| used[operation] = gene);
        self.start
            .iter_mut()
            .for_each(|starts| starts[operation] = start);
    }
}
