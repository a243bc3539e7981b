//! The gaps that a job meets at each rank of one order of the jobs.
//!
//! Where no job overtakes another, such an order agrees with the sequences of all machines. Then no
//! operation after the new job holds up one before it. So the slack tells exactly whether the job
//! fits, and waits and blocking cannot deadlock. Where some jobs do overtake, that is only a guess.

use fastrand::Rng;

use super::Query;
use super::gaps::Gaps;
use crate::schedule::{OperationId, Sequences};

#[derive(Default)]
pub struct Ranks {
    /// The region's jobs, each after those that precede it on a machine.
    order: Vec<usize>,
    /// How many of them the new job follows.
    rank: usize,
    /// By job: whether it is in the region and not yet in `order`; and later, whether it is in
    /// `order` and not yet passed.
    is_ahead: Vec<bool>,
    /// The region's jobs by the middle of their time in the plant.
    by_time: Vec<(f64, usize)>,
    /// By machine: the stop and the host that it is, if the new job can use it.
    hosts: Vec<Option<(usize, usize)>>,
}

impl Ranks {
    /// Finds the order, and gives each host one gap: that at the first rank.
    pub fn begin(&mut self, query: &Query, gaps: &mut Gaps, rng: &mut Rng) {
        self.find_order(query);
        let timetable = query.timetable;
        self.hosts.clear();
        self.hosts.resize(timetable.shop().machines().len(), None);
        for stop in 0..gaps.stops.len() {
            gaps.stops[stop].gaps = gaps.stops[stop].hosts.clone();
            for host in gaps.stops[stop].hosts.clone() {
                let machine = gaps.hosts[host].machine;
                self.hosts[machine] = Some((stop, host));
                let previous = self.last_passed(query, machine, None);
                gaps.gaps.push(gaps.gap(query, stop, host, previous, rng));
            }
        }
    }

    /// Moves the gaps on to the next rank at which any of them differs. It returns false if there
    /// is no such rank.
    pub fn advance(&mut self, query: &Query, gaps: &mut Gaps, rng: &mut Rng) -> bool {
        let sequences = &query.timetable.sequences;
        let mut has_moved = false;
        while !has_moved && let Some(&job) = self.order.get(self.rank) {
            self.rank += 1;
            self.is_ahead[job] = false;
            for id in sequences.route(job).ids() {
                let operation = &sequences[id];
                if let Some((stop, host)) = self.hosts[operation.machine]
                    && gaps.gaps[host].previous == operation.previous_on_machine
                {
                    let previous = self.last_passed(query, operation.machine, Some(id));
                    gaps.gaps[host] = gaps.gap(query, stop, host, previous, rng);
                    has_moved = true;
                }
            }
        }
        has_moved
    }

    /// Walks on along a machine's sequence, until the next job is ahead or beyond the region.
    #[inline]
    fn last_passed(
        &self,
        query: &Query,
        machine: usize,
        mut passed: Option<OperationId>,
    ) -> Option<OperationId> {
        let sequences = &query.timetable.sequences;
        while let Some(next) = sequences.after(machine, passed)
            && !self.is_ahead[sequences[next].job]
            && query.timetable.times[next].start <= query.region.span.end
        {
            passed = Some(next);
        }
        passed
    }

    fn find_order(&mut self, query: &Query) {
        let sequences = &query.timetable.sequences;
        let times = &query.timetable.times;
        let region = query.region;
        self.is_ahead.clear();
        self.is_ahead.resize(sequences.shop.jobs(), false);
        self.by_time.clear();
        for job in 0..sequences.shop.jobs() {
            let route = sequences.route(job);
            if route.is_empty() || !sequences[route.first()].is_placed {
                continue;
            }
            let enters = times[route.first()].start;
            let leaves = times[route.last()].end;
            let is_inside = enters <= region.span.end && leaves >= region.span.start;
            if is_inside && sequences.factory_of(route.first()) == region.factory {
                self.is_ahead[job] = true;
                self.by_time.push(((enters + leaves) / 2.0, job));
            }
        }
        self.by_time
            .sort_unstable_by(|one, other| one.0.total_cmp(&other.0));
        self.order.clear();
        for index in 0..self.by_time.len() {
            self.list_after_predecessors(sequences, self.by_time[index].1);
        }
        for &job in &self.order {
            self.is_ahead[job] = true;
        }
        self.rank = 0;
    }

    #[inline]
    fn list_after_predecessors(&mut self, sequences: &Sequences, job: usize) {
        if !std::mem::take(&mut self.is_ahead[job]) {
            return;
        }
        for id in sequences.route(job).ids() {
            if let Some(previous) = sequences[id].previous_on_machine
                && self.is_ahead[sequences[previous].job]
            {
                self.list_after_predecessors(sequences, sequences[previous].job);
            }
        }
        self.order.push(job);
    }
}
