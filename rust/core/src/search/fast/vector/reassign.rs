//! Moves within one stage. Heads before it and tails after it cannot change, so two machines decide
//! a move.

use std::ops::Range;

use fastrand::Rng;

use super::lists::VectorLine;
use crate::search::fast::clock::HORIZON;
use crate::search::fast::penalties::Penalties;
use crate::search::size;
use crate::shop::SKIPPED;
use crate::simd::{Lanes, enabled};

/// What two machines exchange.
#[derive(Clone, Copy)]
enum Trade {
    /// One gives an operation to the other.
    Give,
    /// They swap one operation each.
    Swap,
    /// They swap all their work between two ranks.
    Stretch,
    /// They swap all their work from a rank on.
    Rest,
}

/// A trade that is listed several times is drawn that much more often.
const TRADES: &[Trade] = &[
    Trade::Give,
    Trade::Give,
    Trade::Give,
    Trade::Swap,
    Trade::Swap,
    Trade::Swap,
    Trade::Swap,
    Trade::Stretch,
    Trade::Stretch,
    Trade::Rest,
];

/// The two machines of a trade.
#[derive(Clone, Copy)]
struct Traders {
    one: usize,
    other: usize,
}

impl Traders {
    #[inline(always)]
    fn include(self, machine: usize) -> bool {
        machine == self.one || machine == self.other
    }

    /// Given either machine, this is the other.
    #[inline(always)]
    fn opposite(self, machine: usize) -> usize {
        self.one + self.other - machine
    }
}

pub struct Reassigner {
    rng: Rng,
    /// By machine of the stage: the longest path of work through it.
    path_lengths: Vec<i32>,
    /// The ranks whose operations go to the opposite machine in the current trade.
    traded_ranks: Vec<usize>,
}

impl Reassigner {
    pub fn new(seed: u64) -> Self {
        Self {
            rng: Rng::with_seed(seed),
            path_lengths: Vec::new(),
            traded_ranks: Vec::new(),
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
            if stages.contains(&stage) && line.factory.machines_at(stage).len() > 1 {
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
        self.path_lengths.clear();
        for machine in line.factory.machines_at(stage) {
            self.path_lengths
                .push(longest_path_through(line, stage, machine));
        }
        let bypass = longest_path_around(line, stage);
        // A trade takes two passes over the line, so it counts as two tries.
        let trades = size::swept(line.jobs) * line.model.parameters.sweep_tries / 2;
        for _ in 0..trades {
            let Some(traders) = self.draw_trade(line, stage) else {
                continue;
            };
            let added_energy = self.added_energy(line, stage, traders);
            let allowance = penalties.allowance(&mut self.rng);
            let energy_cost = added_energy * penalties.ticks_per_energy;
            let overrun_cost_limit =
                penalties.overrun_cost(line.makespan) + allowance - energy_cost;
            if !added_energy.is_finite() || overrun_cost_limit < 0.0 {
                continue;
            }
            let outcome =
                self.try_trade(line, stage, traders, bypass, penalties, overrun_cost_limit);
            if let Some(makespan) = outcome {
                let totals_differ = makespan != line.makespan || added_energy != 0.0;
                line.makespan = makespan;
                line.energy += added_energy;
                if totals_differ {
                    visit(line);
                }
            }
        }
    }

    /// Draws two machines, and notes the ranks that they exchange. Some draws come to nothing.
    #[inline(always)]
    fn draw_trade<L: Lanes>(&mut self, line: &VectorLine<L>, stage: usize) -> Option<Traders> {
        let rank = self.rng.usize(..line.jobs);
        let trade = TRADES[self.rng.usize(..TRADES.len())];
        let one = line.machine(stage, rank)?;
        self.traded_ranks.clear();
        if let Trade::Give = trade {
            let other = self.rng.usize(line.factory.machines_at(stage));
            self.traded_ranks.push(rank);
            return (one != other).then_some(Traders { one, other });
        }
        let other_rank = self.draw_other_rank(line, rank)?;
        let other = line.machine(stage, other_rank)?;
        if one == other {
            return None;
        }
        let traders = Traders { one, other };
        let first = rank.min(other_rank);
        let ranks = match trade {
            Trade::Stretch => first..rank.max(other_rank) + 1,
            Trade::Rest => first..line.jobs,
            Trade::Give | Trade::Swap => {
                self.traded_ranks.extend([rank, other_rank]);
                return Some(traders);
            }
        };
        for rank in ranks {
            let (operations, lane) = line.locate(stage, rank);
            if traders.include(operations.machine.0[lane] as usize) {
                self.traded_ranks.push(rank);
            }
        }
        Some(traders)
    }

    /// Draws a rank close to the given one, or just as often any rank. A close one may lie outside
    /// the line, and is then none.
    #[inline(always)]
    fn draw_other_rank<L: Lanes>(&mut self, line: &VectorLine<L>, rank: usize) -> Option<usize> {
        if self.rng.bool() {
            let reach = line.model.parameters.close_ranks;
            let other_rank = (rank + self.rng.usize(..=2 * reach)).checked_sub(reach)?;
            (other_rank < line.jobs).then_some(other_rank)
        } else {
            Some(self.rng.usize(..line.jobs))
        }
    }

    /// It is infinite if a job would go to a machine that it may not use.
    #[inline(always)]
    fn added_energy<L: Lanes>(&self, line: &VectorLine<L>, stage: usize, traders: Traders) -> f64 {
        let mut added = 0.0;
        for &rank in &self.traded_ranks {
            let (operations, lane) = line.locate(stage, rank);
            let energies = line.factory.energies(operations.job.0[lane] as usize);
            let machine = operations.machine.0[lane] as usize;
            added += energies[traders.opposite(machine)] - energies[machine];
        }
        added
    }

    /// Makes the trade and returns the new makespan, unless its overrun would cost more than the
    /// limit. `bypass` is the longest path that avoids the stage.
    #[inline(always)]
    fn try_trade<L: Lanes>(
        &mut self,
        line: &mut VectorLine<L>,
        stage: usize,
        traders: Traders,
        bypass: i32,
        penalties: &Penalties,
        overrun_cost_limit: f64,
    ) -> Option<i32> {
        let first_machine = line.factory.machines_at(stage).start;
        let one = traders.one - first_machine;
        let other = traders.other - first_machine;
        let old_length_of_one = self.path_lengths[one];
        let old_length_of_other = self.path_lengths[other];
        self.flip(line, stage, traders);
        // The machine that is sure to receive work goes first, since it is the likelier to fail.
        self.path_lengths[other] = longest_path_through(line, stage, traders.other);
        if penalties.overrun_cost(self.path_lengths[other]) <= overrun_cost_limit {
            self.path_lengths[one] = longest_path_through(line, stage, traders.one);
            let makespan = self.path_lengths.iter().copied().fold(bypass, i32::max);
            if penalties.overrun_cost(makespan) <= overrun_cost_limit {
                return Some(makespan);
            }
        }
        self.path_lengths[one] = old_length_of_one;
        self.path_lengths[other] = old_length_of_other;
        self.flip(line, stage, traders);
        None
    }

    /// Gives each traded operation to the opposite machine. Doing so twice changes nothing.
    #[inline(always)]
    fn flip<L: Lanes>(&self, line: &mut VectorLine<L>, stage: usize, traders: Traders) {
        let factory = line.factory;
        for &rank in &self.traded_ranks {
            let (operations, lane) = line.locate_mut(stage, rank);
            let job = operations.job.0[lane] as usize;
            let machine = traders.opposite(operations.machine.0[lane] as usize);
            operations.machine.0[lane] = machine as i32;
            operations.duration.0[lane] = factory.durations(job)[machine];
        }
    }
}

/// The longest path of work through one machine. Its ends are found as in `timing`.
#[inline(always)]
fn longest_path_through<L: Lanes>(line: &VectorLine<L>, stage: usize, machine: usize) -> i32 {
    let mut load = 0;
    let mut waited = line.factory.available[machine];
    let machine = L::splat(machine as i32);
    let mut longest = L::splat(0);
    for operations in line.list(stage) {
        let assigned = L::load(&operations.machine);
        let own_durations = assigned.if_equal(machine, L::load(&operations.duration), L::splat(0));
        let load_after = own_durations.running_sum() + L::splat(load);
        let waits = L::load(&operations.ready) - load_after + own_durations;
        let waits = assigned.if_equal(machine, waits, L::splat(-HORIZON));
        let waits = waits.running_max(1).max(L::splat(waited));
        let lengths = load_after + L::load(&operations.tail) + waits;
        longest = assigned.if_equal(machine, longest.max(lengths), longest);
        load = load_after.block().last();
        waited = waits.block().last();
    }
    longest.largest()
}

/// The longest path of work that avoids a stage. It goes through a job that skips the stage, or it
/// begins when a machine of a later stage becomes available.
#[inline(always)]
fn longest_path_around<L: Lanes>(line: &VectorLine<L>, stage: usize) -> i32 {
    let mut from_later_machines = 0;
    for machine in line.factory.machines_at(stage).end..line.machines() {
        let workload = &line.workloads[machine];
        if workload.is_used {
            let length = line.factory.available[machine] + workload.tail;
            from_later_machines = from_later_machines.max(length);
        }
    }
    let mut longest = L::splat(from_later_machines);
    for operations in line.list(stage) {
        let assigned = L::load(&operations.machine);
        let lengths = L::load(&operations.ready) + L::load(&operations.tail);
        longest = assigned.if_equal(L::splat(SKIPPED), longest.max(lengths), longest);
    }
    longest.largest()
}
