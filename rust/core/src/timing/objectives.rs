//! The two objectives of timed sequences.
//!
//! The first is a measure of *time*: the makespan, or the tardiness if the shop has due dates. The
//! second is one of *consumption*: the energy, or the cost if it has prices.

use super::{Sequence, Usage, add_up, later};
use crate::pareto::below;
use crate::{IdleRule, Shop};

impl Shop {
    /// What a job that ends then adds to the tardiness.
    #[inline]
    pub(crate) fn tardiness(&self, job: usize, end: f64) -> f64 {
        let due = self.due(job);
        if below(end) > due {
            self.plant().weight[job] * (end - due)
        } else {
            0.0
        }
    }

    /// What a machine's idle power would cost if it drew it all the time that it is on. `span` is
    /// from its first changeover or start until its last job leaves, if it is used.
    #[inline]
    pub(crate) fn cost_of_being_on(
        &self,
        machine: usize,
        span: Option<(f64, f64)>,
        makespan: f64,
    ) -> f64 {
        let (described, rules) = (&self.machines()[machine], self.rules_of(machine));
        let paid = match (described.idle_rule, span) {
            _ if described.idle_power == 0.0 => 0.0,
            (IdleRule::Always, _) => {
                rules.paid_unbroken(described.idle_from, later(makespan, described.idle_from))
            }
            (IdleRule::UntilLast, Some((_, last))) => rules.paid(described.idle_from, last),
            (IdleRule::Between, Some((first, last))) => rules.paid(first, last),
            (_, None) => 0.0,
        };
        described.idle_power * paid
    }

    /// The power of an operation, above its machine's idle power.
    #[inline]
    pub(crate) fn net_power(&self, job: usize, mode: usize) -> f64 {
        let duration = self.duration(job, mode);
        let idle_power = self.machines()[self.machine_of(mode)].idle_power;
        if duration > 0.0 {
            self.energy(job, mode) / duration - idle_power
        } else {
            0.0
        }
    }

    /// What the changeover before a start costs, above the machine's idle power.
    #[inline]
    pub(crate) fn net_changeover_cost(&self, machine: usize, start: f64, changeover: f64) -> f64 {
        let rules = self.rules_of(machine);
        let power = rules.changeover_power - self.machines()[machine].idle_power;
        if changeover > 0.0 {
            power * rules.paid(rules.changeover_begins(start, changeover), start)
        } else {
            0.0
        }
    }
}

impl Sequence<'_> {
    pub fn tardiness(&self) -> f64 {
        let lasts = self
            .operations
            .iter()
            .filter(|operation| operation.next == super::NO_LINK);
        lasts
            .map(|last| self.shop.tardiness(last.job as usize, last.end))
            .sum::<f64>()
            + 0.0
    }

    fn cost(&self, usage: &[Usage], makespan: f64) -> f64 {
        let (shop, mut cost) = (self.shop, 0.0);
        for it in &self.operations {
            let (machine, power) = (
                it.machine as usize,
                shop.net_power(it.job as usize, it.mode as usize),
            );
            cost += power * shop.rules_of(machine).paid(it.start, it.end);
            cost += shop.net_changeover_cost(machine, it.start, it.changeover);
        }
        let being_on =
            |&machine: &usize| shop.cost_of_being_on(machine, usage[machine].span(), makespan);
        cost + shop
            .machines_in(self.factory)
            .iter()
            .map(being_on)
            .sum::<f64>()
    }
}

/// The makespan and the objectives of a sequence for each factory. Fills in `usage`, and each
/// factory's objectives.
pub fn score(
    shop: &Shop,
    sequences: &[Sequence],
    usage: &mut [Usage],
    by_factory: &mut [[f64; 2]],
) -> (f64, [f64; 2]) {
    for (sequence, totals) in sequences.iter().zip(&mut *by_factory) {
        sequence.usage(usage);
        *totals = [sequence.makespan(), sequence.energy];
    }
    let [makespan, energy] = add_up(shop, by_factory, usage);
    let mut objectives = [makespan, energy];
    let mut replace = |objective: usize, share: &dyn Fn(&Sequence) -> f64| {
        sequences
            .iter()
            .zip(&mut *by_factory)
            .for_each(|(sequence, totals)| totals[objective] = share(sequence));
        objectives[objective] = by_factory.iter().map(|totals| totals[objective]).sum();
    };
    if shop.has_due_dates() {
        replace(0, &|sequence| sequence.tardiness());
    }
    if shop.has_prices() {
        replace(1, &|sequence| sequence.cost(usage, makespan));
    }
    (makespan, objectives)
}
