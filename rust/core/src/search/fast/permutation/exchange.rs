//! Finding two neighbouring stretches of jobs that do well to change places: Or-opt, as for a
//! travelling salesman.
//!
//! The order is cut before three ranks, and joined up the other way. A line soon forgets how it
//! began. So each of the three new joints adds about as much to the makespan as it would if it were
//! the only one, and that follows from one row of heads and one of tails.

use fastrand::Rng;

use super::PermutationLine;
use super::kernel::{RowKernel, run_on_rows};
use crate::search::fast::penalties::Penalties;
use crate::search::size;
use crate::simd::Lanes;

/// The stretch from `start` to `middle` changes places with that from `middle` to `end`.
struct Exchange {
    start: usize,
    middle: usize,
    end: usize,
    /// The line's makespan afterwards.
    makespan: i32,
}

/// A rank to cut at. The least length is best, and then the lowest rank.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Cut {
    /// The sum of the makespans that each of its new joints would give alone.
    length: i32,
    rank: usize,
}

impl Cut {
    /// Every real cut beats this one, so a search for the least starts from it.
    const WORST: Self = Self {
        length: i32::MAX,
        rank: 0,
    };
}

impl PermutationLine<'_> {
    /// This is the sweep of a line without changeovers, so its energy does not change.
    pub(super) fn exchange_stretches(
        &mut self,
        rng: &mut Rng,
        penalties: &Penalties,
        mut visit: impl FnMut(&Self),
    ) {
        let mut tries = self.model.parameters.sweep_tries * size::swept(self.order.len());
        loop {
            let search = ExchangeSearch {
                penalties,
                tries_left: &mut tries,
                rng,
            };
            let Some(Exchange {
                start,
                middle,
                end,
                makespan,
            }) = run_on_rows(self, search)
            else {
                return;
            };
            self.order[start..end].rotate_left(middle - start);
            self.last_timed_head = start;
            self.first_timed_tail = end;
            self.makespan = makespan;
            visit(self);
        }
    }

    /// The makespan if the jobs before one rank were followed by those from another on.
    #[inline(always)]
    fn joint<L: Lanes, const BLOCKS: usize>(&self, before: usize, from: usize) -> i32 {
        self.joined_makespan(self.prefix::<L, BLOCKS>(before), from)
    }

    /// The best of a few random cuts for the jobs before the first cut to be joined to.
    #[inline(always)]
    fn second_cut<L: Lanes, const BLOCKS: usize>(&self, first: usize, rng: &mut Rng) -> Cut {
        let jobs = self.order.len();
        let mut best = Cut::WORST;
        for _ in 0..self.model.parameters.cut_rivals {
            let rank = (first + rng.usize(1..=jobs)) % (jobs + 1);
            let length = self.joint::<L, BLOCKS>(first, rank);
            best = best.min(Cut { length, rank });
        }
        best
    }

    /// The best cut that lies after the second and before the first, going round the end.
    #[inline(always)]
    fn third_cut<L: Lanes, const BLOCKS: usize>(&self, first: usize, second: usize) -> Option<Cut> {
        let ranges = if first < second {
            [second + 1..self.order.len() + 1, 0..first]
        } else {
            [second + 1..first, 0..0]
        };
        let mut best = Cut::WORST;
        for ranks in ranges {
            for rank in ranks {
                let length =
                    self.joint::<L, BLOCKS>(rank, first) + self.joint::<L, BLOCKS>(second, rank);
                best = best.min(Cut { length, rank });
            }
        }
        (best != Cut::WORST).then_some(best)
    }

    /// The exchange that three cuts make, with its exact makespan.
    #[inline(always)]
    fn exchange_at<L: Lanes, const BLOCKS: usize>(&self, mut cuts: [usize; 3]) -> Exchange {
        cuts.sort_unstable();
        let [start, middle, end] = cuts;
        let mut prefix = self.prefix::<L, BLOCKS>(start);
        for job in self.order[middle..end]
            .iter()
            .chain(&self.order[start..middle])
        {
            prefix.append(self.flow_shop, job);
        }
        Exchange {
            start,
            middle,
            end,
            makespan: self.joined_makespan(prefix, end),
        }
    }
}

/// It draws until an exchange is acceptable or no tries are left.
struct ExchangeSearch<'a> {
    penalties: &'a Penalties,
    tries_left: &'a mut usize,
    rng: &'a mut Rng,
}

impl RowKernel for ExchangeSearch<'_> {
    type Outcome = Option<Exchange>;

    #[inline(always)]
    fn run<L: Lanes, const BLOCKS: usize>(self, line: &mut PermutationLine) -> Option<Exchange> {
        let Self {
            penalties,
            tries_left,
            rng,
        } = self;
        let jobs = line.order.len();
        let makespan = line.makespan;
        line.time_ranks::<L, BLOCKS>(0, jobs);
        while *tries_left > 0 {
            *tries_left -= 1;
            let first = rng.usize(..=jobs);
            let second = line.second_cut::<L, BLOCKS>(first, rng);
            let third = line.third_cut::<L, BLOCKS>(first, second.rank);
            let cost_limit = penalties.overrun_cost(makespan) + penalties.allowance(rng);
            // The estimate may be too high, so it gets the benefit of a random doubt.
            let doubt = penalties.allowance(rng);
            let Some(third) = third else {
                continue;
            };
            // Each of the three joints counts the old makespan, which should count only once.
            let estimate = f64::from(second.length - makespan) + f64::from(third.length - makespan);
            if penalties.overrun_cost(estimate - doubt - penalties.temperature) > cost_limit {
                continue;
            }
            let exchange = line.exchange_at::<L, BLOCKS>([first, second.rank, third.rank]);
            if penalties.overrun_cost(exchange.makespan) <= cost_limit {
                return Some(exchange);
            }
        }
        None
    }
}
