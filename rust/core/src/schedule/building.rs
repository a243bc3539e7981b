//! Building a timetable from a plan, or job by job.

use super::propagator::shifts_for_plan;
use super::{NoTiming, Operation, OperationId, Plan, Timetable};
use crate::Shop;

impl<'a> Timetable<'a> {
    /// The timetable of a plan that passes [`Plan::check`], with each operation as early as it can
    /// be but not before `not_before`. It is not scored yet.
    ///
    /// Waits and blocking can leave a factory's sequences without a timing. All its stages then
    /// take the order of the first, `not_before` is dropped there, and a job that still finds no
    /// time changes its route.
    pub fn of_plan(shop: &'a Shop, plan: &Plan, not_before: impl Fn(&Operation) -> f64) -> Self {
        let mut timetable = Self::empty(shop);
        let mode_at = |job: usize, stage: usize| plan.mode[job * shop.stages() + stage] as usize;
        for (factory, orders) in plan.orders(shop).iter().enumerate() {
            let ids = timetable.in_order_of_flow(orders);
            for &id in &ids {
                let Operation { job, stage, .. } = timetable.sequences[id];
                timetable.sequences.append(id, mode_at(job, stage));
                // The history of a large plan would take more memory than the plan.
                timetable.commit();
            }
            timetable.propagator.restart(shifts_for_plan(ids.len()));
            let order = ids.iter().copied();
            if timetable.start_earliest(order, &not_before).is_ok() {
                continue;
            }
            for &id in &ids {
                timetable.sequences.remove(id);
                timetable.commit();
            }
            for &job in &orders[..orders.len() / shop.stages()] {
                let ids = timetable.sequences.route(job).ids();
                let modes = shop.route(job).map(|stage| mode_at(job, stage));
                timetable.append(factory, &ids.zip(modes).collect::<Vec<_>>());
                timetable.commit();
            }
        }
        timetable.commit();
        timetable
    }

    /// Lists a factory's operations so that each stage keeps its order, and each job goes on to the
    /// next stage as soon as those orders let it. `orders` is stages × the factory's jobs.
    fn in_order_of_flow(&self, orders: &[usize]) -> Vec<OperationId> {
        let shop = self.shop();
        let jobs = orders.len() / shop.stages();
        let last_stage = shop.stages() - 1;
        let mut next_ranks = vec![0; shop.stages()];
        let mut next_stages = vec![0; shop.jobs()];
        let mut routes: Vec<_> = (0..shop.jobs())
            .map(|job| self.sequences.route(job).ids())
            .collect();
        let mut ids = Vec::new();
        let mut stage = 0;
        while next_ranks[last_stage] < jobs {
            match orders[stage * jobs..][..jobs].get(next_ranks[stage]) {
                Some(&job) if next_stages[job] == stage => {
                    if shop.visits(job, stage) {
                        ids.extend(routes[job].next());
                    }
                    next_ranks[stage] += 1;
                    next_stages[job] += 1;
                    stage = last_stage.min(stage + 1);
                }
                _ => stage -= 1,
            }
        }
        ids
    }

    /// Puts the next operations of a job last on their machines, each in its mode, and starts them
    /// as early as they can. If they find no time, they take the modes of the job's lasting route.
    pub fn append(&mut self, factory: usize, operations: &[(OperationId, usize)]) {
        if self.try_append(operations, 0.0).is_ok() {
            return;
        }
        let lasting = |&(id, _): &(OperationId, usize)| {
            let Operation { job, stage, .. } = self.sequences[id];
            (id, self.shop().lasting_mode(job, factory, stage))
        };
        let operations: Vec<_> = operations.iter().map(lasting).collect();
        let outcome = self.try_append(&operations, 0.0);
        debug_assert!(outcome.is_ok(), "a lasting route always finds a time");
    }

    /// The same in the given modes alone, and not before a moment. If it fails, they stay unplaced.
    pub fn try_append(
        &mut self,
        operations: &[(OperationId, usize)],
        not_before: f64,
    ) -> Result<(), NoTiming> {
        for &(id, mode) in operations {
            self.sequences.append(id, mode);
        }
        // Work that comes after all other work cannot wait for it in a circle.
        self.propagator.restart(usize::MAX);
        let ids = operations.iter().map(|&(id, _)| id);
        let outcome = self.start_earliest(ids.clone(), |_| not_before);
        if outcome.is_err() {
            ids.for_each(|id| self.sequences.remove(id));
        }
        outcome
    }

    fn start_earliest(
        &mut self,
        order: impl Iterator<Item = OperationId> + Clone,
        not_before: impl Fn(&Operation) -> f64,
    ) -> Result<(), NoTiming> {
        self.propagator
            .start_earliest(&self.sequences, &mut self.times, order, not_before)
    }
}
