//! Finding two neighbouring stretches of jobs that do well to change places: Or-opt, as for a
//! travelling salesman.
//!
//! A line soon forgets how it began. So each of the three new joints adds about as much to the
//! makespan as it would if it were the only one, and that follows from one row of heads and one of
//! tails.

use fastrand::Rng;

use super::PermutationLine;
use super::kernel::{advance, load};
use crate::search::penalties::Penalties;
use crate::simd::{Kernel, Lanes, Simd, enabled};

/// For a line without changeovers. Draws until an exchange is acceptable or no `tries` are left.
/// Gives its three cuts and its makespan.
pub struct Exchange<'a, 'b> {
    pub line: &'a mut PermutationLine<'b>,
    pub penalties: &'a Penalties,
    pub tries: &'a mut usize,
    pub rng: &'a mut Rng,
}

impl Kernel for Exchange<'_, '_> {
    type Outcome = Option<([usize; 3], i32)>;

    fn run<S: Simd>(self) -> Self::Outcome {
        match self.line.shop.blocks {
            1 => enabled!(S, self.find::<S::Sixteen, 1>()),
            2 => enabled!(S, self.find::<S::Sixteen, 2>()),
            _ => enabled!(S, self.find::<S::Sixteen, 4>()),
        }
    }
}

impl Exchange<'_, '_> {
    #[inline(always)]
    fn find<L: Lanes, const N: usize>(self) -> Option<([usize; 3], i32)> {
        let Self {
            line,
            penalties,
            tries,
            rng,
        } = self;
        let (jobs, shop, now) = (line.order.len(), line.shop, line.makespan);
        line.bring_up_to_date::<L, N>(0..jobs + 1);
        let (order, tuning) = (&line.order[..], &line.model.tuning);
        macro_rules! joint {
            ($from:expr, $to:expr) => {
                line.joined::<L, N>(
                    load(&line.heads, $from),
                    order.get(usize::wrapping_sub($from, 1)),
                    $to,
                )
            };
        }
        while *tries > 0 {
            *tries -= 1;
            let (one, mut least, mut two) = (rng.usize(..=jobs), i32::MAX, 0);
            for _ in 0..tuning.exchange_rivals {
                let other = (one + rng.usize(1..=jobs)) % (jobs + 1);
                let makespan = joint!(one, other);
                (least, two) = (least, two).min((makespan, other));
            }
            // The third cut follows the other two, going round.
            let (mut best, mut three) = (i32::MAX, 0);
            for places in if one < two {
                [two + 1..jobs + 1, 0..one]
            } else {
                [two + 1..one, 0..0]
            } {
                for place in places {
                    (best, three) =
                        (best, three).min((joint!(place, one) + joint!(two, place), place));
                }
            }
            let most = penalties.lateness(now) + penalties.allowance(rng);
            let guess = f64::from(least - now) + f64::from(best - now)
                - tuning.exchange_doubt * penalties.temperature;
            if best == i32::MAX || penalties.lateness(guess) > most {
                continue;
            }
            let mut cuts = [one, two, three];
            cuts.sort_unstable();
            let (mut free, mut last): ([L; N], _) = (
                load(&line.heads, cuts[0]),
                order.get(cuts[0].wrapping_sub(1)),
            );
            for job in order[cuts[1]..cuts[2]]
                .iter()
                .chain(&order[cuts[0]..cuts[1]])
            {
                (free, last) = (
                    advance(shop, free, shop.pair(last, Some(job)), *job),
                    Some(job),
                );
            }
            let makespan = line.joined(free, last, cuts[2]);
            if penalties.lateness(makespan) <= most {
                return Some((cuts, makespan));
            }
        }
        None
    }
}
