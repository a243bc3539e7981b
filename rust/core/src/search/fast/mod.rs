//! Fast paths: states that are much quicker than the timetable, for shops with few rules.
//!
//! Each lists the rules that it handles as `HANDLES`, so a new rule turns it off. None of them
//! chooses start times. They count time in the whole ticks of a `clock`, and work on sixteen
//! numbers at once.
//!
//! - A *line* is one factory's share of a plan. `chain` anneals the lines of all factories, mainly
//!   by `rebuild`. The `vector` line has parallel machines, and the `permutation` line has one
//!   machine a stage and one job order.
//! - `dispatch` anneals only the order in which jobs enter their factories.
//! - `overtaking` gives each stage of a plain flow shop its own order.

mod chain;
mod clock;
mod dispatch;
mod line;
mod model;
mod overtaking;
mod penalties;
mod permutation;
mod rebuild;
mod vector;

use std::sync::Arc;
use std::time::Instant;

use chain::LineChain;
use dispatch::DispatchChain;
use model::Model;
use overtaking::OvertakingChain;
use permutation::{FlowShop, PermutationLine};
use vector::VectorLine;

use super::annealing::anneal;
use super::{Known, Method, Outcome, Parameters, Task};
use crate::simd::{Kernel, Simd};
use crate::{Path, Shop};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FastPath {
    VectorLine,
    PermutationLine,
    Dispatch,
    Overtaking,
}

/// The shop in the form of each fast path that handles it.
pub struct FastPaths {
    /// Dispatching and overtaking use the model of the vector line too.
    vector: Option<Model>,
    permutation: Option<Model>,
}

impl FastPaths {
    pub fn new(
        shop: &Arc<Shop>,
        parameters: Parameters,
        origin: f64,
        typical_duration: f64,
    ) -> Self {
        let model = |flow_shops| {
            Model::new(
                shop.clone(),
                parameters,
                origin,
                typical_duration,
                flow_shops,
            )
        };
        Self {
            vector: shop.has_only(vector::HANDLES).then(|| model(Vec::new())),
            permutation: FlowShop::all(shop).map(model),
        }
    }

    /// The quickest fast path that can run such a task.
    pub fn choose(&self, method: Method, minds_consumption: bool) -> Option<FastPath> {
        if method == Method::Dispatch {
            let shop = &self.vector.as_ref()?.shop;
            let can_dispatch = !minds_consumption && shop.has_only(dispatch::HANDLES);
            return can_dispatch.then_some(FastPath::Dispatch);
        }
        if let Some(model) = &self.permutation
            && method == Method::Ordered
        {
            // For energy the vector line is the better one. And only the timetable can hold the
            // tardiness at a limit while it lowers the energy.
            let suits_energy = self.vector.is_none() && !model.shop.has_due_dates();
            if suits_energy || !minds_consumption {
                return Some(FastPath::PermutationLine);
            }
        }
        let shop = &self.vector.as_ref()?.shop;
        if method == Method::Free && !minds_consumption && overtaking::handles(shop) {
            return Some(FastPath::Overtaking);
        }
        Some(FastPath::VectorLine)
    }

    /// Runs a task on the fast path that `choose` has given for it.
    pub fn run(
        &self,
        fast_path: FastPath,
        task: &Task,
        known: Known,
        until: Option<Instant>,
    ) -> Outcome {
        self.run_with(Path::fastest(), fast_path, task, known, until)
    }

    /// Runs it with the vectors of a given instruction set.
    pub(super) fn run_with(
        &self,
        instructions: Path,
        fast_path: FastPath,
        task: &Task,
        known: Known,
        until: Option<Instant>,
    ) -> Outcome {
        if fast_path == FastPath::PermutationLine {
            let model = self.permutation.as_ref().expect("the path was chosen");
            let chain = LineChain::<PermutationLine>::new(model, task, known);
            return anneal(chain, &model.shop, task, until);
        }
        let model = self.vector.as_ref().expect("the path was chosen");
        if fast_path == FastPath::Overtaking {
            return anneal(OvertakingChain::new(model, task), &model.shop, task, until);
        }
        instructions.run(VectorRun {
            model,
            task,
            known,
            until,
        })
    }
}

/// A run whose state is compiled once for each instruction set.
struct VectorRun<'a> {
    model: &'a Model,
    task: &'a Task,
    known: Known<'a>,
    until: Option<Instant>,
}

impl Kernel for VectorRun<'_> {
    type Outcome = Outcome;

    fn run<S: Simd>(self) -> Outcome {
        let shop = &self.model.shop;
        if self.task.method == Method::Dispatch {
            let chain = DispatchChain::<S::Sixteen>::new(self.model, self.task);
            anneal(chain, shop, self.task, self.until)
        } else {
            let chain = LineChain::<VectorLine<S::Sixteen>>::new(self.model, self.task, self.known);
            anneal(chain, shop, self.task, self.until)
        }
    }
}
