//! Improving a plan with few changes to it: annealing with a limit on how many operations are out
//! of place.
//!
//! An operation is out of place if it has another mode than in the old schedule, or follows one on
//! its machine that it used to precede. Every step is timed in full by [`Sequence`], so every rule
//! holds.

mod moves;

use std::time::Instant;

use fastrand::Rng;

use super::size;
use crate::shop::SKIPPED;
use crate::timing::{NO_LINK, Plan, Sequence, Timetable, latest};
use crate::{Error, Shop};

/// In typical durations: the heat at first and at last, what a change costs, and how softly the
/// makespan is taken.
const HEAT: [f64; 2] = [0.06, 0.006];
const CHANGE: f64 = 0.015;
const SOFTNESS: f64 = 0.15;
/// What an operation's energy is worth, in typical durations: while the plan is late, and if it was
/// on time at first.
const ENERGY: [f64; 2] = [0.005, 0.5];
/// How much more it weighs to break a limit than to be late.
const LIMIT: f64 = 20.0;

/// What is asked. The two tables are jobs × stages.
pub struct Calm<'a> {
    /// [`SKIPPED`] for an operation that may go anywhere, such as a new one.
    pub old_mode: &'a [i32],
    pub old_start: &'a [f64],
    /// So many operations may have another mode, and so many more another place in their machine's
    /// order.
    pub most_changes: usize,
    /// A makespan, or tardiness, that is good enough. A plan that has it is made to use less
    /// energy.
    pub aim: f64,
    /// A limit on the makespan, and one on how much more energy than at first the work may take.
    pub cap: f64,
    pub spare_energy: f64,
    pub moves: u64,
    pub until: Option<Instant>,
    pub seed: u64,
}

/// A factory's share of the plan. `orders` is stages × its jobs.
#[derive(Clone)]
struct Factory<'a> {
    orders: Vec<usize>,
    sequence: Sequence<'a>,
    makespan: f64,
    /// The tardiness; or a makespan that also feels the jobs which end just before the last.
    time: f64,
    /// Of mode, and of order.
    changes: [usize; 2],
}

struct Chain<'a> {
    shop: &'a Shop,
    asked: &'a Calm<'a>,
    plan: Plan,
    factories: Vec<Factory<'a>>,
    /// The jobs that have an operation which may go anywhere.
    free: Vec<usize>,
    typical: f64,
    time_per_energy: f64,
    most_energy: f64,
    rng: Rng,
}

impl Calm<'_> {
    /// Returns the best plan in each of the timings that may suit it, and the number of moves that
    /// were made.
    pub fn improve(&self, shop: &Shop, plan: Plan) -> Result<(Vec<Timetable>, u64), Error> {
        plan.check(shop)?;
        if self.old_mode.len() != plan.mode.len() || self.old_start.len() != plan.mode.len() {
            return Err(Error::new(
                "the old schedule needs an entry for each operation",
            ));
        }
        let (mut chain, began) = (Chain::new(shop, self, plan), Instant::now());
        let moves = if self.most_changes == 0 && chain.free.is_empty() {
            0
        } else {
            self.moves
        };
        let (mut score, mut best) = (chain.score(), (chain.rank(), chain.written()));
        let (mut made, mut heat) = (0, 0.0);
        while made < moves {
            if made % size::stride(shop) == 0 {
                let by_clock = self
                    .until
                    .map(|until| began.elapsed().div_duration_f64(until - began.min(until)));
                if by_clock.is_some_and(|share| share.is_nan() || share >= 1.0) {
                    break;
                }
                // A limit on moves is to repeat, so it alone sets the pace.
                let share = if moves < u64::MAX {
                    made as f64 / moves as f64
                } else {
                    by_clock.unwrap_or(1.0)
                };
                heat = chain.typical * HEAT[0] * (HEAT[1] / HEAT[0]).powf(share);
            }
            made += 1;
            let threshold = score - heat * chain.rng.f64().ln();
            if let Some(new) = chain.step(threshold) {
                score = new;
                if chain.rank() < best.0 {
                    best = (chain.rank(), chain.written());
                }
            }
        }
        let deadline = if shop.has_due_dates() {
            self.cap
        } else {
            self.aim
        };
        let timetables = vec![
            Timetable::not_before(shop, &best.1, self.old_start),
            Timetable::near(shop, &best.1, self.old_start, deadline),
            Timetable::new(
                shop,
                best.1,
                if shop.has_due_dates() { 0.0 } else { self.aim },
            ),
        ];
        Ok((timetables, made))
    }
}

impl<'a> Chain<'a> {
    fn new(shop: &'a Shop, asked: &'a Calm<'a>, plan: Plan) -> Self {
        let is_free = |&job: &usize| {
            shop.route(job)
                .any(|stage| asked.old_mode[job * shop.stages() + stage] == SKIPPED)
        };
        let (free, rng) = (
            (0..shop.jobs()).filter(is_free).collect(),
            Rng::with_seed(asked.seed),
        );
        let sequences = Sequence::all(shop, &plan, |_| 0.0);
        let all = || sequences.iter().flat_map(|sequence| &sequence.operations);
        let (work, energy): (f64, f64) = (
            all().map(|it| it.duration).sum(),
            all().map(|it| it.energy).sum(),
        );
        let typical = (work / all().count().max(1) as f64).max(f64::MIN_POSITIVE);
        let most_energy = sequences
            .iter()
            .map(|sequence| sequence.energy)
            .sum::<f64>()
            + asked.spare_energy;
        let orders = plan.orders(shop);
        let factories = Vec::new();
        let mut chain = Self {
            shop,
            asked,
            plan,
            factories,
            free,
            typical,
            time_per_energy: 0.0,
            most_energy,
            rng,
        };
        for (number, orders) in orders.into_iter().enumerate() {
            let factory = chain.timed(number, orders);
            chain.factories.push(factory);
            chain.settle(number);
        }
        let is_on_time = chain.lateness(|factory| factory.makespan) <= 0.0;
        chain.time_per_energy = if energy > 0.0 {
            ENERGY[usize::from(is_on_time)] * work / energy
        } else {
            0.0
        };
        chain
    }

    fn timed(&self, number: usize, orders: Vec<usize>) -> Factory<'a> {
        let (shop, asked) = (self.shop, self.asked);
        let sequence = Sequence::new(shop, number, &orders, &self.plan, |_| 0.0);
        let (makespan, softness) = (sequence.makespan(), SOFTNESS * self.typical);
        let (mut changes, mut crowd, mut reached) =
            ([0; 2], 0.0, vec![f64::MIN; sequence.ends.len()]);
        for it in &sequence.operations {
            let at = it.job as usize * shop.stages() + it.stage as usize;
            if asked.old_mode[at] == it.mode as i32 {
                let before =
                    std::mem::replace(&mut reached[it.place as usize], asked.old_start[at]);
                changes[1] += usize::from(before > asked.old_start[at]);
            } else {
                changes[0] += usize::from(asked.old_mode[at] != SKIPPED);
            }
            if it.next == NO_LINK && makespan - it.end < 10.0 * softness {
                crowd += ((it.end - makespan) / softness).exp();
            }
        }
        let time = if shop.has_due_dates() {
            sequence.tardiness()
        } else {
            makespan + softness * crowd.max(1.0).ln()
        };
        Factory {
            orders,
            sequence,
            makespan,
            time,
            changes,
        }
    }

    /// Takes a factory's plan from its timing, with each stage in the order of its starts, and
    /// finds its slack.
    fn settle(&mut self, number: usize) {
        let (shop, factory) = (self.shop, &mut self.factories[number]);
        let (stages, jobs) = (shop.stages(), factory.orders.len() / shop.stages());
        let mut orders = vec![Vec::with_capacity(jobs); stages];
        factory.sequence.write(&mut self.plan.mode, &mut orders);
        let starts = moves::starts(&factory.sequence);
        factory.orders.clear();
        for (stage, order) in orders.iter_mut().enumerate() {
            order.sort_by(|&one, &other| {
                starts[one as usize * stages + stage]
                    .total_cmp(&starts[other as usize * stages + stage])
            });
            factory.orders.extend(order.iter().map(|&job| job as usize));
        }
        let horizon = if shop.has_due_dates() {
            factory.makespan + 10.0 * self.typical
        } else {
            factory.makespan
        };
        latest(shop, &mut factory.sequence.operations, horizon, |_| false);
    }

    /// How far the tardiness, or the makespan by some measure, is above the aim.
    fn lateness(&self, makespan: impl Fn(&Factory) -> f64) -> f64 {
        let factories = self.factories.iter();
        if self.shop.has_due_dates() {
            return (factories.map(|factory| factory.time).sum::<f64>() - self.asked.aim).max(0.0);
        }
        let aim = self.asked.aim.max(self.shop.makespan_floor());
        factories
            .filter(|factory| factory.makespan > aim)
            .map(makespan)
            .fold(aim, f64::max)
            - aim
    }

    fn changes(&self) -> [usize; 2] {
        [0, 1].map(|kind| {
            self.factories
                .iter()
                .map(|factory| factory.changes[kind])
                .sum()
        })
    }

    /// By how much the limits are broken, and what the energy and the changes cost.
    fn costs(&self) -> [f64; 2] {
        let energy: f64 = self
            .factories
            .iter()
            .map(|factory| factory.sequence.energy)
            .sum();
        let over_cap: f64 = self
            .factories
            .iter()
            .map(|factory| (factory.makespan - self.asked.cap).max(0.0))
            .sum();
        let over_energy = (energy - self.most_energy).max(0.0) * self.time_per_energy / ENERGY[0];
        [
            over_cap + over_energy,
            energy * self.time_per_energy
                + CHANGE * self.typical * self.changes().iter().sum::<usize>() as f64,
        ]
    }

    /// What the annealing lowers. A factory that is nearly as late as the latest counts too.
    fn score(&self) -> f64 {
        let ([broken, costs], softness) = (self.costs(), SOFTNESS * self.typical);
        let mut late = self.lateness(|factory| factory.time);
        if late > 0.0 && !self.shop.has_due_dates() {
            let latest = self
                .factories
                .iter()
                .map(|factory| factory.time)
                .fold(0.0, f64::max);
            late += softness
                * self
                    .factories
                    .iter()
                    .map(|it| ((it.time - latest) / softness).exp())
                    .sum::<f64>()
                    .ln();
        }
        LIMIT * broken + late + costs
    }

    /// What the best plan is lowest in.
    fn rank(&self) -> [f64; 3] {
        let [broken, costs] = self.costs();
        [broken, self.lateness(|factory| factory.makespan), costs]
    }

    fn written(&self) -> Plan {
        Plan::written(self.shop, |mode, orders| {
            self.factories
                .iter()
                .for_each(|it| it.sequence.write(mode, orders))
        })
    }

    /// Makes a move, and keeps it if it scores no more than the threshold.
    fn step(&mut self, threshold: f64) -> Option<f64> {
        let (changes, change) = (self.changes(), self.propose()?);
        let modes: Vec<_> = change
            .modes
            .iter()
            .map(|&(at, mode)| (at, std::mem::replace(&mut self.plan.mode[at], mode)))
            .collect();
        let mut before = Vec::new();
        for (number, orders) in change.orders {
            let factory = self.timed(number, orders);
            before.push((
                number,
                std::mem::replace(&mut self.factories[number], factory),
            ));
        }
        let score = self.score();
        if score <= threshold
            && self
                .changes()
                .iter()
                .zip(changes)
                .all(|(&new, old)| new <= self.asked.most_changes.max(old))
        {
            before.iter().for_each(|&(number, _)| self.settle(number));
            return Some(score);
        }
        modes
            .into_iter()
            .rev()
            .for_each(|(at, mode)| self.plan.mode[at] = mode);
        before
            .into_iter()
            .for_each(|(number, factory)| self.factories[number] = factory);
        None
    }
}
