//! The permutation line with due dates. Tails tell nothing of tardiness, so a change is timed from
//! where it begins.
//!
//! After the change, no job gains more time than the machine that has gained most. That shows early
//! that most changes are poor.
//!
//! Such a line is only run for the least tardiness, so energy decides no move. It is still kept up
//! to date, because the archive compares states by it.

use std::ops::Range;

use fastrand::Rng;

use super::kernel::{Prefix, RowKernel, load_row, run_on_rows, store_row};
use super::{PermutationLine, Slot, job_before};
use crate::schedule::cost;
use crate::search::fast::penalties::Penalties;
use crate::search::size;
use crate::simd::Lanes;

/// What the jobs before a rank add up to.
#[derive(Clone, Copy, Default)]
pub struct Sums {
    pub tardiness: f64,
    /// The weight of those that are tardy.
    tardy_weight: f64,
}

/// A slot for a job, with what the job would add to the line's tardiness there.
pub(super) struct TardySlot {
    pub slot: Slot,
    pub added_tardiness: f64,
}

/// What a change of the order would lead to.
struct Effect {
    makespan: i32,
    added_tardiness: f64,
}

/// How a sweep changes a stretch of jobs.
#[derive(Clone, Copy)]
enum Reordering {
    FirstToBack,
    LastToFront,
    SwapEnds,
}

/// A reordering that is listed twice is drawn twice as often.
const REORDERINGS: &[Reordering] = &[
    Reordering::FirstToBack,
    Reordering::LastToFront,
    Reordering::SwapEnds,
    Reordering::SwapEnds,
];

impl Reordering {
    #[inline(always)]
    fn draw(rng: &mut Rng) -> Self {
        REORDERINGS[usize::from(rng.u8(..REORDERINGS.len() as u8))]
    }

    #[inline(always)]
    fn apply(self, stretch: &mut [usize]) {
        match self {
            Self::FirstToBack => stretch.rotate_left(1),
            Self::LastToFront => stretch.rotate_right(1),
            Self::SwapEnds => stretch.swap(0, stretch.len() - 1),
        }
    }
}

impl PermutationLine<'_> {
    /// Brings the heads, the sums and the makespan up to date.
    pub(super) fn update_tardiness(&mut self) {
        run_on_rows(self, UpdateTardiness);
    }

    /// The best slot for a job, if it adds less than the limit to the cost.
    pub(super) fn least_tardy_slot(
        &mut self,
        job: usize,
        cost_limit: f64,
        penalties: &Penalties,
        rng: &mut Rng,
    ) -> Option<TardySlot> {
        run_on_rows(
            self,
            TardySlotSearch {
                job,
                cost_limit,
                penalties,
                rng,
            },
        )
    }

    /// This is the sweep of a line with due dates. It moves and swaps jobs over a few ranks.
    pub(super) fn reorder_for_tardiness(
        &mut self,
        rng: &mut Rng,
        penalties: &Penalties,
        mut visit: impl FnMut(&Self),
    ) {
        // Most tries are refused after a job or two, so there are many more of them.
        let parameters = &self.model.parameters;
        let tries_for_a_job = parameters.sweep_tries * parameters.tardiness_reach / 2;
        let mut tries = tries_for_a_job * size::swept(self.order.len());
        loop {
            let reorder = ReorderOnce {
                tries_left: &mut tries,
                penalties,
                rng,
            };
            let has_changed = run_on_rows(self, reorder);
            if !has_changed {
                return;
            }
            visit(self);
        }
    }

    #[inline(always)]
    fn time_with_due_dates<L: Lanes, const BLOCKS: usize>(&mut self) {
        let shop = self.model.shop.as_ref();
        let order = &self.order[..];
        let first = self.last_timed_head;
        self.sums.resize(first + 1, Sums::default());
        let mut sums = self.sums[first];
        let heads: [L; BLOCKS] = load_row(&self.heads, first);
        let mut prefix = Prefix::new(heads, job_before(order, first));
        for (rank, job) in order.iter().enumerate().skip(first) {
            prefix.append(self.flow_shop, job);
            store_row(prefix.heads, &mut self.heads, rank + 1);
            let tardiness = cost::tardiness(shop, *job, prefix.end().into());
            sums.tardiness += tardiness;
            if tardiness > 0.0 {
                sums.tardy_weight += shop.plant().weight[*job];
            }
            self.sums.push(sums);
        }
        self.last_timed_head = order.len();
        self.makespan = prefix.end();
    }

    /// The effect if a stretch replaced the jobs at some ranks. It is none if that would add more
    /// tardiness than the limit.
    #[inline(always)]
    fn effect_of<L: Lanes, const BLOCKS: usize>(
        &self,
        ranks: Range<usize>,
        stretch: &[usize],
        tardiness_limit: f64,
    ) -> Option<Effect> {
        let shop = self.model.shop.as_ref();
        let order = &self.order[..];
        let sums = &self.sums[..];
        let old_totals = sums[order.len()];
        let mut prefix = self.prefix::<L, BLOCKS>(ranks.start);
        let mut tardiness = sums[ranks.start].tardiness;
        for job in stretch {
            prefix.append(self.flow_shop, job);
            tardiness += cost::tardiness(shop, *job, prefix.end().into());
        }
        for (rank, job) in order.iter().enumerate().skip(ranks.end) {
            prefix.append(self.flow_shop, job);
            tardiness += cost::tardiness(shop, *job, prefix.end().into());
            let old_sums = sums[rank + 1];
            let added_so_far = tardiness - old_sums.tardiness;
            let time_gained = largest_gain(load_row(&self.heads, rank + 1), prefix.heads);
            let tardy_weight_to_come = old_totals.tardy_weight - old_sums.tardy_weight;
            if added_so_far - f64::from(time_gained) * tardy_weight_to_come > tardiness_limit {
                return None;
            }
        }
        let effect = Effect {
            makespan: prefix.end(),
            added_tardiness: tardiness - old_totals.tardiness,
        };
        (effect.added_tardiness <= tardiness_limit).then_some(effect)
    }

    /// Writes a stretch over the same jobs in another order. The line is then not timed.
    fn overwrite(&mut self, ranks: Range<usize>, stretch: &[usize]) {
        let old_energy = self.changeover_energy(ranks.start, &self.order[ranks.clone()]);
        let new_energy = self.changeover_energy(ranks.start, stretch);
        self.energy += new_energy - old_energy;
        self.last_timed_head = ranks.start;
        self.order[ranks].copy_from_slice(stretch);
    }

    /// The energy of the changeovers into, within and out of a stretch, if it took the place of as
    /// many jobs from a rank on.
    fn changeover_energy(&self, rank: usize, stretch: &[usize]) -> f64 {
        if self.model.shop.plant().families == 1 {
            return 0.0;
        }
        let flow_shop = self.flow_shop;
        let mut energy = 0.0;
        let mut previous = job_before(&self.order, rank);
        for job in stretch {
            energy += flow_shop.changeover_energy(flow_shop.pair(previous, Some(job)));
            previous = Some(job);
        }
        let next = self.order.get(rank + stretch.len());
        energy + flow_shop.changeover_energy(flow_shop.pair(previous, next))
    }
}

/// The most by which any machine is free sooner than it was. It is negative if all are free later.
#[inline(always)]
fn largest_gain<L: Lanes, const BLOCKS: usize>(
    old_heads: [L; BLOCKS],
    new_heads: [L; BLOCKS],
) -> i32 {
    let mut gains = L::splat(i32::MIN);
    for block in 0..BLOCKS {
        gains = gains.max(old_heads[block] - new_heads[block]);
    }
    gains.largest()
}

struct UpdateTardiness;

impl RowKernel for UpdateTardiness {
    type Outcome = ();

    #[inline(always)]
    fn run<L: Lanes, const BLOCKS: usize>(self, line: &mut PermutationLine) {
        line.time_with_due_dates::<L, BLOCKS>();
    }
}

/// It finds the best slot for a job in a timed line.
struct TardySlotSearch<'a> {
    job: usize,
    cost_limit: f64,
    penalties: &'a Penalties,
    rng: &'a mut Rng,
}

impl RowKernel for TardySlotSearch<'_> {
    type Outcome = Option<TardySlot>;

    #[inline(always)]
    fn run<L: Lanes, const BLOCKS: usize>(self, line: &mut PermutationLine) -> Option<TardySlot> {
        let Self {
            job,
            mut cost_limit,
            penalties,
            rng,
        } = self;
        let shop = line.model.shop.as_ref();
        let old_overrun_cost = penalties.overrun_cost(line.makespan);
        // A long line tries only the ranks around the job's due date.
        let reach = size::timings(line.order.len());
        let middle = line
            .order
            .partition_point(|&other| shop.due(other) < shop.due(job));
        let first = middle.saturating_sub(reach);
        let last = line.order.len().min(middle + reach);
        let mut best = None;
        for rank in (first..=last).rev() {
            let Some(effect) = line.effect_of::<L, BLOCKS>(rank..rank, &[job], cost_limit) else {
                continue;
            };
            let Effect {
                makespan,
                added_tardiness,
            } = effect;
            let cost = added_tardiness + penalties.overrun_cost(makespan) - old_overrun_cost;
            if cost < cost_limit && (best.is_none() || rng.f64() >= line.model.parameters.blink) {
                cost_limit = cost;
                best = Some(TardySlot {
                    slot: Slot { rank, makespan },
                    added_tardiness,
                });
            }
        }
        best
    }
}

/// It reorders random stretches of a timed line until one is accepted or no tries are left, and
/// says whether one was.
struct ReorderOnce<'a> {
    tries_left: &'a mut usize,
    penalties: &'a Penalties,
    rng: &'a mut Rng,
}

impl RowKernel for ReorderOnce<'_> {
    type Outcome = bool;

    #[inline(always)]
    fn run<L: Lanes, const BLOCKS: usize>(self, line: &mut PermutationLine) -> bool {
        let Self {
            tries_left,
            penalties,
            rng,
        } = self;
        let jobs = line.order.len();
        let mut stretch = Vec::new();
        while *tries_left > 0 {
            *tries_left -= 1;
            // Drawing the length in two steps favours short stretches.
            let reach = rng.usize(1..=line.model.parameters.tardiness_reach.min(jobs - 1));
            let length = 1 + rng.usize(1..=reach);
            let first = rng.usize(..=jobs - length);
            let ranks = first..first + length;
            stretch.clear();
            stretch.extend(&line.order[ranks.clone()]);
            Reordering::draw(rng).apply(&mut stretch);
            let cost_limit = penalties.allowance(rng) + penalties.overrun_cost(line.makespan);
            if let Some(effect) = line.effect_of::<L, BLOCKS>(ranks.clone(), &stretch, cost_limit)
                && effect.added_tardiness + penalties.overrun_cost(effect.makespan) <= cost_limit
            {
                line.overwrite(ranks, &stretch);
                line.time_with_due_dates::<L, BLOCKS>();
                return true;
            }
        }
        false
    }
}
