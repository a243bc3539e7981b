//! From what each factory and machine did to the two objectives. Every path ends here.

use crate::{Machine, Shop};

/// What one machine has done so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// Its first start; infinite while it is unused.
    pub first: f64,
    /// Its last end, or when it becomes available.
    pub free: f64,
    pub busy: f64,
}

impl Usage {
    pub fn unused(machine: &Machine) -> Self {
        Self { first: f64::INFINITY, free: machine.available, busy: 0.0 }
    }

    /// Adds an operation as early as it can go, and returns its start.
    pub fn book(&mut self, ready: f64, duration: f64) -> f64 {
        // Plain comparisons, since `f64::max` pays for the NaN that cannot occur.
        let start = if ready > self.free { ready } else { self.free };
        self.first = if start < self.first { start } else { self.first };
        self.free = start + duration;
        self.busy += duration;
        start
    }
}

/// Adds each machine's idle energy to its factory's working energy, and returns the makespan and the energy.
///
/// `usage` may be empty if no machine has idle power.
pub(super) fn add_up(shop: &Shop, by_factory: &mut [[f64; 2]], usage: &[Usage]) -> [f64; 2] {
    let makespan = by_factory.iter().fold(shop.makespan_floor(), |latest, [end, _]| latest.max(*end));
    for (machine, usage) in shop.machines().iter().zip(usage).filter(|(machine, _)| machine.idle_power > 0.0) {
        let span = usage.first.is_finite().then_some((usage.first, usage.free));
        by_factory[machine.factory][1] += machine.idle_energy(span, usage.busy, makespan);
    }
    [makespan, by_factory.iter().fold(0.0, |total, [_, energy]| total + energy)]
}
