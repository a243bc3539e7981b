//! A multiplier for each machine in each slot of time, in whole numbers, so that sums are exact.

use crate::simd::{Block, Lanes, WIDTH};

/// Slots before the first and after the last, which vectors may read.
const BEFORE: usize = WIDTH;
const AFTER: usize = 3 * WIDTH;

pub struct Multipliers {
    pub slots: usize,
    /// A row for each machine.
    multipliers: Vec<i32>,
    /// The sum of the multipliers before each slot.
    sums: Vec<i32>,
    /// The same for the ends of operations, if those differ.
    end_sums: Vec<i32>,
    /// Each machine's highest multiplier.
    pub peaks: Vec<i32>,
}

/// A machine's multipliers from some moment on, which may lie within a slot.
#[derive(Clone, Copy)]
pub struct Cumulative<'a> {
    multipliers: &'a [i32],
    sums: &'a [i32],
    fraction: f32,
}

impl Multipliers {
    /// Makes all time free. `slots` must be a multiple of the vector width.
    pub fn new(machines: usize, slots: usize) -> Self {
        let size = machines * (BEFORE + slots + AFTER);
        Self {
            slots,
            multipliers: vec![0; size],
            sums: vec![0; size],
            end_sums: Vec::new(),
            peaks: vec![0; machines],
        }
    }

    #[inline(always)]
    fn row(&self, machine: usize) -> std::ops::Range<usize> {
        let stride = BEFORE + self.slots + AFTER;
        machine * stride + BEFORE..(machine + 1) * stride
    }

    /// A machine's multipliers, which must not be negative. `add_up` must follow a change.
    #[inline(always)]
    pub fn row_mut(&mut self, machine: usize) -> &mut [i32] {
        let first = self.row(machine).start;
        &mut self.multipliers[first..first + self.slots]
    }

    #[inline(always)]
    pub fn add_up<L: Lanes>(&mut self, machine: usize) {
        let row = self.row(machine);
        // Rounding may make an operation end a little late, and that must not be free.
        let (first, last) = (
            self.multipliers[row.start],
            self.multipliers[row.start + self.slots - 1],
        );
        self.multipliers[row.start - 1] = first;
        self.multipliers[row.start + self.slots..][..2].fill(last);
        let (multipliers, sums) = (&self.multipliers[row.clone()], &mut self.sums[row]);
        let (mut total, mut peak) = (0, L::splat(0));
        for (multipliers, sums) in multipliers.as_chunks().0.iter().zip(sums.as_chunks_mut().0) {
            let multipliers = L::read(multipliers);
            let through = multipliers.running_sum() + L::splat(total);
            (*sums, total, peak) = (
                (through - multipliers).block().0,
                through.block().last(),
                peak.max(multipliers),
            );
        }
        self.peaks[machine] = peak.largest();
    }

    /// Raises a machine's multiplier in some slots.
    #[inline(always)]
    pub fn raise<L: Lanes>(&mut self, machine: usize, slots: std::ops::Range<usize>, by: i32) {
        let row = self.row(machine);
        for multiplier in &mut self.multipliers[row.clone()][slots.clone()] {
            *multiplier += by;
            self.peaks[machine] = self.peaks[machine].max(*multiplier);
        }
        let most = L::splat(by * slots.len() as i32);
        let mut ramp = L::load(&Block(Block::INDICES.0.map(|lane| lane * by)))
            - L::splat((slots.start % WIDTH) as i32 * by);
        for sums in &mut self.sums[row].as_chunks_mut().0[slots.start / WIDTH..] {
            *sums = (L::read(sums) + ramp.min(most).max(L::splat(0))).block().0;
            ramp = ramp + L::splat(WIDTH as i32 * by);
        }
    }

    /// Makes a machine's operations as much cheaper as moving them by up to a slot, without bias,
    /// can make them dearer.
    ///
    /// Such a move changes a sum, on average, only where the multiplier changes on the way, and
    /// then by at most a quarter of that change.
    #[inline(always)]
    pub fn allow_for_rounding(&mut self, machine: usize) {
        let row = self.row(machine);
        self.end_sums.resize(self.sums.len(), 0);
        let multipliers = self.multipliers[row.start - 1..row.end].windows(3);
        for ((start, end), multipliers) in self.sums[row.clone()]
            .iter_mut()
            .zip(&mut self.end_sums[row])
            .zip(multipliers)
        {
            let (before, after) = (
                multipliers[1] - multipliers[0],
                multipliers[2] - multipliers[1],
            );
            *end = *start - ((before.max(after).max(0) + 3) >> 2);
            *start -= before.min(after).min(0) >> 2;
        }
    }

    /// The sums at an operation's start and at its end. Moments are in slots, and `shift` is added
    /// to both.
    ///
    /// They may begin less than a vector before 0.
    #[inline(always)]
    pub fn cumulatives(
        &self,
        machine: usize,
        [start, end]: [f64; 2],
        shift: isize,
    ) -> [Cumulative<'_>; 2] {
        let end_sums = if self.end_sums.is_empty() {
            &self.sums
        } else {
            &self.end_sums
        };
        [
            self.cumulative(&self.sums, machine, start, shift),
            self.cumulative(end_sums, machine, end, shift),
        ]
    }

    #[inline(always)]
    fn cumulative<'a>(
        &'a self,
        sums: &'a [i32],
        machine: usize,
        moment: f64,
        shift: isize,
    ) -> Cumulative<'a> {
        let (row, slot) = (self.row(machine), moment as i32);
        let from = (row.start + slot as usize).wrapping_add_signed(shift);
        let fraction = (moment - f64::from(slot)) as f32;
        Cumulative {
            multipliers: &self.multipliers[from..row.end],
            sums: &sums[from..row.end],
            fraction,
        }
    }
}

impl<'a> Cumulative<'a> {
    /// How much a difference of two sums can be above the truth.
    pub const ERROR: i32 = 4;

    /// The charge for all time up to the moment, and up to each whole number of slots after it.
    #[inline(always)]
    pub fn blocks(self) -> impl Iterator<Item = Sums<'a>> {
        let blocks = self
            .sums
            .as_chunks()
            .0
            .iter()
            .zip(self.multipliers.as_chunks().0);
        blocks.map(move |(sums, multipliers)| Sums {
            sums,
            multipliers,
            fraction: self.fraction,
        })
    }

    /// The first of those.
    #[inline(always)]
    pub fn first(self) -> i32 {
        self.sums[0] + (self.multipliers[0] as f32 * self.fraction) as i32
    }
}

/// Sixteen of them.
pub struct Sums<'a> {
    sums: &'a [i32; WIDTH],
    multipliers: &'a [i32; WIDTH],
    fraction: f32,
}

impl Sums<'_> {
    #[inline(always)]
    pub fn lanes<L: Lanes>(&self) -> L {
        L::read(self.sums) + L::read(self.multipliers).scale(self.fraction, i32::MAX as f32)
    }
}

/// The highest of numbers that are not negative. Their bits have the same order, and are quicker to
/// compare.
#[inline(always)]
pub fn peak(multipliers: &[f32]) -> f32 {
    f32::from_bits(multipliers.iter().fold(0, |peak, multiplier| {
        peak.max(multiplier.to_bits() & i32::MAX as u32)
    }))
}

/// Rounds a number from 0 to 2^23. Adding 2^23 leaves it in the low bits, which unlike a cast works
/// on vectors.
#[inline(always)]
pub fn whole(value: f32) -> i32 {
    let offset = (1 << 23) as f32;
    ((value + offset).to_bits() - offset.to_bits()) as i32
}
