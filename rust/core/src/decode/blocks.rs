//! Cutting a batch into blocks of a few rows, and sharing them between threads.

use std::sync::{Mutex, PoisonError};

use super::{Outputs, general, plain};
use crate::shop::Rule;
use crate::{Batch, Error, Shop, threads};

/// Enough runs to group them by length, and few enough that a block stays in the cache.
const MOST_ROWS: usize = 32;
const MOST_OPERATIONS: usize = 1 << 21;

/// Waking a thread takes about as long as this many operations.
const OPERATIONS_A_THREAD: usize = 20_000;

pub(super) struct Blocks<'a, 'b> {
    pub shop: &'a Shop,
    pub batch: Batch<'a>,
    pub outputs: Outputs<'b>,
    pub threads: usize,
}

impl Blocks<'_, '_> {
    /// Offers each block to `fast`, and gives those that it declines to the plain decoder. Reports
    /// the first bad row.
    pub fn decode<State>(
        self,
        state: impl Fn() -> State + Sync,
        fast: impl Fn(&mut State, Batch, &mut Outputs) -> Option<()> + Sync,
    ) -> Result<(), Error> {
        let Self {
            shop,
            batch,
            mut outputs,
            threads,
        } = self;
        let (rows, operations) = (outputs.objectives.len(), shop.jobs() * shop.stages());
        let threads = threads.min(rows * operations / OPERATIONS_A_THREAD).max(1);
        // A power of two, so that the runs fill whole vectors.
        let fit = 1 << (MOST_OPERATIONS / operations).clamp(1, MOST_ROWS).ilog2();
        let step = rows.div_ceil(threads).clamp(1, fit);
        let blocks = (0..rows).step_by(step).map(|first| {
            let end = rows.min(first + step);
            (
                first,
                batch.slice(shop, first..end),
                outputs.take(shop, end - first),
            )
        });
        let errors = Mutex::new(None);
        threads::for_each(
            threads,
            blocks,
            state,
            |state, (first, block, mut outputs)| {
                if fast(state, block, &mut outputs).is_some() {
                    debug_assert!(
                        agrees_with_plain(shop, block, &outputs),
                        "a fast path differs from the plain one"
                    );
                } else if let Err(error) = decode_plainly(shop, block, outputs, first) {
                    let mut kept = errors.lock().unwrap_or_else(PoisonError::into_inner);
                    *kept = kept
                        .take()
                        .into_iter()
                        .chain([error])
                        .min_by_key(Error::row);
                }
            },
        );
        errors
            .into_inner()
            .unwrap_or_else(PoisonError::into_inner)
            .map_or(Ok(()), Err)
    }
}

fn decode_plainly(
    shop: &Shop,
    block: Batch,
    mut outputs: Outputs,
    first_row: usize,
) -> Result<(), Error> {
    let mut general = (!shop.has_only(Rule::BASIC)).then(|| general::Decoder::new(shop));
    (0..outputs.objectives.len()).try_for_each(|row| {
        let (solution, outputs) = (block.row(shop, row), &mut outputs.take(shop, 1));
        match &mut general {
            Some(decoder) => decoder.decode(solution, outputs),
            None => plain::decode(shop, solution, outputs),
        }
        .map_err(|error| error.in_row(first_row + row))
    })
}

fn agrees_with_plain(shop: &Shop, block: Batch, found: &Outputs) -> bool {
    let mut objectives = found.objectives.to_vec();
    let mut by_factory = found.by_factory.as_deref().map(<[_]>::to_vec);
    let mut used = found.used.as_deref().map(<[_]>::to_vec);
    let again = Outputs {
        objectives: &mut objectives,
        by_factory: by_factory.as_deref_mut(),
        used: used.as_deref_mut(),
        start: None,
    };
    decode_plainly(shop, block, again, 0).is_ok()
        && objectives == found.objectives
        && by_factory.as_deref() == found.by_factory.as_deref()
        && used.as_deref() == found.used.as_deref()
}
