//! Local search on machine sequences: simulated annealing toward a deadline.
//!
//! A [`Task`] says where to start and what to aim for. [`Model::improve`] runs it, and returns its last state with
//! every state on the way that no known schedule dominates. The same task always gives the same outcome.

mod anneal;
mod clock;
mod dispatch;
mod idle;
mod insert;
mod line;
mod model;
mod plan;
mod prices;
mod reassign;
mod record;
mod reorder;
#[cfg(test)]
mod tests;
mod timetable;
mod timing;

use std::sync::Arc;
use std::time::Instant;

use anneal::Annealer;

pub use model::Model;
pub use plan::Plan;
use prices::Prices;
use record::Record;
use reorder::Reorderer;
pub use timetable::Timetable;

use crate::Error;
use crate::lanes::{self, Kernel, Lanes};

/// The prices and the clock are looked at once in this many moves.
const STRIDE: u64 = 16;
/// The operations of all the schedules that one task returns, at most.
const MOST_OPERATIONS: usize = 1 << 20;

/// What a task changes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Factories, machines and the order, keeping each job's rank the same at all stages.
    Ordered,
    /// The same, and jobs may overtake each other between stages.
    Free,
    /// Factories and the order of entry, for the makespan alone. Machines take jobs as they come.
    Dispatch,
    /// The same with time reversed, which shapes the end of the schedule as the other shapes its start.
    DispatchReversed,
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

impl Model {
    /// Runs a task, until `until` at the latest. `known` holds makespans and energies, by rising makespan.
    pub fn improve(&self, task: &Task, known: &[[f64; 2]], until: Option<Instant>) -> Result<Outcome, Error> {
        task.start.check(&self.shop)?;
        if ![0, self.shop.jobs() * self.shop.factories()].contains(&task.job_costs.len()) {
            return Err(Error::new("job_costs must be empty or have an entry for each job and factory"));
        }
        let mut numbers = task.deadline.iter().chain(&task.temperature).chain([&task.time_per_energy]);
        if !numbers.all(|number| number.is_finite() && *number >= 0.0) {
            return Err(Error::new("deadlines, temperatures and time_per_energy must be finite and not negative"));
        }
        Ok(lanes::dispatch(Run { model: self, task, known, until }))
    }
}

struct Run<'a> {
    model: &'a Model,
    task: &'a Task,
    known: &'a [[f64; 2]],
    until: Option<Instant>,
}

impl Run<'_> {
    /// The prices and the number of the next moves, or None at the end.
    fn next_stride(&self, made: &mut u64) -> Option<(Prices, u64)> {
        let in_time = self.until.is_none_or(|until| Instant::now() < until);
        let stride = (Prices::after(self.model, self.task, *made), STRIDE.min(self.task.moves - *made));
        (in_time && stride.1 > 0).then_some(stride).inspect(|(_, moves)| *made += moves)
    }
}

impl Kernel for Run<'_> {
    type Output = Outcome;

    #[inline(always)]
    fn run<L: Lanes>(self) -> Outcome {
        let (Self { model, task, .. }, mut made) = (&self, 0);
        let (last, found) = match task.method {
            Method::Ordered | Method::Free => {
                let record = Record::new(model, self.known, (MOST_OPERATIONS / task.start.machine.len()).max(3));
                let mut annealer = Annealer::<L>::new(model, task, record);
                annealer.set_prices(Prices::after(model, task, 0));
                while let Some((prices, moves)) = self.next_stride(&mut made) {
                    annealer.set_prices(prices);
                    annealer.watch_idling();
                    for _ in 0..moves {
                        annealer.step();
                    }
                }
                annealer.finish()
            }
            Method::Dispatch | Method::DispatchReversed => {
                let mut reorderer = Reorderer::new::<L>(model, task);
                while let Some((prices, moves)) = self.next_stride(&mut made) {
                    reorderer.prices = prices;
                    for _ in 0..moves {
                        reorderer.step::<L>();
                    }
                }
                reorderer.finish::<L>()
            }
        };
        let timed = |(plan, deadline)| Timetable::new(&model.shop, plan, model.clock.time_of_deadline(deadline));
        let last = Timetable::new(&model.shop, last, task.deadline[1]);
        Outcome { last, found: found.into_iter().map(timed).collect(), moves: made }
    }
}
