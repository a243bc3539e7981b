//! The dynamic programme that finds the cheapest way through the listed gaps.
//!
//! A *label* is a path up to some stop. Stop by stop, the labels are extended into each gap, and
//! those that end later and score no better than another are dropped.

use super::gaps::{Choice, Gap, Gaps, Stop};
use super::{Path, Placement, Query};
use crate::pareto::{above, below};
use crate::schedule::Operation;
use crate::timing::{Span, earlier, later};

/// A gap and a mode that some label can reach, with all that pricing a start in it needs.
#[derive(Clone, Copy)]
struct Slot<'a> {
    /// The operation as it would be there.
    operation: Operation<'a>,
    room: Span,
    slack_ends: f64,
    /// The time in which the operation displaces no neighbour.
    undisturbed: Span,
    /// The cost and the bias that do not depend on the start.
    cost: f64,
    bias: f64,
    /// Whether the operation would change how long its machine idles. If so, `in_use` is when the
    /// machine is in use without it.
    changes_idling: bool,
    in_use: Option<Span>,
}

#[derive(Clone, Copy)]
struct Label {
    /// The label at the stop before, and the slot at this one.
    parent: Option<usize>,
    slot: usize,
    span: Span,
    cost: f64,
    bias: f64,
    /// The most by which the path pushes another operation beyond its slack.
    delay: f64,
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

#[derive(Default)]
pub struct Labels<'a> {
    slots: Vec<Slot<'a>>,
    labels: Vec<Label>,
    /// The arrivals at the present stop, by rising `from`, and those at the next.
    arrivals: Vec<Arrival>,
    next_arrivals: Vec<Arrival>,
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
        let delay_cost = query.leeway.map_or(0.0, |leeway| leeway.delay_cost);
        let mut sum = Least::default();
        let mut most_for_delay = 0.0;
        let mut ready = f64::NEG_INFINITY;
        let mut ends = Span::at(0.0);
        self.least.clear();
        for stop in &gaps.stops {
            let mut least_cost = f64::INFINITY;
            let mut least_score = f64::INFINITY;
            let mut least_with_delay = f64::INFINITY;
            ends = Span {
                start: f64::INFINITY,
                end: stop.window.end,
            };
            for gap in &gaps.gaps[stop.gaps.clone()] {
                for choice in gaps.choices_in(gap) {
                    let end = later(ready, gap.room.start) + choice.duration;
                    if below(end) <= gap.room.end {
                        let cost = gap.least_cost + choice.least_cost;
                        let score = cost + gap.bias + choice.bias;
                        let delay = later(end - gap.slack_ends, 0.0);
                        least_cost = earlier(least_cost, cost);
                        least_score = earlier(least_score, score);
                        least_with_delay = earlier(least_with_delay, score + delay_cost * delay);
                        ends.start = earlier(ends.start, end);
                    }
                }
            }
            if ends.start == f64::INFINITY {
                return None;
            }
            ready = ends.start + stop.least_wait;
            sum.cost += least_cost;
            sum.score += least_score;
            // Only the longest delay of a path counts.
            most_for_delay = later(most_for_delay, least_with_delay - least_score);
            self.least.push(sum);
        }
        let haste = query.bias.haste;
        sum.score += earlier(haste * ends.start, haste * ends.end);
        (sum.cost <= query.most_cost && sum.score + most_for_delay < score_to_beat).then_some(sum)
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
                self.go_on(operation.wait.ties());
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
        for choice in gaps.choices_in(gap) {
            if first_start + choice.duration <= above(gap.room.end) {
                self.slots.push(Slot::new(query, stop, gap, choice));
                self.list_starts(query, first_start);
                self.extend_into_last_slot(query, first_arrival, limits);
            }
        }
    }

    /// Lists the starts in the last slot at which the cost or the bias may be lowest.
    fn list_starts(&mut self, query: &Query, first_start: f64) {
        let slot = &self.slots[self.slots.len() - 1];
        let operation = &slot.operation;
        let grain = query.timetable.shop().plant().grain;
        let starts = &mut self.starts;
        starts.clear();
        if slot.undisturbed.start > first_start {
            starts.push(slot.undisturbed.start);
        }
        let end_by = |end: f64, starts: &mut Vec<f64>| {
            if end - operation.duration > first_start && end <= slot.room.end {
                starts.push(operation.rules.latest(end, end, operation.duration, grain));
            }
        };
        let tariff = operation.rules.tariff.as_ref();
        let is_first_stop = self.arrivals[0].label.is_none();
        let may_pay_to_wait = tariff.is_some()
            || slot.changes_idling
            || query.bias.haste < 0.0
            || is_first_stop && query.bias.haste > 0.0;
        if may_pay_to_wait {
            end_by(earlier(slot.undisturbed.end, slot.slack_ends), starts);
        }
        if let Some(tariff) = tariff {
            if operation.ends_job {
                end_by(query.timetable.due(operation.job), starts);
            }
            // Work is cheapest if it starts as the price falls, or ends as the price rises.
            let least_step = (slot.room.end - first_start) / query.most_price_changes as f64;
            let mut time = first_start;
            while let Some(change) = tariff.next_change(time)
                && change.time <= slot.room.end
            {
                if change.is_rise {
                    end_by(change.time, starts);
                } else {
                    starts.push(change.time);
                }
                time = later(change.time, time + least_step);
            }
        }
        starts.sort_unstable_by(f64::total_cmp);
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
        let (rules, duration, wait) = (operation.rules, operation.duration, operation.wait);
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
                    && label.cost <= limits.cost
                    && label.cost + label.bias < limits.score
                {
                    let from = span.end + wait.least;
                    self.next_arrivals.push(Arrival {
                        label: Some(self.labels.len()),
                        from,
                        until: f64::INFINITY,
                        merit: label.cost + label.bias - query.bias.waiting * from,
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
            cost: 0.0,
            bias: 0.0,
            delay: 0.0,
        };
        let mut delay = span.end - self.slots[slot].slack_ends;
        let mut displacement = self.slots[slot].displacement(span);
        if let Some(parent) = parent {
            let parent = self.within_longest_wait(query, parent, span.start)?;
            let before = &self.labels[parent];
            let held = &self.slots[before.slot];
            let wait = held.operation.wait;
            label.parent = Some(parent);
            label.cost = before.cost;
            label.bias = before.bias;
            label.bias += query.bias.waiting * (span.start - before.span.end - wait.least);
            label.delay = before.delay;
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
        if let Some(leeway) = query.leeway
            && delay > label.delay
        {
            label.cost += leeway.delay_cost * (delay - label.delay);
            label.delay = delay;
        }
        label.cost += self.slots[slot].cost_at(query, span);
        label.bias += self.slots[slot].bias + query.bias.displacement * displacement;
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
    /// of different slots cannot replace each other. This thins out those of one slot, from `first`
    /// on, and gives each the time until which it is the one to use.
    fn limit_waiting(&mut self, slot: usize, first: usize) {
        let wait = self.slots[slot].operation.wait;
        let mut last_start = self.slots[slot].room.end;
        if !wait.blocking {
            last_start += wait.most;
        }
        let arrivals = &mut self.next_arrivals;
        arrivals[first..].sort_unstable_by(|one, other| one.from.total_cmp(&other.from));
        let mut kept = first;
        for index in first..arrivals.len() {
            let arrival = arrivals[index];
            if kept > first {
                let before = &mut arrivals[kept - 1];
                let reaches = before.from - wait.least + wait.most;
                let is_no_better = before.merit <= arrival.merit;
                if is_no_better && (before.from == arrival.from || !wait.has_longest()) {
                    continue;
                }
                // The later label takes over when it arrives. If it is no better, that is only once
                // the earlier one has waited its longest.
                let mut handed_over = below(arrival.from);
                if is_no_better {
                    handed_over = later(handed_over, reaches);
                }
                before.until = earlier(before.until, handed_over);
                if before.from == arrival.from {
                    kept -= 1;
                }
            }
            arrivals[kept] = Arrival {
                until: above(last_start),
                ..arrival
            };
            kept += 1;
        }
        arrivals.truncate(kept);
    }

    /// Makes the arrivals at the next stop the present ones. Where jobs can wait freely, only those
    /// are kept that are better than all earlier ones, and each is used until the next one arrives.
    fn go_on(&mut self, is_tied: bool) {
        self.next_arrivals
            .sort_unstable_by(|one, other| one.from.total_cmp(&other.from));
        self.arrivals.clear();
        if is_tied {
            self.arrivals.append(&mut self.next_arrivals);
        }
        for arrival in self.next_arrivals.drain(..) {
            if let Some(before) = self.arrivals.last_mut() {
                if before.merit <= arrival.merit {
                    continue;
                }
                before.until = below(arrival.from);
                if before.from == arrival.from {
                    self.arrivals.pop();
                }
            }
            self.arrivals.push(arrival);
        }
    }

    fn keep_best(&self, query: &Query, best: &mut Path) -> bool {
        let mut winner = None;
        for index in self.next_arrivals.iter().filter_map(|it| it.label) {
            let label = &self.labels[index];
            let score = label.cost + label.bias + query.bias.haste * label.span.end;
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

impl<'a> Slot<'a> {
    #[inline(always)]
    fn new(query: &Query<'_, 'a>, stop: &Stop, gap: &Gap, choice: &Choice) -> Self {
        let timetable = query.timetable;
        let sequences = &timetable.sequences;
        let times = &timetable.times;
        let meter = timetable.meter();
        let operation = sequences.as_if_placed(stop.id, choice.mode, gap.previous);
        let minds_displacement = query.bias.displacement > 0.0;
        let mut undisturbed = Span {
            start: gap.room.start,
            end: gap.slack_ends,
        };
        if minds_displacement {
            undisturbed.start = times.ready(sequences, &operation);
            undisturbed.end = f64::INFINITY;
        }

        let mut cost = 0.0;
        if let Some(next) = operation.next_on_machine {
            let old = &sequences[next];
            let changeover = sequences.changeover(old.rules, Some(stop.id), old.family);
            if changeover != old.changeover || meter.earlier_plan.is_some() {
                let new = Operation {
                    changeover,
                    previous_on_machine: Some(stop.id),
                    ..*old
                };
                let added = meter.of_operation(&new, times[next]) - timetable.amounts_of(next);
                cost = query.charges.cost(&added);
            }
            if minds_displacement {
                let needed = old.rules.changeover_begins(times[next].start, changeover);
                undisturbed.end = needed;
            }
        }

        let is_outermost = gap.previous.is_none() || operation.next_on_machine.is_none();
        let changes_idling = is_outermost && sequences.shop.machines()[operation.machine].idles();
        let mut in_use = None;
        if changes_idling {
            in_use = times.in_use(sequences, operation.machine);
        }
        if let Some(in_use) = in_use {
            cost -= query
                .charges
                .cost(&meter.of_machine(operation.machine, in_use));
        }
        Self {
            operation,
            room: gap.room,
            slack_ends: gap.slack_ends,
            undisturbed,
            cost,
            bias: gap.bias + choice.bias,
            changes_idling,
            in_use,
        }
    }

    /// What the operation adds to the cost of the timetable if it runs then.
    #[inline(always)]
    fn cost_at(&self, query: &Query, span: Span) -> f64 {
        let operation = &self.operation;
        let meter = query.timetable.meter();
        let charges = query.charges;
        let mut cost = self.cost;
        meter.measure(operation, span, |term, amount| {
            cost += charges[term].of(amount);
        });
        if self.changes_idling {
            let rules = operation.rules;
            let mut in_use = Span {
                start: rules.changeover_begins(span.start, operation.changeover),
                end: span.end,
            };
            match self.in_use {
                Some(old) if operation.previous_on_machine.is_some() => in_use.start = old.start,
                Some(old) => in_use.end = old.end,
                None => {}
            }
            cost += charges.cost(&meter.of_machine(operation.machine, in_use));
        }
        let score = query.timetable.score();
        if operation.ends_job && span.end > score.makespan {
            cost += charges.cost(&(meter.of_makespan(span.end) - score.of_makespan));
        }
        cost
    }

    /// How far the operation reaches into the time of its neighbours if it runs then.
    #[inline(always)]
    fn displacement(&self, span: Span) -> f64 {
        later(self.undisturbed.start - span.start, 0.0)
            + later(span.end - self.undisturbed.end, 0.0)
    }
}
