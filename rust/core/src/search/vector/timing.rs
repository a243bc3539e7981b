//! The heads and tails of a line, by one pass in each direction.
//!
//! Along a machine, an operation ends at its running sum of durations plus the running maximum of
//! the waits before it. Both are prefix operations, so a pass takes sixteen ranks at once and needs
//! no sorting.

use super::lists::{Openings, Operations, VectorLine};
use crate::simd::{Block, Lanes, WIDTH, enabled};
use crate::timing::{Idling, Span};

impl<L: Lanes> VectorLine<'_, L> {
    /// Brings the makespan, the heads and the tails up to date.
    pub fn time(&mut self) {
        self.openings
            .resize(self.blocks() * self.loads.len(), Openings::default());
        self.idling = Idling::default();
        self.time_heads(0..self.stages);
        self.time_tails();
    }

    pub fn time_heads(&mut self, stages: std::ops::Range<usize>) {
        enabled!(
            L::Simd,
            for stage in stages {
                self.forward(stage)
            }
        );
    }

    pub fn time_tails(&mut self) {
        enabled!(
            L::Simd,
            for stage in (0..self.stages).rev() {
                self.backward(stage)
            }
        );
        if cfg!(debug_assertions) {
            self.verify();
        }
    }

    /// Times one stage from its jobs' `ready`, and hands their ends on to the next stage, or to the
    /// makespan.
    #[inline(always)]
    fn forward(&mut self, stage: usize) {
        let (machines, count) = (self.factory.stage(stage), self.loads.len());
        let (is_last, blocks) = (stage + 1 == self.stages, self.blocks());
        let usage = &mut self.loads[machines.clone()];
        for (usage, &available) in usage
            .iter_mut()
            .zip(&self.factory.available[machines.clone()])
        {
            (usage.used, usage.total, usage.end) = (false, 0, available);
        }
        let (mut latest, mut reordered) = (L::splat(0), false);
        for block in 0..blocks {
            let here = &self.operations[block * self.stages + stage];
            let (on, duration, ready) = (
                L::load(&here.machine),
                L::load(&here.duration),
                L::load(&here.ready),
            );
            let (jobs, mut end) = (L::load(&here.job), ready);
            let openings = &mut self.openings[block * count..][machines.clone()];
            for ((machine, openings), usage) in machines.clone().zip(openings).zip(usage.iter_mut())
            {
                let machine = L::splat(machine as i32);
                if on.equal_bits(machine) == 0 {
                    (openings.free, openings.load) =
                        (Block::filled(usage.end), Block::filled(usage.total));
                    continue;
                }
                let own = on.if_equal(machine, duration, L::splat(0));
                let through = own.running_sum() + L::splat(usage.total);
                let load = through - own;
                let waited = on
                    .if_equal(machine, ready - load, L::splat(usage.end - usage.total))
                    .running_max(1);
                let done = through + waited.max(L::splat(usage.end - usage.total));
                (openings.free, openings.load) = (done.shifted(1, usage.end).block(), load.block());
                (usage.used, usage.total, usage.end) =
                    (true, through.block().last(), done.block().last());
                end = on.if_equal(machine, done, end);
            }
            if is_last {
                latest = latest.max(end);
            } else {
                let next = &mut self.operations[block * self.stages + stage + 1];
                next.ready = end.block();
                reordered |= jobs.equal_bits(L::load(&next.job)) != u16::MAX;
            }
        }
        if is_last {
            self.makespan = latest.largest();
        } else if reordered {
            self.reorder(stage, stage + 1, |operations| &mut operations.ready);
        }
    }

    /// Finds what follows each rank on each machine of a stage, and hands the tails on to the stage
    /// before.
    #[inline(always)]
    fn backward(&mut self, stage: usize) {
        let (machines, count, blocks) =
            (self.factory.stage(stage), self.loads.len(), self.blocks());
        let usage = &mut self.loads[machines.clone()];
        for usage in usage.iter_mut() {
            usage.chain = usage.total;
        }
        let mut reordered = false;
        for block in (0..blocks).rev() {
            let here = &self.operations[block * self.stages + stage];
            let (jobs, on, mut chain) = (
                L::load(&here.job),
                L::load(&here.machine),
                L::load(&here.tail),
            );
            let own = L::load(&here.duration) + chain;
            let openings = &mut self.openings[block * count..][machines.clone()];
            for ((machine, openings), usage) in machines.clone().zip(openings).zip(usage.iter_mut())
            {
                let (machine, load) = (L::splat(machine as i32), L::load(&openings.load));
                let carried = L::splat(usage.chain);
                if on.equal_bits(machine) == 0 {
                    openings.rest = (carried - load).block();
                    continue;
                }
                let longest = on
                    .if_equal(machine, load + own, carried)
                    .running_max(-1)
                    .max(carried);
                openings.rest = (longest - load).block();
                usage.chain = longest.block().0[0];
                chain = on.if_equal(machine, longest - load, chain);
            }
            if stage > 0 {
                let previous = &mut self.operations[block * self.stages + stage - 1];
                previous.tail = chain.block();
                reordered |= jobs.equal_bits(L::load(&previous.job)) != u16::MAX;
            }
        }
        if reordered {
            self.reorder(stage, stage - 1, |operations| &mut operations.tail);
        }
    }

    /// Puts a row of stage `to`, which was written in the order of stage `from`, into its own
    /// order.
    #[inline(always)]
    fn reorder(&mut self, from: usize, to: usize, row: impl Fn(&mut Operations) -> &mut Block) {
        for stages in self.operations.chunks_exact_mut(self.stages) {
            let (jobs, times) = (stages[from].job, *row(&mut stages[to]));
            let mut moved = !L::load(&jobs).equal_bits(L::load(&stages[to].job));
            while moved != 0 {
                let lane = moved.trailing_zeros() as usize % WIDTH;
                self.by_job[(jobs.0[lane] + 1) as usize] = times.0[lane];
                moved &= moved - 1;
            }
        }
        for stages in self.operations.chunks_exact_mut(self.stages) {
            let jobs = stages[to].job;
            let mut moved = !L::load(&jobs).equal_bits(L::load(&stages[from].job));
            let times = row(&mut stages[to]);
            while moved != 0 {
                let lane = moved.trailing_zeros() as usize % WIDTH;
                times.0[lane] = self.by_job[(jobs.0[lane] + 1) as usize];
                moved &= moved - 1;
            }
        }
    }

    /// Holds the heads, the tails and the totals against the definition.
    fn verify(&self) {
        let mut ready = vec![0; self.by_job.len()];
        let (mut free, mut energy) = (self.factory.available.clone(), 0.0);
        let places =
            || (0..self.stages).flat_map(|stage| (0..self.jobs).map(move |rank| (stage, rank)));
        let duration = |job, machine: usize| f64::from(self.factory.durations(job)[machine]);
        let opening =
            |rank: usize, machine: usize| &self.openings[rank / WIDTH * self.loads.len() + machine];
        for (stage, rank) in places() {
            let (job, (here, lane)) = (self.job(stage, rank), self.at(stage, rank));
            if stage == 0 {
                ready[job] = here.ready.0[lane];
            }
            assert_eq!(here.ready.0[lane], ready[job]);
            self.factory
                .stage(stage)
                .for_each(|machine| assert_eq!(opening(rank, machine).free.0[lane], free[machine]));
            if let Ok(machine) = usize::try_from(here.machine.0[lane]) {
                free[machine] = Span::earliest(
                    ready[job].into(),
                    free[machine].into(),
                    duration(job, machine),
                )
                .end as i32;
                ready[job] = free[machine];
                energy += self.factory.energies(job)[machine];
            }
        }
        assert_eq!(Some(&self.makespan), ready.iter().max());
        assert!(
            (self.energy - energy).abs() <= 1e-9 * self.factory.dearest,
            "{} is not {energy}",
            self.energy
        );

        let (mut tail, mut rest) = (vec![0; ready.len()], vec![0; free.len()]);
        for (stage, rank) in places().rev() {
            let (job, (here, lane)) = (self.job(stage, rank), self.at(stage, rank));
            assert_eq!(here.tail.0[lane], tail[job]);
            if let Ok(machine) = usize::try_from(here.machine.0[lane]) {
                // A tail is a latest start, counted back from 0.
                rest[machine] = -Span::latest(
                    (-tail[job]).into(),
                    (-rest[machine]).into(),
                    duration(job, machine),
                )
                .start as i32;
                tail[job] = rest[machine];
            }
            self.factory
                .stage(stage)
                .for_each(|machine| assert_eq!(opening(rank, machine).rest.0[lane], rest[machine]));
        }
    }
}
