//! Two stretches of operations at one stage change places. One of them may be empty.
//!
//! The jobs' other operations stay, so only a job of one operation can change its factory. Most
//! such exchanges are poor, and a few look-ups show that. So many are drawn, and only the first
//! that looks good on paper is made.

use super::sites::draw_any_or_urgent;
use super::{GivenUp, Move, Step, require};
use crate::pareto::ROUNDING;
use crate::schedule::cost::Term;
use crate::schedule::{Operation, OperationId};
use crate::timing::{Span, earlier, later};

#[derive(Default)]
pub struct Exchange {
    ours: Stretch,
    theirs: Stretch,
}

/// Operations that follow each other on a machine, and the place that they leave.
#[derive(Default)]
struct Stretch {
    ids: Vec<OperationId>,
    /// The mode that the other stretch gets here.
    mode: usize,
    previous: Option<OperationId>,
    /// The time between the two neighbours.
    room: Span,
    /// When the stretch ran. If it is empty, that is the same as the room.
    span: Span,
    /// When it is to start in the other's place.
    new_start: f64,
}

/// The least lengths of the other stretch. One that is listed twice is drawn twice as often.
const THEIR_LENGTHS: &[usize] = &[0, 1, 1, 2];

/// Where a stretch goes in the place of another.
#[derive(Clone, Copy)]
enum Alignment {
    SameStart,
    SameEnd,
    Anywhere,
}

impl<'a> Move<'a> for Exchange {
    fn make(&mut self, step: &mut Step<'_, 'a>) -> Result<(), GivenUp> {
        let first = draw_any_or_urgent(step);
        let length = 1 + draw_length(step);
        let operation = &step.timetable.sequences[first];
        let mode = operation.mode;
        let previous = operation.previous_on_machine;
        self.ours.take(step, mode, previous, length);

        // Without prices, times are no more than a consequence of the sequences.
        let may_push = !step.timetable.shop().has_prices() || step.rng.bool();
        // It may cost as much as it could save by ending all lateness.
        let allowance = step.most_cost - step.cost_without_lateness(step.before.score().totals);
        let draws = step.parameters.exchange_draws;
        let is_promising = |cost: f64| cost <= allowance;
        require((0..draws).any(|_| self.draw_theirs(step, may_push).is_ok_and(is_promising)))?;

        for &id in self.ours.ids.iter().chain(&self.theirs.ids) {
            step.timetable.sequences.remove(id);
        }
        self.ours.place(step, &self.theirs)?;
        self.theirs.place(step, &self.ours)?;
        step.require_promise()?;
        step.make_way()
    }
}

impl Exchange {
    /// Draws the other stretch and both new starts. It returns what the exchange costs on paper.
    #[inline]
    fn draw_theirs(&mut self, step: &mut Step, may_push: bool) -> Result<f64, GivenUp> {
        let sequences = &step.timetable.sequences;
        let shop = sequences.shop;
        let own = &sequences[self.ours.ids[0]];
        let mut route = sequences.route(step.rng.usize(..shop.jobs())).ids();
        let other = route.find(|&id| sequences[id].stage == own.stage);
        let other = &sequences[other.ok_or(GivenUp)?];
        let changes_factory = sequences.factory_of(other.id) != sequences.factory_of(own.id);
        require(!changes_factory || sequences.is_whole_job(own.id))?;

        let before_or_after_other = [other.previous_on_machine, Some(other.id)];
        let mode = step.one_of(shop.modes_of(other.machine));
        let previous = step.one_of(&before_or_after_other);
        let length = step.one_of(THEIR_LENGTHS) + draw_length(step);
        self.theirs.take(step, mode, previous, length);

        require(!self.stretches_touch(step))?;
        let sequences = &step.timetable.sequences;
        let mut all = self.ours.ids.iter().chain(&self.theirs.ids);
        require(!changes_factory || all.all(|&id| sequences.is_whole_job(id)))?;

        let our_cost = self.ours.try_in(step, &self.theirs, may_push)?;
        let their_cost = self.theirs.try_in(step, &self.ours, may_push)?;
        let cost = our_cost + their_cost;
        // Unless others give way, like for like changes nothing and would use up the turn.
        let is_same = cost.abs() <= ROUNDING * step.before.score().totals[Term::Consumption].abs();
        require(may_push || !is_same)?;
        Ok(cost)
    }

    /// Whether the two overlap or follow each other directly, so that one has no place of its own.
    #[inline]
    fn stretches_touch(&self, step: &Step) -> bool {
        let shop = step.timetable.shop();
        let Self { ours, theirs } = self;
        let begins_in =
            |one: &Stretch, other: &Stretch| one.previous.is_some_and(|id| other.ids.contains(&id));
        shop.machine_of(ours.mode) == shop.machine_of(theirs.mode)
            && (ours.previous == theirs.previous
                || begins_in(ours, theirs)
                || begins_in(theirs, ours))
    }
}

/// How many more operations than the least a stretch has. It is mostly 0.
#[inline]
fn draw_length(step: &mut Step) -> usize {
    let share = step.mostly_small() * step.mostly_small();
    (share * step.parameters.longest_campaign as f64) as usize
}

impl Stretch {
    /// Becomes the operations after `previous` on the machine of a mode, up to a number.
    #[inline]
    fn take(&mut self, step: &Step, mode: usize, previous: Option<OperationId>, length: usize) {
        let sequences = &step.timetable.sequences;
        let times = &step.timetable.times;
        let machine = sequences.shop.machine_of(mode);
        self.mode = mode;
        self.previous = previous;
        self.ids.clear();
        let mut next = sequences.after(machine, previous);
        while self.ids.len() < length
            && let Some(id) = next
        {
            self.ids.push(id);
            next = sequences[id].next_on_machine;
        }
        self.room = Span {
            start: times.machine_free(sequences, machine, previous),
            end: next.map_or(step.timetable.meter().deadline, |next| times[next].start),
        };
        self.span = self.room;
        if let (Some(&first), Some(&last)) = (self.ids.first(), self.ids.last()) {
            self.span = Span {
                start: times[first].start,
                end: times[last].end,
            };
        }
    }

    /// Draws a start in the place of another stretch, and returns what the work then costs more. It
    /// goes by the durations alone. It hopes to save the changeovers that the stretch has now, and
    /// to need no new ones.
    #[inline]
    fn try_in(&mut self, step: &mut Step, place: &Self, may_push: bool) -> Result<f64, GivenUp> {
        let Some(&first) = self.ids.first() else {
            return Ok(0.0);
        };
        let sequences = &step.timetable.sequences;
        let times = &step.timetable.times;
        let shop = sequences.shop;
        let duration_of = |&id: &OperationId| shop.duration(sequences[id].job, place.mode);
        let length: f64 = self.ids.iter().map(duration_of).sum();
        require(length.is_finite() && (may_push || length <= place.room.end - place.room.start))?;

        let last = &sequences[self.ids[self.ids.len() - 1]];
        let job_needed = earlier(times.job_needed(last), step.last_end_to_try(last.job));
        let starts = Span {
            start: later(
                place.room.start,
                times.job_ready(sequences, &sequences[first]),
            ),
            end: earlier(place.room.end, job_needed) - length,
        };
        // Others may give way, but not by more than the stretch is long.
        let leeway = if may_push { length } else { 0.0 };
        require(starts.start <= starts.end + leeway)?;
        let start = match step.one_of(&[
            Alignment::SameStart,
            Alignment::SameEnd,
            Alignment::Anywhere,
        ]) {
            Alignment::SameStart => place.span.start,
            Alignment::SameEnd => place.span.end - length,
            Alignment::Anywhere => step.random_time(starts),
        };
        self.new_start = later(earlier(start, starts.end), starts.start);
        Ok(self.added_cost(step, place.mode))
    }

    #[inline]
    fn added_cost(&self, step: &Step, mode: usize) -> f64 {
        let timetable = &step.timetable;
        let mut span = Span::at(self.new_start);
        let mut added = 0.0;
        for &id in &self.ids {
            let operation = Operation {
                changeover: 0.0,
                ..timetable.sequences.as_if_in_mode(id, mode)
            };
            span = Span::earliest(span.end, span.end, operation.duration);
            added += timetable.meter().of_operation(&operation, span)[Term::Consumption];
            added -= timetable.amounts_of(id)[Term::Consumption];
        }
        added * step.charges[Term::Consumption].rate
    }

    fn place(&self, step: &mut Step, place: &Self) -> Result<(), GivenUp> {
        let mut previous = place.previous;
        let mut start = self.new_start;
        for &id in &self.ids {
            step.place(id, place.mode, previous, start)?;
            previous = Some(id);
            start = step.timetable.times[id].end;
        }
        Ok(())
    }
}
