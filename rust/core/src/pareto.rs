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
    pub time: f64,
    pub consumption: f64,
    pub item: T,
}

/// By rising time and falling consumption.
#[derive(Clone, Debug)]
pub struct Front<T>(pub Vec<Point<T>>);

impl<T> Default for Front<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Front<Option<T>> {
    /// Pairs of objectives, with nothing that reaches them.
    pub fn of(points: impl IntoIterator<Item = [f64; 2]>) -> Self {
        let mut front = Self::default();
        points
            .into_iter()
            .for_each(|[time, consumption]| front.add(time, consumption, || None));
        front
    }
}

impl<T> Front<T> {
    /// The point of least consumption whose time is within the deadline.
    pub fn by(&self, deadline: f64) -> Option<&Point<T>> {
        self.0[..self
            .0
            .partition_point(|point| below(point.time) <= deadline)]
            .last()
    }

    /// A point of this consumption is new only if its time is below this.
    pub fn deadline(&self, consumption: f64) -> f64 {
        let as_frugal = self
            .0
            .partition_point(|point| consumption < below(point.consumption));
        self.0
            .get(as_frugal)
            .map_or(f64::INFINITY, |point| below(point.time))
    }

    /// Adds a point unless another is as good, and drops those that it dominates.
    pub fn add(&mut self, time: f64, consumption: f64, item: impl FnOnce() -> T) {
        if time < self.deadline(consumption) {
            let first = self.0.partition_point(|point| point.time < time);
            let beaten = self.0[first..].partition_point(|point| point.consumption >= consumption);
            self.0.splice(
                first..first + beaten,
                [Point {
                    time,
                    consumption,
                    item: item(),
                }],
            );
        }
    }
}
