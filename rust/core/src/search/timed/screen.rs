//! Trying many small exchanges on paper, where each takes a few look-ups, before making one.
//!
//! Only those that fit without moving anything else are tried, and only the cost of their work is
//! counted.

use super::TimedChain;
use super::state::Operation;
use crate::timing::{NO_LINK, earlier, later};

impl TimedChain<'_> {
    /// Makes the first that is acceptable, and returns the allowance that it was judged by.
    pub fn screen(&mut self, draws: u32) -> Option<f64> {
        let (shop, rate) = (self.state.shop, self.penalties.ticks_per_energy);
        let at = self.any_operation();
        let (it, is_free) = (*self.state.at(at), self.state.is_whole_job(at));
        let (factory, own_room) = (
            shop.machines()[it.machine as usize].factory,
            self.room(&it, &it),
        );
        for _ in 0..draws {
            let bits = self.rng.u64(..);
            let other = (((bits >> 32) * shop.jobs() as u64) >> 32) as u32 * shop.stages() as u32
                + it.stage;
            let theirs = self.state.at(other);
            if theirs.mode == NO_LINK || theirs.machine == it.machine {
                continue;
            }
            let crosses =
                shop.factories() > 1 && shop.machines()[theirs.machine as usize].factory != factory;
            // What comes back in exchange: nothing, that operation, or it and the next.
            let back = [
                [NO_LINK; 2],
                [other, NO_LINK],
                [other, NO_LINK],
                [other, theirs.after],
            ][bits as usize & 3];
            let (room, before) = match (back[0], bits & 4) {
                (NO_LINK, 0) => ([theirs.end, self.room(theirs, theirs)[1]], other),
                (NO_LINK, _) => ([self.room(theirs, theirs)[0], theirs.start], theirs.before),
                _ => (
                    self.room(theirs, self.state.get(back[1]).unwrap_or(theirs)),
                    theirs.before,
                ),
            };
            let Some((start, mut rise)) = self.fit(&it, theirs.mode, room, theirs, bits >> 3)
            else {
                continue;
            };
            let (mut starts, mut room, mut fits) = ([0.0; 2], own_room, is_free || !crosses);
            for (index, coming) in back
                .iter()
                .filter_map(|&back| self.state.get(back))
                .enumerate()
            {
                match self.fit(
                    coming,
                    it.mode,
                    room,
                    &it,
                    if index == 0 { bits >> 16 } else { 0 },
                ) {
                    Some((start, more)) if !crosses || self.state.is_whole_job(back[index]) => {
                        room[0] = start + shop.duration(coming.job as usize, it.mode as usize);
                        (starts[index], rise) = (start, rise + more);
                    }
                    _ => fits = false,
                }
            }
            // Like for like changes nothing.
            if !fits
                || rise.abs() <= 1e-9 * it.cost.abs()
                    && back[0] != NO_LINK
                    && theirs.duration == it.duration
            {
                continue;
            }
            let (mode, most) = (
                theirs.mode as usize,
                self.penalties.allowance(&mut self.rng),
            );
            if rise * rate <= most {
                let back = || back.into_iter().filter(|&back| back != NO_LINK);
                back()
                    .chain([at])
                    .for_each(|lifted| self.state.unlink(lifted));
                let mut after = it.before;
                let place_back = |(coming, start)| {
                    self.place(
                        coming,
                        it.mode as usize,
                        std::mem::replace(&mut after, coming),
                        start,
                    )
                };
                return (back().zip(starts).all(place_back) && self.place(at, mode, before, start))
                    .then_some(most);
            }
        }
        None
    }

    /// The time between what is before one operation on its machine, and what is after another.
    #[inline]
    fn room(&self, first: &Operation, last: &Operation) -> [f64; 2] {
        let (state, available) = (
            &self.state,
            self.state.shop.machines()[first.machine as usize].available,
        );
        [
            state.get(first.before).map_or(available, |it| it.end),
            state.get(last.after).map_or(state.deadline, |it| it.start),
        ]
    }

    /// A start in some room, drawn by some bits, and what that adds to the cost. None if the
    /// operation does not fit.
    #[inline]
    fn fit(
        &self,
        it: &Operation,
        mode: u32,
        [from, to]: [f64; 2],
        like: &Operation,
        bits: u64,
    ) -> Option<(f64, f64)> {
        let (state, shop) = (&self.state, self.state.shop);
        let duration = shop.duration(it.job as usize, mode as usize);
        if to - from < duration {
            return None;
        }
        let (first, last) = (
            later(from, state.job_ready(it)),
            earlier(to, state.job_needed(it)) - duration,
        );
        let start = match bits & 3 {
            _ if first > last => return None,
            0 => like.start,
            1 => like.end - duration,
            _ if self.model.clock.is_whole => {
                first + ((last - first + 1.0) * (bits >> 2 & 2047) as f64 / 2048.0) as i64 as f64
            }
            2 => first,
            _ => last,
        };
        let start = earlier(later(start, first), last);
        Some((
            start,
            like.power * state.rules(like).paid_unbroken(start, start + duration) - it.cost,
        ))
    }
}
