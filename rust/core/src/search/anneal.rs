//! Simulated annealing of machines and sequences, for the least energy by a deadline.

use fastrand::Rng;

use super::idle::Timer;
use super::insert::{Loose, Placement, Router};
use super::line::Line;
use super::model::Model;
use super::plan::Plan;
use super::prices::Prices;
use super::reassign::Reassigner;
use super::record::Record;
use super::{Method, Task};
use crate::lanes::Lanes;

/// The share of moves that start in the factory that ends last, if only the makespan counts.
const LATEST_FACTORY: f64 = 0.4;
/// The share of moves that involve a second factory.
const TWO_FACTORIES: f64 = 0.7;
/// The share of those that follow the task's `job_costs`, and how many jobs each removed one is then chosen from.
const GUIDED: f64 = 0.7;
const RIVALS: usize = 4;
/// The share of the other moves whose jobs are close in time, and the ranks that they then come from.
const CLOSE: f64 = 0.7;
const CLOSE_RANKS: f64 = 5.0;
/// One insertion in this many overlooks the first of two factories, and one the second.
const OVERLOOK_ODDS: usize = 24;
/// The share of moves that let one job be overtaken, or overtake, if orders are free.
const SLIDES: f64 = 0.2;

pub struct Annealer<'a, L> {
    model: &'a Model,
    task: &'a Task,
    lines: Vec<Line<'a>>,
    /// The lines as a move would leave them. Only those in `touched` mean anything.
    trials: Vec<Line<'a>>,
    touched: Vec<usize>,
    removed: Vec<usize>,
    prices: Prices,
    record: Record<'a>,
    router: Router<L>,
    placement: Placement,
    reassigner: Reassigner,
    timer: Timer,
    rng: Rng,
    /// The moves since the last sweep over a factory's stages.
    unswept: usize,
}

impl<'a, L: Lanes> Annealer<'a, L> {
    #[inline(always)]
    pub fn new(model: &'a Model, task: &'a Task, record: Record<'a>) -> Self {
        let (mut lines, mut rng) = (task.start.lines(model), Rng::with_seed(task.seed));
        let trials = lines.clone();
        for line in &mut lines {
            line.time::<L>();
        }
        Self {
            model,
            task,
            lines,
            trials,
            touched: Vec::new(),
            removed: Vec::new(),
            prices: Prices::UNSET,
            record,
            router: Router::new(model.shop.stages(), &mut rng),
            placement: Placement::default(),
            reassigner: Reassigner::new(task.method == Method::Free, rng.u64(..)),
            timer: Timer::new(model.shop.jobs()),
            rng,
            unswept: usize::MAX / 2,
        }
    }

    pub fn set_prices(&mut self, prices: Prices) {
        if std::mem::replace(&mut self.prices, prices).deadline != prices.deadline {
            for line in self.lines.iter_mut().filter(|line| line.factory.idles) {
                line.idling = self.timer.rate(line, &self.model.release, prices.deadline);
            }
            self.offer();
        }
    }

    #[inline(always)]
    pub fn step(&mut self) {
        let factory = self.choose_factory();
        self.touched.clear();
        self.touched.push(factory);
        self.unswept += 1;
        // A sweep costs as much as a few moves for each of its stages, and with idle power it has only one.
        let line = &self.lines[factory];
        if self.unswept > if line.factory.idles { line.jobs / 3 } else { 2 * line.jobs } {
            self.unswept = 0;
            self.sweep(factory);
        } else if self.task.method == Method::Free && self.rng.f64() < SLIDES {
            self.slide(factory);
        } else {
            self.rebuild(factory);
        }
    }

    /// The last state, and the states that nothing known dominates, each with the deadline it was timed for.
    pub fn finish(self) -> (Plan, Vec<(Plan, i32)>) {
        (Plan::of(self.model, self.lines.iter()), self.record.into_plans().collect())
    }

    fn offer(&mut self) {
        self.record.offer(self.lines.iter(), self.prices.deadline);
    }

    /// The factory of a random job; or, if only the makespan counts, often the one that ends last.
    #[inline(always)]
    fn choose_factory(&mut self) -> usize {
        if self.prices.ticks_per_energy == 0.0 && self.rng.f64() < LATEST_FACTORY {
            return (0..self.lines.len())
                .max_by_key(|&factory| (self.lines[factory].makespan, self.lines[factory].jobs))
                .unwrap_or(0);
        }
        let mut job = self.rng.usize(..self.model.shop.jobs());
        for (factory, line) in self.lines.iter().enumerate() {
            if job < line.jobs {
                return factory;
            }
            job -= line.jobs;
        }
        unreachable!("every job is in a factory")
    }

    /// Moves operations between the machines of each stage.
    #[inline(always)]
    fn sweep(&mut self, factory: usize) {
        let (before, [line, after @ ..]) = self.lines.split_at_mut(factory) else { return };
        if !line.factory.idles {
            let (record, deadline) = (&mut self.record, self.prices.deadline);
            let offer = |line: &Line| record.offer(before.iter().chain([line]).chain(after.iter()), deadline);
            self.reassigner.sweep::<L>(line, 0..line.stages, &self.prices, offer);
            return;
        }
        // Within a stage idle energy is only estimated, so one stage's outcome is judged as one move.
        let most = self.prices.cost(line) + self.prices.allowance(&mut self.rng);
        let (trial, stage) = (&mut self.trials[factory], self.rng.usize(..line.stages));
        trial.copy_lists(line);
        trial.time::<L>();
        self.reassigner.sweep::<L>(trial, stage..stage + 1, &self.prices, |_| ());
        self.accept(most);
    }

    /// Moves one job by a few ranks, at all stages before some point or at all after it.
    #[inline(always)]
    fn slide(&mut self, factory: usize) {
        let (line, trial, rng) = (&self.lines[factory], &mut self.trials[factory], &mut self.rng);
        if line.jobs < 2 {
            return;
        }
        let most = self.prices.cost(line) + self.prices.allowance(rng);
        let (job, point) = (line.job(0, rng.usize(..line.jobs)), rng.usize(..line.stages));
        let ranks = rng.isize(1..=3) * if rng.bool() { 1 } else { -1 };
        trial.copy_lists(line);
        for stage in if rng.bool() { 0..point + 1 } else { point..line.stages } {
            let from = trial.rank_of::<L>(stage, job);
            trial.slide(stage, from, from.saturating_add_signed(ranks).min(line.jobs - 1));
        }
        trial.time::<L>();
        self.accept(most);
    }

    /// Takes a few jobs out of one or two factories and puts each back where it goes best.
    #[inline(always)]
    fn rebuild(&mut self, factory: usize) {
        if self.lines.len() > 1 && self.rng.f64() < TWO_FACTORIES {
            self.touched.push((factory + self.rng.usize(1..self.lines.len())) % self.lines.len());
        }
        let cost: f64 = self.touched.iter().map(|&factory| self.prices.cost(&self.lines[factory])).sum();
        let most = cost + self.prices.allowance(&mut self.rng);
        self.remove_some();
        while let Some(job) = self.removed.pop() {
            if !self.put_back(job, most) {
                return;
            }
        }
        self.accept(most);
    }

    #[inline(always)]
    fn remove_some(&mut self) {
        let (rng, factories) = (&mut self.rng, self.lines.len());
        let guided = self.touched.len() == 2 && !self.task.job_costs.is_empty() && rng.f64() < GUIDED;
        let (place, close) = (rng.f64(), rng.f64() < CLOSE);
        self.removed.clear();
        for (side, &factory) in self.touched.iter().enumerate() {
            let (trial, other) = (&mut self.trials[factory], self.touched[self.touched.len() - 1 - side]);
            trial.copy_lists(&self.lines[factory]);
            let count = rng.usize(if factory == other {
                1..=4
            } else if side == 0 {
                1..=3
            } else {
                0..=2
            });
            for _ in 0..count.min(trial.jobs) {
                let job = if guided {
                    // Of a few jobs, the one that the other factory suits best.
                    let costs = |job: usize| &self.task.job_costs[job * factories..];
                    let loss = |job: usize| costs(job)[other] - costs(job)[factory];
                    let drawn = (0..RIVALS).map(|_| trial.job(0, rng.usize(..trial.jobs)));
                    drawn
                        .reduce(|job, rival| if loss(rival) < loss(job) { rival } else { job })
                        .expect("some are drawn")
                } else if close {
                    let rank = place * trial.jobs as f64 + (rng.f64() - 0.5) * CLOSE_RANKS;
                    trial.job(0, (rank as usize).min(trial.jobs - 1))
                } else {
                    trial.job(0, rng.usize(..trial.jobs))
                };
                trial.remove::<L>(job);
                self.removed.push(job);
            }
            trial.time::<L>();
        }
        rng.shuffle(&mut self.removed);
    }

    /// Inserts a job into the trial where it goes best, unless the move is then sure to cost more than `most`.
    #[inline(always)]
    fn put_back(&mut self, job: usize, most: f64) -> bool {
        let least_energy = |&job: &usize| {
            self.touched
                .iter()
                .map(|&factory| self.model.factories[factory].least_energy[job])
                .fold(f64::INFINITY, f64::min)
        };
        let still_out = self.removed.iter().map(least_energy).sum::<f64>() * self.prices.ticks_per_energy;
        let most = most - still_out - self.trial_cost();
        let loose = Loose { job, release: self.model.release[job], free: self.task.method == Method::Free, most };
        let mut target = None;
        self.placement.score = f64::INFINITY;
        // Now and then the factory is left to chance, or some ways to share out the jobs would never be tried.
        let overlooked = self.rng.usize(..OVERLOOK_ODDS);
        for (side, &factory) in self.touched.iter().enumerate() {
            if side == overlooked && self.touched.len() > 1 {
                continue;
            }
            if self.router.improve(&self.trials[factory], loose, &self.prices, &mut self.rng, &mut self.placement) {
                target = Some(factory);
            }
        }
        let Some(target) = target else { return false };
        let trial = &self.trials[target];
        let Placement { route, makespan, .. } = &self.placement;
        let energy: f64 = route.iter().filter_map(|step| trial.factory.energies(job).get(step.machine as usize)).sum();
        let later = self.prices.lateness(*makespan) - self.prices.lateness(trial.makespan);
        if later + energy * self.prices.ticks_per_energy > most {
            // Too late for this deadline can still be the best for another.
            let (longest, total) = Line::totals(with_trials(&self.lines, &self.trials, &self.touched));
            if !self.removed.is_empty()
                || trial.factory.idles
                || !self.record.wants(longest.max(*makespan), total + energy)
            {
                return false;
            }
        }
        let trial = &mut self.trials[target];
        trial.insert::<L>(job, loose.release, route);
        trial.time::<L>();
        debug_assert!(trial.makespan == *makespan || !trial.has_one_order());
        true
    }

    /// Offers the trials to the record, and makes them the state if they cost no more than `most`.
    #[inline(always)]
    fn accept(&mut self, most: f64) {
        for &factory in self.touched.iter().filter(|&&factory| self.model.factories[factory].idles) {
            if self.trial_cost() > most {
                return;
            }
            self.trials[factory].idling =
                self.timer.rate(&self.trials[factory], &self.model.release, self.prices.deadline);
        }
        self.record.offer(with_trials(&self.lines, &self.trials, &self.touched), self.prices.deadline);
        if self.trial_cost() <= most {
            self.touched
                .iter()
                .for_each(|&factory| std::mem::swap(&mut self.lines[factory], &mut self.trials[factory]));
        }
    }

    #[inline(always)]
    fn trial_cost(&self) -> f64 {
        self.touched.iter().map(|&factory| self.prices.cost(&self.trials[factory])).sum()
    }
}

/// The state as a move would leave it.
fn with_trials<'b>(
    lines: &'b [Line],
    trials: &'b [Line],
    touched: &'b [usize],
) -> impl Iterator<Item = &'b Line<'b>> + Clone {
    (0..lines.len()).map(move |factory| if touched.contains(&factory) { &trials[factory] } else { &lines[factory] })
}
