//! The states of a chain that nothing known dominates.

use super::{Known, SearchModel, size};
use crate::pareto::{Front, above, below};

/// Of a state, in ticks. Of two with the same objectives, the one that ends sooner is the better.
#[derive(Clone, Copy)]
pub struct Score {
    pub objectives: [f64; 2],
    pub makespan: f64,
}

pub struct Archive<'a, State> {
    model: &'a SearchModel,
    /// Each point's makespan, and its state unless the caller already has it.
    front: Front<(f64, Option<State>)>,
    cap: f64,
}

impl<'a, State> Archive<'a, State> {
    pub fn new(model: &'a SearchModel, known: Known) -> Self {
        let mut front = Front::default();
        for &[time, consumption, makespan] in known
            .points
            .iter()
            .filter(|point| below(point[2]) <= known.cap)
        {
            front.add(model.clock.ticks(time), consumption, || (makespan, None));
        }
        Self {
            model,
            front,
            cap: above(known.cap),
        }
    }

    /// Whether nothing known dominates a state.
    #[inline]
    pub fn wants(
        &self,
        Score {
            objectives: [time, consumption],
            makespan,
        }: Score,
    ) -> bool {
        let is_better = self
            .front
            .by(time + f64::from(self.model.clock.blur))
            .is_none_or(|point| {
                consumption < below(point.consumption)
                    || self.model.shop.has_due_dates()
                        && makespan < below(point.item.0)
                        && time <= above(point.time)
                        && consumption <= above(point.consumption)
            });
        is_better && makespan <= self.cap && makespan.is_finite()
    }

    /// Adds a state if it is wanted, and drops those that it dominates.
    #[inline]
    pub fn offer(&mut self, score: Score, state: impl FnOnce() -> State) {
        if self.wants(score) && size::states(&self.model.shop) > 0 {
            let [time, consumption] = score.objectives;
            let tie = self
                .front
                .0
                .partition_point(|point| above(point.time) < time);
            if self
                .front
                .0
                .get(tie)
                .is_some_and(|point| consumption <= above(point.consumption))
            {
                self.front.0.remove(tie);
            }
            self.front
                .add(time, consumption, || (score.makespan, Some(state())));
            self.keep_within_memory();
        }
    }

    /// Drops the state whose hypervolume is missed least, if there are too many.
    fn keep_within_memory(&mut self) {
        let (points, most) = (&mut self.front.0, size::states(&self.model.shop));
        let held = (0..points.len()).filter(|&index| points[index].item.1.is_some());
        if points.len() <= most || held.clone().count() <= most {
            return;
        }
        let loss = |index: usize| match (index.checked_sub(1), points.get(index + 1)) {
            (Some(before), Some(after)) => {
                (after.time - points[index].time)
                    * (points[before].consumption - points[index].consumption)
            }
            _ => f64::INFINITY,
        };
        if let Some(index) = held.min_by(|&one, &other| loss(one).total_cmp(&loss(other))) {
            points.remove(index);
        }
    }

    pub fn into_states(self) -> impl Iterator<Item = State> {
        self.front.0.into_iter().filter_map(|point| point.item.1)
    }
}
