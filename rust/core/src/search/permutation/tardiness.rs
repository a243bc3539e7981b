//! The permutation line with due dates. Tails tell nothing of tardiness, so a change is timed from
//! where it begins.
//!
//! Past its end, no job moves by less than the machine that moved least. That shows early that most
//! changes are poor.

use fastrand::Rng;

use super::kernel::{advance, load, store};
use super::{PermutationLine, Place};
use crate::search::penalties::Penalties;
use crate::search::size;
use crate::simd::{Kernel, Lanes, Simd, WIDTH, enabled};

/// What the jobs before a place add up to.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub tardiness: f64,
    /// The weight of those that are late.
    late: f64,
}

pub enum Work<'a> {
    Time,
    /// Finds the job's best place. The most that it may add to the cost comes with it.
    Insert(usize, f64, &'a Penalties, &'a mut Rng),
    /// Moves and swaps jobs, until a change is accepted or no tries are left.
    Anneal(&'a mut usize, &'a Penalties, &'a mut Rng),
}

/// Gives the place, the makespan and the tardiness of an insertion. After annealing, it says
/// whether there is a change.
pub struct Dated<'a, 'b>(pub &'a mut PermutationLine<'b>, pub Work<'a>);

impl Kernel for Dated<'_, '_> {
    type Outcome = Option<(Place, f64)>;

    fn run<S: Simd>(self) -> Self::Outcome {
        match self.0.shop.blocks {
            1 => enabled!(S, self.work::<S::Sixteen, 1>()),
            2 => enabled!(S, self.work::<S::Sixteen, 2>()),
            _ => enabled!(S, self.work::<S::Sixteen, 4>()),
        }
    }
}

impl Dated<'_, '_> {
    #[inline(always)]
    fn work<L: Lanes, const N: usize>(self) -> Option<(Place, f64)> {
        let Self(line, work) = self;
        line.time_with_due_dates::<L, N>();
        match work {
            Work::Time => None,
            Work::Insert(job, most, penalties, rng) => {
                line.best_dated_place::<L, N>(job, most, penalties, rng)
            }
            Work::Anneal(tries, penalties, rng) => line
                .change_order::<L, N>(tries, penalties, rng)
                .then(Default::default),
        }
    }
}

impl PermutationLine<'_> {
    /// When the job that leaves the machines like this ends.
    #[inline(always)]
    fn end<L: Lanes, const N: usize>(free: [L; N]) -> i32 {
        free[N - 1].block().0[WIDTH - 1]
    }

    #[inline(always)]
    fn time_with_due_dates<L: Lanes, const N: usize>(&mut self) {
        let (shop, order, first) = (self.model.shop(), &self.order[..], self.timed[0]);
        self.sums.resize(first + 1, Sums::default());
        let (mut free, mut sums): ([L; N], _) = (load(&self.heads, first), self.sums[first]);
        for (place, &job) in order.iter().enumerate().skip(first) {
            free = advance(
                self.shop,
                free,
                self.shop.pair(order.get(place.wrapping_sub(1)), Some(&job)),
                job,
            );
            store(free, &mut self.heads, place + 1);
            let tardiness = shop.tardiness(job, Self::end(free).into());
            sums.tardiness += tardiness;
            sums.late += if tardiness > 0.0 {
                shop.plant().weight[job]
            } else {
                0.0
            };
            self.sums.push(sums);
        }
        (self.timed[0], self.makespan) = (order.len(), Self::end(free));
    }

    /// The makespan and the added tardiness if some jobs replace those at some places; None if that
    /// is above `most`.
    #[inline(always)]
    fn replaced<L: Lanes, const N: usize>(
        &self,
        [first, after]: [usize; 2],
        jobs: &[usize],
        most: f64,
    ) -> Option<(i32, f64)> {
        let (shop, order, sums) = (self.model.shop(), &self.order[..], &self.sums[..]);
        let (mut free, mut last): ([L; N], _) =
            (load(&self.heads, first), order.get(first.wrapping_sub(1)));
        let (all, mut tardiness) = (sums[order.len()], sums[first].tardiness);
        for job in jobs {
            (free, last) = (
                advance(self.shop, free, self.shop.pair(last, Some(job)), *job),
                Some(job),
            );
            tardiness += shop.tardiness(*job, Self::end(free).into());
        }
        for (place, job) in order.iter().enumerate().skip(after) {
            (free, last) = (
                advance(self.shop, free, self.shop.pair(last, Some(job)), *job),
                Some(job),
            );
            tardiness += shop.tardiness(*job, Self::end(free).into());
            let (old, mut gained): ([L; N], _) = (load(&self.heads, place + 1), L::splat(i32::MIN));
            for block in 0..N {
                gained = gained.max(old[block] - free[block]);
            }
            let Sums {
                tardiness: before,
                late,
            } = sums[place + 1];
            if tardiness - before - f64::from(gained.largest()) * (all.late - late) > most {
                return None;
            }
        }
        Some((Self::end(free), tardiness - all.tardiness)).filter(|&(_, added)| added <= most)
    }

    #[inline(always)]
    fn best_dated_place<L: Lanes, const N: usize>(
        &self,
        job: usize,
        mut least: f64,
        penalties: &Penalties,
        rng: &mut Rng,
    ) -> Option<(Place, f64)> {
        let (mut best, before) = (None, penalties.lateness(self.makespan));
        // A long line tries only the places around the job's due date.
        let (shop, reach) = (self.model.shop(), size::timings(self.order.len()));
        let middle = self
            .order
            .partition_point(|&other| shop.due(other) < shop.due(job));
        for place in (middle.saturating_sub(reach)..=self.order.len().min(middle + reach)).rev() {
            let energy = self
                .shop
                .added(&self.order, place, &[job], |pair| self.shop.energy(pair));
            let energy = energy * penalties.ticks_per_energy;
            if let Some((makespan, tardiness)) =
                self.replaced::<L, N>([place; 2], &[job], least - energy)
            {
                let cost = tardiness + energy + penalties.lateness(makespan) - before;
                if cost < least && (best.is_none() || rng.f64() >= self.model.tuning.blink) {
                    (least, best) = (cost, Some((Place { place, makespan }, tardiness)));
                }
            }
        }
        best
    }

    #[inline(always)]
    fn change_order<L: Lanes, const N: usize>(
        &mut self,
        tries: &mut usize,
        penalties: &Penalties,
        rng: &mut Rng,
    ) -> bool {
        let (jobs, mut changed) = (self.order.len(), Vec::new());
        while *tries > 0 {
            *tries -= 1;
            let reach = rng.usize(1..=self.model.tuning.dated_reach.min(jobs - 1));
            let length = 1 + rng.usize(1..=reach);
            let first = rng.usize(..=jobs - length);
            changed.clear();
            changed.extend(&self.order[first..first + length]);
            match rng.u8(..4) {
                0 => changed.rotate_left(1),
                1 => changed.rotate_right(1),
                _ => changed.swap(0, length - 1),
            }
            let energy = self.changeover_energy(first, &changed)
                - self.changeover_energy(first, &self.order[first..first + length]);
            let most = penalties.allowance(rng) + penalties.lateness(self.makespan)
                - energy * penalties.ticks_per_energy;
            if let Some((makespan, tardiness)) =
                self.replaced::<L, N>([first, first + length], &changed, most)
                && tardiness + penalties.lateness(makespan) <= most
            {
                self.order[first..first + length].copy_from_slice(&changed);
                (self.timed[0], self.energy) = (first, self.energy + energy);
                self.time_with_due_dates::<L, N>();
                return true;
            }
        }
        false
    }

    /// That of some jobs, and of their neighbours, in place of as many from the `first` on.
    #[inline(always)]
    fn changeover_energy(&self, first: usize, jobs: &[usize]) -> f64 {
        if self.model.shop.plant().families == 1 {
            return 0.0;
        }
        let befores =
            std::iter::once(self.order.get(first.wrapping_sub(1))).chain(jobs.iter().map(Some));
        let afters = jobs
            .iter()
            .map(Some)
            .chain([self.order.get(first + jobs.len())]);
        befores
            .zip(afters)
            .map(|(before, after)| self.shop.energy(self.shop.pair(before, after)))
            .sum()
    }
}
