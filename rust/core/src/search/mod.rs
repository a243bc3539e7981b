//! Local search: simulated annealing toward an aim in time.
//!
//! A [`Task`] says where to start and what to aim for. [`Searcher::run`] anneals it, and returns
//! its last state with every state on the way that no known schedule dominates. The same task
//! always gives the same outcome.
//!
//! The engine is `chain`, which changes a whole timetable by the `moves`. It knows every rule.
//! `fast` has quicker states for the simple shops that each of them lists.

mod annealing;
mod archive;
mod balance;
mod chain;
mod fast;
mod moves;
mod parameters;
mod size;
mod task;
#[cfg(test)]
pub(crate) mod tests;

use std::sync::Arc;
use std::time::Instant;

use annealing::anneal;
pub use balance::Balance;
use chain::TimetableChain;
pub use fast::FastPath;
use fast::FastPaths;
pub use parameters::{Frequencies, Parameters};
pub use task::{Known, Method, Outcome, Ramp, Steadiness, Task};

use crate::{Error, Shop};

/// A shop, prepared for the search.
pub struct Searcher {
    shop: Arc<Shop>,
    parameters: Parameters,
    fast_paths: FastPaths,
}

impl Searcher {
    /// `origin` is the moment when the bulk of the work can begin, and `typical_duration` that of
    /// an operation. The fast paths scale their penalties and temperatures by them.
    pub fn new(
        shop: Arc<Shop>,
        parameters: Parameters,
        origin: f64,
        typical_duration: f64,
    ) -> Self {
        Self {
            fast_paths: FastPaths::new(&shop, parameters, origin, typical_duration),
            shop,
            parameters,
        }
    }

    pub fn shop(&self) -> &Shop {
        &self.shop
    }

    /// The fast path that runs such a task, if any does. A task with an earlier plan never has one.
    pub fn fast_path(&self, method: Method, minds_consumption: bool) -> Option<FastPath> {
        self.fast_paths.choose(method, minds_consumption)
    }

    /// Runs a task, until `until` at the latest.
    pub fn run(&self, task: &Task, known: Known, until: Option<Instant>) -> Result<Outcome, Error> {
        task.check(&self.shop)?;
        let fast_path = self.fast_path(task.method, task.minds_consumption());
        if let Some(fast_path) = fast_path.filter(|_| task.steadiness.is_none()) {
            return Ok(self.fast_paths.run(fast_path, task, known, until));
        }
        if task.method == Method::Dispatch {
            return Err(Error::new("dispatching cannot run this task in this shop"));
        }
        let chain = TimetableChain::new(&self.shop, &self.parameters, task, known);
        Ok(anneal(chain, &self.shop, task, until))
    }
}
