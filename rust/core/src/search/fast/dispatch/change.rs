//! Sixteen random changes to the job orders of the factories, one in each lane.

use fastrand::Rng;

use crate::search::fast::model::Factory;
use crate::simd::{Block, Lanes, WIDTH};

/// This rank is beyond every order, so a lane that has it takes nothing out or puts nothing in.
const NO_RANK: i32 = i32::MAX;
/// Jobs of two factories count as equally far through their orders within this many ranks.
const LEVEL_RANKS: usize = 1;

/// In each lane, it takes out the job at one rank, and then puts a job in at another.
#[derive(Clone, Copy)]
struct Edit {
    out_rank: Block,
    in_rank: Block,
    in_job: Block,
}

impl Edit {
    const NOTHING: Self = Self {
        out_rank: Block::filled(NO_RANK),
        in_rank: Block::filled(NO_RANK),
        in_job: Block::filled(0),
    };

    fn take_out(&mut self, lane: usize, rank: usize) {
        self.out_rank.0[lane] = rank as i32;
    }

    fn put_in(&mut self, lane: usize, rank: usize, job: i32) {
        self.in_rank.0[lane] = rank as i32;
        self.in_job.0[lane] = job;
    }

    fn replace(&mut self, lane: usize, rank: usize, job: i32) {
        self.take_out(lane, rank);
        self.put_in(lane, rank, job);
    }

    /// Edits an order in each lane, which leaves it with so many jobs.
    #[inline(always)]
    fn apply<L: Lanes>(&self, orders: &mut Vec<Block>, jobs: usize) {
        orders.resize(jobs + 1, Block::default());
        let out_rank = L::load(&self.out_rank);
        let in_rank = L::load(&self.in_rank);
        let in_job = L::load(&self.in_job);
        let mut previous_kept = in_job;
        for rank in 0..jobs {
            let ranks = L::splat(rank as i32);
            let kept = ranks.if_less(out_rank, L::load(&orders[rank]), L::load(&orders[rank + 1]));
            let displaced = ranks.if_equal(in_rank, in_job, previous_kept);
            orders[rank] = ranks.if_less(in_rank, kept, displaced).block();
            previous_kept = kept;
        }
        orders.truncate(jobs);
    }
}

/// Sixteen changes to one factory's order, which all leave it with the same number of jobs.
pub struct Change {
    pub factory: usize,
    jobs: usize,
    edit: Edit,
    second_edit: Option<Edit>,
}

impl Change {
    /// It changes nothing yet, in a factory that is to end up with so many jobs.
    pub fn new(factory: usize, jobs: usize) -> Self {
        Self {
            factory,
            jobs,
            edit: Edit::NOTHING,
            second_edit: None,
        }
    }

    /// In each lane, two jobs swap their ranks or one job moves.
    pub fn within(factory: usize, order: &[i32], rng: &mut Rng) -> Self {
        let mut edit = Edit::NOTHING;
        let mut second_edit = Edit::NOTHING;
        for lane in 0..WIDTH {
            let from = rng.usize(..order.len());
            let to = (from + rng.usize(1..order.len())) % order.len();
            if rng.bool() {
                edit.replace(lane, from, order[to]);
                second_edit.replace(lane, to, order[from]);
            } else {
                edit.take_out(lane, from);
                edit.put_in(lane, to, order[from]);
            }
        }
        Self {
            factory,
            jobs: order.len(),
            edit,
            second_edit: Some(second_edit),
        }
    }

    /// In each lane, one factory gives a job to another.
    pub fn give(giver: usize, taker: usize, orders: &[Vec<i32>], rng: &mut Rng) -> [Self; 2] {
        let giver_order = &orders[giver];
        let taker_jobs = orders[taker].len();
        let mut giving = Self::new(giver, giver_order.len() - 1);
        let mut taking = Self::new(taker, taker_jobs + 1);
        for lane in 0..WIDTH {
            let from = rng.usize(..giver_order.len());
            let to = rng.usize(..=taker_jobs);
            giving.edit.take_out(lane, from);
            taking.edit.put_in(lane, to, giver_order[from]);
        }
        [giving, taking]
    }

    /// In each lane, two factories swap a job each. Half the time, those are about equally far
    /// through their orders.
    pub fn swap(one: usize, other: usize, orders: &[Vec<i32>], rng: &mut Rng) -> [Self; 2] {
        let order = &orders[one];
        let other_order = &orders[other];
        let mut change = Self::new(one, order.len());
        let mut other_change = Self::new(other, other_order.len());
        for lane in 0..WIDTH {
            let rank = rng.usize(..order.len());
            let level = rank * other_order.len() / order.len();
            let near_level = (level + rng.usize(..=2 * LEVEL_RANKS)).saturating_sub(LEVEL_RANKS);
            let other_rank = if rng.bool() {
                near_level.min(other_order.len() - 1)
            } else {
                rng.usize(..other_order.len())
            };
            change.edit.replace(lane, rank, other_order[other_rank]);
            other_change.edit.replace(lane, other_rank, order[rank]);
        }
        [change, other_change]
    }

    /// Whether the factory can make the job that a lane brings to it, if there is one.
    pub fn is_feasible(&self, lane: usize, factory: &Factory) -> bool {
        self.edit.in_rank.0[lane] == NO_RANK || factory.can_make(self.edit.in_job.0[lane] as usize)
    }

    /// Writes the sixteen orders that become of the factory's order.
    #[inline(always)]
    pub fn apply<L: Lanes>(&self, order: &[i32], changed: &mut Vec<Block>) {
        changed.clear();
        changed.extend(order.iter().map(|&job| Block::filled(job)));
        self.edit.apply::<L>(changed, self.jobs);
        if let Some(edit) = &self.second_edit {
            edit.apply::<L>(changed, self.jobs);
        }
    }
}
