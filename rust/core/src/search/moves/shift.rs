//! Shifts one operation in time, and keeps its place in the sequences.

use super::{GivenUp, Move, Step, require};
use crate::schedule::{Operation, OperationId};
use crate::timing::{earlier, later};

pub struct Shift;

#[derive(Clone, Copy)]
enum Target {
    /// As early as it can be without moving others.
    Earliest,
    /// So early that only its job or only its machine is ready. The other then gives way.
    Sooner,
    /// As late as it can be without moving others.
    Latest,
    /// So late that only its job or only its machine can wait.
    Later,
    /// Somewhere near where it is.
    Near,
}

/// A target that is listed twice is drawn twice as often.
const TARGETS: &[Target] = &[
    Target::Earliest,
    Target::Sooner,
    Target::Latest,
    Target::Later,
    Target::Near,
    Target::Near,
];

impl<'a> Move<'a> for Shift {
    fn make(&mut self, step: &mut Step<'_, 'a>) -> Result<(), GivenUp> {
        let id = step.random_operation();
        let sequences = &step.timetable.sequences;
        let times = &step.timetable.times;
        let operation = &sequences[id];
        let old_start = times[id].start;
        let last_end = later(step.last_end_to_try(operation.job), times[id].end);
        let job_ready = times.job_ready(sequences, operation);
        let machine_ready = times.machine_ready(sequences, operation);
        let job_needed = earlier(times.job_needed(operation), last_end);
        let machine_needed = earlier(times.machine_needed(sequences, operation), last_end);
        match step.one_of(TARGETS) {
            Target::Earliest => step
                .timetable
                .start_from(id, later(job_ready, machine_ready))?,
            Target::Sooner => step
                .timetable
                .start_from(id, earlier(job_ready, machine_ready))?,
            Target::Latest => step
                .timetable
                .end_by(id, earlier(job_needed, machine_needed))?,
            Target::Later => step
                .timetable
                .end_by(id, later(job_needed, machine_needed))?,
            Target::Near => {
                let start = start_nearby(step, id);
                step.timetable.start_from(id, start)?;
            }
        }
        require(step.timetable.times[id].start != old_start)?;
        step.make_way()
    }
}

/// A start near the one that an operation has. Under prices it often starts or ends where the price
/// changes.
fn start_nearby(step: &mut Step, id: OperationId) -> f64 {
    let Operation {
        rules, duration, ..
    } = step.timetable.sequences[id];
    let old_start = step.timetable.times[id].start;
    let reach = duration * step.rng.f64();
    let goes_later = step.rng.bool();
    let reach = step.typical.on_the_grid(reach) + step.timetable.shop().plant().grain;
    let start = if goes_later {
        old_start + reach
    } else {
        later(old_start - reach, 0.0)
    };
    let Some(tariff) = rules.tariff.as_ref().filter(|_| step.rng.bool()) else {
        return start;
    };
    let aligned_part = step.one_of(&[0.0, duration]);
    let [last_change, next_change] = tariff.changes_around(start + aligned_part);
    if goes_later && next_change.is_finite() {
        next_change - aligned_part
    } else {
        last_change - aligned_part
    }
}
