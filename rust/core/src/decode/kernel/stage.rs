//! One stage for a vector of runs: the loop in which the time goes.

use super::changeovers::{Changeovers, Setups};
use super::layout::{SKIPS, Stage, WIDEST, WIDTH_BITS};
use super::number::Number;
use super::queue::Queue;
use crate::AUTO;
use crate::simd::{Ints, Mask, Simd, Vector, enabled};

/// An operation is a word: its job, above the byte that is its machine gene plus 1.
pub(super) const CODE_BITS: i32 = 8;

/// Widths up to this have a loop of their own, which keeps the machines' times in registers.
const UNROLLED: usize = 5;

/// What the machine with one gene did in each lane: the vector form of `Workload`.
#[derive(Clone, Copy)]
pub(super) struct Workloads<S: Simd, N: Number> {
    pub first_start: N::Lanes<S>,
    pub first_changeover: N::Lanes<S>,
    pub last_leaves: N::Lanes<S>,
    pub working: N::Lanes<S>,
    pub changing: N::Lanes<S>,
}

/// The last end and the working energy so far.
pub(super) struct Totals<S: Simd, N: Number> {
    pub latest: N::Lanes<S>,
    pub energy: N::Lanes<S>,
}

pub(super) struct Pass<'a, S: Simd, N: Number> {
    pub stage: &'a Stage<N>,
    pub energy_shift: u32,
    pub factories: S::Ints,
    /// By slot.
    pub operations: &'a [S::Ints],
    /// Whether the queue is no longer in the order of the slots.
    pub sorted: bool,
    pub queue: &'a mut Queue<S, N>,
    pub totals: &'a mut Totals<S, N>,
    /// Gets the operations in queue order, with the machines that they ran on. It may be empty.
    pub done: &'a mut [S::Ints],
    /// Gets what each machine did, by its gene, if an objective needs that.
    pub workloads: Option<&'a mut Vec<Workloads<S, N>>>,
    /// The shop's changeovers, if it has any, and room for what each machine is set up for.
    pub changeovers: Option<&'a Changeovers<N>>,
    pub setups: &'a mut Setups<S>,
}

impl<S: Simd, N: Number> Pass<'_, S, N> {
    /// Schedules the queue, and leaves each job's end as its ready time. `None` if a gene is
    /// invalid.
    #[inline(always)]
    pub fn run(self) -> Option<()> {
        let plain = self.stage.permitted.is_empty()
            && self.stage.machine_genes.is_empty()
            && self.workloads.is_none()
            && self.changeovers.is_none();
        match (self.stage.width, plain) {
            (..=2, true) => self.compiled::<2, true>(),
            (3, true) => self.compiled::<3, true>(),
            (4, true) => self.compiled::<4, true>(),
            (UNROLLED, true) => self.compiled::<UNROLLED, true>(),
            _ => self.compiled::<WIDEST, false>(),
        }
    }

    #[inline(always)]
    fn compiled<const WIDTH: usize, const PLAIN: bool>(self) -> Option<()> {
        enabled!(S, self.schedule::<WIDTH, PLAIN>())
    }

    /// `PLAIN` promises a stage without skips, bars, levels or changeovers, and no workloads.
    #[inline(always)]
    fn schedule<const WIDTH: usize, const PLAIN: bool>(self) -> Option<()> {
        let Self {
            stage,
            energy_shift,
            factories,
            operations,
            sorted,
            queue,
            totals,
            done,
            workloads,
            changeovers,
            setups,
        } = self;
        let splat = S::Ints::splat;
        let (costs, rules) = (
            &stage.costs[..],
            if PLAIN { &[] } else { &stage.permitted[..] },
        );

        let machine_genes = if PLAIN { &[] } else { &stage.machine_genes[..] };
        let changeovers = changeovers.filter(|_| !PLAIN);

        let modes = Group::<S>::of(&stage.mode_groups, factories);
        let machines = if PLAIN {
            modes
        } else {
            Group::<S>::of(&stage.machine_groups, factories)
        };
        let first_cost = modes.first.multiply(splat(stage.jobs));
        let first_rule = factories.multiply(splat(stage.jobs));

        let mut free = [Vector::zero(); WIDTH];
        let free = &mut free[..if WIDTH > UNROLLED {
            stage.width.max(1)
        } else {
            WIDTH
        }];
        for (gene, free) in (0..).zip(&mut *free) {
            if !stage.available.is_empty() {
                // Out of line, or this loop is too long to unroll, and `free` cannot live in
                // registers.
                let (machine, available) = (machines.first.add(splat(gene)), &stage.available[..]);
                *free = enabled!(S, Vector::gather(available, machine));
            }
            *free = never_unless::<S, N>(machines.bits, gene, *free);
        }
        let mut workloads = workloads.filter(|_| !PLAIN);
        if let Some(workloads) = &mut workloads {
            workloads.clear();
            workloads.resize(free.len(), Workloads::none());
        }
        if changeovers.is_some() {
            setups.reset(stage, machines.first, free.len());
        }

        let Totals {
            mut latest,
            mut energy,
        } = *totals;
        let (lengths, mut place, mut valid) = (queue.lengths, splat(0), splat(1));
        let mut done = done.iter_mut();
        for ((ready, &slot), &in_slot) in queue.ready.iter_mut().zip(&queue.slots).zip(operations) {
            let operation = if sorted {
                S::Ints::pick(operations, slot)
            } else {
                in_slot
            };
            let job = operation.shift_right(splat(CODE_BITS));
            let mut gene = operation.and(splat((1 << CODE_BITS) - 1)).add(splat(-1));
            let (mut working, mut permitted) = (place.less(lengths), modes.bits);
            place = place.add(splat(1));
            if !rules.is_empty() {
                permitted = S::Ints::gather(rules, first_rule.add(job));
                working = working.and(splat(SKIPS).less(permitted));
            }
            let family = match changeovers {
                Some(changeovers) => changeovers.family_of::<S>(job),
                None => Vector::zero(),
            };

            // A branch, so that pinned operations can fetch their costs without waiting for the
            // ones before.
            let automatic = gene.equal(splat(AUTO)).and(working);
            if automatic.any() {
                let mut earliest = Earliest::<S, N>::none();
                for (other, &free) in (0..).zip(&*free) {
                    let mut time = free;
                    if let Some(changeovers) = changeovers {
                        time = time.add(changeovers.time::<S>(setups.row(other), family));
                    }
                    if changeovers.is_some() || !rules.is_empty() {
                        time = never_unless::<S, N>(permitted.and(machines.bits), other, time);
                    }
                    earliest.offer(other, time);
                }
                gene = S::Ints::select(automatic, earliest.gene, gene);
            }
            valid = S::Ints::select(working, valid.and(permitted.shift_right(gene)), valid);
            let (duration, work) = N::cost::<S>(
                costs,
                job.multiply(modes.count).add(first_cost).add(gene),
                energy_shift,
            );

            // A lane that is not working names no machine, and so changes none.
            let gene = S::Ints::select(working, gene, splat(AUTO));
            let mut machine = gene;
            if !machine_genes.is_empty() {
                machine = S::Ints::gather(machine_genes, modes.first.add(gene));
                machine = S::Ints::select(working, machine, splat(AUTO));
            }
            let mut start = free[0];
            for (other, &free) in (1..).zip(&free[1..]) {
                start = Vector::select(machine.equal(splat(other)), free, start);
            }
            let mut changeover = Vector::zero();
            if let Some(changeovers) = changeovers {
                changeover = setups.change_over(changeovers, machine, family);
                start = start.add(changeover);
            }
            let start = start.max(*ready);
            let end = start.add(duration);
            for (other, free) in (0..).zip(&mut *free) {
                *free = Vector::select(machine.equal(splat(other)), end, *free);
            }
            if let Some(workloads) = &mut workloads {
                for (other, workload) in (0..).zip(workloads.iter_mut()) {
                    let is_here = machine.equal(splat(other));
                    if changeovers.is_some() {
                        workload.add_changeover(is_here, start, changeover);
                    }
                    workload.add_operation(is_here, start, duration);
                }
            }
            *ready = if PLAIN {
                end
            } else {
                Vector::select(working, end, *ready)
            };
            if let Some(done) = done.next() {
                *done = job.shift_left(splat(CODE_BITS)).or(gene.add(splat(1)));
            }
            latest = Vector::select(working, latest.max(end), latest);
            energy = Vector::select(working, energy.add(work), energy);
        }

        *totals = Totals { latest, energy };
        if let Some(workloads) = workloads {
            for (workload, &free) in workloads.iter_mut().zip(&*free) {
                workload.last_leaves = free;
            }
        }
        (!valid.equal(splat(0)).any()).then_some(())
    }
}

/// The time of the machine with this gene, or `NEVER` in the lanes whose `machines` lack its bit.
#[inline(always)]
fn never_unless<S: Simd, N: Number>(
    machines: S::Ints,
    gene: i32,
    time: N::Lanes<S>,
) -> N::Lanes<S> {
    Vector::select(
        machines
            .and(S::Ints::splat(1 << gene))
            .equal(Vector::zero()),
        Vector::splat(N::NEVER),
        time,
    )
}

/// The modes, or the machines, that each lane's factory has at a stage.
#[derive(Clone, Copy)]
struct Group<S: Simd> {
    /// How many the factories before it have.
    first: S::Ints,
    count: S::Ints,
    /// A bit for the gene of each.
    bits: S::Ints,
}

impl<S: Simd> Group<S> {
    #[inline(always)]
    fn of(groups: &[i32], factories: S::Ints) -> Self {
        let splat = S::Ints::splat;
        let group = S::Ints::gather(groups, factories);
        let count = group.and(splat((1 << WIDTH_BITS) - 1));
        Self {
            first: group.shift_right(splat(WIDTH_BITS)),
            count,
            bits: splat(1).shift_left(count).add(splat(-1)),
        }
    }
}

/// Of the machines offered so far, the one that is ready earliest. Ties go to the first.
struct Earliest<S: Simd, N: Number> {
    gene: S::Ints,
    time: N::Lanes<S>,
}

impl<S: Simd, N: Number> Earliest<S, N> {
    #[inline(always)]
    fn none() -> Self {
        Self {
            gene: Vector::zero(),
            time: Vector::splat(N::NEVER),
        }
    }

    #[inline(always)]
    fn offer(&mut self, gene: i32, time: N::Lanes<S>) {
        if gene == 0 {
            self.time = time;
        } else {
            self.gene = S::Ints::select(time.less(self.time), S::Ints::splat(gene), self.gene);
            self.time = self.time.min(time);
        }
    }
}

impl<S: Simd, N: Number> Workloads<S, N> {
    #[inline(always)]
    fn none() -> Self {
        Self {
            first_start: Vector::splat(N::NEVER),
            first_changeover: Vector::zero(),
            last_leaves: Vector::zero(),
            working: Vector::zero(),
            changing: Vector::zero(),
        }
    }

    /// It must be added before its operation, which begins at `start`.
    #[inline(always)]
    fn add_changeover(&mut self, is_here: S::Mask, start: N::Lanes<S>, changeover: N::Lanes<S>) {
        let is_first = is_here.and(start.less(self.first_start));
        self.first_changeover = Vector::select(is_first, changeover, self.first_changeover);
        self.changing = Vector::select(is_here, self.changing.add(changeover), self.changing);
    }

    #[inline(always)]
    fn add_operation(&mut self, is_here: S::Mask, start: N::Lanes<S>, duration: N::Lanes<S>) {
        self.first_start = Vector::select(is_here, self.first_start.min(start), self.first_start);
        self.working = Vector::select(is_here, self.working.add(duration), self.working);
    }
}
