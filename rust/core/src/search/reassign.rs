//! Moves within one stage. Heads before it and tails after it cannot change, so two machines decide a move.

use std::ops::Range;

use fastrand::Rng;

use super::clock::HORIZON;
use super::line::{Line, Usage};
use super::model::NONE;
use super::prices::{ForcedIdle, Prices};
use crate::lanes::Lanes;

/// How far apart two ranks are at most, to count as close.
const REACH: usize = 4;
const MOVES_AN_OPERATION: usize = 4;

/// Operations change between two machines, and two ranks may change places.
struct Move {
    machines: [usize; 2],
    shift: Shift,
}

#[derive(Clone, Copy)]
enum Shift {
    None,
    Exchange(usize, usize),
    Slide(usize, usize),
}

/// A machine's longest chain of work, and the cost of the idle time that it cannot avoid.
#[derive(Clone, Copy)]
struct Strain {
    chain: i32,
    idle: f64,
}

pub struct Reassigner {
    free: bool,
    rng: Rng,
    /// By machine of the stage.
    strains: Vec<Strain>,
    /// The ranks that a move gives to the other of its two machines.
    moved: Vec<usize>,
}

impl Reassigner {
    /// A move may change a stage's order only if `free`.
    pub fn new(free: bool, seed: u64) -> Self {
        Self { free, rng: Rng::with_seed(seed), strains: Vec::new(), moved: Vec::new() }
    }

    /// Anneals some stages of a timed line in turn, and leaves it timed.
    ///
    /// `visit` sees the states on the way. Their lists, makespan and energy are right, but not their heads and tails.
    #[inline(always)]
    pub fn sweep<L: Lanes>(
        &mut self,
        line: &mut Line,
        stages: Range<usize>,
        prices: &Prices,
        mut visit: impl FnMut(&Line),
    ) {
        for stage in stages.start..line.stages {
            if stages.contains(&stage) && line.factory.stage(stage).len() > 1 {
                self.anneal::<L>(line, stage, prices, &mut visit);
            }
            let expected = line.makespan;
            line.forward::<L>(stage);
            debug_assert_eq!(line.makespan, expected);
        }
        line.time_tails::<L>();
    }

    #[inline(always)]
    fn anneal<L: Lanes>(&mut self, line: &mut Line, stage: usize, prices: &Prices, visit: &mut impl FnMut(&Line)) {
        let machines = line.factory.stage(stage);
        self.strains.clear();
        for machine in machines.clone() {
            self.strains.push(strain::<L>(line, stage, machine, prices));
        }
        let passing = passing::<L>(line, stage);
        let longest = |strains: &[Strain]| strains.iter().fold(passing, |longest, strain| longest.max(strain.chain));
        for _ in 0..line.jobs * MOVES_AN_OPERATION {
            let Some(Move { machines: pair, shift }) = self.draw(line, stage) else { continue };
            let change = self.energy_change(line, stage, pair);
            let [one, other] = pair.map(|machine| machine - machines.start);
            let before = [self.strains[one], self.strains[other]];
            let most =
                prices.lateness(line.makespan) + before[0].idle + before[1].idle + prices.allowance(&mut self.rng)
                    - change * prices.ticks_per_energy;
            if !change.is_finite() || most < 0.0 {
                continue;
            }
            self.flip(line, stage, pair);
            shift.apply(line, stage);
            self.strains[other] = strain::<L>(line, stage, pair[1], prices);
            if prices.lateness(self.strains[other].chain) <= most {
                self.strains[one] = strain::<L>(line, stage, pair[0], prices);
                let longer = longest(&self.strains);
                if prices.lateness(longer) + self.strains[one].idle + self.strains[other].idle <= most {
                    let differs = longer != line.makespan || change != 0.0;
                    (line.makespan, line.energy) = (longer, line.energy + change);
                    if differs {
                        visit(line);
                    }
                    continue;
                }
            }
            [self.strains[one], self.strains[other]] = before;
            shift.reversed().apply(line, stage);
            self.flip(line, stage, pair);
        }
    }

    /// One operation to another machine; two exchanged; or all that two machines do over a stretch of ranks.
    #[inline(always)]
    fn draw(&mut self, line: &Line, stage: usize) -> Option<Move> {
        let (free, rng) = (self.free, &mut self.rng);
        let (rank, kind) = (rng.usize(..line.jobs), rng.f64());
        let machine_at = |rank| usize::try_from(line.machine(stage, rank)).ok();
        let close = Some((rank + rng.usize(..=2 * REACH)).wrapping_sub(REACH)).filter(|&close| close < line.jobs);
        let (one, shifts) = (machine_at(rank)?, free && rng.bool());
        self.moved.clear();
        if kind < 0.3 {
            let other = rng.usize(line.factory.stage(stage));
            self.moved.push(rank);
            let shift = if shifts { Shift::Slide(rank, close?) } else { Shift::None };
            return (shifts || one != other).then_some(Move { machines: [one, other], shift });
        }
        let partner = if rng.bool() { close? } else { rng.usize(..line.jobs) };
        let machines = [one, machine_at(partner).filter(|&other| other != one)?];
        if kind < 0.75 {
            self.moved.extend([rank, partner]);
            return Some(Move { machines, shift: if shifts { Shift::Exchange(rank, partner) } else { Shift::None } });
        }
        let stretch = rank.min(partner)..if kind < 0.92 { rank.max(partner) + 1 } else { line.jobs };
        self.moved.extend(stretch.filter(|&rank| machines.contains(&(line.machine(stage, rank) as usize))));
        Some(Move { machines, shift: Shift::None })
    }

    /// Infinite if a job would go to a machine that it may not use.
    #[inline(always)]
    fn energy_change(&self, line: &Line, stage: usize, [one, other]: [usize; 2]) -> f64 {
        let change = |&rank: &usize| {
            let (energies, from) = (line.factory.energies(line.job(stage, rank)), line.machine(stage, rank) as usize);
            energies[one + other - from] - energies[from]
        };
        self.moved.iter().map(change).sum()
    }

    #[inline(always)]
    fn flip(&self, line: &mut Line, stage: usize, [one, other]: [usize; 2]) {
        let factory = line.factory;
        for &rank in &self.moved {
            let (operations, lane) = line.at_mut(stage, rank);
            let machine = one + other - operations.machine.0[lane] as usize;
            operations.machine.0[lane] = machine as i32;
            operations.duration.0[lane] = factory.durations(operations.job.0[lane] as usize)[machine];
        }
    }
}

impl Shift {
    #[inline(always)]
    fn apply(self, line: &mut Line, stage: usize) {
        match self {
            Self::None => {}
            Self::Exchange(one, other) => line.exchange(stage, one, other),
            Self::Slide(from, to) => line.slide(stage, from, to),
        }
    }

    #[inline(always)]
    fn reversed(self) -> Self {
        if let Self::Slide(from, to) = self { Self::Slide(to, from) } else { self }
    }
}

#[inline(always)]
fn strain<L: Lanes>(line: &Line, stage: usize, machine: usize, prices: &Prices) -> Strain {
    let (mut load, mut waited) = (0, line.factory.available[machine]);
    let (number, mut longest, mut from_first) = (L::splat(machine as i32), L::splat(0), L::splat(0));
    for here in line.operations[stage..].iter().step_by(line.stages) {
        let on = L::load(&here.machine);
        let own = on.if_equal(number, L::load(&here.duration), L::splat(0));
        let through = own.running_sum() + L::splat(load);
        let waits = on.if_equal(number, L::load(&here.ready) - through + own, L::splat(-HORIZON));
        let waits = waits.running_max().max(L::splat(waited));
        let onward = through + L::load(&here.tail);
        longest = on.if_equal(number, longest.max(onward + waits), longest);
        from_first = on.if_equal(number, from_first.max(onward), from_first);
        (load, waited) = (through.block().last(), waits.block().last());
    }
    let mut idle = 0.0;
    if line.idles {
        let (forced, usage) = (
            ForcedIdle::of(line, machine, prices),
            Usage { used: load > 0, load, end: load + waited, chain: from_first.largest() },
        );
        idle = f64::from(forced.rate) * f64::from(forced.ticks(&usage, line.makespan.max(prices.deadline)));
    }
    Strain { chain: longest.largest(), idle }
}

/// The longest chain of work that avoids a stage: through a job that skips it, or from a late machine after it.
#[inline(always)]
fn passing<L: Lanes>(line: &Line, stage: usize) -> i32 {
    let later = line.usage.iter().zip(&line.factory.available).skip(line.factory.stage(stage).end);
    let chains = later.filter(|(usage, _)| usage.used).map(|(usage, available)| available + usage.chain);
    let mut longest = L::splat(chains.max().unwrap_or(0));
    for here in line.operations[stage..].iter().step_by(line.stages) {
        let chain = L::load(&here.ready) + L::load(&here.tail);
        longest = L::load(&here.machine).if_equal(L::splat(NONE), longest.max(chain), longest);
    }
    longest.largest()
}
