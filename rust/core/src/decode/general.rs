//! The decoder for every rule. Without those that it adds to the plain decoder, it gives the same
//! schedules.
//!
//! It goes through the shop's sections as the plain decoder goes through stages, and places a job's
//! operations in a section together, which can never deadlock.

use super::Outputs;
use crate::encoding::{bad_machine, check_placements};
use crate::pareto::below;
use crate::shop::Rule;
use crate::timing::{Sequence, Usage, score};
use crate::{AUTO, Batch, Error, Shop};

/// One thread's working memory.
pub(super) struct Decoder<'a> {
    shop: &'a Shop,
    sequences: Vec<Sequence<'a>>,
    /// For each factory: when each of its jobs is ready, its position in the order, and the job.
    queues: Vec<Vec<(f64, u32, u32)>>,
    modes: Vec<usize>,
    usage: Vec<Usage>,
    by_factory: Vec<[f64; 2]>,
}

impl<'a> Decoder<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        Self {
            shop,
            sequences: (0..shop.factories())
                .map(|factory| Sequence::empty(shop, factory))
                .collect(),
            queues: vec![Vec::new(); shop.factories()],
            modes: Vec::new(),
            usage: vec![Usage::default(); shop.machines().len()],
            by_factory: vec![[0.0; 2]; shop.factories()],
        }
    }

    /// Decodes a batch of one solution.
    pub fn decode(&mut self, solution: Batch, outputs: &mut Outputs) -> Result<(), Error> {
        let shop = self.shop;
        self.queues.iter_mut().for_each(Vec::clear);
        check_placements(
            shop,
            solution.order,
            solution.factory,
            |position, job, factory| {
                self.queues[factory].push((shop.release(job), position as u32, job as u32));
            },
        )?;
        outputs.clear_operations();
        for (sequence, queue) in self.sequences.iter_mut().zip(&mut self.queues) {
            sequence.clear();
            for section in shop.sections() {
                if section.start > 0 {
                    // Times are not negative, so they sort as their bits do.
                    queue.sort_unstable_by_key(|&(ready, position, _)| {
                        u128::from(ready.abs().to_bits()) << 64 | u128::from(position)
                    });
                }
                for (ready, _, job) in queue.iter_mut() {
                    let job = *job as usize;
                    self.modes.clear();
                    for stage in section.clone().filter(|&stage| shop.visits(job, stage)) {
                        let gene = solution
                            .machine
                            .map_or(AUTO, |genes| genes[job * shop.stages() + stage]);
                        self.modes.push(mode_of(sequence, job, stage, gene)?);
                    }
                    if !self.modes.is_empty() {
                        sequence.append(job, self.modes.iter().copied());
                        let last = &sequence.operations[sequence.operations.len() - 1];
                        *ready = last.end + shop.wait(last.stage as usize).least;
                    }
                }
            }
            if outputs.used.is_some() || outputs.start.is_some() {
                for operation in &sequence.operations {
                    let place = operation.job as usize * shop.stages() + operation.stage as usize;
                    outputs.record_operation(
                        place,
                        shop.gene(operation.mode as usize),
                        operation.start,
                    );
                }
            }
        }
        outputs.objectives[0] =
            score(shop, &self.sequences, &mut self.usage, &mut self.by_factory).1;
        outputs
            .by_factory
            .iter_mut()
            .for_each(|wanted| wanted.copy_from_slice(&self.by_factory));
        Ok(())
    }
}

/// `AUTO` is the own level of the permitted machine that is free and changed over earliest, ties to
/// the first.
fn mode_of(sequence: &Sequence, job: usize, stage: usize, gene: i32) -> Result<usize, Error> {
    let (shop, factory) = (sequence.shop, sequence.factory);
    let group = shop.group(factory, stage);
    if gene != AUTO {
        let pinned = group
            .get(gene as usize)
            .copied()
            .filter(|&mode| shop.permits(job, mode));
        return pinned.ok_or_else(|| bad_machine(job, factory, stage, group, gene));
    }
    // Times that are found by subtracting tie if they differ only by rounding.
    let subtracts = shop.plant().settled > 0.0 || shop.rules().contains(&Rule::LongestWaits);
    let mut best = (f64::INFINITY, usize::MAX);
    for machine in shop
        .permitted(job, factory, stage)
        .take_while(|&mode| mode < shop.machines().len())
    {
        let ((free, family), rules) = (
            sequence.state_after(machine, sequence.ends[shop.place(machine)][1]),
            shop.rules_of(machine),
        );
        let ready = rules
            .earliest(
                rules.changed_over(free, shop.changeover(rules, family, shop.family(job))),
                0.0,
            )
            .start;
        best = if ready < if subtracts { below(best.0) } else { best.0 } {
            (ready, machine)
        } else {
            best
        };
    }
    Ok(if best.0.is_finite() {
        best.1
    } else {
        shop.lasting_mode(job, factory, stage)
    })
}
