//! When each operation runs, and what its neighbours then demand of it. Every rule about time
//! between operations is written here, once for each direction.

use std::ops::Index;

use super::undo::Undoable;
use super::{Operation, OperationId, Sequences};
use crate::pareto::above;
use crate::timing::{Span, earlier, later};

/// A span for each operation.
#[derive(Clone, Debug)]
pub struct Times(pub(super) Undoable<Span>);

impl Times {
    pub fn new(operations: usize) -> Self {
        Self(Undoable::new(vec![Span::at(0.0); operations]))
    }

    #[inline(always)]
    pub fn set(&mut self, id: OperationId, span: Span) {
        *self.0.edit(id.index()) = span;
    }

    /// The same as `set`, but quicker and for good.
    #[inline(always)]
    pub(super) fn overwrite(&mut self, id: OperationId, span: Span) {
        self.0.overwrite(id.index(), span);
    }

    /// Takes over all spans of another timing, and forgets its own history.
    pub fn copy_from(&mut self, other: &Self) {
        self.0.commit().copy_from_slice(&other.0);
    }

    /// When the job leaves the machine. Under blocking that is when its next operation starts.
    #[inline(always)]
    pub fn leaves(&self, operation: &Operation) -> f64 {
        let end = self[operation.id].end;
        match operation.next_in_job {
            Some(next) if operation.wait.blocking => later(self[next].start, end),
            _ => end,
        }
    }

    /// When the job is released and has had its shortest wait after its previous operation.
    #[inline(always)]
    pub fn job_ready(&self, sequences: &Sequences, operation: &Operation) -> f64 {
        match operation.previous_in_job {
            Some(previous) => self[previous].end + sequences[previous].wait.least,
            None => sequences.shop.release(operation.job),
        }
    }

    /// When a machine is free after an operation, or else at first.
    #[inline(always)]
    pub fn machine_free(
        &self,
        sequences: &Sequences,
        machine: usize,
        previous: Option<OperationId>,
    ) -> f64 {
        match previous {
            Some(previous) => self.leaves(&sequences[previous]),
            None => sequences.shop.machines()[machine].available,
        }
    }

    /// When the machine is free and changed over for an operation.
    #[inline(always)]
    pub fn machine_ready(&self, sequences: &Sequences, operation: &Operation) -> f64 {
        let free = self.machine_free(sequences, operation.machine, operation.previous_on_machine);
        operation.rules.changed_over(free, operation.changeover)
    }

    /// When both the job and the machine are ready for an operation.
    #[inline(always)]
    pub fn ready(&self, sequences: &Sequences, operation: &Operation) -> f64 {
        later(
            self.job_ready(sequences, operation),
            self.machine_ready(sequences, operation),
        )
    }

    /// The latest end that leaves the shortest wait before the job's next operation.
    #[inline(always)]
    pub fn job_needed(&self, operation: &Operation) -> f64 {
        match operation.next_in_job {
            Some(next) => self[next].start - operation.wait.least,
            None => f64::INFINITY,
        }
    }

    /// When the job must have left, so that the machine is changed over for its next operation.
    #[inline(always)]
    pub fn machine_needed(&self, sequences: &Sequences, operation: &Operation) -> f64 {
        match operation.next_on_machine {
            Some(next) if self[next].start < f64::INFINITY => operation
                .rules
                .changeover_begins(self[next].start, sequences[next].changeover),
            _ => f64::INFINITY,
        }
    }

    /// From a machine's first changeover until its last job leaves. It is none if it has no work.
    #[inline]
    pub fn in_use(&self, sequences: &Sequences, machine: usize) -> Option<Span> {
        let ends = sequences.ends(machine);
        let first = &sequences[ends.first?];
        let first_start = self[first.id].start;
        Some(Span {
            start: first.rules.changeover_begins(first_start, first.changeover),
            end: self.leaves(&sequences[ends.last?]),
        })
    }

    #[inline]
    pub fn makespan(&self, sequences: &Sequences) -> f64 {
        let lasts = sequences.ends.iter().filter_map(|ends| ends.last);
        let ends = lasts.map(|last| self[last].end);
        ends.fold(sequences.shop.makespan_floor(), later)
    }

    /// An operation that starts before this breaks a rule. It may still be in a closure.
    #[inline(always)]
    pub(super) fn first_start(&self, sequences: &Sequences, operation: &Operation) -> f64 {
        let mut start = self.ready(sequences, operation);
        if operation.wait.has_longest()
            && let Some(next) = operation.next_in_job
        {
            let first_end = self[next].start - operation.wait.most;
            if first_end > above(self[operation.id].end) {
                let grain = sequences.shop.plant().grain;
                let rules = operation.rules;
                let waiting_longest = rules.ending_from(first_end, operation.duration, grain);
                start = later(start, waiting_longest.start);
            }
        }
        start
    }

    /// An operation that starts after this span's start, or ends after its end, breaks a rule.
    #[inline(always)]
    pub(super) fn last_start_and_end(&self, sequences: &Sequences, operation: &Operation) -> Span {
        let mut start = f64::INFINITY;
        if let Some(previous) = operation.previous_in_job {
            let previous = &sequences[previous];
            if previous.wait.has_longest() {
                start = self[previous.id].end + previous.wait.most;
            }
            if previous.wait.blocking {
                start = earlier(start, self.machine_needed(sequences, previous));
            }
        }
        let job_needed = self.job_needed(operation);
        let end = earlier(job_needed, self.machine_needed(sequences, operation));
        Span { start, end }
    }
}

impl Index<OperationId> for Times {
    type Output = Span;

    #[inline(always)]
    fn index(&self, id: OperationId) -> &Span {
        &self.0[id.index()]
    }
}
