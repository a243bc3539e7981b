//! A schedule without its times: what the search takes and gives.

use super::line::{Line, Step};
use super::model::{Model, NONE};
use crate::{Error, Shop};

/// The machine of each operation, and the order in which each stage takes the jobs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// Jobs × stages: one of the shop's machines, or -1 at a skipped stage.
    pub machine: Vec<i32>,
    /// Stages × jobs: each row a permutation. A machine takes its jobs in that order.
    pub order: Vec<i32>,
}

impl Plan {
    /// Refuses a plan that is not a feasible schedule of the shop.
    pub fn check(&self, shop: &Shop) -> Result<(), Error> {
        let (jobs, stages) = (shop.jobs(), shop.stages());
        if self.machine.len() != jobs * stages || self.order.len() != jobs * stages {
            return Err(Error::new(format!("a plan needs {jobs} × {stages} machines and ranks")));
        }
        for (stage, order) in self.order.chunks_exact(jobs).enumerate() {
            let mut seen = vec![false; jobs];
            for &job in order {
                match seen.get_mut(job as usize) {
                    Some(seen) if !*seen => *seen = true,
                    _ => return Err(Error::new(format!("stage {stage}: job {job} is repeated or out of range"))),
                }
            }
        }
        for (job, route) in self.machine.chunks_exact(stages).enumerate() {
            let mut factory = None;
            for (stage, &machine) in route.iter().enumerate() {
                let fits = match shop.machines().get(machine as usize) {
                    None => machine == NONE && !shop.visits(job, stage),
                    Some(described) => {
                        described.stage == stage
                            && shop.visits(job, stage)
                            && shop.permits(job, machine as usize)
                            && *factory.get_or_insert(described.factory) == described.factory
                    }
                };
                if !fits {
                    return Err(Error::new(format!("job {job} cannot use machine {machine} at stage {stage}")));
                }
            }
        }
        Ok(())
    }

    pub(super) fn of<'a>(model: &Model, lines: impl Iterator<Item = &'a Line<'a>> + Clone) -> Self {
        let (jobs, stages) = (model.shop.jobs(), model.shop.stages());
        let mut plan = Self { machine: vec![NONE; jobs * stages], order: Vec::with_capacity(jobs * stages) };
        for stage in 0..stages {
            for line in lines.clone() {
                for rank in 0..line.jobs {
                    let job = line.job(stage, rank);
                    plan.order.push(job as i32);
                    if let Ok(machine) = usize::try_from(line.machine(stage, rank)) {
                        plan.machine[job * stages + stage] = line.factory.machines[machine] as i32;
                    }
                }
            }
        }
        plan
    }

    /// A line for each factory, not yet timed.
    pub(super) fn lines<'a>(&self, model: &'a Model) -> Vec<Line<'a>> {
        let (jobs, stages) = (model.shop.jobs(), model.shop.stages());
        let mut lines: Vec<_> = model.factories.iter().map(|factory| Line::empty(factory, stages)).collect();
        let home = |route: &[i32]| {
            let machine = route.iter().find(|&&machine| machine != NONE);
            machine.map_or(0, |&machine| model.shop.machines()[machine as usize].factory)
        };
        let homes: Vec<_> = self.machine.chunks_exact(stages).map(home).collect();
        for &home in &homes {
            let jobs = lines[home].jobs;
            lines[home].resize(jobs + 1);
        }
        for (stage, order) in self.order.chunks_exact(jobs).enumerate() {
            let mut ranks = vec![0; lines.len()];
            for job in order.iter().map(|&job| job as usize) {
                let machine = model.local.get(self.machine[job * stages + stage] as usize).copied().unwrap_or(NONE);
                lines[homes[job]].put(stage, Step { rank: ranks[homes[job]], machine }, job, model.release[job]);
                ranks[homes[job]] += 1;
            }
        }
        lines
    }
}
