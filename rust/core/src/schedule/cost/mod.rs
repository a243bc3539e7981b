//! The cost of a timetable, as a sum of terms.
//!
//! A term is an amount, such as tardiness, that adds up over the operations, the machines and the
//! makespan. A [`Charge`] says what the amount costs. To add a term, write a file with its
//! function, name it in [`Term`], and call it from [`Meter`]. All moves and the cheapest path then
//! see it.

mod change;
mod consumption;
mod lateness;

use std::ops::{Add, AddAssign, Index, IndexMut, Sub};

pub use change::EarlierPlan;
pub use consumption::{Booking, of_booking, of_idling, of_standby};
pub use lateness::tardiness;

use super::{Operation, Sequences};
use crate::Shop;
use crate::timing::{Span, earlier, later};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Term {
    /// The energy, or what it costs if the shop has prices.
    Consumption,
    /// How long after their due dates the jobs end, times their weights.
    Tardiness,
    /// How long after the deadline the jobs end.
    Overrun,
    /// The number of operations that have another machine than in the earlier plan.
    Moved,
    /// The number of operations that follow one which they preceded in the earlier plan.
    Reordered,
}

impl Term {
    pub const ALL: [Self; 5] = [
        Self::Consumption,
        Self::Tardiness,
        Self::Overrun,
        Self::Moved,
        Self::Reordered,
    ];
}

/// Measures the terms.
#[derive(Clone, Copy)]
pub struct Meter<'a> {
    pub shop: &'a Shop,
    /// When all jobs are to have ended. It may be infinite.
    pub deadline: f64,
    pub earlier_plan: Option<&'a EarlierPlan>,
}

impl<'a> Meter<'a> {
    /// A meter without a deadline or an earlier plan.
    pub fn new(shop: &'a Shop) -> Self {
        Self {
            shop,
            deadline: f64::INFINITY,
            earlier_plan: None,
        }
    }

    /// Tells `count` what an operation and the changeover before it add to each term.
    #[inline(always)]
    pub fn measure(&self, operation: &Operation, span: Span, mut count: impl FnMut(Term, f64)) {
        let consumption = of_booking(self.shop, Booking::of(operation), span);
        count(Term::Consumption, consumption);
        if operation.ends_job {
            count(
                Term::Tardiness,
                tardiness(self.shop, operation.job, span.end),
            );
            count(Term::Overrun, lateness::overrun(self.deadline, span.end));
        }
        if let Some(earlier_plan) = self.earlier_plan {
            count(Term::Moved, earlier_plan.moved(operation));
            count(Term::Reordered, earlier_plan.reordered(operation));
        }
    }

    /// The same amounts, as a list.
    #[inline(always)]
    pub fn of_operation(&self, operation: &Operation, span: Span) -> Amounts {
        let mut amounts = Amounts::default();
        self.measure(operation, span, |term, amount| amounts[term] = amount);
        amounts
    }

    /// What a machine adds by being in use, from its first changeover until its last job leaves.
    #[inline]
    pub fn of_machine(&self, machine: usize, in_use: Span) -> Amounts {
        let mut amounts = Amounts::default();
        amounts[Term::Consumption] = of_idling(self.shop, machine, in_use);
        amounts
    }

    /// Whether `of_sequence` can be other than 0. Any change to a machine then has it measured
    /// anew.
    #[inline]
    pub fn reads_sequences(&self) -> bool {
        self.earlier_plan.is_some()
    }

    /// What only a machine's whole sequence shows. The cheapest path does not see this.
    #[inline]
    pub fn of_sequence(&self, sequences: &Sequences, machine: usize) -> Amounts {
        let mut amounts = Amounts::default();
        if let Some(earlier_plan) = self.earlier_plan {
            amounts[Term::Reordered] = earlier_plan.reordered_around_newcomers(sequences, machine);
        }
        amounts
    }

    /// What the plant adds by running until the makespan.
    #[inline]
    pub fn of_makespan(&self, makespan: f64) -> Amounts {
        let mut amounts = Amounts::default();
        let standby = |&machine: &usize| of_standby(self.shop, machine, makespan);
        amounts[Term::Consumption] = self.shop.always_on().iter().map(standby).sum();
        amounts
    }

    /// A job that ends after this costs more than `most` by its lateness alone.
    pub fn last_affordable_end(&self, job: usize, charges: &Charges, most: f64) -> f64 {
        let mut end = self.deadline + charges[Term::Overrun].most_amount(most);
        if self.shop.due(job).is_finite() && self.shop.plant().weight[job] > 0.0 {
            let tardiness = charges[Term::Tardiness].most_amount(most);
            end = earlier(
                end,
                self.shop.due(job) + tardiness / self.shop.plant().weight[job],
            );
        }
        end
    }
}

/// A value for each term.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct ByTerm<T>([T; Term::ALL.len()]);

pub type Amounts = ByTerm<f64>;

impl Amounts {
    /// The two objectives of a timetable with these totals. The first is a measure of *time*: the
    /// tardiness if the shop has due dates, and else the makespan. The second is the *consumption*.
    pub fn objectives(&self, shop: &Shop, makespan: f64) -> [f64; 2] {
        let time = if shop.has_due_dates() {
            self[Term::Tardiness]
        } else {
            makespan
        };
        [time, self[Term::Consumption]]
    }
}

/// What a term costs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Charge {
    /// The cost of each unit.
    pub rate: f64,
    pub limit: f64,
    /// The further cost of each unit above the limit.
    pub penalty: f64,
}

impl Charge {
    /// An amount that is free up to a limit.
    pub fn above(limit: f64, penalty: f64) -> Self {
        Self {
            rate: 0.0,
            limit,
            penalty,
        }
    }

    #[inline(always)]
    pub fn of(&self, amount: f64) -> f64 {
        self.rate * amount + self.penalty * later(amount - self.limit, 0.0)
    }

    /// Any larger amount costs more than `most`.
    fn most_amount(&self, most: f64) -> f64 {
        if self.penalty > 0.0 {
            self.limit + most / self.penalty
        } else {
            f64::INFINITY
        }
    }
}

pub type Charges = ByTerm<Charge>;

impl Charges {
    /// The cost of a whole timetable.
    #[inline]
    pub fn cost(&self, totals: &Amounts) -> f64 {
        let cost = |term: Term| self[term].of(totals[term]);
        Term::ALL.into_iter().map(cost).sum()
    }

    /// The charges for what is added to some totals. Each limit becomes what they leave of it.
    pub fn on_top_of(mut self, totals: &Amounts) -> Self {
        for term in Term::ALL {
            self[term].limit = later(self[term].limit - totals[term], 0.0);
        }
        self
    }
}

impl<T> Index<Term> for ByTerm<T> {
    type Output = T;

    #[inline]
    fn index(&self, term: Term) -> &T {
        &self.0[term as usize]
    }
}

impl<T> IndexMut<Term> for ByTerm<T> {
    #[inline]
    fn index_mut(&mut self, term: Term) -> &mut T {
        &mut self.0[term as usize]
    }
}

impl Add for Amounts {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|term| self.0[term] + other.0[term]))
    }
}

impl Sub for Amounts {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|term| self.0[term] - other.0[term]))
    }
}

impl AddAssign for Amounts {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
