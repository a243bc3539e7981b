//! The one state of the search: the sequences, times and cost of the whole plant, with undo.
//!
//! A move removes, inserts and shifts operations. Then [`Timetable::propagate`] makes the others
//! give way, and [`Timetable::rescore`] brings the totals up to date. Each of these, and undoing
//! them, takes time only for the operations that were touched.

use super::cost::{Amounts, Meter};
use super::ledger::{Ledger, LedgerMark};
use super::propagator::Propagator;
use super::sequences::SequencesMark;
use super::undo::{IndexSet, Mark};
use super::{NoTiming, Operation, OperationId, Score, Sequences, Times};
use crate::Shop;
use crate::timing::{Span, earlier, later};

#[derive(Clone)]
pub struct Timetable<'a> {
    pub sequences: Sequences<'a>,
    pub times: Times,
    ledger: Ledger<'a>,
    pub(super) propagator: Propagator,
    /// How far the history has been propagated, and how far it has been scored.
    propagated: History,
    scored: History,
    /// Working memory for `propagate`.
    touched: IndexSet,
}

/// A point in the history of the sequences and the times.
#[derive(Clone, Copy, Default)]
struct History {
    sequences: SequencesMark,
    times: Mark,
}

/// A propagated and scored state that the timetable can go back to.
#[derive(Clone, Copy)]
pub struct Checkpoint {
    history: History,
    ledger: LedgerMark,
}

impl Checkpoint {
    pub fn score(&self) -> &Score {
        &self.ledger.score
    }
}

/// A small copy of a feasible timetable: each operation with its mode and its span, machine by
/// machine in the order of their sequences.
#[derive(Clone, Debug)]
pub struct Snapshot(Vec<(OperationId, u32, Span)>);

impl<'a> Timetable<'a> {
    /// A timetable in which no operation is placed yet.
    pub fn empty(shop: &'a Shop) -> Self {
        let sequences = Sequences::empty(shop);
        let operations = sequences.operations().len();
        Self {
            sequences,
            times: Times::new(operations),
            ledger: Ledger::new(Meter::new(shop), operations),
            propagator: Propagator::default(),
            propagated: History::default(),
            scored: History::default(),
            touched: IndexSet::new(operations),
        }
    }

    #[inline]
    pub fn shop(&self) -> &'a Shop {
        self.sequences.shop
    }

    #[inline]
    pub fn meter(&self) -> &Meter<'a> {
        &self.ledger.meter
    }

    /// The score as of the last `rescore`.
    #[inline]
    pub fn score(&self) -> &Score {
        &self.ledger.score
    }

    /// What an operation added to the totals at the last `rescore`.
    #[inline]
    pub fn amounts_of(&self, id: OperationId) -> Amounts {
        self.ledger.amounts_of(id)
    }

    /// When a job must end to be neither tardy nor over the deadline.
    #[inline]
    pub fn due(&self, job: usize) -> f64 {
        earlier(self.shop().due(job), self.meter().deadline)
    }

    /// Starts an operation at the first moment from `time` on that its machine's calendar allows.
    #[inline]
    pub fn start_from(&mut self, id: OperationId, time: f64) -> Result<(), NoTiming> {
        let operation = &self.sequences[id];
        let time = later(time, start_floor(self.shop(), operation));
        let span = operation.rules.earliest(time, operation.duration);
        self.times.set(id, span);
        span.end.is_finite().then_some(()).ok_or(NoTiming)
    }

    /// Starts an operation as late as lets it end by a moment, or else as early as it ever can.
    #[inline]
    pub fn end_by(&mut self, id: OperationId, end: f64) -> Result<(), NoTiming> {
        let operation = &self.sequences[id];
        let grain = self.shop().plant().grain;
        let start = operation.rules.latest(end, end, operation.duration, grain);
        self.start_from(id, start)
    }

    /// Makes the timetable feasible again, with at most so many shifts.
    ///
    /// First all that is in the way before the changed operations is pulled. Then all that still
    /// breaks a rule is pushed.
    pub fn propagate(&mut self, most_shifts: usize) -> Result<(), NoTiming> {
        let shop = self.shop();
        self.propagator.restart(most_shifts);
        self.touched.clear();
        self.note_touched(self.propagated);
        let unpulled = self.history();
        let sequences = &self.sequences;
        let is_placed = |id: &OperationId| sequences[*id].is_placed;
        for id in self.touched.iter().map(OperationId::new).filter(is_placed) {
            self.propagator.check_leaders(sequences, &self.times, id);
        }
        let window = |operation: &Operation| Span {
            start: start_floor(shop, operation),
            end: f64::INFINITY,
        };
        self.propagator.pull(sequences, &mut self.times, window)?;

        self.touched.insert_written(&self.times.0, unpulled.times);
        for id in self.touched.iter().map(OperationId::new).filter(is_placed) {
            self.propagator.check(id);
            self.propagator.check_followers(sequences, &self.times, id);
        }
        self.propagator.push(sequences, &mut self.times)?;
        self.mark_propagated();
        Ok(())
    }

    /// Declares that the changes so far break no rule, which saves propagating them.
    pub fn mark_propagated(&mut self) {
        self.propagated = self.history();
    }

    /// Takes back the lateness that pushing has added since a checkpoint, as far as what comes
    /// before the late jobs can be pulled. So a move can use the slack on both sides of it.
    pub fn pull_back_late_jobs(
        &mut self,
        since: &Checkpoint,
        most_shifts: usize,
    ) -> Result<(), NoTiming> {
        self.touched.clear();
        let mut is_any_late = false;
        for entry in 0..self.times.0.written_since(since.history.times).len() {
            let (index, old) = self.times.0.written_since(since.history.times)[entry];
            let operation = &self.sequences.operations()[index];
            // The first write to an index has the span that it had at the checkpoint.
            if operation.ends_job && self.touched.insert(index) {
                let last_end = later(self.due(operation.job), old.end);
                if self.times[operation.id].end > last_end {
                    self.end_by(operation.id, last_end)?;
                    is_any_late = true;
                }
            }
        }
        if is_any_late {
            self.propagate(most_shifts)?;
        }
        Ok(())
    }

    /// Whether any operation has another mode or another place than at a checkpoint.
    pub fn has_other_sequences_than(&mut self, checkpoint: &Checkpoint) -> bool {
        self.touched.clear();
        let operations = &self.sequences.operations;
        let written = operations.written_since(checkpoint.history.sequences.operations);
        written.iter().any(|(index, old)| {
            let new = &operations[*index];
            let differs =
                new.mode != old.mode || new.previous_on_machine != old.previous_on_machine;
            self.touched.insert(*index) && differs
        })
    }

    /// Brings the score up to date with the changes since the last call.
    pub fn rescore(&mut self) -> &Score {
        let since = self.scored;
        let stale = &mut self.ledger.stale_operations;
        stale.insert_written(&self.sequences.operations, since.sequences.operations);
        stale.insert_written(&self.times.0, since.times);
        let stale = &mut self.ledger.stale_machines;
        stale.insert_written(&self.sequences.ends, since.sequences.ends);
        self.ledger.update(&self.sequences, &self.times);
        self.scored = self.history();
        self.score()
    }

    /// Scores the timetable anew by a meter, and commits it. That also drops the rounding errors
    /// that running totals gather.
    pub fn score_by(&mut self, meter: Meter<'a>) {
        self.ledger.meter = meter;
        self.ledger.reset();
        self.ledger.update(&self.sequences, &self.times);
        self.commit();
    }

    /// The timetable must be propagated. If it is not scored, its score stays stale after a roll
    /// back.
    pub fn checkpoint(&self) -> Checkpoint {
        Checkpoint {
            history: self.history(),
            ledger: self.ledger.mark(),
        }
    }

    pub fn roll_back(&mut self, checkpoint: &Checkpoint) {
        self.sequences.roll_back(checkpoint.history.sequences);
        self.times.0.roll_back(checkpoint.history.times);
        self.ledger.roll_back(&checkpoint.ledger);
        self.propagated = checkpoint.history;
        self.scored = checkpoint.history;
    }

    /// Forgets the history. Earlier checkpoints are then void.
    pub fn commit(&mut self) {
        self.sequences.commit();
        self.times.0.commit();
        self.ledger.commit();
        self.propagated = History::default();
        self.scored = History::default();
    }

    pub fn snapshot(&self) -> Snapshot {
        let mut entries = Vec::with_capacity(self.sequences.operations().len());
        for machine in 0..self.shop().machines().len() {
            for id in self.sequences.on_machine(machine) {
                entries.push((id, self.sequences[id].mode as u32, self.times[id]));
            }
        }
        Snapshot(entries)
    }

    /// Becomes the timetable of a snapshot. It is then not scored.
    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.sequences.clear();
        for &(id, mode, span) in &snapshot.0 {
            self.sequences.append(id, mode as usize);
            self.times.set(id, span);
        }
        self.commit();
    }

    fn history(&self) -> History {
        History {
            sequences: self.sequences.mark(),
            times: self.times.0.mark(),
        }
    }

    fn note_touched(&mut self, since: History) {
        let operations = &self.sequences.operations;
        self.touched
            .insert_written(operations, since.sequences.operations);
        self.touched.insert_written(&self.times.0, since.times);
    }
}

/// No timetable can start an operation sooner on its machine.
#[inline]
fn start_floor(shop: &Shop, operation: &Operation) -> f64 {
    let available = shop.machines()[operation.machine].available;
    later(shop.release(operation.job), available)
}
