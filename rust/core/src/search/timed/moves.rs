//! The steps of the timed chain. Each returns false if it cannot be made, and leaves the rest to
//! `settle`.
//!
//! New starts are where something changes: next to a neighbour, at a change of price, or at a due
//! date. Only with whole times are those between them tried too.

use super::TimedChain;
use super::state::Operation;
use crate::pareto::above;
use crate::timing::{NO_LINK, earlier, later};

impl TimedChain<'_> {
    /// Moves an operation in time, in its place among the others.
    pub fn shift(&mut self, at: u32) -> bool {
        let (state, it) = (&self.state, *self.state.at(at));
        let machine = it.machine as usize;
        let (job_ready, machine_ready) = (
            state.job_ready(&it),
            state.machine_ready(machine, it.before, it.changeover),
        );
        let (job_needed, machine_needed) = (state.job_needed(&it), state.machine_needed(&it));
        let length = it.end - it.start;
        let start = match self.rng.u8(..12) {
            0 | 1 => later(job_ready, machine_ready),
            2 => earlier(job_ready, machine_ready),
            3 => earlier(job_needed, machine_needed) - length,
            4 => earlier(later(job_needed, machine_needed), state.deadline) - length,
            5 if it.next == NO_LINK => {
                earlier(state.shop.due(it.job as usize), state.deadline) - length
            }
            _ => self.near(&it, it.start),
        };
        self.state
            .start_from(at, later(start, self.state.shop.release(it.job as usize)));
        self.state.at(at).start != it.start && self.state.at(at).end.is_finite()
    }

    /// A start around a moment, from a fraction of the operation's duration to some durations away.
    fn near(&mut self, it: &Operation, moment: f64) -> f64 {
        let (share, grid) = (self.rng.f64(), self.model.clock.is_whole);
        let distance = it.duration * share * share * if self.rng.u8(..4) == 0 { 8.0 } else { 1.5 };
        let distance = if grid {
            (distance as i64 + 1) as f64
        } else {
            distance
        };
        let start = if self.rng.bool() {
            moment + distance
        } else {
            later(moment - distance, 0.0)
        };
        match &self.state.rules(it).tariff {
            Some(tariff) if !grid || self.rng.bool() => {
                let edge = if self.rng.bool() { it.duration } else { 0.0 };
                let [before, after] = tariff.changes_around(start + edge);
                if start > moment && after.is_finite() {
                    after - edge
                } else {
                    before - edge
                }
            }
            _ if grid => start,
            _ => self
                .state
                .at(self.state.real[self.rng.usize(..self.state.real.len())])
                .end
                .min(moment + it.duration),
        }
    }

    /// The last operation on a machine whose middle is before a moment. The search sets out from
    /// any one there.
    fn before(&self, machine: usize, moment: f64, hint: u32) -> u32 {
        let (state, is_before) = (&self.state, |it: &Operation| {
            it.start + it.end <= 2.0 * moment
        });
        let mut at = if hint == NO_LINK {
            state.tracks[machine].first
        } else {
            hint
        };
        while let Some(it) = state.get(at).filter(|it| !is_before(it)) {
            at = it.before;
        }
        while let Some(after) = state
            .get(at)
            .map(|it| it.after)
            .filter(|&after| state.get(after).is_some_and(is_before))
        {
            at = after;
        }
        at
    }

    /// Puts an operation after another, as near to a start as the gap there allows. In too small a
    /// gap, it takes a side.
    pub fn place(&mut self, at: u32, mode: usize, before: u32, start: f64) -> bool {
        let (shop, job) = (self.state.shop, self.state.at(at).job as usize);
        let machine = shop.machine_of(mode);
        if !shop.permits(job, mode) || !shop.can_make(job, shop.machines()[machine].factory) {
            return false;
        }
        self.state.link(at, mode, before);
        let (state, it) = (&self.state, self.state.at(at));
        if state.tracks[machine].busy > above(state.deadline)
            && state.totals.makespan <= state.deadline
        {
            return false;
        }
        let first = later(
            state.machine_ready(machine, before, it.changeover),
            shop.release(job),
        );
        let last = earlier(state.machine_needed(it), state.deadline) - it.duration;
        let start = match first <= last {
            true => earlier(later(start, first), last),
            false if self.rng.bool() => first,
            false => later(last, shop.release(job)),
        };
        self.state.start_from(at, start);
        self.state.at(at).end.is_finite()
    }

    /// Moves a few operations that follow each other to another machine or time, in exchange for
    /// what is there.
    pub fn exchange_stretches(&mut self, at: u32) -> bool {
        let (shop, it, is_free) = (
            self.state.shop,
            *self.state.at(at),
            self.state.is_whole_job(at),
        );
        let (factory, mut hint) = (shop.machines()[it.machine as usize].factory, NO_LINK);
        let other = self.any_operation();
        let (other, theirs) = (other, *self.state.at(other));
        let (mode, mut start);
        if is_free && theirs.stage == it.stage && other != at && self.rng.u8(..8) > 0 {
            let group = shop.group(
                shop.machines()[theirs.machine as usize].factory,
                it.stage as usize,
            );
            let level = group[self.rng.usize(..group.len())];
            mode = if shop.machine_of(level) == theirs.machine as usize {
                level
            } else {
                theirs.mode as usize
            };
            start = [
                theirs.start,
                theirs.end - it.duration,
                theirs.end,
                theirs.start - it.duration,
            ][self.rng.usize(..4)];
            hint = if theirs.machine == it.machine {
                NO_LINK
            } else {
                other
            };
        } else {
            let factory = if is_free {
                self.rng.usize(..shop.factories())
            } else {
                factory
            };
            let Some(&drawn) = self.rng.choice(shop.group(factory, it.stage as usize)) else {
                return false;
            };
            let (first, last) = (
                self.state.job_ready(&it),
                self.state.job_needed(&it) - it.duration,
            );
            let anywhere = self
                .model
                .clock
                .on_the_grid(first + (last - first) * self.rng.f64());
            (mode, start) = (drawn, it.start);
            start = match self.rng.u8(..4) {
                0 => start,
                1 => self.near(&it, start),
                _ if self.model.clock.is_whole => anywhere,
                _ => self.near(&it, anywhere),
            };
        }

        let (machine, gap, mut end) = (shop.machine_of(mode), it.before, it.end);
        let (offset, mut next) = (start - it.start, at);
        self.lifted.clear();
        while let Some(&lifted) = self
            .state
            .get(next)
            .filter(|_| next == at || self.rng.u8(..4) == 0)
        {
            self.state.unlink(next);
            self.lifted.push((next, lifted.start + offset));
            (next, end) = (lifted.after, lifted.end);
        }
        let (ours, exchanges) = (self.lifted.len(), self.rng.u8(..4) > 0);
        let mut before = self.before(
            machine,
            if exchanges {
                start
            } else {
                start + it.duration / 2.0
            },
            hint,
        );
        next = self
            .state
            .get(before)
            .map_or(self.state.tracks[machine].first, |before| before.after);
        while let Some(&lifted) = self
            .state
            .get(next)
            .filter(|it| exchanges && it.start + it.end <= 2.0 * (end + offset))
        {
            if next == gap {
                return false;
            }
            self.state.unlink(next);
            self.lifted.push((next, lifted.start - offset));
            next = lifted.after;
        }
        let crosses = shop.machines()[machine].factory != factory;
        for index in 0..self.lifted.len() {
            let (lifted, start) = self.lifted[index];
            before = if index == ours { gap } else { before };
            let mode = if index < ours { mode } else { it.mode as usize };
            if crosses && !self.state.is_whole_job(lifted)
                || !self.place(lifted, mode, before, start)
            {
                return false;
            }
            before = lifted;
        }
        true
    }

    fn first_of_job(&self, mut at: u32) -> u32 {
        while self.state.at(at).previous != NO_LINK {
            at = self.state.at(at).previous;
        }
        at
    }

    /// Lets two jobs with the same stages take each other's machines and places.
    pub fn swap_jobs(&mut self, at: u32) -> bool {
        let (neighbour, any) = (self.state.at(at).after, self.any_operation());
        let other =
            if neighbour != NO_LINK && (self.state.is_whole_job(at) || self.rng.u8(..3) == 0) {
                neighbour
            } else {
                any
            };
        let (mut pair, by_ends) = ([at, other].map(|at| self.first_of_job(at)), self.rng.bool());
        while let [Some(&one), Some(&other)] = pair.map(|at| self.state.get(at)) {
            if one.stage != other.stage || one.job == other.job {
                return false;
            }
            // The one that comes first on a machine is placed last, so that it can follow the
            // other.
            let moves = [(pair[0], one, other), (pair[1], other, one)];
            pair.iter().for_each(|&at| self.state.unlink(at));
            for index in if other.before == pair[0] {
                [1, 0]
            } else {
                [0, 1]
            } {
                let (at, own, theirs) = moves[index];
                let before = if theirs.before == at {
                    pair[1 - index]
                } else {
                    theirs.before
                };
                let start = if by_ends {
                    theirs.end - own.duration
                } else {
                    theirs.start
                };
                let ready = self.state.job_ready(self.state.at(at));
                if !self.place(at, theirs.mode as usize, before, later(start, ready)) {
                    return false;
                }
            }
            pair = [one.next, other.next];
        }
        pair == [NO_LINK; 2]
    }

    /// Takes a job out, and puts it back from some moment on, in any factory, by the gaps that cost
    /// least.
    pub fn reroute(&mut self, at: u32) -> bool {
        let (shop, first) = (self.state.shop, self.first_of_job(at));
        let (it, factory) = (*self.state.at(first), self.rng.usize(..shop.factories()));
        if !shop.can_make(it.job as usize, factory) {
            return false;
        }
        let any = self.any_operation();
        let mut ready = match self.rng.u8(..4) {
            0 => it.start,
            1 => self.near(&it, it.start),
            2 => self.state.at(self.first_of_job(any)).start,
            _ => {
                let anywhere = self
                    .model
                    .clock
                    .on_the_grid(self.state.deadline * self.rng.f64());
                self.near(&it, anywhere)
            }
        };
        let mut at = first;
        while let Some(next) = self.state.get(at).map(|it| it.next) {
            self.state.unlink(at);
            at = next;
        }
        // The share of an operation that a gap must hold, and what it is worth to end sooner, in
        // temperatures a duration.
        let (fits, haste) = (1.0 - self.rng.f64().powi(2), 8.0 * self.rng.f64().powi(2));
        at = first;
        while let Some(&it) = self.state.get(at) {
            ready = later(ready, self.state.job_ready(&it));
            let mut best = (f64::INFINITY, 0, NO_LINK, 0.0);
            for mode in shop.permitted(it.job as usize, factory, it.stage as usize) {
                let (before, start, cost) = self.first_gap(it.job, mode, ready, fits);
                let delay = (start + shop.duration(it.job as usize, mode) - ready)
                    / later(it.duration, f64::MIN_POSITIVE);
                let score = cost * self.penalties.ticks_per_energy
                    + haste * delay * self.penalties.temperature
                    + self.penalties.allowance(&mut self.rng);
                best = if score < best.0 {
                    (score, mode, before, start)
                } else {
                    best
                };
            }
            if best.0.is_infinite() {
                return false;
            }
            self.state.link(at, best.1, best.2);
            self.state.start_from(at, best.3);
            at = it.next;
        }
        true
    }

    /// The first gap in a mode, from a moment on, that holds a share of a job: what is before it,
    /// the start, the cost.
    fn first_gap(&self, job: u32, mode: usize, ready: f64, share: f64) -> (u32, f64, f64) {
        let (state, shop) = (&self.state, self.state.shop);
        let (machine, duration) = (shop.machine_of(mode), shop.duration(job as usize, mode));
        let (rules, mut before) = (shop.rules_of(machine), self.before(machine, ready, NO_LINK));
        loop {
            let changeover = state.changeover(machine, before, job);
            let span = rules.earliest(
                later(ready, state.machine_ready(machine, before, changeover)),
                duration,
            );
            let next = state
                .get(before)
                .map_or(state.tracks[machine].first, |before| before.after);
            if span.end.is_infinite() {
                return (before, 0.0, f64::INFINITY);
            }
            if state
                .get(next)
                .is_none_or(|after| span.end - (1.0 - share) * duration <= after.start)
            {
                let described = &shop.machines()[machine];
                let is_on = described.standby() > 0.0 || (before != NO_LINK && next != NO_LINK);
                let power = shop.net_power(job as usize, mode)
                    + if is_on { 0.0 } else { described.idle_power };
                let cost = power * rules.paid(span.start, span.end)
                    + shop.net_changeover_cost(machine, span.start, changeover);
                return (before, span.start, cost);
            }
            before = next;
        }
    }
}
