//! Simulated annealing of the job order alone, for the least makespan. Each move is the best of
//! sixteen.

mod kernel;

use std::marker::PhantomData;

use fastrand::Rng;
use kernel::{Dispatcher, Packing};

use super::penalties::Penalties;
use super::{Annealing, SearchModel, Task};
use crate::shop::Rule;
use crate::simd::{Block, Lanes, WIDTH, enabled};
use crate::timing::{Plan, Timetable, repair};

pub const HANDLES: &[Rule] = Rule::BASIC;

const NOWHERE: usize = i32::MAX as usize;

/// In each lane: take out the job at one place, then put a job in at another.
#[derive(Clone, Copy)]
struct Edit {
    from: Block,
    to: Block,
    job: Block,
}

impl Edit {
    const NOTHING: Self = Self {
        from: Block::filled(i32::MAX),
        to: Block::filled(i32::MAX),
        job: Block::filled(0),
    };

    fn set(&mut self, lane: usize, from: usize, to: usize, job: i32) {
        (self.from.0[lane], self.to.0[lane], self.job.0[lane]) = (from as i32, to as i32, job);
    }

    #[inline(always)]
    fn apply<L: Lanes>(&self, orders: &mut Vec<Block>, length: usize) {
        orders.resize(length + 1, Block::default());
        let (from, to, job) = (L::load(&self.from), L::load(&self.to), L::load(&self.job));
        let mut previous = job;
        for place in 0..length {
            let here = L::splat(place as i32);
            let kept = here.if_less(from, L::load(&orders[place]), L::load(&orders[place + 1]));
            orders[place] = here
                .if_less(to, kept, here.if_equal(to, job, previous))
                .block();
            previous = kept;
        }
        orders.truncate(length);
    }
}

/// Sixteen changes to one factory's order, which all leave it the same length.
struct Change {
    factory: usize,
    length: usize,
    edit: Edit,
    then: Option<Edit>,
}

#[derive(Clone, Copy, Default)]
struct Score {
    makespan: i32,
    /// The makespan, lowered a little if the other late jobs end well before it. That gives
    /// plateaus a slope.
    smoothed: i32,
}

pub struct OrderChain<'a, L> {
    model: &'a SearchModel,
    dispatchers: Vec<Dispatcher>,
    packing: Packing,
    orders: Vec<Vec<i32>>,
    scores: Vec<Score>,
    best: (i32, Vec<Vec<i32>>),
    penalties: Penalties,
    /// The sixteen orders of each factory that a move changes.
    candidates: [Vec<Block>; 2],
    keys: Vec<Block>,
    rng: Rng,
    lanes: PhantomData<L>,
}

impl<L: Lanes> Annealing for OrderChain<'_, L> {
    fn advance(&mut self, penalties: Penalties, moves: u64) {
        self.penalties = penalties;
        (0..moves).for_each(|_| self.step());
    }

    fn finish(self, deadline: f64) -> (Timetable, Vec<Timetable>) {
        let timed =
            |orders, deadline| Timetable::new(self.model.shop(), self.plan(orders), deadline);
        (
            timed(&self.orders, deadline),
            vec![timed(&self.best.1, 0.0)],
        )
    }
}

impl<'a, L: Lanes> OrderChain<'a, L> {
    pub fn new(model: &'a SearchModel, task: &Task) -> Self {
        let shop = model.shop();
        let entry = |orders: Vec<usize>| {
            orders[..orders.len() / shop.stages()]
                .iter()
                .map(|&job| job as i32)
                .collect()
        };
        let orders = task.start.orders(shop).into_iter().map(entry).collect();
        let longest = model
            .clock
            .moment(Timetable::new(shop, task.start.clone(), 0.0).makespan);
        let packing = Packing::new(shop.jobs(), longest);
        let mut this = Self {
            model,
            dispatchers: model
                .factories
                .iter()
                .map(|factory| Dispatcher::new(model, factory, packing))
                .collect(),
            packing,
            scores: Vec::new(),
            best: (i32::MAX, Vec::new()),
            orders,
            penalties: Penalties::after(model, task, 0),
            lanes: PhantomData,
            candidates: Default::default(),
            keys: Vec::new(),
            rng: Rng::with_seed(task.seed),
        };
        for factory in 0..this.orders.len() {
            let unchanged = Change {
                factory,
                length: this.orders[factory].len(),
                edit: Edit::NOTHING,
                then: None,
            };
            let score = this.evaluate(0, &unchanged)[0];
            this.scores.push(score);
        }
        this.note_best();
        this
    }

    fn step(&mut self) {
        let factories = self.orders.len();
        let latest = (0..factories)
            .max_by_key(|&factory| self.scores[factory].makespan)
            .filter(|_| self.rng.bool());
        let factory = latest.unwrap_or_else(|| self.rng.usize(..factories));
        match self.orders[factory].len() {
            1.. if factories > 1 && self.rng.f64() < self.model.tuning.dispatch_between => {
                let other = (factory + self.rng.usize(1..factories)) % factories;
                let changes = self.draw_between(factory, other);
                self.try_changes(&changes);
            }
            2.. => {
                let change = self.draw_within(factory);
                self.try_changes(&[change]);
            }
            _ => {}
        }
    }

    /// The plan that the orders stand for: with the stages' orders as starts, a repair chooses the
    /// machines.
    fn plan(&self, orders: &[Vec<i32>]) -> Plan {
        let (shop, stages) = (self.model.shop(), self.model.shop.stages());
        let lines: Vec<_> = self
            .dispatchers
            .iter()
            .zip(orders)
            .map(|(it, order)| it.orders::<L>(stages, order))
            .collect();
        let (mut factory, mut rank) = (vec![0; shop.jobs()], vec![0.0; shop.jobs() * stages]);
        let mut plan = Plan::written(shop, |_, orders| {
            for (stage, (number, line)) in
                (0..stages).flat_map(|stage| (0..).zip(&lines).map(move |line| (stage, line)))
            {
                for &job in &line[stage] {
                    (factory[job as usize], rank[job as usize * stages + stage]) =
                        (number, orders[stage].len() as f64);
                    orders[stage].push(job);
                }
            }
        });
        repair(shop, &factory, &mut plan.mode, &mut rank, false)
            .expect("jobs go only where they can be made");
        plan
    }

    /// Two jobs change places, or one moves.
    fn draw_within(&mut self, factory: usize) -> Change {
        let (order, rng) = (&self.orders[factory], &mut self.rng);
        let (mut edit, mut then) = (Edit::NOTHING, Edit::NOTHING);
        for lane in 0..WIDTH {
            let from = rng.usize(..order.len());
            let to = (from + rng.usize(1..order.len())) % order.len();
            if rng.f64() < self.model.tuning.dispatch_swaps[0] {
                edit.set(lane, from, from, order[to]);
                then.set(lane, to, to, order[from]);
            } else {
                edit.set(lane, from, to, order[from]);
            }
        }
        Change {
            factory,
            length: order.len(),
            edit,
            then: Some(then),
        }
    }

    /// A job of each factory goes to the other, or only one of the first. Lanes with a barred job
    /// are dropped later.
    fn draw_between(&mut self, one: usize, other: usize) -> [Change; 2] {
        let (ours, theirs, rng) = (&self.orders[one], &self.orders[other], &mut self.rng);
        let gives =
            usize::from(theirs.is_empty() || rng.f64() >= self.model.tuning.dispatch_swaps[1]);
        let mut edits = [Edit::NOTHING; 2];
        for lane in 0..WIDTH {
            let from = rng.usize(..ours.len());
            if gives == 1 {
                edits[0].set(lane, from, NOWHERE, 0);
                edits[1].set(lane, NOWHERE, rng.usize(..=theirs.len()), ours[from]);
            } else {
                let level = (from * theirs.len() / ours.len() + rng.usize(..3))
                    .saturating_sub(1)
                    .min(theirs.len() - 1);
                let to = if rng.bool() {
                    level
                } else {
                    rng.usize(..theirs.len())
                };
                edits[0].set(lane, from, from, theirs[to]);
                edits[1].set(lane, to, to, ours[from]);
            }
        }
        [
            Change {
                factory: one,
                length: ours.len() - gives,
                edit: edits[0],
                then: None,
            },
            Change {
                factory: other,
                length: theirs.len() + gives,
                edit: edits[1],
                then: None,
            },
        ]
    }

    fn try_changes(&mut self, changes: &[Change]) {
        let (mut scores, mut worsening) = ([[Score::default(); WIDTH]; 2], [0.0; WIDTH]);
        for (side, change) in changes.iter().enumerate() {
            scores[side] = self.evaluate(side, change);
            let before = self.cost(self.scores[change.factory]);
            for (lane, worsening) in worsening.iter_mut().enumerate() {
                let Edit { to, job, .. } = &change.edit;
                let able = to.0[lane] == i32::MAX
                    || self.model.factories[change.factory].can_make(job.0[lane] as usize);
                *worsening += if able {
                    self.cost(scores[side][lane]) - before
                } else {
                    f64::INFINITY
                };
            }
        }
        let lane = (1..WIDTH).fold(0, |best, lane| {
            if worsening[lane] < worsening[best] {
                lane
            } else {
                best
            }
        });
        if worsening[lane] <= self.penalties.allowance(&mut self.rng) {
            for (side, change) in changes.iter().enumerate() {
                self.orders[change.factory].clear();
                self.orders[change.factory]
                    .extend(self.candidates[side].iter().map(|jobs| jobs.0[lane]));
                self.scores[change.factory] = scores[side][lane];
            }
            self.note_best();
        }
    }

    fn evaluate(&mut self, side: usize, change: &Change) -> [Score; WIDTH] {
        enabled!(L::Simd, {
            let candidates = &mut self.candidates[side];
            candidates.clear();
            candidates.extend(
                self.orders[change.factory]
                    .iter()
                    .map(|&job| Block::filled(job)),
            );
            change.edit.apply::<L>(candidates, change.length);
            if let Some(edit) = &change.then {
                edit.apply::<L>(candidates, change.length);
            }
            self.keys.clone_from(candidates);
            let latest =
                L::load(&self.dispatchers[change.factory].run::<L>(&mut self.keys, &mut |_, _| ()));
            let mut smoothed = latest;
            for key in self.keys.iter().rev().take(4) {
                smoothed = smoothed - (latest - L::load(key)).shrink(3);
            }
            let (latest, smoothed) = (latest.block().0, smoothed.block().0);
            std::array::from_fn(|lane| Score {
                makespan: self.packing.ticks(latest[lane]),
                smoothed: self.packing.ticks(smoothed[lane]),
            })
        })
    }

    fn cost(&self, score: Score) -> f64 {
        // Several factories are weighed against each other by their lateness.
        if self.orders.len() == 1 {
            score.smoothed.into()
        } else {
            self.penalties.lateness(score.smoothed)
        }
    }

    fn note_best(&mut self) {
        let makespan = self
            .scores
            .iter()
            .fold(0, |latest, score| latest.max(score.makespan));
        if makespan < self.best.0 {
            self.best.0 = makespan;
            self.best.1.clone_from(&self.orders);
        }
    }
}
