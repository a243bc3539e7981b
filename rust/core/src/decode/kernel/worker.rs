//! Taking vectors of runs through all the stages, and collecting what they did.

use super::VectorWorker;
use super::changeovers::Setups;
use super::layout::Layout;
use super::number::Number;
use super::queue::Queue;
use super::runs::{Run, Runs};
use super::stage::{CODE_BITS, Pass, Totals, Workloads};
use crate::decode::Request;
use crate::decode::insertion::Trial;
use crate::decode::objectives::{Figures, Needs, Workload};
use crate::simd::{Ints, Simd, Vector, enabled};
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
    setups: Setups<S>,
    /// By stage, and then by machine gene.
    workloads: Vec<Vec<Workloads<S, N>>>,
    /// By slot: when each job of one run ends.
    ends: Vec<f64>,
    /// Rows × factories.
    by_factory: Vec<Figures>,
}

impl<S: Simd, N: Number> VectorWorker for Worker<'_, S, N> {
    fn decode(&mut self, batch: Batch, request: &mut Request, needs: Needs) -> Option<()> {
        let shop = self.shop;
        let rows = batch.factory.len() / shop.jobs();
        self.by_factory.clear();
        self.by_factory
            .resize(rows * shop.factories(), Figures::default());
        if batch.listed(shop) < shop.jobs() {
            request.clear_operations();
        }
        enabled!(S, self.runs.read(shop, batch))?;
        let runs = std::mem::take(&mut self.runs.runs);
        for runs in runs.chunks(S::LANES) {
            let totals = self.decode_runs(runs, needs, request.used.as_deref_mut())?;
            for (lane, run) in runs.iter().enumerate() {
                let entry = run.row as usize * shop.factories() + run.factory as usize;
                self.by_factory[entry] = self.figures_of(run, lane, &totals, needs);
            }
        }
        self.runs.runs = runs;
        let by_row = self.by_factory.chunks_exact_mut(shop.factories());
        for (row, by_factory) in by_row.enumerate() {
            request.record_figures(shop, row, by_factory);
        }
        Some(())
    }

    fn decode_trials(
        &mut self,
        trials: &[Trial],
        genes: Option<&[i32]>,
        needs: Needs,
        figures: &mut [Figures],
    ) -> Option<()> {
        self.runs.read_genes(genes);
        for (trials, figures) in trials.chunks(S::LANES).zip(figures.chunks_mut(S::LANES)) {
            self.runs.read_trials(trials);
            if self.runs.jobs.is_empty() {
                figures.fill(Figures::default());
                continue;
            }
            let runs = std::mem::take(&mut self.runs.runs);
            let totals = self.decode_runs(&runs, needs, None)?;
            for (lane, run) in runs.iter().enumerate() {
                figures[lane] = self.figures_of(run, lane, &totals, needs);
            }
            self.runs.runs = runs;
        }
        Some(())
    }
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
            setups: Setups::new(),
            workloads: Vec::new(),
            ends: Vec::new(),
            by_factory: Vec::new(),
        }
    }

    /// Takes at most one run for each lane through all the stages.
    #[inline(never)]
    fn decode_runs(
        &mut self,
        runs: &[Run],
        needs: Needs,
        used: Option<&mut [i32]>,
    ) -> Option<Totals<S, N>> {
        if needs.workloads {
            self.workloads.resize(self.shop.stages(), Vec::new());
        }
        enabled!(S, self.pass_stages(runs, needs, used))
    }

    #[inline(always)]
    fn pass_stages(
        &mut self,
        runs: &[Run],
        needs: Needs,
        mut used: Option<&mut [i32]>,
    ) -> Option<Totals<S, N>> {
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
                workloads: needs.workloads.then(|| &mut self.workloads[index]),
                changeovers: layout.changeovers.as_ref(),
                setups: &mut self.setups,
            };
            pass.run()?;
            if let Some(used) = &mut used {
                self.keep_machines(runs, index, used);
            }
        }
        Some(totals)
    }

    /// The figures of a run that has just been decoded in a lane.
    #[inline(always)]
    fn figures_of(
        &mut self,
        run: &Run,
        lane: usize,
        totals: &Totals<S, N>,
        needs: Needs,
    ) -> Figures {
        let shop = self.shop;
        let in_lane = |vector: &N::Lanes<S>| -> f64 { vector.lanes()[lane].into() };
        let mut figures = Figures::new(in_lane(&totals.latest), in_lane(&totals.energy));
        if needs.job_ends {
            let jobs = &self.runs.jobs[run.first as usize..][..run.length as usize];
            self.ends.resize(jobs.len(), 0.0);
            for (slot, end) in self.queue.slots[..jobs.len()].iter().zip(&self.queue.ready) {
                self.ends[slot.lanes()[lane] as usize] = in_lane(end);
            }
            for (&job, &end) in jobs.iter().zip(&self.ends) {
                figures.count_job(shop, job as usize, end);
            }
        }
        if needs.workloads {
            let workload_of = |machine: usize| {
                let stage = shop.machines()[machine].stage;
                let workloads = &self.workloads[stage][shop.gene(machine) as usize];
                if workloads.first_start.lanes()[lane] == N::NEVER {
                    return Workload::NONE;
                }
                Workload {
                    first_start: in_lane(&workloads.first_start),
                    first_changeover: in_lane(&workloads.first_changeover),
                    last_leaves: in_lane(&workloads.last_leaves),
                    working: in_lane(&workloads.working),
                    changing: in_lane(&workloads.changing),
                }
            };
            figures.count_machines(shop, run.factory as usize, needs, workload_of);
        }
        figures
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
