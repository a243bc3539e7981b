//! A factory with one machine a stage, as tables with a row of stages for each job and each pair of
//! families.

use super::job_before;
use super::kernel::MOST_BLOCKS;
use crate::Shop;
use crate::schedule::Timetable;
use crate::schedule::cost::Term;
use crate::search::fast::clock::HORIZON;
use crate::search::fast::line::Totals;
use crate::shop::Rule;
use crate::simd::{Block, WIDTH};

/// Longest waits are handled only if no wait at all can vary.
const HANDLES: &[Rule] = &[
    Rule::LateMachines,
    Rule::Bars,
    Rule::Floor,
    Rule::Changeovers,
    Rule::ShortestWaits,
    Rule::LongestWaits,
    Rule::Blocking,
    Rule::DueDates,
];
/// The tables by pairs of all factories may take this many bytes.
const MOST_BYTES: usize = 1 << 27;
/// An operation adds at most this many times to a makespan: its duration, its changeover, its wait
/// and the time until its machine is available.
const TIMES_PER_OPERATION: usize = 4;
/// A time to which this is added never wins a maximum.
const OUT_OF_REACH: f64 = -(HORIZON as f64);

#[derive(Debug, Default)]
pub struct FlowShop {
    /// A row has this many blocks, with a lane for each stage. Further lanes are stages that take
    /// no time.
    pub blocks: usize,
    /// A row for each job: its starts if it never waits for a machine.
    pub starts: Vec<Block>,
    /// A row for each job: its ends likewise.
    pub ends: Vec<Block>,
    /// One row with the shortest wait after each stage that blocks, and `OUT_OF_REACH` elsewhere.
    /// It is empty if no stage blocks.
    pub blocking_waits: Vec<Block>,
    /// The same row with 0 in place of each wait.
    pub blocking_mask: Vec<Block>,
    /// A row for each pair of families. Those before the first job include the time until the
    /// machine is available.
    pub changeovers: Vec<Block>,
    /// By pair. If no wait can vary, each job is a family and ends a fixed time after the one
    /// before. That replaces all the rows.
    delays: Vec<i32>,
    /// By pair: the energy of its changeovers at all stages.
    changeover_energies: Vec<f64>,
    /// The family of each job.
    families: Vec<usize>,
    /// This further family stands before the first job and after the last.
    edge_family: usize,
}

impl FlowShop {
    /// One for each factory, if all are flow shops whose times are whole and not too large.
    pub fn all(shop: &Shop) -> Option<Vec<Self>> {
        if !shop.has_only(HANDLES) || !has_one_machine_a_stage(shop) || !times_fit_ticks(shop) {
            return None;
        }
        let factories = 0..shop.factories();
        let waits = &shop.plant().waits[..shop.stages() - 1];
        let has_fixed_waits = waits.iter().all(|wait| wait.least == wait.most);
        if has_fixed_waits
            && !shop.has_due_dates()
            && pairs_fit_memory(shop, shop.jobs(), size_of::<i32>())
        {
            let with_delays = |factory| Self::with_delays(shop, factory);
            return Some(factories.map(with_delays).collect());
        }
        let blocks = shop.stages().div_ceil(WIDTH).next_power_of_two();
        let suits_rows = !shop.rules().contains(&Rule::LongestWaits)
            && blocks <= MOST_BLOCKS
            && pairs_fit_memory(shop, shop.plant().families, blocks * size_of::<Block>());
        let with_rows = |factory| Self::with_rows(shop, factory, blocks);
        suits_rows.then(|| factories.map(with_rows).collect())
    }

    fn with_rows(shop: &Shop, factory: usize, blocks: usize) -> Self {
        let machines: Vec<_> = (0..shop.stages())
            .map(|stage| machine_at(shop, factory, stage))
            .collect();
        let mut flow_shop = Self {
            blocks,
            families: shop.plant().family.clone(),
            edge_family: shop.plant().families,
            ..Self::default()
        };
        for job in 0..shop.jobs() {
            flow_shop.add_job(shop, &machines, job);
        }
        if shop.has_ties() {
            flow_shop.add_blocking(shop);
        }
        for from in 0..=flow_shop.edge_family {
            for to in 0..=flow_shop.edge_family {
                flow_shop.add_changeovers(shop, &machines, from, to);
            }
        }
        flow_shop
    }

    fn add_job(&mut self, shop: &Shop, machines: &[usize], job: usize) {
        let mut starts = Vec::new();
        let mut ends = Vec::new();
        let mut time = 0.0;
        for (stage, &machine) in machines.iter().enumerate() {
            starts.push(time);
            // A job with a barred machine never comes to this factory.
            if shop.permits(job, machine) {
                time += shop.duration(job, machine);
            }
            ends.push(time);
            time += shop.wait(stage).least;
        }
        push_row(&mut self.starts, self.blocks, &starts, time);
        push_row(&mut self.ends, self.blocks, &ends, time);
    }

    fn add_blocking(&mut self, shop: &Shop) {
        let mut waits = vec![OUT_OF_REACH; shop.stages()];
        let mut mask = vec![OUT_OF_REACH; shop.stages()];
        for (stage, wait) in shop.plant().waits.iter().enumerate() {
            if wait.blocking {
                waits[stage] = wait.least;
                mask[stage] = 0.0;
            }
        }
        push_row(&mut self.blocking_waits, self.blocks, &waits, OUT_OF_REACH);
        push_row(&mut self.blocking_mask, self.blocks, &mask, OUT_OF_REACH);
    }

    /// Appends the row and the energy of the changeovers between two families.
    fn add_changeovers(&mut self, shop: &Shop, machines: &[usize], from: usize, to: usize) {
        let mut times = Vec::new();
        let mut energy = 0.0;
        // Nothing follows the last job, so that row is left at 0.
        if to != self.edge_family {
            for &machine in machines {
                let rules = shop.rules_of(machine);
                let is_first_job = from == self.edge_family;
                let set_up_for = if is_first_job { rules.family } else { from };
                let mut time = shop.changeover(rules, set_up_for, to);
                energy += time * rules.changeover_power;
                if is_first_job {
                    time += shop.machines()[machine].available;
                }
                times.push(time);
            }
        }
        push_row(&mut self.changeovers, self.blocks, &times, 0.0);
        self.changeover_energies.push(energy);
    }

    /// Finds what each job adds to each other by timing the two on a timetable.
    fn with_delays(shop: &Shop, factory: usize) -> Self {
        let edge_family = shop.jobs();
        let mut flow_shop = Self {
            families: (0..shop.jobs()).collect(),
            edge_family,
            ..Self::default()
        };
        let mut timetable = Timetable::empty(shop);
        let mut totals_without_work = |families: &[usize]| {
            let is_job = |&family: &usize| family != edge_family && shop.can_make(family, factory);
            let jobs: Vec<_> = families.iter().copied().filter(is_job).collect();
            let work_of = |&job: &usize| shop.least_energy(job, factory);
            let mut totals = totals_of(&mut timetable, factory, &jobs);
            totals.energy -= jobs.iter().map(work_of).sum::<f64>();
            totals
        };
        for from in 0..=edge_family {
            let alone = totals_without_work(&[from]);
            for to in 0..=edge_family {
                let both = if to == from {
                    alone
                } else {
                    totals_without_work(&[from, to])
                };
                flow_shop
                    .delays
                    .push((both.makespan - alone.makespan) as i32);
                flow_shop
                    .changeover_energies
                    .push(both.energy - alone.energy);
            }
        }
        flow_shop
    }

    #[inline(always)]
    pub fn has_fixed_delays(&self) -> bool {
        !self.delays.is_empty()
    }

    /// The index of two neighbouring jobs in the tables by pairs. Either may be missing.
    #[inline(always)]
    pub fn pair(&self, from: Option<&usize>, to: Option<&usize>) -> usize {
        self.family_of(from) * (self.edge_family + 1) + self.family_of(to)
    }

    #[inline(always)]
    fn family_of(&self, job: Option<&usize>) -> usize {
        match job {
            Some(&job) => self.families[job],
            None => self.edge_family,
        }
    }

    /// How much later the second job of a pair ends than the first, if there are fixed delays.
    #[inline(always)]
    pub fn delay(&self, pair: usize) -> f64 {
        self.delays[pair].into()
    }

    #[inline(always)]
    pub fn changeover_energy(&self, pair: usize) -> f64 {
        self.changeover_energies[pair]
    }

    /// What a stretch of jobs at a rank of an order adds to the sum of some value over all pairs of
    /// neighbours. It leaves out the pairs inside the stretch, which are the same at every rank.
    #[inline(always)]
    pub fn added_at_ends(
        &self,
        order: &[usize],
        rank: usize,
        stretch: &[usize],
        value: impl Fn(usize) -> f64,
    ) -> f64 {
        let before = job_before(order, rank);
        let after = order.get(rank);
        let entering = value(self.pair(before, stretch.first()));
        let leaving = value(self.pair(stretch.last(), after));
        let parted = value(self.pair(before, after));
        entering + leaving - parted
    }
}

/// The only machine that a factory has at a stage.
pub fn machine_at(shop: &Shop, factory: usize, stage: usize) -> usize {
    shop.group(factory, stage)[0]
}

fn has_one_machine_a_stage(shop: &Shop) -> bool {
    let is_flow_shop =
        |factory| (0..shop.stages()).all(|stage| shop.group(factory, stage).len() == 1);
    (0..shop.factories()).all(is_flow_shop)
}

/// Whether the shop's own times can serve as ticks: they are whole, and no sum passes the horizon.
fn times_fit_ticks(shop: &Shop) -> bool {
    let mut longest = 0.0_f64;
    let mut note = |time: f64| {
        if time.is_finite() {
            longest = longest.max(time);
        }
    };
    for (number, machine) in shop.machines().iter().enumerate() {
        note(machine.available);
        for job in 0..shop.jobs() {
            note(shop.duration(job, number));
        }
    }
    for wait in &shop.plant().waits {
        note(wait.least);
    }
    for &changeover in &shop.plant().changeovers {
        note(changeover);
    }
    let most_times = TIMES_PER_OPERATION * shop.jobs() * shop.stages();
    shop.has_whole_times() && longest * most_times as f64 <= HORIZON.into()
}

/// Whether there is room for an energy and so many bytes of times for each pair of families.
fn pairs_fit_memory(shop: &Shop, families: usize, time_bytes: usize) -> bool {
    let pairs = (families + 1).pow(2);
    shop.factories() * pairs * (time_bytes + size_of::<f64>()) <= MOST_BYTES
}

/// Appends a row of so many blocks to a table. The lanes beyond the times get the padding.
fn push_row(table: &mut Vec<Block>, blocks: usize, times: &[f64], padding: f64) {
    for block in 0..blocks {
        let time = |lane| *times.get(block * WIDTH + lane).unwrap_or(&padding) as i32;
        table.push(Block(std::array::from_fn(time)));
    }
}

/// The totals of some jobs in one order, by the definition. The timetable must be empty, and is
/// left so.
pub fn totals_of(timetable: &mut Timetable, factory: usize, jobs: &[usize]) -> Totals {
    let shop = timetable.shop();
    let empty = timetable.checkpoint();
    let mut makespan = 0.0;
    for &job in jobs {
        let route = timetable.sequences.route(job);
        let modes = shop
            .route(job)
            .map(|stage| machine_at(shop, factory, stage));
        timetable.append(factory, &route.ids().zip(modes).collect::<Vec<_>>());
        makespan = timetable.times[route.last()].end;
    }
    let amounts = timetable.rescore().totals;
    timetable.roll_back(&empty);
    Totals {
        makespan,
        tardiness: amounts[Term::Tardiness],
        energy: amounts[Term::Consumption],
        ..Totals::default()
    }
}
