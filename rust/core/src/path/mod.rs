//! A job's cheapest path through time: a machine, a place in its sequence and a start for each of
//! the job's operations.
//!
//! Each operation gets a list of *gaps*, the places between two neighbours on a machine where it
//! may fit. Dynamic programming over the gaps and their times then finds the cheapest way through
//! them. It pays every term of the cost, and keeps to closures, waits and blocking.
//!
//! Only a few starts in each gap are tried, such as at its edges and where the price changes. So
//! the work depends on how much happens in a region, and not on its length or on the unit of time.

mod gaps;
mod labels;
mod ranks;
mod slot;
#[cfg(test)]
mod tests;

use fastrand::Rng;
use gaps::Gaps;
pub use gaps::least_cost;
use labels::Labels;
use ranks::Ranks;

use crate::schedule::cost::Charges;
use crate::schedule::{OperationId, Region, Slack, Timetable};
use crate::timing::Span;

/// What a path is wanted for.
pub struct Query<'q, 'a> {
    pub timetable: &'q Timetable<'a>,
    /// None of its operations may be placed, and it must have one.
    pub job: usize,
    /// The path lies within this.
    pub region: Region,
    /// Without it, the path fits between the other operations as they are.
    pub leeway: Option<Leeway<'q>>,
    /// The charges for what the path adds to the totals.
    pub charges: &'q Charges,
    pub bias: &'q Bias,
    /// A path that costs more is of no use.
    pub most_cost: f64,
    /// About so many changes of price are tried in one gap, at most.
    pub most_price_changes: usize,
}

impl Query<'_, '_> {
    #[inline(always)]
    fn delay_cost(&self) -> f64 {
        self.leeway.map_or(0.0, |leeway| leeway.delay_cost)
    }
}

/// How a path may make other operations give way.
#[derive(Clone, Copy)]
pub struct Leeway<'q> {
    pub slack: &'q Slack,
    /// How far the path may reach into the time of a neighbour on the machine.
    pub most_displacement: f64,
    /// A guess at the cost of each unit of time by which it pushes one beyond its slack.
    pub delay_cost: f64,
}

/// Preferences that steer the choice of a path but are no part of its cost. All but `noise` are for
/// each unit of time.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bias {
    /// For reaching into the time of a neighbour.
    pub displacement: f64,
    /// For the job's waiting between its operations.
    pub waiting: f64,
    /// For the end of the path. Above 0 it favours early paths, and below 0 late ones.
    pub haste: f64,
    /// For holding a machine, which others then cannot have.
    pub machine_time: f64,
    /// For lengthening the changeovers, likewise.
    pub changeover_time: f64,
    /// Each gap gets a random bias of up to this much.
    pub noise: f64,
}

/// Where and when one operation runs.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    pub id: OperationId,
    pub mode: usize,
    /// The operation that it follows on the machine, unless it comes first.
    pub previous: Option<OperationId>,
    pub span: Span,
}

/// The best path that has been found so far, over one or more queries.
#[derive(Clone, Debug)]
pub struct Path {
    /// In the order of the route. It is empty until a path is found.
    pub placements: Vec<Placement>,
    /// Its cost plus its bias.
    pub score: f64,
}

impl Default for Path {
    fn default() -> Self {
        Self {
            placements: Vec::new(),
            score: f64::INFINITY,
        }
    }
}

impl Path {
    pub fn clear(&mut self) {
        self.placements.clear();
        self.score = f64::INFINITY;
    }
}

/// Working memory. Each method replaces `best` if it finds a path with a lower score, and says
/// whether it did.
#[derive(Default)]
pub struct PathFinder<'a> {
    gaps: Gaps,
    labels: Labels<'a>,
    ranks: Ranks,
}

impl<'a> PathFinder<'a> {
    /// Tries all gaps of the region, so the job may overtake others between two stages.
    pub fn through_any_gaps(
        &mut self,
        query: &Query<'_, 'a>,
        rng: &mut Rng,
        best: &mut Path,
    ) -> bool {
        if !self.gaps.prepare(query) {
            return false;
        }
        self.gaps.list_all(query, rng);
        self.labels.search(query, &self.gaps, best)
    }

    /// Puts the region's jobs in one order and tries each rank in it. At all its machines the job
    /// then follows those of a lower rank and precedes the rest, so it overtakes none.
    pub fn at_any_rank(&mut self, query: &Query<'_, 'a>, rng: &mut Rng, best: &mut Path) -> bool {
        if !self.gaps.prepare(query) {
            return false;
        }
        self.ranks.begin(query, &mut self.gaps, rng);
        let mut is_improved = self.labels.search(query, &self.gaps, best);
        while self.ranks.advance(query, &mut self.gaps, rng) {
            is_improved |= self.labels.search(query, &self.gaps, best);
        }
        is_improved
    }
}
