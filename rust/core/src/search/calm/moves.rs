//! The moves of the calm search. Most act on an operation with little slack.

use super::Chain;
use crate::shop::SKIPPED;
use crate::timing::{NO_LINK, Operation, Sequence};

/// New modes, by their place in the plan, and new orders for one or two factories.
#[derive(Default)]
pub struct Change {
    pub modes: Vec<(usize, i32)>,
    pub orders: Vec<(usize, Vec<usize>)>,
}

/// Jobs × stages: when each of a factory's jobs starts at a stage, or passes it by.
pub fn starts(sequence: &Sequence) -> Vec<f64> {
    let (stages, operations) = (sequence.shop.stages(), &sequence.operations);
    let mut starts = vec![0.0; sequence.shop.jobs() * stages];
    for it in operations {
        let (row, stage) = (
            &mut starts[it.job as usize * stages..][..stages],
            it.stage as usize,
        );
        row[if it.previous == NO_LINK { 0 } else { stage }..=stage].fill(it.start);
        row[stage + 1..].fill(it.end);
    }
    starts
}

/// Moves a job within one stage's order to a rank that follows from its own.
fn shift(order: &mut [usize], job: usize, to: impl FnOnce(usize) -> usize) {
    let Some(from) = order.iter().position(|&other| other == job) else {
        return;
    };
    let to = to(from).min(order.len() - 1);
    if from < to {
        order[from..=to].rotate_left(1)
    } else {
        order[to..=from].rotate_right(1)
    }
}

impl Chain<'_> {
    pub(super) fn propose(&mut self) -> Option<Change> {
        let (number, operation) = self.choose()?;
        let (job, stages) = (operation.job as usize, self.shop.stages());
        let mut change = Change {
            modes: Vec::new(),
            orders: vec![(number, self.factories[number].orders.clone())],
        };
        let (orders, stage) = (&mut change.orders[0].1, operation.stage as usize);
        let (jobs, machines) = (orders.len() / stages, self.shop.group(number, stage).len());
        let reach =
            self.rng.isize(1..=(machines as isize + 1)) * if self.rng.bool() { 1 } else { -1 };
        let by = |steps: isize| move |rank: usize| rank.saturating_add_signed(steps);
        match self.rng.u32(0..100) {
            0..30 => {
                let modes: Vec<_> = self.shop.permitted(job, number, stage).collect();
                change
                    .modes
                    .push((job * stages + stage, self.rng.choice(modes)? as i32));
                shift(
                    &mut orders[stage * jobs..][..jobs],
                    job,
                    by(reach * isize::from(self.rng.bool())),
                );
            }
            30..52 => {
                let order = &mut orders[stage * jobs..][..jobs];
                let rank = order.iter().position(|&other| other == job)?;
                let rival = rank
                    .checked_add_signed(reach * self.rng.isize(1..=2))
                    .filter(|&rival| rival < jobs)?;
                let (at, other) = (job * stages + stage, order[rival] * stages + stage);
                for (at, mode) in [(at, self.plan.mode[other]), (other, self.plan.mode[at])] {
                    change.modes.push((
                        at,
                        (mode != SKIPPED && self.shop.permits(at / stages, mode as usize))
                            .then_some(mode)?,
                    ));
                }
                order.swap(rank, rival);
            }
            52..66 => {
                let first = if self.rng.bool() { 0 } else { stage };
                let last = if self.rng.bool() && !self.shop.has_ties() {
                    stage
                } else {
                    stages - 1
                };
                orders
                    .chunks_exact_mut(jobs)
                    .take(last + 1)
                    .skip(first)
                    .for_each(|order| shift(order, job, by(reach)));
            }
            66..80 => return self.relocate(number, job, false),
            80..83 => {
                return self
                    .out_of_place()
                    .and_then(|(number, it)| self.relocate(number, it.job as usize, true));
            }
            _ => return self.take_back(),
        }
        Some(change)
    }

    /// An operation of a late factory, with little slack; or one of a job that may go anywhere.
    fn choose(&mut self) -> Option<(usize, Operation)> {
        if !self.free.is_empty() && (self.asked.most_changes == 0 || self.rng.u32(0..8) == 0) {
            let (job, stages) = (
                self.free[self.rng.usize(..self.free.len())],
                self.shop.stages(),
            );
            let stage = self.rng.choice(self.shop.route(job).collect::<Vec<_>>())?;
            let number = self.shop.machines()[self
                .shop
                .machine_of(self.plan.mode[job * stages + stage] as usize)]
            .factory;
            let mut operations = self.factories[number].sequence.operations.iter();
            return Some((
                number,
                *operations.find(|it| (it.job as usize, it.stage as usize) == (job, stage))?,
            ));
        }
        let (rng, factories) = (&mut self.rng, &self.factories);
        let is_late = factories
            .iter()
            .any(|factory| factory.time > self.asked.aim);
        let draws =
            (0..if is_late { factories.len() } else { 1 }).map(|_| rng.usize(..factories.len()));
        let number =
            draws.max_by(|&one, &other| factories[one].time.total_cmp(&factories[other].time))?;
        let operations = &factories[number].sequence.operations;
        let rivals =
            (0..if is_late { rng.u32(1..20) } else { 1 }).filter_map(|_| rng.choice(operations));
        Some((
            number,
            *rivals.min_by(|one, other| {
                (one.latest - one.start).total_cmp(&(other.latest - other.start))
            })?,
        ))
    }

    fn out_of_place(&mut self) -> Option<(usize, Operation)> {
        let (number, asked, stages) = (
            self.rng.usize(..self.factories.len()),
            self.asked,
            self.shop.stages(),
        );
        let operations = &self.factories[number].sequence.operations;
        let at = |it: &Operation| it.job as usize * stages + it.stage as usize;
        let is_moved = |it: &&Operation| {
            let follows_later = |before| asked.old_start[at(before)] > asked.old_start[at(it)];
            let old = asked.old_mode[at(it)];
            old != SKIPPED
                && (old != it.mode as i32
                    || operations
                        .get(it.before as usize)
                        .is_some_and(follows_later))
        };
        Some((
            number,
            *self
                .rng
                .choice(operations.iter().filter(is_moved).collect::<Vec<_>>())?,
        ))
    }

    /// The rank in an order at which a job is in its old place among those that have their old
    /// mode.
    fn old_rank(&self, order: &[usize], job: usize, stage: usize) -> usize {
        let (asked, at) = (self.asked, |job: usize| job * self.shop.stages() + stage);
        let others = || order.iter().filter(|&&other| other != job);
        let is_sooner = |other: usize| asked.old_start[at(other)] < asked.old_start[at(job)];
        let is_fellow = |other: usize| {
            [self.plan.mode[at(other)], asked.old_mode[at(other)]] == [asked.old_mode[at(job)]; 2]
        };
        let after = others()
            .enumerate()
            .filter(|&(_, &other)| is_fellow(other) && is_sooner(other))
            .last();
        let before = others().position(|&other| is_fellow(other) && !is_sooner(other));
        let by_time = others().filter(|&&other| is_sooner(other)).count();
        by_time
            .min(before.unwrap_or(usize::MAX))
            .max(after.map_or(0, |(rank, _)| rank + 1))
    }

    /// Puts an operation back where it was.
    fn take_back(&mut self) -> Option<Change> {
        let (number, operation) = self.out_of_place()?;
        let (job, stage, stages) = (
            operation.job as usize,
            operation.stage as usize,
            self.shop.stages(),
        );
        let (old, mut orders) = (
            self.asked.old_mode[job * stages + stage],
            self.factories[number].orders.clone(),
        );
        self.shop
            .permitted(job, number, stage)
            .find(|&mode| mode == old as usize)?;
        let jobs = orders.len() / stages;
        let rank = self.old_rank(&orders[stage * jobs..][..jobs], job, stage);
        shift(&mut orders[stage * jobs..][..jobs], job, |_| rank);
        Some(Change {
            modes: vec![(job * stages + stage, old)],
            orders: vec![(number, orders)],
        })
    }

    /// Takes a job out, and puts it into any factory at any time, or else back where it was.
    fn relocate(&mut self, from: usize, job: usize, goes_home: bool) -> Option<Change> {
        let (shop, stages) = (self.shop, self.shop.stages());
        let home =
            usize::try_from(self.asked.old_mode[job * stages + shop.route(job).next()?]).ok();
        let to = if goes_home {
            shop.machines()[shop.machine_of(home?)].factory
        } else {
            self.rng.usize(..shop.factories())
        };
        if !shop.can_make(job, to) {
            return None;
        }
        let target = &self.factories[to];
        let (starts, jobs) = (starts(&target.sequence), target.orders.len() / stages);
        let earliest = shop.release(job);
        let mut ready = earliest + self.rng.f64() * (target.makespan - earliest).max(0.0);
        let (mut change, mut orders) = (Change::default(), Vec::with_capacity((jobs + 1) * stages));
        for stage in 0..stages {
            let mut order: Vec<_> = target.orders[stage * jobs..][..jobs]
                .iter()
                .copied()
                .filter(|&other| other != job)
                .collect();
            let mut rank = order.partition_point(|&other| starts[other * stages + stage] < ready);
            if shop.visits(job, stage) {
                let (modes, old): (Vec<_>, _) = (
                    shop.permitted(job, to, stage).collect(),
                    self.asked.old_mode[job * stages + stage],
                );
                let mode = match modes.iter().find(|&&mode| mode == old as usize) {
                    Some(&old) if goes_home || self.rng.u32(0..4) > 0 => old,
                    _ => {
                        let last_end = |&&mode: &&usize| {
                            let machine = shop.machine_of(mode);
                            target
                                .sequence
                                .state_after(machine, target.sequence.ends[shop.place(machine)][1])
                                .0
                                + shop.duration(job, mode)
                        };
                        let rivals = (0..2).filter_map(|_| self.rng.choice(&modes));
                        *rivals.min_by(|one, other| last_end(one).total_cmp(&last_end(other)))?
                    }
                };
                rank = if goes_home {
                    self.old_rank(&order, job, stage)
                } else {
                    rank
                };
                ready += shop.duration(job, mode) + shop.wait(stage).least;
                change.modes.push((job * stages + stage, mode as i32));
            }
            order.insert(rank, job);
            orders.append(&mut order);
        }
        change.orders.push((to, orders));
        if to != from {
            change.orders.push((
                from,
                self.factories[from]
                    .orders
                    .iter()
                    .copied()
                    .filter(|&other| other != job)
                    .collect(),
            ));
        }
        Some(change)
    }
}
