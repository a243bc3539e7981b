//! What a timetable changes of an earlier plan that the floor has been told.

use crate::schedule::{Operation, OperationId, Sequences};
use crate::{Error, Shop};

/// Where and when an operation was to run.
#[derive(Clone, Copy, Debug)]
struct Booking {
    machine: usize,
    start: f64,
}

#[derive(Clone, Debug)]
pub struct EarlierPlan {
    /// By operation. It is none for one that may go anywhere, such as that of a new job.
    bookings: Vec<Option<Booking>>,
    unbooked: Vec<OperationId>,
}

impl EarlierPlan {
    /// Both tables are jobs × stages. An operation that may go anywhere has a negative mode.
    pub fn new(shop: &Shop, mode: &[i32], start: &[f64]) -> Result<Self, Error> {
        let entries = shop.jobs() * shop.stages();
        if mode.len() != entries || start.len() != entries {
            return Err(Error::new(
                "an earlier plan needs an entry for each operation",
            ));
        }
        let mut bookings = Vec::new();
        for job in 0..shop.jobs() {
            for stage in shop.route(job) {
                let entry = job * shop.stages() + stage;
                let machine = shop.plant().modes.get(mode[entry] as usize);
                bookings.push(machine.map(|&machine| Booking {
                    machine,
                    start: start[entry],
                }));
            }
        }
        let unbooked = (0..bookings.len()).filter(|&index| bookings[index].is_none());
        Ok(Self {
            unbooked: unbooked.map(OperationId::new).collect(),
            bookings,
        })
    }

    /// The operations that may go anywhere.
    pub fn unbooked(&self) -> &[OperationId] {
        &self.unbooked
    }

    /// It is 1 if the operation has another machine than it had, and otherwise 0.
    #[inline]
    pub fn moved(&self, operation: &Operation) -> f64 {
        let booking = self.bookings[operation.id.index()];
        booking
            .is_some_and(|it| it.machine != operation.machine)
            .into()
    }

    /// It is 1 if the operation directly follows one on its old machine that it used to precede.
    #[inline]
    pub fn reordered(&self, operation: &Operation) -> f64 {
        let old_start = |id| self.old_start_on(operation.machine, id);
        let starts = operation
            .previous_on_machine
            .and_then(old_start)
            .zip(old_start(operation.id));
        starts.is_some_and(|(before, own)| before > own).into()
    }

    /// Counts what [`Self::reordered`] cannot see: the pairs in the wrong order that have only
    /// newcomers to the machine between them.
    pub fn reordered_around_newcomers(&self, sequences: &Sequences, machine: usize) -> f64 {
        let mut count = 0.0;
        let mut last_old_start = f64::NEG_INFINITY;
        let mut follows_newcomer = false;
        for id in sequences.on_machine(machine) {
            let old_start = self.old_start_on(machine, id);
            if let Some(old_start) = old_start {
                if follows_newcomer && last_old_start > old_start {
                    count += 1.0;
                }
                last_old_start = old_start;
            }
            follows_newcomer = old_start.is_none();
        }
        count
    }

    #[inline]
    fn old_start_on(&self, machine: usize, id: OperationId) -> Option<f64> {
        let booking = self.bookings[id.index()]?;
        (booking.machine == machine).then_some(booking.start)
    }
}
