//! Sixteen whole numbers at a time. Every instruction set gives the same results.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod portable;

use std::ops::{Add, Sub};

pub const WIDTH: usize = 16;

/// One vector's worth of memory.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(C, align(64))]
pub struct Block(pub [i32; WIDTH]);

impl Block {
    pub const INDICES: Self = Self([0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15]);

    pub const fn filled(value: i32) -> Self {
        Self([value; WIDTH])
    }

    pub fn last(&self) -> i32 {
        self.0[WIDTH - 1]
    }
}

/// Code that is generic over this must be `#[inline(always)]`, or it is compiled without the instructions.
pub trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> {
    fn splat(value: i32) -> Self;
    fn load(block: &Block) -> Self;
    fn block(self) -> Block;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    /// Divides by 2 to the power of `bits`, rounding down.
    fn shrink(self, bits: i32) -> Self;
    /// Multiplies numbers that are not negative, rounding down, up to a limit.
    fn scale(self, factor: f32, limit: f32) -> Self;
    fn and(self, other: Self) -> Self;
    /// Each lane's entry of a table, whose length is a power of two. Only the low bits of a lane count.
    fn look_up(self, table: &[i32]) -> Self;
    fn if_equal(self, other: Self, then: Self, otherwise: Self) -> Self;
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self;
    /// A bit for each lane that is equal.
    fn equal_bits(self, other: Self) -> u16;
    /// Each lane becomes the sum of the lanes up to it.
    fn running_sum(self) -> Self;
    /// Each lane becomes the largest of the lanes up to it.
    fn running_max(self) -> Self;
    /// Each lane becomes the largest of the lanes from it on.
    fn running_max_back(self) -> Self;
    /// Moves each lane up by one, with `first` coming in.
    fn shift_up(self, first: i32) -> Self;
    /// Moves each lane down by one, with `last` coming in.
    fn shift_down(self, last: i32) -> Self;

    /// Loads numbers that need not be aligned.
    #[inline(always)]
    fn read(values: &[i32; WIDTH]) -> Self {
        Self::load(&Block(*values))
    }

    #[inline(always)]
    fn largest(self) -> i32 {
        self.running_max_back().block().0[0]
    }
}

/// Work that can be compiled for any instruction set.
pub trait Kernel {
    type Output;
    fn run<L: Lanes>(self) -> Self::Output;
}

/// Runs the kernel on the widest instructions that this processor has.
pub fn dispatch<K: Kernel>(kernel: K) -> K::Output {
    #[cfg(target_arch = "x86_64")]
    let kernel = match avx512::run(kernel).or_else(avx2::run) {
        Ok(output) => return output,
        Err(kernel) => kernel,
    };
    kernel.run::<Block>()
}

/// Runs the kernel on each instruction set that this processor has, the portable one first.
#[cfg(test)]
pub fn on_every_path<K: Kernel>(kernel: impl Fn() -> K) -> Vec<K::Output> {
    let outputs = std::iter::once(kernel().run::<Block>());
    #[cfg(target_arch = "x86_64")]
    let outputs = outputs.chain(avx2::run(kernel()).ok()).chain(avx512::run(kernel()).ok());
    outputs.collect()
}
