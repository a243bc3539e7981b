//! Cutting a batch into blocks of a few rows, and sharing them between threads.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::{Error, threads};

/// Enough runs to group them by length, and few enough that a block stays in the cache.
const MOST_ROWS: usize = 32;
const MOST_OPERATIONS: usize = 1 << 21;

/// Waking a thread takes about as long as this many operations.
const OPERATIONS_A_THREAD: usize = 20_000;

pub(super) struct Blocks {
    pub rows: usize,
    /// About how many operations are decoded for each row.
    pub operations: usize,
    pub threads: usize,
}

impl Blocks {
    /// Has `work` done on each range of rows, with the room that `room_for` splits off for so many.
    /// Each thread has its own `state`. Of several errors, it returns that of the first row.
    pub fn for_each<Room: Send, State>(
        self,
        mut room_for: impl FnMut(usize) -> Room + Send,
        state: impl Fn() -> State + Sync,
        work: impl Fn(&mut State, Range<usize>, Room) -> Result<(), Error> + Sync,
    ) -> Result<(), Error> {
        let rows = self.rows;
        let operations = self.operations.max(1);
        let useful_threads = rows.saturating_mul(operations) / OPERATIONS_A_THREAD;
        let threads = self.threads.min(useful_threads).max(1);
        // A power of two, so that the runs fill whole vectors.
        let fit = 1 << (MOST_OPERATIONS / operations).clamp(1, MOST_ROWS).ilog2();
        let step = rows.div_ceil(threads).clamp(1, fit);
        let blocks = (0..rows).step_by(step).map(|first| {
            let block = first..rows.min(first + step);
            let room = room_for(block.len());
            (block, room)
        });
        let first_error = Mutex::new(None);
        threads::for_each(threads, blocks, state, |state, (block, room)| {
            if let Err(error) = work(state, block, room) {
                let mut kept = first_error.lock().unwrap_or_else(PoisonError::into_inner);
                let errors = kept.take().into_iter().chain([error]);
                *kept = errors.min_by_key(Error::row);
            }
        });
        let first_error = first_error.into_inner();
        first_error
            .unwrap_or_else(PoisonError::into_inner)
            .map_or(Ok(()), Err)
    }
}
