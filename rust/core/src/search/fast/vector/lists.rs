//! A line's lists, with the head and the tail of every operation. In a flow shop any lists are
//! feasible.
//!
//! A *head* is the earliest moment for something. A *tail* is the least time that must pass from
//! then until the makespan. Lists are stored in *blocks* of sixteen ranks, with a *lane* for each.

use std::marker::PhantomData;

use crate::search::fast::Model;
use crate::search::fast::line::Placement;
use crate::search::fast::model::Factory;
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
    /// The tail of the job from its next stage on.
    pub tail: Block,
}

/// What moves with an operation when its rank changes. Its tail is found anew.
#[derive(Clone, Copy)]
struct Entry {
    job: i32,
    machine: i32,
    duration: i32,
    ready: i32,
}

impl Entry {
    const VACANT: Self = Self {
        job: -1,
        machine: SKIPPED,
        duration: 0,
        ready: 0,
    };
}

impl Operations {
    const VACANT: Self = Self {
        job: Block::filled(Entry::VACANT.job),
        machine: Block::filled(Entry::VACANT.machine),
        duration: Block::filled(Entry::VACANT.duration),
        ready: Block::filled(Entry::VACANT.ready),
        tail: Block::filled(0),
    };

    #[inline(always)]
    fn entry(&self, lane: usize) -> Entry {
        Entry {
            job: self.job.0[lane],
            machine: self.machine.0[lane],
            duration: self.duration.0[lane],
            ready: self.ready.0[lane],
        }
    }

    /// Shifts the entries from `first_lane` on up by 1 or by -1, with another coming in at the end.
    #[inline(always)]
    fn shift<L: Lanes>(&mut self, first_lane: i32, by: i32, incoming: Entry) {
        let first_lane = L::splat(first_lane);
        shift_row(&mut self.job, first_lane, by, incoming.job);
        shift_row(&mut self.machine, first_lane, by, incoming.machine);
        shift_row(&mut self.duration, first_lane, by, incoming.duration);
        shift_row(&mut self.ready, first_lane, by, incoming.ready);
    }
}

#[inline(always)]
fn shift_row<L: Lanes>(row: &mut Block, first_lane: L, by: i32, incoming: i32) {
    let old = L::load(row);
    let lanes = L::load(&Block::INDICES);
    *row = lanes
        .if_less(first_lane, old, old.shifted(by, incoming))
        .block();
}

/// What an operation would meet on one machine, at each of sixteen ranks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Gaps {
    /// When the machine ends its operations of lower rank.
    pub head: Block,
    /// The tail from the start of its next operation.
    pub tail: Block,
    /// The sum of the durations of its operations of lower rank.
    pub load: Block,
}

/// The totals of one machine.
#[derive(Clone, Copy, Debug, Default)]
pub struct Workload {
    pub is_used: bool,
    /// The sum of the durations of its operations.
    pub load: i32,
    /// When its last operation ends.
    pub end: i32,
    /// The tail from the start of its first operation.
    pub tail: i32,
}

#[derive(Clone, Debug)]
pub struct VectorLine<'a, L> {
    pub model: &'a Model,
    pub factory: &'a Factory,
    pub stages: usize,
    pub jobs: usize,
    /// Blocks × stages. There is always room for one more job.
    pub operations: Vec<Operations>,
    /// Blocks × machines.
    pub gaps: Vec<Gaps>,
    /// There is one for each machine.
    pub workloads: Vec<Workload>,
    pub makespan: i32,
    /// The energy that does not depend on the timing.
    pub energy: f64,
    /// The energy that does depend on it.
    pub idling: Idling,
    /// A time for each of the shop's jobs, on its way from one stage's list to the next.
    pub times_by_job: Vec<i32>,
    lanes: PhantomData<L>,
}

impl<'a, L: Lanes> VectorLine<'a, L> {
    pub fn empty(model: &'a Model, factory: usize) -> Self {
        let factory = &model.factories[factory];
        let stages = model.shop.stages();
        Self {
            model,
            factory,
            stages,
            jobs: 0,
            operations: vec![Operations::VACANT; stages],
            gaps: Vec::new(),
            workloads: vec![Workload::default(); factory.machines.len()],
            makespan: 0,
            energy: 0.0,
            idling: Idling::default(),
            times_by_job: vec![0; model.shop.jobs()],
            lanes: PhantomData,
        }
    }

    #[inline(always)]
    pub fn blocks(&self) -> usize {
        self.jobs / WIDTH + 1
    }

    #[inline(always)]
    pub fn machines(&self) -> usize {
        self.workloads.len()
    }

    /// The blocks of one stage's list, by rising rank.
    #[inline(always)]
    pub fn list(&self, stage: usize) -> impl Iterator<Item = &Operations> {
        self.operations[stage..].iter().step_by(self.stages)
    }

    /// The block that holds a rank, and its lane there.
    #[inline(always)]
    pub fn locate(&self, stage: usize, rank: usize) -> (&Operations, usize) {
        let index = rank / WIDTH * self.stages + stage;
        (&self.operations[index], rank % WIDTH)
    }

    #[inline(always)]
    pub fn locate_mut(&mut self, stage: usize, rank: usize) -> (&mut Operations, usize) {
        let index = rank / WIDTH * self.stages + stage;
        (&mut self.operations[index], rank % WIDTH)
    }

    #[inline(always)]
    pub fn job(&self, stage: usize, rank: usize) -> usize {
        let (operations, lane) = self.locate(stage, rank);
        operations.job.0[lane] as usize
    }

    /// It is none if the job at that rank skips the stage.
    #[inline(always)]
    pub fn machine(&self, stage: usize, rank: usize) -> Option<usize> {
        let (operations, lane) = self.locate(stage, rank);
        usize::try_from(operations.machine.0[lane]).ok()
    }

    #[inline(always)]
    fn rank_of(&self, stage: usize, job: usize) -> usize {
        for block in 0..self.blocks() {
            let jobs = L::load(&self.operations[block * self.stages + stage].job);
            let found = jobs.equal_bits(L::splat(job as i32));
            if found != 0 {
                return block * WIDTH + found.trailing_zeros() as usize;
            }
        }
        unreachable!("job {job} is not in this factory")
    }

    /// Whether no job overtakes another.
    pub fn has_one_order(&self) -> bool {
        let mut blocks = self.operations.chunks_exact(self.stages);
        blocks.all(|stages| stages.iter().all(|stage| stage.job == stages[0].job))
    }

    /// Makes room for this many jobs, whose operations `put` then fills in.
    pub fn resize(&mut self, jobs: usize) {
        self.jobs = jobs;
        self.operations
            .resize(self.blocks() * self.stages, Operations::VACANT);
    }

    /// Writes an operation into a rank that has been made free for it.
    #[inline(always)]
    pub fn put(&mut self, stage: usize, placement: Placement, job: usize) {
        let mut duration = 0;
        if placement.machine != SKIPPED {
            duration = self.factory.durations(job)[placement.machine as usize];
            self.energy += self.factory.energies(job)[placement.machine as usize];
        }
        let release = self.model.release[job];
        let (operations, lane) = self.locate_mut(stage, placement.rank);
        operations.job.0[lane] = job as i32;
        operations.machine.0[lane] = placement.machine;
        operations.duration.0[lane] = duration;
        // At all stages but the first, the next timing overwrites this.
        operations.ready.0[lane] = release;
    }

    /// Adds a job to the lists. The line is then not timed.
    #[inline(always)]
    pub fn add(&mut self, job: usize, route: &[Placement]) {
        self.resize(self.jobs + 1);
        for (stage, &placement) in route.iter().enumerate() {
            self.open_rank(stage, placement.rank);
            self.put(stage, placement, job);
        }
    }

    /// Takes a job out of the lists. The line is then not timed.
    #[inline(always)]
    pub fn remove(&mut self, job: usize) {
        let mut rank = 0;
        for stage in 0..self.stages {
            // Most jobs have the same rank as at the stage before, which saves the search.
            if self.job(stage, rank) != job {
                rank = self.rank_of(stage, job);
            }
            if let Some(machine) = self.machine(stage, rank) {
                self.energy -= self.factory.energies(job)[machine];
            }
            self.close_rank(stage, rank);
        }
        self.resize(self.jobs - 1);
    }

    /// Moves the operations from a rank on up by one.
    #[inline(always)]
    fn open_rank(&mut self, stage: usize, rank: usize) {
        let mut incoming = Entry::VACANT;
        for block in rank / WIDTH..self.blocks() {
            let operations = &mut self.operations[block * self.stages + stage];
            let outgoing = operations.entry(WIDTH - 1);
            operations.shift::<L>(rank as i32 - (block * WIDTH) as i32, 1, incoming);
            incoming = outgoing;
        }
    }

    /// Moves the operations after a rank down by one.
    #[inline(always)]
    fn close_rank(&mut self, stage: usize, rank: usize) {
        let mut incoming = Entry::VACANT;
        for block in (rank / WIDTH..self.blocks()).rev() {
            let operations = &mut self.operations[block * self.stages + stage];
            let outgoing = operations.entry(0);
            operations.shift::<L>(rank as i32 - (block * WIDTH) as i32, -1, incoming);
            incoming = outgoing;
        }
    }
}
