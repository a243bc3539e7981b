//! When a machine is open, and how work fits into that.

use super::{Span, earlier, later};
use crate::Error;
use crate::pareto::{above, below};

/// A repeating calendar is written out to about this many spans, since those beyond cost a
/// division.
const WRITTEN_OUT: usize = 256;

/// An open span of time.
#[derive(Clone, Copy, Debug)]
struct Open {
    from: f64,
    to: f64,
    /// All closed time before it. A moment less this is its *open time*.
    closed: f64,
}

#[derive(Clone, Debug)]
pub struct Calendar {
    /// The first has no beginning. The last has no end, unless the last `cycle` of them repeat
    /// after each `period`.
    spans: Vec<Open>,
    cycle: usize,
    period: f64,
    closed_a_period: f64,
    /// The longest span that comes again and again.
    longest: f64,
    /// For equal stretches of time, the first span that ends after the stretch begins.
    index: Vec<u32>,
    stretches_per_time: f64,
}

impl Calendar {
    /// From rising closures that do not touch. The last `cycle` of them come again after each
    /// `period`.
    pub fn new(closures: &[[f64; 2]], cycle: usize, period: f64) -> Result<Self, Error> {
        let mut closures = closures.to_vec();
        if cycle > closures.len() || closures.is_empty() {
            return Err(Error::new(
                "a calendar needs a closure, and no more can repeat than it has",
            ));
        }
        for written in 0..if cycle == 0 {
            0
        } else {
            WRITTEN_OUT.max(2 * cycle)
        } {
            let repeated = closures[closures.len() - written - cycle + written % cycle];
            closures.push(repeated.map(|time| time + period * (1 + written / cycle) as f64));
        }
        if !closures
            .as_flattened()
            .is_sorted_by(|one, other| one <= other)
            || !closures[closures.len() - 1][1].is_finite()
        {
            return Err(Error::new(
                "the closures of a calendar must be finite and in order",
            ));
        }
        let (mut spans, mut from, mut closed) = (Vec::new(), f64::NEG_INFINITY, 0.0);
        for &[closes, opens] in &closures {
            spans.push(Open {
                from,
                to: closes,
                closed,
            });
            (from, closed) = (opens, closed + opens - closes);
        }
        let (mut longest, mut closed_a_period) = (f64::INFINITY, 0.0);
        if cycle == 0 {
            spans.push(Open {
                from,
                to: f64::INFINITY,
                closed,
            });
        } else {
            longest = spans[spans.len() - cycle..]
                .iter()
                .fold(0.0, |longest, open| later(longest, open.to - open.from));
            closed_a_period = closures[closures.len() - cycle..]
                .iter()
                .map(|[closes, opens]| opens - closes)
                .sum();
        }
        let stretches_per_time = (4 * spans.len()) as f64 / from;
        let first = |stretch| {
            spans.partition_point(|open| open.to <= stretch as f64 / stretches_per_time) as u32
        };
        let index = (0..4 * spans.len()).map(first).collect();
        Ok(Self {
            spans,
            cycle,
            period,
            closed_a_period,
            longest,
            index,
            stretches_per_time,
        })
    }

    /// The first span whose end, as `measure` has it, is after `value`. That grows by `step` in
    /// each period.
    fn search(&self, value: f64, step: f64, measure: impl Fn(&Open) -> f64) -> Open {
        let last = self.spans.len() - 1;
        let beyond = value - measure(&self.spans[last]);
        let periods = if beyond >= 0.0 && self.cycle > 0 {
            (beyond / step).floor() + 1.0
        } else {
            0.0
        };
        let open = self.spans[self
            .spans
            .partition_point(|open| measure(open) <= value - periods * step)
            .min(last)];
        let shift = periods * self.period;
        Open {
            from: open.from + shift,
            to: open.to + shift,
            closed: open.closed + periods * self.closed_a_period,
        }
    }

    /// The first span that ends after this moment.
    #[inline]
    fn after(&self, time: f64) -> Open {
        if let Some(&first) = self
            .index
            .get((time * self.stretches_per_time) as i64 as usize)
            && let Some(&open) = self.spans[first as usize..]
                .iter()
                .take(3)
                .find(|open| open.to > time)
        {
            return open;
        }
        self.search(time, self.period, |open| open.to)
    }

    /// The first span that ends after this open time.
    fn after_working(&self, open_time: f64) -> Open {
        self.search(open_time, self.period - self.closed_a_period, |open| {
            open.to - open.closed
        })
    }

    /// The open time up to a moment.
    #[inline]
    pub(crate) fn open_time(&self, time: f64) -> f64 {
        let open = self.after(time);
        later(time, open.from) - open.closed
    }

    /// The open parts of a stretch of time.
    #[inline]
    pub(crate) fn open_spans(&self, mut from: f64, to: f64) -> impl Iterator<Item = [f64; 2]> {
        std::iter::from_fn(move || {
            let open = (from < to)
                .then(|| self.after(above(from)))
                .filter(|open| open.from < to && from < open.to)?;
            Some([
                later(std::mem::replace(&mut from, open.to), open.from),
                earlier(to, open.to),
            ])
        })
    }

    /// The earliest that work can run from this moment on; infinite if it may not pause and fits no
    /// further span.
    #[inline]
    pub(crate) fn earliest(&self, time: f64, work: f64, pauses: bool) -> Span {
        let open = self.after(above(time));
        let start = later(time, open.from);
        if below(start + work) <= open.to {
            Span {
                start,
                end: start + work,
            }
        } else {
            self.beyond(open, start, work, pauses)
        }
    }

    fn beyond(&self, mut open: Open, start: f64, work: f64, pauses: bool) -> Span {
        if pauses {
            let next = self.after(above(open.to));
            let (done, rounding) = (
                start - open.closed + work,
                start + work - below(start + work),
            );
            let last = if below(done + next.closed) <= next.to {
                next
            } else {
                self.after_working(done - rounding)
            };
            return Span {
                start,
                end: done + last.closed,
            };
        }
        for _ in 0..self.spans.len() {
            open = self.after(above(open.to));
            if below(open.from + work) <= open.to {
                return Span {
                    start: open.from,
                    end: open.from + work,
                };
            }
        }
        Span {
            start: f64::INFINITY,
            end: f64::INFINITY,
        }
    }

    /// The latest moment from which work that may pause is done by `end`.
    #[inline]
    pub(crate) fn begin(&self, end: f64, work: f64) -> f64 {
        let open = self.after(below(end));
        if above(end - work) >= open.from {
            return later(end - work, open.from);
        }
        let begun = later(end, open.from) - open.closed - work;
        let first = self.after_working(begun + (above(end) - end));
        later(begun + first.closed, first.from)
    }

    /// The latest start, not after `limit`, from which work is done by `end`.
    ///
    /// Work that is to pause has no latest start before a closure, so it takes one `grain` before
    /// it.
    pub(crate) fn latest(&self, limit: f64, end: f64, work: f64, pauses: bool, grain: f64) -> f64 {
        let mut start = earlier(
            limit,
            if pauses {
                self.begin(end, work)
            } else {
                end - work
            },
        );
        let room = if work == 0.0 {
            grain
        } else if pauses {
            earlier(grain, work)
        } else {
            work
        };
        for _ in 0..if room > self.longest {
            1
        } else {
            self.spans.len()
        } {
            let open = self.after(above(start));
            if above(start) >= open.from && (pauses || below(start + work) <= open.to) {
                return start;
            }
            let closes = if above(start) >= open.from {
                open.to
            } else {
                self.after_working(open.from - open.closed - (above(open.from) - open.from))
                    .to
            };
            start = closes - room;
        }
        f64::NEG_INFINITY
    }

    /// The earliest that work can run and not end before `end`.
    ///
    /// Work that is to end after a closure has no earliest end there, so it takes one `grain` after
    /// it.
    pub(crate) fn ending_from(&self, end: f64, work: f64, pauses: bool, grain: f64) -> Span {
        if !pauses || work == 0.0 {
            return self.earliest(end - work, work, pauses);
        }
        let open = self.after(below(end));
        let end = if below(end) > open.from {
            end
        } else {
            open.from + earlier(grain, work)
        };
        self.earliest(self.begin(end, work), work, pauses)
    }
}

#[cfg(test)]
mod tests {
    use super::{Calendar, Span};

    fn is_open(time: u32) -> bool {
        !((3..5).contains(&time) || time >= 10 && time % 10 < 4)
    }

    /// The same question, a unit of time at a time.
    fn counted(from: u32, work: u32, pauses: bool) -> Span {
        let start = (from..)
            .find(|&start| (start..start + if pauses { 1 } else { work }).all(is_open))
            .unwrap();
        let last = (start..)
            .filter(|&time| is_open(time))
            .nth(work as usize - 1)
            .unwrap();
        Span {
            start: start.into(),
            end: (last + 1).into(),
        }
    }

    #[test]
    fn earliest_and_latest_agree_with_counting_also_beyond_what_is_written_out() {
        let calendar = Calendar::new(&[[3.0, 5.0], [10.0, 14.0]], 1, 10.0).unwrap();
        for from in (0..40).chain(2560..2620).chain(90_000..90_020) {
            for (work, pauses) in [(1, true), (6, true), (20, true), (2, false), (6, false)] {
                let span = counted(from, work, pauses);
                assert_eq!(calendar.earliest(from.into(), work.into(), pauses), span);
                assert_eq!(
                    calendar.latest(f64::INFINITY, span.end, work.into(), pauses, 1.0),
                    span.start
                );
            }
        }
        assert!(calendar.earliest(0.0, 7.0, false).start.is_infinite());
    }
}
