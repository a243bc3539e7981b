//! Heads, tails and insertions, with all stages at once.
//!
//! A job starts at a stage as it would if it never waited, plus the most that it has had to wait so
//! far. That is a running maximum along the stages.

use std::ops::Range;

use fastrand::Rng;

use super::{FlowShop, PermutationLine, Place};
use crate::search::clock::HORIZON;
use crate::simd::{Block, Kernel, Lanes, Simd, enabled};

/// Brings the heads up to one place, and the tails from another, up to date. Then scores a run at
/// the places between.
pub struct Scan<'a, 'b> {
    pub line: &'a mut PermutationLine<'b>,
    pub places: Range<usize>,
    pub run: &'a [usize],
    pub rate: f64,
    pub barred: usize,
    pub rng: &'a mut Rng,
}

impl Kernel for Scan<'_, '_> {
    type Outcome = Place;

    fn run<S: Simd>(self) -> Place {
        match self.line.shop.blocks {
            1 => enabled!(S, self.scan::<S::Sixteen, 1>()),
            2 => enabled!(S, self.scan::<S::Sixteen, 2>()),
            _ => enabled!(S, self.scan::<S::Sixteen, 4>()),
        }
    }
}

impl Scan<'_, '_> {
    #[inline(always)]
    fn scan<L: Lanes, const N: usize>(self) -> Place {
        let Self {
            line,
            places,
            run,
            rate,
            barred,
            rng,
        } = self;
        line.bring_up_to_date::<L, N>(places.clone());
        let (shop, order, blink) = (line.shop, &line.order[..], line.model.tuning.blink);
        let before = |place: usize| order.get(place.wrapping_sub(1));

        let (mut least, mut best, turn) =
            (f64::INFINITY, Place::default(), rng.usize(places.clone()));
        for place in (turn..places.end).chain(places.start..turn) {
            let (mut free, mut last): ([L; N], _) = (load(&line.heads, place), before(place));
            for job in run {
                (free, last) = (
                    advance(shop, free, shop.pair(last, Some(job)), *job),
                    Some(job),
                );
            }
            let energy = if rate > 0.0 {
                shop.added(order, place, run, |pair| shop.energy(pair))
            } else {
                0.0
            };
            let makespan = line.joined(free, last, place);
            if f64::from(makespan) + energy * rate < least
                && place != barred
                && (least.is_infinite() || rng.f64() >= blink)
            {
                (least, best) = (
                    f64::from(makespan) + energy * rate,
                    Place { place, makespan },
                );
            }
        }
        best
    }
}

impl PermutationLine<'_> {
    /// Makes the heads and the tails of some places true.
    #[inline(always)]
    pub(super) fn bring_up_to_date<L: Lanes, const N: usize>(&mut self, places: Range<usize>) {
        let (shop, order, [mut head, mut tail]) = (self.shop, &self.order[..], self.timed);
        let (mut free, mut after): ([L; N], [L; N]) =
            (load(&self.heads, head), load(&self.tails, tail));
        // Each row waits for the one before, so the CPU can work on both chains at once.
        while head + 1 < places.end || tail > places.start {
            if head + 1 < places.end {
                free = advance(
                    shop,
                    free,
                    shop.pair(order.get(head.wrapping_sub(1)), order.get(head)),
                    order[head],
                );
                head += 1;
                store(free, &mut self.heads, head);
            }
            if tail > places.start {
                tail -= 1;
                after = retreat(
                    shop,
                    after,
                    shop.pair(order.get(tail), order.get(tail + 1)),
                    order[tail],
                );
                store(after, &mut self.tails, tail);
            }
        }
        self.timed = [head, tail];
    }

    /// The makespan if the jobs from a place on follow `last`, which leaves the machines `free` at
    /// these times.
    #[inline(always)]
    pub(super) fn joined<L: Lanes, const N: usize>(
        &self,
        free: [L; N],
        last: Option<&usize>,
        place: usize,
    ) -> i32 {
        let changeover: [L; N] = load(
            &self.shop.changeovers,
            self.shop.pair(last, self.order.get(place)),
        );
        let (tails, mut longest): ([L; N], _) = (load(&self.tails, place), L::splat(0));
        for block in 0..N {
            longest = longest.max(free[block] + changeover[block] + tails[block]);
        }
        longest.largest()
    }
}

#[inline(always)]
pub(super) fn load<L: Lanes, const N: usize>(rows: &[Block], row: usize) -> [L; N] {
    let (blocks, mut lanes) = (&rows.as_chunks::<N>().0[row], [L::splat(0); N]);
    for block in 0..N {
        lanes[block] = L::load(&blocks[block]);
    }
    lanes
}

#[inline(always)]
pub(super) fn store<L: Lanes, const N: usize>(lanes: [L; N], rows: &mut [Block], row: usize) {
    for (block, lanes) in rows.as_chunks_mut::<N>().0[row].iter_mut().zip(lanes) {
        *block = lanes.block();
    }
}

/// From when the job before leaves each machine, to when this one does.
#[inline(always)]
pub(super) fn advance<L: Lanes, const N: usize>(
    shop: &FlowShop,
    mut times: [L; N],
    pair: usize,
    job: usize,
) -> [L; N] {
    let [changeover, starts, ends]: [[L; N]; 3] = [
        load(&shop.changeovers, pair),
        load(&shop.starts, job),
        load(&shop.ends, job),
    ];
    for block in 0..N {
        times[block] = (times[block] + changeover[block] - starts[block]).running_max(1);
        if block > 0 {
            times[block] = times[block].max(L::splat(times[block - 1].block().last()));
        }
    }
    for block in 0..N {
        if let Some(blocked) = shop.blocked.get(block) {
            let next = if block + 1 < N {
                times[block + 1].block().0[0]
            } else {
                0
            };
            times[block] = times[block].max(times[block].shifted(-1, next) + L::load(blocked));
        }
        times[block] = times[block] + ends[block];
    }
    times
}

/// The mirror: from the time that follows each start of the job after, to the time that follows
/// this one's.
#[inline(always)]
fn retreat<L: Lanes, const N: usize>(
    shop: &FlowShop,
    after: [L; N],
    pair: usize,
    job: usize,
) -> [L; N] {
    let [changeover, starts, ends]: [[L; N]; 3] = [
        load(&shop.changeovers, pair),
        load(&shop.starts, job),
        load(&shop.ends, job),
    ];
    let (mut tails, mut incoming, mut carried) = (after, -HORIZON, 0);
    for block in 0..N {
        let rest = after[block] + changeover[block];
        tails[block] = rest + ends[block];
        if let Some(held) = shop.held.get(block) {
            let held = rest + L::load(held);
            (tails[block], incoming) = (
                tails[block].max(held.shifted(1, incoming) + starts[block]),
                held.block().last(),
            );
        }
    }
    for block in (0..N).rev() {
        let mut longest = tails[block].running_max(-1);
        if block + 1 < N {
            longest = longest.max(L::splat(carried));
        }
        (tails[block], carried) = (longest - starts[block], longest.block().0[0]);
    }
    tails
}
