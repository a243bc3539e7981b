//! Making an old schedule feasible again, with no change that is not forced.

use super::{Span, Usage};
use crate::pareto::below;
use crate::{Error, Shop};

/// Keeps each machine's work in its order. An operation without a machine that its job may use in its `factory` takes
/// the one that ends it first, and one without a start comes last. Both tables are jobs × stages.
///
/// With `keep_times` nothing starts sooner than it did, so a schedule that is still feasible stays as it was.
pub fn repair(
    shop: &Shop,
    factory: &[i32],
    machine: &mut [i32],
    start: &mut [f64],
    keep_times: bool,
) -> Result<(), Error> {
    let (jobs, stages) = (shop.jobs(), shop.stages());
    let can_make =
        |(job, &factory): (usize, &i32)| (factory as usize) < shop.factories() && shop.can_make(job, factory as usize);
    if [factory.len() * stages, machine.len(), start.len()] != [jobs * stages; 3]
        || !factory.iter().enumerate().all(can_make)
    {
        return Err(Error::new("a repair needs a factory that can make each job, and an entry for each operation"));
    }
    let mut usage: Vec<_> = shop.machines().iter().map(Usage::unused).collect();
    let mut ready: Vec<_> = (0..jobs).map(|job| shop.release(job)).collect();
    for stage in 0..stages {
        let permitted = |job: usize| shop.permitted(job, factory[job] as usize, stage);
        let mut queue: Vec<_> = (0..jobs).filter(|&job| shop.visits(job, stage)).collect();
        // An operation that takes no time goes before one that starts with it. As bits, NaN is the latest time.
        queue.sort_by_cached_key(|&job| {
            let old = machine[job * stages + stage] as usize;
            let takes_time = old >= shop.machines().len() || shop.duration(job, old) > 0.0;
            (start[job * stages + stage].abs().to_bits(), takes_time, ready[job].to_bits())
        });
        for job in queue {
            let (machine, start) = (&mut machine[job * stages + stage], &mut start[job * stages + stage]);
            let earliest = |machine: usize| usage[machine].earliest(ready[job], shop.duration(job, machine));
            let ends_first = || permitted(job).min_by(|&one, &other| earliest(one).end.total_cmp(&earliest(other).end));
            let kept = permitted(job).find(|&permitted| permitted == *machine as usize);
            let chosen = kept.or_else(ends_first).expect("the factory can make the job");
            let (mut span, duration) = (earliest(chosen), shop.duration(job, chosen));
            if keep_times && *start >= below(span.start) {
                span = Span::earliest(*start, *start, duration);
            }
            usage[chosen].book(span, duration);
            (*machine, *start, ready[job]) = (chosen as i32, span.start, span.end);
        }
    }
    Ok(())
}
