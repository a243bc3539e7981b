//! Choosing the jobs that a move takes out, and the regions that they may go back to.
//!
//! Jobs are taken from around one or two *sites*. A site is an operation, and so a machine and a
//! moment. Each site opens a region that covers its jobs and a margin.

use super::{GivenUp, Step, require};
use crate::schedule::{OperationId, Region};
use crate::timing::{Span, earlier, later};

/// Which jobs count as close to a site.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Closeness {
    /// Its neighbours on its machine.
    Machine,
    /// Those at its stage at about its time.
    Stage,
    /// Those of its family at its stage at about its time.
    Family,
    /// Its nearest neighbours of its family on its machine.
    Campaign,
}

/// How the jobs of all sites of one move are chosen.
pub struct Scope {
    pub closeness: Closeness,
    /// How far a region reaches beyond its jobs.
    pub margin: f64,
}

#[derive(Default)]
pub struct Ruin {
    pub jobs: Vec<usize>,
    /// Those of two sites are joined if they overlap.
    pub regions: Vec<Region>,
    /// Working memory: operations with their distances from a site.
    candidates: Vec<(f64, OperationId)>,
}

impl Ruin {
    /// Begins anew with so many jobs around a site.
    pub fn begin(&mut self, step: &mut Step, scope: &Scope, site: OperationId, count: usize) {
        self.jobs.clear();
        self.regions.clear();
        self.add_site(step, scope, site, count);
    }

    /// Adds a site at the stage of the first one, in any factory. It lies at
    /// the same time, or at any that the first site's job may have. It may give no jobs.
    pub fn add_second_site(
        &mut self,
        step: &mut Step,
        scope: &Scope,
        first_site: OperationId,
        count: usize,
    ) -> Result<(), GivenUp> {
        let shop = step.timetable.shop();
        let first = step.timetable.sequences[first_site];
        let factory = step.rng.usize(..shop.factories());
        let machines = shop.machines_at(factory, first.stage);
        require(!machines.is_empty())?;
        let machine = step.one_of(machines);

        let same_time = step.timetable.times[first_site].start;
        let any_time = step.random_time(Span {
            start: shop.release(first.job),
            end: step.last_end_to_try(first.job),
        });
        let time = step.one_of(&[same_time, any_time]);

        let times = &step.timetable.times;
        let distance = |&id: &OperationId| (times[id].start - time).abs();
        let sequence = step.timetable.sequences.on_machine(machine);
        match sequence.min_by(|one, other| distance(one).total_cmp(&distance(other))) {
            Some(site) if count > 0 => self.add_site(step, scope, site, count),
            _ => {
                // The region has room for the first site's job, with its site at this time.
                let route = step.timetable.sequences.route(first.job);
                let span = Span {
                    start: times[route.first()].start + (time - same_time),
                    end: times[route.last()].end + (time - same_time),
                };
                self.add_region(factory, span, scope.margin);
            }
        }
        Ok(())
    }

    fn add_site(&mut self, step: &mut Step, scope: &Scope, site: OperationId, count: usize) {
        self.find_closest(step, scope.closeness, site, count);
        let sequences = &step.timetable.sequences;
        let times = &step.timetable.times;
        let mut span = times[site];
        for &(_, id) in &self.candidates {
            let job = sequences[id].job;
            let route = sequences.route(job);
            span.start = earlier(span.start, times[route.first()].start);
            span.end = later(span.end, times[route.last()].end);
            if !self.jobs.contains(&job) {
                self.jobs.push(job);
            }
        }
        self.add_region(sequences.factory_of(site), span, scope.margin);
    }

    /// Leaves the operations that are closest to a site in `candidates`.
    fn find_closest(
        &mut self,
        step: &mut Step,
        closeness: Closeness,
        site: OperationId,
        count: usize,
    ) {
        let sequences = &step.timetable.sequences;
        let times = &step.timetable.times;
        let own = &sequences[site];
        let keeps_machine = matches!(closeness, Closeness::Machine | Closeness::Campaign);
        let keeps_family = matches!(closeness, Closeness::Family | Closeness::Campaign);
        let machines = if keeps_machine {
            &[own.machine]
        } else {
            sequences
                .shop
                .machines_at(sequences.factory_of(site), own.stage)
        };
        self.candidates.clear();
        for id in machines.iter().flat_map(|&it| sequences.on_machine(it)) {
            if keeps_family && sequences[id].family != own.family {
                continue;
            }
            let mut distance = (times[id].start - times[site].start).abs();
            if !keeps_machine && id != site {
                // Chance blurs the distance, or else a site would always give the same jobs.
                distance = (distance + step.typical.duration) * (1.0 + step.rng.f64());
            }
            self.candidates.push((distance, id));
        }
        if self.candidates.len() > count {
            let by_distance = |one: &(f64, _), other: &(f64, _)| one.0.total_cmp(&other.0);
            self.candidates.select_nth_unstable_by(count, by_distance);
            self.candidates.truncate(count);
        }
    }

    fn add_region(&mut self, factory: usize, span: Span, margin: f64) {
        let span = Span {
            start: later(span.start - margin, 0.0),
            end: span.end + margin,
        };
        for region in &mut self.regions {
            let overlaps = region.span.start <= span.end && span.start <= region.span.end;
            if region.factory == factory && overlaps {
                region.span.start = earlier(region.span.start, span.start);
                region.span.end = later(region.span.end, span.end);
                return;
            }
        }
        self.regions.push(Region { factory, span });
    }
}

/// A margin for regions: mostly a few operations long, and now and then the widest.
pub fn draw_margin(step: &mut Step) -> f64 {
    let durations = 1.0 + step.parameters.widest_margin * step.mostly_small();
    step.typical.on_the_grid(durations * step.typical.duration)
        + step.timetable.shop().plant().grain
}
