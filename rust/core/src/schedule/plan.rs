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
        let jobs = shop.jobs();
        let stages = shop.stages();
        if self.mode.len() != jobs * stages || self.order.len() != jobs * stages {
            let message = format!("a plan needs {jobs} × {stages} machines and ranks");
            return Err(Error::new(message));
        }
        for (stage, order) in self.order.chunks_exact(jobs).enumerate() {
            check_order(stage, order)?;
        }
        for (job, modes) in self.mode.chunks_exact(stages).enumerate() {
            check_route(shop, job, modes)?;
        }
        Ok(())
    }

    /// The plan whose modes and whose order for each stage `write` fills in. It may leave out jobs
    /// without work.
    pub(crate) fn written(shop: &Shop, write: impl FnOnce(&mut [i32], &mut [Vec<i32>])) -> Self {
        let mut mode = vec![SKIPPED; shop.jobs() * shop.stages()];
        let mut orders = vec![Vec::with_capacity(shop.jobs()); shop.stages()];
        write(&mut mode, &mut orders);
        let has_no_work = |&job: &i32| shop.route(job as usize).next().is_none();
        for order in &mut orders {
            if order.len() < shop.jobs() {
                order.extend((0..shop.jobs() as i32).filter(has_no_work));
            }
        }
        Self {
            mode,
            order: orders.concat(),
        }
    }

    /// Each factory's share of `order`, as stages × its jobs.
    pub(crate) fn orders(&self, shop: &Shop) -> Vec<Vec<usize>> {
        let routes = self.mode.chunks_exact(shop.stages());
        let factories: Vec<_> = routes.map(|modes| factory_of(shop, modes)).collect();
        let mut orders = vec![Vec::new(); shop.factories()];
        for &job in &self.order {
            let job = job as usize;
            orders[factories[job]].push(job);
        }
        orders
    }
}

/// Refuses an order that is not a permutation.
fn check_order(stage: usize, order: &[i32]) -> Result<(), Error> {
    let mut is_seen = vec![false; order.len()];
    for &job in order {
        if is_seen.get(job as usize) != Some(&false) {
            let message = format!("stage {stage}: job {job} is repeated or out of range");
            return Err(Error::new(message));
        }
        is_seen[job as usize] = true;
    }
    Ok(())
}

/// Refuses modes that do not take a job through its stages within one factory.
fn check_route(shop: &Shop, job: usize, modes: &[i32]) -> Result<(), Error> {
    let mut first_factory = None;
    for (stage, &mode) in modes.iter().enumerate() {
        let fits = match shop.plant().modes.get(mode as usize) {
            None => mode == SKIPPED && !shop.visits(job, stage),
            Some(&machine) => {
                let machine = &shop.machines()[machine];
                let factory = *first_factory.get_or_insert(machine.factory);
                machine.stage == stage
                    && machine.factory == factory
                    && shop.visits(job, stage)
                    && shop.permits(job, mode as usize)
                    && shop.can_make(job, factory)
            }
        };
        if !fits {
            let message = format!("job {job} cannot use mode {mode} at stage {stage}");
            return Err(Error::new(message));
        }
    }
    Ok(())
}

/// The factory that a job's modes are in. A job without work counts to the first.
fn factory_of(shop: &Shop, modes: &[i32]) -> usize {
    match modes.iter().find(|&&mode| mode != SKIPPED) {
        Some(&mode) => shop.machines()[shop.machine_of(mode as usize)].factory,
        None => 0,
    }
}
