//! A flow shop with an order of jobs for each stage, and the head and the tail of every operation.

use std::sync::Arc;

use fastrand::Rng;

use crate::search::fast::model::{Factory, Model};

/// Times are in ticks. Each table has a row for a stage, and in it an entry for each of the shop's
/// jobs.
#[derive(Clone)]
pub struct Orders {
    pub stages: usize,
    /// The number of jobs in the whole shop, and of those in this factory.
    pub jobs: usize,
    pub listed: usize,
    /// By stage.
    available: Arc<[i32]>,
    pub durations: Arc<[i32]>,
    /// The first `listed` entries of a row are the stage's jobs, by rank.
    pub orders: Vec<u32>,
    /// When each job comes to a stage. A further row has when it leaves the last.
    pub ready: Vec<i32>,
    /// The longest chain of work that begins with a job's operation at a stage. A further row is 0.
    pub tails: Vec<i32>,
    pub makespan: i32,
    /// Working memory for `best_insertion`, by rank.
    trials: Vec<Trial>,
}

/// A new job at one rank, over the stages so far.
#[derive(Clone, Copy)]
struct Trial {
    end: i32,
    longest_chain: i32,
}

/// Insertions are ordered by their makespans.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Insertion {
    makespan: i32,
    pub rank: usize,
}

impl Orders {
    /// `orders` is stages × the factory's jobs.
    pub fn new(model: &Model, factory: &Factory, orders: &[usize]) -> Self {
        let stages = model.shop.stages();
        let jobs = model.shop.jobs();
        let listed = orders.len() / stages;
        let mut ready = model.release.clone();
        ready.resize((stages + 1) * jobs, 0);
        let row = |stage| (0..jobs).map(move |job| factory.durations(job)[stage]);
        let mut this = Self {
            stages,
            jobs,
            listed,
            available: factory.available[..].into(),
            durations: (0..stages).flat_map(row).collect(),
            orders: vec![0; stages * jobs],
            tails: vec![0; ready.len()],
            ready,
            makespan: 0,
            trials: Vec::new(),
        };
        for (index, &job) in orders.iter().enumerate() {
            let stage = index / listed;
            this.orders[stage * jobs + index % listed] = job as u32;
        }
        this.time_all();
        this
    }

    /// Takes over the orders and the makespan of the same factory, but not its other times.
    pub fn copy_from(&mut self, other: &Self) {
        self.orders.clone_from(&other.orders);
        self.listed = other.listed;
        self.makespan = other.makespan;
    }

    /// Sets the modes of its jobs, and appends the jobs to each stage's order.
    pub fn write(&self, factory: &Factory, mode: &mut [i32], orders: &mut [Vec<i32>]) {
        for (stage, order) in orders.iter_mut().enumerate() {
            for &job in self.order(stage) {
                mode[job as usize * self.stages + stage] = factory.machines[stage] as i32;
                order.push(job as i32);
            }
        }
    }

    #[inline]
    pub fn order(&self, stage: usize) -> &[u32] {
        &self.orders[stage * self.jobs..][..self.listed]
    }

    /// An operation's entry in the tables.
    #[inline]
    pub fn entry(&self, stage: usize, job: u32) -> usize {
        stage * self.jobs + job as usize
    }

    /// When a stage's machine is free for a rank.
    #[inline]
    pub fn free(&self, stage: usize, rank: usize) -> i32 {
        match self.order(stage).get(rank.wrapping_sub(1)) {
            Some(&before) => self.ready[self.entry(stage + 1, before)],
            None => self.available[stage],
        }
    }

    /// The tail of the operation at a rank, or 0 past the last.
    #[inline]
    pub fn tail_at(&self, stage: usize, rank: usize) -> i32 {
        match self.order(stage).get(rank) {
            Some(&job) => self.tails[self.entry(stage, job)],
            None => 0,
        }
    }

    pub fn time_all(&mut self) {
        self.time(0, self.stages - 1);
    }

    /// Brings all times up to date after a change to the orders from one stage to another.
    pub fn time(&mut self, first: usize, last: usize) {
        let jobs = self.jobs;
        for stage in first..self.stages {
            let (ready, ends) = self.ready[stage * jobs..][..2 * jobs].split_at_mut(jobs);
            let durations = &self.durations[stage * jobs..][..jobs];
            let mut end = self.available[stage];
            for &job in &self.orders[stage * jobs..][..self.listed] {
                let job = job as usize;
                end = end.max(ready[job]) + durations[job];
                ends[job] = end;
            }
            self.makespan = if self.listed > 0 { end } else { 0 };
        }
        for stage in (0..=last).rev() {
            let (tails, next_tails) = self.tails[stage * jobs..][..2 * jobs].split_at_mut(jobs);
            let durations = &self.durations[stage * jobs..][..jobs];
            let mut tail = 0;
            for &job in self.orders[stage * jobs..][..self.listed].iter().rev() {
                let job = job as usize;
                tail = tail.max(next_tails[job]) + durations[job];
                tails[job] = tail;
            }
        }
    }

    /// A job's best rank for all stages, by Taillard's acceleration. Where other jobs overtake each
    /// other, its makespan is an estimate. It times the orders.
    pub fn best_insertion(&mut self, job: u32, rng: &mut Rng) -> Insertion {
        self.time_all();
        let released = Trial {
            end: self.ready[job as usize],
            longest_chain: 0,
        };
        let mut trials = std::mem::take(&mut self.trials);
        trials.clear();
        trials.resize(self.listed + 1, released);
        for stage in 0..self.stages {
            let duration = self.durations[self.entry(stage, job)];
            for (rank, trial) in trials.iter_mut().enumerate() {
                trial.end = trial.end.max(self.free(stage, rank)) + duration;
                let chain = trial.end + self.tail_at(stage, rank);
                trial.longest_chain = trial.longest_chain.max(chain);
            }
        }
        // Chance breaks ties.
        let best = (0..trials.len()).min_by_key(|&rank| (trials[rank].longest_chain, rng.u32(..)));
        let rank = best.unwrap_or(0);
        let makespan = trials[rank].longest_chain.max(self.makespan);
        self.trials = trials;
        Insertion { makespan, rank }
    }

    /// It leaves the times stale.
    pub fn remove(&mut self, job: u32) {
        for order in self.orders.chunks_exact_mut(self.jobs) {
            let rank = order.iter().position(|&other| other == job);
            let rank = rank.expect("the job is listed");
            order.copy_within(rank + 1..self.listed, rank);
        }
        self.listed -= 1;
    }

    /// Inserts a job at one rank in all orders. It leaves the times stale.
    pub fn insert(&mut self, job: u32, rank: usize) {
        for order in self.orders.chunks_exact_mut(self.jobs) {
            order.copy_within(rank..self.listed, rank + 1);
            order[rank] = job;
        }
        self.listed += 1;
    }
}
