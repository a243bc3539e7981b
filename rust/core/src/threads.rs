//! Work spread over threads.
//!
//! Rayon's global pool is never used: its size is fixed, and a forked process would wait on it for
//! ever.

use std::cell::Cell;
use std::sync::{Mutex, PoisonError};

use rayon::{ThreadPool, ThreadPoolBuilder};

const MOST_THREADS: usize = 512;

/// Threads that help a caller, and the process that they live in.
struct Helpers {
    pool: Option<ThreadPool>,
    count: usize,
    process: u32,
}

impl Drop for Helpers {
    fn drop(&mut self) {
        // A fork copies the pool without its threads, perhaps with a lock held, so the copy must
        // not be touched.
        if self.process != std::process::id() {
            std::mem::forget(self.pool.take());
        }
    }
}

thread_local! {
    // Kept by each calling thread, since a fork could catch a shared cache while it is locked.
    static HELPERS: Cell<Option<Helpers>> = const { Cell::new(None) };
}

/// Runs `work` once on each of `threads` threads, of which the caller is one, and waits for them
/// all.
fn on_each(threads: usize, work: impl Fn() + Sync) {
    let (count, process) = (threads.min(MOST_THREADS) - 1, std::process::id());
    let helpers = HELPERS
        .take()
        .filter(|kept| kept.process == process && kept.count >= count)
        .unwrap_or_else(|| {
            let builder = ThreadPoolBuilder::new()
                .num_threads(count)
                .thread_name(|index| format!("dhfs-{index}"));
            Helpers {
                pool: builder.build().ok(),
                count,
                process,
            }
        });
    let Some(pool) = &helpers.pool else {
        // The system has no threads to give, so the caller does it all.
        return work();
    };
    pool.in_place_scope(|scope| {
        for _ in 0..count {
            scope.spawn(|_| work());
        }
        work();
    });
    HELPERS.set(Some(helpers));
}

/// Calls `work` on every item, on up to `threads` threads. Each thread has its own state, made by
/// `state`.
///
/// Items are handed out in order, to whichever thread is free. One thread, or one item, needs no
/// pool.
pub fn for_each<Items, State>(
    threads: usize,
    items: Items,
    state: impl Fn() -> State + Sync,
    work: impl Fn(&mut State, Items::Item) + Sync,
) where
    Items: ExactSizeIterator + Send,
{
    let threads = threads.min(items.len());
    if threads <= 1 {
        let mut state = state();
        return items.for_each(|item| work(&mut state, item));
    }
    let items = Mutex::new(items);
    let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
    on_each(threads, || {
        let mut state = state();
        while let Some(item) = next() {
            work(&mut state, item);
        }
    });
}

/// Returns `work` of every item, in the order of the items, computed on up to `threads` threads.
pub fn map<Item: Send, Outcome: Send>(
    threads: usize,
    items: Vec<Item>,
    work: impl Fn(Item) -> Outcome + Sync,
) -> Vec<Outcome> {
    let mut outcomes: Vec<_> = items.iter().map(|_| None).collect();
    for_each(
        threads,
        items.into_iter().zip(&mut outcomes),
        || (),
        |(), (item, outcome)| *outcome = Some(work(item)),
    );
    outcomes.into_iter().flatten().collect()
}

#[cfg(test)]
mod tests {
    use std::sync::Barrier;
    use std::thread;

    use super::map;

    #[test]
    fn outcomes_keep_the_order_of_the_items() {
        for threads in [0, 1, 3, 2] {
            assert_eq!(
                map(threads, (0..50).collect(), |item| item * 2),
                Vec::from_iter((0..100).step_by(2))
            );
        }
    }

    #[test]
    fn items_run_side_by_side() {
        let barrier = Barrier::new(3);
        let leaders = map(3, vec![(); 3], |()| barrier.wait().is_leader());
        assert_eq!(leaders.iter().filter(|&&leader| leader).count(), 1);
    }

    #[test]
    fn one_thread_is_the_caller() {
        assert_eq!(
            map(1, vec![(); 2], |()| thread::current().id()),
            [thread::current().id(); 2]
        );
    }
}
