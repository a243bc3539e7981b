//! The decoder for every rule. Without those that it adds to the plain decoder, it gives the same
//! schedules.
//!
//! It goes through the shop's sections as the plain decoder goes through stages, and places a job's
//! operations in a section together, which can never deadlock.

use super::Outputs;
use crate::encoding::{bad_machine, check_placements};
use crate::pareto::below;
use crate::schedule::{OperationId, Timetable};
use crate::shop::Rule;
use crate::{AUTO, Batch, Error, Shop};

/// A job in the queue of a factory.
#[derive(Clone, Copy)]
struct Waiting {
    /// When it is ready for its next operation.
    ready: f64,
    /// Its position in the solution's order, which breaks ties.
    position: usize,
    job: usize,
    /// How many of its operations are placed.
    placed: usize,
}

/// One thread's working memory.
pub(super) struct Decoder<'a> {
    timetable: Timetable<'a>,
    /// By factory.
    queues: Vec<Vec<Waiting>>,
    /// One job's operations in one section, with their modes.
    operations: Vec<(OperationId, usize)>,
    by_factory: Vec<[f64; 2]>,
}

impl<'a> Decoder<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        Self {
            timetable: Timetable::empty(shop),
            queues: vec![Vec::new(); shop.factories()],
            operations: Vec::new(),
            by_factory: vec![[0.0; 2]; shop.factories()],
        }
    }

    /// Decodes a batch of one solution.
    pub fn decode(&mut self, solution: Batch, outputs: &mut Outputs) -> Result<(), Error> {
        let shop = self.timetable.shop();
        self.queues.iter_mut().for_each(Vec::clear);
        let enqueue = |position, job, factory: usize| {
            self.queues[factory].push(Waiting {
                ready: shop.release(job),
                position,
                job,
                placed: 0,
            });
        };
        check_placements(shop, solution.order, solution.factory, enqueue)?;
        self.timetable.sequences.clear();
        for factory in 0..shop.factories() {
            for section in shop.sections() {
                if section.start > 0 {
                    // Times are not negative, so they sort as their bits do.
                    let key = |it: &Waiting| (it.ready.abs().to_bits(), it.position);
                    self.queues[factory].sort_unstable_by_key(key);
                }
                for index in 0..self.queues[factory].len() {
                    self.place(solution, factory, index, section.end)?;
                }
            }
        }
        self.write(outputs);
        Ok(())
    }

    /// Places the next operations of a waiting job, up to a stage.
    fn place(
        &mut self,
        solution: Batch,
        factory: usize,
        index: usize,
        end_stage: usize,
    ) -> Result<(), Error> {
        let waiting = &mut self.queues[factory][index];
        let sequences = &self.timetable.sequences;
        self.operations.clear();
        for id in sequences.route(waiting.job).ids().skip(waiting.placed) {
            let stage = sequences[id].stage;
            if stage >= end_stage {
                break;
            }
            let entry = waiting.job * sequences.shop.stages() + stage;
            let gene = solution.machine.map_or(AUTO, |genes| genes[entry]);
            let mode = mode_of(&self.timetable, factory, id, gene)?;
            self.operations.push((id, mode));
        }
        if let Some(&(last, _)) = self.operations.last() {
            let timetable = &mut self.timetable;
            timetable.append(factory, &self.operations);
            timetable.commit();
            waiting.placed += self.operations.len();
            waiting.ready = timetable.times[last].end + timetable.sequences[last].wait.least;
        }
        Ok(())
    }

    fn write(&mut self, outputs: &mut Outputs) {
        let shop = self.timetable.shop();
        outputs.clear_operations();
        if outputs.used.is_some() || outputs.start.is_some() {
            for operation in self.timetable.sequences.operations() {
                let entry = operation.job * shop.stages() + operation.stage;
                let start = self.timetable.times[operation.id].start;
                outputs.record_operation(entry, shop.gene(operation.mode), start);
            }
        }
        outputs.objectives[0] = self.timetable.objectives(&mut self.by_factory);
        if let Some(wanted) = &mut outputs.by_factory {
            wanted.copy_from_slice(&self.by_factory);
        }
    }
}

/// The mode that a gene stands for.
fn mode_of(
    timetable: &Timetable,
    factory: usize,
    id: OperationId,
    gene: i32,
) -> Result<usize, Error> {
    if gene == AUTO {
        return Ok(first_ready_machine(timetable, factory, id));
    }
    let shop = timetable.shop();
    let operation = &timetable.sequences[id];
    let group = shop.group(factory, operation.stage);
    match group.get(gene as usize) {
        Some(&mode) if shop.permits(operation.job, mode) => Ok(mode),
        _ => Err(bad_machine(
            operation.job,
            factory,
            operation.stage,
            group,
            gene,
        )),
    }
}

/// The permitted machine that is free, changed over and open earliest, at its own level. Ties go to
/// the first.
fn first_ready_machine(timetable: &Timetable, factory: usize, id: OperationId) -> usize {
    let shop = timetable.shop();
    let sequences = &timetable.sequences;
    let operation = &sequences[id];
    // Times that are found by subtracting tie if they differ only by rounding.
    let subtracts = shop.plant().settled > 0.0 || shop.rules().contains(&Rule::LongestWaits);
    let mut to_beat = f64::INFINITY;
    let mut best = None;
    for &machine in shop.machines_at(factory, operation.stage) {
        if !shop.permits(operation.job, machine) {
            continue;
        }
        let rules = shop.rules_of(machine);
        let last = sequences.ends(machine).last;
        let free = timetable.times.machine_free(sequences, machine, last);
        let changeover = sequences.changeover(rules, last, operation.family);
        let ready = rules
            .earliest(rules.changed_over(free, changeover), 0.0)
            .start;
        if ready < to_beat {
            to_beat = if subtracts { below(ready) } else { ready };
            best = Some(machine);
        }
    }
    best.unwrap_or_else(|| shop.lasting_mode(operation.job, factory, operation.stage))
}
