//! An operation in one gap and one mode: which starts are worth trying, and what each costs.

use super::Query;
use super::gaps::{Choice, Gap, Stop};
use crate::schedule::Operation;
use crate::timing::{Span, earlier, later};

#[derive(Clone, Copy)]
pub struct Slot<'a> {
    /// The operation as it would be there.
    pub operation: Operation<'a>,
    pub room: Span,
    pub slack_ends: f64,
    /// The time in which the operation displaces no neighbour.
    pub undisturbed: Span,
    /// The cost and the bias that do not depend on the start.
    cost: f64,
    pub bias: f64,
    /// Whether the operation would change how long its machine idles. If so, `in_use` is when the
    /// machine is in use without it.
    changes_idling: bool,
    in_use: Option<Span>,
}

impl<'a> Slot<'a> {
    #[inline(always)]
    pub fn new(query: &Query<'_, 'a>, stop: &Stop, gap: &Gap, choice: &Choice) -> Self {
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

    /// Lists in rising order the starts, besides the first, at which the cost or the bias may be
    /// lowest.
    #[inline]
    pub fn list_starts(
        &self,
        query: &Query,
        first_start: f64,
        is_first_stop: bool,
        starts: &mut Vec<f64>,
    ) {
        let operation = &self.operation;
        let grain = query.timetable.shop().plant().grain;
        starts.clear();
        if self.undisturbed.start > first_start {
            starts.push(self.undisturbed.start);
        }
        let end_by = |end: f64, starts: &mut Vec<f64>| {
            if end - operation.duration > first_start && end <= self.room.end {
                starts.push(operation.rules.latest(end, end, operation.duration, grain));
            }
        };
        let tariff = operation.rules.tariff.as_ref();
        let may_pay_to_wait = tariff.is_some()
            || self.changes_idling
            || query.bias.haste < 0.0
            || is_first_stop && query.bias.haste > 0.0;
        if may_pay_to_wait {
            end_by(earlier(self.undisturbed.end, self.slack_ends), starts);
        }
        if let Some(tariff) = tariff {
            if operation.ends_job {
                end_by(query.timetable.due(operation.job), starts);
            }
            // Work is cheapest if it starts as the price falls, or ends as the price rises.
            let least_step = (self.room.end - first_start) / query.most_price_changes as f64;
            let mut time = first_start;
            while let Some(change) = tariff.next_change(time)
                && change.time <= self.room.end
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

    /// What the operation adds to the cost of the timetable if it runs then.
    #[inline(always)]
    pub fn cost_at(&self, query: &Query, span: Span) -> f64 {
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
    pub fn displacement(&self, span: Span) -> f64 {
        later(self.undisturbed.start - span.start, 0.0)
            + later(span.end - self.undisturbed.end, 0.0)
    }
}
