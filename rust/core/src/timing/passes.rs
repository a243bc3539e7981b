//! The earliest and the latest starts of linked operations, under every rule.
//!
//! A longest wait or blocking *ties* an operation to its job's next, so that a later start reaches
//! back. Each rule only ever pushes starts one way, so a pass goes through the operations, and at
//! the end of each run of tied ones goes back to wherever that has disturbed. If each job's
//! operations follow each other, that is never beyond the job.

use super::{earlier, later};
use crate::Shop;
use crate::pareto::below;

/// In place of a link. No list has this index.
pub const NO_LINK: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
pub struct Operation {
    pub job: u32,
    pub mode: u32,
    pub machine: u32,
    pub stage: u32,
    pub family: u32,
    /// That of the machine in its factory.
    pub place: u32,
    /// The indices of its neighbours on the machine, and in the job. Those before it have lower
    /// ones.
    pub before: u32,
    pub after: u32,
    pub previous: u32,
    pub next: u32,
    pub duration: f64,
    pub energy: f64,
    /// The length of the one before it.
    pub changeover: f64,
    /// What holds it back besides its links.
    pub not_before: f64,
    pub start: f64,
    pub end: f64,
    /// When the job leaves the machine.
    pub leaves: f64,
    pub latest: f64,
}

impl Operation {
    #[inline]
    pub fn new(shop: &Shop, job: usize, mode: usize) -> Self {
        let machine = shop.machine_of(mode);
        Self {
            job: job as u32,
            mode: mode as u32,
            machine: machine as u32,
            stage: shop.machines()[machine].stage as u32,
            family: shop.family(job) as u32,
            place: shop.place(machine) as u32,
            energy: shop.energy(job, mode),
            before: NO_LINK,
            after: NO_LINK,
            previous: NO_LINK,
            next: NO_LINK,
            duration: shop.duration(job, mode),
            changeover: 0.0,
            not_before: 0.0,
            start: 0.0,
            end: 0.0,
            leaves: 0.0,
            latest: 0.0,
        }
    }

    #[inline]
    pub fn is_tied(&self, shop: &Shop) -> bool {
        self.next != NO_LINK && shop.wait(self.stage as usize).ties()
    }
}

/// Starts the operations as early as they can. Those before `from` must be timed, and not be tied
/// to later ones.
///
/// False if one would end after `limit`, or if they are found to wait for each other or for a
/// calendar for ever.
pub fn earliest(shop: &Shop, operations: &mut [Operation], from: usize, limit: f64) -> bool {
    let (mut at, mut reached, mut furthest) = (from, from, shop.plant().settled);
    let (limit, mut returns) = (earlier(limit, f64::MAX), 64 + operations.len());
    while let Some(operation) = operations.get(at) {
        let (rules, is_new) = (shop.rules_of(operation.machine as usize), at == reached);
        let mut ready = if is_new {
            operation.not_before
        } else {
            operation.start
        };
        let mut ends_a_run = false;
        if let Some(previous) = operations.get(operation.previous as usize) {
            let wait = shop.wait(previous.stage as usize);
            (ready, ends_a_run) = (
                later(ready, previous.end + wait.least),
                wait.ties() && !operation.is_tied(shop),
            );
        }
        if let Some(before) = operations.get(operation.before as usize) {
            ready = later(
                ready,
                rules.changed_over(before.leaves, operation.changeover),
            );
        }
        let (span, operation) = (
            rules.earliest(ready, operation.duration),
            &mut operations[at],
        );
        if span.end > limit {
            return false;
        }
        operation.leaves = if is_new {
            span.end
        } else {
            later(operation.leaves, span.end)
        };
        (operation.start, operation.end) = (span.start, span.end);
        if is_new {
            (reached, furthest) = (at + 1, later(furthest, span.end));
        }
        if !ends_a_run {
            at += 1;
            continue;
        }
        let (resume, delay) = push_back(shop, operations, at, furthest);
        if resume <= at {
            // Calendars repeat, so a run that has found no time in two whole periods never will.
            returns -= usize::from(operations[resume].job != operations[at].job);
            if returns == 0 || delay > 2.0 * shop.plant().period {
                return false;
            }
        }
        at = resume;
    }
    true
}

/// Brings the operations that are tied to one into line with it. Returns where to go on, and the
/// most that the first of a chain of longest waits now starts after it is ready and after
/// `furthest`.
#[inline]
fn push_back(
    shop: &Shop,
    operations: &mut [Operation],
    last: usize,
    furthest: f64,
) -> (usize, f64) {
    let (mut at, mut resume, mut delay) = (last, last + 1, 0.0);
    loop {
        let Operation {
            previous, start, ..
        } = operations[at];
        let Some(operation) = operations.get_mut(previous as usize) else {
            return (resume, later(delay, start - furthest));
        };
        let wait = shop.wait(operation.stage as usize);
        if wait.most.is_infinite() {
            delay = later(delay, start - later(furthest, operation.end + wait.least));
            if !wait.blocking {
                return (resume, delay);
            }
        }
        if operation.end + wait.most < below(start) {
            let span = shop.rules_of(operation.machine as usize).ending_from(
                start - wait.most,
                operation.duration,
                shop.plant().grain,
            );
            (operation.start, operation.end) = (span.start, span.end);
            if below(span.end + wait.least) > start {
                resume = resume.min(at);
            }
        }
        let leaves = if wait.blocking {
            later(start, operation.end)
        } else {
            operation.end
        };
        if leaves > operation.leaves {
            (operation.leaves, resume) = (leaves, resume.min(operation.after as usize));
        }
        at = previous as usize;
    }
}

/// Finds the latest starts that end by the `horizon`, which the timed operations do, and add no
/// tardiness. On a machine that `is_pinned`, the last job leaves no later than it does now.
///
/// Where a job overtakes between tied stages, some may be too late. Nothing but a guess rests on
/// them.
pub fn latest(
    shop: &Shop,
    operations: &mut [Operation],
    horizon: f64,
    is_pinned: impl Fn(usize) -> bool,
) {
    let needed = |operations: &[Operation], operation: &Operation, known: usize| match operations
        .get(operation.after as usize)
    {
        Some(after) if operation.after as usize > known => shop
            .rules_of(after.machine as usize)
            .changeover_begins(after.latest, after.changeover),
        None if is_pinned(operation.machine as usize) => operation.leaves,
        _ => horizon,
    };
    let (mut end, mut reached, grain) = (operations.len(), operations.len(), shop.plant().grain);
    while let Some(at) = end.checked_sub(1) {
        let operation = &operations[at];
        let mut limit = if at < reached {
            f64::INFINITY
        } else {
            operation.latest
        };
        let mut due = needed(operations, operation, at);
        if let Some(next) = operations.get(operation.next as usize) {
            due = earlier(due, next.latest - shop.wait(operation.stage as usize).least);
        } else {
            due = earlier(due, later(shop.due(operation.job as usize), operation.end));
        }
        let previous = operations
            .get(operation.previous as usize)
            .filter(|previous| previous.is_tied(shop));
        if let Some(previous) =
            previous.filter(|previous| shop.wait(previous.stage as usize).blocking)
        {
            limit = earlier(limit, needed(operations, previous, at));
        }
        let begins_a_run = previous.is_none() && operation.is_tied(shop);
        let latest =
            shop.rules_of(operation.machine as usize)
                .latest(limit, due, operation.duration, grain);
        operations[at].latest = later(latest, operations[at].start);
        (end, reached) = (
            if begins_a_run {
                pull_forward(shop, operations, at)
            } else {
                at
            },
            reached.min(at),
        );
    }
}

/// The mirror of [`push_back`]. Returns the end of the operations that are still to do.
#[inline]
fn pull_forward(shop: &Shop, operations: &mut [Operation], first: usize) -> usize {
    let (mut at, mut end) = (first, first);
    while operations[at].is_tied(shop) {
        let Operation {
            machine,
            stage,
            next,
            latest,
            duration,
            ..
        } = operations[at];
        let (wait, next) = (shop.wait(stage as usize), &mut operations[next as usize]);
        if wait.most.is_finite() {
            let ends = shop
                .rules_of(machine as usize)
                .earliest(latest, duration)
                .end;
            if later(ends + wait.most, next.start) < below(next.latest) {
                let pulled = shop.rules_of(next.machine as usize).latest(
                    ends + wait.most,
                    f64::MAX,
                    next.duration,
                    shop.plant().grain,
                );
                next.latest = later(pulled, next.start);
                if next.latest < below(ends + wait.least) && latest > operations[at].start {
                    end = at + 1;
                }
            }
        }
        at = operations[at].next as usize;
    }
    end
}
