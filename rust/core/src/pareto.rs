//! The Pareto filter: non-dominated points, each with what reaches it.

/// Values this close, relatively, differ only by the order of adding.
pub const ROUNDING: f64 = 1e-12;

/// What must be undercut to be less than `value` by more than rounding.
#[inline]
pub fn below(value: f64) -> f64 {
    value * (1.0 - ROUNDING.copysign(value))
}

/// What must be exceeded to be more than `value` by more than rounding.
#[inline]
pub fn above(value: f64) -> f64 {
    value * (1.0 + ROUNDING.copysign(value))
}

#[derive(Clone, Debug)]
pub struct Point<T> {
    pub makespan: f64,
    pub energy: f64,
    pub item: T,
}

/// By rising makespan and falling energy.
#[derive(Clone, Debug)]
pub struct Front<T>(pub Vec<Point<T>>);

impl<T> Default for Front<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Front<Option<T>> {
    /// Makespans and energies, with nothing that reaches them.
    pub fn of(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let mut front = Self::default();
        points.into_iter().for_each(|[makespan, energy]| front.add(makespan, energy, || None));
        front
    }
}

impl<T> Front<T> {
    /// The most frugal point that ends by the deadline.
    pub fn by(&self, deadline: f64) -> Option<&Point<T>> {
        self.0[..self.0.partition_point(|point| below(point.makespan) <= deadline)].last()
    }

    /// A point of this energy is new only if it ends before this.
    pub fn deadline(&self, energy: f64) -> f64 {
        let as_frugal = self.0.partition_point(|point| energy < below(point.energy));
        self.0.get(as_frugal).map_or(f64::INFINITY, |point| below(point.makespan))
    }

    /// Adds a point unless another is as good, and drops those that it dominates.
    pub fn add(&mut self, makespan: f64, energy: f64, item: impl FnOnce() -> T) {
        if makespan < self.deadline(energy) {
            let first = self.0.partition_point(|point| point.makespan < makespan);
            let beaten = self.0[first..].partition_point(|point| point.energy >= energy);
            self.0.splice(first..first + beaten, [Point { makespan, energy, item: item() }]);
        }
    }
}
