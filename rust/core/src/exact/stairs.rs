//! Non-dominated points, each with what reaches it.

/// Values this close, relatively, differ only by the order of adding.
const SAME: f64 = 1e-12;

/// What must be undercut to be less than `value` by more than rounding.
pub fn below(value: f64) -> f64 {
    if value.is_finite() { value - SAME * value.abs() } else { value }
}

#[derive(Clone, Debug)]
pub struct Step<T> {
    pub makespan: f64,
    pub energy: f64,
    pub item: T,
}

/// By rising makespan and falling energy.
#[derive(Clone, Debug)]
pub struct Stairs<T>(pub Vec<Step<T>>);

impl<T> Default for Stairs<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Stairs<Option<T>> {
    /// Makespans and energies, with nothing that reaches them.
    pub fn of(points: &[[f64; 2]]) -> Self {
        let mut stairs = Self::default();
        points.iter().for_each(|&[makespan, energy]| stairs.add(makespan, energy, || None));
        stairs
    }
}

impl<T> Stairs<T> {
    /// The most frugal point that ends by the deadline.
    pub fn by(&self, deadline: f64) -> Option<&Step<T>> {
        self.0[..self.0.partition_point(|step| below(step.makespan) <= deadline)].last()
    }

    /// A point of this energy is new only if it ends before this.
    pub fn deadline(&self, energy: f64) -> f64 {
        let as_frugal = self.0.partition_point(|step| energy < below(step.energy));
        self.0.get(as_frugal).map_or(f64::INFINITY, |step| below(step.makespan))
    }

    /// Adds a point unless another is as good, and drops those that it dominates.
    pub fn add(&mut self, makespan: f64, energy: f64, item: impl FnOnce() -> T) {
        if makespan < self.deadline(energy) {
            let first = self.0.partition_point(|step| step.makespan < makespan);
            let beaten = self.0[first..].partition_point(|step| step.energy >= energy);
            self.0.splice(first..first + beaten, [Step { makespan, energy, item: item() }]);
        }
    }
}
