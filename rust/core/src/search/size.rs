//! Limits that keep each step of a search short on a large shop, so that the clock is heeded.
//!
//! They go by the size alone, so runs still repeat. None binds below a few hundred jobs in a
//! factory.

use crate::Shop;

/// The moves between two looks at the clock pass over about this many operations.
const OPERATIONS_BETWEEN_LOOKS: usize = 200_000;
/// With this many moves between looks, looking costs next to nothing.
const MOST_MOVES_BETWEEN_LOOKS: usize = 16;
/// The jobs that a sweep makes tries for, times the jobs of the line, stay near or below this.
const MOST_SWEEP_WORK: usize = 250_000;
/// One step of a search updates about this many times, or vectors of times, at most.
const MOST_UPDATES: usize = 3_000_000;
/// The states that one task returns have this many operations at most, all told.
const MOST_RETURNED_OPERATIONS: usize = 400_000;

/// The moves between two looks at the clock.
pub fn moves_between_looks(shop: &Shop) -> u64 {
    let operations = shop.jobs() * shop.stages();
    (OPERATIONS_BETWEEN_LOOKS / operations).clamp(1, MOST_MOVES_BETWEEN_LOOKS) as u64
}

/// The jobs that a sweep makes its tries for. A try takes a pass over the line, so a long line gets
/// fewer.
pub fn swept(jobs: usize) -> usize {
    jobs.min(MOST_SWEEP_WORK.div_ceil(jobs.max(1)))
}

/// What the moves between two sweeps are in proportion to. It is the number of jobs on a short
/// line. On a long line it falls, since a rebuild there gains much less than a sweep.
pub fn between_sweeps(jobs: usize) -> f64 {
    let discounted_jobs = swept(jobs).pow(3) as f64 / jobs.pow(2).max(1) as f64;
    discounted_jobs.max(1.0).min(jobs as f64)
}

/// How often one step may repeat a timing that takes so many updates.
pub fn timings(updates: usize) -> usize {
    MOST_UPDATES.div_ceil(updates.max(1))
}

/// The states that one task returns besides its last. Each has to be timed and stored.
pub fn most_states(shop: &Shop) -> usize {
    MOST_RETURNED_OPERATIONS / (shop.jobs() * shop.stages())
}
