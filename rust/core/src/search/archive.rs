//! The states of a chain that nothing known dominates.

use super::{Known, size};
use crate::Shop;
use crate::pareto::{Front, above, below};

/// What a state is judged by. Of two with the same objectives, the one that ends sooner is better.
#[derive(Clone, Copy)]
pub struct Standing {
    pub objectives: [f64; 2],
    pub makespan: f64,
}

struct Entry<State> {
    makespan: f64,
    /// It is none for a point that the caller already has.
    state: Option<State>,
}

pub struct Archive<State> {
    front: Front<Entry<State>>,
    cap: f64,
    /// Times that differ by no more than this count as the same.
    blur: f64,
    has_due_dates: bool,
    most_states: usize,
}

impl<State> Archive<State> {
    /// For a chain that counts in the shop's own time.
    pub fn new(shop: &Shop, known: Known) -> Self {
        Self::with_rounding(shop, known, |time| time, 0.0)
    }

    /// For a chain that turns each known time into its own units, which may move it by `blur`.
    pub fn with_rounding(
        shop: &Shop,
        known: Known,
        rounded: impl Fn(f64) -> f64,
        blur: f64,
    ) -> Self {
        let mut front = Front::default();
        for &[time, consumption, makespan] in known.points {
            if below(makespan) <= known.cap {
                let state = None;
                front.add(rounded(time), consumption, || Entry { makespan, state });
            }
        }
        Self {
            front,
            cap: above(known.cap),
            blur,
            has_due_dates: shop.has_due_dates(),
            most_states: size::most_states(shop),
        }
    }

    /// Whether nothing known dominates a state.
    #[inline]
    pub fn wants(&self, standing: Standing) -> bool {
        let [time, consumption] = standing.objectives;
        if self.most_states == 0 || standing.makespan > self.cap || standing.makespan.is_infinite()
        {
            return false;
        }
        let Some(rival) = self.front.by(time + self.blur) else {
            return true;
        };
        let is_tied = time <= above(rival.time) && consumption <= above(rival.consumption);
        let wins_tie = self.has_due_dates && standing.makespan < below(rival.item.makespan);
        consumption < below(rival.consumption) || is_tied && wins_tie
    }

    /// Adds a state if it is wanted, and drops those that it dominates.
    #[inline]
    pub fn offer(&mut self, standing: Standing, state: impl FnOnce() -> State) {
        if !self.wants(standing) {
            return;
        }
        let [time, consumption] = standing.objectives;
        // The front refuses a tie, so a point that this one beats only by its makespan goes first.
        let points = &mut self.front.0;
        let rival = points.partition_point(|point| above(point.time) < time);
        let is_beaten = |index: usize| consumption <= above(points[index].consumption);
        if rival < points.len() && is_beaten(rival) {
            points.remove(rival);
        }
        self.front.add(time, consumption, || Entry {
            makespan: standing.makespan,
            state: Some(state()),
        });
        self.keep_within_memory();
    }

    /// Drops the state whose hypervolume is missed least, if there are too many.
    fn keep_within_memory(&mut self) {
        let points = &mut self.front.0;
        let held = (0..points.len()).filter(|&index| points[index].item.state.is_some());
        if points.len() <= self.most_states || held.clone().count() <= self.most_states {
            return;
        }
        let loss = |index: usize| {
            if index == 0 || index + 1 == points.len() {
                return f64::INFINITY;
            }
            let width = points[index + 1].time - points[index].time;
            width * (points[index - 1].consumption - points[index].consumption)
        };
        if let Some(index) = held.min_by(|&one, &other| loss(one).total_cmp(&loss(other))) {
            points.remove(index);
        }
    }

    pub fn into_states(self) -> impl Iterator<Item = State> {
        self.front.0.into_iter().filter_map(|it| it.item.state)
    }
}
