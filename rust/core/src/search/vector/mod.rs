//! A line in vectors: sixteen ranks at once, in whole ticks.

mod insert;
mod lists;
mod reassign;
mod timing;

use fastrand::Rng;
use insert::Inserter;
pub use lists::VectorLine;
use reassign::Reassigner;

use super::line::{Insertion, Line, Request, Step, Totals};
use super::penalties::Penalties;
use super::{SearchModel, Task};
use crate::shop::{Rule, SKIPPED};
use crate::simd::{Lanes, enabled};
use crate::timing::{Idling, Plan, Timer};

pub const HANDLES: &[Rule] = Rule::BASIC;

pub struct Workspace<L> {
    inserter: Inserter<L>,
    reassigner: Reassigner,
    timer: Timer,
}

impl<'a, L: Lanes> Line<'a> for VectorLine<'a, L> {
    type Workspace = Workspace<L>;

    fn workspace(model: &SearchModel, _: &Task, rng: &mut Rng) -> Workspace<L> {
        Workspace {
            inserter: enabled!(L::Simd, Inserter::new(model, rng)),
            reassigner: Reassigner::new(rng.u64(..)),
            timer: Timer::new(model.shop.jobs()),
        }
    }

    fn new(model: &'a SearchModel, factory: usize, orders: &[usize], plan: &Plan) -> Self {
        let mut line = Self::empty(model, factory);
        line.resize(orders.len() / line.stages);
        for (place, &job) in orders.iter().enumerate() {
            let (stage, rank) = (place / line.jobs, place % line.jobs);
            let machine = model
                .local
                .get(plan.mode[job * line.stages + stage] as usize)
                .copied()
                .unwrap_or(SKIPPED);
            line.put(stage, Step { rank, machine }, job);
        }
        line.time();
        line
    }

    fn write(&self, mode: &mut [i32], orders: &mut [Vec<i32>]) {
        for (stage, rank) in
            (0..self.stages).flat_map(|stage| (0..self.jobs).map(move |rank| (stage, rank)))
        {
            let (job, machine) = (
                self.job(stage, rank),
                self.factory
                    .machines
                    .get(self.machine(stage, rank) as usize),
            );
            mode[job * self.stages + stage] = machine.map_or(SKIPPED, |&machine| machine as i32);
            orders[stage].push(job as i32);
        }
    }

    fn jobs(&self) -> usize {
        self.jobs
    }

    fn job_at(&self, rank: usize) -> usize {
        self.job(0, rank)
    }

    fn totals(&self) -> Totals {
        Totals {
            makespan: self.makespan.into(),
            tardiness: 0.0,
            energy: self.energy,
            idling: self.idling,
        }
    }

    fn copy_without(&mut self, other: &Self, jobs: &[usize]) {
        self.operations.clone_from(&other.operations);
        (self.jobs, self.energy) = (other.jobs, other.energy);
        jobs.iter()
            .for_each(|&job| enabled!(L::Simd, self.remove(job)));
        self.time();
    }

    fn find_insertion(
        &mut self,
        workspace: &mut Workspace<L>,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        enabled!(
            L::Simd,
            workspace.inserter.improve(self, request, rng, best)
        )
    }

    fn insert(&mut self, job: usize, insertion: &Insertion) {
        enabled!(L::Simd, self.add(job, &insertion.route));
        self.time();
        debug_assert!(f64::from(self.makespan) == insertion.makespan || !self.has_one_order());
    }

    fn sweep(
        &mut self,
        workspace: &mut Workspace<L>,
        stage: Option<usize>,
        penalties: &Penalties,
        mut visit: impl FnMut(&Self),
    ) {
        self.idling = Idling::default();
        workspace.reassigner.sweep(
            self,
            stage.map_or(0..self.stages, |stage| stage..stage + 1),
            penalties,
            &mut visit,
        );
    }

    fn rate_idling(&mut self, Workspace { timer, .. }: &mut Workspace<L>, deadline: f64) {
        timer.operations.clear();
        for (stage, rank) in
            (0..self.stages).flat_map(|stage| (0..self.jobs).map(move |rank| (stage, rank)))
        {
            let (here, lane) = self.at(stage, rank);
            if let Ok(machine) = usize::try_from(here.machine.0[lane]) {
                let (job, duration) = (here.job.0[lane] as usize, here.duration.0[lane].into());
                timer.operations.push(crate::timing::Step {
                    job,
                    machine,
                    duration,
                    release: self.model.release[job].into(),
                });
            }
        }
        self.idling = timer.estimate(&self.factory.in_ticks, deadline.max(self.makespan.into()));
    }
}
