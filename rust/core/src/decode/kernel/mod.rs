//! The vector decoder.
//!
//! Factories do not affect each other, so the unit of work is a *run*: the jobs that one solution
//! gives to one factory. Each lane of a vector decodes one run, and all lanes go through the stages
//! in step. What is a branch in the plain decoder is a mask here, and its sort is a network, so
//! almost nothing is left to mispredict.

mod changeovers;
mod layout;
mod network;
mod number;
mod queue;
mod runs;
mod stage;
mod worker;

use layout::{Extent, Layout, WIDEST};
use number::Number;
use worker::Worker;

use super::Request;
use super::insertion::Trial;
use super::objectives::{Figures, Needs};
use crate::shop::Rule;
use crate::simd::{Kernel, Path, Simd};
use crate::{Batch, Shop};

const HANDLES: &[Rule] = &[
    Rule::Releases,
    Rule::LateMachines,
    Rule::Skips,
    Rule::Bars,
    Rule::IdlePower,
    Rule::Floor,
    Rule::Levels,
    Rule::Changeovers,
    Rule::DueDates,
];

/// The kernel has its own copy of the tables of changeovers, with at most so many entries.
const MOST_CHANGEOVERS: usize = 1 << 22;

/// One thread's vector decoder. A method gives `None` if a gene is invalid; the scalar decoder can
/// say which.
pub(super) trait VectorWorker {
    /// Fills in all but the starts.
    fn decode(&mut self, batch: Batch, request: &mut Request, needs: Needs) -> Option<()>;

    /// Finds the figures of each trial. `genes` are the machine genes of one solution.
    fn decode_trials(
        &mut self,
        trials: &[Trial],
        genes: Option<&[i32]>,
        needs: Needs,
        figures: &mut [Figures],
    ) -> Option<()>;
}

/// A shop, prepared for the vector decoder.
pub(super) struct VectorDecoder(Numbers);

enum Numbers {
    Whole(Layout<i32>),
    Real(Layout<f64>),
}

impl VectorDecoder {
    /// `None` for a shop that is beyond the kernel's rules, its bit masks or its 32-bit indices.
    pub fn new(shop: &Shop) -> Option<Self> {
        shop.has_only(HANDLES).then_some(())?;
        let mut groups = (0..shop.factories())
            .flat_map(|factory| (0..shop.stages()).map(move |stage| (factory, stage)));
        let narrow = groups.all(|(factory, stage)| shop.group(factory, stage).len() <= WIDEST);
        let small = shop.jobs().max(shop.plant().modes.len()) < 1 << 22
            && shop.jobs() * shop.plant().modes.len().max(shop.stages()) < 1 << 29
            && shop.plant().changeovers.len() <= MOST_CHANGEOVERS;
        (narrow && small).then_some(())?;
        let extent = Extent::of(shop);
        (extent.latest_end < f64::MAX / 2.0).then(|| match extent.whole_shift() {
            Some(shift) => Self(Numbers::Whole(Layout::new(shop, shift))),
            None => Self(Numbers::Real(Layout::new(shop, 0))),
        })
    }

    pub fn worker<'a>(&'a self, shop: &'a Shop, path: Path) -> Box<dyn VectorWorker + 'a> {
        match &self.0 {
            Numbers::Whole(layout) => path.run(NewWorker { shop, layout }),
            Numbers::Real(layout) => path.run(NewWorker { shop, layout }),
        }
    }
}

struct NewWorker<'a, N> {
    shop: &'a Shop,
    layout: &'a Layout<N>,
}

impl<'a, N: Number> Kernel for NewWorker<'a, N> {
    type Outcome = Box<dyn VectorWorker + 'a>;

    fn run<S: Simd>(self) -> Self::Outcome {
        Box::new(Worker::<S, N>::new(self.shop, self.layout))
    }
}
