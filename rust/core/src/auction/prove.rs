//! The bound that the mean prices prove.
//!
//! Real delays are not whole slots. But add one random part of a slot to all of a job's delays and round them down:
//! that is a route which the search knows, and no operation has moved on average. The tariff allows for what such a
//! move can cost, so the cheapest route costs no more than the real one.

use super::Auction;
use super::route::Scales;
use super::tariff::{Meter, peak, whole};
use crate::lanes::{Kernel, Lanes};

pub struct Proving<'a> {
    pub auction: &'a mut Auction,
    pub deadline: f64,
}

impl Kernel for Proving<'_> {
    type Output = f64;

    #[inline(always)]
    fn run<L: Lanes>(self) -> f64 {
        let Auction { catalogue, bidders, fine, routers } = self.auction;
        let highest = bidders.markets.iter().fold(0.0f32, |highest, market| highest.max(peak(&market.means)));
        let Some(scales) = Scales::new(catalogue, self.deadline, fine.slots, highest, true) else {
            return f64::NEG_INFINITY;
        };
        let mut all_time = 0;
        for (machine, market) in bidders.markets.iter().enumerate().filter(|(_, market)| market.active) {
            let prices = fine.prices_mut(machine);
            interpolate(&market.means, scales.units_per_price(), prices);
            all_time += i64::from(prices.iter().sum::<i32>());
            fine.add_up::<L>(machine);
            fine.allow_for_rounding(machine);
        }

        let error = (catalogue.jobs * catalogue.stages) as f64 * f64::from(Meter::ERROR);
        let mut bound = -(all_time as f64 + error) / scales.units_per_energy;
        let mut size = bound.abs();
        for job in 0..catalogue.jobs {
            let mut least = f64::INFINITY;
            for factory in bidders.factories(job, catalogue.factories) {
                routers.improve::<L>(catalogue.offers(job, factory), fine, scales, &mut least);
            }
            (bound, size) = (bound + least, size + least.abs());
        }
        if bound.is_finite() { bound - 1e-12 * size } else { bound }
    }
}

/// Fills finer slots by straight lines between the middles of the coarse ones. Small changes need small allowances.
#[inline(always)]
fn interpolate(coarse: &[f32], units: f32, fine: &mut [i32]) {
    let parts = fine.len() / coarse.len();
    for (slot, (entries, &price)) in fine.chunks_exact_mut(parts).zip(coarse).enumerate() {
        let (before, after) = (coarse[slot.saturating_sub(1)], *coarse.get(slot + 1).unwrap_or(&price));
        for (part, entry) in entries.iter_mut().enumerate() {
            let off_centre = (part as u8 as f32 + 0.5) * (1.0 / parts as f32) - 0.5;
            let neighbour = if off_centre < 0.0 { before } else { after };
            *entry = whole((price + off_centre.abs() * (neighbour - price)) * units);
        }
    }
}
