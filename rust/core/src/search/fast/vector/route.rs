//! Routes of one job through a line, built greedily stage by stage at sixteen ranks at once.

use super::lists::{Gaps, VectorLine};
use crate::IdleRule;
use crate::search::fast::clock::HORIZON;
use crate::search::fast::penalties::Penalties;
use crate::shop::SKIPPED;
use crate::simd::Lanes;

/// Between machines of one cost, the shorter path wins. Its length counts at 2 to the power of
/// minus this many bits, which is next to nothing, since energy should decide.
const MACHINE_TIE_BITS_WITH_ENERGY: i32 = 14;
/// If only time counts, the length weighs more.
const MACHINE_TIE_BITS_WITHOUT_ENERGY: i32 = 5;
/// Between whole routes of one cost, the length counts at 2 to the power of minus this.
const ROUTE_TIE_BITS: i32 = 6;

/// These name the directions in which [`PartialRoute::extend`] can go through the stages.
pub const FORWARD: bool = true;
pub const BACKWARD: bool = false;

/// A machine that the job may use.
#[derive(Clone, Copy, Default)]
pub struct Choice {
    pub machine: usize,
    pub duration: i32,
    /// The cost of the energy above that of the stage's most frugal machine.
    pub energy_cost: i32,
}

/// The first stages of a route, or its last, at each of sixteen ranks.
#[derive(Clone, Copy)]
pub struct PartialRoute<L> {
    /// Going forward, this is the end of its last operation. Going backward, it is the tail from
    /// the start of its first.
    pub reach: L,
    /// The longest path through it that goes on along one of its machines.
    pub longest_path: L,
    pub energy_cost: L,
    /// Its machine at the stage that was added last.
    pub machine: L,
}

impl<L: Lanes> PartialRoute<L> {
    /// A route with no stages yet.
    #[inline(always)]
    pub fn empty(reach: i32) -> Self {
        Self {
            reach: L::splat(reach),
            longest_path: L::splat(0),
            energy_cost: L::splat(0),
            machine: L::splat(SKIPPED),
        }
    }

    /// Adds a stage, on the machine that costs least at each rank. The job's own way through the
    /// stages that are still to be added takes at least `remaining`.
    #[inline(always)]
    pub fn extend<const IS_FORWARD: bool>(
        self,
        scorer: &Scorer<L>,
        choices: &[Choice],
        gaps: &[Gaps],
        remaining: L,
    ) -> Self {
        let free_length = self.longest_path.max(L::splat(scorer.free_length));
        let mut best_score = L::splat(i32::MAX);
        // If there are no choices, the job skips the stage.
        let mut best = Self {
            energy_cost: L::splat(0),
            machine: L::splat(SKIPPED),
            ..self
        };
        for choice in choices {
            let gaps = &gaps[choice.machine];
            let behind = L::load(if IS_FORWARD { &gaps.head } else { &gaps.tail });
            let ahead = L::load(if IS_FORWARD { &gaps.tail } else { &gaps.head });
            let duration = L::splat(choice.duration);
            let reach = self.reach.max(behind) + duration;
            let onward = ahead.max(remaining);
            let mut energy_cost = L::splat(choice.energy_cost);
            if scorer.line.factory.idles {
                let end = if IS_FORWARD { reach } else { onward + duration };
                let tail = if IS_FORWARD { onward + duration } else { reach };
                energy_cost = energy_cost + scorer.added_idle_cost(choice, gaps, end, tail);
            }
            let length = reach + onward;
            let tie_breaker = length.shrink(scorer.machine_tie_bits);
            let score = length.max(free_length) + energy_cost + tie_breaker;
            best = Self {
                reach: score.if_less(best_score, reach, best.reach),
                longest_path: score.if_less(best_score, reach + ahead, best.longest_path),
                energy_cost: score.if_less(best_score, energy_cost, best.energy_cost),
                machine: score.if_less(best_score, L::splat(choice.machine as i32), best.machine),
            };
            best_score = best_score.min(score);
        }
        Self {
            longest_path: best.longest_path.max(self.longest_path),
            energy_cost: best.energy_cost + self.energy_cost,
            ..best
        }
    }
}

/// Scores machines and routes in one line. Scores are in whole ticks, and the lowest is best.
pub struct Scorer<'a, L> {
    pub line: &'a VectorLine<'a, L>,
    pub penalties: &'a Penalties,
    /// Paths up to this length add no overrun.
    pub free_length: i32,
    /// The most that the energy of one operation counts for, so that sums fit.
    pub most_energy_cost: i32,
    machine_tie_bits: i32,
}

impl<'a, L: Lanes> Scorer<'a, L> {
    #[inline(always)]
    pub fn new(line: &'a VectorLine<'a, L>, penalties: &'a Penalties) -> Self {
        let machine_tie_bits = if penalties.ticks_per_energy > 0.0 {
            MACHINE_TIE_BITS_WITH_ENERGY
        } else {
            MACHINE_TIE_BITS_WITHOUT_ENERGY
        };
        Self {
            line,
            penalties,
            free_length: line.makespan.max(penalties.deadline as i32),
            most_energy_cost: HORIZON / line.stages as i32,
            machine_tie_bits,
        }
    }

    #[inline(always)]
    pub fn route_score(&self, longest_path: L, energy_cost: L) -> L {
        let excess = longest_path - L::splat(self.free_length);
        excess.max(L::splat(0)) + energy_cost + excess.shrink(ROUTE_TIE_BITS)
    }

    /// The cost of what an operation adds to the idle time that its machine cannot avoid. That time
    /// runs from the latest first start to the earliest last end, less the load. The operation ends
    /// at `end`, and has this `tail` from its start.
    #[inline(always)]
    fn added_idle_cost(&self, choice: &Choice, gaps: &Gaps, end: L, tail: L) -> L {
        let workload = self.line.workloads[choice.machine];
        let machine = &self.line.factory.in_ticks[choice.machine];
        let load_before = L::load(&gaps.load);
        let old_on_from;
        let new_on_from;
        if machine.idle_rule == IdleRule::UntilLast {
            old_on_from = machine.idle_from.max(-f64::from(HORIZON)) as i32;
            new_on_from = L::splat(old_on_from);
        } else {
            let new_tail = (load_before + tail).max(L::splat(workload.tail));
            old_on_from = self.free_length - workload.tail;
            new_on_from = L::splat(self.free_length) - new_tail;
        }
        let new_end = (end + L::splat(workload.load) - load_before).max(L::splat(workload.end));
        let new_load = L::splat(workload.load + choice.duration);
        let new_idle_time = (new_end - new_on_from - new_load).max(L::splat(0));
        let mut old_idle_time = 0;
        if workload.is_used {
            old_idle_time = (workload.end - old_on_from - workload.load).max(0);
        }
        let rate = machine.idle_power * self.penalties.ticks_per_energy;
        let rate = rate.min(f32::MAX.into()) as f32;
        let limit = self.most_energy_cost as f32;
        new_idle_time.scale(rate, limit) - L::splat(old_idle_time).scale(rate, limit)
    }
}
