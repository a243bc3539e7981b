//! The problem: machines in factories and stages, and what each job takes on each of them.

mod checks;
mod plant;
mod routes;
mod rules;
#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::Arc;

use checks::{check_numbers, check_shapes};
pub use plant::{MachineRules, Plant, Wait};
use routes::Routes;
pub use rules::Rule;

use crate::Error;
use crate::timing::OpenPrices;

/// In place of a machine: the job skips the stage.
pub const SKIPPED: i32 = -1;

/// When a machine is on, and so draws its idle power whenever it is not working.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum IdleRule {
    /// From its first start to its last end.
    #[default]
    Between,
    /// From `idle_from` to its last end, if it is used at all.
    UntilLast,
    /// From `idle_from` to the makespan, used or not.
    Always,
}

/// One machine. Factories and stages are numbered from 0.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Machine {
    pub factory: usize,
    pub stage: usize,
    /// Its earliest start.
    pub available: f64,
    pub idle_power: f64,
    pub idle_rule: IdleRule,
    /// When it is switched on: `available`, or earlier in the remainder of a plan that is under
    /// way.
    pub idle_from: f64,
}

impl Machine {
    /// The idle power that it draws until the makespan, whatever it does.
    #[inline]
    pub(crate) fn standby(&self) -> f64 {
        if self.idle_rule == IdleRule::Always {
            self.idle_power
        } else {
            0.0
        }
    }

    /// Whether it draws idle power and is switched off after its last job.
    #[inline]
    pub(crate) fn idles(&self) -> bool {
        self.idle_power > 0.0 && self.idle_rule != IdleRule::Always
    }

    /// Whether it draws idle power only from its first start on.
    pub(crate) fn gains_by_starting_late(&self) -> bool {
        self.idle_power > 0.0 && self.idle_rule == IdleRule::Between
    }
}

/// What a [`Shop`] is built from. Tables have a row a job.
#[derive(Clone, Debug, Default)]
pub struct Tables {
    pub stages: usize,
    pub machines: Vec<Machine>,
    /// The earliest start of each job. Its length is the number of jobs.
    pub release: Vec<f64>,
    /// Jobs × stages: whether the job has an operation there.
    pub visits: Vec<bool>,
    /// Jobs × machines, or × modes in a [`Plant`] with levels; infinite where the job may not use
    /// the machine.
    pub duration: Vec<f64>,
    /// Laid out likewise; read only where `duration` is finite.
    pub energy: Vec<f64>,
    /// No schedule counts as ending sooner: the end of work that is already under way, or 0.
    pub makespan_floor: f64,
}

/// A checked problem: all numbers are usable, and every job has a factory that can make it.
#[derive(Clone, Debug)]
pub struct Shop {
    tables: Tables,
    plant: Plant,
    /// The machines of each factory.
    machines_in: Vec<Vec<usize>>,
    /// Factories × stages: the machines there.
    machines_at: Vec<Vec<usize>>,
    /// The modes of each machine: its own level first, and then its further ones.
    modes_of: Vec<Vec<usize>>,
    /// The machines that draw their idle power until the makespan.
    always_on: Vec<usize>,
    /// Factories × stages: the modes there. And each mode's place among those.
    groups: Vec<Vec<usize>>,
    genes: Vec<i32>,
    sections: Vec<Range<usize>>,
    routes: Routes,
    has_whole_times: bool,
    first_release: f64,
    /// By machine, for those whose tariff has a calendar to go with it, or repeats.
    open_prices: Vec<Option<Arc<OpenPrices>>>,
    rules: Vec<Rule>,
}

impl Shop {
    pub fn new(tables: Tables) -> Result<Self, Error> {
        check_shapes(&tables, tables.machines.len())?;
        let plant = Plant::plain(&tables);
        Self::with_plant(tables, plant)
    }

    /// A shop with a real plant's rules. If no factory can make a job, the error has that job.
    pub fn with_plant(tables: Tables, mut plant: Plant) -> Result<Self, Error> {
        check_shapes(&tables, plant.modes.len())?;
        check_numbers(&tables)?;
        plant.check(&tables)?;
        for (rules, machine) in plant.machines.iter_mut().zip(&tables.machines) {
            rules.standby = machine.standby();
        }
        let machines = &tables.machines;
        let factories = machines.iter().map(|it| it.factory + 1).max().unwrap_or(0);
        let group_of = |machine: &Machine| machine.factory * tables.stages + machine.stage;
        let mode_groups = plant.modes.iter().map(|&it| group_of(&machines[it]));
        let groups = sorted_into(factories * tables.stages, mode_groups);
        let mut genes = vec![0; plant.modes.len()];
        for (gene, &mode) in groups.iter().flat_map(|group| (0..).zip(group)) {
            genes[mode] = gene;
        }
        let mut shop = Self {
            machines_in: sorted_into(factories, machines.iter().map(|it| it.factory)),
            machines_at: sorted_into(factories * tables.stages, machines.iter().map(group_of)),
            modes_of: sorted_into(machines.len(), plant.modes.iter().copied()),
            always_on: (0..machines.len())
                .filter(|&machine| machines[machine].standby() > 0.0)
                .collect(),
            open_prices: plant.open_prices(),
            first_release: tables.release.iter().copied().fold(f64::INFINITY, f64::min),
            groups,
            genes,
            tables,
            plant,
            // These are found from the rest.
            sections: Vec::new(),
            routes: Routes::default(),
            rules: Vec::new(),
            has_whole_times: false,
        };
        shop.has_whole_times = shop.are_times_whole();
        shop.rules = Rule::in_use(&shop);
        shop.sections = shop.find_sections();
        shop.routes = Routes::find(&shop)?;
        Ok(shop)
    }

    fn find_sections(&self) -> Vec<Range<usize>> {
        let mut is_tied = vec![false; self.stages()];
        for route in (0..self.jobs())
            .map(|job| self.route(job))
            .filter(|_| self.has_ties())
        {
            let ties = route
                .clone()
                .zip(route.skip(1))
                .filter(|&(stage, _)| self.wait(stage).ties());
            ties.for_each(|(stage, next)| is_tied[stage..next].fill(true));
        }
        let ends = (1..=self.stages()).filter(|&end| !is_tied[end - 1]);
        ends.scan(0, |start, end| Some(std::mem::replace(start, end)..end))
            .collect()
    }

    pub fn jobs(&self) -> usize {
        self.tables.release.len()
    }

    pub fn stages(&self) -> usize {
        self.tables.stages
    }

    pub fn factories(&self) -> usize {
        self.machines_in.len()
    }

    pub fn machines(&self) -> &[Machine] {
        &self.tables.machines
    }

    /// The modes of a factory at a stage: its machines in the order listed, and then their further
    /// levels. There may be none.
    pub fn group(&self, factory: usize, stage: usize) -> &[usize] {
        &self.groups[factory * self.stages() + stage]
    }

    /// The modes of that group that a job may use.
    pub fn permitted(
        &self,
        job: usize,
        factory: usize,
        stage: usize,
    ) -> impl Iterator<Item = usize> + Clone {
        self.group(factory, stage)
            .iter()
            .copied()
            .filter(move |&machine| self.permits(job, machine))
    }

    /// The stages that a job visits.
    pub fn route(&self, job: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.stages()).filter(move |&stage| self.visits(job, stage))
    }

    /// The working energy of a job's most frugal route through a factory; infinite if there is
    /// none.
    pub fn least_energy(&self, job: usize, factory: usize) -> f64 {
        let energies = |stage| {
            self.permitted(job, factory, stage)
                .map(|machine| self.energy(job, machine))
        };
        self.route(job)
            .map(|stage| energies(stage).fold(f64::INFINITY, f64::min))
            .sum()
    }

    pub fn first_release(&self) -> f64 {
        self.first_release
    }

    pub fn release(&self, job: usize) -> f64 {
        self.tables.release[job]
    }

    pub fn visits(&self, job: usize, stage: usize) -> bool {
        self.tables.visits[job * self.stages() + stage]
    }

    pub fn can_make(&self, job: usize, factory: usize) -> bool {
        self.routes.can_make[job * self.factories() + factory]
    }

    pub fn permits(&self, job: usize, mode: usize) -> bool {
        self.duration(job, mode).is_finite()
    }

    /// Infinite where the job may not use the machine.
    pub fn duration(&self, job: usize, mode: usize) -> f64 {
        self.tables.duration[job * self.plant.modes.len() + mode]
    }

    /// A job's durations and its working energies, by mode.
    #[inline]
    pub(crate) fn durations_and_energies(&self, job: usize) -> (&[f64], &[f64]) {
        let modes = self.plant.modes.len();
        let durations = &self.tables.duration[job * modes..][..modes];
        (durations, &self.tables.energy[job * modes..][..modes])
    }

    /// The working energy of the job on a machine that it may use.
    pub fn energy(&self, job: usize, mode: usize) -> f64 {
        self.tables.energy[job * self.plant.modes.len() + mode]
    }

    /// The same, less what the machine would draw on standby meanwhile.
    pub(crate) fn net_energy(&self, job: usize, mode: usize) -> f64 {
        self.energy(job, mode)
            - self.machines()[self.machine_of(mode)].standby() * self.duration(job, mode)
    }

    /// The working energy, less the machine's idle power for that time, whatever its idle rule.
    #[inline]
    pub(crate) fn energy_above_idling(&self, job: usize, mode: usize) -> f64 {
        let idle_power = self.machines()[self.machine_of(mode)].idle_power;
        self.energy(job, mode) - idle_power * self.duration(job, mode)
    }

    pub fn makespan_floor(&self) -> f64 {
        self.tables.makespan_floor
    }

    pub fn has_idle_power(&self) -> bool {
        self.rules.contains(&Rule::IdlePower)
    }

    /// Whether a machine can draw power while it is not working.
    pub(crate) fn draws_between_operations(&self) -> bool {
        let draws = |rules: &MachineRules| rules.table.is_some() && rules.changeover_power > 0.0;
        let has_changeovers = self.rules.contains(&Rule::Changeovers);
        self.has_idle_power() || has_changeovers && self.plant.machines.iter().any(draws)
    }

    pub(crate) fn has_due_dates(&self) -> bool {
        !self.plant.due.is_empty()
    }

    pub(crate) fn has_prices(&self) -> bool {
        self.plant.machines[0].tariff.is_some()
    }

    /// The mean weight of a job with a due date. It is 1 if there is none, or if all weigh nothing.
    pub(crate) fn mean_weight(&self) -> f64 {
        let dated = (0..self.jobs()).filter(|&job| self.due(job).is_finite());
        let sum: f64 = dated.clone().map(|job| self.plant.weight[job]).sum();
        if sum > 0.0 {
            sum / dated.count() as f64
        } else {
            1.0
        }
    }

    /// Infinite if the job has none.
    #[inline]
    pub(crate) fn due(&self, job: usize) -> f64 {
        self.plant.due.get(job).copied().unwrap_or(f64::INFINITY)
    }

    pub fn plant(&self) -> &Plant {
        &self.plant
    }

    pub(crate) fn machine_of(&self, mode: usize) -> usize {
        self.plant.modes[mode]
    }

    pub(crate) fn machines_in(&self, factory: usize) -> &[usize] {
        &self.machines_in[factory]
    }

    pub(crate) fn machines_at(&self, factory: usize, stage: usize) -> &[usize] {
        &self.machines_at[factory * self.stages() + stage]
    }

    pub(crate) fn modes_of(&self, machine: usize) -> &[usize] {
        &self.modes_of[machine]
    }

    pub(crate) fn always_on(&self) -> &[usize] {
        &self.always_on
    }

    /// The integral of a machine's price over its open time between two moments. Without a tariff,
    /// the price is 1.
    #[inline(always)]
    pub(crate) fn paid(&self, machine: usize, from: f64, to: f64) -> f64 {
        if let Some(prices) = &self.open_prices[machine]
            && let Some(paid) = prices.paid(from, to)
        {
            return paid;
        }
        self.rules_of(machine).paid(from, to)
    }

    /// A mode's place in its group.
    pub(crate) fn gene(&self, mode: usize) -> i32 {
        self.genes[mode]
    }

    pub(crate) fn rules_of(&self, machine: usize) -> &MachineRules {
        &self.plant.machines[machine]
    }

    pub(crate) fn family(&self, job: usize) -> usize {
        self.plant.family[job]
    }

    /// The time that a machine needs between two families.
    #[inline]
    pub(crate) fn changeover(&self, rules: &MachineRules, from: usize, to: usize) -> f64 {
        let Plant {
            changeovers,
            families,
            ..
        } = &self.plant;
        rules.table.map_or(0.0, |table| {
            changeovers[(table * families + from) * families + to]
        })
    }

    /// The times that a machine needs after a family, by the next family. It is empty if the
    /// machine has no table.
    #[inline]
    pub(crate) fn changeovers_from(&self, rules: &MachineRules, from: usize) -> &[f64] {
        let families = self.plant.families;
        rules.table.map_or(&[], |table| {
            &self.plant.changeovers[(table * families + from) * families..][..families]
        })
    }

    /// What follows a job's end at a stage.
    pub(crate) fn wait(&self, stage: usize) -> &Wait {
        &self.plant.waits[stage]
    }

    /// Whether all durations and moments are whole numbers.
    pub(crate) fn has_whole_times(&self) -> bool {
        self.has_whole_times
    }

    fn are_times_whole(&self) -> bool {
        let (tables, plant) = (&self.tables, &self.plant);
        let waits = plant.waits.iter().flat_map(|wait| [wait.least, wait.most]);
        let moments = tables
            .machines
            .iter()
            .map(|machine| machine.available)
            .chain([tables.makespan_floor, plant.grain]);
        let times = [
            &tables.duration,
            &tables.release,
            &plant.changeovers,
            &plant.due,
        ]
        .into_iter()
        .flatten()
        .copied();
        let mut tariffs = plant
            .machines
            .iter()
            .filter_map(|rules| rules.tariff.as_ref());
        times
            .chain(waits)
            .chain(moments)
            .all(|time| time == time.floor())
            && tariffs.all(|it| it.has_whole_times())
    }

    pub(crate) fn has_ties(&self) -> bool {
        self.plant.waits.iter().any(Wait::ties)
    }

    /// The stages, cut wherever no job is tied across.
    pub(crate) fn sections(&self) -> &[Range<usize>] {
        &self.sections
    }

    /// A stage of a route that always finds a time. The factory must be able to make the job.
    pub(crate) fn lasting_mode(&self, job: usize, factory: usize, stage: usize) -> usize {
        let listed = self
            .routes
            .lasting
            .get((job * self.factories() + factory) * self.stages() + stage);
        listed
            .map(|&mode| mode as usize)
            .or_else(|| self.permitted(job, factory, stage).next())
            .unwrap_or_default()
    }

    /// The rules that this shop uses.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// Whether a shortcut that handles these rules may be taken.
    pub fn has_only(&self, handled: &[Rule]) -> bool {
        self.rules.iter().all(|rule| handled.contains(rule))
    }
}

/// The indices of some items, listed under their keys.
fn sorted_into(lists: usize, keys: impl Iterator<Item = usize>) -> Vec<Vec<usize>> {
    let mut lists = vec![Vec::new(); lists];
    for (index, key) in keys.enumerate() {
        lists[key].push(index);
    }
    lists
}
