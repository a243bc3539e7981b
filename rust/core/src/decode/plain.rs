//! The decoder that defines the result: one solution, one operation at a time.
//!
//! Every other path gives the same bits, so the order in which energy is added up here is part of
//! the definition.

use std::hint::select_unpredictable;

use super::Outputs;
use crate::encoding::{bad_machine, check_placements};
use crate::timing::{Usage, add_up};
use crate::{AUTO, Batch, Error, Shop};

/// A job on its way through a factory.
#[derive(Clone, Copy)]
struct Waiting {
    ready: f64,
    position: u32,
    job: u32,
}

/// Decodes a batch of one solution.
pub(super) fn decode(shop: &Shop, solution: Batch, outputs: &mut Outputs) -> Result<(), Error> {
    let share = 2 * shop.jobs() / shop.factories();
    let mut queues: Vec<_> = (0..shop.factories())
        .map(|_| Vec::with_capacity(share))
        .collect();
    check_placements(
        shop,
        solution.order,
        solution.factory,
        |position, job, factory| {
            queues[factory].push(Waiting {
                ready: shop.release(job),
                position: position as u32,
                job: job as u32,
            });
        },
    )?;
    outputs.clear_operations();
    let mut usage: Vec<Usage> = shop.machines().iter().map(Usage::unused).collect();
    let mut by_factory = vec![[0.0_f64; 2]; shop.factories()];

    for (factory, (queue, [makespan, energy])) in queues.iter_mut().zip(&mut by_factory).enumerate()
    {
        for stage in 0..shop.stages() {
            if stage > 0 {
                // Times are not negative, so they sort as their bits do.
                queue.sort_unstable_by_key(|waiting| {
                    u128::from(waiting.ready.abs().to_bits()) << 64 | u128::from(waiting.position)
                });
            }
            let group = shop.group(factory, stage);
            for waiting in queue
                .iter_mut()
                .filter(|waiting| shop.visits(waiting.job as usize, stage))
            {
                let job = waiting.job as usize;
                let operation = job * shop.stages() + stage;
                let gene = match solution.machine.map_or(AUTO, |genes| genes[operation]) {
                    AUTO => free_earliest(shop, job, group, &usage),
                    pinned => pinned,
                };
                let Some(&machine) = group
                    .get(gene as usize)
                    .filter(|&&machine| shop.permits(job, machine))
                else {
                    return Err(bad_machine(job, factory, stage, group, gene));
                };
                let span = usage[machine].earliest(waiting.ready, shop.duration(job, machine));
                usage[machine].book(span, shop.duration(job, machine));
                waiting.ready = span.end;
                *makespan = makespan.max(waiting.ready);
                *energy += shop.energy(job, machine);
                outputs.record_operation(operation, gene, span.start);
            }
        }
    }
    outputs.objectives[0] = add_up(shop, &mut by_factory, &usage);
    if let Some(wanted) = &mut outputs.by_factory {
        wanted.copy_from_slice(&by_factory);
    }
    Ok(())
}

/// The gene of the permitted machine that is free earliest, ties to the first.
fn free_earliest(shop: &Shop, job: usize, group: &[usize], usage: &[Usage]) -> i32 {
    let (mut best, mut earliest) = (0, u64::MAX);
    for (gene, &machine) in group.iter().enumerate() {
        if shop.permits(job, machine) {
            let free = usage[machine].free.abs().to_bits();
            best = select_unpredictable(free < earliest, gene, best);
            earliest = earliest.min(free);
        }
    }
    best as i32
}
