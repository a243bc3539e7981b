//! A schedule without its times: what the search takes and gives.

use crate::shop::SKIPPED;
use crate::{Error, Shop};

/// The machine of each operation, and the order in which each stage takes the jobs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// Jobs × stages: one of the shop's machines, or [`SKIPPED`] at a skipped stage.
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
                    None => machine == SKIPPED && !shop.visits(job, stage),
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

    /// A plan to be filled in, stage by stage.
    pub(crate) fn blank(shop: &Shop) -> Self {
        let operations = shop.jobs() * shop.stages();
        Self { machine: vec![SKIPPED; operations], order: Vec::with_capacity(operations) }
    }

    /// For each factory, stages × its jobs: its share of `order`. A job without work counts to the first.
    pub(crate) fn orders(&self, shop: &Shop) -> Vec<Vec<usize>> {
        let factory = |route: &[i32]| {
            let machine = route.iter().find(|&&machine| machine != SKIPPED);
            machine.map_or(0, |&machine| shop.machines()[machine as usize].factory)
        };
        let factories: Vec<_> = self.machine.chunks_exact(shop.stages()).map(factory).collect();
        let mut orders = vec![Vec::new(); shop.factories()];
        self.order.iter().for_each(|&job| orders[factories[job as usize]].push(job as usize));
        orders
    }
}
