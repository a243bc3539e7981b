//! The one propagator: it shifts operations in time until every rule holds again.
//!
//! To *push* is to start later whatever is too early. Every rule can be met by some later start, so
//! pushing ends in a feasible timing if it ends at all. To *pull* is the mirror image, but it can
//! run into a release date, so it may leave work for a push.
//!
//! Longest waits and blocking reach backward along a route, so sequences can wait for each other in
//! a circle. Shifting would then never end, which is why every call has a limit on its shifts.

use std::collections::VecDeque;

use super::{Operation, OperationId, Sequences, Times};
use crate::pareto::{above, below};
use crate::timing::{Span, earlier, later};

/// No timing was found within the limit on shifts. The times are then in no useful state.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct NoTiming;

/// The span of an operation that a pass from the start has not come to. It holds nothing back.
const BEFORE_ALL: Span = Span::at(f64::NEG_INFINITY);
/// The same for a pass from the end.
const AFTER_ALL: Span = Span::at(f64::INFINITY);

/// A pass over a region gives up after so many further shifts for each operation. One that needs
/// more has nearly always met a circle, and a move can do without the few others.
const SHIFTS_IN_A_PASS: usize = 3;
/// Timing a plan must seldom fail if there is a timing, so it goes on for much longer.
const SHIFTS_IN_A_PLAN: usize = 256;
/// Small cases get at least the limit of so many operations.
const FEWEST_OPERATIONS: usize = 16;

/// The limit on shifts for finding the slack of so many operations.
pub fn shifts_for_pass(operations: usize) -> usize {
    SHIFTS_IN_A_PASS * operations.max(FEWEST_OPERATIONS)
}

/// The limit on shifts for timing a plan of so many operations.
pub fn shifts_for_plan(operations: usize) -> usize {
    SHIFTS_IN_A_PLAN * operations.max(FEWEST_OPERATIONS)
}

#[derive(Clone, Debug, Default)]
pub struct Propagator {
    /// The operations that may break a rule.
    queue: VecDeque<OperationId>,
    shifts_left: usize,
    /// In `start_earliest`: after this moment no work is in the way, and all calendars only repeat.
    repeats_from: Option<f64>,
}

impl Propagator {
    /// Begins anew, with a limit on the shifts of all calls until the next `restart`.
    #[inline]
    pub fn restart(&mut self, most_shifts: usize) {
        self.queue.clear();
        self.shifts_left = most_shifts;
        self.repeats_from = None;
    }

    /// Has the next push or pull look at an operation.
    #[inline]
    pub fn check(&mut self, id: OperationId) {
        self.queue.push_back(id);
    }

    /// Has the next push look at all that an operation may hold up.
    #[inline(always)]
    pub fn check_followers(&mut self, sequences: &Sequences, times: &Times, id: OperationId) {
        let mut check = |follower: Option<OperationId>| {
            if let Some(follower) = follower
                && times[follower].start != BEFORE_ALL.start
            {
                self.queue.push_back(follower);
            }
        };
        let operation = &sequences[id];
        check(operation.next_on_machine);
        check(operation.next_in_job);
        if let Some(previous) = operation.previous_in_job {
            let previous = &sequences[previous];
            if times[previous.id].end + previous.wait.most < times[id].start {
                check(Some(previous.id));
            }
            if previous.wait.blocking {
                check(previous.next_on_machine);
            }
        }
    }

    /// Has the next pull look at all that may hold an operation up.
    #[inline(always)]
    pub fn check_leaders(&mut self, sequences: &Sequences, times: &Times, id: OperationId) {
        let mut check = |leader: Option<OperationId>| {
            if let Some(leader) = leader
                && times[leader].start != AFTER_ALL.start
            {
                self.queue.push_back(leader);
            }
        };
        let operation = &sequences[id];
        check(operation.previous_in_job);
        if let Some(previous) = operation.previous_on_machine {
            let previous = &sequences[previous];
            match previous.next_in_job {
                Some(next) if previous.wait.blocking => check(Some(next)),
                _ => check(Some(previous.id)),
            }
        }
        if let Some(next) = operation.next_in_job
            && times[id].end + operation.wait.most < times[next].start
        {
            check(Some(next));
        }
    }

    /// Pushes the operations to be checked, and all that they then hold up.
    #[inline(never)]
    pub fn push(&mut self, sequences: &Sequences, times: &mut Times) -> Result<(), NoTiming> {
        while let Some(id) = self.queue.pop_front() {
            let operation = &sequences[id];
            let start = times.first_start(sequences, operation);
            if start > above(times[id].start) {
                let span = operation.rules.earliest(start, operation.duration);
                self.count_shift(span)?;
                if self.waits_for_ever(sequences, times, id, span.start) {
                    return Err(NoTiming);
                }
                times.set(id, span);
                self.check_followers(sequences, times, id);
            }
        }
        Ok(())
    }

    /// Pulls the operations to be checked, and all that then holds them up. Each is to end by the
    /// end of its `window`, and is never pulled before the window's start.
    #[inline(never)]
    pub fn pull(
        &mut self,
        sequences: &Sequences,
        times: &mut Times,
        window: impl Fn(&Operation) -> Span,
    ) -> Result<(), NoTiming> {
        while let Some(id) = self.queue.pop_front() {
            let operation = &sequences[id];
            let allowed = window(operation);
            let last = times.last_start_and_end(sequences, operation);
            let last_end = earlier(last.end, allowed.end);
            if below(times[id].start) <= last.start && below(times[id].end) <= last_end {
                continue;
            }
            let span = latest_span(sequences, operation, last, allowed);
            if span.start < times[id].start {
                self.count_shift(span)?;
                times.set(id, span);
                self.check_leaders(sequences, times, id);
            }
        }
        Ok(())
    }

    /// Starts some operations as early as they can, but not before `not_before`. Each must be
    /// listed after its predecessors in the job and on the machine. Their old times cannot be
    /// restored.
    #[inline]
    pub fn start_earliest(
        &mut self,
        sequences: &Sequences,
        times: &mut Times,
        order: impl Iterator<Item = OperationId> + Clone,
        not_before: impl Fn(&Operation) -> f64,
    ) -> Result<(), NoTiming> {
        for id in order.clone() {
            times.overwrite(id, BEFORE_ALL);
        }
        let plant = sequences.shop.plant();
        let mut furthest = plant.settled;
        for id in order {
            let operation = &sequences[id];
            let start = times.first_start(sequences, operation);
            let start = later(start, not_before(operation));
            let span = operation.rules.earliest(start, operation.duration);
            if span.end == f64::INFINITY {
                return Err(NoTiming);
            }
            times.overwrite(id, span);
            furthest = later(furthest, span.end);
            // Only a tie can reach back to operations that are timed already.
            let previous = operation.previous_in_job;
            if previous.is_some_and(|previous| sequences[previous].wait.ties()) {
                self.check_followers(sequences, times, id);
                if !self.queue.is_empty() {
                    self.repeats_from = (plant.period > 0.0).then_some(furthest);
                    self.push(sequences, times)?;
                }
            }
        }
        Ok(())
    }

    /// Starts some operations as late as they can within their windows, whose ends must be finite.
    /// Each must be listed before its predecessors. Their old times cannot be restored.
    #[inline]
    pub fn start_latest(
        &mut self,
        sequences: &Sequences,
        times: &mut Times,
        order: impl Iterator<Item = OperationId> + Clone,
        window: impl Fn(&Operation) -> Span,
    ) -> Result<(), NoTiming> {
        for id in order.clone() {
            times.overwrite(id, AFTER_ALL);
        }
        for id in order {
            let operation = &sequences[id];
            let last = times.last_start_and_end(sequences, operation);
            let span = latest_span(sequences, operation, last, window(operation));
            times.overwrite(id, span);
            if operation.wait.ties() {
                self.check_leaders(sequences, times, id);
                if !self.queue.is_empty() {
                    self.pull(sequences, times, &window)?;
                }
            }
        }
        Ok(())
    }

    /// Operations that longest waits tie together may need machines that are never open at the
    /// right times. Calendars repeat, so if the first of them has found no start in two whole
    /// periods, it never will.
    #[inline]
    fn waits_for_ever(
        &self,
        sequences: &Sequences,
        times: &Times,
        id: OperationId,
        start: f64,
    ) -> bool {
        let Some(repeats_from) = self.repeats_from else {
            return false;
        };
        let operation = &sequences[id];
        let is_tied_to_next = operation.next_in_job.is_some() && operation.wait.has_longest();
        let previous = operation.previous_in_job;
        let is_first = !previous.is_some_and(|previous| sequences[previous].wait.has_longest());
        let waits_from = later(repeats_from, times.job_ready(sequences, operation));
        is_tied_to_next && is_first && start > waits_from + 2.0 * sequences.shop.plant().period
    }

    #[inline]
    fn count_shift(&mut self, span: Span) -> Result<(), NoTiming> {
        if self.shifts_left == 0 || span.end == f64::INFINITY {
            return Err(NoTiming);
        }
        self.shifts_left -= 1;
        Ok(())
    }
}

/// The latest span that keeps to the `last` start and end, and ends within a window. It never
/// starts before the window, even if it then ends too late.
#[inline(always)]
fn latest_span(sequences: &Sequences, operation: &Operation, last: Span, window: Span) -> Span {
    let rules = operation.rules;
    let grain = sequences.shop.plant().grain;
    let last_end = earlier(last.end, window.end);
    let start = rules.latest(last.start, last_end, operation.duration, grain);
    rules.earliest(later(start, window.start), operation.duration)
}
