//! A plan, timed and scored in the shop's own numbers.

use super::{Delayer, Operation, Plan, Sequence, Step, Timer, Usage, add_up, latest, score};
use crate::Shop;
use crate::shop::Rule;

#[derive(Clone, Debug)]
pub struct Timetable {
    pub plan: Plan,
    /// Jobs × stages, with NaN at a skipped stage.
    pub start: Vec<f64>,
    pub makespan: f64,
    /// The makespan or the tardiness, and the energy or the cost.
    pub objectives: [f64; 2],
}

impl Timetable {
    /// Starts operations as early as they can, or later where that saves idle energy and keeps to
    /// the deadline.
    ///
    /// A plan that cannot keep to the deadline ends as early as it can. One that has no timing at
    /// all is changed, as [`Sequence::new`] says. The plan must pass [`Plan::check`].
    pub fn new(shop: &Shop, plan: Plan, deadline: f64) -> Self {
        if shop.has_only(Rule::BASIC) {
            return Self::under_basic_rules(shop, plan, deadline);
        }
        let mut sequences = Sequence::all(shop, &plan, |_| 0.0);
        if shop.has_idle_power() {
            let horizon = sequences
                .iter()
                .map(Sequence::makespan)
                .fold(deadline.max(shop.makespan_floor()), f64::max);
            let mut delayer = Delayer::new(shop);
            sequences
                .iter_mut()
                .for_each(|sequence| delayer.settle(sequence, horizon));
        }
        Self::of(shop, &sequences)
    }

    /// Starts each operation as early as it can, but not before its entry in a table of jobs ×
    /// stages, where NaN is 0.
    pub(crate) fn not_before(shop: &Shop, plan: &Plan, start: &[f64]) -> Self {
        let entry =
            |it: &Operation| start[it.job as usize * shop.stages() + it.stage as usize].max(0.0);
        Self::of(shop, &Sequence::all(shop, plan, entry))
    }

    /// Starts each operation as near to its entry in such a table as keeps to the deadline, or else
    /// ends as early as it can, and adds no tardiness.
    pub(crate) fn near(shop: &Shop, plan: &Plan, start: &[f64], deadline: f64) -> Self {
        let (mut sequences, mut starts) = (Sequence::all(shop, plan, |_| 0.0), start.to_vec());
        let horizon = sequences
            .iter()
            .map(Sequence::makespan)
            .fold(deadline.max(shop.makespan_floor()), f64::max);
        let kept = Self::not_before(shop, plan, start).makespan;
        for sequence in &mut sequences {
            latest(shop, &mut sequence.operations, horizon.min(kept), |_| false);
            for it in &sequence.operations {
                let start = &mut starts[it.job as usize * shop.stages() + it.stage as usize];
                *start = start.max(0.0).min(it.latest);
            }
        }
        Self::not_before(shop, plan, &starts)
    }

    fn of(shop: &Shop, sequences: &[Sequence]) -> Self {
        let (mut start, mut usage) = (
            vec![f64::NAN; shop.jobs() * shop.stages()],
            vec![Usage::default(); shop.machines().len()],
        );
        for sequence in sequences {
            sequence.operations.iter().for_each(|it| {
                start[it.job as usize * shop.stages() + it.stage as usize] = it.start
            });
        }
        let (makespan, objectives) = score(
            shop,
            sequences,
            &mut usage,
            &mut vec![[0.0; 2]; shop.factories()],
        );
        let plan = Plan::written(shop, |mode, orders| {
            sequences
                .iter()
                .for_each(|sequence| sequence.write(mode, orders))
        });
        Self {
            plan,
            start,
            makespan,
            objectives,
        }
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
                Some(horizon) => timer.settle(machines, horizon),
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
