//! A lower bound on the energy by a deadline, from a price on each machine in each slot of time.
//!
//! In a real schedule no moment of a machine is sold twice. So its energy is at least what all jobs pay for their
//! cheapest routes, each planned alone, less the price of all the time there is. That holds for *any* prices, and an
//! [`Auction`] seeks good ones: jobs bid in turn, and prices rise where slots are overbooked and fall where they
//! are empty. This is Lagrangian relaxation of the machines' capacity, as in Luh and Hoitomt (1993).

mod bid;
mod offers;
mod prove;
mod route;
mod tariff;
#[cfg(test)]
mod tests;

use bid::{Bidders, Bidding};
use offers::Catalogue;
use prove::Proving;
use route::Routers;
use tariff::Tariff;

use crate::lanes::{self, WIDTH};
use crate::{Error, Shop};

/// How prices move in a round.
#[derive(Clone, Copy, Debug)]
pub struct Pace {
    /// The change of a price, in energy for a unit of time, for each job too many or too few in its slot.
    pub step: f32,
    /// The round's weight in the running mean of the prices, from 0 to 1.
    pub weight: f32,
}

/// Prices for equal slots from the first release to a deadline. The slots stretch with the deadline.
pub struct Auction {
    catalogue: Catalogue,
    bidders: Bidders,
    /// The tariff of the proof, whose slots are finer.
    fine: Tariff,
    routers: Routers,
}

impl Auction {
    /// Starts from one price for each machine. Work on a machine counts for what it draws above its `standby`.
    ///
    /// Bids use about `slots` slots, and the proof divides each into `parts`.
    pub fn new(shop: &Shop, standby: &[f64], prices: &[f64], slots: usize, parts: usize) -> Result<Self, Error> {
        for powers in [standby, prices] {
            if powers.len() != shop.machines().len() || !powers.iter().all(|power| (0.0..f64::INFINITY).contains(power))
            {
                return Err(Error::new("standby and prices need a finite number, not negative, for each machine"));
            }
        }
        let (slots, catalogue) = (slots.clamp(64, 4096).next_multiple_of(WIDTH), Catalogue::new(shop, standby));
        Ok(Self {
            bidders: Bidders::new(&catalogue, prices, slots),
            fine: Tariff::new(prices.len(), slots * parts.clamp(1, 8)),
            routers: Routers::default(),
            catalogue,
        })
    }

    /// Runs rounds in which every job bids once.
    pub fn bid(&mut self, deadline: f64, rounds: u32, pace: Pace) -> Result<(), Error> {
        if !(0.0..f32::INFINITY).contains(&pace.step) || !(0.0..=1.0).contains(&pace.weight) {
            return Err(Error::new("the step must be finite and not negative, and the weight from 0 to 1"));
        }
        lanes::dispatch(Bidding { auction: self, deadline, rounds, pace });
        Ok(())
    }

    /// No schedule that ends by the deadline uses less working energy above standby, by the mean prices so far.
    pub fn bound(&mut self, deadline: f64) -> f64 {
        lanes::dispatch(Proving { auction: self, deadline })
    }
}
