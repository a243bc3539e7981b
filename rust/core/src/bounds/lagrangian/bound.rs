//! The bound that the mean multipliers give.
//!
//! Real delays are not whole slots. But add one random part of a slot to all of a job's delays and
//! round them down: that is a route which the search knows, and no operation has moved on average.
//! The charges allow for what such a move can cost, so the cheapest route costs no more than the
//! real one.

use super::Lagrangian;
use super::multipliers::{Cumulative, peak, whole};
use super::route::Scales;
use crate::simd::{Kernel, Lanes, Simd, enabled};

pub struct Bounding<'a> {
    pub lagrangian: &'a mut Lagrangian,
    pub deadline: f64,
}

impl Kernel for Bounding<'_> {
    type Outcome = f64;

    fn run<S: Simd>(self) -> f64 {
        enabled!(S, self.bound::<S::Sixteen>())
    }
}

impl Bounding<'_> {
    #[inline(always)]
    fn bound<L: Lanes>(self) -> f64 {
        let Lagrangian {
            candidates,
            subgradient,
            fine,
            routers,
        } = self.lagrangian;
        let highest = subgradient
            .capacities
            .iter()
            .fold(0.0f32, |highest, capacity| {
                highest.max(peak(&capacity.means))
            });
        let Some(scales) = Scales::new(candidates, self.deadline, fine.slots, highest, true) else {
            return f64::NEG_INFINITY;
        };
        let mut all_time = 0;
        for (machine, capacity) in subgradient
            .capacities
            .iter()
            .enumerate()
            .filter(|(_, capacity)| capacity.active)
        {
            let multipliers = fine.row_mut(machine);
            interpolate(&capacity.means, scales.units_per_multiplier(), multipliers);
            all_time += i64::from(multipliers.iter().sum::<i32>());
            fine.add_up::<L>(machine);
            fine.allow_for_rounding(machine);
        }

        let error = (candidates.jobs * candidates.stages) as f64 * f64::from(Cumulative::ERROR);
        let mut bound = -(all_time as f64 + error) / scales.units_per_energy;
        let mut size = bound.abs();
        for job in 0..candidates.jobs {
            let mut least = f64::INFINITY;
            for factory in subgradient.factories(job, candidates.factories) {
                routers.improve::<L>(candidates.routes(job, factory), fine, scales, &mut least);
            }
            (bound, size) = (bound + least, size + least.abs());
        }
        if bound.is_finite() {
            bound - 1e-12 * size
        } else {
            bound
        }
    }
}

/// Fills finer slots by straight lines between the middles of the coarse ones. Small changes need
/// small allowances.
#[inline(always)]
fn interpolate(coarse: &[f32], units: f32, fine: &mut [i32]) {
    let parts = fine.len() / coarse.len();
    for (slot, (entries, &multiplier)) in fine.chunks_exact_mut(parts).zip(coarse).enumerate() {
        let (before, after) = (
            coarse[slot.saturating_sub(1)],
            *coarse.get(slot + 1).unwrap_or(&multiplier),
        );
        for (part, entry) in entries.iter_mut().enumerate() {
            let off_centre = (part as u8 as f32 + 0.5) * (1.0 / parts as f32) - 0.5;
            let neighbour = if off_centre < 0.0 { before } else { after };
            *entry = whole((multiplier + off_centre.abs() * (neighbour - multiplier)) * units);
        }
    }
}
