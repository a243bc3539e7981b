//! Moves within one stage. Heads before it and tails after it cannot change, so two machines decide
//! a move.

use std::ops::Range;

use fastrand::Rng;

use super::lists::VectorLine;
use crate::search::clock::HORIZON;
use crate::search::penalties::Penalties;
use crate::search::size;
use crate::shop::SKIPPED;
use crate::simd::{Lanes, enabled};

pub struct Reassigner {
    rng: Rng,
    /// By machine of the stage: the longest chain of work through it.
    chains: Vec<i32>,
    /// The ranks that a move gives to the other of its two machines.
    moved: Vec<usize>,
}

impl Reassigner {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            chains: Vec::new(),
            moved: Vec::new(),
        }
    }

    /// Anneals some stages of a timed line in turn, and leaves it timed.
    ///
    /// `visit` sees the states on the way. Their lists, makespan and energy are right, but not
    /// their heads and tails.
    pub fn sweep<'a, L: Lanes>(
        &mut self,
        line: &mut VectorLine<'a, L>,
        stages: Range<usize>,
        penalties: &Penalties,
        visit: &mut dyn FnMut(&VectorLine<'a, L>),
    ) {
        for stage in stages.start..line.stages {
            if stages.contains(&stage) && line.factory.stage(stage).len() > 1 {
                enabled!(L::Simd, self.anneal(line, stage, penalties, visit));
            }
            let expected = line.makespan;
            line.time_heads(stage..stage + 1);
            debug_assert_eq!(line.makespan, expected);
        }
        line.time_tails();
    }

    #[inline(always)]
    fn anneal<'a, L: Lanes>(
        &mut self,
        line: &mut VectorLine<'a, L>,
        stage: usize,
        penalties: &Penalties,
        visit: &mut dyn FnMut(&VectorLine<'a, L>),
    ) {
        let machines = line.factory.stage(stage);
        self.chains.clear();
        for machine in machines.clone() {
            self.chains.push(longest_through(line, stage, machine));
        }
        let passing = passing(line, stage);
        for _ in 0..size::swept(line.jobs) * line.model.tuning.sweep_moves {
            let Some(pair) = self.draw(line, stage) else {
                continue;
            };
            let change = self.energy_change(line, stage, pair);
            let most = penalties.lateness(line.makespan) + penalties.allowance(&mut self.rng)
                - change * penalties.ticks_per_energy;
            if !change.is_finite() || most < 0.0 {
                continue;
            }
            let [one, other] = pair.map(|machine| machine - machines.start);
            let before = [self.chains[one], self.chains[other]];
            self.flip(line, stage, pair);
            self.chains[other] = longest_through(line, stage, pair[1]);
            if penalties.lateness(self.chains[other]) <= most {
                self.chains[one] = longest_through(line, stage, pair[0]);
                let longest = self
                    .chains
                    .iter()
                    .fold(passing, |longest, &chain| longest.max(chain));
                if penalties.lateness(longest) <= most {
                    let differs = longest != line.makespan || change != 0.0;
                    (line.makespan, line.energy) = (longest, line.energy + change);
                    if differs {
                        visit(line);
                    }
                    continue;
                }
            }
            [self.chains[one], self.chains[other]] = before;
            self.flip(line, stage, pair);
        }
    }

    /// Two machines, and the work that they exchange: one operation, one each, or all over a
    /// stretch of ranks.
    #[inline(always)]
    fn draw<L: Lanes>(&mut self, line: &VectorLine<L>, stage: usize) -> Option<[usize; 2]> {
        let (rng, reach, [single, exchange, stretch]) = (
            &mut self.rng,
            line.model.tuning.sweep_reach,
            line.model.tuning.sweep_kinds,
        );
        let (rank, kind) = (rng.usize(..line.jobs), rng.f64());
        let machine_at = |rank| usize::try_from(line.machine(stage, rank)).ok();
        let one = machine_at(rank)?;
        self.moved.clear();
        if kind < single {
            self.moved.push(rank);
            return Some([one, rng.usize(line.factory.stage(stage))])
                .filter(|&[one, other]| one != other);
        }
        let partner = if rng.bool() {
            (rank + rng.usize(..=2 * reach)).wrapping_sub(reach)
        } else {
            rng.usize(..line.jobs)
        };
        let machines = [
            one,
            (partner < line.jobs)
                .then(|| machine_at(partner))?
                .filter(|&other| other != one)?,
        ];
        if kind < exchange {
            self.moved.extend([rank, partner]);
        } else {
            let ranks = rank.min(partner)..if kind < stretch {
                rank.max(partner) + 1
            } else {
                line.jobs
            };
            self.moved.extend(
                ranks.filter(|&rank| machines.contains(&(line.machine(stage, rank) as usize))),
            );
        }
        Some(machines)
    }

    /// Infinite if a job would go to a machine that it may not use.
    #[inline(always)]
    fn energy_change<L: Lanes>(
        &self,
        line: &VectorLine<L>,
        stage: usize,
        [one, other]: [usize; 2],
    ) -> f64 {
        let change = |&rank: &usize| {
            let (energies, from) = (
                line.factory.energies(line.job(stage, rank)),
                line.machine(stage, rank) as usize,
            );
            energies[one + other - from] - energies[from]
        };
        self.moved.iter().map(change).sum()
    }

    #[inline(always)]
    fn flip<L: Lanes>(&self, line: &mut VectorLine<L>, stage: usize, [one, other]: [usize; 2]) {
        let factory = line.factory;
        for &rank in &self.moved {
            let (operations, lane) = line.at_mut(stage, rank);
            let machine = one + other - operations.machine.0[lane] as usize;
            operations.machine.0[lane] = machine as i32;
            operations.duration.0[lane] =
                factory.durations(operations.job.0[lane] as usize)[machine];
        }
    }
}

/// The longest chain of work through one machine.
#[inline(always)]
fn longest_through<L: Lanes>(line: &VectorLine<L>, stage: usize, machine: usize) -> i32 {
    let (mut load, mut waited) = (0, line.factory.available[machine]);
    let (number, mut longest) = (L::splat(machine as i32), L::splat(0));
    for here in line.operations[stage..].iter().step_by(line.stages) {
        let on = L::load(&here.machine);
        let own = on.if_equal(number, L::load(&here.duration), L::splat(0));
        let through = own.running_sum() + L::splat(load);
        let waits = on.if_equal(
            number,
            L::load(&here.ready) - through + own,
            L::splat(-HORIZON),
        );
        let waits = waits.running_max(1).max(L::splat(waited));
        let onward = through + L::load(&here.tail);
        longest = on.if_equal(number, longest.max(onward + waits), longest);
        (load, waited) = (through.block().last(), waits.block().last());
    }
    longest.largest()
}

/// The longest chain of work that avoids a stage: through a job that skips it, or from a late
/// machine after it.
#[inline(always)]
fn passing<L: Lanes>(line: &VectorLine<L>, stage: usize) -> i32 {
    let later = line
        .loads
        .iter()
        .zip(&line.factory.available)
        .skip(line.factory.stage(stage).end);
    let chains = later
        .filter(|(usage, _)| usage.used)
        .map(|(usage, available)| available + usage.chain);
    let mut longest = L::splat(chains.max().unwrap_or(0));
    for here in line.operations[stage..].iter().step_by(line.stages) {
        let chain = L::load(&here.ready) + L::load(&here.tail);
        longest = L::load(&here.machine).if_equal(L::splat(SKIPPED), longest.max(chain), longest);
    }
    longest.largest()
}
