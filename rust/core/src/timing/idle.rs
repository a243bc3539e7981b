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
    /// The idle energy of the machines that are not always on.
    pub energy: f64,
    pub makespan: f64,
}

/// An operation that is to be timed.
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
    /// It is those that are on from a fixed moment, for which a later end is only a loss.
    UntilLast,
    All,
}

/// A timing that was tried.
struct Attempt {
    pinned: Pinned,
    idling: Idling,
}

/// When a forward pass lets each machine begin.
#[derive(Clone, Copy, PartialEq)]
enum Begin {
    /// It begins no sooner than its `first_start`.
    AtFirstStart,
    /// It waits only until it can run without a gap, and not beyond its `first_start`.
    WhenGapless,
}

/// The time over which one machine works.
#[derive(Clone, Copy, Default)]
struct Window {
    first_start: f64,
    last_end: f64,
    /// The sum of the durations of its operations.
    load: f64,
    is_used: bool,
}

#[derive(Default)]
pub struct Timer {
    /// They are listed stage by stage, and in the order of each machine.
    pub operations: Vec<Step>,
    /// When each of `operations` runs, after `earliest` or `reduce_idling`.
    pub spans: Vec<Span>,
    /// By job: when it is ready in a forward pass, and when it must go on in a backward pass.
    job_times: Vec<f64>,
    /// There is one for each machine.
    windows: Vec<Window>,
}

impl Timer {
    pub fn new(jobs: usize) -> Self {
        Self {
            job_times: vec![0.0; jobs],
            ..Self::default()
        }
    }

    /// The idle energy of a quick timing. The operations must be able to end by the deadline.
    pub fn estimate(&mut self, machines: &[Machine], deadline: f64) -> Idling {
        self.best_quick_attempt(machines, deadline).idling
    }

    /// Starts every operation as soon as it can, and returns the makespan.
    pub fn earliest(&mut self, machines: &[Machine]) -> f64 {
        self.reset(machines);
        self.pass_forward(machines, Begin::AtFirstStart)
    }

    /// Starts the operations for little idle energy. They must be able to end by the deadline.
    pub fn reduce_idling(&mut self, machines: &[Machine], deadline: f64) {
        let quick = self.best_quick_attempt(machines, deadline);
        let best = quick.or_better(self.attempt(machines, deadline, Pinned::All));
        // Each attempt overwrites the windows, so the best is made again.
        self.attempt(machines, deadline, best.pinned);
        // Only first starts are worth putting off. This pass also undoes any rounding that would
        // break a rule.
        for (window, machine) in self.windows.iter_mut().zip(machines) {
            window.first_start = if machine.gains_by_starting_late() {
                window.first_start.max(machine.available)
            } else {
                machine.available
            };
        }
        self.pass_forward(machines, Begin::AtFirstStart);
    }

    fn best_quick_attempt(&mut self, machines: &[Machine], deadline: f64) -> Attempt {
        let unpinned = self.attempt(machines, deadline, Pinned::None);
        let is_until_last = |machine: &Machine| machine.idle_rule == IdleRule::UntilLast;
        if machines.iter().any(is_until_last) {
            unpinned.or_better(self.attempt(machines, deadline, Pinned::UntilLast))
        } else {
            unpinned
        }
    }

    fn attempt(&mut self, machines: &[Machine], deadline: f64, pinned: Pinned) -> Attempt {
        self.reset(machines);
        if pinned != Pinned::None {
            // Machines are pinned to their earliest last ends.
            self.pass_forward(machines, Begin::AtFirstStart);
        }
        self.pass_backward(machines, deadline, pinned);
        let makespan = self.pass_forward(machines, Begin::WhenGapless);
        self.pass_backward(machines, makespan, Pinned::All);
        let mut energy = 0.0;
        for (machine, window) in machines.iter().zip(&self.windows) {
            if machine.idle_rule != IdleRule::Always {
                let span = window
                    .is_used
                    .then_some((window.first_start, window.last_end));
                energy += machine.idle_energy(span, window.load, makespan);
            }
        }
        let idling = Idling { energy, makespan };
        Attempt { pinned, idling }
    }

    fn reset(&mut self, machines: &[Machine]) {
        self.spans.resize(self.operations.len(), Span::default());
        self.windows.clear();
        self.windows.extend(machines.iter().map(|machine| Window {
            first_start: machine.available,
            ..Window::default()
        }));
    }

    /// Starts each operation as early as it can once its machine has begun. Returns the makespan.
    fn pass_forward(&mut self, machines: &[Machine], begin: Begin) -> f64 {
        for operation in &self.operations {
            self.job_times[operation.job] = operation.release;
        }
        for (window, machine) in self.windows.iter_mut().zip(machines) {
            window.load = 0.0;
            window.last_end = match begin {
                Begin::AtFirstStart => window.first_start,
                Begin::WhenGapless => machine.available,
            };
        }
        let stage_of = |operation: &Step| machines[operation.machine].stage;
        let stages = self
            .operations
            .chunk_by(|one, other| stage_of(one) == stage_of(other));
        let mut spans = self.spans.iter_mut();
        let mut makespan = 0.0;
        for stage in stages {
            // When a machine begins depends on all its operations, so that is found first.
            for operation in stage {
                let window = &mut self.windows[operation.machine];
                let machine = &machines[operation.machine];
                if begin == Begin::WhenGapless && machine.gains_by_starting_late() {
                    let gapless_start = self.job_times[operation.job] - window.load;
                    let start = earlier(gapless_start, window.first_start);
                    window.last_end = later(window.last_end, start);
                }
                window.load += operation.duration;
                window.is_used = true;
            }
            for (operation, span) in stage.iter().zip(&mut spans) {
                let window = &mut self.windows[operation.machine];
                let ready = &mut self.job_times[operation.job];
                *span = Span::earliest(*ready, window.last_end, operation.duration);
                *ready = span.end;
                window.last_end = span.end;
                makespan = later(makespan, span.end);
            }
        }
        makespan
    }

    /// Sets each machine's `first_start` to the latest that it can be.
    fn pass_backward(&mut self, machines: &[Machine], deadline: f64, pinned: Pinned) {
        for operation in &self.operations {
            self.job_times[operation.job] = deadline;
        }
        for (window, machine) in self.windows.iter_mut().zip(machines) {
            window.first_start = if pinned.includes(machine) {
                window.last_end
            } else {
                deadline
            };
        }
        for operation in self.operations.iter().rev() {
            let window = &mut self.windows[operation.machine];
            let goes_on = &mut self.job_times[operation.job];
            let start = Span::latest(*goes_on, window.first_start, operation.duration).start;
            *goes_on = start;
            window.first_start = start;
        }
    }
}

impl Pinned {
    fn includes(self, machine: &Machine) -> bool {
        let includes_rule = match machine.idle_rule {
            IdleRule::Between => self == Self::All,
            IdleRule::UntilLast => self != Self::None,
            IdleRule::Always => false,
        };
        includes_rule && machine.idle_power > 0.0
    }
}

impl Attempt {
    /// The other attempt wins a tie.
    fn or_better(self, other: Self) -> Self {
        if other.idling.energy <= self.idling.energy {
            other
        } else {
            self
        }
    }
}
