//! A line under every rule. It is a [`Sequence`], in the shop's own time.

mod insert;
mod sweep;

use fastrand::Rng;
use insert::Inserter;
use sweep::Sweeper;

use super::line::{Insertion, Line, Request, Totals};
use super::penalties::Penalties;
use super::{Method, SearchModel, Task};
use crate::timing::{Delayer, Idling, Operation, Plan, Sequence};

#[derive(Clone)]
pub struct GeneralLine<'a> {
    model: &'a SearchModel,
    sequence: Sequence<'a>,
    /// Infinite if the sequence has no timing.
    makespan: f64,
    tardiness: f64,
    idling: Idling,
    /// What the latest starts were found for, if they are up to date.
    horizon: Option<f64>,
}

pub struct Workspace<'a> {
    inserter: Inserter,
    sweeper: Sweeper<'a>,
    delayer: Delayer,
}

impl GeneralLine<'_> {
    /// Times it after a change to the list from this index on.
    fn time(&mut self, changed: usize, limit: f64) {
        let changed = if self.makespan.is_finite() {
            changed
        } else {
            0
        };
        self.makespan = self.sequence.time(changed, limit);
        self.tardiness = if self.sequence.shop.has_due_dates() {
            self.sequence.tardiness()
        } else {
            0.0
        };
        (self.idling, self.horizon) = (Idling::default(), None);
    }
}

impl<'a> Line<'a> for GeneralLine<'a> {
    type Workspace = Workspace<'a>;

    fn workspace(model: &'a SearchModel, task: &Task, rng: &mut Rng) -> Workspace<'a> {
        let sweeper = Sweeper::new(model, task.method == Method::Free, rng.u64(..));
        Workspace {
            inserter: Inserter::default(),
            sweeper,
            delayer: Delayer::new(&model.shop),
        }
    }

    fn new(model: &'a SearchModel, factory: usize, orders: &[usize], plan: &Plan) -> Self {
        let sequence = Sequence::new(&model.shop, factory, orders, plan, |_| 0.0);
        Self {
            model,
            makespan: sequence.makespan(),
            tardiness: sequence.tardiness(),
            sequence,
            idling: Idling::default(),
            horizon: None,
        }
    }

    fn write(&self, mode: &mut [i32], orders: &mut [Vec<i32>]) {
        self.sequence.write(mode, orders);
    }

    fn jobs(&self) -> usize {
        self.sequence.entries.len()
    }

    fn job_at(&self, rank: usize) -> usize {
        self.sequence.operations[self.sequence.entries[rank] as usize].job as usize
    }

    fn totals(&self) -> Totals {
        let Self {
            makespan,
            tardiness,
            idling,
            ..
        } = *self;
        Totals {
            makespan,
            tardiness,
            energy: self.sequence.energy - self.sequence.standby,
            idling,
        }
    }

    fn copy_without(&mut self, other: &Self, jobs: &[usize]) {
        let is_removed = |operation: &Operation| jobs.contains(&(operation.job as usize));
        let (ours, theirs) = (&mut self.sequence, &other.sequence);
        ours.operations.clear();
        ours.operations.extend(
            theirs
                .operations
                .iter()
                .filter(|operation| !is_removed(operation)),
        );
        (ours.is_by_job, self.makespan) = (theirs.is_by_job, other.makespan);
        self.time(
            theirs
                .operations
                .iter()
                .position(is_removed)
                .unwrap_or(theirs.operations.len()),
            f64::INFINITY,
        );
    }

    fn find_insertion(
        &mut self,
        workspace: &mut Workspace,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        workspace.inserter.improve(self, request, rng, best)
    }

    fn insert(&mut self, job: usize, insertion: &Insertion) {
        let (shop, at) = (self.sequence.shop, insertion.route[0].rank);
        let operations = insertion
            .route
            .iter()
            .map(|step| Operation::new(shop, job, step.machine as usize));
        self.sequence.operations.splice(at..at, operations);
        self.time(at, f64::INFINITY);
    }

    fn sweep(
        &mut self,
        workspace: &mut Workspace<'a>,
        stage: Option<usize>,
        penalties: &Penalties,
        visit: impl FnMut(&Self),
    ) {
        workspace.sweeper.sweep(self, stage, penalties, visit);
    }

    fn rate_idling(&mut self, workspace: &mut Workspace, deadline: f64) {
        if self.makespan.is_finite() {
            self.idling = workspace
                .delayer
                .estimate(&self.sequence, deadline.max(self.makespan));
        }
    }
}
