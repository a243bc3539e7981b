//! The places where each operation of a path may go, with quick estimates of the least that they
//! cost. Those take the lowest price, so they can be too high for a saving, and then hide a path.

use std::ops::Range;

use fastrand::Rng;

use super::Query;
use crate::Shop;
use crate::pareto::above;
use crate::schedule::cost::{Charges, Term};
use crate::schedule::{OperationId, Times};
use crate::shop::MachineRules;
use crate::timing::{Span, earlier, later};

/// One operation of the path.
#[derive(Clone, Debug)]
pub struct Stop {
    pub id: OperationId,
    /// It starts and ends within this, or else the rest of the path has no room.
    pub window: Span,
    /// The least time between its end and the next start.
    pub least_wait: f64,
    /// Its entries of [`Gaps::hosts`] and of [`Gaps::gaps`].
    pub hosts: Range<usize>,
    pub gaps: Range<usize>,
}

/// A machine that can do an operation.
#[derive(Clone, Debug)]
pub struct Host {
    pub machine: usize,
    /// The least duration among its modes.
    pub shortest: f64,
    /// The least that a unit of time of changeover can cost there.
    changeover_cost: f64,
    /// Its entries of [`Gaps::choices`].
    pub choices: Range<usize>,
}

/// A mode in which a host can do its operation.
#[derive(Clone, Copy, Debug)]
pub struct Choice {
    pub mode: usize,
    pub duration: f64,
    /// The cost of the work at the lowest price.
    pub least_cost: f64,
    pub bias: f64,
}

/// The place between two neighbours on a machine.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    /// The entry of [`Gaps::hosts`].
    pub host: usize,
    pub previous: Option<OperationId>,
    /// The operation must lie within this.
    pub room: Span,
    /// A job that leaves after this pushes another operation beyond its slack.
    pub slack_ends: f64,
    /// The cost of the changeovers that it adds, at the lowest price.
    pub least_cost: f64,
    pub bias: f64,
}

#[derive(Default)]
pub struct Gaps {
    pub stops: Vec<Stop>,
    pub hosts: Vec<Host>,
    pub choices: Vec<Choice>,
    pub gaps: Vec<Gap>,
    /// A path that pushes another operation further beyond its slack costs too much.
    most_delay: f64,
}

impl Gaps {
    /// Lists the stops and their hosts, but no gaps yet. It returns false if no path can be cheap
    /// enough.
    pub fn prepare(&mut self, query: &Query) -> bool {
        self.stops.clear();
        self.hosts.clear();
        self.choices.clear();
        self.gaps.clear();
        let sequences = &query.timetable.sequences;
        let mut ready = later(query.region.span.start, sequences.shop.release(query.job));
        let mut spare_cost = query.most_cost;
        for id in sequences.route(query.job).ids() {
            let first_host = self.hosts.len();
            let first_choice = self.choices.len();
            self.list_hosts(query, id);
            let costs = self.choices[first_choice..].iter().map(|it| it.least_cost);
            spare_cost -= costs.fold(f64::INFINITY, earlier);
            let stop = Stop {
                id,
                window: Span::at(ready),
                least_wait: sequences[id].wait.least,
                hosts: first_host..self.hosts.len(),
                gaps: 0..0,
            };
            ready += self.shortest(&stop) + stop.least_wait;
            self.stops.push(stop);
        }
        if spare_cost.is_nan() || spare_cost < 0.0 {
            return false;
        }
        self.most_delay = query.leeway.map_or(0.0, |it| spare_cost / it.delay_cost);
        self.close_windows(query, spare_cost);
        true
    }

    fn list_hosts(&mut self, query: &Query, id: OperationId) {
        let shop = query.timetable.shop();
        let operation = &query.timetable.sequences[id];
        let rate = query.charges[Term::Consumption].rate;
        for &machine in shop.machines_at(query.region.factory, operation.stage) {
            if !shop.permits(operation.job, machine) {
                continue;
            }
            let first_choice = self.choices.len();
            let mut shortest = f64::INFINITY;
            for &mode in shop.modes_of(machine) {
                let duration = shop.duration(operation.job, mode);
                shortest = earlier(shortest, duration);
                self.choices.push(Choice {
                    mode,
                    duration,
                    least_cost: rate * least_consumption(shop, operation.job, mode),
                    bias: query.bias.machine_time * duration,
                });
            }
            let rules = shop.rules_of(machine);
            let changeover_power = rules.changeover_power - shop.machines()[machine].idle_power;
            self.hosts.push(Host {
                machine,
                shortest,
                changeover_cost: rate * changeover_power * least_price(rules),
                choices: first_choice..self.choices.len(),
            });
        }
    }

    /// Gives each stop the latest end that leaves time for the later ones.
    fn close_windows(&mut self, query: &Query, spare_cost: f64) {
        let meter = query.timetable.meter();
        let affordable = meter.last_affordable_end(query.job, query.charges, spare_cost);
        let mut last_end = earlier(query.region.span.end, affordable);
        for index in (0..self.stops.len()).rev() {
            self.stops[index].window.end = last_end;
            if let Some(before) = index.checked_sub(1) {
                last_end -= self.shortest(&self.stops[index]) + self.stops[before].least_wait;
            }
        }
    }

    fn shortest(&self, stop: &Stop) -> f64 {
        let hosts = self.hosts[stop.hosts.clone()].iter();
        hosts.map(|host| host.shortest).fold(f64::INFINITY, earlier)
    }

    /// Lists for each stop all gaps in its window that may be long enough.
    pub fn list_all(&mut self, query: &Query, rng: &mut Rng) {
        for stop in 0..self.stops.len() {
            let first_gap = self.gaps.len();
            for host in self.stops[stop].hosts.clone() {
                self.list_on_host(query, stop, host, rng);
            }
            self.stops[stop].gaps = first_gap..self.gaps.len();
        }
    }

    fn list_on_host(&mut self, query: &Query, stop: usize, host: usize, rng: &mut Rng) {
        let sequences = &query.timetable.sequences;
        let window = self.stops[stop].window;
        let Host {
            machine, shortest, ..
        } = self.hosts[host];
        let mut previous = None;
        loop {
            let next = sequences.after(machine, previous);
            let room = self.rough_room(query, window, previous, next);
            if room.start + shortest > above(window.end) {
                return;
            }
            if room.start + shortest <= above(room.end) {
                let gap = self.gap(query, stop, host, previous, rng);
                if gap.room.start + shortest <= above(gap.room.end) {
                    self.gaps.push(gap);
                }
            }
            if next.is_none() {
                return;
            }
            previous = next;
        }
    }

    /// The time between two neighbours once they have given way, if no changeovers were needed.
    #[inline(always)]
    fn rough_room(
        &self,
        query: &Query,
        window: Span,
        previous: Option<OperationId>,
        next: Option<OperationId>,
    ) -> Span {
        let times = &query.timetable.times;
        let displacement = query.leeway.map_or(0.0, |it| it.most_displacement);
        let mut room = window;
        if let Some(previous) = previous {
            room.start = later(room.start, times[previous].end - displacement);
            room.start = later(room.start, earliest_times(query)[previous].end);
        }
        if let Some(next) = next {
            room.end = earlier(room.end, times[next].start + displacement);
            room.end = earlier(room.end, latest_times(query)[next].start + self.most_delay);
        }
        room
    }

    /// The gap after `previous` on a host, or else at the start of its sequence.
    #[inline(always)]
    pub fn gap(
        &self,
        query: &Query,
        stop: usize,
        host: usize,
        previous: Option<OperationId>,
        rng: &mut Rng,
    ) -> Gap {
        let sequences = &query.timetable.sequences;
        let stop = &self.stops[stop];
        let machine = self.hosts[host].machine;
        let rules = sequences.shop.rules_of(machine);
        let family = sequences[stop.id].family;
        let next = sequences.after(machine, previous);
        let mut room = self.rough_room(query, stop.window, previous, next);

        let mut added_changeovers = sequences.changeover(rules, previous, family);
        let free = earliest_times(query).machine_free(sequences, machine, previous);
        room.start = later(room.start, rules.changed_over(free, added_changeovers));

        let mut slack_ends = f64::INFINITY;
        if let Some(next) = next {
            let changeover = sequences.changeover(rules, Some(stop.id), sequences[next].family);
            slack_ends = rules.changeover_begins(latest_times(query)[next].start, changeover);
            added_changeovers += changeover - sequences[next].changeover;
        }
        room.end = earlier(room.end, slack_ends + self.most_delay);
        Gap {
            host,
            previous,
            room,
            slack_ends,
            least_cost: self.hosts[host].changeover_cost * added_changeovers,
            bias: query.bias.changeover_time * added_changeovers + query.bias.noise * rng.f64(),
        }
    }

    #[inline]
    pub fn choices_in(&self, gap: &Gap) -> &[Choice] {
        &self.choices[self.hosts[gap.host].choices.clone()]
    }
}

#[inline(always)]
fn earliest_times<'q>(query: &Query<'q, '_>) -> &'q Times {
    query
        .leeway
        .map_or(&query.timetable.times, |leeway| &leeway.slack.earliest)
}

#[inline(always)]
fn latest_times<'q>(query: &Query<'q, '_>) -> &'q Times {
    query
        .leeway
        .map_or(&query.timetable.times, |leeway| &leeway.slack.latest)
}

/// The least that the work of a job can cost in a factory. It is infinite if the factory has no
/// machine for it at some stage.
pub fn least_cost(shop: &Shop, charges: &Charges, job: usize, factory: usize) -> f64 {
    let rate = charges[Term::Consumption].rate;
    let least_at = |stage| {
        let modes = shop.permitted(job, factory, stage);
        let costs = modes.map(|mode| rate * least_consumption(shop, job, mode));
        costs.fold(f64::INFINITY, earlier)
    };
    shop.route(job).map(least_at).sum()
}

/// What the work draws above the machine's idle power, at the lowest price.
#[inline]
fn least_consumption(shop: &Shop, job: usize, mode: usize) -> f64 {
    shop.energy_above_idling(job, mode) * least_price(shop.rules_of(shop.machine_of(mode)))
}

#[inline]
fn least_price(rules: &MachineRules) -> f64 {
    rules.tariff.as_ref().map_or(1.0, |it| it.least_price())
}
