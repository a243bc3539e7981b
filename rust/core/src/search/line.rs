//! One factory's schedule, as the annealer sees it.
//!
//! Each stage has a list of the factory's jobs, and a machine takes its operations in that order. A
//! job's place in a list is its *rank*. Times are in the ticks of the model's clock.

use fastrand::Rng;

use super::penalties::Penalties;
use super::{SearchModel, Task};
use crate::timing::{Idling, Plan, later};

pub trait Line<'a>: Clone {
    /// The working memory of one chain, which its lines share.
    type Workspace;

    fn workspace(model: &'a SearchModel, task: &Task, rng: &mut Rng) -> Self::Workspace;

    /// A factory's share of a plan, timed. `orders` is stages × its jobs.
    fn new(model: &'a SearchModel, factory: usize, orders: &[usize], plan: &Plan) -> Self;

    /// Sets the modes of its jobs, and appends the jobs to each stage's order.
    fn write(&self, mode: &mut [i32], orders: &mut [Vec<i32>]);

    fn jobs(&self) -> usize;

    /// The job at a rank of the first stage.
    fn job_at(&self, rank: usize) -> usize;

    fn totals(&self) -> Totals;

    /// Becomes a copy of another line of the same factory, without some of its jobs, and timed.
    fn copy_without(&mut self, other: &Self, jobs: &[usize]);

    /// Finds the job's best place, if that scores better than `best`, and says whether it did.
    fn find_insertion(
        &mut self,
        workspace: &mut Self::Workspace,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool;

    /// Makes an insertion that was found for this line as it is, and leaves it timed.
    fn insert(&mut self, job: usize, insertion: &Insertion);

    /// Anneals the machines of one stage, or of all. `visit` may read the plan and the totals of
    /// each state on the way.
    fn sweep(
        &mut self,
        workspace: &mut Self::Workspace,
        stage: Option<usize>,
        penalties: &Penalties,
        visit: impl FnMut(&Self),
    );

    /// Times it for little idle energy, by the deadline or else by its own makespan, and notes that
    /// in its totals.
    fn rate_idling(&mut self, workspace: &mut Self::Workspace, deadline: f64);
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Totals {
    /// With every operation as early as it can be.
    pub makespan: f64,
    pub tardiness: f64,
    /// Without what depends on the timing.
    pub energy: f64,
    /// What does. It is 0 from a change until `rate_idling`.
    pub idling: Idling,
}

/// A job that is to be inserted.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    pub job: usize,
    pub may_overtake: bool,
    pub penalties: &'a Penalties,
    /// A route that costs more than this is of no use.
    pub most: f64,
}

/// The best way found to add a job to a line.
#[derive(Clone, Debug, Default)]
pub struct Insertion {
    pub route: Vec<Step>,
    /// What the choice was made on.
    pub score: f64,
    /// The line's makespan with the job: exact if all stages have one order, and an estimate
    /// otherwise.
    pub makespan: f64,
    /// The job's own.
    pub tardiness: f64,
    /// What the job adds to the line's energy.
    pub energy: f64,
}

/// Where one operation goes, in the line's own numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    pub rank: usize,
    pub machine: i32,
}

/// The totals of several lines, with their idling counted in.
pub fn add_up<'a: 'b, 'b, L: Line<'a> + 'b>(lines: impl Iterator<Item = &'b L>) -> Totals {
    lines
        .map(L::totals)
        .fold(Totals::default(), |all, line| Totals {
            makespan: later(all.makespan, later(line.makespan, line.idling.makespan)),
            tardiness: all.tardiness + line.tardiness,
            energy: all.energy + line.energy + line.idling.energy,
            ..all
        })
}

/// The plan that the lines of all factories make up.
pub fn plan_of<'a: 'b, 'b, L: Line<'a> + 'b>(
    model: &SearchModel,
    lines: impl Iterator<Item = &'b L>,
) -> Plan {
    Plan::written(&model.shop, |mode, orders| {
        lines.for_each(|line| line.write(mode, orders))
    })
}
