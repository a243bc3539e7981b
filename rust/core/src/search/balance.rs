//! Sharing the jobs among the machines in one pass, for little energy within each machine's time.
//!
//! This is online dual descent (Balseiro, Lu and Mirrokni 2020). Each job in turn takes its
//! cheapest route, where a machine's time costs a multiplier. That rises with the work which the
//! machine gets, and falls with each job by what the machine has room for. So the loads stay level
//! all along the order, and the cost is linear in jobs × modes.

use crate::shop::SKIPPED;
use crate::timing::later;
use crate::{Error, Shop};

/// The cost of a unit of time by which a mode alone overruns the deadline.
const PROHIBITIVE: f64 = 1e100;

/// A request for one pass over the jobs.
pub struct Balance<'a> {
    /// The jobs, in the order in which they enter.
    pub order: &'a [i32],
    /// A mode that could not end by then is taken only where all are like that.
    pub deadline: f64,
    /// By machine: the time that it can give to each job, on average.
    pub room: &'a [f64],
    /// What a unit of work beyond that adds to the machine's multiplier.
    pub step: f64,
}

impl Balance<'_> {
    /// Returns the modes, as jobs × stages. The `multipliers`, one for each machine, become their
    /// means over the pass.
    pub fn modes(&self, shop: &Shop, multipliers: &mut [f64]) -> Result<Vec<i32>, Error> {
        self.check(shop, multipliers)?;
        let machines = 0..shop.machines().len();
        let mut pass = Pass {
            balance: self,
            shop,
            multipliers: multipliers.to_vec(),
            families: machines
                .map(|machine| shop.rules_of(machine).family)
                .collect(),
        };
        let means = multipliers;
        means.fill(0.0);
        let mut modes = vec![SKIPPED; shop.jobs() * shop.stages()];
        for &job in self.order {
            let job = job as usize;
            let factory = pass.cheapest_factory(job);
            for stage in shop.route(job) {
                let mode = pass.cheapest_mode(job, factory, stage).choice;
                pass.assign(job, mode);
                modes[job * shop.stages() + stage] = mode as i32;
            }
            pass.lower_multipliers();
            for (mean, multiplier) in means.iter_mut().zip(&pass.multipliers) {
                *mean += multiplier / self.order.len() as f64;
            }
        }
        Ok(modes)
    }

    fn check(&self, shop: &Shop, multipliers: &[f64]) -> Result<(), Error> {
        let machines = shop.machines().len();
        let fits_machines = self.room.len() == machines && multipliers.len() == machines;
        let fits_jobs = self.order.iter().all(|&job| (job as usize) < shop.jobs());
        if fits_machines && fits_jobs {
            Ok(())
        } else {
            Err(Error::new(
                "the order, the room and the multipliers do not fit the shop",
            ))
        }
    }
}

/// The state of the machines partway through the order.
struct Pass<'a> {
    balance: &'a Balance<'a>,
    shop: &'a Shop,
    /// By machine: what a unit of its time costs now.
    multipliers: Vec<f64>,
    /// By machine: the family that it is set up for.
    families: Vec<usize>,
}

impl Pass<'_> {
    fn cheapest_factory(&self, job: usize) -> usize {
        let offer_of = |factory| {
            let cost_at = |stage| self.cheapest_mode(job, factory, stage).cost;
            Offer {
                choice: factory,
                cost: self.shop.route(job).map(cost_at).sum(),
            }
        };
        let can_make = |&factory: &usize| self.shop.can_make(job, factory);
        cheapest((0..self.shop.factories()).filter(can_make).map(offer_of)).choice
    }

    fn cheapest_mode(&self, job: usize, factory: usize, stage: usize) -> Offer {
        let offer_of = |mode| Offer {
            choice: mode,
            cost: self.cost(job, mode),
        };
        cheapest(self.shop.permitted(job, factory, stage).map(offer_of))
    }

    fn cost(&self, job: usize, mode: usize) -> f64 {
        let shop = self.shop;
        let machine = shop.machine_of(mode);
        let multiplier = self.multipliers[machine];
        let duration = shop.duration(job, mode);
        let work_cost = shop.net_energy(job, mode) + duration * multiplier;
        let changeover_rate = multiplier + shop.rules_of(machine).changeover_power;
        let changeover_cost = self.changeover(job, machine) * changeover_rate;
        let earliest_end = later(shop.machines()[machine].available, shop.release(job)) + duration;
        let overrun = later(earliest_end - self.balance.deadline, 0.0);
        work_cost + changeover_cost + overrun * PROHIBITIVE
    }

    /// The time that a machine needs before it can take a job next.
    fn changeover(&self, job: usize, machine: usize) -> f64 {
        let rules = self.shop.rules_of(machine);
        self.shop
            .changeover(rules, self.families[machine], self.shop.family(job))
    }

    /// Gives an operation to a machine, which makes that machine's time dearer.
    fn assign(&mut self, job: usize, mode: usize) {
        let machine = self.shop.machine_of(mode);
        let work = self.shop.duration(job, mode) + self.changeover(job, machine);
        self.multipliers[machine] += self.balance.step * work;
        self.families[machine] = self.shop.family(job);
    }

    /// Makes each machine's time cheaper by the room that it has for one job.
    fn lower_multipliers(&mut self) {
        for (multiplier, room) in self.multipliers.iter_mut().zip(self.balance.room) {
            *multiplier = later(*multiplier - self.balance.step * room, 0.0);
        }
    }
}

/// A mode or a factory, with what it costs.
struct Offer {
    choice: usize,
    cost: f64,
}

/// The first of the cheapest offers. There must be one.
fn cheapest(offers: impl Iterator<Item = Offer>) -> Offer {
    offers
        .reduce(|best, offer| if offer.cost < best.cost { offer } else { best })
        .expect("the job can be made")
}
