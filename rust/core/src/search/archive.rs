//! The states of a chain that nothing known dominates.

use super::SearchModel;
use super::line::{Line, add_up, plan_of};
use crate::pareto::{Front, below};
use crate::timing::Plan;

/// The operations of all the plans that one task returns, at most.
const MOST_OPERATIONS: usize = 1 << 20;

pub struct Archive<'a> {
    model: &'a SearchModel,
    /// Each plan with the deadline that it was timed for. A point that the caller already has is without one.
    front: Front<Option<(Plan, f64)>>,
}

impl<'a> Archive<'a> {
    pub fn new(model: &'a SearchModel, known: &[[f64; 2]]) -> Self {
        let in_ticks = |&[makespan, energy]: &[f64; 2]| [model.clock.ticks(makespan), energy];
        Self { model, front: Front::of(known.iter().map(in_ticks)) }
    }

    /// Whether nothing known dominates a state. Its energy is that of its lines, without the machines on standby.
    pub fn wants(&self, makespan: f64, energy: f64) -> bool {
        let (makespan, energy) = self.model.whole(makespan, energy);
        self.front.by(makespan + f64::from(self.model.clock.blur)).is_none_or(|point| energy < below(point.energy))
    }

    /// Adds a state if it is wanted, and drops those that it dominates.
    pub fn offer<'b, L: Line<'a> + 'b>(&mut self, lines: impl Iterator<Item = &'b L> + Clone, deadline: f64)
    where
        'a: 'b,
    {
        let (makespan, energy) = add_up(lines.clone());
        if makespan.is_finite() && self.wants(makespan, energy) {
            let (makespan, energy) = self.model.whole(makespan, energy);
            self.front.add(makespan, energy, || Some((plan_of(self.model, lines), makespan.min(deadline))));
            self.keep_within_memory();
        }
    }

    /// Drops the plan whose hypervolume is missed least, if there are too many.
    fn keep_within_memory(&mut self) {
        let (points, shop) = (&mut self.front.0, &self.model.shop);
        let most = (MOST_OPERATIONS / (shop.jobs() * shop.stages())).max(3);
        let held = (0..points.len()).filter(|&index| points[index].item.is_some());
        if points.len() <= most || held.clone().count() <= most {
            return;
        }
        let loss = |index: usize| match (index.checked_sub(1), points.get(index + 1)) {
            (Some(before), Some(after)) => {
                (after.makespan - points[index].makespan) * (points[before].energy - points[index].energy)
            }
            _ => f64::INFINITY,
        };
        if let Some(index) = held.min_by(|&one, &other| loss(one).total_cmp(&loss(other))) {
            points.remove(index);
        }
    }

    pub fn into_plans(self) -> Vec<(Plan, f64)> {
        self.front.0.into_iter().filter_map(|point| point.item).collect()
    }
}
