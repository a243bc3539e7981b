//! Taking vectors of runs through all the stages, and collecting what they did.

use super::layout::Layout;
use super::number::Number;
use super::queue::Queue;
use super::runs::{Run, Runs};
use super::stage::{CODE_BITS, Pass, Totals, Usages};
use crate::decode::Outputs;
use crate::simd::{Ints, Simd, Vector, enabled};
use crate::timing::{Usage, add_up};
use crate::{Batch, Shop};

/// One thread's working memory. Its size depends on the shop, not on the batch.
pub(super) struct Worker<'a, S: Simd, N: Number> {
    shop: &'a Shop,
    layout: &'a Layout<N>,
    runs: Runs,
    queue: Queue<S, N>,
    /// By slot: the job's machine codes for up to four stages, and its operation at this stage.
    codes: Vec<S::Ints>,
    operations: Vec<S::Ints>,
    done: Vec<S::Ints>,
    usages: Usages<S, N>,
    /// Rows × factories.
    by_factory: Vec<[f64; 2]>,
    /// Rows × machines. Empty if there is no idle power.
    usage: Vec<Usage>,
}

impl<'a, S: Simd, N: Number> Worker<'a, S, N> {
    pub fn new(shop: &'a Shop, layout: &'a Layout<N>) -> Self {
        Self {
            shop,
            layout,
            runs: Runs::default(),
            queue: Queue::new(),

            codes: Vec::new(),
            operations: Vec::new(),
            done: Vec::new(),
            usages: Usages {
                first: Vec::new(),
                free: Vec::new(),
                busy: Vec::new(),
            },
            by_factory: Vec::new(),
            usage: Vec::new(),
        }
    }

    /// Fills in all but the starts. `None` if a gene is invalid; the plain decoder can say which.
    pub fn decode(&mut self, batch: Batch, outputs: &mut Outputs) -> Option<()> {
        let (shop, rows) = (self.shop, outputs.objectives.len());
        let machines = if self.layout.has_idle_power {
            shop.machines()
        } else {
            &[]
        };
        self.by_factory.clear();
        self.by_factory.resize(rows * shop.factories(), [0.0; 2]);
        self.usage.clear();
        (0..rows).for_each(|_| self.usage.extend(machines.iter().map(Usage::unused)));

        enabled!(S, self.runs.read(shop, batch))?;
        let runs = std::mem::take(&mut self.runs.runs);
        for runs in runs.chunks(S::LANES) {
            enabled!(S, self.decode_runs(runs, outputs.used.as_deref_mut()))?;
        }
        self.runs.runs = runs;

        for (row, by_factory) in self
            .by_factory
            .chunks_exact_mut(shop.factories())
            .enumerate()
        {
            outputs.objectives[row] = add_up(
                shop,
                by_factory,
                &self.usage[row * machines.len()..][..machines.len()],
            );
        }
        if let Some(wanted) = &mut outputs.by_factory {
            wanted.copy_from_slice(&self.by_factory);
        }
        Some(())
    }

    #[inline(always)]
    fn decode_runs(&mut self, runs: &[Run], mut used: Option<&mut [i32]>) -> Option<()> {
        let layout = self.layout;
        let factories = S::Ints::collect(runs.iter().map(|run| run.factory as i32));
        let mut totals = Totals::<S, N> {
            latest: Vector::zero(),
            energy: Vector::zero(),
        };
        self.line_up(runs);
        self.done.resize(
            if used.is_some() {
                self.operations.len()
            } else {
                0
            },
            Vector::zero(),
        );
        for (index, stage) in layout.stages.iter().enumerate() {
            if index > 0 {
                let later = |one: N, &other: &N| if other > one { other } else { one };
                let latest = totals
                    .latest
                    .lanes()
                    .iter()
                    .fold(layout.last_release, later);
                enabled!(S, self.queue.sort(latest));
            }
            self.list_operations(runs, index);
            let pass = Pass {
                stage,
                energy_shift: layout.energy_shift,
                factories,
                operations: &self.operations,
                sorted: index > 0,
                queue: &mut self.queue,
                totals: &mut totals,
                done: &mut self.done,
                usages: layout.has_idle_power.then_some(&mut self.usages),
            };
            pass.run()?;
            if layout.has_idle_power {
                self.keep_usage(runs, index);
            }
            if let Some(used) = &mut used {
                self.keep_machines(runs, index, used);
            }
        }
        for ((run, &latest), &energy) in runs
            .iter()
            .zip(totals.latest.lanes())
            .zip(totals.energy.lanes())
        {
            self.by_factory[run.row as usize * self.shop.factories() + run.factory as usize] =
                [latest.into(), energy.into()];
        }
        Some(())
    }

    /// Gives each run a lane, and queues its jobs for the first stage.
    #[inline(always)]
    fn line_up(&mut self, runs: &[Run]) {
        let longest = runs
            .iter()
            .map(|run| run.length as usize)
            .max()
            .unwrap_or(0);
        self.queue.reset(
            S::Ints::collect(runs.iter().map(|run| run.length as i32)),
            longest,
        );
        self.codes.resize(longest, Vector::zero());
        self.operations.resize(longest, Vector::zero());
        let first = S::Ints::collect(runs.iter().map(|run| run.first as i32));
        let (listed, release) = (&self.runs.jobs[..], &self.layout.release[..]);
        for ((operation, ready), &slot) in self
            .operations
            .iter_mut()
            .zip(&mut self.queue.ready)
            .zip(&self.queue.slots)
        {
            let job = S::Ints::gather(listed, first.add(slot));
            *operation = job.shift_left(S::Ints::splat(CODE_BITS));
            if !release.is_empty() {
                *ready = Vector::gather(release, job);
            }
        }
    }

    /// Puts this stage's machine codes into the operations.
    #[inline(always)]
    fn list_operations(&mut self, runs: &[Run], stage: usize) {
        let splat = S::Ints::splat;
        let (codes, stages) = (&self.runs.codes[..], self.shop.stages());
        if !self.runs.has_pins {
            return;
        }
        if stage.is_multiple_of(4) {
            let row_length = self.shop.jobs() * stages;
            let first = S::Ints::collect(
                runs.iter()
                    .map(|run| (run.row as usize * row_length + stage) as i32),
            );
            for (four, operation) in self.codes.iter_mut().zip(&self.operations) {
                let job = operation.shift_right(splat(CODE_BITS));
                *four = S::Ints::gather_bytes(codes, job.multiply(splat(stages as i32)).add(first));
            }
        }
        for (operation, four) in self.operations.iter_mut().zip(&mut self.codes) {
            *operation = operation
                .and(splat(-1 << CODE_BITS))
                .or(four.and(splat((1 << CODE_BITS) - 1)));
            *four = four.shift_right(splat(CODE_BITS));
        }
    }

    fn keep_usage(&mut self, runs: &[Run], stage: usize) {
        let Usages { first, free, busy } = &self.usages;
        for (lane, run) in runs.iter().enumerate() {
            let usage = &mut self.usage[run.row as usize * self.shop.machines().len()..];
            for (gene, &machine) in self
                .shop
                .group(run.factory as usize, stage)
                .iter()
                .enumerate()
            {
                let [first, free, busy] =
                    [first, free, busy].map(|times| times[gene].lanes()[lane]);
                if first < N::NEVER {
                    usage[machine] = Usage {
                        first: first.into(),
                        free: free.into(),
                        busy: busy.into(),
                    };
                }
            }
        }
    }

    fn keep_machines(&self, runs: &[Run], stage: usize, used: &mut [i32]) {
        let stages = self.shop.stages();
        for (lane, run) in runs.iter().enumerate() {
            let used = &mut used[run.row as usize * self.shop.jobs() * stages + stage..];
            for done in &self.done[..run.length as usize] {
                let operation = done.lanes()[lane];
                used[(operation >> CODE_BITS) as usize * stages] =
                    (operation & ((1 << CODE_BITS) - 1)) - 1;
            }
        }
    }
}
