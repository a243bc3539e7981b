//! Where a job goes best in a sequence: before which other job, and in which modes.
//!
//! All before a place keeps its earliest times, and all after it has its latest starts for a
//! horizon. So one pass over the job's stages shows by how much it would overrun them, as with time
//! windows in vehicle routing. Modes are chosen greedily, for their energy, their changeovers and
//! that overrun.
//!
//! With due dates, the latest starts add no tardiness, and an overrun is dearer the more late jobs
//! follow.

use fastrand::Rng;

use super::GeneralLine;
use crate::IdleRule;
use crate::search::line::{Insertion, Request, Step};
use crate::shop::Wait;
use crate::timing::{NO_LINK, Operation, Sequence, Span, earlier, earliest, later, latest};

/// What the job would meet on one machine, at the place that is being tried.
#[derive(Clone, Copy, Default)]
struct Gap {
    /// When the machine is changed over for it, and when it must have left.
    ready: f64,
    needed: f64,
    /// What it adds to the changeovers, in time and in energy.
    longer: f64,
    energy: f64,
    /// The cost of that, and of each unit of time until it starts.
    cost: f64,
    waiting: f64,
}

#[derive(Clone, Copy)]
struct Choice {
    mode: usize,
    machine: usize,
    place: usize,
    duration: f64,
    energy: f64,
    /// The cost of the energy above that of the stage's most frugal mode.
    extra: f64,
}

struct Visit {
    choices: std::ops::Range<usize>,
    wait: Wait,
    /// The latest end that may leave time for the job's further stages.
    due: f64,
    /// The same for its due date, if no machine keeps it waiting.
    on_time: f64,
    chosen: usize,
    span: Span,
}

#[derive(Default)]
pub struct Inserter {
    gaps: Vec<Gap>,
    choices: Vec<Choice>,
    visits: Vec<Visit>,
    route: Vec<Operation>,
}

/// What all places of one search share.
struct Pass<'a> {
    sequence: &'a Sequence<'a>,
    request: Request<'a>,
    horizon: f64,
    /// Of the cost of an overrun.
    slope: f64,
    curvature: f64,
    /// The job's, or 0 without due dates.
    weight: f64,
    /// What it is worth to end a unit of time sooner. It is drawn anew each time, which varies the
    /// routes.
    haste: f64,
    slack_weight: f64,
    idle_weight: f64,
}

impl Pass<'_> {
    /// What an overrun adds to the cost of lateness.
    #[inline]
    fn lateness(&self, overrun: f64) -> f64 {
        let late = later(overrun, 0.0);
        late * (self.slope + late * self.curvature)
    }

    /// The gap between two operations of a machine, either of which may be missing.
    #[inline]
    fn gap(&self, machine: usize, before: u32, after: u32) -> Gap {
        let (sequence, shop, rate) = (
            self.sequence,
            self.sequence.shop,
            self.request.penalties.ticks_per_energy,
        );
        let (rules, described, family) = (
            shop.rules_of(machine),
            &shop.machines()[machine],
            shop.family(self.request.job),
        );
        let (free, last) = sequence.state_after(machine, before);
        let mut longer = shop.changeover(rules, last, family);
        let (ready, mut needed, mut waiting) =
            (rules.changed_over(free, longer), self.horizon, 0.0);
        if let Some(after) = sequence.operations.get(after as usize) {
            let out = shop.changeover(rules, family, after.family as usize);
            (needed, longer) = (
                rules.changeover_begins(after.latest, out),
                longer + out - after.changeover,
            );
        } else if described.idle_rule == IdleRule::UntilLast
            || described.idle_rule == IdleRule::Between && before != NO_LINK
        {
            waiting = described.idle_power * rate * self.idle_weight;
        }
        let energy = longer * (rules.changeover_power - rules.standby);
        Gap {
            ready,
            needed,
            longer,
            energy,
            cost: energy * rate + longer * self.haste,
            waiting,
        }
    }
}

impl Inserter {
    /// Finds the job's best place, if that scores better than `best`, and says whether it did.
    pub fn improve(
        &mut self,
        line: &mut GeneralLine,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        let (shop, tuning, penalties) = (line.sequence.shop, &line.model.tuning, request.penalties);
        let factory = &line.model.factories[line.sequence.factory];
        let least = factory.least_energy[request.job] * penalties.ticks_per_energy;
        if !factory.can_make(request.job) || least > request.most || line.makespan.is_infinite() {
            return false;
        }
        let (is_dated, mut horizon) = (
            shop.has_due_dates(),
            later(line.makespan, penalties.deadline),
        );
        if is_dated {
            horizon += later(horizon - line.model.origin, 0.0) * (tuning.dated_horizon - 1.0);
        }
        if line.horizon.replace(horizon) != Some(horizon) {
            latest(shop, &mut line.sequence.operations, horizon, |_| false);
        }
        let ([gentle, hasty], sequence) = (tuning.haste, &line.sequence);
        let haste = gentle + (hasty - gentle) * rng.f64().powi(3);
        let mut pass = Pass {
            sequence,
            request,
            horizon,
            slope: 1.0 + 2.0 * (horizon - penalties.deadline) * penalties.curvature,
            curvature: if is_dated { 0.0 } else { penalties.curvature },
            weight: if is_dated {
                shop.plant().weight[request.job]
            } else {
                0.0
            },
            haste,
            slack_weight: tuning.slack_weight,
            idle_weight: tuning.idle_weight * rng.f64(),
        };
        self.list_choices(line, request);
        self.gaps.clear();
        let machines = shop
            .machines_in(sequence.factory)
            .iter()
            .zip(&sequence.ends);
        self.gaps
            .extend(machines.map(|(&machine, &[first, _])| pass.gap(machine, NO_LINK, first)));

        let late_weight = |operation: &Operation| {
            let is_late =
                operation.next == NO_LINK && operation.end >= shop.due(operation.job as usize);
            if is_late {
                shop.plant().weight[operation.job as usize]
            } else {
                0.0
            }
        };
        let (mut passed, mut improved, base) = (0, false, least);
        let (mut late, passed_on) = match is_dated {
            true => (
                sequence.operations.iter().map(late_weight).sum(),
                tuning.passed_on * rng.f64(),
            ),
            false => (0.0, 0.0),
        };
        for at in sequence
            .entries
            .iter()
            .map(|&entry| entry as usize)
            .chain([sequence.operations.len()])
        {
            for (index, operation) in (passed as u32..).zip(&sequence.operations[passed..at]) {
                let machine = operation.machine as usize;
                self.gaps[operation.place as usize] = pass.gap(machine, index, operation.after);
            }
            if is_dated {
                late -= sequence.operations[passed..at]
                    .iter()
                    .map(late_weight)
                    .sum::<f64>();
                pass.slope = line.model.weight + passed_on * late;
            }
            passed = at;
            // Besides overlooking some places, a little noise breaks ties.
            let chance = rng.f64();
            let base = base + chance * 1e-6 * (horizon - line.model.origin);
            if let Some((score, overrun)) = (chance >= tuning.blink || at == 0)
                .then(|| self.try_place(&pass, best.score - base))
                .flatten()
            {
                let chosen = self.visits.iter().map(|visit| self.choices[visit.chosen]);
                best.route.clear();
                best.route.extend(chosen.clone().map(|choice| Step {
                    rank: at,
                    machine: choice.mode as i32,
                }));
                best.energy = chosen
                    .map(|choice| choice.energy + self.gaps[choice.place].energy)
                    .sum();
                let end = self.visits.last().map_or(0.0, |visit| visit.span.end);
                best.makespan = later(
                    line.makespan,
                    if is_dated { end } else { horizon + overrun },
                );
                (best.score, best.tardiness, improved) =
                    (base + score, shop.tardiness(request.job, end), true);
            }
        }
        improved
    }

    fn list_choices(&mut self, line: &GeneralLine, Request { job, penalties, .. }: Request) {
        let (shop, factory) = (
            line.sequence.shop,
            &line.model.factories[line.sequence.factory],
        );
        self.choices.clear();
        self.visits.clear();
        for stage in shop.route(job) {
            let first = self.choices.len();
            for (&mode, &energy) in factory
                .machines
                .iter()
                .zip(factory.energies(job))
                .take(factory.stage(stage).end)
                .skip(factory.stage(stage).start)
            {
                if energy.is_finite() {
                    let (machine, extra) = (
                        shop.machine_of(mode),
                        (energy - factory.least_by_stage(job)[stage]) * penalties.ticks_per_energy,
                    );
                    self.choices.push(Choice {
                        mode,
                        machine,
                        place: shop.place(machine),
                        duration: shop.duration(job, mode),
                        energy,
                        extra,
                    });
                }
            }
            self.visits.push(Visit {
                choices: first..self.choices.len(),
                wait: *shop.wait(stage),
                due: 0.0,
                on_time: 0.0,
                chosen: first,
                span: Span {
                    start: 0.0,
                    end: 0.0,
                },
            });
        }
        let mut next_start = None;
        for visit in self.visits.iter_mut().rev() {
            visit.on_time = next_start.map_or(shop.due(job), |start| start - visit.wait.least);
            let durations = self.choices[visit.choices.clone()]
                .iter()
                .map(|choice| choice.duration);
            next_start = Some(visit.on_time - durations.fold(f64::INFINITY, earlier));
        }
    }

    /// Chooses a route through the gaps. Returns its score and its overrun, if that is below
    /// `to_beat`.
    #[inline]
    fn try_place(&mut self, pass: &Pass, to_beat: f64) -> Option<(f64, f64)> {
        let (shop, gaps) = (pass.sequence.shop, &self.gaps[..]);
        let mut latest = f64::INFINITY;
        for visit in self.visits.iter_mut().rev() {
            visit.due = latest - visit.wait.least;
            let start =
                |choice: &Choice| earlier(gaps[choice.place].needed, visit.due) - choice.duration;
            latest = self.choices[visit.choices.clone()]
                .iter()
                .map(start)
                .fold(f64::NEG_INFINITY, later);
        }

        // A start after `limit` holds up a machine of a stage before, and one after `pushes` moves
        // an operation there.
        let (mut ready, mut limit, mut pushes) =
            (shop.release(pass.request.job), f64::INFINITY, f64::INFINITY);
        let (mut overrun, mut cost, mut is_pushed, mut tardiness) =
            (-pass.horizon, 0.0, false, 0.0);
        for visit in &mut self.visits {
            let (mut least, mut best) = (f64::INFINITY, (0.0, 0.0));
            for (index, choice) in visit
                .choices
                .clone()
                .zip(&self.choices[visit.choices.clone()])
            {
                let gap = &gaps[choice.place];
                let span = shop
                    .rules_of(choice.machine)
                    .earliest(later(ready, gap.ready), choice.duration);
                let over = later(overrun, later(span.end - gap.needed, span.start - limit));
                let own = choice.extra + gap.cost + gap.waiting * (span.start - gap.ready);
                let haste =
                    pass.haste * span.end + pass.weight * later(span.end - visit.on_time, 0.0);
                let score = own + pass.lateness(later(over, span.end - visit.due)) + haste;
                if score < least {
                    (least, best, visit.chosen, visit.span) =
                        (score, (over, own - gap.longer * pass.haste), index, span);
                }
            }
            (overrun, cost) = (best.0, cost + best.1);
            tardiness = pass.weight * later(visit.span.end - visit.on_time, 0.0);
            if !(least.is_finite()
                && cost
                    + tardiness
                    + pass.lateness(later(overrun, visit.span.end - visit.due))
                    + pass.slack_weight * overrun
                    < to_beat)
            {
                return None;
            }
            let (
                choice,
                Wait {
                    least,
                    most,
                    blocking,
                },
            ) = (&self.choices[visit.chosen], visit.wait);
            let needed = gaps[choice.place].needed;
            limit = earlier(
                earlier(needed, limit + choice.duration) + most,
                if blocking { needed } else { f64::INFINITY },
            );
            (is_pushed, ready, pushes) = (
                is_pushed || visit.span.start > pushes,
                visit.span.end + least,
                visit.span.end + most,
            );
        }
        if is_pushed && shop.plant().settled > 0.0 {
            overrun = self.overrun_with_closures(pass)?;
        }
        if shop.has_due_dates() {
            cost += tardiness
                + pass
                    .request
                    .penalties
                    .lateness(self.visits.last().map_or(0.0, |visit| visit.span.end));
        }
        Some((
            cost + pass.lateness(overrun) + pass.slack_weight * overrun,
            overrun,
        ))
        .filter(|&(score, _)| score < to_beat)
    }

    /// An operation that a longest wait puts off may meet a closure, so the route is timed in full.
    fn overrun_with_closures(&mut self, pass: &Pass) -> Option<f64> {
        let (shop, job, last) = (
            pass.sequence.shop,
            pass.request.job,
            self.visits.len() as u32 - 1,
        );
        self.route.clear();
        self.route
            .extend((0u32..).zip(&self.visits).map(|(at, visit)| Operation {
                previous: at.wrapping_sub(1),
                next: if at == last { NO_LINK } else { at + 1 },
                not_before: visit.span.start,
                ..Operation::new(shop, job, self.choices[visit.chosen].mode)
            }));
        let overrun =
            |operation: &Operation| operation.leaves - self.gaps[operation.place as usize].needed;
        earliest(shop, &mut self.route, 0, f64::INFINITY)
            .then(|| self.route.iter().map(overrun).fold(-pass.horizon, later))
    }
}
