//! A machine as the plain decoder knows it: its state after the work that it has been given so far.
//!
//! Most work fits into the opening that its machine is in. The machine remembers that opening, so
//! that only other work has to be looked up in its calendar.

use std::hint::select_unpredictable;

use crate::Shop;
use crate::decode::objectives::Workload;
use crate::pareto::{above, below};
use crate::shop::MachineRules;
use crate::timing::{Span, later};

/// When an operation runs.
#[derive(Clone, Copy, Default)]
pub(super) struct Timing {
    pub span: Span,
    /// The machine stays open from the operation's end until after this.
    open_until: f64,
}

#[derive(Clone, Copy)]
pub(super) struct Unit<'a> {
    pub rules: &'a MachineRules,
    /// When its last job leaves, or else when it becomes available.
    free: f64,
    /// The first moment from then on at which it is open.
    opens: f64,
    /// It then stays open until after this, by more than rounding.
    open_until: f64,
    /// From the family that it is set up for, to each other. It is empty if there are none.
    pub changeovers: &'a [f64],
    pub workload: Workload,
}

impl<'a> Unit<'a> {
    #[inline]
    pub fn unused(shop: &'a Shop, machine: usize) -> Self {
        let rules = shop.rules_of(machine);
        let available = shop.machines()[machine].available.abs();
        let mut unit = Self {
            rules,
            free: available,
            opens: available,
            open_until: f64::INFINITY,
            changeovers: shop.changeovers_from(rules, rules.family),
            workload: Workload::NONE,
        };
        if rules.calendar.is_some() {
            unit.find_opening();
        }
        unit
    }

    /// Keeps it busy with an operation until the job leaves.
    #[inline(always)]
    pub fn occupy<const CLOSES: bool>(&mut self, timing: Timing, leaves: f64) {
        self.opens = leaves;
        if CLOSES {
            self.free = leaves;
            self.open_until = timing.open_until;
            if leaves >= self.open_until {
                self.find_opening();
            }
        }
    }

    #[inline(always)]
    fn find_opening(&mut self) {
        if let Some(calendar) = &self.rules.calendar {
            let opening = calendar.next_opening(self.free);
            self.opens = later(self.free, opening.start).abs();
            self.open_until = clear_of(opening.end);
        }
    }

    /// When it is free and open.
    #[inline(always)]
    pub fn opens(&self) -> f64 {
        self.opens
    }

    /// When it is free, changed over and open.
    #[inline(always)]
    pub fn ready<const CLOSES: bool>(&self, changeover: f64) -> f64 {
        let ready = self.opens + changeover;
        if !CLOSES || ready < self.open_until {
            return ready;
        }
        let changed_over = self.rules.changed_over(self.free, changeover);
        self.rules.earliest(changed_over, 0.0).start
    }

    /// The first time for an operation from a moment on, at which the machine must be ready. `None`
    /// if there is none.
    #[inline(always)]
    pub fn earliest<const CLOSES: bool>(&self, start: f64, duration: f64) -> Option<Timing> {
        let end = start + duration;
        if CLOSES
            && end >= self.open_until
            && let Some(calendar) = &self.rules.calendar
        {
            let (span, closes) = calendar.earliest_and_closing(start, duration, self.rules.pauses);
            let open_until = clear_of(closes);
            return (span.end < f64::INFINITY).then_some(Timing { span, open_until });
        }
        Some(Timing {
            span: Span { start, end },
            open_until: self.open_until,
        })
    }

    /// The time of an operation once it is put off, if it must be, so as not to end before
    /// `first_end`. `None` if there is none.
    #[inline(always)]
    pub fn put_off<const CLOSES: bool>(
        &self,
        timing: Timing,
        duration: f64,
        first_end: f64,
        grain: f64,
    ) -> Option<Timing> {
        let span = timing.span;
        let is_too_soon = first_end > above(span.end);
        let mut start = first_end - duration;
        if CLOSES && later(first_end, span.end) >= self.open_until {
            if !is_too_soon {
                return Some(timing);
            }
            start = self.rules.ending_from(first_end, duration, grain).start;
        }
        // Choosing between integers needs no branch, which the CPU could not predict.
        let moves = is_too_soon & (start > above(span.start));
        let bits = select_unpredictable(moves, start.to_bits(), span.start.to_bits());
        self.earliest::<CLOSES>(f64::from_bits(bits), duration)
    }
}

/// A moment before a closing by more than rounding.
#[inline(always)]
fn clear_of(closes: f64) -> f64 {
    below(below(closes))
}
