//! An incremental subgradient method with momentum, whose running mean is what the bound uses.

use fastrand::Rng;

use super::candidates::Candidates;
use super::multipliers::{Multipliers, peak, whole};
use super::route::{Scales, Visit};
use super::{Lagrangian, StepSize};
use crate::simd::{Kernel, Lanes, Simd, enabled};

/// A job tries the factories that it chose in this many rounds before, and each other at these
/// odds.
const MEMORY: u32 = 12;
const OTHER_ODDS: u32 = 8;
/// The steps by which a route raises its slots for the rest of the round, or all jobs would take
/// the same moment.
const AT_ONCE: f32 = 2.0;
/// A round's weight in the trend of a slot's load, and how many more steps the multiplier takes for
/// that trend.
const TREND_WEIGHT: f32 = 0.02;
const MOMENTUM: f32 = 16.0;

/// One machine's slots.
pub struct Capacity {
    pub means: Vec<f32>,
    multipliers: Vec<f32>,
    trends: Vec<f32>,
    /// The work that this round has put into each slot.
    loads: Vec<f32>,
    /// Whether it ever had a multiplier or a load.
    pub active: bool,
}

pub struct Subgradient {
    pub capacities: Vec<Capacity>,
    table: Multipliers,
    /// Jobs × factories: the last round in which the job chose the factory.
    chosen: Vec<u32>,
    round: u32,
    rng: Rng,
}

impl Subgradient {
    pub fn new(candidates: &Candidates, multipliers: &[f64], slots: usize) -> Self {
        let capacity = |&multiplier: &f64| {
            let (multipliers, zeros) = (vec![multiplier as f32; slots], vec![0.0; slots]);
            Capacity {
                means: multipliers.clone(),
                multipliers,
                trends: zeros.clone(),
                loads: zeros,
                active: multiplier > 0.0,
            }
        };
        Self {
            capacities: multipliers.iter().map(capacity).collect(),
            table: Multipliers::new(multipliers.len(), slots),
            chosen: vec![0; candidates.jobs * candidates.factories],
            round: 0,
            rng: Rng::with_seed(0),
        }
    }

    /// All factories, beginning with the one that a job chose last: a good route cuts the other
    /// searches short.
    #[inline(always)]
    pub fn factories(&self, job: usize, factories: usize) -> impl Iterator<Item = usize> + use<> {
        let latest = (0..factories)
            .max_by_key(|factory| self.chosen[job * factories + factory])
            .unwrap_or(0);
        (latest..factories).chain(0..latest)
    }
}

impl Capacity {
    #[inline(always)]
    fn add_load(&mut self, start: f32, end: f32) {
        for (slot, load) in self
            .loads
            .iter_mut()
            .enumerate()
            .take(end as usize + 1)
            .skip(start as usize)
        {
            *load += end.min(slot as f32 + 1.0) - start.max(slot as f32);
        }
        self.active = true;
    }

    #[inline(always)]
    fn close_round(&mut self, size: StepSize) {
        let slots = self
            .multipliers
            .iter_mut()
            .zip(&mut self.means)
            .zip(self.trends.iter_mut().zip(&mut self.loads));
        for ((multiplier, mean), (trend, load)) in slots {
            let excess = std::mem::take(load) - 1.0;
            let next_trend = *trend + TREND_WEIGHT * (excess - *trend);
            let next = *multiplier + size.step * (excess + MOMENTUM * next_trend);
            (*multiplier, *trend) = if next > 0.0 {
                (next, next_trend)
            } else {
                (0.0, 0.0)
            };
            // A mean that faded away would become subnormal, and those are slow.
            let next_mean = *mean + size.weight * (*multiplier - *mean);
            *mean = if next_mean > 1e-3 * size.step {
                next_mean
            } else {
                0.0
            };
        }
    }
}

pub struct Ascent<'a> {
    pub lagrangian: &'a mut Lagrangian,
    pub deadline: f64,
    pub rounds: u32,
    pub size: StepSize,
}

impl Kernel for Ascent<'_> {
    type Outcome = ();

    fn run<S: Simd>(self) {
        enabled!(S, self.ascend::<S::Sixteen>());
    }
}

impl Ascent<'_> {
    #[inline(always)]
    fn ascend<L: Lanes>(self) {
        let Lagrangian {
            candidates,
            subgradient,
            routers,
            ..
        } = self.lagrangian;
        let (slots, factories, at_once) = (
            subgradient.table.slots,
            candidates.factories,
            AT_ONCE * self.size.step,
        );
        let (mut jobs, mut operations) = (Vec::from_iter(0..candidates.jobs), Vec::new());
        for _ in 0..self.rounds {
            let mut highest = 0.0f32;
            for capacity in subgradient
                .capacities
                .iter()
                .filter(|capacity| capacity.active)
            {
                highest = highest.max(peak(&capacity.multipliers));
            }
            highest += at_once * jobs.len() as f32;
            let Some(scales) = Scales::new(candidates, self.deadline, slots, highest, false) else {
                return;
            };
            let units = scales.units_per_multiplier();
            for (machine, capacity) in subgradient
                .capacities
                .iter()
                .enumerate()
                .filter(|(_, capacity)| capacity.active)
            {
                // The routes will raise a full slot by `at_once`, so it begins the round at half of
                // that less.
                for (entry, multiplier) in subgradient
                    .table
                    .row_mut(machine)
                    .iter_mut()
                    .zip(&capacity.multipliers)
                {
                    *entry = whole((multiplier - 0.5 * at_once).max(0.0) * units);
                }
                subgradient.table.add_up::<L>(machine);
            }

            subgradient.round += 1;
            subgradient.rng.shuffle(&mut jobs);
            for &job in &jobs {
                let (mut least, mut home) = (f64::INFINITY, None);
                for factory in subgradient.factories(job, factories) {
                    let is_recent =
                        subgradient.round - subgradient.chosen[job * factories + factory] <= MEMORY;
                    if (home.is_none() || is_recent || subgradient.rng.u32(..OTHER_ODDS) == 0)
                        && routers.improve::<L>(
                            candidates.routes(job, factory),
                            &subgradient.table,
                            scales,
                            &mut least,
                        )
                    {
                        home = Some(factory);
                    }
                }
                let Some(factory) = home else { continue };
                subgradient.chosen[job * factories + factory] = subgradient.round;
                routers.trace(&subgradient.table, &mut operations);
                for Visit {
                    machine,
                    start,
                    duration,
                } in operations.drain(..)
                {
                    let [start, end] =
                        [start, start + duration].map(|moment| (moment as f32).min(slots as f32));
                    subgradient.capacities[machine].add_load(start, end);
                    let nearest = (start + 0.5) as usize..(end + 0.5) as usize;
                    subgradient
                        .table
                        .raise::<L>(machine, nearest, (at_once * units) as i32);
                }
            }
            for capacity in subgradient
                .capacities
                .iter_mut()
                .filter(|capacity| capacity.active)
            {
                capacity.close_round(self.size);
            }
        }
    }
}
