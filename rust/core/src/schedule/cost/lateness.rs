//! What it counts for that a job ends after its due date, or after the deadline of the whole plan.

use crate::Shop;
use crate::pareto::below;

#[inline]
pub fn tardiness(shop: &Shop, job: usize, end: f64) -> f64 {
    let due = shop.due(job);
    if below(end) > due {
        shop.plant().weight[job] * (end - due)
    } else {
        0.0
    }
}

/// Every job counts, and not only the last. So a move that ends one of several late jobs sooner is
/// a gain, although the makespan stays.
#[inline]
pub fn overrun(deadline: f64, end: f64) -> f64 {
    if below(end) > deadline {
        end - deadline
    } else {
        0.0
    }
}
