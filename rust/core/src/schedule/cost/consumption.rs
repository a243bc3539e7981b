//! The energy that a timetable draws, or what it costs if the shop has prices.
//!
//! A machine is charged its idle power for all the time that it is on. Work and changeovers are
//! then charged only for what they draw above that. So no gap between operations has to be
//! measured.

use crate::schedule::Operation;
use crate::shop::MachineRules;
use crate::timing::{Span, later};
use crate::{IdleRule, Shop};

/// An operation in a mode, with the changeover before it, apart from any timetable.
#[derive(Clone, Copy)]
pub struct Booking<'a> {
    pub job: usize,
    pub mode: usize,
    pub machine: usize,
    pub rules: &'a MachineRules,
    pub duration: f64,
    pub changeover: f64,
}

impl<'a> Booking<'a> {
    #[inline(always)]
    pub fn of(operation: &Operation<'a>) -> Self {
        Self {
            job: operation.job,
            mode: operation.mode,
            machine: operation.machine,
            rules: operation.rules,
            duration: operation.duration,
            changeover: operation.changeover,
        }
    }
}

/// What an operation and the changeover before it draw above the machine's idle power.
#[inline(always)]
pub fn of_booking(shop: &Shop, operation: Booking, span: Span) -> f64 {
    let rules = operation.rules;
    let idle_power = shop.machines()[operation.machine].idle_power;
    let work_energy = shop.energy_above_idling(operation.job, operation.mode);
    let changeover_power = rules.changeover_power - idle_power;
    if rules.tariff.is_none() {
        return work_energy + changeover_power * operation.changeover;
    }
    let mut cost = 0.0;
    if operation.duration > 0.0 {
        cost +=
            work_energy / operation.duration * shop.paid(operation.machine, span.start, span.end);
    }
    if operation.changeover > 0.0 && changeover_power != 0.0 {
        let begins = rules.changeover_begins(span.start, operation.changeover);
        cost += changeover_power * shop.paid(operation.machine, begins, span.start);
    }
    cost
}

/// The idle power of a machine that is switched off after its last job. It is 0 for a machine that
/// is always on, which [`of_standby`] counts.
#[inline]
pub fn of_idling(shop: &Shop, machine: usize, in_use: Span) -> f64 {
    let described = &shop.machines()[machine];
    let switched_on = match described.idle_rule {
        _ if described.idle_power == 0.0 => return 0.0,
        IdleRule::Always => return 0.0,
        IdleRule::UntilLast => described.idle_from,
        IdleRule::Between => in_use.start,
    };
    described.idle_power * shop.paid(machine, switched_on, in_use.end)
}

/// The idle power of a machine that is always on. It draws that through its closures too.
#[inline]
pub fn of_standby(shop: &Shop, machine: usize, makespan: f64) -> f64 {
    let described = &shop.machines()[machine];
    let switched_off = later(makespan, described.idle_from);
    let rules = shop.rules_of(machine);
    described.standby() * rules.paid_unbroken(described.idle_from, switched_off)
}
