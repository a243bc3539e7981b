//! Routes that find a time however late a job comes.
//!
//! An operation that may not pause can be longer than every shift, and tied machines may never be
//! open together.

use super::passes::{Operation, earliest};
use crate::Shop;

/// The search for one run of tied operations gives up after this many tries.
const MOST_TRIES: usize = 10_000;

/// The first modes, in the order listed, on which a job can be timed once all calendars only
/// repeat.
pub fn lasting_route(shop: &Shop, job: usize, factory: usize) -> Option<Vec<usize>> {
    let (stages, mut modes): (Vec<_>, _) = (shop.route(job).collect(), Vec::new());
    for run in stages.chunk_by(|&stage, _| shop.wait(stage).ties()) {
        let (mut operations, mut tries) = (Vec::new(), MOST_TRIES);
        extend(shop, job, factory, run, &mut operations, &mut tries).then_some(())?;
        modes.extend(operations.iter().map(|operation| operation.mode as usize));
    }
    Some(modes)
}

fn extend(
    shop: &Shop,
    job: usize,
    factory: usize,
    run: &[usize],
    operations: &mut Vec<Operation>,
    tries: &mut usize,
) -> bool {
    let at = operations.len();
    let Some(&stage) = run.get(at) else {
        return true;
    };
    for mode in shop.permitted(job, factory, stage) {
        let Some(left) = tries.checked_sub(1) else {
            break;
        };
        *tries = left;
        operations
            .last_mut()
            .into_iter()
            .for_each(|last| last.next = at as u32);
        let previous = (at as u32).wrapping_sub(1);
        operations.push(Operation {
            previous,
            not_before: shop.plant().settled,
            ..Operation::new(shop, job, mode)
        });
        if earliest(shop, operations, 0, f64::INFINITY)
            && extend(shop, job, factory, run, operations, tries)
        {
            return true;
        }
        operations.truncate(at);
    }
    false
}
