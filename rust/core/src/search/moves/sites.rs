//! Where a move acts. Such an operation is called a *site*.

use super::Step;
use crate::schedule::OperationId;
use crate::schedule::cost::Term;

/// Half of the time an urgent operation, if there is one. Otherwise it is the dearest of a few,
/// since most is to be gained there.
pub fn draw_site(step: &mut Step) -> OperationId {
    if let Some(urgent) = draw_urgent(step) {
        return urgent;
    }
    let mut dearest = step.random_operation();
    for _ in 1..step.parameters.site_rivals {
        let rival = step.random_operation();
        if running_cost(step, rival) > running_cost(step, dearest) {
            dearest = rival;
        }
    }
    dearest
}

/// Half of the time an urgent operation, if there is one, and otherwise any.
pub fn draw_any_or_urgent(step: &mut Step) -> OperationId {
    draw_urgent(step).unwrap_or_else(|| step.random_operation())
}

/// What an operation costs at the rates of the terms, without their penalties.
fn running_cost(step: &Step, id: OperationId) -> f64 {
    let amounts = step.timetable.amounts_of(id);
    let cost = |term| step.charges[term].rate * amounts[term];
    Term::ALL.into_iter().map(cost).sum()
}

/// An operation that an earlier plan has no place for, or one that makes a job late.
fn draw_urgent(step: &mut Step) -> Option<OperationId> {
    if step.rng.bool() {
        return None;
    }
    if let Some(earlier_plan) = step.timetable.meter().earlier_plan
        && !earlier_plan.unbooked().is_empty()
        && (step.charges[Term::Moved].limit == 0.0 || step.rng.bool())
    {
        return Some(step.one_of(earlier_plan.unbooked()));
    }
    let late = draw_late_end(step)?;
    let length = critical_path(step, late).count();
    let steps_back = step.rng.usize(..length);
    critical_path(step, late).nth(steps_back)
}

/// The last operation of a late job, if there is more lateness than is allowed.
fn draw_late_end(step: &mut Step) -> Option<OperationId> {
    let totals = step.before.score().totals;
    let is_excessive = |&term: &Term| totals[term] > step.charges[term].limit;
    let term = [Term::Overrun, Term::Tardiness]
        .into_iter()
        .find(is_excessive)?;
    let jobs = step.timetable.shop().jobs();
    let first = step.rng.usize(..jobs);
    let routes = (first..jobs)
        .chain(0..first)
        .map(|job| step.timetable.sequences.route(job));
    let mut ends = routes.filter_map(|route| route.ids().next_back());
    ends.find(|&id| step.timetable.amounts_of(id)[term] > 0.0)
}

/// An operation and all that hold it up: from each, the way leads to its predecessor in the job or
/// on the machine, whichever keeps it waiting longer.
fn critical_path(step: &Step, last: OperationId) -> impl Iterator<Item = OperationId> {
    let sequences = &step.timetable.sequences;
    let times = &step.timetable.times;
    std::iter::successors(Some(last), move |&id| {
        let operation = &sequences[id];
        if times.job_ready(sequences, operation) > times.machine_ready(sequences, operation) {
            operation.previous_in_job
        } else {
            operation.previous_on_machine
        }
    })
}
