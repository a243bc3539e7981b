//! A tariff and a calendar in one table, so that pricing work takes two look-ups however many
//! closures it spans. Prices that repeat are written out, which saves dividing by their period.

use super::{Calendar, Tariff, earlier};

/// At least so many steps are written out, if the prices go on changing.
const WRITTEN_OUT: usize = 1024;

#[derive(Clone, Debug)]
pub struct OpenPrices {
    /// The price while the machine is open, and 0 while it is closed.
    tariff: Tariff,
    /// The table holds up to this moment.
    until: f64,
}

impl OpenPrices {
    /// `None` if the tariff itself is as quick, or if the two make no table.
    pub fn new(tariff: &Tariff, calendar: Option<&Calendar>) -> Option<Self> {
        let repeats_soon = tariff.repeats() && tariff.steps() < WRITTEN_OUT;
        if calendar.is_none() && !repeats_soon {
            return None;
        }
        let mut starts = Vec::new();
        let mut prices = Vec::new();
        let mut time = 0.0;
        while starts.len() < WRITTEN_OUT + 2 * tariff.steps() {
            let Some(change) = tariff.next_change(time) else {
                break;
            };
            let [opens, closes] = match calendar {
                Some(calendar) => calendar.open_spans(time, f64::INFINITY).next()?,
                None => [time, f64::INFINITY],
            };
            starts.push(time);
            if opens > time {
                prices.push(0.0);
                time = opens;
            } else {
                prices.push(change.old_price);
                time = earlier(change.time, closes);
            }
        }
        Some(Self {
            tariff: Tariff::new(&starts, &prices, f64::INFINITY).ok()?,
            until: time,
        })
    }

    /// The integral of the price over the open time between two moments, if the table goes so far.
    #[inline(always)]
    pub fn paid(&self, from: f64, to: f64) -> Option<f64> {
        if from < 0.0 || to > self.until {
            return None;
        }
        Some(self.tariff.paid_in_first_period(to) - self.tariff.paid_in_first_period(from))
    }
}
