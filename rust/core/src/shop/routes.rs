//! Which factories can make a job, and on which routes it finds a time however late it comes.
//!
//! An operation that may not pause can be longer than every shift, and tied machines may never be
//! open together. A route without such trouble is called *lasting*.

use super::{Rule, Shop};
use crate::Error;
use crate::schedule::{OperationId, Timetable};

/// The search for the modes of one run of tied operations gives up after this many tries.
const MOST_TRIES: usize = 10_000;

#[derive(Clone, Debug, Default)]
pub struct Routes {
    /// Jobs × factories.
    pub can_make: Vec<bool>,
    /// Jobs × factories × stages: the modes of a lasting route. It is empty if every route lasts.
    pub lasting: Vec<u32>,
}

impl Routes {
    /// If no factory can make a job, the error has that job.
    pub fn find(shop: &Shop) -> Result<Self, Error> {
        let has_rule = |rule| shop.rules().contains(&rule);
        let may_fail =
            shop.plant().period > 0.0 && (has_rule(Rule::NoPauses) || has_rule(Rule::LongestWaits));
        let mut timetable = may_fail.then(|| Timetable::empty(shop));
        let mut routes = Self::default();
        for job in 0..shop.jobs() {
            for factory in 0..shop.factories() {
                let can_make = match &mut timetable {
                    Some(timetable) => routes.add_lasting(timetable, job, factory),
                    None => shop.least_energy(job, factory).is_finite(),
                };
                routes.can_make.push(can_make);
            }
            if !routes.can_make[job * shop.factories()..].contains(&true) {
                return Err(Error::of_job(job, "no factory can make it"));
            }
        }
        Ok(routes)
    }

    /// Adds the first modes, in the order listed, on which a job can be timed once all calendars
    /// only repeat. It returns whether there are any.
    fn add_lasting(&mut self, timetable: &mut Timetable, job: usize, factory: usize) -> bool {
        let first = self.lasting.len();
        self.lasting.resize(first + timetable.shop().stages(), 0);
        let ids: Vec<_> = timetable.sequences.route(job).ids().collect();
        let is_tied = |&id: &OperationId, _: &OperationId| timetable.sequences[id].wait.ties();
        let runs: Vec<_> = ids.chunk_by(is_tied).collect();
        for run in runs {
            let mut search = Search {
                timetable,
                factory,
                run,
                chosen: Vec::new(),
                tries_left: MOST_TRIES,
            };
            if !search.complete() {
                return false;
            }
            for (id, mode) in search.chosen {
                self.lasting[first + timetable.sequences[id].stage] = mode as u32;
            }
        }
        true
    }
}

/// A depth-first search for the modes of one run of tied operations, in an empty timetable.
struct Search<'s, 'a> {
    timetable: &'s mut Timetable<'a>,
    factory: usize,
    run: &'s [OperationId],
    /// The first operations of the run, with their modes.
    chosen: Vec<(OperationId, usize)>,
    tries_left: usize,
}

impl Search<'_, '_> {
    /// Chooses modes for the rest of the run, and returns whether that succeeded.
    fn complete(&mut self) -> bool {
        let Some(&id) = self.run.get(self.chosen.len()) else {
            return true;
        };
        let operation = self.timetable.sequences[id];
        let shop = self.timetable.shop();
        for mode in shop.permitted(operation.job, self.factory, operation.stage) {
            if self.tries_left == 0 {
                break;
            }
            self.tries_left -= 1;
            self.chosen.push((id, mode));
            if self.chosen_find_a_time() && self.complete() {
                return true;
            }
            self.chosen.pop();
        }
        false
    }

    fn chosen_find_a_time(&mut self) -> bool {
        let empty = self.timetable.checkpoint();
        let repeats_from = self.timetable.shop().plant().settled;
        let outcome = self.timetable.try_append(&self.chosen, repeats_from);
        self.timetable.roll_back(&empty);
        outcome.is_ok()
    }
}
