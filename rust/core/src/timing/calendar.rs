//! When a machine is open, and how work fits into that.

use super::{Span, earlier, later};
use crate::Error;
use crate::pareto::{above, below};

/// A repeating calendar is written out to about this many openings, since those beyond cost a
/// division.
const WRITTEN_OUT: usize = 256;
/// The index has this many buckets for each opening, so that few buckets hold more than one end.
const BUCKETS_PER_OPENING: usize = 16;

/// The time between two closures.
#[derive(Clone, Copy, Debug)]
struct Opening {
    from: f64,
    to: f64,
    /// All closed time before it. A moment less this is its *open time*.
    closed_before: f64,
}

#[derive(Clone, Debug)]
pub struct Calendar {
    /// The first has no beginning. The last has no end, unless the last `cycle` of them repeat
    /// after each `period`.
    openings: Vec<Opening>,
    cycle: usize,
    period: f64,
    closed_per_period: f64,
    /// The length of the longest opening that comes again and again.
    longest_lasting: f64,
    /// Time is cut into equal buckets. This has the first opening that ends after each begins.
    index: Vec<u32>,
    buckets_per_time: f64,
}

impl Calendar {
    /// Takes rising closures that do not touch, each as its start and its end. The last `cycle` of
    /// them come again after each `period`.
    pub fn new(closures: &[[f64; 2]], cycle: usize, period: f64) -> Result<Self, Error> {
        if cycle > closures.len() || closures.is_empty() {
            return Err(Error::new(
                "a calendar needs a closure, and no more can repeat than it has",
            ));
        }
        let closures = written_out(closures, cycle, period);
        let [_, last_reopening] = closures[closures.len() - 1];
        if !closures.as_flattened().is_sorted() || !last_reopening.is_finite() {
            return Err(Error::new(
                "the closures of a calendar must be finite and in order",
            ));
        }
        let mut openings = openings_around(&closures);
        let mut longest_lasting = f64::INFINITY;
        let mut closed_per_period = 0.0;
        if cycle > 0 {
            // The closures go on, so there is no endless opening after them.
            openings.pop();
            longest_lasting = 0.0;
            for opening in &openings[openings.len() - cycle..] {
                longest_lasting = later(longest_lasting, opening.to - opening.from);
            }
            for [closes, opens] in &closures[closures.len() - cycle..] {
                closed_per_period += opens - closes;
            }
        }
        let buckets = BUCKETS_PER_OPENING * openings.len();
        let buckets_per_time = buckets as f64 / last_reopening;
        let first_opening = |bucket| {
            let begins = bucket as f64 / buckets_per_time;
            openings.partition_point(|opening| opening.to <= begins) as u32
        };
        let index = (0..buckets).map(first_opening).collect();
        Ok(Self {
            openings,
            cycle,
            period,
            closed_per_period,
            longest_lasting,
            index,
            buckets_per_time,
        })
    }

    /// The first opening whose `end` is after `value`. Both are moments, or both are open times,
    /// and they grow by `per_period` in each period.
    fn search(&self, value: f64, per_period: f64, end: impl Fn(&Opening) -> f64) -> Opening {
        let last = self.openings.len() - 1;
        let beyond = value - end(&self.openings[last]);
        let mut periods = 0.0;
        if beyond >= 0.0 && self.cycle > 0 {
            periods = (beyond / per_period).floor() + 1.0;
        }
        let value = value - periods * per_period;
        let found = self
            .openings
            .partition_point(|opening| end(opening) <= value);
        let opening = self.openings[found.min(last)];
        let shift = periods * self.period;
        Opening {
            from: opening.from + shift,
            to: opening.to + shift,
            closed_before: opening.closed_before + periods * self.closed_per_period,
        }
    }

    /// The first opening that ends after this moment.
    #[inline(always)]
    fn opening_at(&self, time: f64) -> Opening {
        // By way of `i64`, a negative time falls outside the index.
        let bucket = (time * self.buckets_per_time) as i64 as usize;
        if let Some(&first) = self.index.get(bucket) {
            let first = (first as usize).min(self.openings.len() - 1);
            // This is added without a branch, which the CPU could not predict.
            let ended = usize::from(self.openings[first].to <= time);
            if let Some(&opening) = self.openings.get(first + ended)
                && opening.to > time
            {
                return opening;
            }
        }
        self.opening_by_search(time)
    }

    #[inline(never)]
    fn opening_by_search(&self, time: f64) -> Opening {
        match self.openings.last() {
            Some(&last) if last.to.is_infinite() && time >= last.from => last,
            _ => self.search(time, self.period, |opening| opening.to),
        }
    }

    /// The first opening that ends after this open time.
    fn opening_at_open_time(&self, open_time: f64) -> Opening {
        let open_per_period = self.period - self.closed_per_period;
        let end = |opening: &Opening| opening.to - opening.closed_before;
        self.search(open_time, open_per_period, end)
    }

    fn opening_after(&self, opening: Opening) -> Opening {
        self.opening_at(above(opening.to))
    }

    fn opening_before(&self, opening: Opening) -> Opening {
        let rounding = above(opening.from) - opening.from;
        self.opening_at_open_time(opening.from - opening.closed_before - rounding)
    }

    /// The opening in which work that is ready at a moment would start.
    #[inline]
    pub(crate) fn next_opening(&self, time: f64) -> Span {
        let opening = self.opening_at(above(time));
        Span {
            start: opening.from,
            end: opening.to,
        }
    }

    /// The open time up to a moment.
    #[inline]
    pub(crate) fn open_time(&self, time: f64) -> f64 {
        let opening = self.opening_at(time);
        later(time, opening.from) - opening.closed_before
    }

    /// The open parts of a stretch of time, each as its start and its end.
    #[inline]
    pub(crate) fn open_spans(&self, mut from: f64, to: f64) -> impl Iterator<Item = [f64; 2]> {
        std::iter::from_fn(move || {
            let opening = (from < to).then(|| self.opening_at(above(from)))?;
            let overlaps = opening.from < to && from < opening.to;
            if !overlaps {
                return None;
            }
            let start = later(from, opening.from);
            from = opening.to;
            Some([start, earlier(to, opening.to)])
        })
    }

    /// The earliest that work can run from this moment on. It is infinite if the work may not pause
    /// and fits no further opening.
    #[inline]
    pub(crate) fn earliest(&self, time: f64, work: f64, pauses: bool) -> Span {
        self.earliest_and_closing(time, work, pauses).0
    }

    /// The same, with the end of the opening in which the work ends.
    #[inline(always)]
    pub(crate) fn earliest_and_closing(&self, time: f64, work: f64, pauses: bool) -> (Span, f64) {
        let opening = self.opening_at(above(time));
        let start = later(time, opening.from);
        let end = start + work;
        if below(end) <= opening.to {
            (Span { start, end }, opening.to)
        } else if pauses {
            self.span_with_pauses(opening, start, work)
        } else {
            self.first_fit_after(opening, work)
        }
    }

    /// The span of work that starts in an opening and goes on after it, and the next closing.
    fn span_with_pauses(&self, opening: Opening, start: f64, work: f64) -> (Span, f64) {
        let open_time_at_end = start - opening.closed_before + work;
        let mut last = self.opening_after(opening);
        let ends_in_next = below(open_time_at_end + last.closed_before) <= last.to;
        if !ends_in_next {
            let rounding = start + work - below(start + work);
            last = self.opening_at_open_time(open_time_at_end - rounding);
        }
        let end = open_time_at_end + last.closed_before;
        (Span { start, end }, last.to)
    }

    /// The span of work in the first later opening that holds all of it, and its closing.
    fn first_fit_after(&self, mut opening: Opening, work: f64) -> (Span, f64) {
        for _ in 0..self.openings.len() {
            opening = self.opening_after(opening);
            let start = opening.from;
            let end = start + work;
            if below(end) <= opening.to {
                return (Span { start, end }, opening.to);
            }
        }
        (Span::at(f64::INFINITY), f64::INFINITY)
    }

    /// The latest moment from which work that may pause is done by `end`.
    #[inline]
    pub(crate) fn begin(&self, end: f64, work: f64) -> f64 {
        let last = self.opening_at(below(end));
        if above(end - work) >= last.from {
            return later(end - work, last.from);
        }
        let open_time_at_start = later(end, last.from) - last.closed_before - work;
        let rounding = above(end) - end;
        let first = self.opening_at_open_time(open_time_at_start + rounding);
        later(open_time_at_start + first.closed_before, first.from)
    }

    /// The latest start, not after `limit`, from which work is done by `end`.
    ///
    /// Work that is to pause has no latest start before a closure, so it takes one `grain` before
    /// it.
    #[inline]
    pub(crate) fn latest(&self, limit: f64, end: f64, work: f64, pauses: bool, grain: f64) -> f64 {
        let start = end - work;
        if start <= limit && work > 0.0 && start >= self.opening_at(below(end)).from {
            return start;
        }
        self.latest_around_closures(limit, end, work, pauses, grain)
    }

    fn latest_around_closures(
        &self,
        limit: f64,
        end: f64,
        work: f64,
        pauses: bool,
        grain: f64,
    ) -> f64 {
        let unlimited_start = if pauses {
            self.begin(end, work)
        } else {
            end - work
        };
        let mut start = earlier(limit, unlimited_start);
        // The work needs this much time between its start and the next closure.
        let room = if work == 0.0 {
            grain
        } else if pauses {
            earlier(grain, work)
        } else {
            work
        };
        // If no repeating opening has that room, going back through them is futile.
        let tries = if room > self.longest_lasting {
            1
        } else {
            self.openings.len()
        };
        for _ in 0..tries {
            let opening = self.opening_at(above(start));
            let starts_open = above(start) >= opening.from;
            if !starts_open {
                start = self.opening_before(opening).to - room;
            } else if pauses || below(start + work) <= opening.to {
                return start;
            } else {
                start = opening.to - room;
            }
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
        let opening = self.opening_at(below(end));
        let end = if below(end) > opening.from {
            end
        } else {
            opening.from + earlier(grain, work)
        };
        self.earliest(self.begin(end, work), work, pauses)
    }
}

/// The closures, followed by many repetitions of the last `cycle` of them.
fn written_out(closures: &[[f64; 2]], cycle: usize, period: f64) -> Vec<[f64; 2]> {
    let mut all = closures.to_vec();
    if cycle > 0 {
        let repeating = &closures[closures.len() - cycle..];
        for written in 0..WRITTEN_OUT.max(2 * cycle) {
            let shift = period * (1 + written / cycle) as f64;
            all.push(repeating[written % cycle].map(|time| time + shift));
        }
    }
    all
}

/// The opening before each closure, and an endless one after the last.
fn openings_around(closures: &[[f64; 2]]) -> Vec<Opening> {
    let mut openings = Vec::new();
    let mut next = Opening {
        from: f64::NEG_INFINITY,
        to: f64::INFINITY,
        closed_before: 0.0,
    };
    for &[closes, opens] in closures {
        openings.push(Opening { to: closes, ..next });
        next.from = opens;
        next.closed_before = next.closed_before + opens - closes;
    }
    openings.push(next);
    openings
}

#[cfg(test)]
mod tests {
    use super::{Calendar, Span};

    fn is_open(time: u32) -> bool {
        !((3..5).contains(&time) || time >= 10 && time % 10 < 4)
    }

    /// Finds the earliest span by counting, a unit of time at a time.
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
