//! How far operations can give way: their earliest and latest times in the present sequences.

use super::propagator::{Propagator, shifts_for_pass};
use super::{NoTiming, Operation, OperationId, Times, Timetable};
use crate::timing::{Span, earlier, later};

/// A stretch of time in one factory.
#[derive(Clone, Copy, Debug)]
pub struct Region {
    pub factory: usize,
    pub span: Span,
}

impl Region {
    /// All time in a factory.
    pub fn whole(factory: usize) -> Self {
        let span = Span {
            start: 0.0,
            end: f64::INFINITY,
        };
        Self { factory, span }
    }
}

/// How late the latest times let a job end that is late now.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LateJobs {
    /// As late as it is.
    Stay,
    /// Only as late as it must be.
    Hasten,
}

/// It is measured region by region. All other operations count as fixed where they are.
pub struct Slack {
    pub earliest: Times,
    pub latest: Times,
    /// The operations of the last region, each after its predecessors. While a move has left times
    /// that overlap, a few may be out of order, and then get too much slack.
    pub(super) operations: Vec<OperationId>,
    propagator: Propagator,
}

impl Slack {
    /// No operation has slack until a region is measured.
    pub fn new(timetable: &Timetable) -> Self {
        Self {
            earliest: timetable.times.clone(),
            latest: timetable.times.clone(),
            operations: Vec::new(),
            propagator: Propagator::default(),
        }
    }

    /// Forgets all that was measured.
    pub fn reset(&mut self, timetable: &Timetable) {
        self.earliest.copy_from(&timetable.times);
        self.latest.copy_from(&timetable.times);
    }

    /// Finds the earliest times in a region, and the latest that make no job late. The timetable's
    /// own times need not be feasible.
    pub fn measure(
        &mut self,
        timetable: &Timetable,
        region: Region,
        late_jobs: LateJobs,
    ) -> Result<(), NoTiming> {
        self.find_earliest(timetable, region)?;
        self.find_latest(timetable, |operation, earliest| {
            if !operation.ends_job {
                return f64::INFINITY;
            }
            let due = timetable.due(operation.job);
            match late_jobs {
                LateJobs::Stay => later(due, timetable.times[operation.id].end),
                LateJobs::Hasten => later(due, earliest[operation.id].end),
            }
        })
    }

    pub(super) fn find_earliest(
        &mut self,
        timetable: &Timetable,
        region: Region,
    ) -> Result<(), NoTiming> {
        self.list_operations(timetable, region);
        self.propagator
            .restart(shifts_for_pass(self.operations.len()));
        let order = self.operations.iter().copied();
        self.propagator
            .start_earliest(&timetable.sequences, &mut self.earliest, order, |_| 0.0)
    }

    /// Finds the latest times of the listed operations, whose earliest must be known. `last_end` is
    /// given each operation and the earliest times, and says by when the operation must end.
    pub(super) fn find_latest(
        &mut self,
        timetable: &Timetable,
        last_end: impl Fn(&Operation, &Times) -> f64,
    ) -> Result<(), NoTiming> {
        let earliest = &self.earliest;
        let sequences = &timetable.sequences;
        // Times must stay finite, also where no due date limits them. No move needs more room than
        // the whole timetable takes.
        let makespan = later(
            earliest.makespan(sequences),
            timetable.times.makespan(sequences),
        );
        let horizon = 2.0 * makespan + timetable.shop().plant().period;
        let window = |operation: &Operation| Span {
            start: earliest[operation.id].start,
            end: earlier(last_end(operation, earliest), horizon),
        };
        self.propagator
            .restart(shifts_for_pass(self.operations.len()));
        let order = self.operations.iter().rev().copied();
        self.propagator
            .start_latest(sequences, &mut self.latest, order, window)
    }

    /// Lists the operations stage by stage. Where stages are tied, a later one can hold up an
    /// earlier one, so their operations are listed together by their starts.
    pub(super) fn list_operations(&mut self, timetable: &Timetable, region: Region) {
        let shop = timetable.shop();
        let times = &timetable.times;
        self.operations.clear();
        for section in shop.sections() {
            let first = self.operations.len();
            for stage in section.clone() {
                for &machine in shop.machines_at(region.factory, stage) {
                    let sequence = timetable.sequences.on_machine(machine);
                    let inside = sequence
                        .skip_while(|&id| times[id].end < region.span.start)
                        .take_while(|&id| times[id].start <= region.span.end);
                    self.operations.extend(inside);
                }
            }
            if section.len() > 1 {
                // Times are not negative, so they sort as their bits do.
                self.operations[first..].sort_by_key(|&id| times[id].start.to_bits());
            }
        }
    }
}
