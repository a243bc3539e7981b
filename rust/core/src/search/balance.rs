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

/// What is asked.
pub struct Balance<'a> {
    /// The jobs, as they enter.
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
        let (stages, machines) = (shop.stages(), shop.machines().len());
        if [self.room.len(), multipliers.len()] != [machines; 2]
            || !self.order.iter().all(|&job| (job as usize) < shop.jobs())
        {
            return Err(Error::new(
                "the order, the room and the multipliers do not fit the shop",
            ));
        }
        let (mut now, mut modes) = (multipliers.to_vec(), vec![SKIPPED; shop.jobs() * stages]);
        let mut family = Vec::from_iter((0..machines).map(|machine| shop.rules_of(machine).family));
        multipliers.fill(0.0);
        for job in self.order.iter().map(|&job| job as usize) {
            let changeover = |machine: usize| {
                shop.changeover(shop.rules_of(machine), family[machine], shop.family(job))
            };
            let cost = |mode: usize| {
                let machine = shop.machine_of(mode);
                let changing =
                    changeover(machine) * (now[machine] + shop.rules_of(machine).changeover_power);
                let end = later(shop.machines()[machine].available, shop.release(job))
                    + shop.duration(job, mode);
                let cost =
                    shop.net_energy(job, mode) + shop.duration(job, mode) * now[machine] + changing;
                (cost + later(end - self.deadline, 0.0) * PROHIBITIVE, mode)
            };
            let step_of = |factory, stage| cheapest(shop.permitted(job, factory, stage).map(cost));
            let route = |factory| {
                (
                    shop.route(job).map(|stage| step_of(factory, stage).0).sum(),
                    factory,
                )
            };
            let (_, factory) = cheapest(
                (0..shop.factories())
                    .filter(|&it| shop.can_make(job, it))
                    .map(route),
            );
            let steps = Vec::from_iter(
                shop.route(job)
                    .map(|stage| (stage, step_of(factory, stage).1)),
            );
            for (stage, mode) in steps {
                let machine = shop.machine_of(mode);
                let changeover =
                    shop.changeover(shop.rules_of(machine), family[machine], shop.family(job));
                now[machine] += self.step * (shop.duration(job, mode) + changeover);
                (modes[job * stages + stage], family[machine]) = (mode as i32, shop.family(job));
            }
            for ((now, room), mean) in now.iter_mut().zip(self.room).zip(&mut *multipliers) {
                *now = later(*now - self.step * room, 0.0);
                *mean += *now / self.order.len() as f64;
            }
        }
        Ok(modes)
    }
}

/// Of some costs, each with what it is for. There must be one.
fn cheapest(options: impl Iterator<Item = (f64, usize)>) -> (f64, usize) {
    options
        .reduce(|best, option| if option.0 < best.0 { option } else { best })
        .expect("the job can be made")
}
