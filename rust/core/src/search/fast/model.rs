//! The shop as the fast paths see it: times in whole ticks, and machines numbered within their
//! factory.

use std::ops::Range;
use std::sync::Arc;

use super::clock::Clock;
use super::line::Totals;
use super::permutation::FlowShop;
use crate::search::Parameters;
use crate::search::archive::Standing;
use crate::{Machine, Shop};

/// This stands in place of a duration where the job may not use the machine.
pub const BARRED: i32 = -1;

/// One factory's share of the shop.
#[derive(Debug, Default)]
pub struct Factory {
    /// The shop's number for each machine. They are sorted by stage.
    pub machines: Vec<usize>,
    /// Where each stage's machines begin, and where the last end.
    stage_bounds: Vec<usize>,
    /// By machine: the first tick at which it can work.
    pub available: Vec<i32>,
    /// The machines with their times in ticks and their idle power for a tick. That power is 0 for
    /// those that are always on.
    pub in_ticks: Vec<Machine>,
    /// Whether any of `in_ticks` has idle power, so that the timing matters.
    pub idles: bool,
    /// Jobs × machines, in ticks.
    durations: Vec<i32>,
    /// Jobs × machines. On a machine that is always on, work costs only what it draws above the
    /// idle power.
    energies: Vec<f64>,
    /// Jobs × stages: the least of `energies`.
    least_by_stage: Vec<f64>,
    /// The least energy that each job can take here.
    /// It is infinite if the job cannot be made here.
    pub least_energy: Vec<f64>,
    /// The largest of `energies`, which sets the scale of rounding errors.
    pub largest_energy: f64,
}

impl Factory {
    fn new(shop: &Shop, clock: &Clock, number: usize) -> Self {
        let mut factory = Self {
            stage_bounds: vec![0],
            ..Self::default()
        };
        for stage in 0..shop.stages() {
            for &machine in shop.machines_at(number, stage) {
                factory.add_machine(shop, clock, machine);
            }
            factory.stage_bounds.push(factory.machines.len());
        }
        for job in 0..shop.jobs() {
            factory.add_operations(shop, clock, job, shop.can_make(job, number));
            factory.add_least_energies(shop, job);
        }
        factory
    }

    fn add_machine(&mut self, shop: &Shop, clock: &Clock, number: usize) {
        let machine = &shop.machines()[number];
        let available = clock.moment(machine.available);
        let idle_power = (machine.idle_power - machine.standby()) / clock.ticks_per_unit();
        self.machines.push(number);
        self.available.push(available);
        self.in_ticks.push(Machine {
            available: available.into(),
            idle_from: clock.unrounded(machine.idle_from),
            idle_power,
            ..*machine
        });
        self.idles |= idle_power > 0.0;
    }

    /// Appends a job's row to the tables of durations and energies.
    fn add_operations(&mut self, shop: &Shop, clock: &Clock, job: usize, can_make: bool) {
        for &machine in &self.machines {
            let stage = shop.machines()[machine].stage;
            if can_make && shop.visits(job, stage) && shop.permits(job, machine) {
                let energy = shop.net_energy(job, machine);
                self.durations
                    .push(clock.length(shop.duration(job, machine)));
                self.energies.push(energy);
                self.largest_energy = self.largest_energy.max(energy.abs());
            } else {
                self.durations.push(BARRED);
                self.energies.push(f64::INFINITY);
            }
        }
    }

    fn add_least_energies(&mut self, shop: &Shop, job: usize) {
        let mut total = 0.0;
        for stage in 0..shop.stages() {
            let mut least = 0.0;
            if shop.visits(job, stage) {
                let energies = &self.energies(job)[self.machines_at(stage)];
                least = energies.iter().copied().fold(f64::INFINITY, f64::min);
            }
            self.least_by_stage.push(least);
            total += least;
        }
        self.least_energy.push(total);
    }

    #[inline(always)]
    pub fn machines_at(&self, stage: usize) -> Range<usize> {
        self.stage_bounds[stage]..self.stage_bounds[stage + 1]
    }

    #[inline(always)]
    pub fn durations(&self, job: usize) -> &[i32] {
        &self.durations[job * self.machines.len()..][..self.machines.len()]
    }

    #[inline(always)]
    pub fn energies(&self, job: usize) -> &[f64] {
        &self.energies[job * self.machines.len()..][..self.machines.len()]
    }

    #[inline(always)]
    pub fn least_by_stage(&self, job: usize) -> &[f64] {
        let stages = self.stage_bounds.len() - 1;
        &self.least_by_stage[job * stages..][..stages]
    }

    pub fn can_make(&self, job: usize) -> bool {
        self.least_energy[job].is_finite()
    }
}

/// A shop, prepared for a fast path.
///
/// Whole numbers make sums exact in any order, so the search can work on vectors and still repeat.
/// What it returns is timed again in the shop's own numbers.
#[derive(Debug)]
pub struct Model {
    pub shop: Arc<Shop>,
    pub parameters: Parameters,
    pub clock: Clock,
    pub factories: Vec<Factory>,
    /// The model of the permutation line has one for each factory. Any other has none.
    pub flow_shops: Vec<FlowShop>,
    /// The release of each job, in ticks.
    pub release: Vec<i32>,
    /// Each of the shop's machines, as numbered in its factory.
    pub number_in_factory: Vec<i32>,
    /// The shop's makespan floor, in ticks.
    pub floor: f64,
    /// The length of a schedule counts from this tick.
    pub origin: f64,
    /// The duration of a typical operation, in the shop's own time.
    pub typical_duration: f64,
    /// The mean weight of a job with a due date. It is 1 without due dates.
    pub mean_weight: f64,
    standby: Vec<Standby>,
}

/// A machine that is always on.
#[derive(Debug)]
struct Standby {
    first_tick: f64,
    energy_per_tick: f64,
}

impl Model {
    pub fn new(
        shop: Arc<Shop>,
        parameters: Parameters,
        origin: f64,
        typical_duration: f64,
        flow_shops: Vec<FlowShop>,
    ) -> Self {
        let clock = if flow_shops.is_empty() {
            Clock::new(&shop)
        } else {
            Clock::unrounded_for(&shop)
        };
        let factories: Vec<_> = (0..shop.factories())
            .map(|factory| Factory::new(&shop, &clock, factory))
            .collect();
        let mut number_in_factory = vec![0; shop.machines().len()];
        for factory in &factories {
            for (number, &machine) in factory.machines.iter().enumerate() {
                number_in_factory[machine] = number as i32;
            }
        }
        // A job without work holds nothing up.
        let release = |job| match shop.route(job).next() {
            Some(_) => clock.moment(shop.release(job)),
            None => 0,
        };
        let standby = |&machine: &usize| Standby {
            first_tick: clock.unrounded(shop.machines()[machine].idle_from),
            energy_per_tick: shop.machines()[machine].idle_power / clock.ticks_per_unit(),
        };
        Self {
            release: (0..shop.jobs()).map(release).collect(),
            standby: shop.always_on().iter().map(standby).collect(),
            floor: clock.ticks(shop.makespan_floor()),
            origin: clock.ticks(origin),
            mean_weight: shop.mean_weight(),
            typical_duration,
            parameters,
            flow_shops,
            factories,
            number_in_factory,
            clock,
            shop,
        }
    }

    /// The standing of a state whose lines add up to these totals, with the floor and with the
    /// machines that are always on.
    #[inline(always)]
    pub fn standing(&self, totals: Totals) -> Standing {
        let makespan = totals.makespan.max(self.floor);
        let standby = |it: &Standby| (makespan - it.first_tick).max(0.0) * it.energy_per_tick;
        let energy = totals.energy + self.standby.iter().map(standby).sum::<f64>();
        let time = if self.shop.has_due_dates() {
            totals.tardiness
        } else {
            makespan
        };
        Standing {
            objectives: [time, energy],
            makespan,
        }
    }
}
