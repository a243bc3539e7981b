//! All insertions of a job into a flow shop in three passes, by Taillard's heads and tails.
//!
//! With one machine at each stage and no stage skipped, all stages take the jobs in the same order.
//! The longest chain of work then either passes through the new job, or begins at the release of a
//! later one. With several machines the orders change with the times, and no tail is exact.

use super::objectives::{Figures, Objective};
use super::run::Run;
use crate::encoding::pinned_mode;
use crate::shop::{MachineRules, Rule};
use crate::timing::later;
use crate::{AUTO, Error, Shop};

const HANDLES: &[Rule] = &[
    Rule::Releases,
    Rule::LateMachines,
    Rule::Bars,
    Rule::Floor,
    Rule::Levels,
    Rule::Changeovers,
];

/// One thread's working memory. Its tables have a column for each stage.
pub(super) struct HeadsAndTails<'a> {
    shop: &'a Shop,
    /// The factory's machine at each stage.
    machines: Vec<&'a MachineRules>,
    /// By slot, and then for the new job.
    durations: Vec<f64>,
    /// By rank: when each machine has done the jobs before that rank.
    heads: Vec<f64>,
    /// By slot: the longest chain of work from the start of the operation to the end of the run.
    tails: Vec<f64>,
}

impl<'a> HeadsAndTails<'a> {
    /// `None` if the shop's rules or the objectives are beyond it.
    pub fn new(shop: &'a Shop, objectives: &[Objective]) -> Option<Self> {
        let is_known = |it: &Objective| matches!(it, Objective::Makespan | Objective::Energy);
        (shop.has_only(HANDLES) && objectives.iter().all(is_known)).then_some(Self {
            shop,
            machines: Vec::new(),
            durations: Vec::new(),
            heads: Vec::new(),
            tails: Vec::new(),
        })
    }

    pub fn is_exact_in(&self, factory: usize) -> bool {
        (0..self.shop.stages()).all(|stage| self.shop.machines_at(factory, stage).len() == 1)
    }

    /// The figures of a run without a job, and then with it at each rank.
    pub fn figures(&mut self, run: Run, job: usize) -> Result<Vec<Figures>, Error> {
        let shop = self.shop;
        let stages = shop.stages();
        let machine_at = |stage| shop.machines_at(run.factory, stage)[0];
        self.machines.clear();
        self.machines
            .extend((0..stages).map(|stage| shop.rules_of(machine_at(stage))));
        self.heads.clear();
        self.heads
            .extend((0..stages).map(|stage| shop.machines()[machine_at(stage)].available));

        self.durations.clear();
        let mut energy = 0.0;
        for &other in run.jobs {
            energy += self.list_durations(run, other as usize)?;
        }
        let job_energy = self.list_durations(run, job)?;
        let mut without_job = self.find_heads(run);
        without_job.energy += energy;
        self.find_tails(run);

        let mut figures = vec![without_job; run.jobs.len() + 2];
        // The latest end of a chain that begins at the release of a job after the new one.
        let mut by_releases = 0.0;
        for rank in (0..=run.jobs.len()).rev() {
            if let Some(&next) = run.jobs.get(rank) {
                let end = shop.release(next as usize) + self.tails[rank * stages];
                by_releases = later(by_releases, end);
            }
            let change = self.through_job(run, job, rank);
            figures[rank + 1].makespan = later(change.makespan, by_releases);
            figures[rank + 1].energy += job_energy + change.energy;
        }
        Ok(figures)
    }

    /// Adds a job's row to the durations, and returns its working energy.
    #[inline]
    fn list_durations(&mut self, run: Run, job: usize) -> Result<f64, Error> {
        let shop = self.shop;
        let mut energy = 0.0;
        for stage in 0..shop.stages() {
            let mode = match run.gene(shop, job, stage) {
                AUTO => shop.machines_at(run.factory, stage)[0],
                gene => pinned_mode(shop, job, run.factory, stage, gene)?,
            };
            self.durations.push(shop.duration(job, mode));
            energy += shop.energy(job, mode);
        }
        Ok(energy)
    }

    /// Returns the run's makespan, and the energy of its changeovers.
    fn find_heads(&mut self, run: Run) -> Figures {
        let stages = self.machines.len();
        let mut figures = Figures::default();
        self.heads.resize((run.jobs.len() + 1) * stages, 0.0);
        for (slot, &job) in run.jobs.iter().enumerate() {
            let mut end = self.shop.release(job as usize);
            for (stage, rules) in self.machines.iter().enumerate() {
                let entry = slot * stages + stage;
                let changeover = self.changeover(rules, &run.jobs[..slot], job);
                end = later(end, self.heads[entry] + changeover) + self.durations[entry];
                self.heads[entry + stages] = end;
                figures.energy += rules.changeover_power * changeover;
            }
            figures.makespan = end;
        }
        figures
    }

    fn find_tails(&mut self, run: Run) {
        let stages = self.machines.len();
        self.tails.resize(run.jobs.len() * stages, 0.0);
        for slot in (0..run.jobs.len()).rev() {
            let mut tail = 0.0;
            for (stage, rules) in self.machines.iter().enumerate().rev() {
                let entry = slot * stages + stage;
                if let Some(&next) = run.jobs.get(slot + 1) {
                    let changeover = self.changeover(rules, &run.jobs[..=slot], next);
                    tail = later(tail, changeover + self.tails[entry + stages]);
                }
                tail += self.durations[entry];
                self.tails[entry] = tail;
            }
        }
    }

    /// The latest end of a chain through the new job at a rank, and the energy that it adds to the
    /// changeovers.
    #[inline]
    fn through_job(&self, run: Run, job: usize, rank: usize) -> Figures {
        let stages = self.machines.len();
        let before = &run.jobs[..rank];
        let durations = &self.durations[run.jobs.len() * stages..];
        let mut change = Figures::default();
        let mut end = self.shop.release(job);
        for (stage, rules) in self.machines.iter().enumerate() {
            let entry = rank * stages + stage;
            let mut changeovers = self.changeover(rules, before, job as i32);
            end = later(end, self.heads[entry] + changeovers) + durations[stage];
            let mut chain = end;
            if let Some(&next) = run.jobs.get(rank) {
                let to_next = self.changeover(rules, &[job as i32], next);
                chain += to_next + self.tails[entry];
                changeovers += to_next - self.changeover(rules, before, next);
            }
            change.makespan = later(change.makespan, chain);
            change.energy += rules.changeover_power * changeovers;
        }
        change
    }

    /// The changeover for a job, on a machine that has done some jobs before it.
    #[inline(always)]
    fn changeover(&self, rules: &MachineRules, before: &[i32], job: i32) -> f64 {
        if rules.table.is_none() {
            return 0.0;
        }
        let family_of = |job: &i32| self.shop.family(*job as usize);
        let from = before.last().map_or(rules.family, family_of);
        self.shop.changeover(rules, from, family_of(&job))
    }
}
