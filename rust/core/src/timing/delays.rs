//! Putting off the first starts of a [`Sequence`], so that its machines idle little by a horizon.
//!
//! This is the method of [`super::idle`] under every rule: a machine starts as late as lets it run
//! without a gap, as far as the horizon allows, and the gaps that remain are closed from the right.

use super::passes::{Operation, earliest, latest};
use super::{Idling, Sequence, Usage, earlier, later};
use crate::pareto::{above, below};
use crate::{IdleRule, Shop};

/// The machines whose last end may not be put off.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Pinned {
    None,
    UntilLast,
    All,
}

impl Pinned {
    fn holds(self, shop: &Shop, machine: usize) -> bool {
        let machine = &shop.machines()[machine];
        machine.idle_power > 0.0
            && match machine.idle_rule {
                IdleRule::Between => self == Self::All,
                IdleRule::UntilLast => self != Self::None,
                IdleRule::Always => false,
            }
    }
}

/// Working memory.
pub struct Delayer {
    /// The timing of the last attempt. Its first starts are `latest`, unless it was `exact`.
    pub operations: Vec<Operation>,
    usage: Vec<Usage>,
}

impl Delayer {
    pub fn new(shop: &Shop) -> Self {
        Self {
            operations: Vec::new(),
            usage: vec![Usage::default(); shop.machines().len()],
        }
    }

    /// Gives a timed sequence the best timing that is found.
    pub fn settle(&mut self, sequence: &mut Sequence, horizon: f64) {
        let (mut least, mut best) = (f64::INFINITY, None);
        for pinned in [Pinned::All, Pinned::UntilLast, Pinned::None] {
            if let Some(idling) = self
                .attempt(sequence, horizon, pinned, true)
                .filter(|idling| idling.energy < below(least))
            {
                (least, best) = (idling.energy, Some(self.operations.clone()));
            }
        }
        sequence.operations = best.unwrap_or_else(|| std::mem::take(&mut sequence.operations));
    }

    /// The idle energy of a timed sequence in one quick timing.
    pub fn estimate(&mut self, sequence: &Sequence, horizon: f64) -> Idling {
        let exact = !sequence.is_by_job && sequence.shop.has_ties();
        self.attempt(sequence, horizon, Pinned::UntilLast, exact)
            .unwrap_or_else(|| {
                self.operations.clone_from(&sequence.operations);
                self.idling(sequence, |operation| operation.start)
            })
    }

    /// None if the delays break the horizon, which closures and overtaking can make them do.
    fn attempt(
        &mut self,
        sequence: &Sequence,
        horizon: f64,
        pinned: Pinned,
        exact: bool,
    ) -> Option<Idling> {
        let shop = sequence.shop;
        self.operations.clone_from(&sequence.operations);
        sequence.usage(&mut self.usage);
        let waiting = || {
            sequence.ends.iter().filter_map(|ends| {
                let machine = sequence.operations.get(ends[0] as usize)?.machine as usize;
                (Pinned::All.holds(shop, machine) && !Pinned::UntilLast.holds(shop, machine))
                    .then_some((machine, ends[0] as usize))
            })
        };
        if waiting().next().is_none() {
            return Some(self.idling(sequence, |operation| operation.start));
        }
        if pinned != Pinned::All {
            latest(shop, &mut self.operations, horizon, |machine| {
                pinned.holds(shop, machine)
            });
            for (machine, first) in waiting() {
                let (Usage { free, busy, .. }, first) =
                    (self.usage[machine], &mut self.operations[first]);
                let gapless = shop
                    .rules_of(machine)
                    .changeover_begins(free, busy - first.changeover);
                first.not_before = later(first.not_before, earlier(gapless, first.latest));
            }
            earliest(shop, &mut self.operations, 0, above(horizon)).then_some(())?;
        }
        let makespan = self.makespan(sequence);
        latest(shop, &mut self.operations, makespan, |machine| {
            Pinned::All.holds(shop, machine)
        });
        if !exact {
            return Some(self.idling(sequence, |operation| operation.latest));
        }
        waiting().for_each(|(_, first)| {
            self.operations[first].not_before = self.operations[first].latest
        });
        earliest(shop, &mut self.operations, 0, above(horizon))
            .then(|| self.idling(sequence, |operation| operation.start))
    }

    fn makespan(&self, sequence: &Sequence) -> f64 {
        sequence
            .ends
            .iter()
            .filter_map(|ends| self.operations.get(ends[1] as usize))
            .fold(0.0, |latest, last| later(latest, last.end))
    }

    fn idling(&self, sequence: &Sequence, start: impl Fn(&Operation) -> f64) -> Idling {
        let (shop, makespan) = (sequence.shop, self.makespan(sequence));
        let idle = |&[first, last]: &[u32; 2]| {
            let (first, last) = (
                self.operations.get(first as usize)?,
                &self.operations[last as usize],
            );
            let machine =
                Some(first.machine as usize).filter(|&machine| Pinned::All.holds(shop, machine))?;
            let first = shop
                .rules_of(machine)
                .changeover_begins(start(first), first.changeover);
            Some(
                Usage {
                    first,
                    free: last.leaves,
                    busy: self.usage[machine].busy,
                }
                .idle_energy(shop, machine, makespan),
            )
        };
        Idling {
            energy: sequence.ends.iter().filter_map(idle).sum(),
            makespan,
        }
    }
}
