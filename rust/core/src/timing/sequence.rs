//! One factory's plan under every rule, as a list of operations. Each job and each machine takes
//! its own in that order.

use super::passes::{NO_LINK, Operation, earliest};
use super::{Plan, Usage, later};
use crate::Shop;

#[derive(Clone, Debug)]
pub struct Sequence<'a> {
    pub shop: &'a Shop,
    pub factory: usize,
    pub operations: Vec<Operation>,
    /// The index of each machine's first operation, and of its last, by [`Shop::place`].
    pub ends: Vec<[u32; 2]>,
    /// The index of each job's first operation, in rising order.
    pub entries: Vec<u32>,
    /// Whether each job's operations follow each other.
    pub is_by_job: bool,
    /// Of work and changeovers.
    pub energy: f64,
    /// What machines that are always on would draw in that time anyway.
    pub standby: f64,
    /// For each of the shop's jobs, the last of its operations that `link` has come to.
    last_of: Vec<u32>,
}

impl<'a> Sequence<'a> {
    pub fn empty(shop: &'a Shop, factory: usize) -> Self {
        let (ends, last_of) = (
            vec![[NO_LINK; 2]; shop.machines_in(factory).len()],
            vec![NO_LINK; shop.jobs()],
        );
        Self {
            shop,
            factory,
            operations: Vec::new(),
            ends,
            entries: Vec::new(),
            is_by_job: true,
            energy: 0.0,
            standby: 0.0,
            last_of,
        }
    }

    /// A factory's share of a plan, timed. `orders` is stages × its jobs, and `not_before` is asked
    /// of each operation.
    ///
    /// If the plan has no timing, all stages take the first's order; and a job that then finds no
    /// time changes its route.
    pub fn new(
        shop: &'a Shop,
        factory: usize,
        orders: &[usize],
        plan: &Plan,
        not_before: impl Fn(&Operation) -> f64,
    ) -> Self {
        let (mut sequence, jobs, stages) = (
            Self::empty(shop, factory),
            orders.len() / shop.stages(),
            shop.stages(),
        );
        let operation = |job, stage| {
            usize::try_from(plan.mode[job * stages + stage])
                .ok()
                .map(|mode| Operation::new(shop, job, mode))
        };
        // A job goes on to the next stage as soon as the orders let it.
        let (mut ranks, mut passed, mut stage) = (vec![0; stages], vec![0; shop.jobs()], 0);
        while ranks[stages - 1] < jobs {
            match orders[stage * jobs..][..jobs]
                .get(ranks[stage])
                .filter(|&&job| passed[job] == stage)
            {
                Some(&job) => {
                    sequence.operations.extend(operation(job, stage));
                    (ranks[stage], passed[job]) = (ranks[stage] + 1, stage + 1);
                    stage = (stage + 1).min(stages - 1);
                }
                None => stage -= 1,
            }
        }
        sequence.link();
        for operation in &mut sequence.operations {
            operation.not_before = later(operation.not_before, not_before(operation));
        }
        if !earliest(shop, &mut sequence.operations, 0, f64::INFINITY) {
            sequence = Self::empty(shop, factory);
            for &job in &orders[..jobs] {
                sequence.append(
                    job,
                    shop.route(job)
                        .map(|stage| plan.mode[job * stages + stage] as usize),
                );
            }
        }
        sequence
    }

    /// The same for all factories.
    pub fn all(shop: &'a Shop, plan: &Plan, not_before: impl Fn(&Operation) -> f64) -> Vec<Self> {
        (0..)
            .zip(plan.orders(shop))
            .map(|(factory, orders)| Self::new(shop, factory, &orders, plan, &not_before))
            .collect()
    }

    /// Adds and times further operations of a job. If they find no time, they take the modes of its
    /// lasting route.
    pub fn append(&mut self, job: usize, modes: impl Iterator<Item = usize>) {
        let (shop, first) = (self.shop, self.operations.len());
        modes.for_each(|mode| self.operations.push(Operation::new(shop, job, mode)));
        let before = (
            self.energy,
            self.standby,
            self.last_of[job],
            self.entries.len(),
        );
        self.link_from(first);
        if earliest(shop, &mut self.operations, first, f64::INFINITY) {
            return;
        }
        for operation in &mut self.operations[first..] {
            let ends = &mut self.ends[operation.place as usize];
            *ends = if operation.before == NO_LINK {
                [NO_LINK; 2]
            } else {
                [ends[0], operation.before]
            };
            *operation = Operation::new(
                shop,
                job,
                shop.lasting_mode(job, self.factory, operation.stage as usize),
            );
        }
        for last in self.ends.iter().filter(|ends| ends[1] != NO_LINK) {
            self.operations[last[1] as usize].after = NO_LINK;
        }
        self.entries.truncate(before.3);
        (self.energy, self.standby, self.last_of[job], _) = before;
        self.link_from(first);
        let is_timed = earliest(shop, &mut self.operations, first, f64::INFINITY);
        debug_assert!(is_timed, "a lasting route always finds a time");
    }

    /// Times it after a change to the list from this index on, and returns its makespan: infinite
    /// if above `limit`.
    pub fn time(&mut self, mut changed: usize, limit: f64) -> f64 {
        let was_by_job = self.is_by_job;
        self.link();
        if self.shop.has_ties() && !(was_by_job && self.is_by_job) {
            changed = 0;
        }
        while self
            .operations
            .get(changed)
            .is_some_and(|operation| operation.previous as usize + 1 == changed)
        {
            changed -= 1;
        }
        if earliest(self.shop, &mut self.operations, changed, limit) {
            self.makespan()
        } else {
            f64::INFINITY
        }
    }

    pub fn clear(&mut self) {
        self.unlink();
        self.operations.clear();
    }

    /// Brings all but the times up to date with the list.
    fn link(&mut self) {
        self.unlink();
        self.link_from(0);
    }

    fn unlink(&mut self) {
        self.operations
            .iter()
            .for_each(|operation| self.last_of[operation.job as usize] = NO_LINK);
        self.ends.fill([NO_LINK; 2]);
        self.entries.clear();
        (self.is_by_job, self.energy, self.standby) = (true, 0.0, 0.0);
    }

    fn link_from(&mut self, first: usize) {
        let (shop, operations, ends, last_of) = (
            self.shop,
            &mut self.operations[..],
            &mut self.ends[..],
            &mut self.last_of[..],
        );
        let (mut energy, mut standby, mut is_by_job) = (self.energy, self.standby, self.is_by_job);
        for at in first..operations.len() {
            let Operation {
                job,
                machine,
                family,
                place,
                ..
            } = operations[at];
            let (rules, ends) = (shop.rules_of(machine as usize), &mut ends[place as usize]);
            let before = std::mem::replace(&mut ends[1], at as u32);
            let previous = std::mem::replace(&mut last_of[job as usize], at as u32);
            let (changeover, mut not_before);
            if let Some(before) = operations.get_mut(before as usize) {
                (before.after, not_before) = (at as u32, 0.0);
                changeover = shop.changeover(rules, before.family as usize, family as usize);
            } else {
                (ends[0], changeover) = (
                    at as u32,
                    shop.changeover(rules, rules.family, family as usize),
                );
                not_before =
                    rules.changed_over(shop.machines()[machine as usize].available, changeover);
            }
            if let Some(operation) = operations.get_mut(previous as usize) {
                operation.next = at as u32;
                is_by_job &= previous as usize + 1 == at;
            } else {
                self.entries.push(at as u32);
                not_before = later(not_before, shop.release(job as usize));
            }
            let it = &mut operations[at];
            (it.before, it.after, it.previous, it.next) = (before, NO_LINK, previous, NO_LINK);
            (it.changeover, it.not_before) = (changeover, not_before);
            energy += it.energy + changeover * rules.changeover_power;
            standby += (it.duration + changeover) * rules.standby;
        }
        (self.energy, self.standby, self.is_by_job) = (energy, standby, is_by_job);
    }

    /// When a machine is free after the operation with this index, or else at first, and the family
    /// that it has then.
    #[inline]
    pub fn state_after(&self, machine: usize, index: u32) -> (f64, usize) {
        match self.operations.get(index as usize) {
            Some(last) => (last.leaves, last.family as usize),
            None => (
                self.shop.machines()[machine].available,
                self.shop.rules_of(machine).family,
            ),
        }
    }

    pub fn makespan(&self) -> f64 {
        self.ends
            .iter()
            .filter_map(|ends| self.operations.get(ends[1] as usize))
            .fold(0.0, |latest, last| later(latest, last.end))
    }

    /// Fills in what each of the factory's machines does, in a list of all the shop's.
    pub fn usage(&self, usage: &mut [Usage]) {
        self.shop
            .machines_in(self.factory)
            .iter()
            .for_each(|&machine| usage[machine] = Usage::unused(&self.shop.machines()[machine]));
        for operation in &self.operations {
            let usage = &mut usage[operation.machine as usize];
            if operation.before == NO_LINK {
                usage.first = self
                    .shop
                    .rules_of(operation.machine as usize)
                    .changeover_begins(operation.start, operation.changeover);
            }
            (usage.free, usage.busy) = (
                operation.leaves,
                usage.busy + operation.changeover + operation.duration,
            );
        }
    }

    /// Sets the modes of its jobs, and appends them to each stage's order. A job that skips is
    /// listed as it passes.
    pub fn write(&self, mode: &mut [i32], orders: &mut [Vec<i32>]) {
        let stages = self.shop.stages();
        for operation in &self.operations {
            let (job, stage) = (operation.job as usize, operation.stage as usize);
            mode[job * stages + stage] = operation.mode as i32;
            let from = if operation.previous == NO_LINK {
                0
            } else {
                stage
            };
            let to = self
                .operations
                .get(operation.next as usize)
                .map_or(stages, |next| next.stage as usize);
            orders[from..to]
                .iter_mut()
                .for_each(|order| order.push(job as i32));
        }
    }
}
