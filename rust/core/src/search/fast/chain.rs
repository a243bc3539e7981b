//! Annealing of the lines of all factories, for the least energy by a deadline or the least time.
//!
//! A move copies the lines that it touches, changes those *trials*, and swaps them in if it is
//! accepted. So nothing ever has to be undone.

use fastrand::Rng;

use super::Model;
use super::line::{Insertion, Line, add_up, plan_of};
use super::penalties::Penalties;
use crate::schedule::{Plan, Schedule};
use crate::search::annealing::Chain;
use crate::search::archive::Archive;
use crate::search::{Known, Outcome, Task, size};

pub struct LineChain<'a, L: Line<'a>> {
    pub model: &'a Model,
    pub task: &'a Task,
    /// The state, with one line for each factory.
    pub lines: Vec<L>,
    /// The lines as a move would leave them. Only those in `touched` mean anything.
    pub trials: Vec<L>,
    /// The factories that the current move changes.
    pub touched: Vec<usize>,
    /// The jobs that a rebuild has yet to put back.
    pub removed: Vec<usize>,
    /// The best way found to put back the current job.
    pub insertion: Insertion,
    pub workspace: L::Workspace,
    pub penalties: Penalties,
    pub rng: Rng,
    archive: Archive<ArchivedPlan>,
    /// It is infinite at first, so that a chain begins with a sweep.
    moves_since_sweep: f64,
}

struct ArchivedPlan {
    plan: Plan,
    /// The deadline that its idle energy was estimated for, in ticks.
    deadline: f64,
}

impl<'a, L: Line<'a>> Chain for LineChain<'a, L> {
    fn advance(&mut self, progress: f64, moves: u64) {
        let old_deadline = self.penalties.deadline;
        self.penalties = Penalties::at(self.model, self.task, progress);
        if self.penalties.deadline != old_deadline {
            self.adopt_deadline();
        }
        for _ in 0..moves {
            self.make_move();
        }
    }

    fn finish(self, moves: u64) -> Outcome {
        let shop = &self.model.shop;
        let clock = &self.model.clock;
        let last_plan = plan_of(self.model, self.lines.iter());
        let last = Schedule::new(shop, last_plan, clock.on_the_grid(self.task.aim.last));
        let mut found = Vec::new();
        for ArchivedPlan { plan, deadline } in self.archive.into_states() {
            found.push(Schedule::new(shop, plan, clock.time_of_deadline(deadline)));
        }
        Outcome {
            last,
            found,
            penalty: self.task.penalty,
            moves,
        }
    }
}

impl<'a, L: Line<'a>> LineChain<'a, L> {
    pub fn new(model: &'a Model, task: &'a Task, known: Known) -> Self {
        let mut lines = Vec::new();
        for (factory, orders) in task.start.orders(&model.shop).iter().enumerate() {
            lines.push(L::new(model, factory, orders, &task.start));
        }
        let mut rng = Rng::with_seed(task.seed);
        let in_ticks = |time| model.clock.ticks(time);
        let mut chain = Self {
            model,
            task,
            trials: lines.clone(),
            lines,
            touched: Vec::new(),
            removed: Vec::new(),
            insertion: Insertion::default(),
            workspace: L::workspace(model, &mut rng),
            penalties: Penalties::at(model, task, 0.0),
            rng,
            archive: Archive::with_rounding(&model.shop, known, in_ticks, model.clock.blur()),
            moves_since_sweep: f64::INFINITY,
        };
        chain.adopt_deadline();
        chain
    }

    /// Idle energy depends on the deadline, so a new deadline may make the state worth keeping.
    fn adopt_deadline(&mut self) {
        let deadline = self.penalties.deadline;
        for (line, factory) in self.lines.iter_mut().zip(&self.model.factories) {
            if factory.idles {
                line.estimate_idling(&mut self.workspace, deadline);
            }
        }
        offer(&mut self.archive, self.model, self.lines.iter(), deadline);
    }

    fn make_move(&mut self) {
        let factory = self.factory_of_a_random_job();
        self.touched.clear();
        self.touched.push(factory);
        self.moves_since_sweep += 1.0;
        let interval = L::sweep_interval(&self.model.parameters);
        let rebuilds = interval * size::between_sweeps(self.lines[factory].jobs());
        let is_sweep_due = self.moves_since_sweep > 1.0 + rebuilds;
        if !is_sweep_due {
            self.rebuild(factory);
            return;
        }
        self.moves_since_sweep = 0.0;
        if self.model.factories[factory].idles {
            self.sweep_one_stage(factory);
        } else {
            self.sweep_all_stages(factory);
        }
    }

    fn factory_of_a_random_job(&mut self) -> usize {
        let jobs: usize = self.lines.iter().map(L::jobs).sum();
        let drawn = self.rng.usize(..jobs.max(1));
        let mut passed = 0;
        for (factory, line) in self.lines.iter().enumerate() {
            passed += line.jobs();
            if drawn < passed {
                return factory;
            }
        }
        0
    }

    /// Sweeps the line itself, and offers each state on the way to the archive.
    fn sweep_all_stages(&mut self, factory: usize) {
        let (before, rest) = self.lines.split_at_mut(factory);
        let (line, after) = rest.split_first_mut().expect("the factory has a line");
        let visit = |line: &L| {
            let lines = before.iter().chain([line]).chain(after.iter());
            offer(
                &mut self.archive,
                self.model,
                lines,
                self.penalties.deadline,
            );
        };
        line.sweep(&mut self.workspace, None, &self.penalties, visit);
    }

    /// A sweep does not see idle energy, so the outcome for one stage is judged as one move.
    fn sweep_one_stage(&mut self, factory: usize) {
        let line = &self.lines[factory];
        let allowance = self.penalties.allowance(&mut self.rng);
        let cost_limit = self.penalties.cost(line.totals()) + allowance;
        let stage = self.rng.usize(..self.model.shop.stages());
        let trial = &mut self.trials[factory];
        trial.copy_without(line, &[]);
        trial.sweep(&mut self.workspace, Some(stage), &self.penalties, |_| ());
        self.judge_trials(cost_limit);
    }

    /// Offers the trials to the archive, and makes them the state if their cost is within a limit.
    pub fn judge_trials(&mut self, cost_limit: f64) {
        let deadline = self.penalties.deadline;
        let mut may_be_wanted = false;
        for &factory in &self.touched {
            if !self.model.factories[factory].idles {
                continue;
            }
            // Estimating is slow, so it is skipped if neither chain nor archive has a use for it.
            if !may_be_wanted && self.trial_cost() > cost_limit {
                may_be_wanted = self.archive_may_want(&Insertion::default());
                if !may_be_wanted {
                    return;
                }
            }
            self.trials[factory].estimate_idling(&mut self.workspace, deadline);
        }
        let lines = with_trials(&self.lines, &self.trials, &self.touched);
        offer(&mut self.archive, self.model, lines, deadline);
        if self.trial_cost() <= cost_limit {
            for &factory in &self.touched {
                std::mem::swap(&mut self.lines[factory], &mut self.trials[factory]);
            }
        }
    }

    /// Whether the archive would want the trials with an insertion, if they idled as the lines do.
    pub fn archive_may_want(&self, insertion: &Insertion) -> bool {
        let idle_energy = |line: &L| line.totals().idling.energy;
        let mut missing_idle_energy = 0.0;
        for &factory in &self.touched {
            missing_idle_energy +=
                idle_energy(&self.lines[factory]) - idle_energy(&self.trials[factory]);
        }
        let mut totals = add_up(with_trials(&self.lines, &self.trials, &self.touched));
        totals.makespan = totals.makespan.max(insertion.makespan);
        totals.tardiness += insertion.tardiness;
        totals.energy += insertion.energy + missing_idle_energy;
        self.archive.wants(self.model.standing(totals))
    }

    /// What the trials of the touched factories cost together.
    pub fn trial_cost(&self) -> f64 {
        self.touched_cost(&self.trials)
    }

    /// What the touched factories cost together, as they are in `lines`.
    pub fn touched_cost(&self, lines: &[L]) -> f64 {
        let cost = |&factory: &usize| self.penalties.cost(lines[factory].totals());
        self.touched.iter().map(cost).sum()
    }
}

/// Offers the state that the lines of all factories make up.
fn offer<'a: 'b, 'b, L: Line<'a> + 'b>(
    archive: &mut Archive<ArchivedPlan>,
    model: &Model,
    lines: impl Iterator<Item = &'b L> + Clone,
    deadline: f64,
) {
    let standing = model.standing(add_up(lines.clone()));
    archive.offer(standing, || ArchivedPlan {
        plan: plan_of(model, lines),
        deadline: standing.makespan.min(deadline),
    });
}

/// The state as a move would leave it.
fn with_trials<'b, L>(
    lines: &'b [L],
    trials: &'b [L],
    touched: &'b [usize],
) -> impl Iterator<Item = &'b L> + Clone {
    (0..lines.len()).map(move |factory| {
        if touched.contains(&factory) {
            &trials[factory]
        } else {
            &lines[factory]
        }
    })
}
