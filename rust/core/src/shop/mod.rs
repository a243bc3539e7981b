//! The problem: machines in factories and stages, and what each job takes on each of them.

mod rules;
#[cfg(test)]
pub(crate) mod samples;
#[cfg(test)]
mod tests;

pub use rules::Rule;

use crate::Error;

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
    /// When it is switched on: `available`, or earlier in the remainder of a plan that is under way.
    pub idle_from: f64,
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
    /// Jobs × machines; infinite where the job may not use the machine.
    pub duration: Vec<f64>,
    /// Jobs × machines; read only where `duration` is finite.
    pub energy: Vec<f64>,
    /// No schedule counts as ending sooner: the end of work that is already under way, or 0.
    pub makespan_floor: f64,
}

/// A checked problem: all numbers are usable, and every job has a factory that can make it.
#[derive(Clone, Debug)]
pub struct Shop {
    tables: Tables,
    factories: usize,
    /// Factories × stages: the machines there, in the order listed.
    groups: Vec<Vec<usize>>,
    /// Jobs × factories.
    can_make: Vec<bool>,
    rules: Vec<Rule>,
}

impl Shop {
    pub fn new(tables: Tables) -> Result<Self, Error> {
        check_shapes(&tables)?;
        check_numbers(&tables)?;
        let factories = tables.machines.iter().map(|machine| machine.factory + 1).max().unwrap_or(0);
        let mut groups = vec![Vec::new(); factories * tables.stages];
        for (index, machine) in tables.machines.iter().enumerate() {
            groups[machine.factory * tables.stages + machine.stage].push(index);
        }
        let mut shop = Self { tables, factories, groups, can_make: Vec::new(), rules: Vec::new() };
        for job in 0..shop.jobs() {
            let able: Vec<bool> = (0..factories).map(|factory| shop.least_energy(job, factory).is_finite()).collect();
            if !able.contains(&true) {
                return Err(Error::new(format!("job {job}: no factory can make it")));
            }
            shop.can_make.extend(able);
        }
        shop.rules = Rule::in_use(&shop);
        Ok(shop)
    }

    pub fn jobs(&self) -> usize {
        self.tables.release.len()
    }

    pub fn stages(&self) -> usize {
        self.tables.stages
    }

    pub fn factories(&self) -> usize {
        self.factories
    }

    pub fn machines(&self) -> &[Machine] {
        &self.tables.machines
    }

    /// The machines of a factory at a stage, in the order listed. There may be none.
    pub fn group(&self, factory: usize, stage: usize) -> &[usize] {
        &self.groups[factory * self.stages() + stage]
    }

    /// The machines of that group that a job may use.
    pub fn permitted(&self, job: usize, factory: usize, stage: usize) -> impl Iterator<Item = usize> + Clone {
        self.group(factory, stage).iter().copied().filter(move |&machine| self.permits(job, machine))
    }

    /// The stages that a job visits.
    pub fn route(&self, job: usize) -> impl Iterator<Item = usize> + Clone {
        (0..self.stages()).filter(move |&stage| self.visits(job, stage))
    }

    /// The working energy of a job's most frugal route through a factory; infinite if there is none.
    pub fn least_energy(&self, job: usize, factory: usize) -> f64 {
        let energies = |stage| self.permitted(job, factory, stage).map(|machine| self.energy(job, machine));
        self.route(job).map(|stage| energies(stage).fold(f64::INFINITY, f64::min)).sum()
    }

    pub fn first_release(&self) -> f64 {
        self.tables.release.iter().copied().fold(f64::INFINITY, f64::min)
    }

    pub fn release(&self, job: usize) -> f64 {
        self.tables.release[job]
    }

    pub fn visits(&self, job: usize, stage: usize) -> bool {
        self.tables.visits[job * self.stages() + stage]
    }

    pub fn can_make(&self, job: usize, factory: usize) -> bool {
        self.can_make[job * self.factories + factory]
    }

    pub fn permits(&self, job: usize, machine: usize) -> bool {
        self.duration(job, machine).is_finite()
    }

    /// Infinite where the job may not use the machine.
    pub fn duration(&self, job: usize, machine: usize) -> f64 {
        self.tables.duration[job * self.machines().len() + machine]
    }

    /// The working energy of the job on a machine that it may use.
    pub fn energy(&self, job: usize, machine: usize) -> f64 {
        self.tables.energy[job * self.machines().len() + machine]
    }

    pub fn makespan_floor(&self) -> f64 {
        self.tables.makespan_floor
    }

    pub fn has_idle_power(&self) -> bool {
        self.rules.contains(&Rule::IdlePower)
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

fn check_shapes(tables: &Tables) -> Result<(), Error> {
    let (jobs, machines) = (tables.release.len(), tables.machines.len());
    if jobs == 0 || machines == 0 || tables.stages == 0 {
        return Err(Error::new("a shop needs a job, a stage and a machine"));
    }
    for (name, found, columns) in [
        ("visits", tables.visits.len(), tables.stages),
        ("duration", tables.duration.len(), machines),
        ("energy", tables.energy.len(), machines),
    ] {
        if jobs.checked_mul(columns) != Some(found) {
            return Err(Error::new(format!("{name} has {found} entries, not {jobs} × {columns}")));
        }
    }
    match tables.machines.iter().position(|machine| machine.stage >= tables.stages || machine.factory >= machines) {
        Some(index) => Err(Error::new(format!("machine {index}: its stage or factory is out of range"))),
        None => Ok(()),
    }
}

fn check_numbers(tables: &Tables) -> Result<(), Error> {
    let usable = |value: f64| value.is_finite() && value >= 0.0;
    let refuse = |place: String| Err(Error::new(format!("{place} must be finite and not negative")));
    if !usable(tables.makespan_floor) {
        return refuse("makespan_floor".into());
    }
    if let Some(job) = tables.release.iter().position(|&release| !usable(release)) {
        return refuse(format!("job {job}: its release"));
    }
    for (index, machine) in tables.machines.iter().enumerate() {
        if ![machine.available, machine.idle_power, machine.idle_from].into_iter().all(usable) {
            return refuse(format!("machine {index}: its times and idle power"));
        }
    }
    let machines = tables.machines.len();
    for (index, (&duration, &energy)) in tables.duration.iter().zip(&tables.energy).enumerate() {
        if duration != f64::INFINITY && !(usable(duration) && usable(energy)) {
            return refuse(format!("job {} on machine {}: duration and energy", index / machines, index % machines));
        }
    }
    Ok(())
}
