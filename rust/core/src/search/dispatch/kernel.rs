//! From a job order to a factory's makespan, sixteen orders at once.
//!
//! Each stage takes the jobs as they arrive, and gives each to the machine that ends it first. An
//! arrival is one number, a *key*, with the time in its high bits and the job in its low bits, so
//! sorting is `min` and `max`.

use crate::search::model::{BARRED, Factory, SearchModel};
use crate::shop::SKIPPED;
use crate::simd::{Block, Lanes, enabled};

/// No key is later: orders that would go past it all count as equally bad.
const LATEST: i32 = 1 << 29;
/// The duration on a barred machine, which no permitted one ever loses to.
const ENDLESS: i32 = 1 << 30;

/// How ticks and jobs are packed into keys.
#[derive(Clone, Copy)]
pub struct Packing {
    job_bits: u32,
    /// The low bits of a tick that do not fit.
    dropped: u32,
}

impl Packing {
    /// Leaves room for four times the given makespan.
    pub fn new(jobs: usize, makespan: i32) -> Self {
        let job_bits = jobs.next_power_of_two().ilog2();
        Self {
            job_bits,
            dropped: (makespan.max(1).ilog2() + 3 + job_bits).saturating_sub(LATEST.ilog2()),
        }
    }

    fn key(self, ticks: i32) -> i32 {
        let rounded = (i64::from(ticks) + (1 << self.dropped >> 1)) >> self.dropped;
        (rounded << self.job_bits).min(i64::from(LATEST) - (1 << self.job_bits)) as i32
    }

    #[inline(always)]
    pub fn ticks(self, key: i32) -> i32 {
        key >> self.job_bits << self.dropped
    }

    #[inline(always)]
    fn job_mask(self) -> i32 {
        (1 << self.job_bits) - 1
    }
}

struct Stage {
    number: usize,
    available: Vec<i32>,
    /// A table by job for each machine, or one for all if they are alike and every job visits.
    durations: Vec<Vec<i32>>,
    /// -1 for a job that skips the stage. Empty if none does.
    skips: Vec<i32>,
}

pub struct Dispatcher {
    packing: Packing,
    stages: Vec<Stage>,
    /// The key of each job as it enters.
    arrivals: Vec<i32>,
}

impl Dispatcher {
    pub fn new(model: &SearchModel, factory: &Factory, packing: Packing) -> Self {
        let jobs = model.shop.jobs();
        let table = |entry: &dyn Fn(usize) -> i32| (0..jobs).map(entry).collect();
        let mut stages = Vec::new();
        for number in (0..model.shop.stages()).filter(|&number| !factory.stage(number).is_empty()) {
            let duration = |job: usize, machine: usize| match factory.durations(job)[machine] {
                BARRED => ENDLESS,
                ticks => packing.key(ticks),
            };
            let mut durations: Vec<Vec<i32>> = factory
                .stage(number)
                .map(|machine| table(&|job| duration(job, machine)))
                .collect();
            let mut skips: Vec<i32> = table(&|job| -i32::from(!model.shop.visits(job, number)));
            let mut available: Vec<_> = factory
                .stage(number)
                .map(|machine| packing.key(factory.available[machine]))
                .collect();
            if !skips.contains(&-1) {
                skips.clear();
                if durations.iter().all(|other| other == &durations[0]) {
                    durations.truncate(1);
                    available.sort_unstable();
                }
            }
            stages.push(Stage {
                number,
                available,
                durations,
                skips,
            });
        }
        Self {
            packing,
            stages,
            arrivals: table(&|job| packing.key(model.release[job]) + job as i32),
        }
    }

    /// Turns a list of jobs in each lane into the keys of their ends, and returns the latest.
    pub fn run<L: Lanes>(
        &self,
        jobs: &mut [Block],
        before_stage: &mut dyn FnMut(usize, &[Block]),
    ) -> Block {
        enabled!(L::Simd, self.run_stages::<L>(jobs, before_stage).block())
    }

    #[inline(always)]
    fn run_stages<L: Lanes>(
        &self,
        jobs: &mut [Block],
        before_stage: &mut dyn FnMut(usize, &[Block]),
    ) -> L {
        for job in jobs.iter_mut() {
            *job = L::load(job).look_up(&self.arrivals).block();
        }
        let (zero, mask) = (L::splat(0), L::splat(self.packing.job_mask()));
        for stage in &self.stages {
            before_stage(stage.number, jobs);
            // A size that the compiler knows keeps the machines in registers.
            match stage.available.len() {
                1 => stage.run(jobs, mask, &mut [zero; 1], &mut [zero; 1]),
                2 => stage.run(jobs, mask, &mut [zero; 2], &mut [zero; 2]),
                3 => stage.run(jobs, mask, &mut [zero; 3], &mut [zero; 3]),
                4 => stage.run(jobs, mask, &mut [zero; 4], &mut [zero; 4]),
                5 => stage.run(jobs, mask, &mut [zero; 5], &mut [zero; 5]),
                more => stage.run(jobs, mask, &mut vec![zero; more], &mut vec![zero; more]),
            }
        }
        let mut latest = zero;
        for end in jobs.iter() {
            latest = latest.max(L::load(end));
        }
        latest
    }

    /// The order in which each stage takes the jobs.
    pub fn orders<L: Lanes>(&self, stages: usize, order: &[i32]) -> Vec<Vec<i32>> {
        let (mut orders, mut jobs) = (
            vec![order.to_vec(); stages],
            Vec::from_iter(order.iter().map(|&job| Block::filled(job))),
        );
        self.run::<L>(&mut jobs, &mut |stage, keys| {
            orders[stage] = keys
                .iter()
                .map(|key| key.0[0] & self.packing.job_mask())
                .collect()
        });
        orders
    }
}

impl Stage {
    /// Replaces the keys of arrivals by those of ends, in order of time.
    #[inline(always)]
    fn run<L: Lanes>(&self, keys: &mut [Block], job_mask: L, free: &mut [L], held: &mut [L]) {
        let (machines, alike) = (
            free.len(),
            self.durations.len() == 1 && self.skips.is_empty(),
        );
        let (time_mask, latest) = (
            L::splat(-1) - job_mask,
            L::splat(LATEST) - job_mask - L::splat(1),
        );
        for (free, &available) in free.iter_mut().zip(&self.available) {
            *free = L::splat(available);
        }
        // An end is overtaken only by jobs on other machines, so holding back one for each machine
        // sorts them. That is exact for machines that are alike, and near enough otherwise: any
        // order is feasible.
        held.fill(L::splat(-1));
        for rank in 0..keys.len() {
            let key = L::load(&keys[rank]);
            let (job, ready) = (key.and(job_mask), key.and(time_mask));
            let end = if alike {
                let end = (ready.max(free[0]) + job.look_up(&self.durations[0])).min(latest);
                replace_least(free, end);
                end
            } else {
                let (mut end, mut chosen) = (L::splat(i32::MAX), L::splat(SKIPPED));
                for (machine, durations) in self.durations[..machines].iter().enumerate() {
                    let its_end = ready.max(free[machine]) + job.look_up(durations);
                    chosen = its_end.if_less(end, L::splat(machine as i32), chosen);
                    end = end.min(its_end);
                }
                if !self.skips.is_empty() {
                    let skips = job.look_up(&self.skips);
                    chosen = skips.if_equal(L::splat(0), chosen, skips);
                    end = skips.if_equal(L::splat(0), end, ready);
                }
                end = end.min(latest);
                for (machine, free) in free.iter_mut().enumerate() {
                    *free = chosen.if_equal(L::splat(machine as i32), end, *free);
                }
                end
            };
            replace_least(held, end + job);
            if let Some(settled) = (rank + 1).checked_sub(machines) {
                keys[settled] = held[0].block();
            }
        }
        for (key, held) in keys.iter_mut().rev().zip(held.iter().rev()) {
            *key = held.block();
        }
    }
}

/// Drops the first of a sorted list, and sorts a new value in.
#[inline(always)]
fn replace_least<L: Lanes>(sorted: &mut [L], mut value: L) {
    for index in 1..sorted.len() {
        (sorted[index - 1], value) = (sorted[index].min(value), sorted[index].max(value));
    }
    sorted[sorted.len() - 1] = value;
}
