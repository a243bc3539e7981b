//! The dynamic programme that finds the cheapest way through the listed gaps.
//!
//! A *label* is a path up to some stop. Stop by stop, the labels are extended into each gap, and
//! those that end later and score no better than another are dropped.

use super::gaps::{Choice, Gap, Gaps, Stop};
use super::slot::Slot;
use super::{Path, Placement, Query};
use crate::pareto::{above, below};
use crate::schedule::Operation;
use crate::shop::Wait;
use crate::timing::{Span, earlier, later};

#[derive(Clone, Copy)]
struct Label {
    /// The label at the stop before, and the slot at this one.
    parent: Option<usize>,
    slot: usize,
    span: Span,
    totals: Totals,
}

/// What a path has gathered up to some stop.
#[derive(Clone, Copy, Default)]
struct Totals {
    cost: f64,
    bias: f64,
    /// The most by which the path pushes another operation beyond its slack.
    delay: f64,
}

impl Totals {
    #[inline(always)]
    fn score(&self) -> f64 {
        self.cost + self.bias
    }

    /// Only the longest delay of a path is paid for.
    #[inline(always)]
    fn with_delay(self, delay: f64, delay_cost: f64) -> Self {
        let delay = later(self.delay, delay);
        let cost = self.cost + delay_cost * (delay - self.delay);
        Self {
            cost,
            delay,
            ..self
        }
    }

    #[inline(always)]
    fn is_within(&self, limits: Least) -> bool {
        self.cost <= limits.cost && self.score() < limits.score
    }
}

/// When a label's job can start at the next stop.
#[derive(Clone, Copy)]
struct Arrival {
    /// It is none before the first stop.
    label: Option<usize>,
    from: f64,
    /// After this, the label cannot wait any longer or another one is better.
    until: f64,
    /// The label's score if it went on at time 0, which compares labels that arrive at different
    /// times although waiting has a bias.
    merit: f64,
}

/// The least that some stops add to the cost of a path, and to its score.
#[derive(Clone, Copy, Default)]
struct Least {
    cost: f64,
    score: f64,
}

/// The least of each value over the gaps of one stop. Each may come from another gap, and all are
/// infinite if the operation fits into none.
struct AtBest {
    cost: f64,
    score: f64,
    /// This also pays for pushing another operation beyond its slack.
    score_with_delay: f64,
    delay: f64,
    end: f64,
}

#[derive(Default)]
pub struct Labels<'a> {
    /// The slots that some label can reach.
    slots: Vec<Slot<'a>>,
    labels: Vec<Label>,
    /// The arrivals at the present stop, by rising `from`, and those at the next.
    arrivals: Vec<Arrival>,
    next_arrivals: Vec<Arrival>,
    /// What every path begins with: the delay that none can avoid, and its cost.
    outset: Totals,
    /// For each stop, what those up to it add.
    least: Vec<Least>,
    /// The starts to try in one slot besides the earliest, in rising order.
    starts: Vec<f64>,
}

impl<'a> Labels<'a> {
    /// Replaces `best` if a path through the gaps has a lower score, and says whether it did.
    #[inline]
    pub fn search(&mut self, query: &Query<'_, 'a>, gaps: &Gaps, best: &mut Path) -> bool {
        match self.bound(query, gaps, best.score) {
            Some(whole) => self.extend_stop_by_stop(query, gaps, whole, best),
            None => false,
        }
    }

    /// Bounds the paths from below, as if there were no closures and no longest waits. It returns
    /// none if that shows that no path is of use.
    #[inline]
    fn bound(&mut self, query: &Query, gaps: &Gaps, score_to_beat: f64) -> Option<Least> {
        let delay_cost = query.delay_cost();
        let mut sum = Least::default();
        let mut cost_of_delay = 0.0;
        let mut ready = f64::NEG_INFINITY;
        let mut path_ends = Span::at(0.0);
        self.outset = Totals::default();
        self.least.clear();
        for stop in &gaps.stops {
            let at_best = AtBest::at(stop, gaps, ready, delay_cost);
            if at_best.end == f64::INFINITY {
                return None;
            }
            ready = at_best.end + stop.least_wait;
            path_ends = Span {
                start: at_best.end,
                end: stop.window.end,
            };
            sum.cost += at_best.cost;
            sum.score += at_best.score;
            self.least.push(sum);
            self.outset = self.outset.with_delay(at_best.delay, delay_cost);
            cost_of_delay = later(cost_of_delay, at_best.score_with_delay - at_best.score);
        }
        // Haste can have either sign, so either extreme of the path's end may score best.
        let haste = query.bias.haste;
        sum.score += earlier(haste * path_ends.start, haste * path_ends.end);
        let is_affordable = sum.cost + self.outset.cost <= query.most_cost;
        let may_win = sum.score + cost_of_delay < score_to_beat;
        (is_affordable && may_win).then_some(sum)
    }

    fn extend_stop_by_stop(
        &mut self,
        query: &Query<'_, 'a>,
        gaps: &Gaps,
        whole: Least,
        best: &mut Path,
    ) -> bool {
        self.slots.clear();
        self.labels.clear();
        self.next_arrivals.clear();
        self.arrivals.clear();
        self.arrivals.push(Arrival {
            label: None,
            from: f64::NEG_INFINITY,
            until: f64::INFINITY,
            merit: 0.0,
        });
        for (index, stop) in gaps.stops.iter().enumerate() {
            // A label must leave enough for the stops that are still to come.
            let limits = Least {
                cost: query.most_cost - (whole.cost - self.least[index].cost),
                score: best.score - (whole.score - self.least[index].score),
            };
            for gap in &gaps.gaps[stop.gaps.clone()] {
                self.extend_into_gap(query, gaps, stop, gap, limits);
            }
            if self.next_arrivals.is_empty() {
                return false;
            }
            let operation = &query.timetable.sequences[stop.id];
            if !operation.ends_job {
                self.go_on(operation.wait);
            }
        }
        self.keep_best(query, best)
    }

    fn extend_into_gap(
        &mut self,
        query: &Query<'_, 'a>,
        gaps: &Gaps,
        stop: &Stop,
        gap: &Gap,
        limits: Least,
    ) {
        let can_wait = |arrival: &Arrival| arrival.until >= gap.room.start;
        let Some(first_arrival) = self.arrivals.iter().position(can_wait) else {
            return;
        };
        let first_start = later(gap.room.start, self.arrivals[first_arrival].from);
        let is_first_stop = self.arrivals[0].label.is_none();
        for choice in gaps.choices_in(gap) {
            let may_pay = |arrival| self.may_pay(query, arrival, gap, choice, limits);
            if self.arrivals[first_arrival..].iter().any(may_pay) {
                self.slots.push(Slot::new(query, stop, gap, choice));
                let slot = &self.slots[self.slots.len() - 1];
                slot.list_starts(query, first_start, is_first_stop, &mut self.starts);
                self.extend_into_last_slot(query, first_arrival, limits);
            }
        }
    }

    /// Whether an arrival fits a gap and may keep within the limits there, by the quick estimates.
    #[inline(always)]
    fn may_pay(
        &self,
        query: &Query,
        arrival: &Arrival,
        gap: &Gap,
        choice: &Choice,
        limits: Least,
    ) -> bool {
        let before = arrival
            .label
            .map_or(self.outset, |it| self.labels[it].totals);
        let end = later(arrival.from, gap.room.start) + choice.duration;
        let mut totals = before.with_delay(end - gap.slack_ends, query.delay_cost());
        totals.cost += gap.least_cost + choice.least_cost;
        totals.bias += gap.bias + choice.bias;
        end <= above(gap.room.end) && totals.is_within(limits)
    }

    /// Extends each arrival to the earliest start in the last slot, and to the listed ones that it
    /// can wait for.
    fn extend_into_last_slot(
        &mut self,
        query: &Query<'_, 'a>,
        first_arrival: usize,
        limits: Least,
    ) {
        let slot = self.slots.len() - 1;
        let Slot {
            operation, room, ..
        } = &self.slots[slot];
        let Operation {
            rules,
            duration,
            wait,
            ..
        } = *operation;
        let first_start = room.start;
        let last_start = above(room.end) - duration;
        let first_new = self.next_arrivals.len();
        for index in first_arrival..self.arrivals.len() {
            let arrival = self.arrivals[index];
            if arrival.from > last_start {
                break;
            }
            let until = earlier(arrival.until, last_start);
            let mut start = later(arrival.from, first_start);
            while start <= until {
                let span = rules.earliest(start, duration);
                if span.start > until {
                    break;
                }
                if let Some(label) = self.extended(query, arrival.label, slot, span)
                    && label.totals.is_within(limits)
                {
                    let from = span.end + wait.least;
                    self.next_arrivals.push(Arrival {
                        label: Some(self.labels.len()),
                        from,
                        until: f64::INFINITY,
                        merit: label.totals.score() - query.bias.waiting * from,
                    });
                    self.labels.push(label);
                }
                let later_start = self.starts.iter().find(|&&start| start > span.start);
                start = later_start.copied().unwrap_or(f64::INFINITY);
            }
        }
        if wait.ties() && !self.slots[slot].operation.ends_job {
            self.limit_waiting(slot, first_new);
        }
    }

    /// A label with one more operation, or none if a rule forbids that.
    #[inline(always)]
    fn extended(
        &mut self,
        query: &Query<'_, 'a>,
        parent: Option<usize>,
        slot: usize,
        span: Span,
    ) -> Option<Label> {
        if span.end > above(self.slots[slot].room.end) {
            return None;
        }
        let mut label = Label {
            parent,
            slot,
            span,
            totals: self.outset,
        };
        let mut delay = span.end - self.slots[slot].slack_ends;
        let mut displacement = self.slots[slot].displacement(span);
        if let Some(parent) = parent {
            let parent = self.within_longest_wait(query, parent, span.start)?;
            let before = &self.labels[parent];
            let held = &self.slots[before.slot];
            let wait = held.operation.wait;
            label.parent = Some(parent);
            label.totals = before.totals;
            label.totals.bias += query.bias.waiting * (span.start - before.span.end - wait.least);
            if wait.blocking {
                if span.start > above(held.room.end) {
                    return None;
                }
                delay = later(delay, span.start - held.slack_ends);
                displacement += later(
                    span.start - later(held.undisturbed.end, before.span.end),
                    0.0,
                );
            }
        }
        label.totals = label.totals.with_delay(delay, query.delay_cost());
        label.totals.cost += self.slots[slot].cost_at(query, span);
        label.totals.bias += self.slots[slot].bias + query.bias.displacement * displacement;
        Some(label)
    }

    /// The label itself if its job can wait until a start, or else a copy that is put off enough.
    #[inline(always)]
    fn within_longest_wait(
        &mut self,
        query: &Query<'_, 'a>,
        label: usize,
        next_start: f64,
    ) -> Option<usize> {
        let Label { slot, span, .. } = self.labels[label];
        if above(span.end + self.slots[slot].operation.wait.most) >= next_start {
            Some(label)
        } else {
            self.put_off(query, label, next_start)
        }
    }

    #[inline(never)]
    fn put_off(&mut self, query: &Query<'_, 'a>, label: usize, next_start: f64) -> Option<usize> {
        let Label { parent, slot, .. } = self.labels[label];
        let operation = &self.slots[slot].operation;
        let grain = query.timetable.shop().plant().grain;
        let first_end = next_start - operation.wait.most;
        let span = operation
            .rules
            .ending_from(first_end, operation.duration, grain);
        if below(span.end + operation.wait.least) > next_start {
            return None;
        }
        let copy = self.extended(query, parent, slot, span)?;
        self.labels.push(copy);
        Some(self.labels.len() - 1)
    }

    /// Under blocking or a longest wait, a job can wait only as long as its slot lasts. So labels
    /// of different slots cannot replace each other, and those of each slot are thinned out alone.
    /// They begin at `first`.
    fn limit_waiting(&mut self, slot: usize, first: usize) {
        let wait = self.slots[slot].operation.wait;
        let mut last_start = self.slots[slot].room.end;
        if !wait.blocking {
            last_start += wait.most;
        }
        sort_by_time(&mut self.next_arrivals[first..]);
        thin_out(&mut self.next_arrivals, first, wait, above(last_start));
    }

    /// Makes the arrivals at the next stop the present ones. Where jobs can wait freely, those of
    /// all slots are thinned out together.
    fn go_on(&mut self, wait: &Wait) {
        sort_by_time(&mut self.next_arrivals);
        if !wait.ties() {
            thin_out(&mut self.next_arrivals, 0, wait, f64::INFINITY);
        }
        std::mem::swap(&mut self.arrivals, &mut self.next_arrivals);
        self.next_arrivals.clear();
    }

    fn keep_best(&self, query: &Query, best: &mut Path) -> bool {
        let mut winner = None;
        for index in self.next_arrivals.iter().filter_map(|it| it.label) {
            let label = &self.labels[index];
            let score = label.totals.score() + query.bias.haste * label.span.end;
            if score < best.score {
                best.score = score;
                winner = Some(label);
            }
        }
        if winner.is_none() {
            return false;
        }
        best.placements.clear();
        while let Some(label) = winner {
            let operation = &self.slots[label.slot].operation;
            best.placements.push(Placement {
                id: operation.id,
                mode: operation.mode,
                previous: operation.previous_on_machine,
                span: label.span,
            });
            winner = label.parent.map(|parent| &self.labels[parent]);
        }
        best.placements.reverse();
        true
    }
}

impl Arrival {
    /// Whether a later arrival has nothing over this one: it is no better, and this one can wait
    /// for all that it can.
    #[inline]
    fn can_replace(&self, next: &Self, wait: &Wait) -> bool {
        self.merit <= next.merit && (self.from == next.from || !wait.has_longest())
    }

    /// Lets a later arrival take over when it comes. If it is no better, it takes over only once
    /// this one has waited its longest.
    #[inline]
    fn hand_over_to(&mut self, next: &Self, wait: &Wait) {
        let mut last_use = below(next.from);
        if self.merit <= next.merit {
            let wait_ends = self.from - wait.least + wait.most;
            last_use = later(last_use, wait_ends);
        }
        self.until = earlier(self.until, last_use);
    }
}

#[inline]
fn sort_by_time(arrivals: &mut [Arrival]) {
    arrivals.sort_unstable_by(|one, other| one.from.total_cmp(&other.from));
}

/// Of the sorted arrivals from `first` on, drops those that an earlier one can replace. Each of the
/// rest is used until the next takes over, and none beyond `last_start`.
#[inline]
fn thin_out(arrivals: &mut Vec<Arrival>, first: usize, wait: &Wait, last_start: f64) {
    let mut kept = first;
    for index in first..arrivals.len() {
        let arrival = arrivals[index];
        if let Some(before) = arrivals[first..kept].last_mut() {
            if before.can_replace(&arrival, wait) {
                continue;
            }
            before.hand_over_to(&arrival, wait);
            let is_never_used = before.from == arrival.from;
            if is_never_used {
                kept -= 1;
            }
        }
        arrivals[kept] = Arrival {
            until: last_start,
            ..arrival
        };
        kept += 1;
    }
    arrivals.truncate(kept);
}

impl AtBest {
    /// Goes through the gaps of a stop, for a job that is ready at some moment.
    #[inline]
    fn at(stop: &Stop, gaps: &Gaps, ready: f64, delay_cost: f64) -> Self {
        let mut best = Self {
            cost: f64::INFINITY,
            score: f64::INFINITY,
            score_with_delay: f64::INFINITY,
            delay: f64::INFINITY,
            end: f64::INFINITY,
        };
        for gap in &gaps.gaps[stop.gaps.clone()] {
            for choice in gaps.choices_in(gap) {
                let end = later(ready, gap.room.start) + choice.duration;
                if below(end) <= gap.room.end {
                    let cost = gap.least_cost + choice.least_cost;
                    let score = cost + gap.bias + choice.bias;
                    let delay = later(end - gap.slack_ends, 0.0);
                    let score_with_delay = score + delay_cost * delay;
                    best.cost = earlier(best.cost, cost);
                    best.score = earlier(best.score, score);
                    best.score_with_delay = earlier(best.score_with_delay, score_with_delay);
                    best.delay = earlier(best.delay, delay);
                    best.end = earlier(best.end, end);
                }
            }
        }
        best
    }
}
