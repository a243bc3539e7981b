//! Making a timetable feasible again after a step.
//!
//! First what comes before the changed operations is pulled earlier, as far as it can be. Then
//! whatever still breaks a rule is pushed later. Every rule can be met by some later start, so
//! pushing ends in a feasible timetable if it ends.

use super::state::{Operation, State};
use crate::pareto::{above, below};
use crate::timing::{NO_LINK, earlier, later};

impl State<'_> {
    /// When its job is ready for an operation.
    #[inline]
    pub fn job_ready(&self, it: &Operation) -> f64 {
        let after_waiting =
            |previous: &Operation| previous.end + self.shop.wait(previous.stage as usize).least;
        self.get(it.previous)
            .map_or(self.shop.release(it.job as usize), after_waiting)
    }

    /// When a machine is changed over after an operation, or else at first.
    #[inline]
    pub fn machine_ready(&self, machine: usize, before: u32, changeover: f64) -> f64 {
        let free = self
            .get(before)
            .map_or(self.shop.machines()[machine].available, |before| {
                self.leaves(before)
            });
        self.shop.rules_of(machine).changed_over(free, changeover)
    }

    /// The latest end that leaves the job's next operation where it is, or else keeps the deadline.
    #[inline]
    pub fn job_needed(&self, it: &Operation) -> f64 {
        self.get(it.next).map_or(self.deadline, |next| {
            next.start - self.shop.wait(it.stage as usize).least
        })
    }

    /// When an operation's machine is needed for the one after it.
    #[inline]
    pub fn machine_needed(&self, it: &Operation) -> f64 {
        self.get(it.after).map_or(f64::INFINITY, |after| {
            self.rules(it)
                .changeover_begins(after.start, after.changeover)
        })
    }

    /// False if that takes more than `most` shifts, or cannot be done.
    #[inline]
    pub fn settle(&mut self, mut most: u32) -> bool {
        self.queue.clear();
        for index in 0..self.old.len() {
            let (at, ref old) = self.old[index];
            let it = &self.operations[at as usize];
            if it.start < old.start || it.before != old.before || it.machine != old.machine {
                self.queue_earlier(at);
            }
        }
        if !(self.pull(&mut most) && self.push(&mut most)) {
            return false;
        }
        for &(at, ref old) in &self.old {
            if self.operations[at as usize].end > later(old.end, self.deadline) {
                self.queue.push_back(at);
            }
        }
        self.queue.is_empty() || self.pull(&mut most) && self.push(&mut most)
    }

    /// Pulls all that ends after a new deadline, as far as that goes.
    pub fn meet(&mut self, deadline: f64) {
        self.begin();
        self.queue.clear();
        self.queue.extend(
            self.real
                .iter()
                .filter(|&&at| self.operations[at as usize].end > deadline),
        );
        let mut most = (256 * self.real.len()).min(1 << 20) as u32;
        self.deadline = deadline;
        if self.pull(&mut most) && self.push(&mut most) {
            self.evaluate(true);
            self.keep();
        } else {
            self.undo();
        }
    }

    /// Lists what may have to be earlier because this operation is.
    #[inline]
    fn queue_earlier(&mut self, at: u32) {
        let it = self.at(at);
        let before = self.get(it.before).map(|before| {
            if self.blocks(before) {
                before.next
            } else {
                it.before
            }
        });
        let is_tied = self.shop.wait(it.stage as usize).most.is_finite();
        for other in [
            it.previous,
            before.unwrap_or(NO_LINK),
            if is_tied { it.next } else { NO_LINK },
        ] {
            if other != NO_LINK {
                self.queue.push_back(other);
            }
        }
    }

    #[inline]
    fn pull(&mut self, most: &mut u32) -> bool {
        let shop = self.shop;
        while let Some(at) = self.queue.pop_front() {
            let it = self.at(at);
            let (due, mut limit) = (
                earlier(self.job_needed(it), self.machine_needed(it)),
                it.start,
            );
            if let Some(previous) = self.get(it.previous) {
                limit = earlier(
                    limit,
                    previous.end + shop.wait(previous.stage as usize).most,
                );
                if self.blocks(previous) {
                    limit = earlier(limit, self.machine_needed(previous));
                }
            }
            if below(it.end) <= due && below(it.start) <= limit {
                continue;
            }
            let floor = later(
                shop.release(it.job as usize),
                shop.machines()[it.machine as usize].available,
            );
            let (old, latest) = (
                it.start,
                self.rules(it)
                    .latest(limit, due, it.duration, shop.plant().grain),
            );
            self.start_from(at, later(latest, floor));
            if self.at(at).start < old {
                let Some(left) = most.checked_sub(1) else {
                    return false;
                };
                *most = left;
                self.queue_earlier(at);
            }
        }
        true
    }

    /// Lists what may have to be later because of this operation.
    #[inline]
    fn queue_later(&mut self, at: u32) {
        let it = self.at(at);
        let previous = self.get(it.previous);
        let tied =
            previous.filter(|previous| self.shop.wait(previous.stage as usize).most.is_finite());
        let held = previous
            .filter(|previous| self.blocks(previous))
            .map_or(NO_LINK, |previous| previous.after);
        for other in [
            it.after,
            it.next,
            tied.map_or(NO_LINK, |_| it.previous),
            held,
        ] {
            if other != NO_LINK {
                self.queue.push_back(other);
            }
        }
    }

    #[inline]
    fn push(&mut self, most: &mut u32) -> bool {
        for index in 0..self.old.len() {
            let (at, ref old) = self.old[index];
            let it = &self.operations[at as usize];
            self.queue.push_back(at);
            if it.start > old.start || it.end > old.end {
                self.queue_later(at);
            }
        }
        while let Some(at) = self.queue.pop_front() {
            let (shop, it) = (self.shop, self.at(at));
            let mut ready = later(
                self.job_ready(it),
                self.machine_ready(it.machine as usize, it.before, it.changeover),
            );
            let ends = self
                .get(it.next)
                .map_or(0.0, |next| next.start - shop.wait(it.stage as usize).most);
            if above(it.end) < ends {
                ready = later(
                    ready,
                    self.rules(it)
                        .ending_from(ends, it.duration, shop.plant().grain)
                        .start,
                );
            }
            if !(it.end.is_finite() && ready.is_finite()) {
                return false;
            }
            if ready > above(it.start) {
                let Some(left) = most.checked_sub(1) else {
                    return false;
                };
                *most = left;
                self.start_from(at, ready);
                if self.at(at).end.is_infinite() {
                    return false;
                }
                self.queue_later(at);
            }
        }
        true
    }
}
