//! A flow shop with a list of jobs for each stage, and the head and the tail of every operation.

use std::sync::Arc;

use crate::search::SearchModel;
use crate::search::model::Factory;

/// Times are in ticks.
#[derive(Clone)]
pub struct Lists {
    pub stages: usize,
    /// Those of the whole shop, and those that are in the lists.
    pub jobs: usize,
    pub listed: usize,
    pub available: Arc<[i32]>,
    /// Stages × jobs, like the next.
    pub durations: Arc<[i32]>,
    pub orders: Vec<u32>,
    /// A row for each stage and one more: when each job comes to it.
    pub ready: Vec<i32>,
    /// Likewise: the longest chain of work that begins with the job's operation there.
    pub tails: Vec<i32>,
    pub makespan: i32,
}

impl Lists {
    /// `orders` is stages × the factory's jobs.
    pub fn new(model: &SearchModel, factory: &Factory, orders: &[usize]) -> Self {
        let (stages, jobs) = (model.shop.stages(), model.shop.jobs());
        let (listed, mut ready) = (orders.len() / stages, model.release.clone());
        ready.resize((stages + 1) * jobs, 0);
        let mut lists = Self {
            stages,
            jobs,
            listed,
            available: factory.available[..].into(),
            durations: (0..stages)
                .flat_map(|stage| (0..jobs).map(move |job| factory.durations(job)[stage]))
                .collect(),
            orders: vec![0; stages * jobs],
            tails: vec![0; ready.len()],
            ready,
            makespan: 0,
        };
        for (place, &job) in orders.iter().enumerate() {
            lists.orders[place / listed * jobs + place % listed] = job as u32;
        }
        lists.time(0, stages - 1);
        lists
    }

    /// Takes over the orders and the makespan of the same factory, but not its other times.
    pub fn copy(&mut self, other: &Self) {
        self.orders.clone_from(&other.orders);
        (self.listed, self.makespan) = (other.listed, other.makespan);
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

    /// An operation's place in the tables.
    #[inline]
    pub fn at(&self, stage: usize, job: u32) -> usize {
        stage * self.jobs + job as usize
    }

    /// When a stage's machine is free for a rank.
    #[inline]
    pub fn free(&self, stage: usize, rank: usize) -> i32 {
        let before = self.order(stage).get(rank.wrapping_sub(1));
        before.map_or(self.available[stage], |&job| {
            self.ready[self.at(stage + 1, job)]
        })
    }

    /// The tail of the operation at a rank, or 0 past the last.
    #[inline]
    pub fn rest(&self, stage: usize, rank: usize) -> i32 {
        self.order(stage)
            .get(rank)
            .map_or(0, |&job| self.tails[self.at(stage, job)])
    }

    /// Brings the heads from one stage on, the tails up to another, and the makespan up to date.
    pub fn time(&mut self, first: usize, last: usize) {
        let (jobs, listed) = (self.jobs, self.listed);
        for stage in first..self.stages {
            let (ready, ends) = self.ready[stage * jobs..][..2 * jobs].split_at_mut(jobs);
            let (order, durations) = (
                &self.orders[stage * jobs..][..listed],
                &self.durations[stage * jobs..][..jobs],
            );
            let mut end = self.available[stage];
            for job in order.iter().map(|&job| job as usize) {
                end = end.max(ready[job]) + durations[job];
                ends[job] = end;
            }
            self.makespan = if listed > 0 { end } else { 0 };
        }
        for stage in (0..=last).rev() {
            let (tails, after) = self.tails[stage * jobs..][..2 * jobs].split_at_mut(jobs);
            let (order, durations) = (
                &self.orders[stage * jobs..][..listed],
                &self.durations[stage * jobs..][..jobs],
            );
            let mut tail = 0;
            for job in order.iter().rev().map(|&job| job as usize) {
                tail = tail.max(after[job]) + durations[job];
                tails[job] = tail;
            }
        }
    }

    /// Leaves the times stale, as `insert` does.
    pub fn remove(&mut self, job: u32) {
        for order in self.orders.chunks_exact_mut(self.jobs) {
            let rank = order
                .iter()
                .position(|&other| other == job)
                .expect("the job is listed");
            order.copy_within(rank + 1..self.listed, rank);
        }
        self.listed -= 1;
    }

    /// At one rank in all lists.
    pub fn insert(&mut self, job: u32, rank: usize) {
        for order in self.orders.chunks_exact_mut(self.jobs) {
            order.copy_within(rank..self.listed, rank + 1);
            order[rank] = job;
        }
        self.listed += 1;
    }
}
