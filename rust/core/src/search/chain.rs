//! A chain of simulated annealing of machines and sequences, for the least energy by a deadline.

use fastrand::Rng;

use super::archive::Archive;
use super::line::{Insertion, Line, add_up, plan_of};
use super::penalties::Penalties;
use super::{Annealing, Known, SearchModel, Task, size};
use crate::timing::{Plan, Timetable};

pub struct Chain<'a, L: Line<'a>> {
    pub model: &'a SearchModel,
    pub task: &'a Task,
    pub lines: Vec<L>,
    /// The lines as a move would leave them. Only those in `touched` mean anything.
    pub trials: Vec<L>,
    pub touched: Vec<usize>,
    pub removed: Vec<usize>,
    pub insertion: Insertion,
    pub workspace: L::Workspace,
    pub penalties: Penalties,
    pub rng: Rng,
    /// Each plan with the deadline that it was timed for.
    archive: Archive<'a, (Plan, f64)>,
    /// The moves since the last sweep.
    unswept: f64,
}

impl<'a, L: Line<'a>> Annealing for Chain<'a, L> {
    fn advance(&mut self, penalties: Penalties, moves: u64) {
        if std::mem::replace(&mut self.penalties, penalties).deadline != penalties.deadline {
            self.rate_idling();
        }
        (0..moves).for_each(|_| self.step());
    }

    fn finish(self, deadline: f64) -> (Timetable, Vec<Timetable>) {
        let Self {
            model,
            lines,
            archive,
            ..
        } = self;
        let timed =
            |(plan, ticks)| Timetable::new(&model.shop, plan, model.clock.time_of_deadline(ticks));
        (
            Timetable::new(&model.shop, plan_of(model, lines.iter()), deadline),
            archive.into_states().map(timed).collect(),
        )
    }
}

impl<'a, L: Line<'a>> Chain<'a, L> {
    pub fn new(model: &'a SearchModel, task: &'a Task, known: Known) -> Self {
        let (mut rng, orders) = (Rng::with_seed(task.seed), task.start.orders(&model.shop));
        let lines: Vec<_> = (0..)
            .zip(orders)
            .map(|(factory, orders)| L::new(model, factory, &orders, &task.start))
            .collect();
        let mut chain = Self {
            model,
            task,
            trials: lines.clone(),
            lines,
            touched: Vec::new(),
            removed: Vec::new(),
            insertion: Insertion::default(),
            workspace: L::workspace(model, task, &mut rng),
            penalties: Penalties::after(model, task, 0),
            rng,
            archive: Archive::new(model, known),
            unswept: f64::INFINITY,
        };
        chain.rate_idling();
        chain
    }

    fn rate_idling(&mut self) {
        for (line, _) in self
            .lines
            .iter_mut()
            .zip(&self.model.factories)
            .filter(|(_, factory)| factory.idles)
        {
            line.rate_idling(&mut self.workspace, self.penalties.deadline);
        }
        offer(
            &mut self.archive,
            self.model,
            self.lines.iter(),
            self.penalties.deadline,
        );
    }

    fn step(&mut self) {
        let factory = self.factory_of_a_random_job();
        self.touched.clear();
        self.touched.push(factory);
        self.unswept += 1.0;
        let interval =
            self.model.tuning.sweep_interval[usize::from(self.model.factories[factory].idles)];
        if self.unswept > 1.0 + interval * size::between_sweeps(self.lines[factory].jobs()) {
            self.unswept = 0.0;
            self.sweep(factory);
        } else {
            self.rebuild(factory);
        }
    }

    fn factory_of_a_random_job(&mut self) -> usize {
        let (job, mut jobs) = (
            self.rng
                .usize(..self.lines.iter().map(L::jobs).sum::<usize>().max(1)),
            0,
        );
        let holds_it = |line: &L| {
            jobs += line.jobs();
            job < jobs
        };
        self.lines.iter().position(holds_it).unwrap_or(0)
    }

    /// Moves operations between the machines of each stage.
    fn sweep(&mut self, factory: usize) {
        let (before, [line, after @ ..]) = self.lines.split_at_mut(factory) else {
            return;
        };
        if !self.model.factories[factory].idles {
            let (archive, model, deadline) =
                (&mut self.archive, self.model, self.penalties.deadline);
            let offer = |line: &L| {
                offer(
                    archive,
                    model,
                    before.iter().chain([line]).chain(after.iter()),
                    deadline,
                )
            };
            return line.sweep(&mut self.workspace, None, &self.penalties, offer);
        }
        // A sweep does not see idle energy, so one stage's outcome is judged as one move.
        let most = self.penalties.cost(line.totals()) + self.penalties.allowance(&mut self.rng);
        let (trial, stage) = (
            &mut self.trials[factory],
            self.rng.usize(..self.model.shop.stages()),
        );
        trial.copy_without(line, &[]);
        trial.sweep(&mut self.workspace, Some(stage), &self.penalties, |_| ());
        self.accept(most);
    }

    /// Offers the trials to the archive, and makes them the state if they cost no more than `most`.
    pub fn accept(&mut self, most: f64) {
        let mut wanted = None;
        for &factory in self
            .touched
            .iter()
            .filter(|&&factory| self.model.factories[factory].idles)
        {
            if self.trial_cost() > most
                && !*wanted.get_or_insert_with(|| self.may_be_wanted(&Insertion::default()))
            {
                return;
            }
            self.trials[factory].rate_idling(&mut self.workspace, self.penalties.deadline);
        }
        offer(
            &mut self.archive,
            self.model,
            with_trials(&self.lines, &self.trials, &self.touched),
            self.penalties.deadline,
        );
        if self.trial_cost() <= most {
            for &factory in &self.touched {
                std::mem::swap(&mut self.lines[factory], &mut self.trials[factory]);
            }
        }
    }

    /// Whether the archive would want the trials with an insertion, if they idled as the lines do.
    pub fn may_be_wanted(&self, insertion: &Insertion) -> bool {
        let mut all = add_up(with_trials(&self.lines, &self.trials, &self.touched));
        let idling = |&at: &usize| {
            self.lines[at].totals().idling.energy - self.trials[at].totals().idling.energy
        };
        (all.makespan, all.tardiness) = (
            all.makespan.max(insertion.makespan),
            all.tardiness + insertion.tardiness,
        );
        all.energy += insertion.energy + self.touched.iter().map(idling).sum::<f64>();
        self.archive.wants(self.model.whole(all))
    }

    pub fn trial_cost(&self) -> f64 {
        self.touched
            .iter()
            .map(|&factory| self.penalties.cost(self.trials[factory].totals()))
            .sum()
    }
}

fn offer<'a: 'b, 'b, L: Line<'a> + 'b>(
    archive: &mut Archive<(Plan, f64)>,
    model: &SearchModel,
    lines: impl Iterator<Item = &'b L> + Clone,
    deadline: f64,
) {
    let score = model.whole(add_up(lines.clone()));
    archive.offer(score, || {
        (plan_of(model, lines), score.makespan.min(deadline))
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
