//! The best rank for a stretch of jobs in a line without due dates, and a sweep built on that.

use fastrand::Rng;

use super::kernel::{RowKernel, run_on_rows};
use super::{PermutationLine, Slot, Workspace};
use crate::search::fast::line::Line;
use crate::search::fast::penalties::Penalties;
use crate::search::size;
use crate::simd::Lanes;

impl PermutationLine<'_> {
    /// Moves stretches of jobs, each as a whole to its best other rank.
    pub(super) fn move_stretches(
        &mut self,
        workspace: &mut Workspace,
        penalties: &Penalties,
        mut visit: impl FnMut(&Self),
    ) {
        let Workspace { stretch, rng } = workspace;
        let jobs = self.order.len();
        // With fixed delays, a long stretch is as quick to score as a short one.
        let longest = if self.flow_shop.has_fixed_delays() {
            self.model.parameters.longest_campaign
        } else {
            self.model.parameters.most_removed
        };
        for _ in 0..size::swept(jobs) {
            let length = rng.usize(1..=longest.min(jobs - 1));
            let old_slot = Slot {
                rank: rng.usize(..=jobs - length),
                makespan: self.makespan,
            };
            let old_cost = penalties.cost(self.totals());
            stretch.clear();
            stretch.extend(&self.order[old_slot.rank..][..length]);
            self.remove(old_slot.rank, stretch);
            let new_slot = self.best_slot(stretch, penalties, Some(old_slot.rank), rng);
            self.add(new_slot, stretch);
            if penalties.cost(self.totals()) <= old_cost + penalties.allowance(rng) {
                visit(self);
            } else {
                self.remove(new_slot.rank, stretch);
                self.add(old_slot, stretch);
            }
        }
    }

    /// The slot where a stretch that is not in the line adds least to the makespan and the energy.
    pub(super) fn best_slot(
        &mut self,
        stretch: &[usize],
        penalties: &Penalties,
        barred_rank: Option<usize>,
        rng: &mut Rng,
    ) -> Slot {
        let search = SlotSearch {
            stretch,
            ticks_per_energy: penalties.ticks_per_energy,
            barred_rank,
            blink: self.model.parameters.blink,
            best_cost: f64::INFINITY,
            rng,
        };
        if self.flow_shop.has_fixed_delays() {
            search.by_delays(self)
        } else {
            run_on_rows(self, search)
        }
    }
}

struct SlotSearch<'a> {
    stretch: &'a [usize],
    ticks_per_energy: f64,
    barred_rank: Option<usize>,
    /// The share of better ranks that is overlooked.
    blink: f64,
    best_cost: f64,
    rng: &'a mut Rng,
}

impl SlotSearch<'_> {
    /// All ranks of a line with so many jobs. They begin anywhere, so that ties fall at random.
    #[inline(always)]
    fn ranks(&mut self, jobs: usize) -> impl Iterator<Item = usize> + use<> {
        let first = self.rng.usize(..=jobs);
        (first..jobs + 1).chain(0..first)
    }

    /// Says whether a rank with this cost becomes the best so far, and notes the cost if it does.
    #[inline(always)]
    fn takes(&mut self, rank: usize, cost: f64) -> bool {
        let is_better = cost < self.best_cost && Some(rank) != self.barred_rank;
        // The first rank is never overlooked, so that there always is one.
        let is_taken = is_better && (self.best_cost.is_infinite() || self.rng.f64() >= self.blink);
        if is_taken {
            self.best_cost = cost;
        }
        is_taken
    }

    fn by_delays(mut self, line: &PermutationLine) -> Slot {
        let flow_shop = line.flow_shop;
        let ticks_per_energy = self.ticks_per_energy;
        let cost_of_pair = |pair| {
            let mut cost = flow_shop.delay(pair);
            if ticks_per_energy > 0.0 {
                cost += flow_shop.changeover_energy(pair) * ticks_per_energy;
            }
            cost
        };
        let mut best_rank = 0;
        for rank in self.ranks(line.order.len()) {
            let cost = flow_shop.added_at_ends(&line.order, rank, self.stretch, cost_of_pair);
            if self.takes(rank, cost) {
                best_rank = rank;
            }
        }
        Slot {
            rank: best_rank,
            makespan: line.makespan + line.added_delay(best_rank, self.stretch),
        }
    }
}

impl RowKernel for SlotSearch<'_> {
    type Outcome = Slot;

    #[inline(always)]
    fn run<L: Lanes, const BLOCKS: usize>(mut self, line: &mut PermutationLine) -> Slot {
        line.time_ranks::<L, BLOCKS>(0, line.order.len());
        let flow_shop = line.flow_shop;
        let order = &line.order[..];
        let energy_of_pair = |pair| flow_shop.changeover_energy(pair);
        let mut best = Slot::default();
        for rank in self.ranks(order.len()) {
            let mut prefix = line.prefix::<L, BLOCKS>(rank);
            for job in self.stretch {
                prefix.append(flow_shop, job);
            }
            let mut energy = 0.0;
            if self.ticks_per_energy > 0.0 {
                energy = flow_shop.added_at_ends(order, rank, self.stretch, energy_of_pair);
            }
            let makespan = line.joined_makespan(prefix, rank);
            if self.takes(rank, f64::from(makespan) + energy * self.ticks_per_energy) {
                best = Slot { rank, makespan };
            }
        }
        best
    }
}
