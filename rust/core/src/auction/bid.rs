//! Rounds of bids: a subgradient method with momentum, whose running mean is what the proof uses.

use fastrand::Rng;

use super::offers::Catalogue;
use super::route::{Booking, Scales};
use super::tariff::{Tariff, peak, whole};
use super::{Auction, Pace};
use crate::lanes::{Kernel, Lanes};

/// A job asks the factories that it chose in this many rounds before, and each other at these odds.
const MEMORY: u32 = 12;
const CURIOSITY: u32 = 8;
/// The steps by which a bid raises its slots for the rest of the round, or all jobs would take the same moment.
const AT_ONCE: f32 = 2.0;
/// A round's weight in the trend of a slot's demand, and how many more steps the price takes for that trend.
const TREND_WEIGHT: f32 = 0.02;
const MOMENTUM: f32 = 16.0;

/// One machine's slots.
pub struct Market {
    pub means: Vec<f32>,
    prices: Vec<f32>,
    trends: Vec<f32>,
    /// The work that this round has put into each slot.
    booked: Vec<f32>,
    /// Whether it ever had a price or a booking.
    pub active: bool,
}

pub struct Bidders {
    pub markets: Vec<Market>,
    tariff: Tariff,
    /// Jobs × factories: the last round in which the job chose the factory.
    chosen: Vec<u32>,
    round: u32,
    rng: Rng,
}

impl Bidders {
    pub fn new(catalogue: &Catalogue, prices: &[f64], slots: usize) -> Self {
        let market = |&price: &f64| {
            let (prices, zeros) = (vec![price as f32; slots], vec![0.0; slots]);
            Market { means: prices.clone(), prices, trends: zeros.clone(), booked: zeros, active: price > 0.0 }
        };
        Self {
            markets: prices.iter().map(market).collect(),
            tariff: Tariff::new(prices.len(), slots),
            chosen: vec![0; catalogue.jobs * catalogue.factories],
            round: 0,
            rng: Rng::with_seed(0),
        }
    }

    /// All factories, beginning with the one that a job chose last: a good route cuts the other searches short.
    #[inline(always)]
    pub fn factories(&self, job: usize, factories: usize) -> impl Iterator<Item = usize> + use<> {
        let latest = (0..factories).max_by_key(|factory| self.chosen[job * factories + factory]).unwrap_or(0);
        (latest..factories).chain(0..latest)
    }
}

impl Market {
    #[inline(always)]
    fn book(&mut self, start: f32, end: f32) {
        for (slot, booked) in self.booked.iter_mut().enumerate().take(end as usize + 1).skip(start as usize) {
            *booked += end.min(slot as f32 + 1.0) - start.max(slot as f32);
        }
        self.active = true;
    }

    #[inline(always)]
    fn close_round(&mut self, pace: Pace) {
        let slots = self.prices.iter_mut().zip(&mut self.means).zip(self.trends.iter_mut().zip(&mut self.booked));
        for ((price, mean), (trend, booked)) in slots {
            let excess = std::mem::take(booked) - 1.0;
            let next_trend = *trend + TREND_WEIGHT * (excess - *trend);
            let next_price = *price + pace.step * (excess + MOMENTUM * next_trend);
            (*price, *trend) = if next_price > 0.0 { (next_price, next_trend) } else { (0.0, 0.0) };
            // A mean that faded away would become subnormal, and those are slow.
            let next_mean = *mean + pace.weight * (*price - *mean);
            *mean = if next_mean > 1e-3 * pace.step { next_mean } else { 0.0 };
        }
    }
}

pub struct Bidding<'a> {
    pub auction: &'a mut Auction,
    pub deadline: f64,
    pub rounds: u32,
    pub pace: Pace,
}

impl Kernel for Bidding<'_> {
    type Output = ();

    #[inline(always)]
    fn run<L: Lanes>(self) {
        let Auction { catalogue, bidders, routers, .. } = self.auction;
        let (slots, factories, at_once) = (bidders.tariff.slots, catalogue.factories, AT_ONCE * self.pace.step);
        let (mut jobs, mut bookings) = (Vec::from_iter(0..catalogue.jobs), Vec::new());
        for _ in 0..self.rounds {
            let mut highest = 0.0f32;
            for market in bidders.markets.iter().filter(|market| market.active) {
                highest = highest.max(peak(&market.prices));
            }
            highest += at_once * jobs.len() as f32;
            let Some(scales) = Scales::new(catalogue, self.deadline, slots, highest, false) else { return };
            let units = scales.units_per_price();
            for (machine, market) in bidders.markets.iter().enumerate().filter(|(_, market)| market.active) {
                // The bids will raise a full slot by `at_once`, so it begins the round at half of that less.
                for (entry, price) in bidders.tariff.prices_mut(machine).iter_mut().zip(&market.prices) {
                    *entry = whole((price - 0.5 * at_once).max(0.0) * units);
                }
                bidders.tariff.add_up::<L>(machine);
            }

            bidders.round += 1;
            bidders.rng.shuffle(&mut jobs);
            for &job in &jobs {
                let (mut least, mut home) = (f64::INFINITY, None);
                for factory in bidders.factories(job, factories) {
                    let is_recent = bidders.round - bidders.chosen[job * factories + factory] <= MEMORY;
                    if (home.is_none() || is_recent || bidders.rng.u32(..CURIOSITY) == 0)
                        && routers.improve::<L>(catalogue.offers(job, factory), &bidders.tariff, scales, &mut least)
                    {
                        home = Some(factory);
                    }
                }
                let Some(factory) = home else { continue };
                bidders.chosen[job * factories + factory] = bidders.round;
                routers.trace(&bidders.tariff, &mut bookings);
                for Booking { machine, start, duration } in bookings.drain(..) {
                    let [start, end] = [start, start + duration].map(|moment| (moment as f32).min(slots as f32));
                    bidders.markets[machine].book(start, end);
                    let nearest = (start + 0.5) as usize..(end + 0.5) as usize;
                    bidders.tariff.raise::<L>(machine, nearest, (at_once * units) as i32);
                }
            }
            for market in bidders.markets.iter_mut().filter(|market| market.active) {
                market.close_round(self.pace);
            }
        }
    }
}
