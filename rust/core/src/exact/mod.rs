//! The true front of a tiny shop without idle power, by branch and bound.
//!
//! Factories share nothing but the jobs. So each factory gets a front for each set of jobs, and those are combined.

mod assign;
mod sequence;
mod stairs;

use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

use assign::Placed;
use stairs::Stairs;

use crate::search::{Plan, Timetable};
use crate::{Shop, threads};

const MOST_JOBS: usize = 12;
/// The ways to give one stage's operations their machines, all of which are held in memory.
const MOST_LOADINGS: f64 = 1e5;
/// A thread looks at the clock and at the others' effort once in this many nodes.
const STRIDE: u64 = 1024;

/// When to give up.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    pub nodes: u64,
    pub until: Option<Instant>,
}

/// One thread's count of the nodes that it visits.
struct Effort<'a> {
    limit: Limit,
    total: &'a AtomicU64,
    unbooked: u64,
    goes_on: bool,
}

impl Effort<'_> {
    /// Counts a node, and says whether the search may go on.
    fn spend(&mut self) -> bool {
        self.unbooked += 1;
        if self.unbooked == STRIDE { self.book() } else { self.goes_on }
    }

    fn book(&mut self) -> bool {
        let nodes = std::mem::take(&mut self.unbooked);
        let total = self.total.fetch_add(nodes, Ordering::Relaxed) + nodes;
        self.goes_on &= total <= self.limit.nodes && self.limit.until.is_none_or(|until| Instant::now() < until);
        self.goes_on
    }
}

/// Whether [`front`] would try: the shop is tiny and has no idle power.
pub fn is_within_reach(shop: &Shop) -> bool {
    let visitors = |stage| (0..shop.jobs()).filter(move |&job| shop.visits(job, stage));
    let loadings = |factory, stage| {
        let machines = |job| shop.group(factory, stage).iter().filter(|&&machine| shop.permits(job, machine)).count();
        visitors(stage).map(|job| machines(job).max(1) as f64).product::<f64>()
    };
    !shop.has_idle_power()
        && shop.jobs() <= MOST_JOBS
        && (0..shop.stages()).flat_map(visitors).count() <= sequence::MOST_OPERATIONS
        && (0..shop.factories())
            .all(|factory| (0..shop.stages()).all(|stage| loadings(factory, stage) <= MOST_LOADINGS))
}

/// The points of the true front that no point of `known` is as good as. Good `known` points make it much quicker.
///
/// None if the limit is reached first, or if the shop is not within reach. The number of threads changes
/// neither the outcome nor the nodes that it takes.
pub fn front(shop: &Shop, known: &[[f64; 2]], limit: Limit, threads: usize) -> Option<Vec<Timetable>> {
    if !is_within_reach(shop) {
        return None;
    }
    let (sets, total) = (1 << shop.jobs(), AtomicU64::new(0));
    let effort = || Effort { limit, total: &total, unbooked: 0, goes_on: true };
    // The fronts of the factories so far, for each set of jobs.
    let mut combined = vec![Stairs::default(); sets];
    combined[0].add(shop.makespan_floor(), 0.0, Vec::new);
    for factory in 0..shop.factories() {
        let elsewhere: Vec<_> = (0..shop.jobs()).map(|job| least_elsewhere(shop, job, factory)).collect();
        let own = threads::map(threads, (0..sets).collect(), |set: usize| {
            let (jobs, others): (Vec<_>, Vec<_>) = (0..shop.jobs()).partition(|job| set >> job & 1 == 1);
            let (rest, mut effort) = (others.iter().map(|&job| elsewhere[job]).sum::<f64>(), effort());
            if rest.is_infinite() || !jobs.iter().all(|&job| shop.can_make(job, factory)) {
                return Some(Stairs::default());
            }
            let ceiling: Vec<_> = known.iter().map(|&[makespan, energy]| [makespan, energy - rest]).collect();
            let front = effort.book().then(|| assign::front(shop, factory, &jobs, &ceiling, &mut effort));
            front.filter(|_| effort.book())
        });
        let own: Vec<_> = own.into_iter().collect::<Option<_>>()?;
        let first = if factory + 1 == shop.factories() { sets - 1 } else { 0 };
        let fronts = threads::map(threads, (first..sets).collect(), |set| combine(&combined, &own, set, &mut effort()));
        combined = fronts.into_iter().collect::<Option<_>>()?;
    }
    let known = Stairs::<Option<()>>::of(known);
    let new = combined[0].0.iter().filter(|step| step.makespan < known.deadline(step.energy));
    Some(new.map(|step| Timetable::new(shop, plan(shop, &step.item), 0.0)).collect())
}

/// The least energy of a job in any other factory.
fn least_elsewhere(shop: &Shop, job: usize, factory: usize) -> f64 {
    let in_factory = |other: usize| {
        let at = |stage| shop.group(other, stage).iter().filter(|&&machine| shop.permits(job, machine));
        let least = |stage| at(stage).map(|&machine| shop.energy(job, machine)).fold(f64::INFINITY, f64::min);
        (0..shop.stages()).filter(|&stage| shop.visits(job, stage)).map(least).sum()
    };
    (0..shop.factories()).filter(|&other| other != factory).map(in_factory).fold(f64::INFINITY, f64::min)
}

type Front = Stairs<Vec<Placed>>;

/// The front of a set of jobs, over all ways to share them between the factories so far and one more.
fn combine(so_far: &[Front], own: &[Front], set: usize, effort: &mut Effort) -> Option<Front> {
    let mut front = Stairs::default();
    for part in (0..=set).filter(|part| part & !set == 0).take_while(|_| effort.spend()) {
        let (one, other) = (&so_far[set ^ part], &own[part]);
        for deadline in one.0.iter().chain(&other.0).map(|step| step.makespan) {
            if let Some((one, other)) = one.by(deadline).zip(other.by(deadline)) {
                front.add(one.makespan.max(other.makespan), one.energy + other.energy, || {
                    [&one.item[..], &other.item].concat()
                });
            }
        }
    }
    effort.book().then_some(front)
}

fn plan(shop: &Shop, placed: &[Placed]) -> Plan {
    let (jobs, stages) = (shop.jobs(), shop.stages());
    let (mut machine, mut ranks) = (vec![-1; jobs * stages], vec![0; jobs * stages]);
    for &(operation, rank) in placed {
        let place = operation.job * stages + operation.stage;
        (machine[place], ranks[place]) = (operation.machine as i32, rank);
    }
    let mut order = Vec::from_iter(0..jobs as i32).repeat(stages);
    for (stage, order) in order.chunks_exact_mut(jobs).enumerate() {
        order.sort_by_key(|&job| ranks[job as usize * stages + stage]);
    }
    Plan { machine, order }
}
