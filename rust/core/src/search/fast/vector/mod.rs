//! A line with parallel machines, which works on sixteen ranks at once.
//!
//! `lists` holds the state and `timing` finds its heads and tails. `insert` puts a job back, and
//! `reassign` moves operations between the machines of a stage.

mod insert;
mod lists;
mod reassign;
mod route;
mod timing;
mod verify;

use fastrand::Rng;
use insert::Inserter;
pub use lists::VectorLine;
use reassign::Reassigner;

use super::Model;
use super::line::{Insertion, Line, Placement, Request, Totals};
use super::penalties::Penalties;
use crate::schedule::Plan;
use crate::search::Parameters;
use crate::shop::{Rule, SKIPPED};
use crate::simd::{Lanes, enabled};
use crate::timing::{Idling, Step, Timer};

pub const HANDLES: &[Rule] = Rule::BASIC;

pub struct Workspace<L> {
    inserter: Inserter<L>,
    reassigner: Reassigner,
    timer: Timer,
}

impl<'a, L: Lanes> Line<'a> for VectorLine<'a, L> {
    type Workspace = Workspace<L>;

    fn most_removed(parameters: &Parameters) -> usize {
        // Its routes are chosen greedily, so a rebuild of many jobs seldom succeeds.
        parameters.most_removed.div_ceil(2)
    }

    fn close_ranks(parameters: &Parameters) -> usize {
        parameters.close_ranks
    }

    fn sweep_interval(parameters: &Parameters) -> f64 {
        parameters.vector_sweep_interval
    }

    fn workspace(model: &Model, rng: &mut Rng) -> Workspace<L> {
        Workspace {
            inserter: enabled!(L::Simd, Inserter::new(model, rng)),
            reassigner: Reassigner::new(rng.u64(..)),
            timer: Timer::new(model.shop.jobs()),
        }
    }

    fn new(model: &'a Model, factory: usize, orders: &[usize], plan: &Plan) -> Self {
        let mut line = Self::empty(model, factory);
        line.resize(orders.len() / line.stages);
        for stage in 0..line.stages {
            for rank in 0..line.jobs {
                let job = orders[stage * line.jobs + rank];
                let machine = match plan.mode[job * line.stages + stage] {
                    SKIPPED => SKIPPED,
                    mode => model.number_in_factory[mode as usize],
                };
                line.put(stage, Placement { rank, machine }, job);
            }
        }
        line.time();
        line
    }

    fn write(&self, modes: &mut [i32], orders: &mut [Vec<i32>]) {
        for (stage, order) in orders.iter_mut().enumerate() {
            for rank in 0..self.jobs {
                let job = self.job(stage, rank);
                modes[job * self.stages + stage] = match self.machine(stage, rank) {
                    Some(machine) => self.factory.machines[machine] as i32,
                    None => SKIPPED,
                };
                order.push(job as i32);
            }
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
        self.jobs = other.jobs;
        self.energy = other.energy;
        for &job in jobs {
            enabled!(L::Simd, self.remove(job));
        }
        self.time();
    }

    fn find_insertion(
        &mut self,
        workspace: &mut Workspace<L>,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        let inserter = &mut workspace.inserter;
        enabled!(L::Simd, inserter.improve(self, request, rng, best))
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
        let stages = match stage {
            Some(stage) => stage..stage + 1,
            None => 0..self.stages,
        };
        self.idling = Idling::default();
        workspace
            .reassigner
            .sweep(self, stages, penalties, &mut visit);
    }

    fn estimate_idling(&mut self, workspace: &mut Workspace<L>, deadline: f64) {
        let timer = &mut workspace.timer;
        timer.operations.clear();
        for stage in 0..self.stages {
            for rank in 0..self.jobs {
                let (operations, lane) = self.locate(stage, rank);
                if let Ok(machine) = usize::try_from(operations.machine.0[lane]) {
                    let job = operations.job.0[lane] as usize;
                    timer.operations.push(Step {
                        job,
                        machine,
                        duration: operations.duration.0[lane].into(),
                        release: self.model.release[job].into(),
                    });
                }
            }
        }
        let deadline = deadline.max(self.makespan.into());
        self.idling = timer.estimate(&self.factory.in_ticks, deadline);
    }
}
