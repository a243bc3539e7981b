//! The shop as the search sees it: times in whole ticks, and machines numbered within their
//! factory.

use std::ops::Range;
use std::sync::Arc;

use super::archive::Score;
use super::clock::Clock;
use super::line::Totals;
use super::permutation::FlowShop;
use super::{Moves, vector};
use crate::shop::SKIPPED;
use crate::{Machine, Shop};

/// In place of a duration: the job may not use the machine.
pub const BARRED: i32 = -1;

/// The first of these that handles a shop is what the annealer works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineKind {
    Vector,
    /// Tasks in which jobs may overtake get the general line.
    Permutation,
    General,
}

/// One factory's share of the shop.
#[derive(Debug)]
pub struct Factory {
    /// The shop's number for each machine, or for each mode if there are levels. They are sorted by
    /// stage.
    pub machines: Vec<usize>,
    /// Where each stage's machines begin, and where the last end.
    bounds: Vec<usize>,
    pub available: Vec<i32>,
    /// The machines with their times in ticks and their idle power for a tick. It is 0 for those
    /// that are always on.
    pub in_ticks: Vec<Machine>,
    /// Whether any of `in_ticks` has idle power, so that the timing matters.
    pub idles: bool,
    /// Jobs × machines.
    durations: Vec<i32>,
    /// Jobs × machines. On a machine that is always on, work costs only what it draws above the
    /// idle power.
    energies: Vec<f64>,
    /// Jobs × stages: the least of `energies`.
    least_by_stage: Vec<f64>,
    /// The least energy that each job can take here; infinite if it cannot be made here.
    pub least_energy: Vec<f64>,
    /// The largest of `energies`, which sets the scale of rounding errors.
    pub dearest: f64,
}

impl Factory {
    #[inline(always)]
    pub fn stage(&self, stage: usize) -> Range<usize> {
        self.bounds[stage]..self.bounds[stage + 1]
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
        let stages = self.bounds.len() - 1;
        &self.least_by_stage[job * stages..][..stages]
    }

    pub fn can_make(&self, job: usize) -> bool {
        self.least_energy[job].is_finite()
    }
}

/// A shop, prepared for the local search.
///
/// Whole numbers make the search's sums exact in any order, so it can work on vectors and still
/// repeat. What it returns is timed again in the shop's own numbers.
#[derive(Debug)]
pub struct SearchModel {
    pub(super) shop: Arc<Shop>,
    pub(super) factories: Vec<Factory>,
    /// For each factory, if the permutation line is to be used.
    pub(super) flow_shops: Vec<FlowShop>,
    pub(super) release: Vec<i32>,
    /// Each of the shop's machines, as numbered in its factory.
    pub(super) local: Vec<i32>,
    line: LineKind,
    pub(super) clock: Clock,
    pub(super) tuning: Moves,
    pub(super) floor: f64,
    /// In ticks. The length of a schedule counts from here.
    pub(super) origin: f64,
    /// The mean weight of a job with a due date.
    pub(super) weight: f64,
    /// When each machine that is always on is switched on, and its idle power, both by the tick.
    standby: Vec<(f64, f64)>,
}

impl SearchModel {
    /// With the tuning values for each [`LineKind`], and the moment when the bulk of the work can
    /// begin.
    pub fn new(shop: Arc<Shop>, moves: [Moves; 3], origin: f64) -> Self {
        let is_vector = shop.has_only(vector::HANDLES);
        let flow_shops = (!is_vector)
            .then(|| FlowShop::all(&shop))
            .flatten()
            .unwrap_or_default();
        Self::with(shop, moves, origin, flow_shops)
    }

    /// For a plain flow shop, which gets the vector line: a model that is quicker at
    /// [`Method::Ordered`](super::Method).
    pub fn for_one_order(&self, moves: [Moves; 3]) -> Option<Self> {
        let flow_shops = (self.line == LineKind::Vector).then(|| FlowShop::all(&self.shop))??;
        Some(Self::with(
            self.shop.clone(),
            moves,
            self.shop.first_release(),
            flow_shops,
        ))
    }

    fn with(shop: Arc<Shop>, moves: [Moves; 3], origin: f64, flow_shops: Vec<FlowShop>) -> Self {
        let is_vector = flow_shops.is_empty() && shop.has_only(vector::HANDLES);
        let line = if is_vector {
            LineKind::Vector
        } else if flow_shops.is_empty() {
            LineKind::General
        } else {
            LineKind::Permutation
        };
        let clock = if is_vector {
            Clock::new(&shop)
        } else {
            Clock::unrounded_for(&shop)
        };
        let factories: Vec<_> = (0..shop.factories())
            .map(|factory| prepare(&shop, &clock, factory))
            .collect();
        let mut local = vec![SKIPPED; shop.plant().modes.len()];
        for (number, &machine) in factories
            .iter()
            .flat_map(|factory| factory.machines.iter().enumerate())
        {
            local[machine] = number as i32;
        }
        let has_work = |job| shop.route(job).next().is_some();
        let release = (0..shop.jobs()).map(|job| {
            if has_work(job) {
                clock.moment(shop.release(job))
            } else {
                0
            }
        });
        let always_on = shop
            .machines()
            .iter()
            .filter(|machine| machine.standby() > 0.0);
        let standby = always_on
            .map(|on| {
                (
                    clock.unrounded(on.idle_from),
                    on.idle_power / clock.ticks_per_unit(),
                )
            })
            .collect();
        let weights = (0..shop.jobs())
            .filter(|&job| shop.due(job).is_finite())
            .map(|job| shop.plant().weight[job]);
        Self {
            weight: weights.clone().sum::<f64>() / weights.count().max(1) as f64,
            release: release.collect(),
            flow_shops,
            line,
            floor: clock.ticks(shop.makespan_floor()),
            origin: clock.ticks(origin),
            tuning: moves[line as usize],
            standby,
            shop,
            factories,
            local,
            clock,
        }
    }

    pub fn line(&self) -> LineKind {
        self.line
    }

    pub fn shop(&self) -> &Shop {
        &self.shop
    }

    /// The objectives of a state whose lines have these totals: with the floor, and with the
    /// machines on standby.
    #[inline(always)]
    pub(super) fn whole(
        &self,
        Totals {
            makespan,
            tardiness,
            energy,
            ..
        }: Totals,
    ) -> Score {
        let makespan = makespan.max(self.floor);
        let standby = |&(from, power): &(f64, f64)| (makespan - from).max(0.0) * power;
        let time = if self.shop.has_due_dates() {
            tardiness
        } else {
            makespan
        };
        Score {
            objectives: [time, energy + self.standby.iter().map(standby).sum::<f64>()],
            makespan,
        }
    }
}

fn prepare(shop: &Shop, clock: &Clock, factory: usize) -> Factory {
    let described = |mode| &shop.machines()[shop.machine_of(mode)];
    let (mut machines, mut bounds) = (Vec::new(), vec![0]);
    for stage in 0..shop.stages() {
        machines.extend(shop.group(factory, stage));
        bounds.push(machines.len());
    }
    let (mut durations, mut energies, mut least_by_stage) = (Vec::new(), Vec::new(), Vec::new());
    for job in 0..shop.jobs() {
        for &machine in &machines {
            let permitted = shop.permits(job, machine)
                && shop.visits(job, described(machine).stage)
                && shop.can_make(job, factory);
            durations.push(if permitted {
                clock.length(shop.duration(job, machine))
            } else {
                BARRED
            });
            energies.push(if permitted {
                shop.net_energy(job, machine)
            } else {
                f64::INFINITY
            });
        }
        let row = &energies[job * machines.len()..];
        let least = |stage: usize| {
            row[bounds[stage]..bounds[stage + 1]]
                .iter()
                .copied()
                .fold(f64::INFINITY, f64::min)
        };
        least_by_stage.extend((0..shop.stages()).map(|stage| {
            if shop.visits(job, stage) {
                least(stage)
            } else {
                0.0
            }
        }));
    }
    let least_energy = least_by_stage
        .chunks_exact(shop.stages())
        .map(|least| least.iter().sum())
        .collect();
    let available = machines
        .iter()
        .map(|&machine| clock.moment(described(machine).available))
        .collect();
    let convert = |described: &Machine| Machine {
        available: clock.moment(described.available).into(),
        idle_from: clock.unrounded(described.idle_from),
        idle_power: (described.idle_power - described.standby()) / clock.ticks_per_unit(),
        ..*described
    };
    let in_ticks: Vec<_> = machines
        .iter()
        .map(|&machine| convert(described(machine)))
        .collect();
    let idles = in_ticks.iter().any(|machine| machine.idle_power > 0.0);
    let dearest = energies
        .iter()
        .filter(|energy| energy.is_finite())
        .fold(0.0, |most: f64, energy| most.max(energy.abs()));
    Factory {
        dearest,
        machines,
        bounds,
        available,
        in_ticks,
        idles,
        durations,
        energies,
        least_by_stage,
        least_energy,
    }
}
