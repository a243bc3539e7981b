//! The front of some jobs in one factory: all ways to give them machines, stage by stage, that
//! could add to it.

use super::Nodes;
use super::sequence::{self, Assigned};
use crate::Shop;
use crate::pareto::{Front, below};
use crate::timing::later;

/// An operation of a schedule, and its rank on its machine.
pub type Placed = (Assigned, u32);

/// One way to give a stage's operations their machines.
struct Assignment {
    operations: Vec<Assigned>,
    energy: f64,
    /// No schedule with it ends sooner.
    makespan: f64,
}

struct Stage {
    /// By rising energy.
    assignments: Vec<Assignment>,
    /// The least energy that the stage can take by each deadline.
    least: Front<()>,
}

/// The schedules that no point of `ceiling` is as good as. The factory must be able to make the
/// jobs.
pub fn front(
    shop: &Shop,
    factory: usize,
    jobs: &[usize],
    ceiling: &[[f64; 2]],
    nodes: &mut Nodes,
) -> Front<Vec<Placed>> {
    let quickest = |job: usize, stage: usize| {
        let durations = shop
            .group(factory, stage)
            .iter()
            .map(|&machine| shop.duration(job, machine));
        if shop.visits(job, stage) {
            durations.fold(f64::INFINITY, f64::min)
        } else {
            0.0
        }
    };
    let mut stages = Vec::new();
    for stage in 0..shop.stages() {
        let unplaced = |&job: &usize| Assigned {
            job,
            stage,
            head: (0..stage).fold(shop.release(job), |head, stage| head + quickest(job, stage)),
            tail: (stage + 1..shop.stages())
                .map(|stage| quickest(job, stage))
                .sum(),
            ..Assigned::default()
        };
        let operations: Vec<_> = jobs
            .iter()
            .filter(|&&job| shop.visits(job, stage))
            .map(unplaced)
            .collect();
        stages.push(Stage::new(
            shop,
            shop.group(factory, stage),
            &operations,
            nodes,
        ));
    }
    let mut search = Search {
        stages: &stages,
        chosen: Vec::new(),
        found: Front::of(ceiling.iter().copied()),
        nodes,
    };
    search.descend(0, 0.0, 0.0);
    let mut front = Front::default();
    for point in search.found.0 {
        point
            .item
            .into_iter()
            .for_each(|placed| front.add(point.time, point.consumption, || placed));
    }
    front
}

impl Stage {
    fn new(shop: &Shop, machines: &[usize], operations: &[Assigned], nodes: &mut Nodes) -> Self {
        let mut assignments = vec![Assignment {
            operations: Vec::new(),
            energy: 0.0,
            makespan: 0.0,
        }];
        for operation in operations {
            let mut longer = Vec::new();
            for &machine in machines
                .iter()
                .filter(|&&machine| shop.permits(operation.job, machine))
            {
                let head = later(operation.head, shop.machines()[machine].available);
                let placed = Assigned {
                    machine,
                    duration: shop.duration(operation.job, machine),
                    head,
                    ..*operation
                };
                for assignment in assignments.iter().take_while(|_| nodes.spend()) {
                    let operations = [&assignment.operations[..], &[placed]].concat();
                    let makespan = later(assignment.makespan, machine_bound(&operations, machine));
                    longer.push(Assignment {
                        operations,
                        energy: assignment.energy + shop.energy(placed.job, machine),
                        makespan,
                    });
                }
            }
            assignments = longer;
        }
        assignments.sort_by(|one, other| one.energy.total_cmp(&other.energy));
        let mut least = Front::default();
        assignments
            .iter()
            .for_each(|assignment| least.add(assignment.makespan, assignment.energy, || ()));
        Self { assignments, least }
    }
}

/// The most that any of a machine's operations need together: their least head, their load and
/// their least tail.
fn machine_bound(operations: &[Assigned], machine: usize) -> f64 {
    let own = || {
        operations
            .iter()
            .filter(|operation| operation.machine == machine)
    };
    let mut bound = 0.0;
    for first in own() {
        for last in own().filter(|last| last.head >= first.head && last.tail <= first.tail) {
            let between = own().filter(|other| other.head >= first.head && other.tail >= last.tail);
            bound = later(
                bound,
                first.head + between.map(|other| other.duration).sum::<f64>() + last.tail,
            );
        }
    }
    bound
}

struct Search<'a, 'b> {
    stages: &'a [Stage],
    chosen: Vec<Assigned>,
    /// Without an item, a point of the ceiling.
    found: Front<Option<Vec<Placed>>>,
    nodes: &'a mut Nodes<'b>,
}

impl Search<'_, '_> {
    /// The stages before this one have their machines, which take this energy and no less than this
    /// makespan.
    fn descend(&mut self, stage: usize, makespan: f64, energy: f64) {
        let Some(Stage { assignments, .. }) = self.stages.get(stage) else {
            let deadline = self.found.deadline(energy);
            if makespan < deadline
                && let Some((makespan, ranks)) =
                    sequence::shortest(&self.chosen, deadline, self.nodes)
            {
                self.found.add(makespan, energy, || {
                    Some(self.chosen.iter().copied().zip(ranks).collect())
                });
            }
            return;
        };
        if !self.nodes.spend() || !self.has_room(stage, makespan, energy) {
            return;
        }
        let chosen = self.chosen.len();
        for assignment in assignments {
            let (longer, energy) = (
                later(makespan, assignment.makespan),
                energy + assignment.energy,
            );
            let deadline = self.found.deadline(energy);
            if makespan >= deadline {
                return;
            } else if longer < deadline {
                self.chosen.extend(&assignment.operations);
                self.descend(stage + 1, longer, energy);
                self.chosen.truncate(chosen);
            }
        }
    }

    /// Whether the least that the remaining stages take leaves a new point possible just before
    /// some known one.
    fn has_room(&self, stage: usize, makespan: f64, energy: f64) -> bool {
        let points = &self.found.0;
        (points.partition_point(|point| below(point.time) <= makespan)..=points.len()).any(|next| {
            // `by` forgives rounding, so this must be clear of the known point by more than that.
            let deadline = points
                .get(next)
                .map_or(f64::INFINITY, |point| below(below(below(point.time))));
            let least = |stage: &Stage| {
                stage
                    .least
                    .by(deadline)
                    .map_or(f64::INFINITY, |point| point.consumption)
            };
            let to_beat = next
                .checked_sub(1)
                .map_or(f64::INFINITY, |known| below(points[known].consumption));
            energy + self.stages[stage..].iter().map(least).sum::<f64>() < to_beat
        })
    }
}
