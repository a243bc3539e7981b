//! Limits that keep each step of a search short on a large shop, so that the clock is heeded.
//!
//! They go by the size alone, so runs still repeat. None binds below a few hundred jobs in a
//! factory.

use crate::Shop;

/// The moves between two looks at the clock.
pub fn stride(shop: &Shop) -> u64 {
    (200_000 / (shop.jobs() * shop.stages())).clamp(1, 16) as u64
}

/// The jobs that a sweep makes its tries for. A try takes a pass over the line, so a long line gets
/// fewer.
pub fn swept(jobs: usize) -> usize {
    jobs.min(250_000usize.div_ceil(jobs.max(1)))
}

/// What the moves between two sweeps are in proportion to. On a long line a rebuild gains much less
/// than a sweep.
pub fn between_sweeps(jobs: usize) -> f64 {
    (swept(jobs).pow(3) as f64 / jobs.pow(2).max(1) as f64)
        .max(1.0)
        .min(jobs as f64)
}

/// How often one step may time a line of this many operations in full.
pub fn timings(operations: usize) -> usize {
    3_000_000usize.div_ceil(operations.max(1))
}

/// The states that one task returns besides its last. Each has to be timed and stored.
pub fn states(shop: &Shop) -> usize {
    400_000 / (shop.jobs() * shop.stages())
}
