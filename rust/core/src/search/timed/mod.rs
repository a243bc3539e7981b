//! Annealing in which start times are decisions, as they are under prices.
//!
//! The state is a whole timetable. A step puts a few operations elsewhere, and their neighbours
//! give way. So it takes time only for what it moves, however large the shop is.

mod moves;
mod screen;
mod settle;
mod state;

use fastrand::Rng;
use state::State;

use super::archive::{Archive, Score};
use super::penalties::Penalties;
use super::{Annealing, Known, SearchModel, Task};
use crate::pareto::ROUNDING;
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
        if penalties.deadline < self.state.deadline
            && penalties.deadline < self.state.totals.makespan
        {
            self.state.meet(penalties.deadline);
        }
        self.state.deadline = penalties.deadline;
        (0..moves * self.steps).for_each(|_| self.step());
    }

    fn finish(self, _: f64) -> (Timetable, Vec<Timetable>) {
        let Self { state, archive, .. } = self;
        let (last, totals) = (state.timetable(&state.decisions()), state.totals);
        let is_close = |one: f64, other: f64| (one - other).abs() <= 1e-6 * (1.0 + one.abs());
        debug_assert!(
            is_close(last.makespan, totals.makespan)
                && is_close(last.objectives[1], totals.cost + totals.standby)
        );
        (
            last,
            archive
                .into_states()
                .map(|found| state.timetable(&found))
                .collect(),
        )
    }
}

impl<'a> TimedChain<'a> {
    pub fn new(model: &'a SearchModel, task: &Task, known: Known) -> Self {
        let state = State::new(&model.shop, &task.start, &task.times);
        let mut chain = Self {
            model,
            steps: if state.real.is_empty() {
                0
            } else {
                task.steps.into()
            },
            state,
            archive: Archive::new(model, known),
            penalties: Penalties::after(model, task, 0),
            rng: Rng::with_seed(task.seed),
            lifted: Vec::new(),
        };
        if task.moves == 0 {
            chain.close_up();
        }
        chain
    }

    /// Starts each operation as soon as its job and its machine are ready, where that makes nothing
    /// worse.
    fn close_up(&mut self) {
        let state = &mut self.state;
        let mut order = state.real.clone();
        state.deadline = state.totals.makespan;
        order.sort_by(|&one, &other| state.at(one).start.total_cmp(&state.at(other).start));
        for at in order {
            let it = *state.at(at);
            let ready = later(
                state.job_ready(&it),
                state.machine_ready(it.machine as usize, it.before, it.changeover),
            );
            if ready < it.start {
                state.begin();
                state.start_from(at, ready);
                let is_feasible =
                    state.settle(self.model.tuning.most_pushed) && state.evaluate(true) <= 0.0;
                let (old, new) = (state.totals, state.trial);
                let rounding = 1e-3 * ROUNDING * old.cost.abs();
                let is_no_worse = new.cost + new.standby <= old.cost + old.standby + rounding
                    && new.tardiness <= old.tardiness
                    && new.makespan <= old.makespan;
                if is_feasible && is_no_worse {
                    state.keep()
                } else {
                    state.undo()
                }
            }
        }
    }

    fn step(&mut self) {
        let (tuning, kind) = (&self.model.tuning, self.rng.f64());
        let (operation, mut most) = (
            self.any_operation(),
            self.penalties.allowance(&mut self.rng),
        );
        self.state.begin();
        let ([shifts, stretches, swaps], is_whole_job) =
            (tuning.timed_kinds, self.state.is_whole_job(operation));
        let is_made = if self.rng.f64() < tuning.screened[usize::from(!is_whole_job)] {
            self.screen(tuning.screen_draws)
                .inspect(|allowance| most = *allowance)
                .is_some()
        } else if kind < shifts {
            self.shift(operation)
        } else {
            let is_placed = if kind < stretches {
                self.exchange_stretches(operation)
            } else if kind < swaps || is_whole_job {
                self.swap_jobs(operation)
            } else {
                self.reroute(operation)
            };
            // Giving way seldom saves much, so a step that is too dear without it is dropped.
            is_placed && self.rise(false) <= most + tuning.timed_doubt * self.penalties.temperature
        };
        // Most steps that need many to give way are poor, so few are let go that far.
        let most_pushed = tuning.most_pushed >> (self.rng.u32(..4) + 2 * u32::from(is_whole_job));
        if !(is_made && self.state.settle(most_pushed)) {
            return self.state.undo();
        }
        let rise = self.rise(true);
        let (state, totals) = (&self.state, self.state.trial);
        let time = if self.model.shop.has_due_dates() {
            totals.tardiness
        } else {
            totals.makespan
        };
        let score = Score {
            objectives: [time, totals.cost + totals.standby],
            makespan: totals.makespan,
        };
        self.archive.offer(score, || state.decisions());
        if rise <= most {
            self.state.keep()
        } else {
            self.state.undo()
        }
    }

    /// What the step so far adds to the chain's cost. Lateness and standby count only once it is
    /// `settled`.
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
