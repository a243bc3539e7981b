//! A timetable whose changes can be scored, and then kept or undone, in time for what they touch.

use std::collections::VecDeque;

use crate::shop::{MachineRules, SKIPPED};
use crate::timing::{NO_LINK, Plan, Timetable, later};
use crate::{IdleRule, Shop};

/// Operations are numbered by job and stage.
#[derive(Clone, Copy, Default)]
pub struct Operation {
    pub job: u32,
    pub stage: u32,
    /// Its neighbours in the job, and on the machine.
    pub previous: u32,
    pub next: u32,
    pub before: u32,
    pub after: u32,
    pub mode: u32,
    pub machine: u32,
    pub start: f64,
    pub end: f64,
    pub duration: f64,
    /// The length of the one before it.
    pub changeover: f64,
    /// Its power, and its cost with its changeover, both above the machine's idle power.
    pub power: f64,
    pub cost: f64,
    /// The last step that touched it.
    step: u64,
}

#[derive(Clone, Copy)]
pub struct Track {
    pub first: u32,
    pub last: u32,
    pub busy: f64,
    /// That of being on, unless it always is.
    cost: f64,
    step: u64,
}

#[derive(Clone, Copy, Default)]
pub struct Totals {
    pub makespan: f64,
    pub tardiness: f64,
    pub cost: f64,
    /// The further cost of the machines that are always on.
    pub standby: f64,
}

pub struct State<'a> {
    pub shop: &'a Shop,
    pub operations: Vec<Operation>,
    /// Those at stages that are not skipped.
    pub real: Vec<u32>,
    /// By machine.
    pub tracks: Vec<Track>,
    pub deadline: f64,
    /// Before the step, and as `evaluate` found them.
    pub totals: Totals,
    pub trial: Totals,
    /// What the step has touched, as it was.
    pub old: Vec<(u32, Operation)>,
    old_tracks: Vec<(u32, Track)>,
    pub queue: VecDeque<u32>,
    step: u64,
    always_on: Vec<usize>,
}

impl<'a> State<'a> {
    pub fn new(shop: &'a Shop, plan: &Plan, times: &[f64]) -> Self {
        let (stages, machines) = (shop.stages(), shop.machines());
        let mut operations = vec![
            Operation {
                mode: NO_LINK,
                ..Operation::default()
            };
            times.len()
        ];
        for job in 0..shop.jobs() {
            let mut previous = NO_LINK;
            for stage in shop.route(job) {
                let at = job * stages + stage;
                let (job, stage, next) = (job as u32, stage as u32, NO_LINK);
                operations[at] = Operation {
                    job,
                    stage,
                    previous,
                    next,
                    end: f64::NEG_INFINITY,
                    ..operations[at]
                };
                if let Some(previous) =
                    operations.get_mut(std::mem::replace(&mut previous, at as u32) as usize)
                {
                    previous.next = at as u32;
                }
            }
        }
        let mut state = Self {
            shop,
            operations,
            real: (0..times.len() as u32)
                .filter(|&at| plan.mode[at as usize] != SKIPPED)
                .collect(),
            tracks: vec![
                Track {
                    first: NO_LINK,
                    last: NO_LINK,
                    busy: 0.0,
                    cost: 0.0,
                    step: 0
                };
                machines.len()
            ],
            deadline: f64::INFINITY,
            totals: Totals {
                makespan: f64::NEG_INFINITY,
                ..Totals::default()
            },
            trial: Totals::default(),
            old: Vec::new(),
            old_tracks: Vec::new(),
            queue: VecDeque::new(),
            step: 1,
            always_on: (0..machines.len())
                .filter(|&machine| machines[machine].standby() > 0.0)
                .collect(),
        };
        for (rank, &job) in plan.order.iter().enumerate() {
            let at = job as usize * stages + rank / shop.jobs();
            if let Ok(mode) = usize::try_from(plan.mode[at]) {
                state.link(at as u32, mode, state.tracks[shop.machine_of(mode)].last);
                state.start_from(at as u32, times[at]);
            }
        }
        state.evaluate(true);
        state.keep();
        state
    }

    #[inline]
    pub fn at(&self, operation: u32) -> &Operation {
        &self.operations[operation as usize]
    }

    /// None for [`NO_LINK`].
    #[inline]
    pub fn get(&self, operation: u32) -> Option<&Operation> {
        self.operations.get(operation as usize)
    }

    #[inline]
    pub fn rules(&self, operation: &Operation) -> &'a MachineRules {
        self.shop.rules_of(operation.machine as usize)
    }

    #[inline]
    pub fn is_whole_job(&self, operation: u32) -> bool {
        self.at(operation).previous == NO_LINK && self.at(operation).next == NO_LINK
    }

    #[inline]
    pub fn blocks(&self, operation: &Operation) -> bool {
        operation.next != NO_LINK && self.shop.wait(operation.stage as usize).blocking
    }

    #[inline]
    pub fn leaves(&self, operation: &Operation) -> f64 {
        if self.blocks(operation) {
            later(self.at(operation.next).start, operation.end)
        } else {
            operation.end
        }
    }

    #[inline]
    pub fn begin(&mut self) {
        self.step += 1;
        self.old.clear();
        self.old_tracks.clear();
    }

    #[inline]
    pub fn keep(&mut self) {
        self.totals = self.trial;
    }

    #[inline]
    pub fn undo(&mut self) {
        self.old
            .iter()
            .for_each(|&(at, old)| self.operations[at as usize] = old);
        self.old_tracks
            .iter()
            .for_each(|&(at, old)| self.tracks[at as usize] = old);
    }

    #[inline]
    pub fn touch(&mut self, at: u32) -> &mut Operation {
        let operation = &mut self.operations[at as usize];
        if operation.step != self.step {
            self.old.push((at, *operation));
            operation.step = self.step;
        }
        operation
    }

    #[inline]
    fn touch_track(&mut self, machine: u32) -> &mut Track {
        let track = &mut self.tracks[machine as usize];
        if track.step != self.step {
            self.old_tracks.push((machine, *track));
            track.step = self.step;
        }
        track
    }

    /// Starts an operation as soon from this moment on as its machine's calendar allows.
    #[inline]
    pub fn start_from(&mut self, at: u32, time: f64) {
        let span = self.rules(self.at(at)).earliest(time, self.at(at).duration);
        let operation = self.touch(at);
        (operation.start, operation.end) = (span.start, span.end);
    }

    /// What a job needs on a machine after an operation, or else at first.
    #[inline]
    pub fn changeover(&self, machine: usize, before: u32, job: u32) -> f64 {
        let (shop, rules) = (self.shop, self.shop.rules_of(machine));
        if rules.table.is_none() {
            return 0.0;
        }
        let family = self
            .get(before)
            .map_or(rules.family, |before| shop.family(before.job as usize));
        shop.changeover(rules, family, shop.family(job as usize))
    }

    /// Makes two operations neighbours on a machine. Either may be missing.
    #[inline]
    fn join(&mut self, machine: u32, before: u32, after: u32) {
        match before {
            NO_LINK => self.touch_track(machine).first = after,
            _ => self.touch(before).after = after,
        }
        if after == NO_LINK {
            self.touch_track(machine).last = before;
        } else {
            let changeover = self.changeover(machine as usize, before, self.at(after).job);
            let after = self.touch(after);
            (after.before, after.changeover) = (before, changeover);
        }
    }

    #[inline]
    pub fn unlink(&mut self, at: u32) {
        let Operation {
            machine,
            before,
            after,
            duration,
            ..
        } = *self.touch(at);
        self.join(machine, before, after);
        self.touch_track(machine).busy -= duration;
    }

    /// Puts an operation on a machine, after another or else at first. Its times are then stale.
    #[inline]
    pub fn link(&mut self, at: u32, mode: usize, before: u32) {
        let (shop, machine) = (self.shop, self.shop.machine_of(mode) as u32);
        let after = self
            .get(before)
            .map_or(self.tracks[machine as usize].first, |before| before.after);
        let operation = self.touch(at);
        (operation.mode, operation.machine) = (mode as u32, machine);
        operation.duration = shop.duration(operation.job as usize, mode);
        operation.power = shop.net_power(operation.job as usize, mode);
        self.touch_track(machine).busy += self.at(at).duration;
        self.join(machine, before, at);
        self.join(machine, at, after);
    }

    /// Scores the step so far as `trial`. If it is `settled`, that includes the makespan, and the
    /// result is what it adds to the time that jobs end after the deadline.
    #[inline]
    pub fn evaluate(&mut self, settled: bool) -> f64 {
        let (shop, mut trial, mut later_by) = (self.shop, self.totals, 0.0);
        let (mut latest, mut was_latest) = (f64::NEG_INFINITY, false);
        for index in 0..self.old.len() {
            let (
                at,
                Operation {
                    cost: old_cost,
                    end: old_end,
                    ..
                },
            ) = self.old[index];
            let it = self.operations[at as usize];
            let cost = it.power * self.rules(&it).paid(it.start, it.end)
                + shop.net_changeover_cost(it.machine as usize, it.start, it.changeover);
            (self.operations[at as usize].cost, trial.cost) =
                (cost, trial.cost + (cost - old_cost));
            if it.next == NO_LINK && it.end != old_end {
                trial.tardiness += shop.tardiness(it.job as usize, it.end)
                    - shop.tardiness(it.job as usize, old_end);
                later_by += later(it.end, self.deadline) - later(old_end, self.deadline);
                (latest, was_latest) = (
                    later(latest, it.end),
                    was_latest || old_end >= trial.makespan,
                );
            }
            if it.before == NO_LINK || it.after == NO_LINK {
                self.touch_track(it.machine);
            }
            if let Some(held) = self
                .get(it.previous)
                .filter(|previous| previous.after == NO_LINK && self.blocks(previous))
            {
                self.touch_track(held.machine);
            }
        }
        for index in 0..self.old_tracks.len() {
            let (machine, Track { cost: old_cost, .. }) = self.old_tracks[index];
            let cost = self.cost_of_being_on(machine as usize);
            (self.tracks[machine as usize].cost, trial.cost) =
                (cost, trial.cost + (cost - old_cost));
        }
        if settled && (was_latest || latest > trial.makespan) {
            let ends = self
                .tracks
                .iter()
                .filter_map(|track| self.get(track.last))
                .map(|last| last.end);
            trial.makespan = ends.fold(shop.makespan_floor(), later);
            trial.standby = self
                .always_on
                .iter()
                .map(|&on| shop.cost_of_being_on(on, None, trial.makespan))
                .sum();
        }
        self.trial = trial;
        if settled { later_by } else { 0.0 }
    }

    #[inline]
    fn cost_of_being_on(&self, machine: usize) -> f64 {
        let (described, track) = (&self.shop.machines()[machine], &self.tracks[machine]);
        let is_switched = described.idle_power > 0.0 && described.idle_rule != IdleRule::Always;
        self.get(track.first)
            .filter(|_| is_switched)
            .map_or(0.0, |first| {
                let begins = self
                    .rules(first)
                    .changeover_begins(first.start, first.changeover);
                self.shop.cost_of_being_on(
                    machine,
                    Some((begins, self.leaves(self.at(track.last)))),
                    0.0,
                )
            })
    }

    pub fn decisions(&self) -> Vec<(u32, f64)> {
        self.operations
            .iter()
            .map(|operation| (operation.mode, operation.start))
            .collect()
    }

    /// Scores some decisions by the definition.
    pub fn timetable(&self, decisions: &[(u32, f64)]) -> Timetable {
        let (shop, stages) = (self.shop, self.shop.stages());
        let (mode, mut start): (Vec<_>, Vec<_>) = decisions
            .iter()
            .map(|&(mode, start)| (mode as i32, start))
            .unzip();
        // A job that skips a stage is listed as it passes.
        for (job, starts) in start.chunks_exact_mut(stages).enumerate() {
            let mut passes = shop.route(job).next().map_or(0.0, |stage| starts[stage]);
            for (stage, start) in starts.iter_mut().enumerate() {
                passes = if shop.visits(job, stage) {
                    *start
                } else {
                    passes
                };
                *start = passes;
            }
        }
        let order = |stage: usize| {
            let mut jobs = Vec::from_iter(0..shop.jobs() as i32);
            jobs.sort_by_cached_key(|&job| {
                let (job, at) = (job as usize, job as usize * stages + stage);
                let duration =
                    usize::try_from(mode[at]).map_or(0.0, |mode| shop.duration(job, mode));
                (start[at] + duration / 2.0).abs().to_bits()
            });
            jobs
        };
        let order = (0..stages).flat_map(order).collect();
        Timetable::not_before(shop, &Plan { mode, order }, &start)
    }
}
