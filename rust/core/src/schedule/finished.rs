//! A finished timetable as flat tables, with its objectives.

use super::cost::{self, Amounts, Term};
use super::{Operation, Plan, Region, Slack, Timetable};
use crate::Shop;
use crate::shop::{Rule, SKIPPED};
use crate::timing::{Step, Timer, Usage, add_up, later};

#[derive(Clone, Debug)]
pub struct Schedule {
    pub plan: Plan,
    /// Jobs × stages, with NaN at a skipped stage.
    pub start: Vec<f64>,
    pub makespan: f64,
    /// The makespan or the tardiness, and the energy or the cost.
    pub objectives: [f64; 2],
}

impl Timetable<'_> {
    /// The two objectives, added up afresh. It also fills in each factory's share of them.
    pub fn objectives(&self, by_factory: &mut [[f64; 2]]) -> [f64; 2] {
        let shop = self.shop();
        let makespan = self.times.makespan(&self.sequences);
        let mut whole = Amounts::default();
        for (factory, objectives) in by_factory.iter_mut().enumerate() {
            let mut totals = Amounts::default();
            let mut last_end = 0.0;
            for &machine in shop.machines_in(factory) {
                for id in self.sequences.on_machine(machine) {
                    totals += self
                        .meter()
                        .of_operation(&self.sequences[id], self.times[id]);
                    last_end = later(last_end, self.times[id].end);
                }
                if let Some(in_use) = self.times.in_use(&self.sequences, machine) {
                    totals += self.meter().of_machine(machine, in_use);
                }
                totals[Term::Consumption] += cost::of_standby(shop, machine, makespan);
            }
            *objectives = totals.objectives(shop, last_end);
            whole += totals;
        }
        whole.objectives(shop, makespan)
    }
}

impl Schedule {
    /// All operations of the timetable must be placed.
    pub fn of(timetable: &Timetable) -> Self {
        let shop = timetable.shop();
        let mut mode = vec![SKIPPED; shop.jobs() * shop.stages()];
        let mut start = vec![f64::NAN; mode.len()];
        for operation in timetable.sequences.operations() {
            let entry = operation.job * shop.stages() + operation.stage;
            mode[entry] = operation.mode as i32;
            start[entry] = timetable.times[operation.id].start;
        }
        let order = stage_orders(timetable);
        Self {
            plan: Plan { mode, order },
            start,
            makespan: timetable.times.makespan(&timetable.sequences),
            objectives: timetable.objectives(&mut vec![[0.0; 2]; shop.factories()]),
        }
    }

    /// Starts operations as early as they can, or later where that saves idle energy. Under the
    /// basic rules, the schedule may end as late as the deadline for that.
    ///
    /// The plan must pass [`Plan::check`]. If it has no timing it is changed, as
    /// [`Timetable::of_plan`] says.
    pub fn new(shop: &Shop, plan: Plan, deadline: f64) -> Self {
        if shop.has_only(Rule::BASIC) {
            return Self::under_basic_rules(shop, plan, deadline);
        }
        let mut timetable = Timetable::of_plan(shop, &plan, |_| 0.0);
        if shop.has_idle_power() && !shop.has_prices() {
            let mut slack = Slack::new(&timetable);
            for factory in 0..shop.factories() {
                timetable.retime_if_possible(|it| it.compact(Region::whole(factory), &mut slack));
            }
        }
        Self::of(&timetable)
    }

    /// Starts each operation as early as it can, but not before its entry in a table of jobs ×
    /// stages, where NaN is 0.
    pub fn not_before(shop: &Shop, plan: &Plan, start: &[f64]) -> Self {
        Self::of(&Timetable::of_plan(shop, plan, entry_in(shop, start)))
    }

    /// Starts each operation as near to its entry in such a table as adds no tardiness and keeps to
    /// the deadline, or else ends as early as it can.
    pub fn near(shop: &Shop, plan: &Plan, start: &[f64], deadline: f64) -> Self {
        let mut timetable = Timetable::of_plan(shop, plan, entry_in(shop, start));
        timetable.retime_if_possible(|it| it.hasten(deadline));
        Self::of(&timetable)
    }

    /// Starts each operation at its entry in such a table, or sooner where that makes nothing
    /// worse.
    pub fn closed_up(shop: &Shop, plan: &Plan, start: &[f64]) -> Self {
        let mut timetable = Timetable::of_plan(shop, plan, entry_in(shop, start));
        timetable.close_up();
        Self::of(&timetable)
    }

    fn under_basic_rules(shop: &Shop, plan: Plan, deadline: f64) -> Self {
        let (jobs, stages, machines) = (shop.jobs(), shop.stages(), shop.machines());
        let mut by_factory = vec![Vec::new(); shop.factories()];
        for (stage, order) in plan.order.chunks_exact(jobs).enumerate() {
            for job in order.iter().map(|&job| job as usize) {
                if let Ok(machine) = usize::try_from(plan.mode[job * stages + stage]) {
                    let (duration, release) = (shop.duration(job, machine), shop.release(job));
                    by_factory[machines[machine].factory].push(Step {
                        job,
                        machine,
                        duration,
                        release,
                    });
                }
            }
        }

        let (mut timer, mut start) = (Timer::new(jobs), vec![f64::NAN; jobs * stages]);
        let mut horizon = None;
        if shop.has_idle_power() {
            timer.operations = by_factory.concat();
            horizon = Some(
                timer
                    .earliest(machines)
                    .max(deadline)
                    .max(shop.makespan_floor()),
            );
        }
        let mut usage: Vec<_> = machines.iter().map(Usage::unused).collect();
        let mut totals = vec![[0.0_f64; 2]; shop.factories()];
        for (operations, [makespan, energy]) in by_factory.into_iter().zip(&mut totals) {
            timer.operations = operations;
            match horizon {
                Some(horizon) => timer.reduce_idling(machines, horizon),
                None => _ = timer.earliest(machines),
            }
            for (
                &Step {
                    job,
                    machine,
                    duration,
                    ..
                },
                &span,
            ) in timer.operations.iter().zip(&timer.spans)
            {
                start[job * stages + machines[machine].stage] = span.start;
                usage[machine].book(span, duration);
                (*makespan, *energy) =
                    (makespan.max(span.end), *energy + shop.energy(job, machine));
            }
        }
        let objectives = add_up(shop, &mut totals, &usage);
        Self {
            plan,
            start,
            makespan: objectives[0],
            objectives,
        }
    }
}

/// Looks an operation up in a table of jobs × stages, and takes NaN as 0.
pub fn entry_in(shop: &Shop, table: &[f64]) -> impl Fn(&Operation) -> f64 {
    |operation| table[operation.job * shop.stages() + operation.stage].max(0.0)
}

/// Stages × jobs: each stage's jobs by their starts. A job that skips a stage is listed as it
/// passes.
fn stage_orders(timetable: &Timetable) -> Vec<i32> {
    let shop = timetable.shop();
    let sequences = &timetable.sequences;
    // For each job, its start at the last stage so far and its position on that machine. Positions
    // keep the order of operations that take no time.
    let first_start = |job| {
        sequences
            .route(job)
            .ids()
            .next()
            .map(|id| timetable.times[id].start)
    };
    let mut keys: Vec<(f64, usize)> = (0..shop.jobs())
        .map(|job| (first_start(job).unwrap_or(0.0), 0))
        .collect();
    let mut jobs: Vec<usize> = (0..shop.jobs()).collect();
    let mut orders = Vec::with_capacity(shop.jobs() * shop.stages());
    for stage in 0..shop.stages() {
        for factory in 0..shop.factories() {
            for &machine in shop.machines_at(factory, stage) {
                let mut start = 0.0;
                for (position, id) in sequences.on_machine(machine).enumerate() {
                    start = later(start, timetable.times[id].start);
                    keys[sequences[id].job] = (start, position);
                }
            }
        }
        jobs.sort_by(|&one, &other| {
            let by_start = keys[one].0.total_cmp(&keys[other].0);
            by_start.then(keys[one].1.cmp(&keys[other].1))
        });
        orders.extend(jobs.iter().map(|&job| job as i32));
    }
    orders
}
