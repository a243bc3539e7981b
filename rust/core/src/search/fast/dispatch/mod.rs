//! Simulated annealing of the job order alone, for the least makespan. Each move is the best of
//! sixteen.

mod change;
mod kernel;

use std::marker::PhantomData;

use change::Change;
use fastrand::Rng;
use kernel::{Dispatcher, Packing};

use super::Model;
use super::penalties::Penalties;
use crate::schedule::{Plan, Schedule, repair};
use crate::search::annealing::Chain;
use crate::search::{Outcome, Task};
use crate::shop::Rule;
use crate::simd::{Block, Lanes, WIDTH, enabled};

pub const HANDLES: &[Rule] = Rule::BASIC;

/// A move changes the orders of at most this many factories.
const MOST_CHANGES: usize = 2;
/// The ends of this many of the last jobs go into a smoothed makespan.
const SMOOTHING_JOBS: usize = 4;
/// Each lowers it by its lead on the makespan, divided by 2 to the power of this.
const SMOOTHING_BITS: i32 = 3;

#[derive(Clone, Copy, Default)]
struct Score {
    makespan: i32,
    /// The makespan, lowered a little if the other late jobs end well before it. That gives
    /// plateaus a slope.
    smoothed_makespan: i32,
}

pub struct DispatchChain<'a, L> {
    model: &'a Model,
    task: &'a Task,
    packing: Packing,
    /// There is one dispatcher, one order and one score for each factory.
    dispatchers: Vec<Dispatcher>,
    orders: Vec<Vec<i32>>,
    scores: Vec<Score>,
    best_orders: Vec<Vec<i32>>,
    best_makespan: Option<i32>,
    penalties: Penalties,
    /// For each change of the current move, the sixteen orders that it leads to.
    candidates: [Vec<Block>; MOST_CHANGES],
    /// Working memory for the dispatchers.
    keys: Vec<Block>,
    rng: Rng,
    lanes: PhantomData<L>,
}

impl<L: Lanes> Chain for DispatchChain<'_, L> {
    fn advance(&mut self, progress: f64, moves: u64) {
        self.penalties = Penalties::at(self.model, self.task, progress);
        for _ in 0..moves {
            self.make_move();
        }
    }

    fn finish(self, moves: u64) -> Outcome {
        let timed = |orders| Schedule::new(&self.model.shop, self.plan(orders), 0.0);
        Outcome {
            last: timed(&self.orders),
            found: vec![timed(&self.best_orders)],
            penalty: None,
            moves,
        }
    }
}

impl<'a, L: Lanes> DispatchChain<'a, L> {
    pub fn new(model: &'a Model, task: &'a Task) -> Self {
        let shop = model.shop.as_ref();
        let mut orders = Vec::new();
        for all_stages in task.start.orders(shop) {
            let first_stage = &all_stages[..all_stages.len() / shop.stages()];
            orders.push(first_stage.iter().map(|&job| job as i32).collect());
        }
        let makespan = Schedule::new(shop, task.start.clone(), 0.0).makespan;
        let packing = Packing::new(shop.jobs(), model.clock.moment(makespan));
        let dispatcher = |factory| Dispatcher::new(model, factory, packing);
        let mut chain = Self {
            model,
            task,
            packing,
            dispatchers: model.factories.iter().map(dispatcher).collect(),
            orders,
            scores: Vec::new(),
            best_orders: Vec::new(),
            best_makespan: None,
            penalties: Penalties::at(model, task, 0.0),
            candidates: Default::default(),
            keys: Vec::new(),
            rng: Rng::with_seed(task.seed),
            lanes: PhantomData,
        };
        for factory in 0..shop.factories() {
            let no_change = Change::new(factory, chain.orders[factory].len());
            let [score, ..] = chain.evaluate(0, &no_change);
            chain.scores.push(score);
        }
        chain.note_best();
        chain
    }

    fn make_move(&mut self) {
        let factory = self.draw_factory();
        let jobs = self.orders[factory].len();
        if jobs >= 1 && self.orders.len() > 1 && self.rng.bool() {
            let changes = self.draw_with_another_factory(factory);
            self.try_changes(&changes);
        } else if jobs >= 2 {
            let change = Change::within(factory, &self.orders[factory], &mut self.rng);
            self.try_changes(&[change]);
        }
    }

    /// Half the time it is the factory that ends last, since only that can lower the makespan.
    fn draw_factory(&mut self) -> usize {
        let factories = 0..self.orders.len();
        if self.rng.bool() {
            let latest = factories.max_by_key(|&factory| self.scores[factory].makespan);
            latest.expect("a shop has a factory")
        } else {
            self.rng.usize(factories)
        }
    }

    fn draw_with_another_factory(&mut self, factory: usize) -> [Change; 2] {
        let factories = self.orders.len();
        let other = (factory + self.rng.usize(1..factories)) % factories;
        let can_swap = !self.orders[other].is_empty();
        if can_swap && self.rng.f64() < self.model.parameters.second_site_share {
            Change::swap(factory, other, &self.orders, &mut self.rng)
        } else {
            Change::give(factory, other, &self.orders, &mut self.rng)
        }
    }

    /// Finds the lane in which the changes together cost least, and takes it if it is acceptable.
    fn try_changes(&mut self, changes: &[Change]) {
        let mut scores = [[Score::default(); WIDTH]; MOST_CHANGES];
        let mut added_costs = [0.0; WIDTH];
        for (index, change) in changes.iter().enumerate() {
            scores[index] = self.evaluate(index, change);
            let factory = &self.model.factories[change.factory];
            let old_cost = self.cost(self.scores[change.factory]);
            for (lane, added_cost) in added_costs.iter_mut().enumerate() {
                if change.is_feasible(lane, factory) {
                    *added_cost += self.cost(scores[index][lane]) - old_cost;
                } else {
                    *added_cost = f64::INFINITY;
                }
            }
        }
        let lane = cheapest_lane(&added_costs);
        if added_costs[lane] <= self.penalties.allowance(&mut self.rng) {
            for (index, change) in changes.iter().enumerate() {
                let order = &mut self.orders[change.factory];
                order.clear();
                order.extend(self.candidates[index].iter().map(|jobs| jobs.0[lane]));
                self.scores[change.factory] = scores[index][lane];
            }
            self.note_best();
        }
    }

    /// Scores the sixteen orders that a change leads to, and leaves them in `candidates[index]`.
    fn evaluate(&mut self, index: usize, change: &Change) -> [Score; WIDTH] {
        enabled!(L::Simd, {
            let candidates = &mut self.candidates[index];
            change.apply::<L>(&self.orders[change.factory], candidates);
            self.keys.clone_from(candidates);
            let dispatcher = &self.dispatchers[change.factory];
            let latest = dispatcher.run::<L>(&mut self.keys, &mut |_, _| ());
            let smoothed = smoothed(L::load(&latest), &self.keys).block();
            std::array::from_fn(|lane| Score {
                makespan: self.packing.ticks(latest.0[lane]),
                smoothed_makespan: self.packing.ticks(smoothed.0[lane]),
            })
        })
    }

    fn cost(&self, score: Score) -> f64 {
        // Several factories are weighed against each other by their overruns of the deadline.
        if self.orders.len() == 1 {
            score.smoothed_makespan.into()
        } else {
            self.penalties.overrun_cost(score.smoothed_makespan)
        }
    }

    fn note_best(&mut self) {
        let makespans = self.scores.iter().map(|score| score.makespan);
        let makespan = makespans.fold(0, i32::max);
        if self.best_makespan.is_none_or(|best| makespan < best) {
            self.best_makespan = Some(makespan);
            self.best_orders.clone_from(&self.orders);
        }
    }

    /// The plan that the factories' orders stand for. The dispatchers give only the order of each
    /// stage, so a repair chooses the machines, with the ranks in place of start times.
    fn plan(&self, orders: &[Vec<i32>]) -> Plan {
        let shop = self.model.shop.as_ref();
        let stages = shop.stages();
        let mut factories = vec![0; shop.jobs()];
        let mut ranks = vec![0.0; shop.jobs() * stages];
        let mut plan = Plan::written(shop, |_, plan_orders| {
            for (factory, order) in orders.iter().enumerate() {
                let stage_orders = self.dispatchers[factory].stage_orders::<L>(stages, order);
                for (stage, stage_order) in stage_orders.iter().enumerate() {
                    for &job in stage_order {
                        factories[job as usize] = factory as i32;
                        ranks[job as usize * stages + stage] = plan_orders[stage].len() as f64;
                        plan_orders[stage].push(job);
                    }
                }
            }
        });
        repair(shop, &factories, &mut plan.mode, &mut ranks, false)
            .expect("jobs go only where they can be made");
        plan
    }
}

/// Smooths the key of the latest end, given the sorted keys of all ends.
#[inline(always)]
fn smoothed<L: Lanes>(latest: L, ends: &[Block]) -> L {
    let mut smoothed = latest;
    for end in ends.iter().rev().take(SMOOTHING_JOBS) {
        smoothed = smoothed - (latest - L::load(end)).shrink(SMOOTHING_BITS);
    }
    smoothed
}

fn cheapest_lane(costs: &[f64; WIDTH]) -> usize {
    let mut cheapest = 0;
    for lane in 1..WIDTH {
        if costs[lane] < costs[cheapest] {
            cheapest = lane;
        }
    }
    cheapest
}
