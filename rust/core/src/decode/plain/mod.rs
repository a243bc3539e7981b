//! The quick scalar decoder. It gives the schedules of the general one, but keeps no timetable: an
//! operation always goes last on its machine, so it needs only the machines' present states.

mod pass;
mod unit;

use pass::{Pass, Station, Step};
use unit::Unit;

use super::Request;
use super::objectives::{Figures, Needs};
use super::run::{FirstReady, Queue, Run};
use crate::Shop;
use crate::shop::Rule;

pub(super) const HANDLES: &[Rule] = &[
    Rule::Releases,
    Rule::LateMachines,
    Rule::Skips,
    Rule::Bars,
    Rule::IdlePower,
    Rule::Floor,
    Rule::Levels,
    Rule::Changeovers,
    Rule::ShortestWaits,
    Rule::LongestWaits,
    Rule::Blocking,
    Rule::Closures,
    Rule::NoPauses,
    Rule::DueDates,
    Rule::Prices,
];

/// One thread's working memory.
pub(super) struct Decoder<'a> {
    shop: &'a Shop,
    first_ready: FirstReady,
    has_closures: bool,
    has_changeovers: bool,
    /// Whether some job skips a stage or is barred from a machine.
    has_exceptions: bool,
    /// By machine.
    units: Vec<Unit<'a>>,
    /// The factories from this one on have had no run yet, so their units are still unused.
    fresh_from: usize,
    /// The units before any work. It is empty until one is needed again, as in a batch.
    unused: Vec<Unit<'a>>,
    /// By stage, for the factory of the run.
    stations: Vec<Station<'a>>,
    queue: Queue,
    /// By slot: the end of the job's last operation so far.
    ends: Vec<f64>,
    /// Room for one job's operations in one section.
    steps: Vec<Step>,
}

impl<'a> Decoder<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        let has = |rule| shop.rules().contains(&rule);
        Self {
            shop,
            first_ready: FirstReady::new(shop),
            has_closures: has(Rule::Closures),
            has_changeovers: has(Rule::Changeovers),
            has_exceptions: has(Rule::Skips) || has(Rule::Bars),
            units: unused_units(shop),
            fresh_from: 0,
            unused: Vec::new(),
            stations: Vec::with_capacity(shop.stages()),
            queue: Queue::with_room_for(shop.jobs()),
            ends: Vec::with_capacity(shop.jobs()),
            steps: Vec::new(),
        }
    }

    /// Decodes a run, and records its operations in the request. `None` if a gene is invalid, or if
    /// a job finds no time on its machines; the general decoder deals with both.
    pub fn decode(&mut self, run: Run, needs: Needs, request: &mut Request) -> Option<Figures> {
        let shop = self.shop;
        self.reset_units(run.factory);
        self.stations.clear();
        let station_at = |stage| Station::new(shop, run.factory, stage);
        self.stations.extend((0..shop.stages()).map(station_at));
        self.queue.reset(shop, run.jobs);
        self.ends.resize(run.jobs.len(), 0.0);

        let is_picky = self.has_changeovers || self.has_exceptions;
        let mut figures = match (self.has_closures, is_picky) {
            (false, false) => self.pass::<false, false>(run, needs, request)?,
            (false, true) => self.pass::<false, true>(run, needs, request)?,
            (true, false) => self.pass::<true, false>(run, needs, request)?,
            (true, true) => self.pass::<true, true>(run, needs, request)?,
        };
        if needs.job_ends {
            for (&job, &end) in run.jobs.iter().zip(&self.ends) {
                figures.count_job(shop, job as usize, end);
            }
        }
        if needs.workloads {
            let workload_of = |machine: usize| self.units[machine].workload;
            figures.count_machines(shop, run.factory, needs, workload_of);
        }
        Some(figures)
    }

    fn reset_units(&mut self, factory: usize) {
        if factory >= self.fresh_from {
            self.fresh_from = factory + 1;
            return;
        }
        if self.unused.is_empty() {
            self.unused = unused_units(self.shop);
        }
        for &machine in self.shop.machines_in(factory) {
            self.units[machine] = self.unused[machine];
        }
    }

    /// Takes the queue through all the sections.
    fn pass<const CLOSES: bool, const PICKY: bool>(
        &mut self,
        run: Run,
        needs: Needs,
        request: &mut Request,
    ) -> Option<Figures> {
        let is_recorded = request.used.is_some() || request.start.is_some();
        let mut pass = Pass::<CLOSES, PICKY> {
            shop: self.shop,
            first_ready: self.first_ready,
            run,
            needs,
            is_detailed: needs.workloads || needs.prices || is_recorded,
            figures: Figures::default(),
        };
        for section in self.shop.sections() {
            if section.start > 0 {
                self.queue.sort();
            }
            let Self {
                units,
                queue,
                ends,
                steps,
                ..
            } = self;
            match &self.stations[section.clone()] {
                [station] => pass.through_stage(station, units, queue, ends, request)?,
                tied => {
                    steps.resize(self.shop.stages(), Step::default());
                    pass.through_section(tied, units, queue, ends, steps, request)?;
                }
            }
        }
        Some(pass.figures)
    }
}

fn unused_units(shop: &Shop) -> Vec<Unit<'_>> {
    let machines = 0..shop.machines().len();
    machines.map(|it| Unit::unused(shop, it)).collect()
}
