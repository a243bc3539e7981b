//! Local search on machine sequences: simulated annealing toward a deadline.
//!
//! A [`Task`] says where to start and what to aim for. [`SearchModel::improve`] runs it, and
//! returns its last state with every state on the way that no known schedule dominates. The same
//! task always gives the same outcome.

mod archive;
mod balance;
mod calm;
mod chain;
mod clock;
mod dispatch;
mod general;
mod line;
mod model;
mod overtaking;
mod penalties;
mod permutation;
mod rebuild;
mod size;
#[cfg(test)]
pub(crate) mod tests;
mod timed;
mod tuning;
mod vector;

use std::sync::Arc;
use std::time::Instant;

pub use balance::Balance;
pub use calm::Calm;
use chain::Chain;
use dispatch::OrderChain;
use general::GeneralLine;
pub use model::{LineKind, SearchModel};
use overtaking::OvertakingChain;
use penalties::Penalties;
use permutation::PermutationLine;
use timed::TimedChain;
pub use tuning::Moves;
use vector::VectorLine;

use crate::simd::{Kernel, Simd};
use crate::timing::{Plan, Timetable};
use crate::{Error, Path};

/// What a task changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Factories, machines and the order, keeping each job's rank the same at all stages.
    Ordered,
    /// The same, and jobs may overtake each other between stages.
    Free,
    /// Factories and the order of entry, for the makespan alone. Machines take jobs as they come.
    Dispatch,
    /// Everything, with start times as decisions of their own. No other method knows prices.
    /// Without moves, it closes the gaps that save nothing.
    Timed,
    /// The orders of a flow shop's stages, for the makespan alone.
    Overtaking,
}

/// One run of annealing. Where there are two values, the first turns evenly into the second.
#[derive(Clone, Debug)]
pub struct Task {
    pub start: Plan,
    /// Jobs × stages: feasible start times of that plan. Only [`Method::Timed`] reads them.
    pub times: Vec<f64>,
    pub method: Method,
    pub deadline: [f64; 2],
    /// What ending a unit of time after the deadline counts for, against one of tardiness.
    pub lateness_weight: f64,
    /// The tardiness that [`Method::Timed`] gets for nothing.
    pub free_tardiness: [f64; 2],
    /// In units of time, like the lateness that it is weighed against.
    pub temperature: [f64; 2],
    /// The lateness that one unit of energy, or of cost, is worth. With 0 only the time counts.
    pub time_per_energy: f64,
    /// Jobs × factories, or empty: a guess at what each job costs in each factory, which guides
    /// exchanges.
    pub job_costs: Arc<[f64]>,
    pub moves: u64,
    /// The steps of [`Method::Timed`] are so small that this many make a move. With none, it only
    /// scores.
    pub steps: u32,
    pub seed: u64,
}

/// What a state must beat to be returned.
#[derive(Clone, Copy, Debug)]
pub struct Known<'a> {
    /// The objectives and the makespan of each, by rising first objective.
    pub points: &'a [[f64; 3]],
    /// The longest makespan that is of use.
    pub cap: f64,
}

#[derive(Clone, Debug)]
pub struct Outcome {
    pub last: Timetable,
    pub found: Vec<Timetable>,
    /// Fewer than asked for only if the time ran out.
    pub moves: u64,
}

impl SearchModel {
    /// Whether a method handles all the rules of this shop.
    pub fn offers(&self, method: Method) -> bool {
        match method {
            Method::Ordered | Method::Free => !self.shop.has_prices(),
            Method::Dispatch => self.shop.has_only(dispatch::HANDLES),
            Method::Timed => self.line() != LineKind::Vector,
            Method::Overtaking => {
                let is_flow_shop = |factory| {
                    (0..self.shop.stages()).all(|stage| self.shop.group(factory, stage).len() == 1)
                };
                self.line() == LineKind::Vector
                    && self.shop.has_only(overtaking::HANDLES)
                    && (0..self.shop.factories()).all(is_flow_shop)
            }
        }
    }

    /// Runs a task, until `until` at the latest.
    pub fn improve(
        &self,
        task: &Task,
        known: Known,
        until: Option<Instant>,
    ) -> Result<Outcome, Error> {
        task.start.check(&self.shop)?;
        if !self.offers(task.method) {
            return Err(Error::new(format!(
                "the method {:?} does not know all of this shop's rules",
                task.method
            )));
        }
        if ![0, self.shop.jobs() * self.shop.factories()].contains(&task.job_costs.len()) {
            return Err(Error::new(
                "job_costs must be empty or have an entry for each job and factory",
            ));
        }
        let is_timed = |(&mode, time): (&i32, &f64)| mode < 0 || time.is_finite();
        let has_times = task.times.len() == task.start.mode.len()
            && task.start.mode.iter().zip(&task.times).all(is_timed);
        if task.method == Method::Timed && !has_times {
            return Err(Error::new(
                "the method Timed needs a start time for each operation",
            ));
        }
        let weights = [task.time_per_energy, task.lateness_weight];
        let mut numbers = [
            task.deadline,
            task.temperature,
            task.free_tardiness,
            weights,
        ]
        .into_iter()
        .flatten();
        if !numbers.all(|number| number.is_finite() && number >= 0.0) {
            return Err(Error::new(
                "deadlines, temperatures and weights must be finite and not negative",
            ));
        }
        let as_it_is = |last| {
            Ok(Outcome {
                last,
                found: Vec::new(),
                moves: 0,
            })
        };
        if task.method == Method::Timed && task.steps == 0 {
            return as_it_is(Timetable::not_before(&self.shop, &task.start, &task.times));
        } else if task.method != Method::Timed && task.moves == 0 {
            return as_it_is(Timetable::new(
                &self.shop,
                task.start.clone(),
                self.clock.on_the_grid(task.deadline[1]),
            ));
        }
        let run = Run {
            model: self,
            task,
            known,
            until,
        };
        Ok(match (self.line(), task.method) {
            (_, Method::Timed) => run.anneal(TimedChain::new(self, task, known)),
            (_, Method::Overtaking) => run.anneal(OvertakingChain::new(self, task)),
            (LineKind::Vector, _) => Path::fastest().run(run),
            (LineKind::Permutation, Method::Ordered) => {
                run.anneal(Chain::<PermutationLine>::new(self, task, known))
            }
            _ => run.anneal(Chain::<GeneralLine>::new(self, task, known)),
        })
    }
}

struct Run<'a> {
    model: &'a SearchModel,
    task: &'a Task,
    known: Known<'a>,
    until: Option<Instant>,
}

/// What a method does with the moves of a task.
trait Annealing {
    fn advance(&mut self, penalties: Penalties, moves: u64);

    /// The last state, timed for a deadline, and the states that nothing known dominates.
    fn finish(self, deadline: f64) -> (Timetable, Vec<Timetable>);
}

impl Run<'_> {
    fn anneal(&self, mut state: impl Annealing) -> Outcome {
        let (Self { model, task, .. }, mut moves) = (self, 0);
        while moves < task.moves && self.until.is_none_or(|until| Instant::now() < until) {
            let stride = size::stride(&model.shop).min(task.moves - moves);
            state.advance(Penalties::after(model, task, moves), stride);
            moves += stride;
        }
        let (last, found) = state.finish(model.clock.on_the_grid(task.deadline[1]));
        Outcome { last, found, moves }
    }
}

impl Kernel for Run<'_> {
    type Outcome = Outcome;

    fn run<S: Simd>(self) -> Outcome {
        let Self {
            model, task, known, ..
        } = self;
        match task.method {
            Method::Dispatch => self.anneal(OrderChain::<S::Sixteen>::new(model, task)),
            _ => self.anneal(Chain::<VectorLine<S::Sixteen>>::new(model, task, known)),
        }
    }
}
