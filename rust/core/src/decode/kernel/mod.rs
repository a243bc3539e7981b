//! The vector decoder.
//!
//! Factories do not affect each other, so the unit of work is a *run*: the jobs that one solution
//! gives to one factory. Each lane of a vector decodes one run, and all lanes go through the stages
//! in step. What is a branch in the plain decoder is a mask here, and its sort is a network, so
//! almost nothing is left to mispredict.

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

use super::blocks::Blocks;
use crate::shop::Rule;
use crate::simd::{Kernel, Path, Simd};
use crate::{Error, Shop};

const HANDLES: &[Rule] = Rule::BASIC;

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
        let small = shop.jobs().max(shop.machines().len()) < 1 << 22
            && shop.jobs() * shop.machines().len().max(shop.stages()) < 1 << 29;
        let extent = Extent::of(shop);
        (narrow && small && extent.latest_end < f64::MAX / 2.0).then(|| {
            match extent.whole_shift() {
                Some(shift) => Self(Numbers::Whole(Layout::new(shop, shift))),
                None => Self(Numbers::Real(Layout::new(shop, 0))),
            }
        })
    }

    pub fn decode(&self, path: Path, blocks: Blocks) -> Result<(), Error> {
        match &self.0 {
            Numbers::Whole(layout) => path.run(Decoding { layout, blocks }),
            Numbers::Real(layout) => path.run(Decoding { layout, blocks }),
        }
    }
}

struct Decoding<'a, 'b, N> {
    layout: &'a Layout<N>,
    blocks: Blocks<'a, 'b>,
}

impl<N: Number + Sync> Kernel for Decoding<'_, '_, N> {
    type Outcome = Result<(), Error>;

    fn run<S: Simd>(self) -> Self::Outcome {
        let (shop, layout) = (self.blocks.shop, self.layout);
        self.blocks
            .decode(|| Worker::<S, N>::new(shop, layout), Worker::decode)
    }
}
