//! One run on its way through the sections: the loops in which the plain decoder's time goes.

use super::unit::{Timing, Unit};
use crate::decode::Request;
use crate::decode::objectives::{Figures, Needs};
use crate::decode::run::{FirstReady, Queue, Run};
use crate::pareto::above;
use crate::schedule::cost::Booking;
use crate::shop::Wait;
use crate::timing::later;
use crate::{AUTO, Shop};

/// One stage of one factory.
pub(super) struct Station<'a> {
    stage: usize,
    /// Its modes by their genes, which begin with its machines.
    modes: &'a [usize],
    machines: &'a [usize],
    wait: Wait,
}

impl<'a> Station<'a> {
    #[inline]
    pub fn new(shop: &'a Shop, factory: usize, stage: usize) -> Self {
        Self {
            stage,
            modes: shop.group(factory, stage),
            machines: shop.machines_at(factory, stage),
            wait: *shop.wait(stage),
        }
    }
}

/// A job with its rows of the tables.
struct Job<'a> {
    number: usize,
    family: usize,
    /// By stage. It is empty in a solution without machine genes.
    genes: &'a [i32],
    /// By mode.
    durations: &'a [f64],
    energies: &'a [f64],
}

/// An operation that has a mode and a time.
#[derive(Clone, Copy)]
pub(super) struct Step {
    stage: usize,
    mode: usize,
    machine: usize,
    duration: f64,
    changeover: f64,
    wait: Wait,
    timing: Timing,
}

impl Default for Step {
    fn default() -> Self {
        Self {
            stage: 0,
            mode: 0,
            machine: 0,
            duration: 0.0,
            changeover: 0.0,
            wait: Wait::ANY,
            timing: Timing::default(),
        }
    }
}

impl Step {
    #[inline(always)]
    fn start(&self) -> f64 {
        self.timing.span.start
    }

    #[inline(always)]
    fn end(&self) -> f64 {
        self.timing.span.end
    }

    /// When the job is ready for its next operation.
    #[inline(always)]
    fn job_ready(&self) -> f64 {
        self.end() + self.wait.least
    }
}

/// It is compiled apart for shops without closures, where `CLOSES` is false, and for those without
/// skips, bars or changeovers, where `PICKY` is.
pub(super) struct Pass<'a, 'b, const CLOSES: bool, const PICKY: bool> {
    pub shop: &'a Shop,
    pub first_ready: FirstReady,
    pub run: Run<'b>,
    pub needs: Needs,
    /// Whether more is wanted of an operation than its end and its working energy.
    pub is_detailed: bool,
    pub figures: Figures,
}

impl<'a: 'b, 'b, const CLOSES: bool, const PICKY: bool> Pass<'a, 'b, CLOSES, PICKY> {
    /// Takes the queue through a stage that is tied to no other.
    #[inline(never)]
    pub fn through_stage(
        &mut self,
        station: &Station,
        units: &mut [Unit<'a>],
        queue: &mut Queue,
        ends: &mut [f64],
        request: &mut Request,
    ) -> Option<()> {
        for &slot in &queue.order {
            let slot = slot as usize;
            let job = self.job_in(slot);
            if PICKY && !self.shop.visits(job.number, station.stage) {
                continue;
            }
            let step = self.place(&job, station, units, queue.ready[slot])?;
            self.book(&job, &step, step.end(), units, request);
            self.figures.makespan = later(step.end(), self.figures.makespan);
            ends[slot] = step.end();
            queue.ready[slot] = step.job_ready();
        }
        Some(())
    }

    /// Takes the queue through stages that are tied together, one job after another.
    #[inline(never)]
    pub fn through_section(
        &mut self,
        stations: &[Station],
        units: &mut [Unit<'a>],
        queue: &mut Queue,
        ends: &mut [f64],
        room: &mut [Step],
        request: &mut Request,
    ) -> Option<()> {
        let has_longest_waits = stations.iter().any(|station| station.wait.has_longest());
        for &slot in &queue.order {
            let slot = slot as usize;
            let job = self.job_in(slot);
            let mut job_ready = queue.ready[slot];
            let mut count = 0;
            for station in stations {
                if PICKY && !self.shop.visits(job.number, station.stage) {
                    continue;
                }
                let step = self.place(&job, station, units, job_ready)?;
                job_ready = step.job_ready();
                room[count] = step;
                count += 1;
            }
            let steps = &mut room[..count];
            if has_longest_waits {
                self.keep_longest_waits(steps, units)?;
            }
            for pair in steps.windows(2) {
                let mut leaves = pair[0].end();
                if pair[0].wait.blocking {
                    leaves = later(pair[1].start(), leaves);
                }
                self.book(&job, &pair[0], leaves, units, request);
            }
            if let Some(last) = steps.last() {
                self.book(&job, last, last.end(), units, request);
                self.figures.makespan = later(last.end(), self.figures.makespan);
                ends[slot] = last.end();
                queue.ready[slot] = last.job_ready();
            }
        }
        Some(())
    }

    #[inline(always)]
    fn job_in(&self, slot: usize) -> Job<'b> {
        let shop = self.shop;
        let number = self.run.jobs[slot] as usize;
        let (durations, energies) = shop.durations_and_energies(number);
        Job {
            number,
            family: if PICKY { shop.family(number) } else { 0 },
            genes: match self.run.genes {
                Some(genes) => &genes[number * shop.stages()..],
                None => &[],
            },
            durations,
            energies,
        }
    }

    /// Gives an operation the mode that its gene stands for, and its earliest time there.
    #[inline(always)]
    fn place(&self, job: &Job, station: &Station, units: &[Unit], job_ready: f64) -> Option<Step> {
        let (mode, machine) = match job.genes.get(station.stage).copied().unwrap_or(AUTO) {
            AUTO => {
                let machine = self.first_ready_machine(job, station, units)?;
                (machine, machine)
            }
            gene => {
                let mode = *station.modes.get(gene as usize)?;
                (mode, self.shop.machine_of(mode))
            }
        };
        let duration = job.durations[mode];
        if PICKY && duration == f64::INFINITY {
            return None;
        }
        let unit = &units[machine];
        let (changeover, machine_ready) = self.change_over(unit, job);
        Some(Step {
            stage: station.stage,
            mode,
            machine,
            duration,
            changeover,
            wait: station.wait,
            timing: unit.earliest::<CLOSES>(later(job_ready, machine_ready), duration)?,
        })
    }

    /// The changeover that a machine needs for a job, and when it is then ready.
    #[inline(always)]
    fn change_over(&self, unit: &Unit, job: &Job) -> (f64, f64) {
        if !PICKY {
            return (0.0, unit.opens());
        }
        let changeover = unit.changeovers.get(job.family).copied().unwrap_or(0.0);
        (changeover, unit.ready::<CLOSES>(changeover))
    }

    #[inline(always)]
    fn first_ready_machine(&self, job: &Job, station: &Station, units: &[Unit]) -> Option<usize> {
        let mut first_ready = self.first_ready;
        for &machine in station.machines {
            if !PICKY || job.durations[machine] < f64::INFINITY {
                let (_, ready) = self.change_over(&units[machine], job);
                first_ready.offer(machine, ready);
            }
        }
        first_ready.machine()
    }

    /// Puts off the operations after which the job would wait too long.
    ///
    /// A closure can make one end later than was asked, and so hold up those after it in turn. That
    /// may never end, so it gives up two periods of the calendars after it began.
    #[inline(always)]
    fn keep_longest_waits(&self, steps: &mut [Step], units: &[Unit]) -> Option<()> {
        let plant = self.shop.plant();
        let Some(last) = steps.last() else {
            return Some(());
        };
        let horizon = later(last.end(), plant.settled) + 2.0 * plant.period;
        loop {
            let (last, before) = steps.split_last_mut()?;
            let mut next_start = last.start();
            if CLOSES && plant.period > 0.0 && next_start > horizon {
                return None;
            }
            for step in before.iter_mut().rev() {
                let first_end = next_start - step.wait.most;
                let unit = &units[step.machine];
                step.timing =
                    unit.put_off::<CLOSES>(step.timing, step.duration, first_end, plant.grain)?;
                next_start = step.start();
            }
            if !CLOSES || !self.hold_up(steps, units)? {
                return Some(());
            }
        }
    }

    /// Delays the operations whose job is not ready for them, and says whether there were any.
    #[inline(always)]
    fn hold_up(&self, steps: &mut [Step], units: &[Unit]) -> Option<bool> {
        let mut is_any_held_up = false;
        let mut job_ready = 0.0;
        for step in steps {
            if job_ready > above(step.start()) {
                step.timing = units[step.machine].earliest::<CLOSES>(job_ready, step.duration)?;
                is_any_held_up = true;
            }
            job_ready = step.job_ready();
        }
        Some(is_any_held_up)
    }

    /// Gives an operation to its machine, which the job `leaves` at that moment.
    #[inline(always)]
    fn book(
        &mut self,
        job: &Job,
        step: &Step,
        leaves: f64,
        units: &mut [Unit<'a>],
        request: &mut Request,
    ) {
        let unit = &mut units[step.machine];
        unit.occupy::<CLOSES>(step.timing, leaves);
        if PICKY {
            unit.changeovers = self.shop.changeovers_from(unit.rules, job.family);
        }
        self.figures.energy += job.energies[step.mode];
        if !self.is_detailed {
            return;
        }
        let booking = Booking {
            job: job.number,
            mode: step.mode,
            machine: step.machine,
            rules: unit.rules,
            duration: step.duration,
            changeover: step.changeover,
        };
        if self.needs.workloads {
            unit.workload.add(booking, step.start(), leaves);
        }
        let shop = self.shop;
        self.figures
            .count_price(shop, booking, step.timing.span, self.needs);
        let entry = job.number * shop.stages() + step.stage;
        request.record_operation(shop, entry, step.mode, step.start());
    }
}
