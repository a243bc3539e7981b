//! A line with one machine a stage and one job order, under changeovers, waits and blocking.
//!
//! Placing a job maps the times at which the machines are free to new ones, and tails are the same
//! map with time reversed. So heads and tails give the exact makespan of an insertion at every
//! rank, as Taillard (1990) showed.
//!
//! A *stretch* is some jobs that follow each other. `insert` finds the best rank for one, and
//! `exchange` lets two change places. With due dates, `tardiness` does the work of both.

mod exchange;
mod insert;
mod kernel;
mod tables;
mod tardiness;

use fastrand::Rng;
pub use tables::FlowShop;
use tardiness::Sums;

use super::Model;
use super::line::{Insertion, Line, Placement, Request, Totals};
use super::penalties::Penalties;
use crate::schedule::{Plan, Timetable};
use crate::search::Parameters;
use crate::shop::Rule;
use crate::simd::Block;
use crate::timing::Idling;

/// It only breaks ties, so any small number will do.
const TIE_WEIGHT: f64 = 1.0 / 64.0;
/// Running totals may differ from the definition by these shares.
const TARDINESS_TOLERANCE: f64 = 1e-9;
const ENERGY_TOLERANCE: f64 = 1e-6;

#[derive(Clone)]
pub struct PermutationLine<'a> {
    model: &'a Model,
    factory: usize,
    flow_shop: &'a FlowShop,
    order: Vec<usize>,
    /// A row for each rank, and one for the end: when the jobs before it leave the machines.
    heads: Vec<Block>,
    /// A row likewise: the least time from the starts of the job at that rank to the makespan.
    tails: Vec<Block>,
    /// The heads are up to date as far as this rank, and including it.
    last_timed_head: usize,
    /// The tails are up to date from this rank on.
    first_timed_tail: usize,
    /// With due dates, there is an entry for each row of heads. Otherwise there is none.
    sums: Vec<Sums>,
    makespan: i32,
    energy: f64,
}

/// A rank for a stretch of jobs, and the line's makespan with the stretch there.
#[derive(Clone, Copy, Default)]
struct Slot {
    rank: usize,
    makespan: i32,
}

pub struct Workspace {
    /// The jobs that a sweep is moving.
    stretch: Vec<usize>,
    rng: Rng,
}

/// The job just before a rank, if there is one.
#[inline(always)]
fn job_before(order: &[usize], rank: usize) -> Option<&usize> {
    order.get(rank.wrapping_sub(1))
}

impl PermutationLine<'_> {
    /// What a stretch that is not in the line would add to its energy at a rank.
    fn added_energy(&self, rank: usize, stretch: &[usize]) -> f64 {
        let energies = &self.model.factories[self.factory].least_energy;
        let work: f64 = stretch.iter().map(|&job| energies[job]).sum();
        self.added_over_pairs(rank, stretch, |pair| self.flow_shop.changeover_energy(pair)) + work
    }

    /// What it would add to the makespan if there are fixed delays. Without them this is 0.
    fn added_delay(&self, rank: usize, stretch: &[usize]) -> i32 {
        if !self.flow_shop.has_fixed_delays() {
            return 0;
        }
        self.added_over_pairs(rank, stretch, |pair| self.flow_shop.delay(pair)) as i32
    }

    /// What it would add to the sum of some value over all pairs of neighbours.
    fn added_over_pairs(
        &self,
        rank: usize,
        stretch: &[usize],
        value: impl Fn(usize) -> f64,
    ) -> f64 {
        let flow_shop = self.flow_shop;
        let mut inside = 0.0;
        for neighbours in stretch.windows(2) {
            inside += value(flow_shop.pair(neighbours.first(), neighbours.last()));
        }
        flow_shop.added_at_ends(&self.order, rank, stretch, value) + inside
    }

    /// Takes out the stretch that begins at a rank. The makespan is then stale, unless there are
    /// fixed delays.
    fn remove(&mut self, rank: usize, stretch: &[usize]) {
        let blocks = self.flow_shop.blocks;
        let end = rank + stretch.len();
        self.order.drain(rank..end);
        self.tails.drain(rank * blocks..end * blocks);
        self.heads.truncate(self.tails.len());
        self.last_timed_head = self.last_timed_head.min(rank);
        self.first_timed_tail = self.first_timed_tail.max(end) - stretch.len();
        self.energy -= self.added_energy(rank, stretch);
        self.makespan -= self.added_delay(rank, stretch);
    }

    fn add(&mut self, slot: Slot, stretch: &[usize]) {
        let Slot { rank, makespan } = slot;
        self.energy += self.added_energy(rank, stretch);
        self.makespan = makespan;
        self.order.splice(rank..rank, stretch.iter().copied());

        // The tails after the stretch stay true, so they move along with their jobs.
        let blocks = self.flow_shop.blocks;
        let moved = rank * blocks..self.tails.len();
        let length = self.tails.len() + stretch.len() * blocks;
        self.heads.resize(length, Block::default());
        self.tails.resize(length, Block::default());
        self.tails
            .copy_within(moved, (rank + stretch.len()) * blocks);
        self.last_timed_head = self.last_timed_head.min(rank);
        self.first_timed_tail = self.first_timed_tail.max(rank) + stretch.len();
    }

    /// Brings the makespan and the tardiness up to date. With fixed delays they always are.
    fn update_totals(&mut self) {
        if self.model.shop.has_due_dates() {
            self.update_tardiness();
        } else if !self.flow_shop.has_fixed_delays() {
            self.update_makespan();
        }
    }

    /// Holds the totals against the definition.
    fn verify(&self) {
        let mut timetable = Timetable::empty(&self.model.shop);
        let expected = tables::totals_of(&mut timetable, self.factory, &self.order);
        let totals = self.totals();
        assert_eq!(totals.makespan, expected.makespan);
        let tardiness_error = (totals.tardiness - expected.tardiness).abs();
        assert!(tardiness_error <= TARDINESS_TOLERANCE * expected.tardiness);
        let energy_error = (totals.energy - expected.energy).abs();
        assert!(energy_error <= ENERGY_TOLERANCE * (1.0 + expected.energy));
    }
}

impl<'a> Line<'a> for PermutationLine<'a> {
    type Workspace = Workspace;

    fn most_removed(parameters: &Parameters) -> usize {
        parameters.most_removed
    }

    fn close_ranks(_: &Parameters) -> usize {
        // With one machine a stage, only jobs that follow each other are close.
        1
    }

    fn sweep_interval(parameters: &Parameters) -> f64 {
        parameters.permutation_sweep_interval
    }

    fn workspace(_: &Model, rng: &mut Rng) -> Workspace {
        Workspace {
            stretch: Vec::new(),
            rng: rng.fork(),
        }
    }

    fn new(model: &'a Model, factory: usize, orders: &[usize], _: &Plan) -> Self {
        let flow_shop = &model.flow_shops[factory];
        let mut line = Self {
            model,
            factory,
            flow_shop,
            order: Vec::new(),
            heads: vec![Block::default(); flow_shop.blocks],
            tails: vec![Block::default(); flow_shop.blocks],
            last_timed_head: 0,
            first_timed_tail: 0,
            sums: Vec::new(),
            makespan: 0,
            energy: 0.0,
        };
        let first_stage = &orders[..orders.len() / model.shop.stages()];
        let makespan = line.added_delay(0, first_stage);
        line.add(Slot { rank: 0, makespan }, first_stage);
        line.update_totals();
        line
    }

    fn write(&self, modes: &mut [i32], orders: &mut [Vec<i32>]) {
        if cfg!(debug_assertions) {
            self.verify();
        }
        let shop = &self.model.shop;
        for (stage, order) in orders.iter_mut().enumerate() {
            let machine = tables::machine_at(shop, self.factory, stage);
            for &job in &self.order {
                order.push(job as i32);
                modes[job * shop.stages() + stage] = machine as i32;
            }
        }
    }

    fn jobs(&self) -> usize {
        self.order.len()
    }

    fn job_at(&self, rank: usize) -> usize {
        self.order[rank]
    }

    fn totals(&self) -> Totals {
        Totals {
            makespan: self.makespan.into(),
            tardiness: self.sums.last().map_or(0.0, |sums| sums.tardiness),
            energy: self.energy,
            idling: Idling::default(),
        }
    }

    fn copy_without(&mut self, other: &Self, jobs: &[usize]) {
        self.order.clone_from(&other.order);
        self.heads.clone_from(&other.heads);
        self.tails.clone_from(&other.tails);
        self.sums.clone_from(&other.sums);
        self.last_timed_head = other.last_timed_head;
        self.first_timed_tail = other.first_timed_tail;
        self.makespan = other.makespan;
        self.energy = other.energy;
        for &job in jobs {
            let rank = self.order.iter().position(|&listed| listed == job);
            self.remove(rank.expect("the job is in this factory"), &[job]);
        }
        self.update_totals();
    }

    fn find_insertion(
        &mut self,
        _: &mut Workspace,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        let Request { job, penalties, .. } = request;
        if !self.model.factories[self.factory].can_make(job) {
            return false;
        }
        let mut tardiness = 0.0;
        let Slot { rank, makespan } = if self.model.shop.has_due_dates() {
            let cost_limit = request.cost_limit.min(best.score);
            let Some(found) = self.least_tardy_slot(job, cost_limit, penalties, rng) else {
                return false;
            };
            tardiness = found.added_tardiness;
            found.slot
        } else {
            self.best_slot(&[job], penalties, None, rng)
        };
        let energy = self.added_energy(rank, &[job]);
        let overrun_cost = penalties.overrun_cost(makespan) - penalties.overrun_cost(self.makespan);
        // Between factories that are both on time, the one that grows less wins.
        let tie_breaker = f64::from(makespan - self.makespan) * TIE_WEIGHT;
        let score = overrun_cost + tardiness + energy * penalties.ticks_per_energy + tie_breaker;
        if score >= best.score {
            return false;
        }
        best.route.clear();
        best.route.push(Placement { rank, machine: 0 });
        best.score = score;
        best.makespan = makespan.into();
        best.tardiness = tardiness;
        best.energy = energy;
        true
    }

    fn insert(&mut self, job: usize, insertion: &Insertion) {
        let slot = Slot {
            rank: insertion.route[0].rank,
            makespan: insertion.makespan as i32,
        };
        self.add(slot, &[job]);
        if self.model.shop.has_due_dates() {
            self.update_tardiness();
        }
    }

    fn sweep(
        &mut self,
        workspace: &mut Workspace,
        _: Option<usize>,
        penalties: &Penalties,
        visit: impl FnMut(&Self),
    ) {
        // Rebuilds find the order of two jobs by themselves.
        if self.order.len() <= 2 {
            return;
        }
        let shop = &self.model.shop;
        if shop.has_due_dates() {
            self.reorder_for_tardiness(&mut workspace.rng, penalties, visit);
        } else if self.flow_shop.has_fixed_delays() || shop.rules().contains(&Rule::Changeovers) {
            self.move_stretches(workspace, penalties, visit);
        } else {
            self.exchange_stretches(&mut workspace.rng, penalties, visit);
        }
    }
}
