//! Annealing in which start times are decisions, as they are under prices.
//!
//! The state is a whole timetable. A step puts a few operations elsewhere, and their neighbours give way. So it takes
//! time only for what it moves, however large the shop is.

mod moves;
mod settle;
mod state;

use fastrand::Rng;
use state::State;

use super::archive::{Archive, Score};
use super::penalties::Penalties;
use super::{Annealing, Known, SearchModel, Task};
use crate::timing::{Timetable, later};

pub struct TimedChain<'a> {
    model: &'a SearchModel,
    state: State<'a>,
    /// The mode and the start of each operation.
    archive: Archive<'a, Vec<(u32, f64)>>,
    penalties: Penalties,
    steps: u64,
    rng: Rng,
    /// The operations that a step has taken out, each with the start that it is to have.
    lifted: Vec<(u32, f64)>,
}

impl Annealing for TimedChain<'_> {
    fn advance(&mut self, penalties: Penalties, moves: u64) {
        self.penalties = penalties;
        if penalties.deadline < self.state.deadline && penalties.deadline < self.state.totals.makespan {
            self.state.meet(penalties.deadline);
        }
        self.state.deadline = penalties.deadline;
        (0..moves * self.steps).for_each(|_| self.step());
    }

    fn finish(self, _: f64) -> (Timetable, Vec<Timetable>) {
        let Self { state, archive, .. } = self;
        (state.timetable(&state.decisions()), archive.into_states().map(|found| state.timetable(&found)).collect())
    }
}

impl<'a> TimedChain<'a> {
    pub fn new(model: &'a SearchModel, task: &Task, known: Known) -> Self {
        let state = State::new(&model.shop, &task.start, &task.times);
        Self {
            model,
            steps: if state.real.is_empty() { 0 } else { task.steps.into() },
            state,
            archive: Archive::new(model, known),
            penalties: Penalties::after(model, task, 0),
            rng: Rng::with_seed(task.seed),
            lifted: Vec::new(),
        }
    }

    fn step(&mut self) {
        let (tuning, kind) = (&self.model.tuning, self.rng.f64());
        let (operation, most) = (self.any_operation(), self.penalties.allowance(&mut self.rng));
        self.state.begin();
        let [shifts, stretches, swaps] = tuning.timed_kinds;
        let is_made = if kind < shifts {
            self.shift(operation)
        } else {
            let is_placed = if kind < stretches || self.state.is_whole_job(operation) {
                self.exchange_stretches(operation)
            } else if kind < swaps {
                self.swap_jobs(operation)
            } else {
                self.reroute(operation)
            };
            // Giving way seldom saves much, so a step that is too dear without it is dropped.
            is_placed && self.rise(false) <= most + tuning.timed_doubt * self.penalties.temperature
        };
        if !(is_made && self.state.settle(tuning.most_pushed)) {
            return self.state.undo();
        }
        let rise = self.rise(true);
        let (state, totals) = (&self.state, self.state.trial);
        let time = if self.model.shop.has_due_dates() { totals.tardiness } else { totals.makespan };
        let score = Score { objectives: [time, totals.cost + totals.standby], makespan: totals.makespan };
        self.archive.offer(score, || state.decisions());
        if rise <= most { self.state.keep() } else { self.state.undo() }
    }

    /// What the step so far adds to the chain's cost. Lateness and standby count only once it is `settled`.
    fn rise(&mut self, settled: bool) -> f64 {
        let (later_by, penalties) = (self.state.evaluate(settled), &self.penalties);
        let cost = |totals: &state::Totals| {
            later(totals.tardiness - penalties.free_tardiness, 0.0)
                + (totals.cost + totals.standby) * penalties.ticks_per_energy
        };
        cost(&self.state.trial) - cost(&self.state.totals) + later_by * penalties.lateness_weight
    }

    fn any_operation(&mut self) -> u32 {
        self.state.real[self.rng.usize(..self.state.real.len())]
    }
}
