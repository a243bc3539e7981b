//! A line's lists, with the head and the tail of every operation. In a flow shop any lists are
//! feasible.

use std::marker::PhantomData;

use crate::search::SearchModel;
use crate::search::line::Step;
use crate::search::model::Factory;
use crate::shop::SKIPPED;
use crate::simd::{Block, Lanes, WIDTH};
use crate::timing::Idling;

/// Sixteen ranks of a stage's list. Those past the end are operations of no job on no machine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Operations {
    pub job: Block,
    pub machine: Block,
    pub duration: Block,
    /// When the job comes from the stage before.
    pub ready: Block,
    /// The longest chain of work that waits for the job at later stages.
    pub tail: Block,
}

impl Operations {
    const VACANT: Self = Self {
        job: Block::filled(-1),
        machine: Block::filled(SKIPPED),
        duration: Block::filled(0),
        ready: Block::filled(0),
        tail: Block::filled(0),
    };
}

/// What an operation would meet on one machine, at each of sixteen ranks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Openings {
    /// When the machine ends its operations of lower rank.
    pub free: Block,
    /// The longest chain of work that begins with its next operation.
    pub rest: Block,
    /// The sum of the durations of its operations of lower rank.
    pub load: Block,
}

/// A machine's totals.
#[derive(Clone, Copy, Debug, Default)]
pub struct Load {
    pub used: bool,
    pub total: i32,
    pub end: i32,
    /// The longest chain of work that begins with its first operation.
    pub chain: i32,
}

#[derive(Clone, Debug)]
pub struct VectorLine<'a, L> {
    pub model: &'a SearchModel,
    pub factory: &'a Factory,
    pub stages: usize,
    pub jobs: usize,
    /// Blocks × stages. There is always room for one more job.
    pub operations: Vec<Operations>,
    /// Blocks × machines.
    pub openings: Vec<Openings>,
    pub loads: Vec<Load>,
    pub makespan: i32,
    /// Without what depends on the timing.
    pub energy: f64,
    /// What does.
    pub idling: Idling,
    /// A time for each of the shop's jobs, on its way from one stage's list to the next. A vacant
    /// rank has the first.
    pub by_job: Vec<i32>,
    lanes: PhantomData<L>,
}

impl<'a, L: Lanes> VectorLine<'a, L> {
    pub fn empty(model: &'a SearchModel, factory: usize) -> Self {
        let (factory, stages) = (&model.factories[factory], model.shop.stages());
        Self {
            model,
            lanes: PhantomData,
            factory,
            stages,
            jobs: 0,
            operations: vec![Operations::VACANT; stages],
            openings: Vec::new(),
            loads: vec![Load::default(); factory.machines.len()],
            makespan: 0,
            energy: 0.0,
            idling: Idling::default(),
            by_job: vec![0; factory.least_energy.len() + 1],
        }
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.jobs / WIDTH + 1
    }

    /// The block that holds a rank, and its lane there.
    #[inline(always)]
    pub fn at(&self, stage: usize, rank: usize) -> (&Operations, usize) {
        (
            &self.operations[rank / WIDTH * self.stages + stage],
            rank % WIDTH,
        )
    }

    #[inline(always)]
    pub fn at_mut(&mut self, stage: usize, rank: usize) -> (&mut Operations, usize) {
        (
            &mut self.operations[rank / WIDTH * self.stages + stage],
            rank % WIDTH,
        )
    }

    #[inline(always)]
    pub fn job(&self, stage: usize, rank: usize) -> usize {
        let (operations, lane) = self.at(stage, rank);
        operations.job.0[lane] as usize
    }

    #[inline(always)]
    pub fn machine(&self, stage: usize, rank: usize) -> i32 {
        let (operations, lane) = self.at(stage, rank);
        operations.machine.0[lane]
    }

    #[inline(always)]
    pub fn rank_of(&self, stage: usize, job: usize) -> usize {
        for block in 0..self.blocks() {
            let found = L::load(&self.operations[block * self.stages + stage].job)
                .equal_bits(L::splat(job as i32));
            if found != 0 {
                return block * WIDTH + found.trailing_zeros() as usize;
            }
        }
        unreachable!("job {job} is not in this factory")
    }

    pub fn has_one_order(&self) -> bool {
        self.operations
            .chunks_exact(self.stages)
            .all(|stages| stages.iter().all(|stage| stage.job == stages[0].job))
    }

    /// Makes room for this many jobs, whose operations `put` then fills in.
    pub fn resize(&mut self, jobs: usize) {
        self.jobs = jobs;
        self.operations
            .resize(self.blocks() * self.stages, Operations::VACANT);
    }

    #[inline(always)]
    pub fn put(&mut self, stage: usize, step: Step, job: usize) {
        let mut duration = 0;
        if step.machine != SKIPPED {
            duration = self.factory.durations(job)[step.machine as usize];
            self.energy += self.factory.energies(job)[step.machine as usize];
        }
        let release = self.model.release[job];
        let (operations, lane) = self.at_mut(stage, step.rank);
        operations.job.0[lane] = job as i32;
        operations.machine.0[lane] = step.machine;
        operations.duration.0[lane] = duration;
        operations.ready.0[lane] = release;
    }

    #[inline(always)]
    pub fn add(&mut self, job: usize, route: &[Step]) {
        self.resize(self.jobs + 1);
        for (stage, &step) in route.iter().enumerate() {
            let mut incoming = [0; 4];
            for block in step.rank / WIDTH..self.blocks() {
                let Operations {
                    job,
                    machine,
                    duration,
                    ready,
                    ..
                } = &mut self.operations[block * self.stages + stage];
                let rank = L::splat(step.rank as i32 - (block * WIDTH) as i32);
                for (row, incoming) in [job, machine, duration, ready]
                    .into_iter()
                    .zip(&mut incoming)
                {
                    let (old, outgoing) = (L::load(row), row.last());
                    *row = L::load(&Block::INDICES)
                        .if_less(rank, old, old.shifted(1, *incoming))
                        .block();
                    *incoming = outgoing;
                }
            }
            self.put(stage, step, job);
        }
    }

    #[inline(always)]
    pub fn remove(&mut self, job: usize) {
        let mut rank = 0;
        for stage in 0..self.stages {
            if self.job(stage, rank) != job {
                rank = self.rank_of(stage, job);
            }
            if let Ok(machine) = usize::try_from(self.machine(stage, rank)) {
                self.energy -= self.factory.energies(job)[machine];
            }
            let mut incoming = [-1, SKIPPED, 0, 0];
            for block in (rank / WIDTH..self.blocks()).rev() {
                let Operations {
                    job,
                    machine,
                    duration,
                    ready,
                    ..
                } = &mut self.operations[block * self.stages + stage];
                let rank = L::splat(rank as i32 - (block * WIDTH) as i32);
                for (row, incoming) in [job, machine, duration, ready]
                    .into_iter()
                    .zip(&mut incoming)
                {
                    let (old, outgoing) = (L::load(row), row.0[0]);
                    *row = L::load(&Block::INDICES)
                        .if_less(rank, old, old.shifted(-1, *incoming))
                        .block();
                    *incoming = outgoing;
                }
            }
        }
        self.resize(self.jobs - 1);
    }
}
