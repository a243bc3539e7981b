//! What a machine's calendar means for an operation, a changeover and what it draws.

use super::{Calendar, Span, earlier};
use crate::shop::MachineRules;

impl MachineRules {
    /// The earliest that an operation can run, once its job and the machine are ready.
    #[inline(always)]
    pub(crate) fn earliest(&self, ready: f64, duration: f64) -> Span {
        match &self.calendar {
            None => Span::earliest(ready, ready, duration),
            Some(calendar) => calendar.earliest(ready, duration, self.pauses),
        }
    }

    /// The same, if it must not end before `end`.
    #[inline(always)]
    pub(crate) fn ending_from(&self, end: f64, duration: f64, grain: f64) -> Span {
        match &self.calendar {
            None => Span::latest(end, end, duration),
            Some(calendar) => calendar.ending_from(end, duration, self.pauses, grain),
        }
    }

    /// The latest that an operation can run, if it must start by `limit` and end by `due`.
    #[inline(always)]
    pub(crate) fn latest(&self, limit: f64, due: f64, duration: f64, grain: f64) -> f64 {
        match &self.calendar {
            None => earlier(limit, Span::latest(due, due, duration).start),
            Some(calendar) => calendar.latest(limit, due, duration, self.pauses, grain),
        }
    }

    /// When work that begins at a moment has had its open time, pausing wherever it must.
    #[inline(always)]
    pub(crate) fn finish(&self, begins: f64, work: f64) -> f64 {
        match &self.calendar {
            Some(calendar) if work > 0.0 => calendar.earliest(begins, work, true).end,
            _ => begins + work,
        }
    }

    /// When a changeover is done at the earliest, once the machine is `free`. It may always pause.
    #[inline(always)]
    pub(crate) fn changed_over(&self, free: f64, changeover: f64) -> f64 {
        self.finish(free, changeover)
    }

    /// When the changeover for an operation begins, which is as late as it can.
    #[inline(always)]
    pub(crate) fn changeover_begins(&self, start: f64, changeover: f64) -> f64 {
        match &self.calendar {
            Some(calendar) if changeover > 0.0 => calendar.begin(start, changeover),
            _ => start - changeover,
        }
    }

    /// How long the machine is open from one moment to another.
    #[inline]
    pub(crate) fn open_time(&self, from: f64, to: f64) -> f64 {
        match &self.calendar {
            None => to - from,
            Some(calendar) => calendar.open_time(to) - calendar.open_time(from),
        }
    }

    /// The integral of the price from one moment to another. Without a tariff, the price is 1.
    #[inline(always)]
    pub(crate) fn paid_unbroken(&self, from: f64, to: f64) -> f64 {
        match &self.tariff {
            Some(tariff) => tariff.paid(to) - tariff.paid(from),
            None => to - from,
        }
    }

    /// The same, over the open time alone.
    #[inline(always)]
    pub(crate) fn paid(&self, from: f64, to: f64) -> f64 {
        match &self.calendar {
            None => self.paid_unbroken(from, to),
            Some(calendar) => self.paid_while_open(calendar, from, to),
        }
    }

    fn paid_while_open(&self, calendar: &Calendar, from: f64, to: f64) -> f64 {
        if self.tariff.is_none() {
            return self.open_time(from, to);
        }
        let spans = calendar.open_spans(from, to);
        spans.map(|[from, to]| self.paid_unbroken(from, to)).sum()
    }
}
