//! What is asked of one run of annealing, and what it gives back.

use std::sync::Arc;

use crate::schedule::cost::EarlierPlan;
use crate::schedule::{Plan, Schedule};
use crate::{Error, Shop};

/// What a task may change.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// The factories and the order in which jobs enter them, for the makespan alone. Machines take
    /// the jobs as they come.
    Dispatch,
    /// The factories, the machines and one order of the jobs for all stages. Under prices, where
    /// that gains nothing, it is the same as `Free`.
    Ordered,
    /// Everything. Jobs may overtake each other between stages.
    Free,
}

/// A value that turns evenly from one number into another during a task.
#[derive(Clone, Copy, Debug)]
pub struct Ramp {
    pub first: f64,
    pub last: f64,
}

impl Ramp {
    pub fn level(value: f64) -> Self {
        Self {
            first: value,
            last: value,
        }
    }

    /// The progress runs from 0 to 1.
    pub fn at(self, progress: f64) -> f64 {
        self.first + (self.last - self.first) * progress
    }
}

/// One run of annealing. It lowers the consumption plus a penalty for missing an aim in time.
#[derive(Clone, Debug)]
pub struct Task {
    pub start: Plan,
    /// Jobs × stages: no operation of `start` begins sooner. NaN is 0.
    pub start_times: Vec<f64>,
    pub method: Method,
    /// The deadline, or the tardiness that is allowed if the shop has due dates.
    pub aim: Ramp,
    /// With due dates, a deadline besides. It may be infinite.
    pub cap: f64,
    /// What a unit of time or of tardiness beyond the aim costs, in units of consumption. It is
    /// none if only the time counts.
    pub penalty: Option<f64>,
    /// The logarithm of the factor by which the penalty would grow if the task never met its aim.
    /// It falls at the same pace while the aim is met. The fast paths keep their penalty.
    pub penalty_growth: f64,
    /// As a share of a typical job's cost, or on a fast path of a typical duration.
    pub temperature: Ramp,
    /// Jobs × factories, or empty: a guess at what each job costs in each factory. It guides the
    /// exchanges of the fast paths.
    pub job_costs: Arc<[f64]>,
    pub steadiness: Option<Steadiness>,
    pub moves: u64,
    pub seed: u64,
}

/// What it counts for to change an earlier plan.
#[derive(Clone, Debug)]
pub struct Steadiness {
    pub earlier_plan: Arc<EarlierPlan>,
    /// The cost of one change, as a share of a typical job's cost.
    pub change_cost: f64,
    /// So many operations may have another machine, and so many more another place in their
    /// machine's order. It may be infinite.
    pub most_changes: f64,
    /// It may be infinite.
    pub most_consumption: f64,
}

/// What a state must beat to be returned.
#[derive(Clone, Copy, Debug)]
pub struct Known<'a> {
    /// The two objectives and the makespan of each known schedule, by rising first objective.
    pub points: &'a [[f64; 3]],
    /// The longest makespan that is of use.
    pub cap: f64,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub last: Schedule,
    /// The states on the way that nothing known dominates. Dispatching and overtaking give their
    /// shortest state instead. With [`Steadiness`], the state that kept all limits with the fewest
    /// operations on other machines comes last.
    pub found: Vec<Schedule>,
    /// The penalty as the task left it.
    pub penalty: Option<f64>,
    /// They are fewer than asked for only if the time ran out.
    pub moves: u64,
}

impl Task {
    /// Without a penalty to weigh time against it, consumption does not count.
    pub fn minds_consumption(&self) -> bool {
        self.penalty.is_some()
    }

    /// Refuses a task that makes no sense for a shop.
    pub fn check(&self, shop: &Shop) -> Result<(), Error> {
        self.start.check(shop)?;
        if self.start_times.len() != self.start.mode.len() {
            return Err(Error::new("a task needs a start time for each operation"));
        }
        if !self.job_costs.is_empty() && self.job_costs.len() != shop.jobs() * shop.factories() {
            return Err(Error::new(
                "job_costs must be empty or have an entry for each job and factory",
            ));
        }
        let numbers = [
            self.aim.first,
            self.aim.last,
            self.temperature.first,
            self.temperature.last,
            self.penalty_growth,
        ];
        let is_usable = |number: &f64| number.is_finite() && *number >= 0.0;
        let has_usable_penalty = self.penalty.is_none_or(|it| is_usable(&it) && it > 0.0);
        let has_usable_times = !self.start_times.iter().any(|time| time.is_infinite());
        if numbers.iter().all(is_usable) && has_usable_penalty && has_usable_times {
            Ok(())
        } else {
            Err(Error::new(
                "a task has an aim, a temperature, a penalty or a start time that is unusable",
            ))
        }
    }
}
