//! Simulated annealing of machines and sequences, for the least energy by a deadline.

use fastrand::Rng;

use super::idle::Timer;
use super::insert::{Loose, Placement, Router};
use super::lanes::Lanes;
use super::line::Line;
use super::model::{Model, NONE};
use super::plan::Plan;
use super::prices::Prices;
use super::reassign::Reassigner;
use super::record::Record;
use super::{Method, Task, knob};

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
            prices: Prices { deadline: NONE, ..Prices::default() },
            record,
            router: Router::new(model.shop.stages(), &mut rng),
            placement: Placement::default(),
            reassigner: Reassigner::default(),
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
        let changed = if self.unswept as f64 * knob(9, 1.0) > self.lines[factory].jobs as f64 / if self.lines[factory].factory.idles { knob(18, 3.0) } else { 1.0 } {
            self.unswept = 0;
            self.sweep(factory)
        } else {
            self.rebuild(factory)
        };
        if changed {
            self.offer();
        }
    }

    /// The last state, and the states that nothing known dominates, each with the deadline it was timed for.
    pub fn finish(self) -> (Plan, Vec<(Plan, i32)>) {
        (Plan::of(self.model, &self.lines), self.record.into_plans().collect())
    }

    fn offer(&mut self) {
        let ends = |line: &Line| line.makespan.max(line.idling.makespan as i32);
        let makespan = self.lines.iter().map(ends).fold(self.model.floor, i32::max);
        let energy = self.lines.iter().map(|line| line.energy + line.idling.energy).sum::<f64>();
        let energy = energy + self.model.standby_energy(makespan);
        if self.record.wants(makespan, energy) {
            self.record.add(makespan, energy, &self.lines, makespan.min(self.prices.deadline));
        }
    }

    /// The factory of a random job.
    #[inline(always)]
    fn choose_factory(&mut self) -> usize {
        if self.rng.f64() < knob(10, 0.0) {
            return (0..self.lines.len()).max_by_key(|&factory| (self.lines[factory].makespan, self.lines[factory].jobs)).unwrap_or(0);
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

    /// Moves operations between the machines of each stage. Says whether that was kept.
    #[inline(always)]
    fn sweep(&mut self, factory: usize) -> bool {
        let (line, free) = (&mut self.lines[factory], self.task.method == Method::Free);
        if !line.factory.idles {
            self.reassigner.sweep::<L>(line, 0..line.stages, &self.prices, free, &mut self.rng);
            return true;
        }
        // Within a stage idle energy is only estimated, so one stage's outcome is judged as one move.
        let most = self.prices.cost(line) + self.prices.allowance(&mut self.rng);
        let (trial, stage) = (&mut self.trials[factory], self.rng.usize(..line.stages));
        trial.copy_lists(line);
        trial.time::<L>();
        self.reassigner.sweep::<L>(trial, stage..stage + 1, &self.prices, free, &mut self.rng);
        self.accept(most)
    }

    /// Takes a few jobs out of one or two factories and puts each back where it goes best. Says whether that was kept.
    #[inline(always)]
    fn rebuild(&mut self, factory: usize) -> bool {
        if self.lines.len() > 1 && self.rng.f64() < knob(11, 0.9) {
            self.touched.push((factory + self.rng.usize(1..self.lines.len())) % self.lines.len());
        }
        let cost: f64 = self.touched.iter().map(|&factory| self.prices.cost(&self.lines[factory])).sum();
        let most = cost + self.prices.allowance(&mut self.rng);
        self.remove_some();
        while let Some(job) = self.removed.pop() {
            if !self.put_back(job, most) {
                return false;
            }
        }
        self.accept(most)
    }

    #[inline(always)]
    fn remove_some(&mut self) {
        let (rng, factories) = (&mut self.rng, self.lines.len());
        let guided = self.touched.len() == 2 && !self.task.job_costs.is_empty() && rng.f64() < knob(12, 0.7);
        self.removed.clear();
        for (side, &factory) in self.touched.iter().enumerate() {
            let (trial, other) = (&mut self.trials[factory], self.touched[self.touched.len() - 1 - side]);
            trial.copy_lists(&self.lines[factory]);
            let count = if factory == other { rng.usize(1..=knob(13, 3.0) as usize) } else if side == 0 { rng.usize(1..=knob(14, 2.0) as usize) } else { rng.usize(knob(15, 0.0) as usize..=knob(16, 2.0) as usize) };
            for _ in 0..count.min(trial.jobs) {
                let mut job = trial.job(0, rng.usize(..trial.jobs));
                if guided {
                    // Of a few jobs, the one that the other factory suits best.
                    let loss = |job: usize| self.task.job_costs[job * factories + other] - self.task.job_costs[job * factories + factory];
                    for _ in 1..knob(17, 3.0) as usize {
                        let rival = trial.job(0, rng.usize(..trial.jobs));
                        job = if loss(rival) < loss(job) { rival } else { job };
                    }
                }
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
            self.touched.iter().map(|&factory| self.model.factories[factory].least_energy[job]).fold(f64::INFINITY, f64::min)
        };
        let still_out = self.removed.iter().map(least_energy).sum::<f64>() * self.prices.ticks_per_energy;
        let most = most - still_out - self.trial_cost();
        let loose = Loose { job, release: self.model.release[job], free: self.task.method == Method::Free, most };
        let mut target = None;
        self.placement.score = f64::INFINITY;
        for &factory in &self.touched {
            if self.router.improve(&self.trials[factory], loose, &self.prices, &mut self.rng, &mut self.placement) {
                target = Some(factory);
            }
        }
        let Some(trial) = target.map(|factory| &mut self.trials[factory]) else { return false };
        let Placement { route, makespan, .. } = &self.placement;
        let energy: f64 = route.iter().filter_map(|step| trial.factory.energies(job).get(step.machine as usize)).sum();
        let later = self.prices.lateness(*makespan) - self.prices.lateness(trial.makespan);
        if later + energy * self.prices.ticks_per_energy > most {
            return false;
        }
        trial.insert::<L>(job, loose.release, route);
        trial.time::<L>();
        debug_assert!(trial.makespan == *makespan || !trial.has_one_order());
        true
    }

    /// Makes the trials the state, if they cost no more than `most`.
    #[inline(always)]
    fn accept(&mut self, most: f64) -> bool {
        for index in 0..self.touched.len() {
            if self.trial_cost() > most {
                return false;
            }
            let trial = &mut self.trials[self.touched[index]];
            if trial.factory.idles {
                trial.idling = self.timer.rate(trial, &self.model.release, self.prices.deadline);
            }
        }
        let accepted = self.trial_cost() <= most;
        if accepted {
            self.touched.iter().for_each(|&factory| std::mem::swap(&mut self.lines[factory], &mut self.trials[factory]));
        }
        accepted
    }

    #[inline(always)]
    fn trial_cost(&self) -> f64 {
        self.touched.iter().map(|&factory| self.prices.cost(&self.trials[factory])).sum()
    }
}
