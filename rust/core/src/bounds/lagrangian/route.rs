//! A job's cheapest way through one factory, if it has the factory to itself but is charged for its
//! time.
//!
//! The state after each stage is the job's *delay*: how many whole slots it is behind its quickest
//! route. Sixteen delays are taken at once. Vectors have a running maximum, so the rows hold costs
//! with their sign changed.

use super::candidates::{Candidates, Routes};
use super::multipliers::{Cumulative, Multipliers};
use crate::simd::{Block, Lanes, WIDTH};

/// No route costs more than this, in the units of [`Multipliers`].
const DEAREST: i32 = 1 << 28;
const UNREACHED: i32 = -4 * DEAREST;

/// How the shop's numbers turn into those of [`Multipliers`].
#[derive(Clone, Copy)]
pub struct Scales {
    slots_per_time: f64,
    pub units_per_energy: f64,
    /// The most that one operation's energy counts for, so that sums fit.
    most_units: f64,
    /// Whether no real schedule may be left out. Otherwise delays are rounded to the nearest slot.
    is_bound: bool,
}

impl Scales {
    /// For multipliers that are at most `peak`. None if the numbers are too extreme to work with.
    pub fn new(
        candidates: &Candidates,
        deadline: f64,
        slots: usize,
        peak: f32,
        is_bound: bool,
    ) -> Option<Self> {
        // A little more time covers the rounding of all sums of durations.
        let span = (deadline - candidates.origin) * (1.0 + 1e-9) + 1e-12 * deadline;
        let most_units = f64::from(DEAREST) / (candidates.stages + 2) as f64;
        let units_per_energy =
            most_units / (span * f64::from(peak)).max(16.0 * candidates.typical_energy);
        let scales = Self {
            slots_per_time: slots as f64 / span,
            units_per_energy,
            most_units,
            is_bound,
        };
        (span > 0.0
            && scales.slots_per_time.is_normal()
            && scales.units_per_multiplier().is_normal())
        .then_some(scales)
    }

    /// What a slot costs at a multiplier of one unit of energy for one of time.
    pub fn units_per_multiplier(&self) -> f32 {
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
pub struct Visit {
    pub machine: usize,
    pub start: f64,
    pub duration: f64,
}

/// The search that found the cheapest route so far, and one for the next factory.
#[derive(Default)]
pub struct Routers([Router; 2]);

impl Routers {
    /// Lowers `least` to the energy and the charges of the cheapest route, if that costs less, and
    /// says whether it did.
    #[inline(always)]
    pub fn improve<L: Lanes>(
        &mut self,
        routes: Routes,
        table: &Multipliers,
        scales: Scales,
        least: &mut f64,
    ) -> bool {
        let Some(cost) = self.0[1].search::<L>(routes, table, scales, *least) else {
            return false;
        };
        self.0.swap(0, 1);
        *least = cost;
        true
    }

    /// Adds the operations of the route that last improved. The multipliers must not have changed
    /// since.
    #[inline(always)]
    pub fn trace(&self, table: &Multipliers, operations: &mut Vec<Visit>) {
        self.0[0].trace(table, operations);
    }
}

#[derive(Default)]
struct Router {
    choices: Vec<Choice>,
    /// For each stage that the job visits: its start without delay, and its choices.
    stages: Vec<(f64, std::ops::Range<usize>)>,
    /// A row before the first stage and one after each: a vector of `UNREACHED`, then the best by
    /// each delay.
    rows: Vec<i32>,
    most_delay: usize,
}

impl Router {
    fn stride(&self) -> usize {
        (self.most_delay / WIDTH + 2) * WIDTH
    }

    #[inline(always)]
    fn search<L: Lanes>(
        &mut self,
        routes: Routes,
        table: &Multipliers,
        scales: Scales,
        rival: f64,
    ) -> Option<f64> {
        let slack = table.slots as f64 - (routes.release + routes.quickest) * scales.slots_per_time;
        if slack < 0.0 || routes.least_energy >= rival {
            return None;
        }
        let (whole, part) = (slack as usize, slack.fract());
        self.most_delay = whole + usize::from(scales.is_bound || part > 0.5);
        let stride = self.stride();
        self.rows
            .resize(self.rows.len().max((routes.stages.len() + 1) * stride), 0);
        self.rows[..WIDTH].fill(UNREACHED);
        self.rows[WIDTH..stride].fill(0);
        self.choices.clear();
        self.stages.clear();

        let (mut start, mut cost) = (routes.release * scales.slots_per_time, routes.least_energy);
        for (number, stage) in routes.stages.iter().enumerate() {
            let first = self.choices.len();
            for candidate in routes.at(stage) {
                let slots =
                    |time: f64| (time * scales.slots_per_time).clamp(0.0, 2.0 * table.slots as f64);
                let choice = Choice {
                    machine: candidate.machine,
                    duration: slots(candidate.duration),
                    slower: (slots(candidate.duration - stage.quickest)
                        + if scales.is_bound { 0.0 } else { 0.5 })
                        as i32 as usize,
                    waits: (slots(candidate.available) - start).max(0.0) as i32 as usize,
                    extra: (candidate.extra * scales.units_per_energy).min(scales.most_units)
                        as i32,
                };
                let is_beaten = self.choices[first..]
                    .iter()
                    .any(|other| other.beats(&choice, table));
                if choice.slower + choice.waits <= self.most_delay && !is_beaten {
                    self.choices.push(choice);
                }
            }
            self.stages.push((start, first..self.choices.len()));
            let (before, after) = self.rows[number * stride..][..2 * stride].split_at_mut(stride);
            advance::<L>(before, after, &self.choices[first..], start, table);
            // Rounding passes the last whole delay with a chance of `part`.
            let [early, late] = [whole, self.most_delay].map(|delay| after[WIDTH + delay]);
            let best = f64::from(early) + part * f64::from(late - early);
            cost = routes.least_energy - best / scales.units_per_energy;
            if early < UNREACHED / 2 || cost >= rival {
                return None;
            }
            start += (stage.quickest + stage.wait) * scales.slots_per_time;
        }
        Some(cost)
    }

    #[inline(always)]
    fn trace(&self, table: &Multipliers, operations: &mut Vec<Visit>) {
        let (stride, mut delay) = (self.stride(), self.most_delay);
        for (number, (start, choices)) in self.stages.iter().enumerate().rev() {
            let (before, after) = (
                &self.rows[number * stride + WIDTH..],
                &self.rows[(number + 1) * stride + WIDTH..],
            );
            let best = after[delay];
            let reached = after[..delay].partition_point(|&gain| gain < best);
            let gives_best = |choice: &&Choice| {
                let Some(from) = reached
                    .checked_sub(choice.slower)
                    .filter(|&from| from >= choice.waits)
                else {
                    return false;
                };
                let [begins, ends] = table
                    .cumulatives(
                        choice.machine,
                        [*start, start + choice.duration],
                        from as isize,
                    )
                    .map(Cumulative::first);
                before[from] - choice.extra - (ends - begins) == best
            };
            let choice = self.choices[choices.clone()]
                .iter()
                .find(gives_best)
                .expect("some choice gave the best");
            delay = reached - choice.slower;
            operations.push(Visit {
                machine: choice.machine,
                start: start + delay as f64,
                duration: choice.duration,
            });
        }
    }
}

impl Choice {
    /// Whether it is no slower than the other, and no dearer even at its own highest multiplier.
    #[inline(always)]
    fn beats(&self, other: &Self, table: &Multipliers) -> bool {
        let dearest = f64::from(self.extra) + f64::from(table.peaks[self.machine]) * self.duration;
        self.slower <= other.slower
            && self.waits <= other.waits
            && dearest <= f64::from(other.extra)
    }
}

/// Fills the row after a stage from the row before it.
#[inline(always)]
fn advance<L: Lanes>(
    before: &[i32],
    after: &mut [i32],
    choices: &[Choice],
    start: f64,
    table: &Multipliers,
) {
    let after = after.as_chunks_mut::<WIDTH>().0;
    after.fill([UNREACHED; WIDTH]);
    for choice in choices {
        let least = choice.slower + choice.waits;
        let block = least / WIDTH;
        let from = (block * WIDTH) as isize - choice.slower as isize;
        let before = before[WIDTH.wrapping_add_signed(from)..].as_chunks().0;
        let [begins, ends] =
            table.cumulatives(choice.machine, [start, start + choice.duration], from);
        // The lanes of the first vector that come too soon get a prohibitive charge.
        let soon = L::splat((least % WIDTH) as i32);
        let mut extra =
            L::load(&Block::INDICES).if_less(soon, L::splat(3 * DEAREST), L::splat(choice.extra));
        let charges = begins.blocks().zip(ends.blocks());
        for ((after, before), (begins, ends)) in
            after[1 + block..].iter_mut().zip(before).zip(charges)
        {
            let gain = L::read(before) - extra - (ends.lanes::<L>() - begins.lanes());
            *after = L::read(after).max(gain).block().0;
            extra = L::splat(choice.extra);
        }
    }
    let mut carried = UNREACHED;
    for after in &mut after[1..] {
        let best = L::read(after).running_max(1);
        *after = best.max(L::splat(carried)).block().0;
        carried = carried.max(best.block().last());
    }
}
