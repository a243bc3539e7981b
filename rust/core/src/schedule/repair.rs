//! Making an old schedule feasible again, with no change that is not forced.

use super::{Plan, Schedule};
use crate::pareto::below;
use crate::shop::Rule;
use crate::timing::{Span, Usage};
use crate::{Error, Shop};

/// Keeps each machine's work in its order. An operation without a mode that its job may use in its
/// `factory` takes the one that ends it first, and one without a start comes last. Both tables are
/// jobs × stages.
///
/// With `keep_times` nothing starts sooner than it did, so a schedule that is still feasible stays
/// as it was.
pub fn repair(
    shop: &Shop,
    factory: &[i32],
    mode: &mut [i32],
    start: &mut [f64],
    keep_times: bool,
) -> Result<(), Error> {
    check(shop, factory, mode, start)?;
    let mut repair = Repair {
        shop,
        factory,
        old_start: start.to_vec(),
        mode,
        start,
        keep_times,
        has_basic_rules: shop.has_only(Rule::BASIC),
        usage: shop.machines().iter().map(Usage::unused).collect(),
        ready: (0..shop.jobs()).map(|job| shop.release(job)).collect(),
    };
    let mut order = Vec::new();
    for stage in 0..shop.stages() {
        let mut queue = Vec::from_iter(0..shop.jobs());
        queue.sort_by_cached_key(|&job| repair.turn(job, stage));
        for job in queue {
            if shop.visits(job, stage) {
                repair.place(job, stage);
            }
            order.push(job as i32);
        }
    }
    if !repair.has_basic_rules {
        repair.time_under_all_rules(order)?;
    }
    Ok(())
}

fn check(shop: &Shop, factory: &[i32], mode: &[i32], start: &[f64]) -> Result<(), Error> {
    let operations = shop.jobs() * shop.stages();
    let has_all_entries =
        factory.len() == shop.jobs() && mode.len() == operations && start.len() == operations;
    let can_make = |job: usize| {
        let factory = factory[job] as usize;
        factory < shop.factories() && shop.can_make(job, factory)
    };
    if has_all_entries && (0..shop.jobs()).all(can_make) {
        Ok(())
    } else {
        Err(Error::new(
            "a repair needs a factory that can make each job, and an entry for each operation",
        ))
    }
}

/// A repair that is under way. It goes stage by stage, and heeds only the basic rules at first.
struct Repair<'a> {
    shop: &'a Shop,
    factory: &'a [i32],
    mode: &'a mut [i32],
    start: &'a mut [f64],
    old_start: Vec<f64>,
    keep_times: bool,
    has_basic_rules: bool,
    /// By machine: the work that it has been given so far.
    usage: Vec<Usage>,
    /// By job: when it can go on to its next stage.
    ready: Vec<f64>,
}

/// What a stage sorts its jobs by, field after field. Times are compared as bits, which makes NaN
/// the latest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    old_start: u64,
    /// An operation that takes no time goes before one that starts with it.
    takes_time: bool,
    /// Under further rules, it is not yet known when a job is ready.
    ready: Option<u64>,
}

impl Repair<'_> {
    fn turn(&self, job: usize, stage: usize) -> Turn {
        let shop = self.shop;
        // A job that skips the stage is sorted by the nearest stage that it visits.
        let nearest = shop.route(job).min_by_key(|other| other.abs_diff(stage));
        let operation = job * shop.stages() + nearest.unwrap_or(stage);
        let mode = self.mode[operation] as usize;
        let has_mode = mode < shop.plant().modes.len();
        Turn {
            old_start: self.old_start[operation].abs().to_bits(),
            takes_time: !has_mode || shop.duration(job, mode) > 0.0,
            ready: self.has_basic_rules.then_some(self.ready[job].to_bits()),
        }
    }

    /// Gives an operation its mode and its start, after all that its machine has so far.
    fn place(&mut self, job: usize, stage: usize) {
        let operation = job * self.shop.stages() + stage;
        let mode = self.choose_mode(job, stage);
        let duration = self.shop.duration(job, mode);
        let old_start = self.old_start[operation];
        let mut span = self.earliest(job, mode);
        if self.keep_times && old_start >= below(span.start) {
            span = Span::earliest(old_start, old_start, duration);
        }
        self.usage[self.shop.machine_of(mode)].book(span, duration);
        self.mode[operation] = mode as i32;
        self.start[operation] = span.start;
        self.ready[job] = span.end;
    }

    fn choose_mode(&self, job: usize, stage: usize) -> usize {
        let shop = self.shop;
        let factory = self.factory[job] as usize;
        let permitted = shop.permitted(job, factory, stage);
        let old_mode = self.mode[job * shop.stages() + stage] as usize;
        if permitted.clone().any(|mode| mode == old_mode) {
            return old_mode;
        }
        let end = |&mode: &usize| self.earliest(job, mode).end;
        let own_levels = permitted.filter(|&mode| mode < shop.machines().len());
        let ends_first = own_levels.min_by(|one, other| end(one).total_cmp(&end(other)));
        ends_first.unwrap_or_else(|| shop.lasting_mode(job, factory, stage))
    }

    fn earliest(&self, job: usize, mode: usize) -> Span {
        let usage = &self.usage[self.shop.machine_of(mode)];
        usage.earliest(self.ready[job], self.shop.duration(job, mode))
    }

    /// The starts so far ignore the further rules, so only the modes and the orders stand.
    fn time_under_all_rules(mut self, order: Vec<i32>) -> Result<(), Error> {
        let plan = Plan {
            mode: self.mode.to_vec(),
            order,
        };
        plan.check(self.shop)?;
        if !self.keep_times {
            self.old_start.fill(0.0);
        }
        let schedule = Schedule::not_before(self.shop, &plan, &self.old_start);
        self.mode.copy_from_slice(&schedule.plan.mode);
        self.start.copy_from_slice(&schedule.start);
        Ok(())
    }
}
