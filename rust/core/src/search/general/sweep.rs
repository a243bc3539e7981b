//! Small changes to a sequence, each timed in full: other modes, and overtaking.

use fastrand::Rng;

use super::GeneralLine;
use crate::search::line::Line;
use crate::search::penalties::Penalties;
use crate::search::{SearchModel, size};
use crate::timing::{NO_LINK, Operation, Sequence};

pub struct Sweeper<'a> {
    model: &'a SearchModel,
    may_overtake: bool,
    rng: Rng,
    /// The indices of the operations of the stage that is being swept.
    stage: Vec<usize>,
    /// New modes, with the indices of their operations, in rising order.
    changes: Vec<(usize, usize)>,
}

impl<'a> Sweeper<'a> {
    pub fn new(model: &'a SearchModel, may_overtake: bool, seed: u64) -> Self {
        Self {
            model,
            may_overtake,
            rng: Rng::with_seed(seed),
            stage: Vec::new(),
            changes: Vec::new(),
        }
    }

    pub fn sweep(
        &mut self,
        line: &mut GeneralLine<'a>,
        stage: Option<usize>,
        penalties: &Penalties,
        mut visit: impl FnMut(&GeneralLine<'a>),
    ) {
        let (tuning, mut trial) = (&self.model.tuning, line.clone());
        for stage in stage.map_or(0..self.model.shop.stages(), |stage| stage..stage + 1) {
            self.list(&line.sequence, stage);
            let most_tries =
                size::timings(line.sequence.operations.len() * self.model.shop.stages());
            for _ in
                0..most_tries.min(self.stage.len().min(tuning.general_moves) * tuning.sweep_moves)
            {
                let (before, rank) = (line.totals(), self.rng.usize(..self.stage.len()));
                let mut most = penalties.cost(before) + penalties.allowance(&mut self.rng);
                let overtakes = self.may_overtake && self.rng.f64() < tuning.overtaking;
                if overtakes {
                    most -= tuning.overtaking_penalty * penalties.temperature;
                } else if self
                    .draw_modes(&line.sequence, stage, rank)
                    .is_none_or(|energy| {
                        (before.energy + energy) * penalties.ticks_per_energy > most
                    })
                {
                    continue;
                }
                trial
                    .sequence
                    .operations
                    .clone_from(&line.sequence.operations);
                (trial.sequence.is_by_job, trial.makespan) =
                    (line.sequence.is_by_job, line.makespan);
                let operations = &mut trial.sequence.operations;
                let Some(changed) = (if overtakes {
                    self.overtake(operations, self.stage[rank])
                } else {
                    self.change_modes(operations)
                }) else {
                    continue;
                };
                // Lateness alone is then more than the move may cost, even if it saved all energy.
                trial.time(
                    changed,
                    penalties.deadline + most / penalties.lateness_weight,
                );
                if trial.makespan.is_finite() && penalties.cost(trial.totals()) <= most {
                    std::mem::swap(line, &mut trial);
                    self.list(&line.sequence, stage);
                    visit(line);
                }
            }
        }
    }

    fn list(&mut self, sequence: &Sequence, stage: usize) {
        self.stage.clear();
        self.stage.extend(
            (0..sequence.operations.len())
                .filter(|&at| sequence.operations[at].stage as usize == stage),
        );
    }

    /// One operation in another mode; or two machines exchange one operation each, or all over a
    /// stretch.
    ///
    /// Returns the least that this may add to the energy.
    fn draw_modes(&mut self, sequence: &Sequence, stage: usize, rank: usize) -> Option<f64> {
        let (shop, rng, reach) = (sequence.shop, &mut self.rng, self.model.tuning.sweep_reach);
        let (kind, [single, exchange, stretch]) = (rng.f64(), self.model.tuning.sweep_kinds);
        let (operations, one) = (&sequence.operations, &sequence.operations[self.stage[rank]]);
        self.changes.clear();
        if kind < single {
            let mode = rng
                .choice(shop.group(sequence.factory, stage))
                .filter(|&&mode| mode != one.mode as usize)?;
            self.changes.push((self.stage[rank], *mode));
        } else {
            let partner = if rng.bool() {
                (rank + rng.usize(..=2 * reach)).wrapping_sub(reach)
            } else {
                rng.usize(..self.stage.len())
            };
            let other = Some(&operations[*self.stage.get(partner)?])
                .filter(|other| other.mode != one.mode)?;
            let (first, last) = (
                rank.min(partner),
                if kind < stretch {
                    rank.max(partner)
                } else {
                    self.stage.len() - 1
                },
            );
            for &at in self.stage[first..=last].iter().step_by(if kind < exchange {
                last - first
            } else {
                1
            }) {
                let pairs = [(one.mode, other.mode), (other.mode, one.mode)];
                self.changes.extend(
                    pairs
                        .iter()
                        .find(|pair| pair.0 == operations[at].mode)
                        .map(|pair| (at, pair.1 as usize)),
                );
            }
        }
        let change = |&(at, mode): &(usize, usize)| {
            let (operation, job) = (&operations[at], operations[at].job as usize);
            let changeovers = operation.changeover
                + operations
                    .get(operation.after as usize)
                    .map_or(0.0, |after| after.changeover);
            let saved = shop.net_energy(job, operation.mode as usize)
                + changeovers * shop.rules_of(operation.machine as usize).changeover_power;
            shop.permits(job, mode)
                .then(|| shop.net_energy(job, mode) - saved)
        };
        self.changes.iter().map(change).sum()
    }

    fn change_modes(&self, operations: &mut [Operation]) -> Option<usize> {
        for &(at, mode) in &self.changes {
            operations[at] = Operation::new(&self.model.shop, operations[at].job as usize, mode);
        }
        self.changes.first().map(|&(at, _)| at)
    }

    /// Lets the next job on an operation's machine go first, there and at some further stages.
    fn overtake(&mut self, operations: &mut [Operation], first: usize) -> Option<usize> {
        let mut last = operations[first].after as usize;
        let (slower, quicker) = (operations[first].job, operations.get(last)?.job);
        let further = if self.rng.bool() {
            usize::MAX
        } else {
            self.rng.usize(..self.model.shop.stages())
        };
        for _ in 0..further {
            match operations[last].next {
                NO_LINK => break,
                next => last = next as usize,
            }
        }
        // The jobs between the two go with either of them.
        if self.rng.bool() {
            operations[first..=last].sort_by_key(|operation| operation.job == slower);
        } else {
            operations[first..=last].sort_by_key(|operation| operation.job != quicker);
        }
        Some(first)
    }
}
