//! The running totals of a timetable's cost terms, kept up to date in time for what changed.

use super::cost::{Amounts, Meter, Term};
use super::undo::{IndexSet, Mark, Undoable};
use super::{Operation, OperationId, Sequences, Times};

/// A total that falls below this share of its last value is what rounding has left of 0.
const CANCELLATION: f64 = 1e-9;

#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub totals: Amounts,
    pub makespan: f64,
    /// The part of the totals that the makespan accounts for.
    pub of_makespan: Amounts,
}

#[derive(Clone)]
pub struct Ledger<'a> {
    pub meter: Meter<'a>,
    pub score: Score,
    /// What each operation and each machine adds to the totals.
    by_operation: Undoable<Amounts>,
    by_machine: Undoable<Amounts>,
    /// The operations and the machines whose entries the next `update` is to renew.
    pub stale_operations: IndexSet,
    pub stale_machines: IndexSet,
}

#[derive(Clone, Copy)]
pub struct LedgerMark {
    by_operation: Mark,
    by_machine: Mark,
    pub score: Score,
}

impl<'a> Ledger<'a> {
    /// The ledger of sequences in which nothing is placed.
    pub fn new(meter: Meter<'a>, operations: usize) -> Self {
        let machines = meter.shop.machines().len();
        Self {
            meter,
            score: Score::default(),
            by_operation: Undoable::new(vec![Amounts::default(); operations]),
            by_machine: Undoable::new(vec![Amounts::default(); machines]),
            stale_operations: IndexSet::new(operations),
            stale_machines: IndexSet::new(machines),
        }
    }

    pub fn amounts_of(&self, id: OperationId) -> Amounts {
        self.by_operation[id.index()]
    }

    /// Forgets all entries and their history, so that the next `update` adds them up anew.
    pub fn reset(&mut self) {
        self.by_operation.commit().fill(Amounts::default());
        self.by_machine.commit().fill(Amounts::default());
        self.score = Score::default();
        self.stale_operations.insert_all();
        self.stale_machines.insert_all();
    }

    /// Renews the stale entries, and those of the machines that the stale operations bear on.
    pub fn update(&mut self, sequences: &Sequences, times: &Times) {
        let mut change = Amounts::default();
        for index in self.stale_operations.iter() {
            let operation = &sequences.operations()[index];
            let mut amounts = Amounts::default();
            if operation.is_placed {
                amounts = self.meter.of_operation(operation, times[operation.id]);
                mark_machines(&mut self.stale_machines, sequences, operation);
            }
            if self.meter.reads_sequences() {
                self.stale_machines.insert(operation.machine);
            }
            change += amounts - std::mem::replace(self.by_operation.edit(index), amounts);
        }
        for machine in self.stale_machines.iter() {
            let mut amounts = self.meter.of_sequence(sequences, machine);
            if let Some(in_use) = times.in_use(sequences, machine) {
                amounts += self.meter.of_machine(machine, in_use);
            }
            change += amounts - std::mem::replace(self.by_machine.edit(machine), amounts);
        }
        if !self.stale_machines.is_empty() {
            self.score.makespan = times.makespan(sequences);
            let amounts = self.meter.of_makespan(self.score.makespan);
            change += amounts - std::mem::replace(&mut self.score.of_makespan, amounts);
        }
        self.stale_operations.clear();
        self.stale_machines.clear();
        for term in Term::ALL {
            let old = self.score.totals[term];
            let new = old + change[term];
            let is_cancelled = new.abs() < CANCELLATION * old.abs();
            self.score.totals[term] = if is_cancelled { 0.0 } else { new };
        }
    }

    pub fn mark(&self) -> LedgerMark {
        LedgerMark {
            by_operation: self.by_operation.mark(),
            by_machine: self.by_machine.mark(),
            score: self.score,
        }
    }

    pub fn roll_back(&mut self, mark: &LedgerMark) {
        self.by_operation.roll_back(mark.by_operation);
        self.by_machine.roll_back(mark.by_machine);
        self.score = mark.score;
    }

    /// Forgets the history. Earlier marks are then void.
    pub fn commit(&mut self) {
        self.by_operation.commit();
        self.by_machine.commit();
    }
}

/// Marks the machines whose time in use an operation begins or ends. Under blocking, its start can
/// end that of the job's previous machine.
#[inline]
fn mark_machines(stale: &mut IndexSet, sequences: &Sequences, operation: &Operation) {
    if operation.previous_on_machine.is_none() || operation.next_on_machine.is_none() {
        stale.insert(operation.machine);
    }
    if let Some(previous) = operation.previous_in_job {
        let previous = &sequences[previous];
        if previous.wait.blocking && previous.next_on_machine.is_none() {
            stale.insert(previous.machine);
        }
    }
}
