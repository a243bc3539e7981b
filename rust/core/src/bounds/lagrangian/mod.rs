//! A lower bound on the energy by a deadline, by Lagrangian relaxation of capacity, as in Luh and
//! Hoitomt (1993).
//!
//! Each machine has a multiplier in each slot of time, and an operation is charged those of the
//! slots that it takes. In a real schedule no moment of a machine is used twice. So its energy is
//! at least the sum over the jobs of their cheapest routes, each planned alone, less the charge for
//! all the time there is. That holds for *any* multipliers, and the subgradient method seeks good
//! ones: they rise where slots are overloaded, and fall where they are empty.

mod bound;
mod candidates;
mod multipliers;
mod route;
mod subgradient;
#[cfg(test)]
mod tests;

use bound::Bounding;
use candidates::Candidates;
use multipliers::Multipliers;
use route::Routers;
use subgradient::{Ascent, Subgradient};

use crate::shop::Rule;
use crate::simd::WIDTH;
use crate::{Error, Path, Shop};

/// Those after the shortest waits only take schedules away or add energy, so the bound is true
/// without them. Where a changeover draws less than a machine's idle power, `standby` must be no
/// more than that.
const HANDLES: &[Rule] = &[
    Rule::Releases,
    Rule::LateMachines,
    Rule::Skips,
    Rule::Bars,
    Rule::IdlePower,
    Rule::Floor,
    Rule::Levels,
    Rule::ShortestWaits,
    Rule::Changeovers,
    Rule::LongestWaits,
    Rule::Blocking,
    Rule::Closures,
    Rule::NoPauses,
];

/// How multipliers move in a round.
#[derive(Clone, Copy, Debug)]
pub struct StepSize {
    /// The change of a multiplier, in energy for a unit of time, for each job too many or too few
    /// in its slot.
    pub step: f32,
    /// The round's weight in the running mean of the multipliers, from 0 to 1.
    pub weight: f32,
}

/// Multipliers for equal slots from the first release to a deadline. The slots stretch with the
/// deadline.
pub struct Lagrangian {
    candidates: Candidates,
    subgradient: Subgradient,
    /// The multipliers of the bound, whose slots are finer.
    fine: Multipliers,
    routers: Routers,
}

impl Lagrangian {
    /// Whether this bound is true of the shop.
    pub fn handles(shop: &Shop) -> bool {
        shop.has_only(HANDLES)
    }

    /// Starts from one multiplier for each machine. Work on a machine counts for what it draws
    /// above its `standby`.
    ///
    /// The ascent uses about `slots` slots, and the bound divides each into `parts`.
    pub fn new(
        shop: &Shop,
        standby: &[f64],
        multipliers: &[f64],
        slots: usize,
        parts: usize,
    ) -> Result<Self, Error> {
        if !Self::handles(shop) {
            return Err(Error::new(
                "the Lagrangian bound does not know all of this shop's rules",
            ));
        }
        for powers in [standby, multipliers] {
            if powers.len() != shop.machines().len()
                || !powers
                    .iter()
                    .all(|power| (0.0..f64::INFINITY).contains(power))
            {
                return Err(Error::new(
                    "standby and multipliers need a finite number, not negative, for each machine",
                ));
            }
        }
        let (slots, candidates) = (
            slots.clamp(64, 4096).next_multiple_of(WIDTH),
            Candidates::new(shop, standby),
        );
        Ok(Self {
            subgradient: Subgradient::new(&candidates, multipliers, slots),
            fine: Multipliers::new(multipliers.len(), slots * parts.clamp(1, 8)),
            routers: Routers::default(),
            candidates,
        })
    }

    /// Runs rounds in which every job takes its cheapest route once.
    pub fn ascend(&mut self, deadline: f64, rounds: u32, size: StepSize) -> Result<(), Error> {
        if !(0.0..f32::INFINITY).contains(&size.step) || !(0.0..=1.0).contains(&size.weight) {
            return Err(Error::new(
                "the step must be finite and not negative, and the weight from 0 to 1",
            ));
        }
        Path::fastest().run(Ascent {
            lagrangian: self,
            deadline,
            rounds,
            size,
        });
        Ok(())
    }

    /// No schedule that ends by the deadline uses less working energy above standby, by the mean
    /// multipliers so far.
    pub fn bound(&mut self, deadline: f64) -> f64 {
        Path::fastest().run(Bounding {
            lagrangian: self,
            deadline,
        })
    }
}
