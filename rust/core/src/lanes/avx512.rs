//! A block in one AVX-512 register.
#![allow(unsafe_code, reason = "vector instructions, used only once the processor is known to have them")]

use std::arch::x86_64::*;
use std::mem::transmute;
use std::ops::{Add, Sub};

use super::{Block, Kernel, Lanes};

/// Runs the kernel, or hands it back if the processor lacks the instructions.
pub fn run<K: Kernel>(kernel: K) -> Result<K::Output, K> {
    #[target_feature(enable = "avx512f")]
    fn enabled<K: Kernel>(kernel: K) -> K::Output {
        kernel.run::<Register>()
    }
    // SAFETY: the instructions were just detected.
    if is_x86_feature_detected!("avx512f") { Ok(unsafe { enabled(kernel) }) } else { Err(kernel) }
}

#[derive(Clone, Copy)]
struct Register(__m512i);

macro_rules! detected {
    ($body:expr) => {
        // SAFETY: `Register` is private, and only `run` names it, after detecting the instructions.
        // A `Block` and a register have the same size, and any bits are valid in both.
        unsafe { $body }
    };
}

impl Add for Register {
    type Output = Self;
    #[inline(always)]
    fn add(self, other: Self) -> Self {
        detected!(Self(_mm512_add_epi32(self.0, other.0)))
    }
}

impl Sub for Register {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        detected!(Self(_mm512_sub_epi32(self.0, other.0)))
    }
}

impl Register {
    /// Lanes `BY..BY + 16` of `self` followed by `upper`.
    #[inline(always)]
    fn window<const BY: i32>(self, upper: Self) -> Self {
        detected!(Self(_mm512_alignr_epi32::<BY>(upper.0, self.0)))
    }
}

impl Lanes for Register {
    #[inline(always)]
    fn splat(value: i32) -> Self {
        detected!(Self(_mm512_set1_epi32(value)))
    }
    #[inline(always)]
    fn load(block: &Block) -> Self {
        detected!(Self(transmute::<Block, __m512i>(*block)))
    }
    #[inline(always)]
    fn block(self) -> Block {
        detected!(transmute::<__m512i, Block>(self.0))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        detected!(Self(_mm512_min_epi32(self.0, other.0)))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        detected!(Self(_mm512_max_epi32(self.0, other.0)))
    }
    #[inline(always)]
    fn shrink(self, bits: i32) -> Self {
        detected!(Self(_mm512_srav_epi32(self.0, Self::splat(bits).0)))
    }
    #[inline(always)]
    fn scale(self, factor: f32, limit: f32) -> Self {
        let product = detected!(_mm512_mul_ps(_mm512_cvtepi32_ps(self.0), _mm512_set1_ps(factor)));
        detected!(Self(_mm512_cvttps_epi32(_mm512_min_ps(product, _mm512_set1_ps(limit)))))
    }
    #[inline(always)]
    fn and(self, other: Self) -> Self {
        detected!(Self(_mm512_and_si512(self.0, other.0)))
    }
    #[inline(always)]
    fn look_up(self, table: &[i32]) -> Self {
        let last = table.len().checked_sub(1).expect("a table is not empty") as i32 & i32::MAX;
        let index = self.and(Self::splat(last));
        // SAFETY: as in `detected`; and masking leaves each index between 0 and the table's last.
        unsafe { Self(_mm512_i32gather_epi32::<4>(index.0, table.as_ptr())) }
    }
    #[inline(always)]
    fn if_equal(self, other: Self, then: Self, otherwise: Self) -> Self {
        detected!(Self(_mm512_mask_blend_epi32(_mm512_cmpeq_epi32_mask(self.0, other.0), otherwise.0, then.0)))
    }
    #[inline(always)]
    fn if_less(self, other: Self, then: Self, otherwise: Self) -> Self {
        detected!(Self(_mm512_mask_blend_epi32(_mm512_cmplt_epi32_mask(self.0, other.0), otherwise.0, then.0)))
    }
    #[inline(always)]
    fn equal_bits(self, other: Self) -> u16 {
        detected!(_mm512_cmpeq_epi32_mask(self.0, other.0))
    }
    #[inline(always)]
    fn running_sum(mut self) -> Self {
        let zero = Self::splat(0);
        self = self + zero.window::<15>(self);
        self = self + zero.window::<14>(self);
        self = self + zero.window::<12>(self);
        self + zero.window::<8>(self)
    }
    #[inline(always)]
    fn running_max(mut self) -> Self {
        let least = Self::splat(i32::MIN);
        self = self.max(least.window::<15>(self));
        self = self.max(least.window::<14>(self));
        self = self.max(least.window::<12>(self));
        self.max(least.window::<8>(self))
    }
    #[inline(always)]
    fn running_max_back(mut self) -> Self {
        let least = Self::splat(i32::MIN);
        self = self.max(self.window::<1>(least));
        self = self.max(self.window::<2>(least));
        self = self.max(self.window::<4>(least));
        self.max(self.window::<8>(least))
    }
    #[inline(always)]
    fn shift_up(self, first: i32) -> Self {
        Self::splat(first).window::<15>(self)
    }
    #[inline(always)]
    fn shift_down(self, last: i32) -> Self {
        self.window::<1>(Self::splat(last))
    }
}
