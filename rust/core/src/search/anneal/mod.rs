//! Simulated annealing of machines and sequences, for the least energy by a deadline.

mod rebuild;

use fastrand::Rng;

use super::idle::Timer;
use super::insert::{Placement, Router};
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
        let (mut timer, deadline) = (Timer::new(model.shop.jobs()), Prices::after(model, task, 0).deadline);
        for line in &mut lines {
            line.time::<L>();
        }
        if !any_idles(&lines, &mut timer, model, deadline) {
            lines.iter_mut().for_each(|line| line.idles = false);
        }
        let trials = lines.clone();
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
            timer,
            rng,
            unswept: usize::MAX / 2,
        }
    }

    pub fn set_prices(&mut self, prices: Prices) {
        if std::mem::replace(&mut self.prices, prices).deadline != prices.deadline {
            self.rate_idling();
        }
    }

    /// Idle energy makes moves slower, so it is left out until a state has some.
    pub fn watch_idling(&mut self) {
        let is_counted = self.lines.iter().any(|line| line.idles);
        if !is_counted && any_idles(&self.lines, &mut self.timer, self.model, self.prices.deadline) {
            self.lines.iter_mut().chain(&mut self.trials).for_each(|line| line.idles = line.factory.idles);
            self.rate_idling();
        }
    }

    fn rate_idling(&mut self) {
        for line in self.lines.iter_mut().filter(|line| line.idles) {
            line.idling = self.timer.rate(line, &self.model.release, self.prices.deadline);
        }
        self.record.offer(self.lines.iter(), self.prices.deadline);
    }

    #[inline(always)]
    pub fn step(&mut self) {
        let factory = self.choose_factory();
        self.touched.clear();
        self.touched.push(factory);
        self.unswept += 1;
        // A sweep costs as much as a few moves for each of its stages, and with idle power it has only one.
        let line = &self.lines[factory];
        if self.unswept > if line.idles { line.jobs / 3 + 1 } else { 2 * line.jobs } {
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
        if !line.idles {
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

    /// Offers the trials to the record, and makes them the state if they cost no more than `most`.
    #[inline(always)]
    fn accept(&mut self, most: f64) {
        let mut wanted = None;
        for &factory in self.touched.iter().filter(|&&factory| self.lines[factory].idles) {
            if self.trial_cost() > most && !*wanted.get_or_insert_with(|| self.may_be_wanted(0, 0.0)) {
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

    /// Whether the record would want the trials, made this long and this much dearer, if they idled as the lines do.
    #[inline(always)]
    fn may_be_wanted(&self, makespan: i32, energy: f64) -> bool {
        let (longest, total) = Line::totals(with_trials(&self.lines, &self.trials, &self.touched));
        let idling = |&factory: &usize| self.lines[factory].idling.energy - self.trials[factory].idling.energy;
        self.record.wants(longest.max(makespan), total + energy + self.touched.iter().map(idling).sum::<f64>())
    }

    #[inline(always)]
    fn trial_cost(&self) -> f64 {
        self.touched.iter().map(|&factory| self.prices.cost(&self.trials[factory])).sum()
    }
}

/// Whether the best timing found leaves any line with more idle energy than rounding.
fn any_idles(lines: &[Line], timer: &mut Timer, model: &Model, deadline: i32) -> bool {
    let mut may_idle = lines.iter().filter(|line| line.factory.idles);
    may_idle.any(|line| timer.rate(line, &model.release, deadline).energy > 1e-9 * line.energy.abs())
}

/// The state as a move would leave it.
fn with_trials<'b>(
    lines: &'b [Line],
    trials: &'b [Line],
    touched: &'b [usize],
) -> impl Iterator<Item = &'b Line<'b>> + Clone {
    (0..lines.len()).map(move |factory| if touched.contains(&factory) { &trials[factory] } else { &lines[factory] })
}
