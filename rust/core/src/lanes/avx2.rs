//! A block in two AVX2 registers.
#![allow(unsafe_code, reason = "vector instructions, used only once the processor is known to have them")]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Sub};

use super::{Block, Kernel, Lanes};

/// Runs the kernel, or hands it back if the processor lacks the instructions.
pub fn run<K: Kernel>(kernel: K) -> Result<K::Output, K> {
    #[target_feature(enable = "avx2")]
    fn enabled<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Pair>()
    }
    // SAFETY: the instructions were just detected.
    if is_x86_feature_detected!("avx2") { Ok(unsafe { enabled(kernel) }) } else { Err(kernel) }
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Pair(__m256i, __m256i);

macro_rules! detected {
    ($body:expr) => {
        // SAFETY: `Pair` is private, and only `run` names it, after detecting the instructions.
        // A `Block` and a `Pair` have the same size, and any bits are valid in both.
        unsafe { $body }
    };
}

macro_rules! on_both {
    ($instruction:expr, $($operand:expr),+) => {
        detected!(Pair($instruction($($operand.0),+), $instruction($($operand.1),+)))
    };
}

impl Add for Pair {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        on_both!(_mm256_add_epi32, self, other)
    }
}

impl Sub for Pair {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        on_both!(_mm256_sub_epi32, self, other)
    }
}

impl Pair {
    /// Each register's lanes, rearranged.
    #[inline(always)]
    fn pick(self, lanes: [i32; 8]) -> Self {
        let lanes = detected!(transmute::<[[i32; 8]; 2], Self>([lanes; 2]));
        on_both!(_mm256_permutevar8x32_epi32, self, lanes)
    }
}

impl Lanes for Pair {
    #[inline(always)]
    fn splat(value: i32) -> Self {
        detected!(Self(_mm256_set1_epi32(value), _mm256_set1_epi32(value)))
    }
    #[inline(always)]
    fn load(block: &Block) -> Self {
        detected!(transmute::<Block, Self>(*block))
    }
    #[inline(always)]
    fn block(self) -> Block {
        detected!(transmute::<Self, Block>(self))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        on_both!(_mm256_min_epi32, self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        on_both!(_mm256_max_epi32, self, other)
    }
    #[inline(always)]
    fn shrink(self, bits: i32) -> Self {
        let bits = Self::splat(bits);
        on_both!(_mm256_srav_epi32, self, bits)
    }
    #[inline(always)]
    fn scale(self, factor: f32, limit: f32) -> Self {
        detected!({
            let (factor, limit) = (_mm256_set1_ps(factor), _mm256_set1_ps(limit));
            let low = _mm256_min_ps(_mm256_mul_ps(_mm256_cvtepi32_ps(self.0), factor), limit);
            let high = _mm256_min_ps(_mm256_mul_ps(_mm256_cvtepi32_ps(self.1), factor), limit);
            Self(_mm256_cvttps_epi32(low), _mm256_cvttps_epi32(high))
        })
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        on_both!(_mm256_and_si256, self, other)
    }
    #[inline(always)]
    fn look_up(self, table: &[i32]) -> Self {
        let last = table.len().checked_sub(1).expect("a table is not empty") as i32 & i32::MAX;
        let index = self.and(Self::splat(last));
        // SAFETY: as in `detected`; and masking leaves each index between 0 and the table's last.
        unsafe {
            Self(
                _mm256_i32gather_epi32::<4>(table.as_ptr(), index.0),
                _mm256_i32gather_epi32::<4>(table.as_ptr(), index.1),
            )
        }
    }
    #[inline(always)]
    fn if_equal(self, other: Self, then: Self, otherwise: Self) -> Self {
        let mask = on_both!(_mm256_cmpeq_epi32, self, other);
        on_both!(_mm256_blendv_epi8, otherwise, then, mask)
    }
    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        let mask = on_both!(_mm256_cmpgt_epi32, other, self);
        on_both!(_mm256_blendv_epi8, otherwise, then, mask)
    }
    #[inline(always)]
    fn equal_bits(self, other: Self) -> u16 {
        let Self(low, high) = on_both!(_mm256_cmpeq_epi32, self, other);
        detected!(_mm256_movemask_ps(_mm256_castsi256_ps(low)) | _mm256_movemask_ps(_mm256_castsi256_ps(high)) << 8)
            as u16
    }
    #[inline(always)]
    fn running_sum(mut self) -> Self {
        self = self + on_both!(_mm256_slli_si256::<4>, self);
        self = self + on_both!(_mm256_slli_si256::<8>, self);
        let (zero, quarter) = (Self::splat(0), self.pick([3; 8]));
        self = self + on_both!(_mm256_blend_epi32::<0xF0>, zero, quarter);
        self + Self(zero.0, self.pick([7; 8]).0)
    }
    #[inline(always)]
    fn running_max(mut self) -> Self {
        self = self.max(self.pick([0, 0, 2, 2, 4, 4, 6, 6]));
        self = self.max(self.pick([0, 1, 1, 1, 4, 5, 5, 5]));
        self = self.max(self.pick([0, 1, 2, 3, 3, 3, 3, 3]));
        self.max(Self(self.0, self.pick([7; 8]).0))
    }
    #[inline(always)]
    fn running_max_back(mut self) -> Self {
        self = self.max(self.pick([1, 1, 3, 3, 5, 5, 7, 7]));
        self = self.max(self.pick([2, 2, 2, 3, 6, 6, 6, 7]));
        self = self.max(self.pick([4, 4, 4, 4, 4, 5, 6, 7]));
        self.max(Self(self.pick([0; 8]).1, self.1))
    }
    #[inline(always)]
    fn shift_up(self, first: i32) -> Self {
        let rotated = self.pick([7, 0, 1, 2, 3, 4, 5, 6]);
        let incoming = Self(Self::splat(first).0, rotated.0);
        on_both!(_mm256_blend_epi32::<0x01>, rotated, incoming)
    }
    #[inline(always)]
    fn shift_down(self, last: i32) -> Self {
        let rotated = self.pick([1, 2, 3, 4, 5, 6, 7, 0]);
        let incoming = Self(rotated.1, Self::splat(last).0);
        on_both!(_mm256_blend_epi32::<0x80>, rotated, incoming)
    }
}
