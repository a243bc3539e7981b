//! What each factory offers each job, laid out for the search of routes.

use std::ops::Range;

use crate::Shop;

/// A machine that a job may use.
pub struct Offer {
    pub machine: usize,
    pub duration: f64,
    pub available: f64,
    /// The energy above that of the stage's most frugal machine.
    pub extra: f64,
}

/// A stage that a job visits in a factory.
pub struct Stage {
    pub quickest: f64,
    offers: Range<usize>,
}

/// One job in one factory. Moments count from the catalogue's origin.
#[derive(Clone, Copy)]
pub struct Offers<'a> {
    pub release: f64,
    /// The length of the quickest route, and the energy of the most frugal. It is infinite if there is no route.
    pub quickest: f64,
    pub least_energy: f64,
    pub stages: &'a [Stage],
    offers: &'a [Offer],
}

impl<'a> Offers<'a> {
    /// By rising energy.
    #[inline(always)]
    pub fn at(&self, stage: &Stage) -> &'a [Offer] {
        &self.offers[stage.offers.clone()]
    }
}

struct Entry {
    release: f64,
    quickest: f64,
    least_energy: f64,
    stages: Range<usize>,
}

/// The offers of a whole shop.
pub struct Catalogue {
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
    offers: Vec<Offer>,
}

impl Catalogue {
    /// Work on a machine counts only for what it draws above that machine's entry of `standby`.
    pub fn new(shop: &Shop, standby: &[f64]) -> Self {
        let origin = (0..shop.jobs()).map(|job| shop.release(job)).fold(f64::INFINITY, f64::min);
        let (mut entries, mut visits, mut offers) = (Vec::new(), Vec::new(), Vec::<Offer>::new());
        for (job, factory) in (0..shop.jobs()).flat_map(|job| (0..shop.factories()).map(move |factory| (job, factory)))
        {
            let (first_stage, mut length, mut energy) = (visits.len(), 0.0, 0.0);
            for stage in (0..shop.stages()).filter(|&stage| shop.visits(job, stage)) {
                let first = offers.len();
                for &machine in shop.group(factory, stage).iter().filter(|&&machine| shop.permits(job, machine)) {
                    let (duration, available) = (shop.duration(job, machine), shop.machines()[machine].available);
                    let extra = shop.energy(job, machine) - standby[machine] * duration;
                    offers.push(Offer { machine, duration, available: available - origin, extra });
                }
                let here = &mut offers[first..];
                here.sort_by(|one, other| one.extra.total_cmp(&other.extra));
                let least = here.first().map_or(f64::INFINITY, |offer| offer.extra);
                here.iter_mut().for_each(|offer| offer.extra -= least);
                let quickest = here.iter().map(|offer| offer.duration).fold(f64::INFINITY, f64::min);
                visits.push(Stage { quickest, offers: first..offers.len() });
                (length, energy) = (length + quickest, energy + least);
            }
            // A job without work keeps no deadline waiting.
            let release = if visits.len() > first_stage { shop.release(job) - origin } else { 0.0 };
            entries.push(Entry { release, quickest: length, least_energy: energy, stages: first_stage..visits.len() });
        }
        let (jobs, stages, factories) = (shop.jobs(), shop.stages(), shop.factories());
        let least =
            |entries: &[Entry]| entries.iter().map(|entry| entry.least_energy.abs()).fold(f64::INFINITY, f64::min);
        let typical_energy = entries.chunks_exact(factories).map(least).sum::<f64>() / jobs as f64;
        Self { jobs, stages, factories, origin, typical_energy, entries, visits, offers }
    }

    #[inline(always)]
    pub fn offers(&self, job: usize, factory: usize) -> Offers<'_> {
        let Entry { release, quickest, least_energy, ref stages } = self.entries[job * self.factories + factory];
        Offers { release, quickest, least_energy, stages: &self.visits[stages.clone()], offers: &self.offers }
    }
}
