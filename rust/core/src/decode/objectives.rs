//! What can be measured of a schedule, and how it adds up from operations, jobs and machines.
//!
//! Every decoder finds the [`Figures`] of one factory at a time, with the methods here and in the
//! same order. That is why they all give the same bits.

use crate::schedule::cost::{self, Booking};
use crate::schedule::{Operation, Timetable};
use crate::timing::{Span, earlier, later};
use crate::{IdleRule, Shop, pareto::below};

/// A measure of a schedule. Less is better.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Objective {
    Makespan,
    Energy,
    /// How long after their due dates the jobs end, times their weights.
    Tardiness,
    /// What the energy costs. It is 0 without prices.
    Cost,
    /// The sum over the jobs of the time from the release to the end.
    FlowTime,
    /// The number of jobs that end after their due dates.
    LateJobs,
    /// The most time that one machine spends working.
    MaxLoad,
}

impl Objective {
    /// All objectives, with their names.
    pub const ALL: &[(&str, Self)] = &[
        ("makespan", Self::Makespan),
        ("energy", Self::Energy),
        ("tardiness", Self::Tardiness),
        ("cost", Self::Cost),
        ("flow_time", Self::FlowTime),
        ("late_jobs", Self::LateJobs),
        ("max_load", Self::MaxLoad),
    ];

    /// Due dates mean tardiness, and prices mean cost.
    pub fn pair_of(shop: &Shop) -> [Self; 2] {
        let time = if shop.has_due_dates() {
            Self::Tardiness
        } else {
            Self::Makespan
        };
        let consumption = if shop.has_prices() {
            Self::Cost
        } else {
            Self::Energy
        };
        [time, consumption]
    }
}

/// What a decoder must keep track of for some objectives, beyond the last end and the working
/// energy.
#[derive(Clone, Copy, Default)]
pub(super) struct Needs {
    pub job_ends: bool,
    pub workloads: bool,
    pub prices: bool,
}

impl Needs {
    pub fn of(shop: &Shop, objectives: &[Objective]) -> Self {
        let mut needs = Self::default();
        for objective in objectives {
            match objective {
                Objective::Makespan => {}
                Objective::Energy => needs.workloads |= shop.draws_between_operations(),
                Objective::Cost => {
                    needs.workloads |= shop.has_idle_power();
                    needs.prices = shop.has_prices();
                }
                Objective::Tardiness | Objective::FlowTime | Objective::LateJobs => {
                    needs.job_ends = true;
                }
                Objective::MaxLoad => needs.workloads = true,
            }
        }
        needs
    }
}

/// What one machine has done.
#[derive(Clone, Copy)]
pub(super) struct Workload {
    /// It is infinite while the machine is unused.
    pub first_start: f64,
    pub first_changeover: f64,
    /// When its last job leaves.
    pub last_leaves: f64,
    /// The time of all its operations, and of all its changeovers.
    pub working: f64,
    pub changing: f64,
}

impl Workload {
    pub const NONE: Self = Self {
        first_start: f64::INFINITY,
        first_changeover: 0.0,
        last_leaves: 0.0,
        working: 0.0,
        changing: 0.0,
    };

    #[inline(always)]
    pub fn add(&mut self, booking: Booking, start: f64, leaves: f64) {
        // Multiplying needs no branch, which the CPU could not predict.
        let is_first = self.first_start == f64::INFINITY;
        self.first_changeover += f64::from(is_first) * booking.changeover;
        self.first_start = earlier(start, self.first_start);
        self.last_leaves = leaves;
        self.working += booking.duration;
        self.changing += booking.changeover;
    }
}

/// The objectives of one factory, or of a whole plant. Only those whose [`Needs`] were met are
/// right.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Figures {
    pub makespan: f64,
    pub energy: f64,
    tardiness: f64,
    cost: f64,
    flow_time: f64,
    late_jobs: f64,
    max_load: f64,
}

impl Figures {
    /// The figures of a factory in which only the last end and the energy have been counted.
    pub fn new(makespan: f64, energy: f64) -> Self {
        Self {
            makespan,
            energy,
            ..Self::default()
        }
    }

    /// The figures of one factory of a timetable.
    pub fn of_factory(timetable: &Timetable, factory: usize, needs: Needs) -> Self {
        let shop = timetable.shop();
        let Timetable {
            sequences, times, ..
        } = timetable;
        let operations_of = |machine| sequences.on_machine(machine).map(|id| &sequences[id]);
        let mut figures = Self::default();
        for &machine in shop.machines_in(factory) {
            for operation in operations_of(machine) {
                let span = times[operation.id];
                figures.count_operation(shop, Booking::of(operation), span, needs);
                if operation.ends_job && needs.job_ends {
                    figures.count_job(shop, operation.job, span.end);
                }
            }
        }
        if needs.workloads {
            let add = |mut workload: Workload, operation: &Operation| {
                let start = times[operation.id].start;
                workload.add(Booking::of(operation), start, times.leaves(operation));
                workload
            };
            let workload_of = |machine| operations_of(machine).fold(Workload::NONE, add);
            figures.count_machines(shop, factory, needs, workload_of);
        }
        figures
    }

    fn count_operation(&mut self, shop: &Shop, booking: Booking, span: Span, needs: Needs) {
        self.makespan = later(self.makespan, span.end);
        self.energy += shop.energy(booking.job, booking.mode);
        self.count_price(shop, booking, span, needs);
    }

    #[inline(always)]
    pub fn count_price(&mut self, shop: &Shop, booking: Booking, span: Span, needs: Needs) {
        if needs.prices {
            self.cost += cost::of_booking(shop, booking, span);
        }
    }

    /// A job without operations counts for nothing.
    #[inline]
    pub fn count_job(&mut self, shop: &Shop, job: usize, end: f64) {
        if shop.route(job).next().is_some() {
            self.flow_time += end - shop.release(job);
            self.tardiness += cost::tardiness(shop, job, end);
            self.late_jobs += f64::from(below(end) > shop.due(job));
        }
    }

    /// Counts the loads of a factory's machines, and what they draw apart from their work. All its
    /// operations must be counted by now, as machines that are always on count until its last end.
    #[inline]
    pub fn count_machines(
        &mut self,
        shop: &Shop,
        factory: usize,
        needs: Needs,
        workload_of: impl Fn(usize) -> Workload,
    ) {
        for &machine in shop.machines_in(factory) {
            let workload = workload_of(machine);
            self.max_load = later(self.max_load, workload.working);
            self.energy += shop.rules_of(machine).changeover_power * workload.changing;
            if shop.machines()[machine].idle_power > 0.0 {
                self.count_idling(shop, machine, workload, needs);
            }
        }
    }

    fn count_idling(&mut self, shop: &Shop, machine: usize, workload: Workload, needs: Needs) {
        let described = &shop.machines()[machine];
        let rules = shop.rules_of(machine);
        let in_use = workload.first_start.is_finite().then(|| Span {
            start: rules.changeover_begins(workload.first_start, workload.first_changeover),
            end: workload.last_leaves,
        });
        let time_on = match (described.idle_rule, in_use) {
            (IdleRule::Always, _) => self.makespan - described.idle_from,
            (IdleRule::UntilLast, Some(span)) => rules.open_time(described.idle_from, span.end),
            (IdleRule::Between, Some(span)) => rules.open_time(span.start, span.end),
            (_, None) => 0.0,
        };
        let idle_time = later(time_on - workload.working - workload.changing, 0.0);
        self.energy += idle_time * described.idle_power;
        if needs.prices {
            self.cost += cost::of_standby(shop, machine, self.makespan);
            if let Some(in_use) = in_use {
                self.cost += cost::of_idling(shop, machine, in_use);
            }
        }
    }

    /// Returns the figures of the whole plant. Machines that are always on stay on until the last
    /// factory ends, which is first added to the figures of their own.
    pub fn add_up(shop: &Shop, by_factory: &mut [Self]) -> Self {
        let ends = by_factory.iter().map(|figures| figures.makespan);
        let makespan = ends.fold(shop.makespan_floor(), later);
        for &machine in shop.always_on() {
            let described = &shop.machines()[machine];
            let figures = &mut by_factory[described.factory];
            let from = later(figures.makespan, described.idle_from);
            let to = later(makespan, described.idle_from);
            figures.energy += described.idle_power * (to - from);
            if shop.has_prices() {
                let paid = shop.rules_of(machine).paid_unbroken(from, to);
                figures.cost += described.idle_power * paid;
            }
        }
        let mut whole = Self::new(makespan, 0.0);
        for figures in by_factory {
            whole.energy += figures.energy;
            whole.tardiness += figures.tardiness;
            whole.cost += figures.cost;
            whole.flow_time += figures.flow_time;
            whole.late_jobs += figures.late_jobs;
            whole.max_load = later(whole.max_load, figures.max_load);
        }
        whole
    }

    /// Writes the value of each objective.
    #[inline]
    pub fn write(&self, objectives: &[Objective], values: &mut [f64]) {
        for (value, objective) in values.iter_mut().zip(objectives) {
            *value = match objective {
                Objective::Makespan => self.makespan,
                Objective::Energy => self.energy,
                Objective::Tardiness => self.tardiness,
                Objective::Cost => self.cost,
                Objective::FlowTime => self.flow_time,
                Objective::LateJobs => self.late_jobs,
                Objective::MaxLoad => self.max_load,
            };
        }
    }
}
