//! The true front of a tiny shop, by branch and bound.
//!
//! Factories share nothing but the jobs. So each factory gets a front for each set of jobs, and
//! those are combined.

mod assign;
mod sequence;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use assign::Placed;

use crate::pareto::Front;
use crate::schedule::{Plan, Schedule};
use crate::shop::{Rule, SKIPPED};
use crate::{Shop, threads};

const HANDLES: &[Rule] = &[
    Rule::Releases,
    Rule::LateMachines,
    Rule::Skips,
    Rule::Bars,
    Rule::Floor,
];
const MOST_JOBS: usize = 12;
/// The ways to give one stage's operations their machines, all of which are held in memory.
const MOST_ASSIGNMENTS: f64 = 1e5;
/// A thread looks at the limit and at the others' count once in this many nodes.
const STRIDE: u64 = 1024;

/// When to give up.
#[derive(Clone, Copy, Debug)]
pub struct Limit<'a> {
    pub nodes: u64,
    /// Another thread may set this at any time.
    pub stopped: &'a AtomicBool,
}

/// One thread's count of the nodes that it visits.
struct Nodes<'a> {
    limit: Limit<'a>,
    total: &'a AtomicU64,
    unbooked: u64,
    goes_on: bool,
}

impl Nodes<'_> {
    /// Counts a node, and says whether the search may go on.
    fn spend(&mut self) -> bool {
        self.unbooked += 1;
        if self.unbooked == STRIDE {
            self.book()
        } else {
            self.goes_on
        }
    }

    fn book(&mut self) -> bool {
        let new = std::mem::take(&mut self.unbooked);
        let total = self.total.fetch_add(new, Ordering::Relaxed) + new;
        self.goes_on &= total <= self.limit.nodes && !self.limit.stopped.load(Ordering::Relaxed);
        self.goes_on
    }
}

/// Whether [`front`] would try: the shop is tiny, and has no rule that this does not know.
pub fn is_within_reach(shop: &Shop) -> bool {
    let visitors = |stage| (0..shop.jobs()).filter(move |&job| shop.visits(job, stage));
    let assignments = |factory, stage| {
        visitors(stage)
            .map(|job| shop.permitted(job, factory, stage).count().max(1) as f64)
            .product::<f64>()
    };
    shop.has_only(HANDLES)
        && shop.jobs() <= MOST_JOBS
        && (0..shop.stages()).flat_map(visitors).count() <= sequence::MOST_OPERATIONS
        && (0..shop.factories()).all(|factory| {
            (0..shop.stages()).all(|stage| assignments(factory, stage) <= MOST_ASSIGNMENTS)
        })
}

/// The points of the true front that no point of `known` is as good as. Good `known` points make it
/// much quicker.
///
/// None if the limit is reached first, or if the shop is not within reach. The number of threads
/// changes neither the outcome nor the nodes that it takes.
pub fn front(
    shop: &Shop,
    known: &[[f64; 2]],
    limit: Limit,
    threads: usize,
) -> Option<Vec<Schedule>> {
    if !is_within_reach(shop) {
        return None;
    }
    let (sets, total) = (1 << shop.jobs(), AtomicU64::new(0));
    let nodes = || Nodes {
        limit,
        total: &total,
        unbooked: 0,
        goes_on: true,
    };
    // The fronts of the factories so far, for each set of jobs.
    let mut combined = vec![Front::default(); sets];
    combined[0].add(shop.makespan_floor(), 0.0, Vec::new);
    for factory in 0..shop.factories() {
        let others = (0..shop.factories()).filter(|&other| other != factory);
        let least = |job| {
            others
                .clone()
                .map(|other| shop.least_energy(job, other))
                .fold(f64::INFINITY, f64::min)
        };
        let elsewhere: Vec<_> = (0..shop.jobs()).map(least).collect();
        let own = threads::map(threads, (0..sets).collect(), |set: usize| {
            let (jobs, others): (Vec<_>, Vec<_>) =
                (0..shop.jobs()).partition(|job| set >> job & 1 == 1);
            let (rest, mut nodes) = (
                others.iter().map(|&job| elsewhere[job]).sum::<f64>(),
                nodes(),
            );
            if rest.is_infinite() || !jobs.iter().all(|&job| shop.can_make(job, factory)) {
                return Some(Front::default());
            }
            let ceiling: Vec<_> = known
                .iter()
                .map(|&[makespan, energy]| [makespan, energy - rest])
                .collect();
            let front = nodes
                .book()
                .then(|| assign::front(shop, factory, &jobs, &ceiling, &mut nodes));
            front.filter(|_| nodes.book())
        });
        let own: Vec<_> = own.into_iter().collect::<Option<_>>()?;
        let first = if factory + 1 == shop.factories() {
            sets - 1
        } else {
            0
        };
        let fronts = threads::map(threads, (first..sets).collect(), |set| {
            combine(&combined, &own, set, &mut nodes())
        });
        combined = fronts.into_iter().collect::<Option<_>>()?;
    }
    let known = Front::<Option<()>>::of(known.iter().copied());
    let new = combined[0]
        .0
        .iter()
        .filter(|point| point.time < known.deadline(point.consumption));
    Some(
        new.map(|point| Schedule::new(shop, plan(shop, &point.item), 0.0))
            .collect(),
    )
}

type Schedules = Front<Vec<Placed>>;

/// The front of a set of jobs, over all ways to share them between the factories so far and one
/// more.
fn combine(
    so_far: &[Schedules],
    own: &[Schedules],
    set: usize,
    nodes: &mut Nodes,
) -> Option<Schedules> {
    let mut front = Front::default();
    for part in (0..=set)
        .filter(|part| part & !set == 0)
        .take_while(|_| nodes.spend())
    {
        let (one, other) = (&so_far[set ^ part], &own[part]);
        for deadline in one.0.iter().chain(&other.0).map(|point| point.time) {
            if let Some((one, other)) = one.by(deadline).zip(other.by(deadline)) {
                front.add(
                    one.time.max(other.time),
                    one.consumption + other.consumption,
                    || [&one.item[..], &other.item].concat(),
                );
            }
        }
    }
    nodes.book().then_some(front)
}

fn plan(shop: &Shop, placed: &[Placed]) -> Plan {
    let (jobs, stages) = (shop.jobs(), shop.stages());
    let (mut machine, mut ranks) = (vec![SKIPPED; jobs * stages], vec![0; jobs * stages]);
    for &(operation, rank) in placed {
        let place = operation.job * stages + operation.stage;
        (machine[place], ranks[place]) = (operation.machine as i32, rank);
    }
    let mut order = Vec::from_iter(0..jobs as i32).repeat(stages);
    for (stage, order) in order.chunks_exact_mut(jobs).enumerate() {
        order.sort_by_key(|&job| ranks[job as usize * stages + stage]);
    }
    Plan {
        mode: machine,
        order,
    }
}
