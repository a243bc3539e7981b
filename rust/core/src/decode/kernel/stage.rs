//! One stage for a vector of runs: the loop in which the time goes.

use super::layout::{SKIPS, Stage, WIDEST, WIDTH_BITS};
use super::number::Number;
use super::queue::Queue;
use crate::AUTO;
use crate::simd::{Ints, Mask, Simd, Vector, enabled};

/// An operation is a word: its job, above the byte that is its machine gene plus 1.
pub(super) const CODE_BITS: i32 = 8;

/// Widths up to this have a loop of their own, which keeps the machines' times in registers.
const UNROLLED: usize = 5;

/// What the machines of a stage did, by machine gene: the vector form of `Usage`.
pub(super) struct Usages<S: Simd, N: Number> {
    pub first: Vec<N::Lanes<S>>,
    pub free: Vec<N::Lanes<S>>,
    pub busy: Vec<N::Lanes<S>>,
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
    /// Only if there is idle power.
    pub usages: Option<&'a mut Usages<S, N>>,
}

impl<S: Simd, N: Number> Pass<'_, S, N> {
    /// Schedules the queue, and leaves each job's end as its ready time. `None` if a gene is
    /// invalid.
    #[inline(always)]
    pub fn run(self) -> Option<()> {
        let plain = self.stage.permitted.is_empty() && self.usages.is_none();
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

    /// `PLAIN` promises a stage without skips, bars or idle power.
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
            usages,
        } = self;
        let splat = S::Ints::splat;
        let (costs, rules) = (
            &stage.costs[..],
            if PLAIN { &[] } else { &stage.permitted[..] },
        );

        let group = S::Ints::gather(&stage.groups, factories);
        let (first_machine, width) = (
            group.shift_right(splat(WIDTH_BITS)),
            group.and(splat((1 << WIDTH_BITS) - 1)),
        );
        let (first_cost, first_rule) = (
            first_machine.multiply(splat(stage.jobs)),
            factories.multiply(splat(stage.jobs)),
        );
        let present = splat(1).shift_left(width).add(splat(-1));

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
                let (machine, available) = (first_machine.add(splat(gene)), &stage.available[..]);
                *free = enabled!(S, Vector::gather(available, machine));
            }
            *free = never_unless::<S, N>(present, gene, *free);
        }
        let mut usages = usages.filter(|_| !PLAIN);
        if let Some(usages) = &mut usages {
            usages.reset(free.len());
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
            let (mut working, mut permitted) = (place.less(lengths), present);
            place = place.add(splat(1));
            if !rules.is_empty() {
                permitted = S::Ints::gather(rules, first_rule.add(job));
                working = working.and(splat(SKIPS).less(permitted));
            }

            // A branch, so that pinned operations can fetch their costs without waiting for the
            // ones before.
            let automatic = gene.equal(splat(AUTO)).and(working);
            if automatic.any() {
                let earliest =
                    free_earliest::<S, N>(free, (!rules.is_empty()).then_some(permitted));
                gene = S::Ints::select(automatic, earliest, gene);
            }
            valid = S::Ints::select(working, valid.and(permitted.shift_right(gene)), valid);
            let (duration, work) = N::cost::<S>(
                costs,
                job.multiply(width).add(first_cost).add(gene),
                energy_shift,
            );

            // A lane that is not working names no machine, and so changes none.
            let gene = S::Ints::select(working, gene, splat(AUTO));
            let mut start = free[0];
            for (other, &free) in (1..).zip(&free[1..]) {
                start = Vector::select(gene.equal(splat(other)), free, start);
            }
            let start = start.max(*ready);
            let end = start.add(duration);
            for (other, free) in (0..).zip(&mut *free) {
                *free = Vector::select(gene.equal(splat(other)), end, *free);
            }
            if let Some(usages) = &mut usages {
                usages.book(gene, start, duration);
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
        if let Some(usages) = usages {
            usages.free.extend_from_slice(free);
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

/// The gene of the permitted machine that is free earliest, ties to the first.
#[inline(always)]
fn free_earliest<S: Simd, N: Number>(free: &[N::Lanes<S>], permitted: Option<S::Ints>) -> S::Ints {
    let (mut best, mut earliest) = (S::Ints::zero(), free[0]);
    for (gene, &free) in (0..).zip(free) {
        let free = match permitted {
            Some(permitted) => never_unless::<S, N>(permitted, gene, free),
            None => free,
        };
        if gene == 0 {
            earliest = free;
        } else {
            best = S::Ints::select(free.less(earliest), S::Ints::splat(gene), best);
            earliest = earliest.min(free);
        }
    }
    best
}

impl<S: Simd, N: Number> Usages<S, N> {
    #[inline(always)]
    fn reset(&mut self, width: usize) {
        self.free.clear();
        self.first.clear();
        self.first.resize(width, Vector::splat(N::NEVER));
        self.busy.clear();
        self.busy.resize(width, Vector::zero());
    }

    #[inline(always)]
    fn book(&mut self, gene: S::Ints, start: N::Lanes<S>, duration: N::Lanes<S>) {
        for (other, (first, busy)) in (0..).zip(self.first.iter_mut().zip(&mut self.busy)) {
            let here = gene.equal(S::Ints::splat(other));
            *first = Vector::select(here, first.min(start), *first);
            *busy = Vector::select(here, busy.add(duration), *busy);
        }
    }
}
