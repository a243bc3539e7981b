//! The decoder that defines the result under every rule, by building a timetable.
//!
//! It goes through the shop's sections, and places a job's operations in a section together, which
//! can never deadlock.

use super::Request;
use super::objectives::{Figures, Needs};
use super::run::{FirstReady, Queue, Run};
use crate::encoding::pinned_mode;
use crate::schedule::{OperationId, Timetable};
use crate::{AUTO, Error, Shop};

/// One thread's working memory.
pub(super) struct Decoder<'a> {
    timetable: Timetable<'a>,
    queue: Queue,
    /// One job's operations in one section, with their modes.
    operations: Vec<(OperationId, usize)>,
}

impl<'a> Decoder<'a> {
    pub fn new(shop: &'a Shop) -> Self {
        Self {
            timetable: Timetable::empty(shop),
            queue: Queue::with_room_for(shop.jobs()),
            operations: Vec::new(),
        }
    }

    /// Decodes a run, and records its operations in the request.
    pub fn decode(
        &mut self,
        run: Run,
        needs: Needs,
        request: &mut Request,
    ) -> Result<Figures, Error> {
        let shop = self.timetable.shop();
        self.timetable.sequences.clear();
        self.queue.reset(shop, run.jobs);
        for section in shop.sections() {
            if section.start > 0 {
                self.queue.sort();
            }
            for place in 0..run.jobs.len() {
                self.place(run, self.queue.order[place] as usize, section.end)?;
            }
        }
        let operations = self.timetable.sequences.operations();
        for operation in operations.iter().filter(|operation| operation.is_placed) {
            let entry = operation.job * shop.stages() + operation.stage;
            let start = self.timetable.times[operation.id].start;
            request.record_operation(shop, entry, operation.mode, start);
        }
        Ok(Figures::of_factory(&self.timetable, run.factory, needs))
    }

    /// Places the next operations of the job in a slot, up to a stage.
    fn place(&mut self, run: Run, slot: usize, end_stage: usize) -> Result<(), Error> {
        let job = run.jobs[slot] as usize;
        let sequences = &self.timetable.sequences;
        let shop = sequences.shop;
        self.operations.clear();
        for id in sequences.route(job).ids() {
            let stage = sequences[id].stage;
            if sequences[id].is_placed || stage >= end_stage {
                continue;
            }
            let mode = match run.gene(shop, job, stage) {
                AUTO => first_ready_machine(&self.timetable, run.factory, id),
                gene => pinned_mode(shop, job, run.factory, stage, gene)?,
            };
            self.operations.push((id, mode));
        }
        if let Some(&(last, _)) = self.operations.last() {
            let timetable = &mut self.timetable;
            timetable.append(run.factory, &self.operations);
            timetable.commit();
            let least_wait = timetable.sequences[last].wait.least;
            self.queue.ready[slot] = timetable.times[last].end + least_wait;
        }
        Ok(())
    }
}

/// The permitted machine that is free, changed over and open earliest, at its own level. Ties go to
/// the first.
fn first_ready_machine(timetable: &Timetable, factory: usize, id: OperationId) -> usize {
    let shop = timetable.shop();
    let sequences = &timetable.sequences;
    let operation = &sequences[id];
    let mut first_ready = FirstReady::new(shop);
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
        first_ready.offer(machine, ready.abs());
    }
    let lasting_mode = || shop.lasting_mode(operation.job, factory, operation.stage);
    first_ready.machine().unwrap_or_else(lasting_mode)
}
