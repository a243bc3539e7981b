//! What every move is given, and the few actions that several moves share.

use fastrand::Rng;

use super::{GivenUp, require};
use crate::pareto::above;
use crate::schedule::cost::{Amounts, Charges, Term};
use crate::schedule::{Checkpoint, OperationId, Region, Slack, Timetable};
use crate::search::Parameters;
use crate::timing::{Span, earlier};

/// The sizes that make the tuning values independent of the shop's units.
#[derive(Clone, Copy, Debug)]
pub struct Typical {
    /// The mean duration of an operation.
    pub duration: f64,
    /// The mean consumption of a job, and of an operation. Negative prices count as positive.
    pub job_consumption: f64,
    pub operation_consumption: f64,
    /// The mean weight of a job with a due date. It is 1 without due dates.
    pub weight: f64,
    /// Whether all times of the shop are whole numbers, which starts then are too.
    has_whole_times: bool,
}

impl Typical {
    /// The timetable must be scored.
    pub fn of(timetable: &Timetable) -> Self {
        let shop = timetable.shop();
        let operations = timetable.sequences.operations();
        let mut of_operations = 0.0;
        let mut consumption = 0.0;
        for operation in operations {
            let amount = timetable.amounts_of(operation.id)[Term::Consumption];
            of_operations += amount;
            consumption += amount.abs();
        }
        let of_idling = timetable.score().totals[Term::Consumption] - of_operations;
        consumption = positive_or_one(consumption + of_idling.abs());
        let work: f64 = operations.iter().map(|it| it.duration).sum();
        Self {
            duration: positive_or_one(work / operations.len() as f64),
            job_consumption: consumption / shop.jobs() as f64,
            operation_consumption: consumption / operations.len().max(1) as f64,
            weight: shop.mean_weight(),
            has_whole_times: shop.has_whole_times(),
        }
    }

    /// What a machine at work consumes in a unit of time.
    pub fn power(&self) -> f64 {
        self.operation_consumption / self.duration
    }

    /// The penalty at which a job's being late costs as much as a machine's being at work.
    pub fn penalty(&self) -> f64 {
        self.power() / self.weight
    }

    /// The last moment up to a time that is worth trying. With whole times, fractions would only
    /// give the front countless points that differ by nothing that matters.
    pub fn on_the_grid(&self, time: f64) -> f64 {
        if self.has_whole_times && time.is_finite() {
            // No time is so large that it does not fit, and the cast is much quicker than `floor`.
            above(time) as i64 as f64
        } else {
            time
        }
    }
}

fn positive_or_one(value: f64) -> f64 {
    if value > 0.0 { value } else { 1.0 }
}

/// One try of a move.
pub struct Step<'s, 'a> {
    pub timetable: &'s mut Timetable<'a>,
    /// The timetable before the move.
    pub before: &'s Checkpoint,
    pub charges: &'s Charges,
    /// The move is kept if the timetable then costs no more than this.
    pub most_cost: f64,
    pub temperature: f64,
    /// What it costs that a typical job is late by one more unit of time.
    pub time_cost: f64,
    pub typical: &'s Typical,
    pub parameters: &'s Parameters,
    pub rng: &'s mut Rng,
    /// Working memory for the moves that measure it.
    pub slack: &'s mut Slack,
}

impl Step<'_, '_> {
    /// The cost of the timetable as it is now, even if it is incomplete or not propagated.
    pub fn cost(&mut self) -> f64 {
        self.charges.cost(&self.timetable.rescore().totals)
    }

    pub fn random_operation(&mut self) -> OperationId {
        let operations = self.timetable.sequences.operations();
        operations[self.rng.usize(..operations.len())].id
    }

    /// One of some options, each as likely as the others. There must be one.
    pub fn one_of<T: Copy>(&mut self, options: &[T]) -> T {
        options[self.rng.usize(..options.len())]
    }

    /// A share from 0 to 1 that is mostly small and now and then large.
    pub fn mostly_small(&mut self) -> f64 {
        let share = self.rng.f64();
        share * share * share
    }

    pub fn random_time(&mut self, within: Span) -> f64 {
        let time = within.start + (within.end - within.start) * self.rng.f64();
        self.typical.on_the_grid(time)
    }

    /// The last end that is worth trying for a job. It is the due date, unless some tardiness is
    /// allowed. A far one must not thin out the tries, so it is not much later than the makespan.
    #[inline]
    pub fn last_end_to_try(&self, job: usize) -> f64 {
        let margin = self.parameters.widest_margin * self.typical.duration;
        let allowed = self
            .timetable
            .meter()
            .last_affordable_end(job, self.charges, 0.0);
        let last_end = earlier(allowed, self.before.score().makespan + margin);
        self.typical.on_the_grid(last_end)
    }

    /// Places an operation after another, as near to a start as the gap there allows. In a gap that
    /// is too short, it keeps clear of one of its two neighbours.
    pub fn place(
        &mut self,
        id: OperationId,
        mode: usize,
        previous: Option<OperationId>,
        start: f64,
    ) -> Result<(), GivenUp> {
        let shop = self.timetable.shop();
        let job = self.timetable.sequences[id].job;
        let factory = shop.machines()[shop.machine_of(mode)].factory;
        require(shop.permits(job, mode) && shop.can_make(job, factory))?;
        self.timetable.sequences.insert(id, mode, previous);
        let sequences = &self.timetable.sequences;
        let operation = &sequences[id];
        let first = self.timetable.times.machine_ready(sequences, operation);
        let needed = self.timetable.times.machine_needed(sequences, operation);
        let last = earlier(needed, self.timetable.meter().deadline) - operation.duration;
        let start = if first <= last {
            start.clamp(first, last)
        } else {
            self.one_of(&[first, last])
        };
        Ok(self.timetable.start_from(id, start)?)
    }

    /// Gives up if the changes so far are too dear even without lateness. The giving way of others
    /// is the slow part of a move, and it seldom saves much.
    pub fn require_promise(&mut self) -> Result<(), GivenUp> {
        let totals = self.timetable.rescore().totals;
        require(self.cost_without_lateness(totals) <= self.most_cost + self.temperature)
    }

    pub fn cost_without_lateness(&self, mut totals: Amounts) -> f64 {
        totals[Term::Tardiness] = 0.0;
        totals[Term::Overrun] = 0.0;
        self.charges.cost(&totals)
    }

    /// The region whose operations may give way to a change in another. It holds a limited number
    /// more, so that a move takes no longer in a large plant.
    pub fn widened(&self, region: Region) -> Region {
        let shop = self.timetable.shop();
        let operations = self.timetable.sequences.operations().len();
        let in_a_factory = operations as f64 / shop.factories() as f64;
        let length = self.before.score().makespan - shop.first_release();
        let margin = length * self.parameters.most_giving_way as f64 / in_a_factory / 2.0;
        let span = Span {
            start: region.span.start - margin,
            end: region.span.end + margin,
        };
        Region { span, ..region }
    }

    /// Propagates changes that have left few rules broken, if any.
    pub fn propagate(&mut self) -> Result<(), GivenUp> {
        let operations = self.timetable.sequences.operations().len();
        let most_shifts = operations + self.parameters.most_giving_way;
        Ok(self.timetable.propagate(most_shifts)?)
    }

    /// Makes the other operations give way to the changed ones, on both sides.
    pub fn make_way(&mut self) -> Result<(), GivenUp> {
        // Most moves that shift many others are poor, so few are let go that far.
        let most_shifts = self.parameters.most_giving_way as f64 * self.rng.f64() * self.rng.f64();
        let most_shifts = most_shifts as usize + self.timetable.shop().stages();
        self.timetable.propagate(most_shifts)?;
        Ok(self
            .timetable
            .pull_back_late_jobs(self.before, most_shifts)?)
    }
}
