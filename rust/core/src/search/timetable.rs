//! A plan, timed and scored in the shop's own numbers.

use super::idle::{Operation, Timer};
use super::plan::Plan;
use crate::Shop;

#[derive(Clone, Debug)]
pub struct Timetable {
    pub plan: Plan,
    /// Jobs × stages, with NaN at a skipped stage.
    pub start: Vec<f64>,
    pub makespan: f64,
    pub energy: f64,
}

impl Timetable {
    /// Starts operations as early as they can, or later where that saves idle energy and keeps to the deadline.
    ///
    /// A plan that cannot keep to the deadline ends as early as it can. The plan must pass [`Plan::check`].
    pub fn new(shop: &Shop, plan: Plan, deadline: f64) -> Self {
        let (jobs, stages, machines) = (shop.jobs(), shop.stages(), shop.machines());
        let mut by_factory = vec![Vec::new(); shop.factories()];
        for (stage, order) in plan.order.chunks_exact(jobs).enumerate() {
            for job in order.iter().map(|&job| job as usize) {
                if let Ok(machine) = usize::try_from(plan.machine[job * stages + stage]) {
                    let (duration, release) = (shop.duration(job, machine), shop.release(job));
                    by_factory[machines[machine].factory].push(Operation { job, machine, duration, release });
                }
            }
        }

        let (mut timer, mut start) = (Timer::new(jobs), vec![f64::NAN; jobs * stages]);
        let mut horizon = None;
        if shop.has_idle_power() {
            timer.operations = by_factory.concat();
            horizon = Some(timer.earliest(machines).max(deadline).max(shop.makespan_floor()));
        }
        let (mut makespan, mut energy) = (shop.makespan_floor(), 0.0);
        let mut usage = vec![(None, 0.0); machines.len()];
        for operations in by_factory {
            timer.operations = operations;
            match horizon {
                Some(horizon) => timer.settle(machines, horizon),
                None => _ = timer.earliest(machines),
            }
            for (&Operation { job, machine, duration, .. }, &begins) in timer.operations.iter().zip(&timer.starts) {
                start[job * stages + machines[machine].stage] = begins;
                let (span, busy) = &mut usage[machine];
                *span = Some((span.map_or(begins, |(first, _)| first), begins + duration));
                *busy += duration;
                makespan = makespan.max(begins + duration);
                energy += shop.energy(job, machine);
            }
        }
        let idle = machines.iter().zip(usage).map(|(machine, (span, busy))| machine.idle_energy(span, busy, makespan));
        Self { energy: energy + idle.sum::<f64>(), plan, start, makespan }
    }
}
