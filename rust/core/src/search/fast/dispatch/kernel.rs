//! From a job order to a factory's makespan, sixteen orders at once.
//!
//! Each stage takes the jobs as they arrive, and gives each to the machine that ends it first. An
//! arrival is one number, a *key*, with the time in its high bits and the job in its low bits, so
//! sorting is `min` and `max`.

use crate::search::fast::model::{BARRED, Factory, Model};
use crate::shop::SKIPPED;
use crate::simd::{Block, Lanes, enabled};

/// No key is later. Orders that would go past it all count as equally bad.
const LATEST: i32 = 1 << 29;
/// This is the duration on a barred machine, so that every permitted one beats it.
const ENDLESS: i32 = 1 << 30;
/// Keys have this many bits above the highest one of the first makespan, which leaves room for
/// orders that take four times as long.
const SPARE_BITS: u32 = 2;
/// In a table of skips, this marks a job that visits the stage. Any other has `SKIPPED`.
const VISITS: i32 = 0;

/// How ticks and jobs are packed into keys.
#[derive(Clone, Copy)]
pub struct Packing {
    job_bits: u32,
    /// The low bits of a tick that do not fit.
    dropped_bits: u32,
}

impl Packing {
    pub fn new(jobs: usize, makespan: i32) -> Self {
        let job_bits = jobs.next_power_of_two().ilog2();
        let makespan_bits = makespan.max(1).ilog2() + 1;
        let wanted_bits = SPARE_BITS + makespan_bits + job_bits;
        Self {
            job_bits,
            dropped_bits: wanted_bits.saturating_sub(LATEST.ilog2()),
        }
    }

    /// The key of a time, with 0 in the bits of the job.
    fn key(self, ticks: i32) -> i32 {
        let half_step = (1 << self.dropped_bits) >> 1;
        let rounded = (i64::from(ticks) + half_step) >> self.dropped_bits;
        let latest = i64::from(LATEST) - (1 << self.job_bits);
        (rounded << self.job_bits).min(latest) as i32
    }

    #[inline(always)]
    pub fn ticks(self, key: i32) -> i32 {
        (key >> self.job_bits) << self.dropped_bits
    }

    #[inline(always)]
    fn job_mask(self) -> i32 {
        (1 << self.job_bits) - 1
    }
}

/// One factory, with all its times as keys.
pub struct Dispatcher {
    packing: Packing,
    /// It leaves out the stages at which the factory has no machine.
    stages: Vec<Stage>,
    /// The key of each job as it enters.
    arrivals: Vec<i32>,
}

impl Dispatcher {
    pub fn new(model: &Model, factory: &Factory, packing: Packing) -> Self {
        let mut stages = Vec::new();
        for stage in 0..model.shop.stages() {
            if !factory.machines_at(stage).is_empty() {
                stages.push(Stage::new(model, factory, stage, packing));
            }
        }
        let arrival = |job: usize| packing.key(model.release[job]) + job as i32;
        Self {
            packing,
            stages,
            arrivals: (0..model.shop.jobs()).map(arrival).collect(),
        }
    }

    /// Turns a list of jobs in each lane into the keys of their ends, and returns the latest.
    /// `before_stage` is shown the number of each stage and the keys that arrive there.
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
        let keys = jobs;
        let zero = L::splat(0);
        let job_mask = L::splat(self.packing.job_mask());
        for stage in &self.stages {
            before_stage(stage.number, keys);
            // A size that the compiler knows keeps the machines in registers.
            match stage.available.len() {
                1 => stage.run(keys, job_mask, &mut [zero; 1], &mut [zero; 1]),
                2 => stage.run(keys, job_mask, &mut [zero; 2], &mut [zero; 2]),
                3 => stage.run(keys, job_mask, &mut [zero; 3], &mut [zero; 3]),
                4 => stage.run(keys, job_mask, &mut [zero; 4], &mut [zero; 4]),
                5 => stage.run(keys, job_mask, &mut [zero; 5], &mut [zero; 5]),
                more => stage.run(keys, job_mask, &mut vec![zero; more], &mut vec![zero; more]),
            }
        }
        let mut latest = zero;
        for end in keys.iter() {
            latest = latest.max(L::load(end));
        }
        latest
    }

    /// The order in which each stage takes the jobs, if they enter in the given order.
    pub fn stage_orders<L: Lanes>(&self, stages: usize, order: &[i32]) -> Vec<Vec<i32>> {
        let mut orders = vec![order.to_vec(); stages];
        let mut jobs: Vec<_> = order.iter().map(|&job| Block::filled(job)).collect();
        let job_of = |key: &Block| key.0[0] & self.packing.job_mask();
        self.run::<L>(&mut jobs, &mut |stage, keys| {
            orders[stage] = keys.iter().map(job_of).collect();
        });
        orders
    }
}

struct Stage {
    number: usize,
    /// When each machine can first work. They are sorted if the machines are alike.
    available: Vec<i32>,
    /// A table by job for each machine, or one for all if they are alike and every job visits.
    durations: Vec<Vec<i32>>,
    /// By job: `VISITS` or `SKIPPED`. It is empty if every job visits.
    skips: Vec<i32>,
}

impl Stage {
    fn new(model: &Model, factory: &Factory, number: usize, packing: Packing) -> Self {
        let shop = &model.shop;
        let mut available = Vec::new();
        let mut durations: Vec<Vec<i32>> = Vec::new();
        for machine in factory.machines_at(number) {
            let duration = |job| match factory.durations(job)[machine] {
                BARRED => ENDLESS,
                ticks => packing.key(ticks),
            };
            available.push(packing.key(factory.available[machine]));
            durations.push((0..shop.jobs()).map(duration).collect());
        }
        let skip = |job| {
            if shop.visits(job, number) {
                VISITS
            } else {
                SKIPPED
            }
        };
        let mut skips: Vec<_> = (0..shop.jobs()).map(skip).collect();
        if !skips.contains(&SKIPPED) {
            skips.clear();
            if durations.iter().all(|table| *table == durations[0]) {
                durations.truncate(1);
                available.sort_unstable();
            }
        }
        Self {
            number,
            available,
            durations,
            skips,
        }
    }

    /// Replaces the keys of arrivals by those of ends, in order of time. `free` and `held` are
    /// working memory with an entry for each machine.
    #[inline(always)]
    fn run<L: Lanes>(&self, keys: &mut [Block], job_mask: L, free: &mut [L], held: &mut [L]) {
        let machines = free.len();
        let are_alike = self.durations.len() == 1 && self.skips.is_empty();
        let time_mask = L::splat(!0) - job_mask;
        let latest = L::splat(LATEST) - job_mask - L::splat(1);
        for (free, &available) in free.iter_mut().zip(&self.available) {
            *free = L::splat(available);
        }
        // An end is overtaken only by jobs on other machines, so holding back one for each machine
        // sorts them. That is exact for machines that are alike, and near enough otherwise: any
        // order is feasible.
        held.fill(L::splat(-1));
        for rank in 0..keys.len() {
            let key = L::load(&keys[rank]);
            let job = key.and(job_mask);
            let ready = key.and(time_mask);
            let end = if are_alike {
                self.book_first_free(job, ready, latest, free)
            } else {
                self.book_first_to_end(job, ready, latest, free)
            };
            replace_least(held, end + job);
            if let Some(sorted_rank) = (rank + 1).checked_sub(machines) {
                keys[sorted_rank] = held[0].block();
            }
        }
        for (key, held) in keys.iter_mut().rev().zip(held.iter().rev()) {
            *key = held.block();
        }
    }

    /// Gives a job to the first free one of machines that are alike, and returns its end. It keeps
    /// `free` sorted, since it does not matter which machine is which.
    #[inline(always)]
    fn book_first_free<L: Lanes>(&self, job: L, ready: L, latest: L, free: &mut [L]) -> L {
        let start = ready.max(free[0]);
        let end = (start + job.look_up(&self.durations[0])).min(latest);
        replace_least(free, end);
        end
    }

    /// Gives a job to the machine that ends it first, and returns that end.
    #[inline(always)]
    fn book_first_to_end<L: Lanes>(&self, job: L, ready: L, latest: L, free: &mut [L]) -> L {
        let mut end = L::splat(i32::MAX);
        let mut chosen = L::splat(SKIPPED);
        for (machine, durations) in self.durations[..free.len()].iter().enumerate() {
            let end_there = ready.max(free[machine]) + job.look_up(durations);
            chosen = end_there.if_less(end, L::splat(machine as i32), chosen);
            end = end.min(end_there);
        }
        if !self.skips.is_empty() {
            let skips = job.look_up(&self.skips);
            chosen = skips.if_equal(L::splat(VISITS), chosen, skips);
            end = skips.if_equal(L::splat(VISITS), end, ready);
        }
        end = end.min(latest);
        for (machine, free) in free.iter_mut().enumerate() {
            *free = chosen.if_equal(L::splat(machine as i32), end, *free);
        }
        end
    }
}

/// Drops the first of a sorted list, and sorts a new value in.
#[inline(always)]
fn replace_least<L: Lanes>(sorted: &mut [L], mut value: L) {
    for index in 1..sorted.len() {
        sorted[index - 1] = sorted[index].min(value);
        value = sorted[index].max(value);
    }
    sorted[sorted.len() - 1] = value;
}
