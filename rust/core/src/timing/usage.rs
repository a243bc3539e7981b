//! From what each machine did to the energy, in a shop that has only the basic rules.

use super::{Span, earlier};
use crate::{IdleRule, Machine, Shop};

/// What one machine has done so far.
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// Its first start; infinite while it is unused.
    pub first: f64,
    /// When its last job leaves, or when it becomes available.
    pub free: f64,
    /// The time of all its work.
    pub busy: f64,
}

impl Usage {
    pub fn unused(machine: &Machine) -> Self {
        Self {
            first: f64::INFINITY,
            free: machine.available,
            busy: 0.0,
        }
    }

    /// From `first` to `free`, if it is used.
    pub fn span(&self) -> Option<(f64, f64)> {
        self.first.is_finite().then_some((self.first, self.free))
    }

    /// When a further operation would run.
    #[inline]
    pub fn earliest(&self, ready: f64, duration: f64) -> Span {
        Span::earliest(ready, self.free, duration)
    }

    #[inline]
    pub fn book(&mut self, span: Span, duration: f64) {
        *self = Self {
            first: earlier(span.start, self.first),
            free: span.end,
            busy: self.busy + duration,
        };
    }
}

impl Machine {
    /// The energy drawn while on and not working. `span` is the first start and the last end, if it
    /// is used.
    pub fn idle_energy(&self, span: Option<(f64, f64)>, busy: f64, makespan: f64) -> f64 {
        let on = match (self.idle_rule, span) {
            (IdleRule::Always, _) => makespan - self.idle_from,
            (IdleRule::UntilLast, Some((_, last))) => last - self.idle_from,
            (IdleRule::Between, Some((first, last))) => last - first,
            (_, None) => 0.0,
        };
        (on - busy).max(0.0) * self.idle_power
    }
}

/// Adds each machine's idle energy to its factory's working energy, and returns the makespan and
/// the energy.
///
/// `usage` may be empty if no machine has idle power.
pub fn add_up(shop: &Shop, by_factory: &mut [[f64; 2]], usage: &[Usage]) -> [f64; 2] {
    let makespan = by_factory
        .iter()
        .fold(shop.makespan_floor(), |latest, [end, _]| latest.max(*end));
    for (machine, usage) in shop.machines().iter().zip(usage) {
        if machine.idle_power > 0.0 {
            let idle_energy = machine.idle_energy(usage.span(), usage.busy, makespan);
            by_factory[machine.factory][1] += idle_energy;
        }
    }
    [
        makespan,
        by_factory
            .iter()
            .fold(0.0, |total, [_, energy]| total + energy),
    ]
}
