//! Other times for the same sequences.

use super::cost::Term;
use super::propagator::{shifts_for_pass, shifts_for_plan};
use super::{NoTiming, Operation, OperationId, Region, Score, Slack, Times, Timetable};
use crate::pareto::ROUNDING;
use crate::timing::later;

impl Timetable<'_> {
    /// Moves each operation of the region that was measured last as little as brings it within its
    /// slack. The timetable must then be propagated.
    pub fn keep_within(&mut self, slack: &Slack, is_moved: impl Fn(&Operation) -> bool) {
        for &id in &slack.operations {
            if !is_moved(&self.sequences[id]) {
                continue;
            }
            if self.times[id].start > slack.latest[id].start {
                self.times.set(id, slack.latest[id]);
            } else if self.times[id].start < slack.earliest[id].start {
                self.times.set(id, slack.earliest[id]);
            }
        }
    }

    /// Gives a region good times for a shop without prices. Each job and each machine that idles
    /// ends as early as it can, and within that everything starts as late as it can, which shortens
    /// the idling. The timetable must then be propagated.
    pub fn compact(&mut self, region: Region, slack: &mut Slack) -> Result<(), NoTiming> {
        let shop = self.shop();
        slack.find_earliest(self, region)?;
        let mut machines = shop.machines_in(region.factory).iter();
        let times = if machines.any(|&machine| shop.machines()[machine].gains_by_starting_late()) {
            slack.find_latest(self, |operation, earliest| {
                self.end_without_idling(operation, earliest)
            })?;
            &slack.latest
        } else {
            &slack.earliest
        };
        for &id in &slack.operations {
            if self.times[id] != times[id] {
                self.times.set(id, times[id]);
            }
        }
        Ok(())
    }

    /// The latest end of an operation that keeps no job and no idling machine longer than it must.
    #[inline]
    fn end_without_idling(&self, operation: &Operation, earliest: &Times) -> f64 {
        let machines = self.shop().machines();
        let ends_idling =
            |it: &Operation| it.next_on_machine.is_none() && machines[it.machine].idles();
        let previous = operation.previous_in_job.map(|id| &self.sequences[id]);
        let frees_idling_machine = previous.is_some_and(|it| it.wait.blocking && ends_idling(it));
        let earliest_end = earliest[operation.id].end;
        if ends_idling(operation) || frees_idling_machine {
            earliest_end
        } else if !operation.ends_job {
            f64::INFINITY
        } else if machines[operation.machine].gains_by_starting_late() {
            // A job may end later for the sake of its last machine, if that does not make it late.
            later(earliest_end, self.due(operation.job))
        } else {
            earliest_end
        }
    }

    /// Starts each operation as soon as its job and its machine are ready, where that makes nothing
    /// worse. Annealing leaves work anywhere in the hours that cost the same.
    pub fn close_up(&mut self) {
        self.score_by(*self.meter());
        let most_shifts = shifts_for_pass(self.shop().stages());
        let mut ids: Vec<OperationId> =
            self.sequences.operations().iter().map(|it| it.id).collect();
        ids.sort_by(|&one, &other| self.times[one].start.total_cmp(&self.times[other].start));
        for id in ids {
            let ready = self.times.ready(&self.sequences, &self.sequences[id]);
            if ready >= self.times[id].start {
                continue;
            }
            let before = self.checkpoint();
            let shifted = self.start_from(id, ready);
            let is_feasible = shifted.and_then(|()| self.propagate(most_shifts)).is_ok();
            if is_feasible && self.is_no_worse_than(before.score()) {
                self.commit();
            } else {
                self.roll_back(&before);
            }
        }
    }

    fn is_no_worse_than(&mut self, old: &Score) -> bool {
        let new = self.rescore();
        // Many steps together must stay within what counts as rounding.
        let rounding = ROUNDING * old.totals[Term::Consumption].abs() / 1000.0;
        new.totals[Term::Consumption] <= old.totals[Term::Consumption] + rounding
            && new.totals[Term::Tardiness] <= old.totals[Term::Tardiness]
            && new.makespan <= old.makespan
    }

    /// Brings operations forward as far as is needed to keep to a deadline and to make no job later
    /// than it must be. The timetable must then be propagated.
    pub fn hasten(&mut self, deadline: f64) -> Result<(), NoTiming> {
        let mut slack = Slack::new(self);
        let regions = (0..self.shop().factories()).map(Region::whole);
        for region in regions.clone() {
            slack.find_earliest(self, region)?;
        }
        let deadline = later(deadline, slack.earliest.makespan(&self.sequences));
        for region in regions {
            slack.list_operations(self, region);
            slack.find_latest(self, |operation, earliest| {
                if operation.ends_job {
                    let due = later(self.shop().due(operation.job), earliest[operation.id].end);
                    due.min(deadline)
                } else {
                    deadline
                }
            })?;
            self.keep_within(&slack, |_| true);
        }
        Ok(())
    }

    /// Retimes and propagates the timetable, or leaves it as it is if that finds no timing.
    pub fn retime_if_possible(&mut self, retime: impl FnOnce(&mut Self) -> Result<(), NoTiming>) {
        let before = self.checkpoint();
        let most_shifts = shifts_for_plan(self.sequences.operations().len());
        if retime(self)
            .and_then(|()| self.propagate(most_shifts))
            .is_err()
        {
            self.roll_back(&before);
        }
    }
}
