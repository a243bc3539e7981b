//! A job's cheapest way through one factory, if it has the factory to itself but pays for its time.
//!
//! The state after each stage is the job's *delay*: how many whole slots it is behind its quickest route. Sixteen
//! delays are taken at once. Vectors have a running maximum, so the rows hold costs with their sign changed.

use super::offers::{Catalogue, Offers};
use super::tariff::{Meter, Tariff};
use crate::lanes::{Block, Lanes, WIDTH};

/// No route costs more than this, in a tariff's units.
const DEAREST: i32 = 1 << 28;
const UNREACHED: i32 = -4 * DEAREST;

/// How the shop's numbers turn into a tariff's.
#[derive(Clone, Copy)]
pub struct Scales {
    slots_per_time: f64,
    pub units_per_energy: f64,
    /// The most that one operation's energy counts for, so that sums fit.
    most_units: f64,
    /// Whether no real schedule may be left out. Otherwise delays are rounded to the nearest slot.
    is_proof: bool,
}

impl Scales {
    /// For a tariff whose prices are at most `peak`. None if the numbers are too extreme to work with.
    pub fn new(catalogue: &Catalogue, deadline: f64, slots: usize, peak: f32, is_proof: bool) -> Option<Self> {
        // A little more time covers the rounding of all sums of durations.
        let span = (deadline - catalogue.origin) * (1.0 + 1e-9) + 1e-12 * deadline;
        let most_units = f64::from(DEAREST) / (catalogue.stages + 2) as f64;
        let units_per_energy = most_units / (span * f64::from(peak)).max(16.0 * catalogue.typical_energy);
        let scales = Self { slots_per_time: slots as f64 / span, units_per_energy, most_units, is_proof };
        (span > 0.0 && scales.slots_per_time.is_normal() && scales.units_per_price().is_normal()).then_some(scales)
    }

    /// What a slot costs at a price of one unit of energy for one of time.
    pub fn units_per_price(&self) -> f32 {
        (self.units_per_energy / self.slots_per_time) as f32
    }
}

/// A machine that a job may take at a stage. Times are in slots.
#[derive(Clone, Copy, Default)]
struct Choice {
    machine: usize,
    duration: f64,
    /// The delay that it adds.
    slower: usize,
    /// The least delay at which the machine is available.
    waits: usize,
    /// The energy above that of the stage's most frugal machine.
    extra: i32,
}

/// An operation of a route. Times are in slots.
pub struct Booking {
    pub machine: usize,
    pub start: f64,
    pub duration: f64,
}

/// The search that found the cheapest route so far, and one for the next factory.
#[derive(Default)]
pub struct Routers([Router; 2]);

impl Routers {
    /// Lowers `least` to the energy and the prices of the cheapest route, if that costs less, and says whether it did.
    #[inline(always)]
    pub fn improve<L: Lanes>(&mut self, offers: Offers, tariff: &Tariff, scales: Scales, least: &mut f64) -> bool {
        let Some(cost) = self.0[1].search::<L>(offers, tariff, scales, *least) else { return false };
        self.0.swap(0, 1);
        *least = cost;
        true
    }

    /// Adds the operations of the route that last improved. The tariff must not have changed since.
    #[inline(always)]
    pub fn trace(&self, tariff: &Tariff, bookings: &mut Vec<Booking>) {
        self.0[0].trace(tariff, bookings);
    }
}

#[derive(Default)]
struct Router {
    choices: Vec<Choice>,
    /// For each stage that the job visits: its start without delay, and its choices.
    stages: Vec<(f64, std::ops::Range<usize>)>,
    /// A row before the first stage and one after each: a vector of `UNREACHED`, then the best by each delay.
    rows: Vec<i32>,
    most_delay: usize,
}

impl Router {
    fn stride(&self) -> usize {
        (self.most_delay / WIDTH + 2) * WIDTH
    }

    #[inline(always)]
    fn search<L: Lanes>(&mut self, offers: Offers, tariff: &Tariff, scales: Scales, rival: f64) -> Option<f64> {
        let slack = tariff.slots as f64 - (offers.release + offers.quickest) * scales.slots_per_time;
        if slack < 0.0 || offers.least_energy >= rival {
            return None;
        }
        let (whole, part) = (slack as usize, slack.fract());
        self.most_delay = whole + usize::from(scales.is_proof || part > 0.5);
        let stride = self.stride();
        self.rows.resize(self.rows.len().max((offers.stages.len() + 1) * stride), 0);
        self.rows[..WIDTH].fill(UNREACHED);
        self.rows[WIDTH..stride].fill(0);
        self.choices.clear();
        self.stages.clear();

        let (mut start, mut cost) = (offers.release * scales.slots_per_time, offers.least_energy);
        for (number, stage) in offers.stages.iter().enumerate() {
            let first = self.choices.len();
            for offer in offers.at(stage) {
                let slots = |time: f64| (time * scales.slots_per_time).clamp(0.0, 2.0 * tariff.slots as f64);
                let choice = Choice {
                    machine: offer.machine,
                    duration: slots(offer.duration),
                    slower: (slots(offer.duration - stage.quickest) + if scales.is_proof { 0.0 } else { 0.5 }) as i32
                        as usize,
                    waits: (slots(offer.available) - start).max(0.0) as i32 as usize,
                    extra: (offer.extra * scales.units_per_energy).min(scales.most_units) as i32,
                };
                let is_beaten = self.choices[first..].iter().any(|other| other.beats(&choice, tariff));
                if choice.slower + choice.waits <= self.most_delay && !is_beaten {
                    self.choices.push(choice);
                }
            }
            self.stages.push((start, first..self.choices.len()));
            let (before, after) = self.rows[number * stride..][..2 * stride].split_at_mut(stride);
            advance::<L>(before, after, &self.choices[first..], start, tariff);
            // Rounding passes the last whole delay with a chance of `part`.
            let [early, late] = [whole, self.most_delay].map(|delay| after[WIDTH + delay]);
            let best = f64::from(early) + part * f64::from(late - early);
            cost = offers.least_energy - best / scales.units_per_energy;
            if early < UNREACHED / 2 || cost >= rival {
                return None;
            }
            start += stage.quickest * scales.slots_per_time;
        }
        Some(cost)
    }

    #[inline(always)]
    fn trace(&self, tariff: &Tariff, bookings: &mut Vec<Booking>) {
        let (stride, mut delay) = (self.stride(), self.most_delay);
        for (number, (start, choices)) in self.stages.iter().enumerate().rev() {
            let (before, after) = (&self.rows[number * stride + WIDTH..], &self.rows[(number + 1) * stride + WIDTH..]);
            let best = after[delay];
            let reached = after[..delay].partition_point(|&gain| gain < best);
            let gives_best = |choice: &&Choice| {
                let Some(from) = reached.checked_sub(choice.slower).filter(|&from| from >= choice.waits) else {
                    return false;
                };
                let [begins, ends] =
                    tariff.meters(choice.machine, [*start, start + choice.duration], from as isize).map(Meter::first);
                before[from] - choice.extra - (ends - begins) == best
            };
            let choice = self.choices[choices.clone()].iter().find(gives_best).expect("some choice gave the best");
            delay = reached - choice.slower;
            bookings.push(Booking { machine: choice.machine, start: start + delay as f64, duration: choice.duration });
        }
    }
}

impl Choice {
    /// Whether it is no slower than the other, and no dearer even at its own highest price.
    #[inline(always)]
    fn beats(&self, other: &Self, tariff: &Tariff) -> bool {
        let dearest = f64::from(self.extra) + f64::from(tariff.peaks[self.machine]) * self.duration;
        self.slower <= other.slower && self.waits <= other.waits && dearest <= f64::from(other.extra)
    }
}

/// Fills the row after a stage from the row before it.
#[inline(always)]
fn advance<L: Lanes>(before: &[i32], after: &mut [i32], choices: &[Choice], start: f64, tariff: &Tariff) {
    let after = after.as_chunks_mut::<WIDTH>().0;
    after.fill([UNREACHED; WIDTH]);
    for choice in choices {
        let least = choice.slower + choice.waits;
        let block = least / WIDTH;
        let from = (block * WIDTH) as isize - choice.slower as isize;
        let before = before[WIDTH.wrapping_add_signed(from)..].as_chunks().0;
        let [begins, ends] = tariff.meters(choice.machine, [start, start + choice.duration], from);
        // The lanes of the first vector that come too soon pay a prohibitive price.
        let soon = L::splat((least % WIDTH) as i32);
        let mut extra = L::load(&Block::INDICES).if_less(soon, L::splat(3 * DEAREST), L::splat(choice.extra));
        let prices = begins.readings().zip(ends.readings());
        for ((after, before), (begins, ends)) in after[1 + block..].iter_mut().zip(before).zip(prices) {
            let gain = L::read(before) - extra - (ends.lanes::<L>() - begins.lanes());
            *after = L::read(after).max(gain).block().0;
            extra = L::splat(choice.extra);
        }
    }
    let mut carried = UNREACHED;
    for after in &mut after[1..] {
        let best = L::read(after).running_max();
        *after = best.max(L::splat(carried)).block().0;
        carried = carried.max(best.block().last());
    }
}
