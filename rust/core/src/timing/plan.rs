//! A schedule without its times: what the search takes and gives.

use crate::shop::SKIPPED;
use crate::{Error, Shop};

/// The mode of each operation, and the order in which each stage takes the jobs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Plan {
    /// Jobs × stages: one of the shop's modes, or [`SKIPPED`] at a skipped stage.
    pub mode: Vec<i32>,
    /// Stages × jobs: each row a permutation. A machine takes its jobs in that order.
    pub order: Vec<i32>,
}

impl Plan {
    /// Refuses a plan that is not a feasible schedule of the shop.
    pub fn check(&self, shop: &Shop) -> Result<(), Error> {
        let (jobs, stages) = (shop.jobs(), shop.stages());
        if self.mode.len() != jobs * stages || self.order.len() != jobs * stages {
            return Err(Error::new(format!(
                "a plan needs {jobs} × {stages} machines and ranks"
            )));
        }
        for (stage, order) in self.order.chunks_exact(jobs).enumerate() {
            let mut seen = vec![false; jobs];
            for &job in order {
                match seen.get_mut(job as usize) {
                    Some(seen) if !*seen => *seen = true,
                    _ => {
                        return Err(Error::new(format!(
                            "stage {stage}: job {job} is repeated or out of range"
                        )));
                    }
                }
            }
        }
        for (job, route) in self.mode.chunks_exact(stages).enumerate() {
            let mut factory = None;
            for (stage, &mode) in route.iter().enumerate() {
                let fits = match shop
                    .plant()
                    .modes
                    .get(mode as usize)
                    .map(|&machine| &shop.machines()[machine])
                {
                    None => mode == SKIPPED && !shop.visits(job, stage),
                    Some(described) => {
                        described.stage == stage
                            && shop.visits(job, stage)
                            && shop.permits(job, mode as usize)
                            && shop.can_make(job, described.factory)
                            && *factory.get_or_insert(described.factory) == described.factory
                    }
                };
                if !fits {
                    return Err(Error::new(format!(
                        "job {job} cannot use mode {mode} at stage {stage}"
                    )));
                }
            }
        }
        Ok(())
    }

    /// The plan whose modes and whose order for each stage `write` fills in. It may leave out jobs
    /// without work.
    pub(crate) fn written(shop: &Shop, write: impl FnOnce(&mut [i32], &mut [Vec<i32>])) -> Self {
        let (mut mode, mut orders) = (
            vec![SKIPPED; shop.jobs() * shop.stages()],
            vec![Vec::with_capacity(shop.jobs()); shop.stages()],
        );
        write(&mut mode, &mut orders);
        for order in orders.iter_mut().filter(|order| order.len() < shop.jobs()) {
            order.extend(
                (0..shop.jobs() as i32).filter(|&job| shop.route(job as usize).next().is_none()),
            );
        }
        Self {
            mode,
            order: orders.concat(),
        }
    }

    /// For each factory, stages × its jobs: its share of `order`. A job without work counts to the
    /// first.
    pub(crate) fn orders(&self, shop: &Shop) -> Vec<Vec<usize>> {
        let factory = |route: &[i32]| {
            let mode = route.iter().find(|&&mode| mode != SKIPPED);
            mode.map_or(0, |&mode| {
                shop.machines()[shop.machine_of(mode as usize)].factory
            })
        };
        let factories: Vec<_> = self.mode.chunks_exact(shop.stages()).map(factory).collect();
        let mut orders = vec![Vec::new(); shop.factories()];
        self.order
            .iter()
            .for_each(|&job| orders[factories[job as usize]].push(job as usize));
        orders
    }
}
