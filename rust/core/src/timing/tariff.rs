//! Prices that change with time.

use crate::Error;
use crate::pareto::above;

#[derive(Clone, Copy, Debug)]
pub(crate) struct PriceChange {
    pub time: f64,
    pub old_price: f64,
    pub is_rise: bool,
}

#[derive(Clone, Copy, Debug)]
struct Step {
    from: f64,
    to: f64,
    price: f64,
    next_price: f64,
    /// The integral of the price before `from`.
    paid: f64,
}

#[derive(Clone, Debug)]
pub struct Tariff {
    steps: Vec<Step>,
    /// Infinite if the last price holds for good.
    period: f64,
    paid_a_period: f64,
    least_price: f64,
    /// For equal stretches of time, the step in which each begins. So a look-up takes no longer for
    /// a year of prices.
    index: Vec<u32>,
    stretches_per_time: f64,
}

impl Tariff {
    /// Each price holds from its start to the next. The starts rise from 0 and lie within the
    /// `period`.
    pub fn new(starts: &[f64], prices: &[f64], period: f64) -> Result<Self, Error> {
        let ends = || starts.iter().skip(1).chain([&period]);
        let is_sound = starts.first() == Some(&0.0)
            && starts.len() == prices.len()
            && starts.iter().zip(ends()).all(|(from, to)| from < to)
            && prices.iter().all(|price| price.is_finite());
        is_sound.then_some(()).ok_or_else(|| {
            Error::new("a tariff needs a finite price for each start, rising from 0")
        })?;
        let (mut steps, mut paid) = (Vec::new(), 0.0);
        for ((&from, &to), &price) in starts.iter().zip(ends()).zip(prices) {
            steps.push(Step {
                from,
                to,
                price,
                next_price: prices[(steps.len() + 1) % prices.len()],
                paid,
            });
            paid += (to - from) * price;
        }
        let stretches_per_time =
            (4 * (steps.len() - 1)) as f64 / starts[steps.len() - 1].max(f64::MIN_POSITIVE);
        let begins = |stretch| (stretch as f64 / stretches_per_time).max(0.0);
        let index = (0..4 * steps.len() - 3)
            .map(|at| starts.partition_point(|&from| from <= begins(at)) as u32 - 1);
        Ok(Self {
            index: index.collect(),
            steps,
            period,
            paid_a_period: paid,
            least_price: prices.iter().copied().fold(f64::INFINITY, f64::min),
            stretches_per_time,
        })
    }

    /// The whole periods before a moment, the time since, and the step that holds then.
    #[inline(always)]
    fn step(&self, time: f64) -> (f64, f64, &Step) {
        let periods = if time < self.period {
            0.0
        } else {
            (time / self.period) as i64 as f64
        };
        let time = if periods > 0.0 {
            time - periods * self.period
        } else {
            time
        };
        (periods, time, self.step_in_first_period(time))
    }

    #[inline(always)]
    fn step_in_first_period(&self, time: f64) -> &Step {
        let first = self.index
            [((time * self.stretches_per_time) as i64 as usize).min(self.index.len() - 1)]
            as usize;
        match self
            .steps
            .get(first + usize::from(self.steps[first].to <= time))
        {
            Some(step) if time < step.to => step,
            _ => self.search(time),
        }
    }

    #[cold]
    fn search(&self, time: f64) -> &Step {
        let index = self.steps.partition_point(|step| step.to <= time);
        &self.steps[index.min(self.steps.len() - 1)]
    }

    /// The integral of the price up to a moment.
    #[inline(always)]
    pub(crate) fn paid(&self, time: f64) -> f64 {
        let (periods, time, step) = self.step(time);
        step.paid
            + (time - step.from) * step.price
            + if periods > 0.0 {
                periods * self.paid_a_period
            } else {
                0.0
            }
    }

    /// The same, but quicker, for a moment before the prices repeat.
    #[inline(always)]
    pub(crate) fn paid_in_first_period(&self, time: f64) -> f64 {
        let step = self.step_in_first_period(time);
        step.paid + (time - step.from) * step.price
    }

    /// When the price that holds at a moment begins, and when it ends.
    #[inline]
    pub(crate) fn changes_around(&self, time: f64) -> [f64; 2] {
        let (periods, _, step) = self.step(time);
        [step.from, step.to].map(|change| {
            if periods > 0.0 {
                change + periods * self.period
            } else {
                change
            }
        })
    }

    /// The first change of price after a moment, if there is one.
    #[inline]
    pub(crate) fn next_change(&self, time: f64) -> Option<PriceChange> {
        let (periods, _, step) = self.step(above(time));
        let shift = if periods > 0.0 {
            periods * self.period
        } else {
            0.0
        };
        step.to.is_finite().then_some(PriceChange {
            time: step.to + shift,
            old_price: step.price,
            is_rise: step.next_price > step.price,
        })
    }

    pub(crate) fn repeats(&self) -> bool {
        self.period.is_finite()
    }

    pub(crate) fn steps(&self) -> usize {
        self.steps.len()
    }

    pub(crate) fn least_price(&self) -> f64 {
        self.least_price
    }

    pub(crate) fn has_whole_times(&self) -> bool {
        self.steps.iter().all(|step| step.to == step.to.floor())
    }
}

#[cfg(test)]
mod tests {
    use super::Tariff;

    #[test]
    fn what_is_paid_is_the_sum_of_the_prices_also_where_steps_crowd_and_repeat() {
        let (starts, prices) = (
            [0.0, 1.0, 2.0, 3.0, 4.0, 50.0],
            [3.0, -1.0, 4.0, 0.0, 2.0, 7.0],
        );
        for period in [60.0, f64::INFINITY] {
            let (tariff, mut paid) = (Tariff::new(&starts, &prices, period).unwrap(), 0.0);
            for time in (0..200).map(f64::from) {
                assert_eq!(tariff.paid(time), paid);
                paid += prices[starts.partition_point(|&start| start <= time % period) - 1];
            }
        }
        assert!(
            Tariff::new(&starts, &prices, 50.0).is_err()
                && Tariff::new(&starts[1..], &prices[1..], 60.0).is_err()
        );
    }
}
