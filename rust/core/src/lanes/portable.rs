//! The definition of each operation, on plain arrays.

use std::array::from_fn;
use std::ops::{Add, Sub};

use super::{Block, Lanes, WIDTH};

impl Add for Block {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] + other.0[lane]))
    }
}

impl Sub for Block {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] - other.0[lane]))
    }
}

impl Lanes for Block {
    #[inline(always)]
    fn splat(value: i32) -> Self {
        Self::filled(value)
    }
    #[inline(always)]
    fn load(block: &Block) -> Self {
        *block
    }
    #[inline(always)]
    fn block(self) -> Block {
        self
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].min(other.0[lane])))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].max(other.0[lane])))
    }
    #[inline(always)]
    fn shrink(self, bits: i32) -> Self {
        Self(from_fn(|lane| self.0[lane] >> bits))
    }
    #[inline(always)]
    fn scale(self, factor: f32, limit: f32) -> Self {
        Self(from_fn(|lane| (self.0[lane] as f32 * factor).min(limit) as i32))
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        Self(from_fn(|lane| self.0[lane] & other.0[lane]))
    }
    #[inline(always)]
    fn look_up(self, table: &[i32]) -> Self {
        Self(from_fn(|lane| table[self.0[lane] as usize & (table.len() - 1)]))
    }
    #[inline(always)]
    fn if_equal(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|lane| if self.0[lane] == other.0[lane] { then.0[lane] } else { otherwise.0[lane] }))
    }
    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        Self(from_fn(|lane| if self.0[lane] < other.0[lane] { then.0[lane] } else { otherwise.0[lane] }))
    }
    #[inline(always)]
    fn equal_bits(self, other: Self) -> u16 {
        (0..WIDTH).map(|lane| u16::from(self.0[lane] == other.0[lane]) << lane).sum()
    }
    #[inline(always)]
    fn running_sum(mut self) -> Self {
        (1..WIDTH).for_each(|lane| self.0[lane] += self.0[lane - 1]);
        self
    }
    #[inline(always)]
    fn running_max(mut self) -> Self {
        (1..WIDTH).for_each(|lane| self.0[lane] = self.0[lane].max(self.0[lane - 1]));
        self
    }
    #[inline(always)]
    fn running_max_back(mut self) -> Self {
        (1..WIDTH).rev().for_each(|lane| self.0[lane - 1] = self.0[lane - 1].max(self.0[lane]));
        self
    }
    #[inline(always)]
    fn shift_up(self, first: i32) -> Self {
        Self(from_fn(|lane| if lane == 0 { first } else { self.0[lane - 1] }))
    }
    #[inline(always)]
    fn shift_down(self, last: i32) -> Self {
        Self(from_fn(|lane| if lane == WIDTH - 1 { last } else { self.0[lane + 1] }))
    }
}
