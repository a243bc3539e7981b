//! Splitting a few solutions into runs: the jobs that one solution gives to one factory.

use std::cmp::Reverse;

use crate::decode::insertion::Trial;
use crate::simd::prefetch;
use crate::{Batch, Shop};

/// Beyond this, the cache has room for one factory's costs but not for all, so a factory's runs are
/// kept together.
const MANY_JOBS: usize = 500;

#[derive(Clone, Copy)]
pub(super) struct Run {
    pub row: u32,
    pub factory: u32,
    /// Where its jobs begin in [`Runs::jobs`].
    pub first: u32,
    pub length: u32,
}

/// The kernel's own copy of some solutions. It is sound even if the caller's memory changes
/// meanwhile.
#[derive(Default)]
pub(super) struct Runs {
    /// Those of a batch go by length, so that neighbours, which share a vector, end at about the
    /// same step. None of those is empty.
    pub runs: Vec<Run>,
    /// The jobs of each run, in the solution's order.
    pub jobs: Vec<i32>,
    /// Rows × jobs × stages: the machine gene plus 1, or 255 if that is no byte.
    pub codes: Vec<u8>,
    /// Whether any machine gene is not `AUTO`. If none is, the codes can be ignored.
    pub has_pins: bool,
    /// Factories × jobs: room for every job in each factory.
    piles: Vec<i32>,
    tops: Vec<usize>,
    seen: Vec<bool>,
}

impl Runs {
    /// `None` if an order has an unknown job or one twice, or if a factory is out of range.
    #[inline(always)]
    pub fn read(&mut self, shop: &Shop, batch: Batch) -> Option<()> {
        let jobs = shop.jobs();
        self.runs.clear();
        self.jobs.clear();
        self.jobs.reserve(batch.order.len());
        self.piles.resize(shop.factories() * jobs, 0);
        self.seen.resize(jobs, false);
        // Codes are gathered four at a time, so three more follow the last.
        self.codes
            .resize(batch.machine.map_or(0, |genes| genes.len() + 3), 0);
        self.has_pins = false;
        let operations = batch.machine.map_or(0, |_| jobs * shop.stages());
        let listed = batch.listed(shop);
        for (row, factory) in (0..).zip(batch.factory.chunks_exact(jobs)) {
            let order = &batch.order[row as usize * listed..][..listed];
            self.tops.clear();
            self.tops
                .extend((0..shop.factories()).map(|factory| factory * jobs));
            let first = row as usize * operations;
            let genes = &batch.machine.unwrap_or_default()[first..][..operations];
            deal(
                order,
                factory,
                genes,
                &mut self.piles,
                &mut self.tops,
                &mut self.seen,
            )?;
            self.has_pins |= narrow(genes, &mut self.codes[first..]);
            for (factory, &top) in self
                .tops
                .iter()
                .enumerate()
                .filter(|&(factory, &top)| top > factory * jobs)
            {
                let pile = &self.piles[factory * jobs..top];
                self.runs.push(Run {
                    row,
                    factory: factory as u32,
                    first: self.jobs.len() as u32,
                    length: pile.len() as u32,
                });
                self.jobs.extend_from_slice(pile);
            }
        }
        self.runs.sort_unstable_by_key(|run| {
            (
                if jobs > MANY_JOBS { run.factory } else { 0 },
                Reverse(run.length),
            )
        });

        Some(())
    }

    /// Takes the machine genes that all following trials share.
    pub fn read_genes(&mut self, genes: Option<&[i32]>) {
        let genes = genes.unwrap_or_default();
        self.codes.resize(genes.len() + 3, 0);
        self.has_pins = narrow(genes, &mut self.codes);
    }

    /// Makes a run of each trial.
    pub fn read_trials(&mut self, trials: &[Trial]) {
        self.runs.clear();
        self.jobs.clear();
        for trial in trials {
            let first = self.jobs.len();
            trial.list_jobs(&mut self.jobs);
            self.runs.push(Run {
                row: 0,
                factory: trial.factory as u32,
                first: first as u32,
                length: (self.jobs.len() - first) as u32,
            });
        }
    }
}

/// Writes the codes of the genes, and says whether any is not `AUTO`.
#[inline(always)]
fn narrow(genes: &[i32], codes: &mut [u8]) -> bool {
    let mut any = 0;
    for (code, &gene) in codes.iter_mut().zip(genes) {
        *code = (gene.wrapping_add(1) as u32).min(255) as u8;
        any |= *code;
    }
    any != 0
}

/// Puts each job on top of its factory's pile. This leaves the memory bus idle, so it fetches
/// `genes` meanwhile.
#[inline(always)]
fn deal(
    order: &[i32],
    factory: &[i32],
    genes: &[i32],
    piles: &mut [i32],
    tops: &mut [usize],
    seen: &mut [bool],
) -> Option<()> {
    let seen = &mut seen[..factory.len()];
    seen.fill(false);
    let stride = genes.len() / factory.len();
    for (position, &job) in order.iter().enumerate() {
        prefetch(genes.as_ptr().wrapping_add(position * stride));
        let top = tops.get_mut(*factory.get(job as usize)? as usize)?;
        *piles.get_mut(*top)? = job;
        *top += 1;
        seen[job as usize] = true;
    }
    let different_jobs: u32 = seen.iter().map(|&seen| u32::from(seen)).sum();
    (different_jobs as usize == order.len()).then_some(())
}
