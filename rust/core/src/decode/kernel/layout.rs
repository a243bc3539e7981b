//! The shop, laid out for gathers: by stage and then by factory, so that the costs in use stay in
//! the cache.

use super::changeovers::Changeovers;
use super::number::Number;
use crate::Shop;

/// The most modes at one stage of one factory: each has a bit of a word, beside [`SKIPS`].
pub(super) const WIDEST: usize = 31;
pub(super) const WIDTH_BITS: i32 = 5;

/// In place of the permitted machines: the job has no operation at this stage.
pub(super) const SKIPS: i32 = i32::MIN;

pub(super) struct Layout<N> {
    pub stages: Vec<Stage<N>>,
    /// Empty if every release is 0.
    pub release: Vec<N>,
    pub last_release: N,
    pub energy_shift: u32,
    pub changeovers: Option<Changeovers<N>>,
}

pub(super) struct Stage<N> {
    /// The most machines that a factory has here.
    pub width: usize,
    pub jobs: i32,
    /// For each factory: how many modes the ones before it have here, above [`WIDTH_BITS`] for how
    /// many it has.
    pub mode_groups: Vec<i32>,
    /// The same for the machines.
    pub machine_groups: Vec<i32>,
    /// For each mode, factory by factory: the gene of its machine at level 0. Empty if no machine
    /// has further levels.
    pub machine_genes: Vec<i32>,
    /// For each machine, factory by factory, as [`Changeovers::table_and_row`] gives them.
    pub tables: Vec<i32>,
    pub first_rows: Vec<i32>,
    /// For each machine, factory by factory. Empty if every machine is available from 0.
    pub available: Vec<N>,
    /// For each factory, jobs × its modes, as [`Number::push_cost`] writes them.
    pub costs: Vec<N>,
    /// Factories × jobs: a bit for each mode that the job may use, or [`SKIPS`]. Empty if all
    /// may use all.
    pub permitted: Vec<i32>,
}

impl<N: Number> Layout<N> {
    pub fn new(shop: &Shop, energy_shift: u32) -> Self {
        let release = || (0..shop.jobs()).map(|job| shop.release(job));
        Self {
            stages: (0..shop.stages())
                .map(|stage| Stage::new(shop, stage, energy_shift))
                .collect(),
            release: unless_all_zero(release()),
            last_release: N::from_real(release().fold(0.0, f64::max)),
            energy_shift,
            changeovers: Changeovers::new(shop),
        }
    }
}

impl<N: Number> Stage<N> {
    fn new(shop: &Shop, stage: usize, energy_shift: u32) -> Self {
        let groups: Vec<&[usize]> = (0..shop.factories())
            .map(|factory| shop.group(factory, stage))
            .collect();
        let mut costs = Vec::new();
        for group in &groups {
            for (job, &machine) in
                (0..shop.jobs()).flat_map(|job| group.iter().map(move |machine| (job, machine)))
            {
                match shop.permits(job, machine) {
                    true => N::push_cost(
                        &mut costs,
                        shop.duration(job, machine),
                        shop.energy(job, machine),
                        energy_shift,
                    ),
                    false => N::push_cost(&mut costs, 0.0, 0.0, energy_shift),
                }
            }
        }
        // A gather needs something to read, even at a stage without machines.
        N::push_cost(&mut costs, 0.0, 0.0, energy_shift);
        costs.shrink_to_fit();

        let rule = |job, group: &[usize]| match shop.visits(job, stage) {
            true => bits(group.iter().map(|&machine| shop.permits(job, machine))),
            false => SKIPS,
        };
        let has_rules = groups.iter().any(|group| {
            (0..shop.jobs()).any(|job| rule(job, group) != bits(group.iter().map(|_| true)))
        });
        let rules = groups
            .iter()
            .flat_map(|group| (0..shop.jobs()).map(move |job| rule(job, group)));
        let machine_groups: Vec<&[usize]> = (0..shop.factories())
            .map(|factory| shop.machines_at(factory, stage))
            .collect();
        let machines = machine_groups.concat();
        let modes = groups.concat();
        let mut machine_genes = Vec::new();
        if modes.len() > machines.len() {
            machine_genes.extend(modes.iter().map(|&mode| shop.gene(shop.machine_of(mode))));
        }
        let (tables, first_rows) = machines
            .iter()
            .map(|&machine| Changeovers::<N>::table_and_row(shop, machine))
            .unzip();
        let widths = machine_groups.iter().map(|group| group.len());
        Self {
            width: widths.max().unwrap_or(0),
            jobs: shop.jobs() as i32,
            mode_groups: packed(&groups),
            machine_groups: packed(&machine_groups),
            machine_genes,
            tables,
            first_rows,
            available: unless_all_zero(
                machines
                    .iter()
                    .map(|&machine| shop.machines()[machine].available),
            ),
            costs,
            permitted: if has_rules {
                rules.collect()
            } else {
                Vec::new()
            },
        }
    }
}

/// For each group: how many members the ones before it have, above how many it has.
fn packed(groups: &[&[usize]]) -> Vec<i32> {
    let mut words = Vec::new();
    let mut before = 0;
    for group in groups {
        words.push(before << WIDTH_BITS | group.len() as i32);
        before += group.len() as i32;
    }
    words
}

fn bits(flags: impl Iterator<Item = bool>) -> i32 {
    flags
        .enumerate()
        .map(|(index, flag)| i32::from(flag) << index)
        .sum()
}

fn unless_all_zero<N: Number>(times: impl Iterator<Item = f64> + Clone) -> Vec<N> {
    if times.clone().all(|time| time == 0.0) {
        Vec::new()
    } else {
        times.map(N::from_real).collect()
    }
}

/// How large a shop's numbers can get, whatever the solution.
#[derive(Default)]
pub(super) struct Extent {
    pub latest_end: f64,
    most_energy: f64,
    longest_operation: f64,
    hungriest_operation: f64,
    has_fractions: bool,
}

impl Extent {
    pub fn of(shop: &Shop) -> Self {
        let mut extent = Self::default();
        let machines = shop.machines();
        for time in (0..shop.jobs())
            .map(|job| shop.release(job))
            .chain(machines.iter().map(|unit| unit.available))
        {
            extent.latest_end = extent.latest_end.max(time);
            extent.has_fractions |= !is_whole(time);
        }
        let changeovers = &shop.plant().changeovers;
        let longest_changeover = changeovers.iter().copied().fold(0.0, f64::max);
        extent.has_fractions |= !changeovers.iter().copied().all(is_whole);
        let modes = shop.plant().modes.len();
        let mut worst = vec![(0.0_f64, 0.0_f64); shop.stages()];
        for job in 0..shop.jobs() {
            for mode in (0..modes).filter(|&mode| shop.permits(job, mode)) {
                let (duration, energy) = (shop.duration(job, mode), shop.energy(job, mode));
                let worst = &mut worst[machines[shop.machine_of(mode)].stage];
                *worst = (worst.0.max(duration), worst.1.max(energy));
                extent.has_fractions |= !is_whole(duration) || !is_whole(energy);
            }
            // Once the last job and machine are ready, some operation or changeover is under way at
            // every moment until the end.
            for (duration, energy) in worst.iter_mut().map(std::mem::take) {
                extent.latest_end += duration + longest_changeover;
                extent.most_energy += energy;
                extent.longest_operation = extent.longest_operation.max(duration);
                extent.hungriest_operation = extent.hungriest_operation.max(energy);
            }
        }
        extent
    }

    /// The bits that a duration takes, if `i32` holds every sum and each energy fits in the rest of
    /// a word.
    pub fn whole_shift(&self) -> Option<u32> {
        let bits = |value: f64| u32::BITS - (value as u32).leading_zeros();
        let shift = bits(self.longest_operation);
        let sums_fit = self.latest_end.max(self.most_energy) < f64::from(i32::MAX);
        (!self.has_fractions
            && sums_fit
            && shift < 31
            && shift + bits(self.hungriest_operation) <= 32)
            .then_some(shift)
    }
}

fn is_whole(value: f64) -> bool {
    value == f64::from(value as i32)
}
