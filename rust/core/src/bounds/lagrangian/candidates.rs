//! The machines that each job may use in each factory, laid out for the search of routes.

use std::ops::Range;

use crate::Shop;

/// A machine that a job may use.
pub struct Candidate {
    pub machine: usize,
    pub duration: f64,
    pub available: f64,
    /// The energy above that of the stage's most frugal machine.
    pub extra: f64,
}

/// A stage that a job visits in a factory.
pub struct Stage {
    pub quickest: f64,
    /// The shortest wait after it.
    pub wait: f64,
    machines: Range<usize>,
}

/// One job in one factory. Moments count from the first release.
#[derive(Clone, Copy)]
pub struct Routes<'a> {
    pub release: f64,
    /// The length of the quickest route, and the energy of the most frugal. It is infinite if there
    /// is no route.
    pub quickest: f64,
    pub least_energy: f64,
    pub stages: &'a [Stage],
    machines: &'a [Candidate],
}

impl<'a> Routes<'a> {
    /// By rising energy.
    #[inline(always)]
    pub fn at(&self, stage: &Stage) -> &'a [Candidate] {
        &self.machines[stage.machines.clone()]
    }
}

struct Entry {
    release: f64,
    quickest: f64,
    least_energy: f64,
    stages: Range<usize>,
}

/// The routes of a whole shop.
pub struct Candidates {
    pub jobs: usize,
    pub stages: usize,
    pub factories: usize,
    /// The first release.
    pub origin: f64,
    /// A job's mean least energy, which is the scale of what a choice of machines can cost.
    pub typical_energy: f64,
    /// Jobs × factories.
    entries: Vec<Entry>,
    visits: Vec<Stage>,
    machines: Vec<Candidate>,
}

impl Candidates {
    /// Work on a machine counts only for what it draws above that machine's entry of `standby`.
    pub fn new(shop: &Shop, standby: &[f64]) -> Self {
        let origin = shop.first_release();
        let (mut entries, mut visits, mut machines) =
            (Vec::new(), Vec::new(), Vec::<Candidate>::new());
        for (job, factory) in (0..shop.jobs())
            .flat_map(|job| (0..shop.factories()).map(move |factory| (job, factory)))
        {
            let (first_stage, mut length, mut energy) = (visits.len(), 0.0, 0.0);
            for stage in shop.route(job) {
                let first = machines.len();
                for mode in shop.permitted(job, factory, stage) {
                    let machine = shop.machine_of(mode);
                    let (duration, available) =
                        (shop.duration(job, mode), shop.machines()[machine].available);
                    let extra = shop.energy(job, mode) - standby[machine] * duration;
                    machines.push(Candidate {
                        machine,
                        duration,
                        available: available - origin,
                        extra,
                    });
                }
                let here = &mut machines[first..];
                here.sort_by(|one, other| one.extra.total_cmp(&other.extra));
                let least = here
                    .first()
                    .map_or(f64::INFINITY, |candidate| candidate.extra);
                here.iter_mut()
                    .for_each(|candidate| candidate.extra -= least);
                let quickest = here
                    .iter()
                    .map(|candidate| candidate.duration)
                    .fold(f64::INFINITY, f64::min);
                let wait = if shop.route(job).last() == Some(stage) {
                    0.0
                } else {
                    shop.wait(stage).least
                };
                visits.push(Stage {
                    quickest,
                    wait,
                    machines: first..machines.len(),
                });
                (length, energy) = (length + quickest + wait, energy + least);
            }
            // A job without work keeps no deadline waiting.
            let release = if visits.len() > first_stage {
                shop.release(job) - origin
            } else {
                0.0
            };
            entries.push(Entry {
                release,
                quickest: length,
                least_energy: energy,
                stages: first_stage..visits.len(),
            });
        }
        let (jobs, stages, factories) = (shop.jobs(), shop.stages(), shop.factories());
        let least = |entries: &[Entry]| {
            entries
                .iter()
                .map(|entry| entry.least_energy.abs())
                .fold(f64::INFINITY, f64::min)
        };
        let typical_energy = entries.chunks_exact(factories).map(least).sum::<f64>() / jobs as f64;
        Self {
            jobs,
            stages,
            factories,
            origin,
            typical_energy,
            entries,
            visits,
            machines,
        }
    }

    #[inline(always)]
    pub fn routes(&self, job: usize, factory: usize) -> Routes<'_> {
        let Entry {
            release,
            quickest,
            least_energy,
            ref stages,
        } = self.entries[job * self.factories + factory];
        Routes {
            release,
            quickest,
            least_energy,
            stages: &self.visits[stages.clone()],
            machines: &self.machines,
        }
    }
}
