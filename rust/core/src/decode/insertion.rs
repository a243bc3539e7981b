//! The objectives of every way to put one more job into a partial solution.
//!
//! Only the factory that takes the job changes, and only the job's rank among that factory's jobs
//! matters. So each rank in each factory is decoded once, as a run of its own.

use super::blocks::Blocks;
use super::heads_and_tails::HeadsAndTails;
use super::kernel::VectorWorker;
use super::objectives::{Figures, Needs, Objective};
use super::outputs::take;
use super::run::Run;
use super::scalar::Scalar;
use super::{Evaluator, Request};
use crate::encoding::{check_length, check_placements, pinned_mode};
use crate::{AUTO, Batch, Error, Shop};

/// A factory's jobs, with or without the new one.
#[derive(Clone, Copy)]
pub(super) struct Trial<'a> {
    pub factory: usize,
    before: &'a [i32],
    new_job: Option<i32>,
    after: &'a [i32],
}

impl<'a> Trial<'a> {
    fn new(run: Run<'a>, rank: usize, new_job: Option<i32>) -> Self {
        let (before, after) = run.jobs.split_at(rank);
        Self {
            factory: run.factory,
            before,
            new_job,
            after,
        }
    }

    /// Appends its jobs to a list.
    pub fn list_jobs(&self, jobs: &mut Vec<i32>) {
        jobs.extend_from_slice(self.before);
        jobs.extend(self.new_job);
        jobs.extend_from_slice(self.after);
    }
}

impl Evaluator {
    /// Measures every insertion of a job into each partial solution. `new_jobs` has the job for
    /// each row, which keeps its machine genes wherever it goes.
    ///
    /// `values` is rows × factories × positions × objectives, with one position more than an
    /// order has jobs. They are the whole plant's, or with `by_factory` those of the factory that
    /// takes the job. They are infinite in a factory that cannot make the job with its genes.
    pub fn measure_insertions(
        &self,
        batch: Batch,
        new_jobs: &[usize],
        objectives: &[Objective],
        by_factory: bool,
        mut values: &mut [f64],
        threads: usize,
    ) -> Result<(), Error> {
        let shop = self.shop();
        let rows = batch.partial_rows(shop)?;
        let positions = batch.listed(shop) + 1;
        let values_a_row = shop.factories() * positions * objectives.len();
        check_length("new_jobs", new_jobs.len(), rows)?;
        check_length("values", values.len(), rows * values_a_row)?;
        let trials = positions + 2 * shop.factories();
        let operations = trials * positions.div_ceil(shop.factories()) * shop.stages();
        let path = self.path_for(trials, operations);
        let inserter = || Inserter {
            shop,
            objectives,
            by_factory,
            needs: Needs::of(shop, objectives),
            vector: self.vector_worker(path),
            scalar: Scalar::new(shop),
            heads_and_tails: HeadsAndTails::new(shop, objectives),
        };
        let blocks = Blocks {
            rows,
            operations,
            threads,
        };
        blocks.for_each(
            |rows| take(&mut values, rows * values_a_row),
            inserter,
            |inserter, rows, mut values| {
                rows.into_iter().try_for_each(|row| {
                    let values = take(&mut values, values_a_row);
                    let outcome = inserter.measure(batch.row(shop, row), new_jobs[row], values);
                    outcome.map_err(|error| error.in_row(row))
                })
            },
        )
    }
}

/// One thread's working memory.
struct Inserter<'a> {
    shop: &'a Shop,
    objectives: &'a [Objective],
    by_factory: bool,
    needs: Needs,
    vector: Option<Box<dyn VectorWorker + 'a>>,
    scalar: Scalar<'a>,
    heads_and_tails: Option<HeadsAndTails<'a>>,
}

impl Inserter<'_> {
    /// Measures the insertions into a batch of one solution.
    fn measure(&mut self, solution: Batch, job: usize, values: &mut [f64]) -> Result<(), Error> {
        let shop = self.shop;
        if job >= shop.jobs() {
            return Err(Error::new(format!("there is no job {job} to insert")));
        }
        let mut piles = vec![Vec::new(); shop.factories()];
        let mut homes = Vec::with_capacity(solution.order.len());
        let mut is_listed = false;
        check_placements(shop, solution.order, solution.factory, |_, other, home| {
            piles[home].push(other as i32);
            homes.push(home);
            is_listed |= other == job;
        })?;
        if is_listed {
            let cause = "it is to be inserted, so it must not be in order yet";
            return Err(Error::of_job(job, cause));
        }
        let run_of = |factory: usize| Run {
            factory,
            jobs: &piles[factory],
            genes: solution.machine,
        };
        let runs: Vec<_> = (0..shop.factories()).map(run_of).collect();
        let figures = self.figures_by_factory(&runs, job)?;

        let without_job: Vec<_> = figures.iter().map(|figures| figures[0]).collect();
        let mut by_factory = without_job.clone();
        let width = self.objectives.len();
        values.fill(f64::INFINITY);
        for (factory, figures) in figures.iter().enumerate() {
            // Positions that no job of this factory lies between have the same rank.
            let mut position = 0;
            for &with_job in &figures[1..] {
                by_factory.copy_from_slice(&without_job);
                by_factory[factory] = with_job;
                let whole = Figures::add_up(shop, &mut by_factory);
                let wanted = if self.by_factory {
                    by_factory[factory]
                } else {
                    whole
                };
                let others = homes[position..].iter().take_while(|&&it| it != factory);
                for _ in 0..=others.count() {
                    let entry = factory * (homes.len() + 1) + position;
                    wanted.write(self.objectives, &mut values[entry * width..]);
                    position += 1;
                }
            }
        }
        Ok(())
    }

    /// For each run: its figures without the job, and then with it at each rank if it can go there.
    fn figures_by_factory(&mut self, runs: &[Run], job: usize) -> Result<Vec<Vec<Figures>>, Error> {
        let mut by_factory = vec![Vec::new(); runs.len()];
        let mut trials = Vec::new();
        let mut has_a_place = false;
        for &run in runs {
            let takes_job = takes(self.shop, run, job);
            has_a_place |= takes_job;
            if let Some(shortcut) = &mut self.heads_and_tails
                && takes_job
                && shortcut.is_exact_in(run.factory)
            {
                by_factory[run.factory] = shortcut.figures(run, job)?;
                continue;
            }
            trials.push(Trial::new(run, 0, None));
            if takes_job {
                let ranks = 0..=run.jobs.len();
                trials.extend(ranks.map(|rank| Trial::new(run, rank, Some(job as i32))));
                by_factory[run.factory].reserve(run.jobs.len() + 2);
            }
        }
        if !has_a_place {
            let cause = "its machine genes fit no factory that can make it: use AUTO (-1)";
            return Err(Error::of_job(job, cause));
        }
        let genes = runs[0].genes;
        let mut figures = vec![Figures::default(); trials.len()];
        if let Some(vector) = &mut self.vector
            && let Some(()) = vector.decode_trials(&trials, genes, self.needs, &mut figures)
        {
            debug_assert_eq!(Ok(&figures), self.decode_singly(&trials, genes).as_ref());
        } else {
            figures = self.decode_singly(&trials, genes)?;
        }
        for (trial, figures) in trials.iter().zip(figures) {
            by_factory[trial.factory].push(figures);
        }
        Ok(by_factory)
    }

    fn decode_singly(
        &mut self,
        trials: &[Trial],
        genes: Option<&[i32]>,
    ) -> Result<Vec<Figures>, Error> {
        let mut jobs = Vec::new();
        let decode = |trial: &Trial| {
            jobs.clear();
            trial.list_jobs(&mut jobs);
            let run = Run {
                factory: trial.factory,
                jobs: &jobs,
                genes,
            };
            self.scalar
                .decode_run(run, self.needs, &mut Request::default())
        };
        trials.iter().map(decode).collect()
    }
}

/// Whether a run's factory can make a job with the machine genes that it has.
fn takes(shop: &Shop, run: Run, job: usize) -> bool {
    let fits = |stage| match run.gene(shop, job, stage) {
        AUTO => true,
        gene => pinned_mode(shop, job, run.factory, stage, gene).is_ok(),
    };
    shop.can_make(job, run.factory) && shop.route(job).all(fits)
}
