//! Taking the jobs of a ruin out, and putting each back by its cheapest path.

use super::ruin::Ruin;
use super::{GivenUp, Step, require};
use crate::path::{Bias, Leeway, Path, PathFinder, Query, least_cost};
use crate::schedule::cost::Term;
use crate::schedule::{LateJobs, Region};
use crate::timing::earlier;

/// Guesses at how many jobs become late if one operation is pushed beyond its slack.
const JOBS_DELAYED: &[f64] = &[1.0, 2.0, 3.0];

/// Where the jobs may go.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Room {
    /// Into the gaps that there are. Nothing else moves.
    ThroughGaps,
    /// Also where others give way within their slack, or beyond it at a cost.
    GivingWay,
    /// The same, but only at one rank for all stages, so that no job overtakes another.
    InOrder,
}

pub struct Recreator<'a> {
    room: Room,
    finder: PathFinder<'a>,
    path: Path,
    /// For each region of the ruin.
    states: Vec<RegionState>,
}

#[derive(Clone, Copy)]
struct RegionState {
    /// Whether `slack` is up to date for it.
    is_measured: bool,
    /// Whether the move has changed its sequences.
    is_changed: bool,
}

/// What is drawn once for all jobs of a move.
struct Manner {
    bias: Bias,
    most_displacement: f64,
    delay_cost: f64,
    late_jobs: LateJobs,
}

impl<'a> Recreator<'a> {
    pub fn new(room: Room) -> Self {
        Self {
            room,
            finder: PathFinder::default(),
            path: Path::default(),
            states: Vec::new(),
        }
    }

    pub fn room(&self) -> Room {
        self.room
    }

    /// Recreates all jobs of a ruin. `may_enter` says whether a job may go to a region, by its
    /// index.
    pub fn recreate(
        &mut self,
        step: &mut Step<'_, 'a>,
        ruin: &mut Ruin,
        may_enter: impl Fn(usize, usize) -> bool,
    ) -> Result<(), GivenUp> {
        let manner = self.draw_manner(step);
        self.take_out(step, ruin)?;
        step.rng.shuffle(&mut ruin.jobs);
        while let Some(job) = ruin.jobs.pop() {
            self.measure_slack(step, ruin, manner.late_jobs)?;
            let region = self.find_path(step, ruin, job, &manner, &may_enter)?;
            self.follow_path(step);
            self.states[region].is_changed = true;
            for (state, other) in self.states.iter_mut().zip(&ruin.regions) {
                state.is_measured &= other.factory != ruin.regions[region].factory;
            }
        }
        self.retime(step, ruin, manner.late_jobs)
    }

    fn take_out(&mut self, step: &mut Step, ruin: &Ruin) -> Result<(), GivenUp> {
        let sequences = &mut step.timetable.sequences;
        self.states.clear();
        for region in &ruin.regions {
            let first_of = |&job: &usize| sequences.route(job).first();
            let mut factories = ruin
                .jobs
                .iter()
                .map(first_of)
                .map(|id| sequences.factory_of(id));
            self.states.push(RegionState {
                is_measured: false,
                is_changed: factories.any(|factory| factory == region.factory),
            });
        }
        for &job in &ruin.jobs {
            for id in sequences.route(job).ids() {
                sequences.remove(id);
            }
        }
        if self.room == Room::ThroughGaps {
            // The changeover between the new neighbours can be longer than the job that was there.
            step.timetable.propagate(step.parameters.most_giving_way)?;
        } else {
            step.slack.reset(step.timetable);
        }
        Ok(())
    }

    fn draw_manner(&self, step: &mut Step) -> Manner {
        let has_prices = step.timetable.shop().has_prices();
        let parameters = step.parameters;
        let power = step.charges[Term::Consumption].rate * step.typical.power();
        let time_value = power + parameters.lateness_heat * step.time_cost;
        let most_for_capacity = time_value * parameters.capacity_bias;
        let most_for_timing = time_value * parameters.timing_bias;
        let mut bias = Bias {
            machine_time: most_for_capacity * step.mostly_small(),
            changeover_time: most_for_capacity * step.rng.f64(),
            waiting: most_for_timing * step.mostly_small(),
            noise: step.temperature * step.mostly_small(),
            ..Bias::default()
        };
        if self.room != Room::InOrder {
            let direction = step.one_of(&[-1.0, 1.0]);
            bias.haste = direction * most_for_timing * step.mostly_small() * step.mostly_small();
        }
        // Under prices the others have chosen their times, so shifting them mostly costs something.
        if has_prices && self.room != Room::ThroughGaps {
            bias.displacement = most_for_capacity * step.mostly_small() * step.rng.f64();
        }
        let mut most_displacement = f64::INFINITY;
        if has_prices || self.room != Room::InOrder {
            // It is about one operation, so that a job can go between two that touch.
            let durations = step.rng.f64() + step.rng.f64();
            most_displacement = step.typical.on_the_grid(durations * step.typical.duration);
        }
        // Under prices a job may be late on purpose.
        let late_jobs = if has_prices {
            step.one_of(&[LateJobs::Stay, LateJobs::Hasten])
        } else {
            LateJobs::Hasten
        };
        Manner {
            bias,
            most_displacement,
            delay_cost: step.time_cost * step.one_of(JOBS_DELAYED),
            late_jobs,
        }
    }

    fn measure_slack(
        &mut self,
        step: &mut Step,
        ruin: &Ruin,
        late_jobs: LateJobs,
    ) -> Result<(), GivenUp> {
        if self.room == Room::ThroughGaps {
            return Ok(());
        }
        for (state, &region) in self.states.iter_mut().zip(&ruin.regions) {
            if !state.is_measured {
                let region = step.widened(region);
                step.slack.measure(step.timetable, region, late_jobs)?;
                // The cost so far needs only the ends of the jobs. The rest is retimed once, at
                // last.
                step.timetable.keep_within(step.slack, |it| it.ends_job);
                state.is_measured = true;
            }
        }
        Ok(())
    }

    /// Leaves the best path for a job in `path`, and returns the index of its region.
    fn find_path(
        &mut self,
        step: &mut Step<'_, 'a>,
        ruin: &Ruin,
        job: usize,
        manner: &Manner,
        may_enter: impl Fn(usize, usize) -> bool,
    ) -> Result<usize, GivenUp> {
        // Retiming may yet save a little, so a path may be a little too dear.
        let mut most_cost = step.most_cost - step.cost() - least_cost_of_jobs(step, ruin);
        if self.room != Room::ThroughGaps {
            most_cost += step.temperature;
        }
        let timetable = &*step.timetable;
        let leeway = Leeway {
            slack: step.slack,
            most_displacement: manner.most_displacement,
            delay_cost: manner.delay_cost,
        };
        let charges = step.charges.on_top_of(&timetable.score().totals);
        let mut best_region = Err(GivenUp);
        self.path.clear();
        for (index, &region) in ruin.regions.iter().enumerate() {
            if !may_enter(job, index) || !timetable.shop().can_make(job, region.factory) {
                continue;
            }
            let query = Query {
                timetable,
                job,
                region,
                leeway: (self.room != Room::ThroughGaps).then_some(leeway),
                charges: &charges,
                bias: &manner.bias,
                most_cost,
                most_price_changes: step.parameters.most_price_changes,
            };
            let is_better = if self.room == Room::InOrder {
                self.finder.at_any_rank(&query, step.rng, &mut self.path)
            } else {
                self.finder
                    .through_any_gaps(&query, step.rng, &mut self.path)
            };
            if is_better {
                best_region = Ok(index);
            }
        }
        best_region
    }

    fn follow_path(&self, step: &mut Step) {
        let timetable = &mut *step.timetable;
        for placement in &self.path.placements {
            timetable
                .sequences
                .insert(placement.id, placement.mode, placement.previous);
            timetable.times.set(placement.id, placement.span);
        }
    }

    /// Lets the others give way, now that all jobs are back.
    fn retime(&mut self, step: &mut Step, ruin: &Ruin, late_jobs: LateJobs) -> Result<(), GivenUp> {
        if self.room == Room::ThroughGaps {
            step.timetable.mark_propagated();
            return Ok(());
        }
        let has_prices = step.timetable.shop().has_prices();
        // Without prices, the same sequences would only get the same times again.
        require(has_prices || step.timetable.has_other_sequences_than(step.before))?;
        for (state, &region) in self.states.iter().zip(&ruin.regions) {
            let region = step.widened(region);
            if state.is_changed && has_prices {
                step.slack.measure(step.timetable, region, late_jobs)?;
                step.timetable.keep_within(step.slack, |_| true);
            } else if state.is_changed {
                step.timetable.compact(region, step.slack)?;
            }
        }
        step.propagate()
    }
}

/// The least that the jobs which are still out can cost.
fn least_cost_of_jobs(step: &Step, ruin: &Ruin) -> f64 {
    let shop = step.timetable.shop();
    let least_of = |&job: &usize| {
        let cost_in = |region: &Region| least_cost(shop, step.charges, job, region.factory);
        ruin.regions
            .iter()
            .map(cost_in)
            .fold(f64::INFINITY, earlier)
    };
    ruin.jobs.iter().map(least_of).sum()
}
