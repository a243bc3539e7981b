//! When to start the operations of fixed sequences, so that machines idle little by a deadline.
//!
//! The best timing is a linear program. This is a few passes that come close: each machine starts
//! as late as lets it run without a gap, as far as the deadline allows, and what gaps remain are
//! then closed from the right.

use super::{Span, earlier, later};
use crate::{IdleRule, Machine};

/// The outcome of a timing.
#[derive(Clone, Copy, Debug, Default)]
pub struct Idling {
    /// Of the machines that are not always on.
    pub energy: f64,
    pub makespan: f64,
}

/// Operations are listed stage by stage, and in the order of each machine.
#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub job: usize,
    pub machine: usize,
    pub duration: f64,
    /// The job's release.
    pub release: f64,
}

/// The machines whose last end may not be put off.
#[derive(Clone, Copy, PartialEq)]
enum Pinned {
    None,
    UntilLast,
    All,
}

#[derive(Clone, Copy, Default)]
struct Window {
    first: f64,
    last: f64,
    load: f64,
    used: bool,
}

#[derive(Default)]
pub struct Timer {
    pub operations: Vec<Step>,
    /// When each of `operations` runs, after `earliest` or `settle`.
    pub spans: Vec<Span>,
    by_job: Vec<f64>,
    windows: Vec<Window>,
}

impl Timer {
    pub fn new(jobs: usize) -> Self {
        Self {
            by_job: vec![0.0; jobs],
            ..Self::default()
        }
    }

    /// The idle energy of a quick timing that ends by `horizon`, which the operations must be able
    /// to.
    pub fn estimate(&mut self, machines: &[Machine], horizon: f64) -> Idling {
        self.best(machines, horizon, false).0
    }

    /// Starts every operation as soon as it can, and returns the makespan.
    pub fn earliest(&mut self, machines: &[Machine]) -> f64 {
        self.open(machines);
        self.forward(machines, false)
    }

    /// Starts the operations for little idle energy, so that they end by `horizon`, which they must
    /// be able to.
    pub fn settle(&mut self, machines: &[Machine], horizon: f64) {
        let (_, pinned) = self.best(machines, horizon, true);
        self.attempt(machines, horizon, pinned);
        // Only first starts are worth putting off. This pass also undoes any rounding that would
        // break a rule.
        for (window, machine) in self.windows.iter_mut().zip(machines) {
            window.first = if starts_late(machine) {
                window.first.max(machine.available)
            } else {
                machine.available
            };
        }
        self.forward(machines, false);
    }

    fn best(&mut self, machines: &[Machine], horizon: f64, thorough: bool) -> (Idling, Pinned) {
        let any_until_last = machines
            .iter()
            .any(|machine| machine.idle_rule == IdleRule::UntilLast);
        let mut best = (self.attempt(machines, horizon, Pinned::None), Pinned::None);
        for (pinned, worth_trying) in [(Pinned::UntilLast, any_until_last), (Pinned::All, thorough)]
        {
            if worth_trying {
                let idling = self.attempt(machines, horizon, pinned);
                if idling.energy <= best.0.energy {
                    best = (idling, pinned);
                }
            }
        }
        best
    }

    fn attempt(&mut self, machines: &[Machine], horizon: f64, pinned: Pinned) -> Idling {
        self.open(machines);
        if pinned != Pinned::None {
            self.forward(machines, false);
        }
        self.backward(machines, horizon, pinned);
        let makespan = self.forward(machines, true);
        self.backward(machines, makespan, Pinned::All);
        let idle = |(machine, window): (&Machine, &Window)| match machine.idle_rule {
            IdleRule::Always => 0.0,
            _ => machine.idle_energy(
                window.used.then_some((window.first, window.last)),
                window.load,
                makespan,
            ),
        };
        Idling {
            energy: machines.iter().zip(&self.windows).map(idle).sum(),
            makespan,
        }
    }

    fn open(&mut self, machines: &[Machine]) {
        self.spans.resize(
            self.operations.len(),
            Span {
                start: 0.0,
                end: 0.0,
            },
        );
        self.windows.clear();
        self.windows.extend(machines.iter().map(|machine| Window {
            first: machine.available,
            ..Window::default()
        }));
    }

    /// Starts each operation as early as its machine's `first` allows. Returns the makespan.
    ///
    /// If `lazy`, `first` is the latest that the machine may begin, and it waits only until it can
    /// run without a gap.
    fn forward(&mut self, machines: &[Machine], lazy: bool) -> f64 {
        self.operations
            .iter()
            .for_each(|operation| self.by_job[operation.job] = operation.release);
        for (window, machine) in self.windows.iter_mut().zip(machines) {
            (window.last, window.load) = (
                if lazy {
                    machine.available
                } else {
                    window.first
                },
                0.0,
            );
        }
        let (mut makespan, mut spans) = (0.0, self.spans.iter_mut());
        for stage in self
            .operations
            .chunk_by(|one, other| machines[one.machine].stage == machines[other.machine].stage)
        {
            for operation in stage {
                let window = &mut self.windows[operation.machine];
                if lazy && starts_late(&machines[operation.machine]) {
                    let gapless = self.by_job[operation.job] - window.load;
                    window.last = later(window.last, earlier(gapless, window.first));
                }
                (window.load, window.used) = (window.load + operation.duration, true);
            }
            for (operation, span) in stage.iter().zip(&mut spans) {
                let window = &mut self.windows[operation.machine];
                *span = Span::earliest(self.by_job[operation.job], window.last, operation.duration);
                (window.last, self.by_job[operation.job]) = (span.end, span.end);
                makespan = later(makespan, window.last);
            }
        }
        makespan
    }

    /// Sets each machine's `first` to the latest that it can begin.
    fn backward(&mut self, machines: &[Machine], horizon: f64, pinned: Pinned) {
        self.operations
            .iter()
            .for_each(|operation| self.by_job[operation.job] = horizon);
        for (window, machine) in self.windows.iter_mut().zip(machines) {
            let is_pinned = match machine.idle_rule {
                IdleRule::Between => pinned == Pinned::All,
                IdleRule::UntilLast => pinned != Pinned::None,
                IdleRule::Always => false,
            };
            window.first = if is_pinned && machine.idle_power > 0.0 {
                window.last
            } else {
                horizon
            };
        }
        for operation in self.operations.iter().rev() {
            let window = &mut self.windows[operation.machine];
            window.first =
                Span::latest(self.by_job[operation.job], window.first, operation.duration).start;
            self.by_job[operation.job] = window.first;
        }
    }
}

fn starts_late(machine: &Machine) -> bool {
    machine.idle_rule == IdleRule::Between && machine.idle_power > 0.0
}
