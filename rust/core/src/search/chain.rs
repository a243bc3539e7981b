//! The engine: annealing of the whole plant's timetable, under every rule.

use fastrand::Rng;

use super::annealing::{Chain, allowance};
use super::archive::{Archive, Standing};
use super::moves::{self, Step, Turn, Typical};
use super::{Known, Outcome, Parameters, Steadiness, Task};
use crate::Shop;
use crate::pareto::above;
use crate::schedule::cost::{Charge, Charges, Meter, Term};
use crate::schedule::{Schedule, Score, Slack, Snapshot, Timetable, entry_in};

/// A change beyond the limit on changes costs this many times what a typical job does. It is also
/// the most that the penalty can grow above its typical value.
const PROHIBITIVE: f64 = 1000.0;

pub struct TimetableChain<'a> {
    task: &'a Task,
    parameters: &'a Parameters,
    timetable: Timetable<'a>,
    turns: Vec<Turn<'a>>,
    typical: Typical,
    penalty: f64,
    charges: Charges,
    temperature: f64,
    archive: Archive<Snapshot>,
    /// With an earlier plan: of the states that have kept all limits, the one that moves the fewest
    /// operations to other machines, and their number.
    steadiest: Option<(f64, Snapshot)>,
    rng: Rng,
    slack: Slack,
}

impl<'a> TimetableChain<'a> {
    pub fn new(shop: &'a Shop, parameters: &'a Parameters, task: &'a Task, known: Known) -> Self {
        let not_before = entry_in(shop, &task.start_times);
        let mut timetable = Timetable::of_plan(shop, &task.start, not_before);
        timetable.score_by(Meter {
            earlier_plan: task.steadiness.as_ref().map(|it| &*it.earlier_plan),
            ..Meter::new(shop)
        });
        let typical = Typical::of(&timetable);
        let mut chain = Self {
            task,
            parameters,
            turns: moves::turns(shop, parameters, task.method),
            slack: Slack::new(&timetable),
            timetable,
            penalty: task.penalty.unwrap_or(typical.penalty()),
            typical,
            charges: Charges::default(),
            temperature: 0.0,
            archive: Archive::new(shop, known),
            steadiest: None,
            rng: Rng::with_seed(task.seed),
        };
        chain.scale_penalty(1.0);
        chain.set_course(0.0);
        chain.offer();
        chain
    }

    /// Sets the deadline, the charges and the temperature for a progress of the task.
    fn set_course(&mut self, progress: f64) {
        let aim = self.task.aim.at(progress);
        self.set_deadline(aim);
        self.charges = self.charges_for(aim);
        if let Some(steadiness) = &self.task.steadiness {
            self.charge_for_changes(steadiness);
        }
        self.temperature = self.task.temperature.at(progress) * self.job_cost();
    }

    /// With due dates the aim is a tardiness, and only the cap limits the makespan.
    fn set_deadline(&mut self, aim: f64) {
        let shop = self.timetable.shop();
        let deadline = if shop.has_due_dates() {
            self.typical.on_the_grid(self.task.cap)
        } else {
            self.typical.on_the_grid(aim).max(shop.makespan_floor())
        };
        if deadline != self.timetable.meter().deadline {
            self.timetable.score_by(Meter {
                deadline,
                ..*self.timetable.meter()
            });
        }
    }

    fn charges_for(&self, aim: f64) -> Charges {
        let shop = self.timetable.shop();
        let mut charges = Charges::default();
        if self.task.minds_consumption() {
            charges[Term::Consumption].rate = 1.0;
        }
        if shop.has_due_dates() {
            charges[Term::Tardiness] = Charge::above(aim, self.penalty);
            charges[Term::Overrun] = Charge::above(0.0, self.time_cost_of_all_jobs());
        } else {
            charges[Term::Overrun] = Charge::above(0.0, self.time_cost());
        }
        charges
    }

    /// Adds the charges for departing from an earlier plan, and for its limit on consumption.
    fn charge_for_changes(&mut self, steadiness: &Steadiness) {
        let job_cost = self.job_cost();
        for term in [Term::Moved, Term::Reordered] {
            self.charges[term] = Charge::above(steadiness.most_changes, PROHIBITIVE * job_cost);
            self.charges[term].rate = steadiness.change_cost * job_cost;
        }
        self.charges[Term::Consumption].limit = steadiness.most_consumption;
        // Exceeding it by the consumption of one operation is like making every job late by the
        // duration of one.
        self.charges[Term::Consumption].penalty =
            self.time_cost_of_all_jobs() / self.typical.power();
    }

    /// What it costs that a typical job is late by one more unit of time.
    fn time_cost(&self) -> f64 {
        self.penalty * self.typical.weight
    }

    fn time_cost_of_all_jobs(&self) -> f64 {
        self.time_cost() * self.timetable.shop().jobs() as f64
    }

    /// What is at stake in moving a typical job. Temperatures are given in multiples of it.
    fn job_cost(&self) -> f64 {
        let cost_of_lateness = self.time_cost() * self.typical.duration;
        if !self.task.minds_consumption() {
            return cost_of_lateness;
        }
        // The heat grows with the penalty, or else a high one would freeze a chain that is late.
        self.typical.job_consumption + self.parameters.lateness_heat * cost_of_lateness
    }

    /// Makes one move of a turn, and keeps or undoes it.
    fn try_move(&mut self, turn: usize) {
        let before = self.timetable.checkpoint();
        let cost = self.charges.cost(&before.score().totals);
        let most_cost = cost + allowance(self.temperature, &mut self.rng);
        let mut step = Step {
            most_cost,
            time_cost: self.time_cost(),
            timetable: &mut self.timetable,
            before: &before,
            charges: &self.charges,
            temperature: self.temperature,
            typical: &self.typical,
            parameters: self.parameters,
            rng: &mut self.rng,
            slack: &mut self.slack,
        };
        if self.turns[turn].mover.make(&mut step).is_ok() {
            let cost = self.charges.cost(&self.timetable.rescore().totals);
            // A state that is too dear for this aim can still be the best for another.
            self.offer();
            if cost <= most_cost {
                self.timetable.commit();
                return;
            }
        }
        self.timetable.roll_back(&before);
    }

    fn offer(&mut self) {
        let score = self.timetable.score();
        if !(self.keeps_limit(score, Term::Moved) && self.keeps_limit(score, Term::Reordered)) {
            return;
        }
        let standing = Standing {
            objectives: score
                .totals
                .objectives(self.timetable.shop(), score.makespan),
            makespan: score.makespan,
        };
        self.archive.offer(standing, || self.timetable.snapshot());
        if self.task.steadiness.is_some() && self.keeps_all_limits(score) {
            let changes = score.totals[Term::Moved];
            if self
                .steadiest
                .as_ref()
                .is_none_or(|(fewest, _)| changes < *fewest)
            {
                self.steadiest = Some((changes, self.timetable.snapshot()));
            }
        }
    }

    fn keeps_limit(&self, score: &Score, term: Term) -> bool {
        let charge = self.charges[term];
        charge.penalty == 0.0 || score.totals[term] <= above(charge.limit)
    }

    fn keeps_all_limits(&self, score: &Score) -> bool {
        Term::ALL.iter().all(|&term| self.keeps_limit(score, term))
    }

    /// Raises the penalty if the last moves all missed the aim, and lowers it otherwise. So the
    /// chain stays near the edge of what is on time, where the cheapest such states are.
    fn adapt_penalty(&mut self, has_met_aim: bool, moves: u64) {
        // Over a whole task, these small steps compound to about `exp(penalty_growth)` at most.
        let share = moves as f64 / self.task.moves as f64;
        let growth = 1.0 + self.task.penalty_growth * share;
        self.scale_penalty(if has_met_aim { 1.0 / growth } else { growth });
    }

    /// Multiplies a penalty that may grow by a factor, and keeps it within its limits.
    fn scale_penalty(&mut self, factor: f64) {
        if self.task.penalty_growth == 0.0 {
            return;
        }
        let shop = self.timetable.shop();
        let mut least = self.parameters.least_penalty * self.typical.penalty();
        if shop.has_prices() && !shop.has_due_dates() {
            // One job that takes a cheap hour after the deadline spoils the makespan for all
            // machines of its stage.
            least *= shop.machines().len() as f64 / shop.stages() as f64;
        }
        let most = PROHIBITIVE * self.typical.penalty();
        self.penalty = (self.penalty * factor).max(least).min(most);
    }
}

impl Chain for TimetableChain<'_> {
    fn advance(&mut self, progress: f64, moves: u64) {
        if self.timetable.sequences.operations().is_empty() {
            return;
        }
        self.set_course(progress);
        let mut has_met_aim = false;
        for _ in 0..moves {
            for turn in 0..self.turns.len() {
                for _ in 0..self.turns[turn].take() {
                    self.try_move(turn);
                }
            }
            has_met_aim |= self.keeps_all_limits(self.timetable.score());
        }
        self.adapt_penalty(has_met_aim, moves);
    }

    fn finish(mut self, moves: u64) -> Outcome {
        let last = Schedule::of(&self.timetable);
        let running_total = self.timetable.score().totals[Term::Consumption];
        let scale = self.typical.job_consumption * self.timetable.shop().jobs() as f64;
        debug_assert!(
            (last.objectives[1] - running_total).abs() <= 1e-6 * (scale + running_total.abs())
        );
        let steadiest = self.steadiest.map(|(_, snapshot)| snapshot);
        let snapshots = self.archive.into_states().chain(steadiest);
        let schedule = |snapshot| {
            self.timetable.restore(&snapshot);
            Schedule::of(&self.timetable)
        };
        Outcome {
            last,
            found: snapshots.map(schedule).collect(),
            penalty: self.task.penalty.map(|_| self.penalty),
            moves,
        }
    }
}
