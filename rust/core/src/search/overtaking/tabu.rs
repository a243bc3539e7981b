//! Tabu search in which two neighbours change places over a run of stages.
//!
//! Only a change at either end of a block of the critical path can shorten it (Nowicki and
//! Smutnicki 1996). In a flow shop, a change at one stage alone makes the next wait, so it is
//! carried on to the earlier or the later stages at which the two are neighbours (Benavides and
//! Ritt 2018).

use std::ops::Range;

use fastrand::Rng;

use super::lists::Lists;

/// The steps for which two jobs may not change back.
const TENURE: Range<usize> = 4..10;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Swap {
    is_tabu: bool,
    /// The longest chain through either job afterwards.
    longest: i32,
    tie: u32,
    /// As they are now.
    jobs: [u32; 2],
    /// The first and the last.
    stages: [usize; 2],
}

#[derive(Default)]
pub struct Tabu {
    /// Stages × jobs.
    ranks: Vec<usize>,
    /// Two jobs in their present order, and the step from which they may change it.
    barred: Vec<([u32; 2], usize)>,
    /// A stage, and the first of two ranks.
    joints: Vec<(usize, usize)>,
    best: Vec<u32>,
}

impl Tabu {
    /// Leaves the lists with the best orders on the way and their makespan. Their other times are
    /// stale.
    pub fn improve(&mut self, lists: &mut Lists, steps: usize, rng: &mut Rng) {
        lists.time(0, lists.stages - 1);
        self.ranks.resize(lists.orders.len(), 0);
        for (stage, ranks) in self.ranks.chunks_exact_mut(lists.jobs).enumerate() {
            lists
                .order(stage)
                .iter()
                .enumerate()
                .for_each(|(rank, &job)| ranks[job as usize] = rank);
        }
        self.barred.clear();
        self.best.clone_from(&lists.orders);
        let mut least = lists.makespan;
        for step in 0..if lists.listed > 1 { steps } else { 0 } {
            self.barred.retain(|&(_, until)| until > step);
            self.find_joints(lists, rng);
            let swaps = self
                .joints
                .iter()
                .map(|&(stage, rank)| self.best_swap(lists, stage, rank, least, rng.u32(..)));
            let Some(Swap {
                jobs: [one, other],
                stages: [first, last],
                ..
            }) = swaps.min()
            else {
                break;
            };
            for stage in first..=last {
                let place = stage * lists.jobs + self.ranks[lists.at(stage, one)];
                lists.orders.swap(place, place + 1);
                self.ranks
                    .swap(lists.at(stage, one), lists.at(stage, other));
            }
            self.barred.push(([other, one], step + rng.usize(TENURE)));
            lists.time(first, last);
            if lists.makespan <= least {
                least = lists.makespan;
                self.best.clone_from(&lists.orders);
            }
        }
        std::mem::swap(&mut lists.orders, &mut self.best);
        lists.makespan = least;
    }

    /// The first and the last two operations of each block on one critical path, which is followed
    /// from its end.
    fn find_joints(&mut self, lists: &Lists, rng: &mut Rng) {
        self.joints.clear();
        let (mut stage, mut rank) = (lists.stages - 1, lists.listed - 1);
        let mut block_end = rank;
        loop {
            let job = lists.order(stage)[rank];
            let (ready, free) = (lists.ready[lists.at(stage, job)], lists.free(stage, rank));
            if rank > 0 && (free > ready || (free == ready && rng.bool())) {
                rank -= 1;
                continue;
            }
            self.joints
                .extend((block_end > rank).then_some((stage, rank)));
            self.joints
                .extend((block_end > rank + 1).then(|| (stage, block_end - 1)));
            if stage == 0 || free > ready {
                return;
            }
            stage -= 1;
            rank = self.ranks[lists.at(stage, job)];
            block_end = rank;
        }
    }

    /// Of the runs that hold a stage, and reach as far back or as far on as the two are neighbours.
    fn best_swap(&self, lists: &Lists, stage: usize, rank: usize, least: i32, tie: u32) -> Swap {
        let jobs @ [one, other] = [lists.order(stage)[rank], lists.order(stage)[rank + 1]];
        let rank = |stage| self.ranks[lists.at(stage, one)];
        let are_neighbours = |&stage: &usize| rank(stage) + 1 == self.ranks[lists.at(stage, other)];
        let first = stage - (0..stage).rev().take_while(are_neighbours).count();
        let last = stage + (stage + 1..lists.stages).take_while(are_neighbours).count();
        let of = |table: &[i32], stage| jobs.map(|job| table[lists.at(stage, job)]);

        let mut best = (i32::MAX, [first, last]);
        let ([mut one_end, mut other_end], mut longest) = (of(&lists.ready, first), 0);
        for at in first..=last {
            let ([one_takes, other_takes], rank) = (of(&lists.durations, at), rank(at));
            other_end = other_end.max(lists.free(at, rank)) + other_takes;
            one_end = one_end.max(other_end) + one_takes;
            longest = longest.max(one_end + lists.rest(at, rank + 2));
            let [one_tail, other_tail] = of(&lists.tails, at + 1);
            let length = longest.max(one_end + one_tail).max(other_end + other_tail);
            if at >= stage && length < best.0 {
                best = (length, [first, at]);
            }
        }
        let ([mut one_tail, mut other_tail], mut longest) = (of(&lists.tails, last + 1), 0);
        for at in (first + 1..=last).rev() {
            let ([one_takes, other_takes], rank) = (of(&lists.durations, at), rank(at));
            one_tail = one_tail.max(lists.rest(at, rank + 2)) + one_takes;
            other_tail = other_tail.max(one_tail) + other_takes;
            longest = longest.max(lists.free(at, rank) + other_tail);
            let [one_ready, other_ready] = of(&lists.ready, at);
            let length = longest
                .max(one_ready + one_tail)
                .max(other_ready + other_tail);
            if at <= stage && length < best.0 {
                best = (length, [at, last]);
            }
        }
        let is_tabu = best.0 >= least && self.barred.iter().any(|&(barred, _)| barred == jobs);
        Swap {
            is_tabu,
            longest: best.0,
            tie,
            jobs,
            stages: best.1,
        }
    }
}
