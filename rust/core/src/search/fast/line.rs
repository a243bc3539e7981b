//! One factory's schedule, as a chain sees it.
//!
//! Each stage has a list of the factory's jobs, and a machine takes its operations in that order. A
//! job's place in a list is its *rank*. Times are in the ticks of the model's clock.

use fastrand::Rng;

use super::Model;
use super::penalties::Penalties;
use crate::schedule::Plan;
use crate::search::Parameters;
use crate::timing::{Idling, later};

pub trait Line<'a>: Clone {
    /// The working memory of one chain, which its lines share.
    type Workspace;

    /// How many jobs a rebuild takes out of one factory, at most.
    fn most_removed(parameters: &Parameters) -> usize;

    /// Over how many ranks a rebuild spreads when it takes jobs that are close in time.
    fn close_ranks(parameters: &Parameters) -> usize;

    /// The rebuilds between two sweeps, for each job.
    fn sweep_interval(parameters: &Parameters) -> f64;

    fn workspace(model: &'a Model, rng: &mut Rng) -> Self::Workspace;

    /// Takes a factory's share of a plan, and times it. `orders` is stages × its jobs.
    fn new(model: &'a Model, factory: usize, orders: &[usize], plan: &Plan) -> Self;

    /// Sets the modes of its jobs, and appends the jobs to each stage's order.
    fn write(&self, modes: &mut [i32], orders: &mut [Vec<i32>]);

    fn jobs(&self) -> usize;

    /// The job at a rank of the first stage.
    fn job_at(&self, rank: usize) -> usize;

    fn totals(&self) -> Totals;

    /// Becomes a timed copy of another line of the same factory, without some of its jobs.
    fn copy_without(&mut self, other: &Self, jobs: &[usize]);

    /// Overwrites `best` with the job's best insertion if that scores lower, and says if it did.
    fn find_insertion(
        &mut self,
        workspace: &mut Self::Workspace,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool;

    /// Makes an insertion that was found for this line as it is, and leaves it timed.
    fn insert(&mut self, job: usize, insertion: &Insertion);

    /// Anneals the line by many small changes, at one stage or at all. `visit` may read the plan
    /// and the totals of each state on the way.
    fn sweep(
        &mut self,
        workspace: &mut Self::Workspace,
        stage: Option<usize>,
        penalties: &Penalties,
        visit: impl FnMut(&Self),
    );

    /// Times the line for little idle energy, by the deadline or else by its own makespan, and
    /// notes that in its totals. A line that does not handle idle power is never asked to.
    fn estimate_idling(&mut self, _workspace: &mut Self::Workspace, _deadline: f64) {}
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    /// The makespan if every operation starts as early as it can.
    pub makespan: f64,
    pub tardiness: f64,
    /// The energy that does not depend on the timing.
    pub energy: f64,
    /// The energy that does depend on it. It is 0 from a change until `estimate_idling`.
    pub idling: Idling,
}

/// A job that is to be inserted.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub job: usize,
    pub may_overtake: bool,
    pub penalties: &'a Penalties,
    /// An insertion that adds more than this to the cost is of no use.
    pub cost_limit: f64,
}

/// The best way found to add a job to a line.
#[derive(Clone, Debug, Default)]
pub struct Insertion {
    /// It has an entry for each stage, or just one if the line has one machine a stage.
    pub route: Vec<Placement>,
    /// The added cost, with tie-breakers. The insertion with the lowest score is chosen.
    pub score: f64,
    /// The line's makespan with the job. It is exact if all stages have one order, and an estimate
    /// otherwise.
    pub makespan: f64,
    /// What the job adds to the line's tardiness.
    pub tardiness: f64,
    /// What the job adds to the line's energy.
    pub energy: f64,
}

/// Where one operation goes, in the line's own numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Placement {
    pub rank: usize,
    /// It is `SKIPPED` at a stage that the job does not visit.
    pub machine: i32,
}

/// The totals of several lines, with their idling counted in.
pub fn add_up<'a: 'b, 'b, L: Line<'a> + 'b>(lines: impl Iterator<Item = &'b L>) -> Totals {
    let mut all = Totals::default();
    for line in lines.map(L::totals) {
        all.makespan = later(all.makespan, later(line.makespan, line.idling.makespan));
        all.tardiness += line.tardiness;
        all.energy += line.energy;
        all.energy += line.idling.energy;
    }
    all
}

/// The plan that the lines of all factories make up.
pub fn plan_of<'a: 'b, 'b, L: Line<'a> + 'b>(
    model: &Model,
    lines: impl Iterator<Item = &'b L>,
) -> Plan {
    Plan::written(&model.shop, |modes, orders| {
        for line in lines {
            line.write(modes, orders);
        }
    })
}
