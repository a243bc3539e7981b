//! One factory's schedule: a list of its jobs for each stage, with the head and the tail of every operation.
//!
//! A machine takes its operations in the order of its stage's list. A job's place in a list is its *rank*.
//! In a flow shop any lists are feasible.

use super::idle::Idling;
use super::model::{Factory, NONE};
use crate::lanes::{Block, Lanes, WIDTH};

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
        job: Block::filled(NONE),
        machine: Block::filled(NONE),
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
pub struct Usage {
    pub used: bool,
    pub load: i32,
    pub end: i32,
    /// The longest chain of work that begins with its first operation.
    pub chain: i32,
}

/// One entry of a stage's list.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Step {
    pub rank: usize,
    pub machine: i32,
}

#[derive(Clone, Debug)]
pub struct Line<'a> {
    pub factory: &'a Factory,
    pub stages: usize,
    pub jobs: usize,
    /// Blocks × stages. There is always room for one more job.
    pub operations: Vec<Operations>,
    /// Blocks × machines.
    pub openings: Vec<Openings>,
    pub usage: Vec<Usage>,
    pub makespan: i32,
    /// Without what depends on the timing.
    pub energy: f64,
    /// Whether the search counts what does depend on it.
    pub idles: bool,
    /// That part. Set by the annealer, which knows the deadline.
    pub idling: Idling,
    /// A time for each of the shop's jobs, on its way from one stage's list to the next. `NONE` has the first.
    pub by_job: Vec<i32>,
}

impl<'a> Line<'a> {
    pub fn empty(factory: &'a Factory, stages: usize) -> Self {
        Self {
            factory,
            stages,
            jobs: 0,
            operations: vec![Operations::VACANT; stages],
            openings: Vec::new(),
            usage: vec![Usage::default(); factory.machines.len()],
            makespan: 0,
            energy: 0.0,
            idles: factory.idles,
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
        (&self.operations[rank / WIDTH * self.stages + stage], rank % WIDTH)
    }

    #[inline(always)]
    pub fn at_mut(&mut self, stage: usize, rank: usize) -> (&mut Operations, usize) {
        (&mut self.operations[rank / WIDTH * self.stages + stage], rank % WIDTH)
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
    pub fn rank_of<L: Lanes>(&self, stage: usize, job: usize) -> usize {
        for block in 0..self.blocks() {
            let found = L::load(&self.operations[block * self.stages + stage].job).equal_bits(L::splat(job as i32));
            if found != 0 {
                return block * WIDTH + found.trailing_zeros() as usize;
            }
        }
        unreachable!("job {job} is not in this factory")
    }

    /// The latest end and the energy of several lines.
    #[inline(always)]
    pub fn totals(lines: impl Iterator<Item = &'a Self>) -> (i32, f64) {
        lines.fold((0, 0.0), |(makespan, energy), line| {
            (makespan.max(line.makespan).max(line.idling.makespan as i32), energy + line.energy + line.idling.energy)
        })
    }

    pub fn has_one_order(&self) -> bool {
        self.operations.chunks_exact(self.stages).all(|stages| stages.iter().all(|stage| stage.job == stages[0].job))
    }

    /// Takes over another's lists. The openings are stale until `time` runs.
    #[inline(always)]
    pub fn copy_lists(&mut self, other: &Self) {
        self.operations.clone_from(&other.operations);
        (self.jobs, self.makespan, self.energy) = (other.jobs, other.makespan, other.energy);
        self.idling = Idling::default();
    }

    /// Makes room for this many jobs, whose operations `put` then fills in.
    pub fn resize(&mut self, jobs: usize) {
        self.jobs = jobs;
        self.operations.resize(self.blocks() * self.stages, Operations::VACANT);
    }

    #[inline(always)]
    pub fn put(&mut self, stage: usize, step: Step, job: usize, release: i32) {
        let mut duration = 0;
        if step.machine != NONE {
            duration = self.factory.durations(job)[step.machine as usize];
            self.energy += self.factory.energies(job)[step.machine as usize];
        }
        let (operations, lane) = self.at_mut(stage, step.rank);
        operations.job.0[lane] = job as i32;
        operations.machine.0[lane] = step.machine;
        operations.duration.0[lane] = duration;
        operations.ready.0[lane] = release;
    }

    /// Exchanges two ranks of a stage's list.
    #[inline(always)]
    pub fn exchange(&mut self, stage: usize, one: usize, other: usize) {
        let first = self.entry(stage, one).map(|value| *value);
        let second = self.entry(stage, other).map(|value| *value);
        for (rank, values) in [(one, second), (other, first)] {
            self.entry(stage, rank).into_iter().zip(values).for_each(|(place, value)| *place = value);
        }
    }

    /// Moves one entry of a stage's list to another rank.
    #[inline(always)]
    pub fn slide(&mut self, stage: usize, from: usize, to: usize) {
        (from..to).for_each(|rank| self.exchange(stage, rank, rank + 1));
        (to..from).rev().for_each(|rank| self.exchange(stage, rank, rank + 1));
    }

    #[inline(always)]
    fn entry(&mut self, stage: usize, rank: usize) -> [&mut i32; 5] {
        let (Operations { job, machine, duration, ready, tail }, lane) = self.at_mut(stage, rank);
        [job, machine, duration, ready, tail].map(|row| &mut row.0[lane])
    }

    #[inline(always)]
    pub fn insert<L: Lanes>(&mut self, job: usize, release: i32, route: &[Step]) {
        self.resize(self.jobs + 1);
        for (stage, &step) in route.iter().enumerate() {
            let mut incoming = [0; 4];
            for block in step.rank / WIDTH..self.blocks() {
                let Operations { job, machine, duration, ready, .. } =
                    &mut self.operations[block * self.stages + stage];
                let rank = L::splat(step.rank as i32 - (block * WIDTH) as i32);
                for (row, incoming) in [job, machine, duration, ready].into_iter().zip(&mut incoming) {
                    let (old, outgoing) = (L::load(row), row.last());
                    *row = L::load(&Block::INDICES).if_less(rank, old, old.shift_up(*incoming)).block();
                    *incoming = outgoing;
                }
            }
            self.put(stage, step, job, release);
        }
    }

    #[inline(always)]
    pub fn remove<L: Lanes>(&mut self, job: usize) {
        let mut rank = 0;
        for stage in 0..self.stages {
            if self.job(stage, rank) != job {
                rank = self.rank_of::<L>(stage, job);
            }
            if let Ok(machine) = usize::try_from(self.machine(stage, rank)) {
                self.energy -= self.factory.energies(job)[machine];
            }
            let mut incoming = [NONE, NONE, 0, 0];
            for block in (rank / WIDTH..self.blocks()).rev() {
                let Operations { job, machine, duration, ready, .. } =
                    &mut self.operations[block * self.stages + stage];
                let rank = L::splat(rank as i32 - (block * WIDTH) as i32);
                for (row, incoming) in [job, machine, duration, ready].into_iter().zip(&mut incoming) {
                    let (old, outgoing) = (L::load(row), row.0[0]);
                    *row = L::load(&Block::INDICES).if_less(rank, old, old.shift_down(*incoming)).block();
                    *incoming = outgoing;
                }
            }
        }
        self.resize(self.jobs - 1);
    }
}
