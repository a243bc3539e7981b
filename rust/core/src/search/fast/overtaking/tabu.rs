//! Tabu search in which two neighbours change places over a run of stages.
//!
//! A *block* is the operations that a critical path has on one machine. Only a change at either end
//! of a block can shorten the path (Nowicki and Smutnicki 1996). In a flow shop, a change at one
//! stage alone makes the next wait, so it is carried on to the earlier or the later stages at which
//! the two are neighbours (Benavides and Ritt 2018).

use std::ops::Range;

use fastrand::Rng;

use super::orders::Orders;

/// The steps for which two jobs may not change back.
const TENURE: Range<usize> = 4..10;

/// Two jobs that are neighbours, in their present order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Pair {
    leader: u32,
    follower: u32,
}

/// A run of stages over which a pair changes places. Runs are ordered by their first field.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    /// The longest chain of work through either job afterwards.
    longest_chain: i32,
    first_stage: usize,
    last_stage: usize,
}

/// The least swap is the best.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Swap {
    is_tabu: bool,
    longest_chain: i32,
    /// A random number that breaks ties.
    lot: u32,
    pair: Pair,
    run: Run,
}

/// The operation at a rank of a stage, with the one after it.
#[derive(Clone, Copy)]
struct Joint {
    stage: usize,
    rank: usize,
}

#[derive(Default)]
pub struct Tabu {
    /// The rank of each operation, laid out as the tables of [`Orders`].
    ranks: Vec<usize>,
    /// Pairs that may not change places, each with the step from which it may.
    barred: Vec<(Pair, usize)>,
    joints: Vec<Joint>,
    best_orders: Vec<u32>,
}

impl Tabu {
    /// Leaves the best orders on the way, and their makespan. Their other times are stale.
    pub fn improve(&mut self, orders: &mut Orders, steps: usize, rng: &mut Rng) {
        orders.time_all();
        if orders.listed < 2 {
            return;
        }
        self.ranks.resize(orders.orders.len(), 0);
        for (stage, ranks) in self.ranks.chunks_exact_mut(orders.jobs).enumerate() {
            for (rank, &job) in orders.order(stage).iter().enumerate() {
                ranks[job as usize] = rank;
            }
        }
        self.barred.clear();
        self.best_orders.clone_from(&orders.orders);
        let mut least_makespan = orders.makespan;
        for step in 0..steps {
            self.barred.retain(|&(_, until)| until > step);
            self.find_joints(orders, rng);
            let swap_at = |&joint| self.best_swap(orders, joint, least_makespan, rng.u32(..));
            let Some(swap) = self.joints.iter().map(swap_at).min() else {
                break;
            };
            self.make(orders, swap, step + rng.usize(TENURE));
            if orders.makespan <= least_makespan {
                least_makespan = orders.makespan;
                self.best_orders.clone_from(&orders.orders);
            }
        }
        std::mem::swap(&mut orders.orders, &mut self.best_orders);
        orders.makespan = least_makespan;
    }

    /// Makes a swap, and bars undoing it until a step.
    fn make(&mut self, orders: &mut Orders, Swap { pair, run, .. }: Swap, barred_until: usize) {
        for stage in run.first_stage..=run.last_stage {
            let leader = orders.entry(stage, pair.leader);
            let place = stage * orders.jobs + self.ranks[leader];
            orders.orders.swap(place, place + 1);
            self.ranks.swap(leader, orders.entry(stage, pair.follower));
        }
        let swapped = Pair {
            leader: pair.follower,
            follower: pair.leader,
        };
        self.barred.push((swapped, barred_until));
        orders.time(run.first_stage, run.last_stage);
    }

    /// Lists the first and the last two operations of each block on one critical path, which is
    /// followed from its end.
    fn find_joints(&mut self, orders: &Orders, rng: &mut Rng) {
        self.joints.clear();
        let mut stage = orders.stages - 1;
        let mut rank = orders.listed - 1;
        let mut block_end = rank;
        loop {
            let job = orders.order(stage)[rank];
            let ready = orders.ready[orders.entry(stage, job)];
            let free = orders.free(stage, rank);
            if rank > 0 && (free > ready || (free == ready && rng.bool())) {
                rank -= 1;
                continue;
            }
            if block_end > rank {
                self.joints.push(Joint { stage, rank });
            }
            if block_end > rank + 1 {
                let rank = block_end - 1;
                self.joints.push(Joint { stage, rank });
            }
            if stage == 0 || free > ready {
                return;
            }
            stage -= 1;
            rank = self.ranks[orders.entry(stage, job)];
            block_end = rank;
        }
    }

    /// The best of the runs that hold a joint's stage, and reach as far back or as far on as its
    /// two jobs are neighbours.
    #[inline]
    fn best_swap(&self, orders: &Orders, joint: Joint, least_makespan: i32, lot: u32) -> Swap {
        let pair = Pair {
            leader: orders.order(joint.stage)[joint.rank],
            follower: orders.order(joint.stage)[joint.rank + 1],
        };
        let rank_of = |job, stage| self.ranks[orders.entry(stage, job)];
        let are_neighbours =
            |&stage: &usize| rank_of(pair.leader, stage) + 1 == rank_of(pair.follower, stage);
        let before = (0..joint.stage).rev().take_while(are_neighbours).count();
        let after = (joint.stage + 1..orders.stages)
            .take_while(are_neighbours)
            .count();
        let mut run = Run {
            longest_chain: i32::MAX,
            first_stage: joint.stage - before,
            last_stage: joint.stage + after,
        };
        let widest = run;
        self.try_runs_from_the_first(orders, pair, widest, joint.stage, &mut run);
        self.try_runs_to_the_last(orders, pair, widest, joint.stage, &mut run);
        // A swap that promises a new best is never tabu.
        let is_barred = || self.barred.iter().any(|&(barred, _)| barred == pair);
        Swap {
            is_tabu: run.longest_chain >= least_makespan && is_barred(),
            longest_chain: run.longest_chain,
            lot,
            pair,
            run,
        }
    }

    /// Times the swapped pair forward, and keeps the best run that ends at `held` or later.
    #[inline]
    fn try_runs_from_the_first(
        &self,
        orders: &Orders,
        pair: Pair,
        widest: Run,
        held: usize,
        best: &mut Run,
    ) {
        let mut leader_end = orders.ready[orders.entry(widest.first_stage, pair.leader)];
        let mut follower_end = orders.ready[orders.entry(widest.first_stage, pair.follower)];
        let mut through_machines = 0;
        for stage in widest.first_stage..=widest.last_stage {
            let leader = orders.entry(stage, pair.leader);
            let follower = orders.entry(stage, pair.follower);
            let rank = self.ranks[leader];
            follower_end = follower_end.max(orders.free(stage, rank)) + orders.durations[follower];
            leader_end = leader_end.max(follower_end) + orders.durations[leader];
            through_machines = through_machines.max(leader_end + orders.tail_at(stage, rank + 2));
            let longest_chain = through_machines
                .max(leader_end + orders.tails[leader + orders.jobs])
                .max(follower_end + orders.tails[follower + orders.jobs]);
            if stage >= held && longest_chain < best.longest_chain {
                *best = Run {
                    longest_chain,
                    last_stage: stage,
                    ..widest
                };
            }
        }
    }

    /// Times the swapped pair backward, and keeps the best run that begins at `held` or earlier.
    #[inline]
    fn try_runs_to_the_last(
        &self,
        orders: &Orders,
        pair: Pair,
        widest: Run,
        held: usize,
        best: &mut Run,
    ) {
        let mut leader_tail = orders.tails[orders.entry(widest.last_stage + 1, pair.leader)];
        let mut follower_tail = orders.tails[orders.entry(widest.last_stage + 1, pair.follower)];
        let mut through_machines = 0;
        for stage in (widest.first_stage + 1..=widest.last_stage).rev() {
            let leader = orders.entry(stage, pair.leader);
            let follower = orders.entry(stage, pair.follower);
            let rank = self.ranks[leader];
            leader_tail =
                leader_tail.max(orders.tail_at(stage, rank + 2)) + orders.durations[leader];
            follower_tail = follower_tail.max(leader_tail) + orders.durations[follower];
            through_machines = through_machines.max(orders.free(stage, rank) + follower_tail);
            let longest_chain = through_machines
                .max(orders.ready[leader] + leader_tail)
                .max(orders.ready[follower] + follower_tail);
            if stage <= held && longest_chain < best.longest_chain {
                *best = Run {
                    longest_chain,
                    first_stage: stage,
                    ..widest
                };
            }
        }
    }
}
