//! A timetable whose modes and starts are given from outside: whether it keeps the rules, and how
//! much slack it has.

use super::propagator::shifts_for_plan;
use super::{Operation, OperationId, Times, Timetable};
use crate::Error;
use crate::pareto::ROUNDING;
use crate::timing::{Span, earlier, later};

/// A given time may be off by this share of its size, but by no more than the second share of the
/// shortest operation. These are the tolerances of the Python function `check`.
const TOLERANCE: f64 = 1e-9;
const MOST_OF_SHORTEST: f64 = 1e-3;

/// Where and when an operation is to run.
#[derive(Clone, Copy, Debug)]
pub struct GivenStart {
    id: OperationId,
    mode: usize,
    span: Span,
    /// Its start and when its job leaves, which order it among the operations of its machine even
    /// where some take no time.
    key: [f64; 2],
}

impl GivenStart {
    /// The job must be permitted in the mode, and the start must be finite.
    pub fn new(timetable: &Timetable, id: OperationId, mode: usize, start: f64) -> Self {
        let operation = timetable.sequences.as_if_in_mode(id, mode);
        let end = operation.rules.finish(start, operation.duration);
        Self {
            id,
            mode,
            span: Span { start, end },
            key: [start, end],
        }
    }
}

impl Timetable<'_> {
    /// Becomes the timetable of some whole jobs, whose placements come in the order of their ids.
    /// It sorts those by their starts. It is not scored, and need not be feasible.
    pub(crate) fn place_as_given(&mut self, placements: &mut [GivenStart]) {
        for index in 1..placements.len() {
            let previous = placements[index - 1];
            let operation = &self.sequences[previous.id];
            if operation.ends_job {
                continue;
            }
            // Rounding must not put an operation before the one that precedes it on the route.
            let start = later(placements[index].span.start, previous.key[0]);
            placements[index].key = [start, later(placements[index].span.end, start)];
            if operation.wait.blocking {
                placements[index - 1].key[1] = later(previous.span.end, start);
            }
        }
        // Times are not negative, so they sort as their bits do.
        let bits = |time: f64| later(time, 0.0).to_bits();
        placements.sort_unstable_by_key(|it| (bits(it.key[0]), bits(it.key[1]), it.id));
        self.sequences.clear();
        for placement in &*placements {
            self.sequences.append(placement.id, placement.mode);
            self.times.overwrite(placement.id, placement.span);
            self.commit();
        }
    }

    /// Finds an operation that breaks a rule. `shortest` is the shop's shortest positive duration.
    pub(crate) fn check_rules(&self, shortest: f64) -> Result<(), Error> {
        let operations = self.sequences.operations().iter();
        for operation in operations.filter(|operation| operation.is_placed) {
            if let Some(breach) = self.breach_by(operation, shortest) {
                let start = self.times[operation.id].start;
                let Operation { stage, machine, .. } = operation;
                let cause = format!("it starts at {start} at stage {stage}, on machine {machine}");
                return Err(Error::of_job(operation.job, format!("{cause}, {breach}")));
            }
        }
        Ok(())
    }

    fn breach_by(&self, operation: &Operation, shortest: f64) -> Option<String> {
        let is_before = |one: f64, other: f64| {
            let tolerance = TOLERANCE * later(one.abs(), shortest);
            let rounding = 4.0 * f64::EPSILON * one.abs();
            one + earlier(tolerance, MOST_OF_SHORTEST * shortest) + rounding < other
        };
        let Self {
            sequences, times, ..
        } = self;
        let Span { start, end } = times[operation.id];
        let job_ready = times.job_ready(sequences, operation);
        if is_before(start, job_ready) {
            return Some(format!("but the job is not ready before {job_ready}"));
        }
        let machine_ready = times.machine_ready(sequences, operation);
        if is_before(start, machine_ready) {
            return Some(format!("which is not ready for it before {machine_ready}"));
        }
        if let Some(previous) = operation.previous_in_job {
            let last_start = times[previous].end + sequences[previous].wait.most;
            if is_before(last_start, start) {
                return Some(format!("but its longest wait is over at {last_start}"));
            }
        }
        if is_before(start, operation.rules.earliest(start, 0.0).start) {
            return Some("which is closed then".into());
        }
        if !operation.rules.pauses && is_before(start + operation.duration, end) {
            return Some("and runs into a closure, where it may not pause".into());
        }
        None
    }

    /// Tells `found` each placed operation, its span, and how much later it could start in the
    /// present sequences. The makespan stays, and no job ends after both its due date and its end.
    ///
    /// The timetable must be feasible, and `placements` as [`Self::place_as_given`] left them.
    pub(crate) fn find_slack(
        &mut self,
        placements: &[GivenStart],
        latest: &mut Times,
        mut found: impl FnMut(&Operation, Span, f64),
    ) {
        let shop = self.shop();
        let makespan = self.times.makespan(&self.sequences);
        let window = |operation: &Operation| {
            let span = self.times[operation.id];
            let mut end = makespan;
            if operation.ends_job {
                end = earlier(end, later(shop.due(operation.job), span.end));
            }
            Span { end, ..span }
        };
        self.propagator.restart(shifts_for_plan(placements.len()));
        let order = placements.iter().rev().map(|placement| placement.id);
        let outcome = self
            .propagator
            .start_latest(&self.sequences, latest, order, window);
        for placement in placements {
            let slack = latest[placement.id].start - placement.span.start;
            // If the latest times were not found, no slack is the safe answer.
            let has_slack = outcome.is_ok() && slack > ROUNDING * makespan;
            let slack = if has_slack { slack } else { 0.0 };
            found(&self.sequences[placement.id], placement.span, slack);
        }
    }
}
