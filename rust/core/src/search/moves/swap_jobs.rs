//! Lets two jobs that visit the same stages take each other's machines and times.

use super::{GivenUp, Move, Step, require};
use crate::schedule::{Operation, OperationId};
use crate::timing::{Span, later};

pub struct SwapJobs;

/// Which end of its new place an operation keeps to, as the two may differ in length.
#[derive(Clone, Copy)]
enum Alignment {
    Start,
    End,
}

impl<'a> Move<'a> for SwapJobs {
    fn make(&mut self, step: &mut Step<'_, 'a>) -> Result<(), GivenUp> {
        let one = step.random_operation();
        let any = step.random_operation();
        let neighbour = step.timetable.sequences[one].next_on_machine.unwrap_or(any);
        let other = step.one_of(&[neighbour, any]);

        let sequences = &step.timetable.sequences;
        let ours = sequences.route(sequences[one].job);
        let theirs = sequences.route(sequences[other].job);
        let stage_of = |id: OperationId| sequences[id].stage;
        require(ours != theirs && ours.ids().map(stage_of).eq(theirs.ids().map(stage_of)))?;

        let alignment = step.one_of(&[Alignment::Start, Alignment::End]);
        for (one, other) in ours.ids().zip(theirs.ids()) {
            swap(step, one, other, alignment)?;
        }
        step.require_promise()?;
        step.make_way()
    }
}

fn swap(
    step: &mut Step,
    one: OperationId,
    other: OperationId,
    alignment: Alignment,
) -> Result<(), GivenUp> {
    // If the two are neighbours, the one that will come first must be placed first.
    let sequences = &mut step.timetable.sequences;
    let (one, other) = if sequences[other].previous_on_machine == Some(one) {
        (sequences[other], sequences[one])
    } else {
        (sequences[one], sequences[other])
    };
    sequences.remove(one.id);
    sequences.remove(other.id);
    let our_span = step.timetable.times[one.id];
    let their_span = step.timetable.times[other.id];
    take_place(step, &one, &other, their_span, alignment)?;
    take_place(step, &other, &one, our_span, alignment)
}

/// Places an operation where another one was.
fn take_place(
    step: &mut Step,
    operation: &Operation,
    other: &Operation,
    span: Span,
    alignment: Alignment,
) -> Result<(), GivenUp> {
    let previous = if other.previous_on_machine == Some(operation.id) {
        Some(other.id)
    } else {
        other.previous_on_machine
    };
    let start = match alignment {
        Alignment::Start => span.start,
        Alignment::End => span.end - step.timetable.shop().duration(operation.job, other.mode),
    };
    let timetable = &step.timetable;
    let job_ready = timetable.times.job_ready(&timetable.sequences, operation);
    step.place(operation.id, other.mode, previous, later(start, job_ready))
}
