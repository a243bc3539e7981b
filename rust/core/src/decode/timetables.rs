//! Timetables as flat tables: those that solutions decode to, and those that a caller brings.

use super::blocks::Blocks;
use super::objectives::{Figures, Needs, Objective};
use super::outputs::take;
use super::scalar::Scalar;
use super::{Evaluator, Request};
use crate::encoding::check_length;
use crate::schedule::{GivenStart, Operation, Times, Timetable};
use crate::shop::SKIPPED;
use crate::timing::Span;
use crate::{AUTO, Batch, Error, Shop};

/// No schedule of a shop within the limits on sizes and values comes near this.
const LAST_START: f64 = 1e60;

/// Where and when each operation runs. Each table is rows × jobs × stages.
#[derive(Clone, Copy, Debug)]
pub struct Starts<'a> {
    /// An index into the shop's machines, or [`SKIPPED`].
    pub machine: &'a [i32],
    /// `None` is level 0 everywhere.
    pub level: Option<&'a [i32]>,
    /// NaN at a skipped stage.
    pub start: &'a [f64],
}

/// Room for the same tables, and for what follows from them.
#[derive(Debug)]
pub struct Timetables<'a> {
    pub machine: &'a mut [i32],
    pub level: &'a mut [i32],
    pub start: &'a mut [f64],
    pub end: &'a mut [f64],
    /// How much later the operation could start in the same sequences, without a later makespan or
    /// more tardiness.
    pub slack: &'a mut [f64],
}

impl Timetables<'_> {
    fn check(&self, entries: usize) -> Result<(), Error> {
        check_length("machine", self.machine.len(), entries)?;
        check_length("level", self.level.len(), entries)?;
        check_length("start", self.start.len(), entries)?;
        check_length("end", self.end.len(), entries)?;
        check_length("slack", self.slack.len(), entries)
    }

    fn take(&mut self, entries: usize) -> Self {
        Self {
            machine: take(&mut self.machine, entries),
            level: take(&mut self.level, entries),
            start: take(&mut self.start, entries),
            end: take(&mut self.end, entries),
            slack: take(&mut self.slack, entries),
        }
    }
}

impl Evaluator {
    /// Decodes solutions, which may be partial, into their timetables and into `values`, which is
    /// rows × objectives.
    #[doc(hidden)]
    pub fn timetables(
        &self,
        batch: Batch,
        objectives: &[Objective],
        values: &mut [f64],
        mut tables: Timetables,
        threads: usize,
    ) -> Result<(), Error> {
        let shop = self.shop();
        let rows = batch.partial_rows(shop)?;
        let operations = shop.jobs() * shop.stages();
        let needs = Needs::of(shop, objectives);
        let mut request = Request::new(objectives, values);
        request.check(shop, rows)?;
        tables.check(rows * operations)?;
        let blocks = Blocks {
            rows,
            operations,
            threads,
        };
        blocks.for_each(
            |rows| (request.take(shop, rows), tables.take(rows * operations)),
            || (Scalar::new(shop), Inspector::new(shop)),
            |(scalar, inspector), rows, (mut request, mut tables)| {
                rows.into_iter().try_for_each(|row| {
                    // The factories are read twice, and the caller's memory may change meanwhile.
                    let solution = batch.row(shop, row);
                    let factory = &solution.factory.to_vec();
                    let solution = Batch {
                        factory,
                        ..solution
                    };
                    let tables = tables.take(operations);
                    // The table of machines first gets their genes.
                    let mut request = Request {
                        used: Some(tables.machine),
                        start: Some(tables.start),
                        ..request.take(shop, 1)
                    };
                    let outcome = scalar.decode(solution, &mut request, needs);
                    outcome.map_err(|error| error.in_row(row))?;
                    inspector.complete(factory, tables);
                    Ok(())
                })
            },
        )
    }

    /// Checks timetables against every rule, and measures them into the request.
    ///
    /// A row that breaks a rule is an error if `is_strict`, and otherwise gets infinite values.
    #[doc(hidden)]
    pub fn measure_starts(
        &self,
        starts: Starts,
        mut request: Request,
        is_strict: bool,
        threads: usize,
    ) -> Result<(), Error> {
        let shop = self.shop();
        let operations = shop.jobs() * shop.stages();
        let rows = starts.machine.len() / operations;
        let entries = rows * operations;
        check_length("machine", starts.machine.len(), entries)?;
        check_length("level", starts.level.map_or(entries, <[_]>::len), entries)?;
        check_length("start", starts.start.len(), entries)?;
        request.check(shop, rows)?;
        let needs = Needs::of(shop, request.objectives);
        let shortest = *self.shortest.get_or_init(|| shortest_duration(shop));
        let blocks = Blocks {
            rows,
            operations,
            threads,
        };
        blocks.for_each(
            |rows| request.take(shop, rows),
            || Inspector::new(shop),
            |inspector, rows, mut request| {
                for row in rows {
                    let mut request = request.take(shop, 1);
                    let placed = inspector.place(starts, row);
                    match placed.and_then(|()| inspector.timetable.check_rules(shortest)) {
                        Ok(()) => inspector.measure(&mut request, needs),
                        Err(error) if is_strict => return Err(error.in_row(row)),
                        Err(_) => request.values.fill(f64::INFINITY),
                    }
                }
                Ok(())
            },
        )
    }
}

/// One thread's working memory.
struct Inspector<'a> {
    timetable: Timetable<'a>,
    placements: Vec<GivenStart>,
    latest: Option<Times>,
}

impl<'a> Inspector<'a> {
    fn new(shop: &'a Shop) -> Self {
        let timetable = Timetable::empty(shop);
        Self {
            latest: None,
            placements: Vec::with_capacity(timetable.sequences.operations().len()),
            timetable,
        }
    }

    /// Completes the tables of one decoded solution, which have its starts and its machines' genes.
    fn complete(&mut self, factory: &[i32], tables: Timetables) {
        let shop = self.timetable.shop();
        tables.level.fill(0);
        self.placements.clear();
        for operation in self.timetable.sequences.operations() {
            let entry = operation.job * shop.stages() + operation.stage;
            let gene = tables.machine[entry];
            if gene == AUTO {
                continue;
            }
            let mode = shop.group(factory[operation.job] as usize, operation.stage)[gene as usize];
            let machine = shop.machine_of(mode);
            let lower_levels = shop.modes_of(machine).iter().take_while(|&&it| it != mode);
            tables.machine[entry] = machine as i32;
            tables.level[entry] = lower_levels.count() as i32;
            let start = tables.start[entry];
            let placement = GivenStart::new(&self.timetable, operation.id, mode, start);
            self.placements.push(placement);
        }
        self.timetable.place_as_given(&mut self.placements);
        tables.end.fill(f64::NAN);
        tables.slack.fill(f64::NAN);
        let write = |operation: &Operation, span: Span, slack| {
            let entry = operation.job * shop.stages() + operation.stage;
            tables.end[entry] = span.end;
            tables.slack[entry] = slack;
        };
        let latest = self
            .latest
            .get_or_insert_with(|| self.timetable.times.clone());
        self.timetable.find_slack(&self.placements, latest, write);
    }

    /// Builds the timetable of one row, if each operation has a start and a mode that it may use.
    fn place(&mut self, starts: Starts, row: usize) -> Result<(), Error> {
        let shop = self.timetable.shop();
        self.placements.clear();
        for job in 0..shop.jobs() {
            let mut ids = self.timetable.sequences.route(job).ids();
            let mut home = None;
            for stage in 0..shop.stages() {
                let entry = (row * shop.jobs() + job) * shop.stages() + stage;
                let machine = starts.machine[entry];
                let start = starts.start[entry];
                let refuse = |cause| Error::of_job(job, format!("at stage {stage}, {cause}"));
                let Some(id) = shop.visits(job, stage).then(|| ids.next()).flatten() else {
                    if machine != SKIPPED || !start.is_nan() {
                        let cause = "which it skips, the machine must be -1 and the start NaN";
                        return Err(refuse(cause.into()));
                    }
                    continue;
                };
                let level = starts.level.map_or(0, |levels| levels[entry]);
                let mode = mode_of(shop, job, stage, machine, level).map_err(refuse)?;
                let factory = shop.machines()[machine as usize].factory;
                if *home.get_or_insert(factory) != factory {
                    let cause = format!("machine {machine} is in another factory than the job");
                    return Err(refuse(cause));
                }
                if !(-LAST_START..=LAST_START).contains(&start) {
                    let cause = format!("the start is {start:e}, not a time up to {LAST_START:e}");
                    return Err(refuse(cause));
                }
                let placement = GivenStart::new(&self.timetable, id, mode, start);
                self.placements.push(placement);
            }
        }
        self.timetable.place_as_given(&mut self.placements);
        Ok(())
    }

    fn measure(&self, request: &mut Request, needs: Needs) {
        let shop = self.timetable.shop();
        let figures_of = |factory| Figures::of_factory(&self.timetable, factory, needs);
        let mut by_factory: Vec<_> = (0..shop.factories()).map(figures_of).collect();
        request.record_figures(shop, 0, &mut by_factory);
    }
}

/// The mode of a machine at a level, or why an operation cannot have it.
fn mode_of(
    shop: &Shop,
    job: usize,
    stage: usize,
    machine: i32,
    level: i32,
) -> Result<usize, String> {
    let Some(described) = shop.machines().get(machine as usize) else {
        let last = shop.machines().len() - 1;
        return Err(format!(
            "machine {machine} is out of range: use 0 to {last}"
        ));
    };
    if described.stage != stage {
        return Err(format!("machine {machine} belongs to another stage"));
    }
    match shop.modes_of(machine as usize).get(level as usize) {
        Some(&mode) if shop.permits(job, mode) => Ok(mode),
        Some(_) => Err(format!("machine {machine} is barred for it")),
        None => Err(format!("machine {machine} has no level {level}")),
    }
}

/// The shortest duration that is not 0. It is infinite if there is none.
fn shortest_duration(shop: &Shop) -> f64 {
    let modes = shop.plant().modes.len();
    let of_job = |job| (0..modes).map(move |mode| shop.duration(job, mode));
    let durations = (0..shop.jobs()).flat_map(of_job);
    let positive = durations.filter(|&duration| duration > 0.0);
    positive.fold(f64::INFINITY, f64::min)
}
