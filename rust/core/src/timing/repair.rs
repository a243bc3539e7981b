//! Making an old schedule feasible again, with no change that is not forced.

use super::{Plan, Span, Timetable, Usage};
use crate::pareto::below;
use crate::shop::Rule;
use crate::{Error, Shop};

/// Keeps each machine's work in its order. An operation without a mode that its job may use in its
/// `factory` takes the one that ends it first, and one without a start comes last. Both tables are
/// jobs × stages.
///
/// With `keep_times` nothing starts sooner than it did, so a schedule that is still feasible stays
/// as it was.
pub fn repair(
    shop: &Shop,
    factory: &[i32],
    mode: &mut [i32],
    start: &mut [f64],
    keep_times: bool,
) -> Result<(), Error> {
    let (jobs, stages) = (shop.jobs(), shop.stages());
    let can_make = |(job, &factory): (usize, &i32)| {
        (factory as usize) < shop.factories() && shop.can_make(job, factory as usize)
    };
    if [factory.len() * stages, mode.len(), start.len()] != [jobs * stages; 3]
        || !factory.iter().enumerate().all(can_make)
    {
        return Err(Error::new(
            "a repair needs a factory that can make each job, and an entry for each operation",
        ));
    }
    let (is_basic, old) = (shop.has_only(Rule::BASIC), start.to_vec());
    let mut usage: Vec<_> = shop.machines().iter().map(Usage::unused).collect();
    let (mut ready, mut order) = (
        Vec::from_iter((0..jobs).map(|job| shop.release(job))),
        Vec::new(),
    );
    for stage in 0..stages {
        let permitted = |job: usize| shop.permitted(job, factory[job] as usize, stage);
        let mut queue = Vec::from_iter(0..jobs);
        // An operation that takes no time goes before one that starts with it. As bits, NaN is the
        // latest time.
        queue.sort_by_cached_key(|&job| {
            let place = job * stages
                + shop
                    .route(job)
                    .min_by_key(|visited| visited.abs_diff(stage))
                    .unwrap_or(stage);
            let takes_time = mode[place] as usize >= shop.plant().modes.len()
                || shop.duration(job, mode[place] as usize) > 0.0;
            (
                old[place].abs().to_bits(),
                takes_time,
                if is_basic { ready[job].to_bits() } else { 0 },
            )
        });
        for &job in queue.iter().filter(|&&job| shop.visits(job, stage)) {
            let (mode, start) = (
                &mut mode[job * stages + stage],
                &mut start[job * stages + stage],
            );
            let earliest = |mode: usize| {
                usage[shop.machine_of(mode)].earliest(ready[job], shop.duration(job, mode))
            };
            let own_levels = permitted(job).filter(|&mode| mode < shop.machines().len());
            let ends_first = || {
                own_levels.min_by(|&one, &other| earliest(one).end.total_cmp(&earliest(other).end))
            };
            let kept = permitted(job).find(|&permitted| permitted == *mode as usize);
            let chosen = kept
                .or_else(ends_first)
                .unwrap_or_else(|| shop.lasting_mode(job, factory[job] as usize, stage));
            let (mut span, duration) = (earliest(chosen), shop.duration(job, chosen));
            if keep_times && *start >= below(span.start) {
                span = Span::earliest(*start, *start, duration);
            }
            usage[shop.machine_of(chosen)].book(span, duration);
            (*mode, *start, ready[job]) = (chosen as i32, span.start, span.end);
        }
        order.extend(queue.into_iter().map(|job| job as i32));
    }
    if !is_basic {
        // So far the further rules were ignored, and only the modes and the orders stand.
        let plan = Plan {
            mode: mode.to_vec(),
            order,
        };
        plan.check(shop)?;
        let timetable = Timetable::not_before(
            shop,
            &plan,
            &if keep_times {
                old
            } else {
                vec![0.0; old.len()]
            },
        );
        mode.copy_from_slice(&timetable.plan.mode);
        start.copy_from_slice(&timetable.start);
    }
    Ok(())
}
