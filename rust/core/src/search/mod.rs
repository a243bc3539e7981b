//! Local search on machine sequences: simulated annealing toward a deadline.
//!
//! A [`Task`] says where to start and what to aim for. [`SearchModel::improve`] runs it, and returns its last state with
//! every state on the way that no known schedule dominates. The same task always gives the same outcome.

mod archive;
mod chain;
mod clock;
mod dispatch;
mod general;
mod line;
mod model;
mod penalties;
mod permutation;
mod rebuild;
#[cfg(test)]
pub(crate) mod tests;
mod tuning;
mod vector;

use std::sync::Arc;
use std::time::Instant;

use chain::Chain;
use dispatch::OrderChain;
use general::GeneralLine;
pub use model::{LineKind, SearchModel};
use penalties::Penalties;
use permutation::PermutationLine;
pub use tuning::Moves;
use vector::VectorLine;

use crate::simd::{Kernel, Simd};
use crate::timing::{Plan, Timetable};
use crate::{Error, Path};

/// The penalties and the clock are looked at once in this many moves.
const STRIDE: u64 = 16;

/// What a task changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Factories, machines and the order, keeping each job's rank the same at all stages.
    Ordered,
    /// The same, and jobs may overtake each other between stages.
    Free,
    /// Factories and the order of entry, for the makespan alone. Machines take jobs as they come.
    Dispatch,
}

/// One run of annealing. Where there are two values, the first turns evenly into the second.
#[derive(Clone, Debug)]
pub struct Task {
    pub start: Plan,
    pub method: Method,
    pub deadline: [f64; 2],
    /// In units of time, like the lateness that it is weighed against.
    pub temperature: [f64; 2],
    /// The lateness that one unit of energy is worth. With 0 only the makespan counts.
    pub time_per_energy: f64,
    /// Jobs × factories, or empty: a guess at what each job costs in each factory, which guides exchanges.
    pub job_costs: Arc<[f64]>,
    pub moves: u64,
    pub seed: u64,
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
        method != Method::Dispatch || self.shop.has_only(dispatch::HANDLES)
    }

    /// Runs a task, until `until` at the latest. `known` holds makespans and energies, by rising makespan.
    pub fn improve(&self, task: &Task, known: &[[f64; 2]], until: Option<Instant>) -> Result<Outcome, Error> {
        task.start.check(&self.shop)?;
        if !self.offers(task.method) {
            return Err(Error::new(format!("the method {:?} does not know all of this shop's rules", task.method)));
        }
        if ![0, self.shop.jobs() * self.shop.factories()].contains(&task.job_costs.len()) {
            return Err(Error::new("job_costs must be empty or have an entry for each job and factory"));
        }
        let mut numbers = task.deadline.iter().chain(&task.temperature).chain([&task.time_per_energy]);
        if !numbers.all(|number| number.is_finite() && *number >= 0.0) {
            return Err(Error::new("deadlines, temperatures and time_per_energy must be finite and not negative"));
        }
        let run = Run { model: self, task, known, until };
        Ok(match (self.line(), task.method) {
            (LineKind::Vector, _) => Path::fastest().run(run),
            (LineKind::Permutation, Method::Ordered) => run.anneal(Chain::<PermutationLine>::new(self, task, known)),
            _ => run.anneal(Chain::<GeneralLine>::new(self, task, known)),
        })
    }
}

struct Run<'a> {
    model: &'a SearchModel,
    task: &'a Task,
    known: &'a [[f64; 2]],
    until: Option<Instant>,
}

/// What a method does with the moves of a task.
trait Annealing {
    fn advance(&mut self, penalties: Penalties, moves: u64);

    /// The last state, and the states that nothing known dominates, each with the deadline that it was timed for.
    fn finish(self) -> (Plan, Vec<(Plan, f64)>);
}

impl Run<'_> {
    fn anneal(&self, mut state: impl Annealing) -> Outcome {
        let (Self { model, task, .. }, mut moves) = (self, 0);
        while moves < task.moves && self.until.is_none_or(|until| Instant::now() < until) {
            let stride = STRIDE.min(task.moves - moves);
            state.advance(Penalties::after(model, task, moves), stride);
            moves += stride;
        }
        let (last, found) = state.finish();
        let timed = |(plan, deadline)| Timetable::new(&model.shop, plan, model.clock.time_of_deadline(deadline));
        Outcome {
            last: Timetable::new(&model.shop, last, model.clock.on_the_grid(task.deadline[1])),
            found: found.into_iter().map(timed).collect(),
            moves,
        }
    }
}

impl Kernel for Run<'_> {
    type Outcome = Outcome;

    fn run<S: Simd>(self) -> Outcome {
        let Self { model, task, known, .. } = self;
        match task.method {
            Method::Ordered | Method::Free => self.anneal(Chain::<VectorLine<S::Sixteen>>::new(model, task, known)),
            Method::Dispatch => self.anneal(OrderChain::<S::Sixteen>::new(model, task)),
        }
    }
}
