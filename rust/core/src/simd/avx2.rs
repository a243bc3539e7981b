//! Eight lanes: one register of integers, or two of reals.

use std::arch::x86_64::*;

use super::lanes::Registers;
use super::{Ints, Kernel, Mask, Reals, Simd, Vector};

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx2")
}

/// The only way to the types of this module.
pub(super) fn run<K: Kernel>(kernel: K) -> K::Outcome {
    assert!(detected());
    kernel.run::<Avx2>()
}

#[derive(Clone, Copy)]
struct Avx2;

/// All ones in the lanes that say yes.
#[derive(Clone, Copy)]
struct Flags(__m256i);

#[derive(Clone, Copy)]
#[repr(C)]
struct I32(__m256i);

#[derive(Clone, Copy)]
#[repr(C)]
struct F64(__m256d, __m256d);

impl Simd for Avx2 {
    const LANES: usize = 8;
    type Mask = Flags;
    type Ints = I32;
    type Reals = F64;
    type Sixteen = Registers<Self, 2>;

    #[inline(always)]
    fn call<Outcome>(work: impl FnOnce() -> Outcome) -> Outcome {
        #[target_feature(enable = "avx2")]
        #[inline(never)]
        fn enabled<Outcome>(work: impl FnOnce() -> Outcome) -> Outcome {
            work()
        }
        // SAFETY: `run` has found this feature.
        unsafe { enabled(work) }
    }
}

impl Flags {
    intrinsics! {
        fn narrow(low: __m256d, high: __m256d) -> Self {
            let mixed =
                _mm256_shuffle_ps::<0b10_00_10_00>(_mm256_castpd_ps(low), _mm256_castpd_ps(high));
            Self(_mm256_permute4x64_epi64::<0b11_01_10_00>(_mm256_castps_si256(mixed)))
        }
        fn widen(self) -> (__m256d, __m256d) {
            let low = _mm256_cvtepi32_epi64(_mm256_castsi256_si128(self.0));
            let high = _mm256_cvtepi32_epi64(_mm256_extracti128_si256::<1>(self.0));
            (_mm256_castsi256_pd(low), _mm256_castsi256_pd(high))
        }
    }
}

impl Mask for Flags {
    intrinsics! {
        fn and(self, other: Self) -> Self { Self(_mm256_and_si256(self.0, other.0)) }
        fn or(self, other: Self) -> Self { Self(_mm256_or_si256(self.0, other.0)) }
        fn bits(self) -> u16 { _mm256_movemask_ps(_mm256_castsi256_ps(self.0)) as u16 }
    }
}

// SAFETY: the register is eight integers.
unsafe impl Vector<Avx2> for I32 {
    type Item = i32;

    intrinsics! {
        fn splat(item: i32) -> Self { Self(_mm256_set1_epi32(item)) }
        fn add(self, other: Self) -> Self { Self(_mm256_add_epi32(self.0, other.0)) }
        fn min(self, other: Self) -> Self { Self(_mm256_min_epi32(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm256_max_epi32(self.0, other.0)) }
        fn less(self, other: Self) -> Flags { Flags(_mm256_cmpgt_epi32(other.0, self.0)) }
        fn equal(self, other: Self) -> Flags { Flags(_mm256_cmpeq_epi32(self.0, other.0)) }
        fn select(mask: Flags, yes: Self, no: Self) -> Self {
            Self(_mm256_blendv_epi8(no.0, yes.0, mask.0))
        }
        fn gather(table: &[i32], index: Self) -> Self {
            addresses!(at = table[index; 1]);
            Self(_mm256_setr_epi32(
                *at!(0), *at!(1), *at!(2), *at!(3), *at!(4), *at!(5), *at!(6), *at!(7),
            ))
        }
    }
}

impl Ints<Avx2> for I32 {
    intrinsics! {
        fn and(self, other: Self) -> Self { Self(_mm256_and_si256(self.0, other.0)) }
        fn or(self, other: Self) -> Self { Self(_mm256_or_si256(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm256_sub_epi32(self.0, other.0)) }
        fn scale(self, factor: f32, limit: f32) -> Self {
            let product = _mm256_mul_ps(_mm256_cvtepi32_ps(self.0), _mm256_set1_ps(factor));
            Self(_mm256_cvttps_epi32(_mm256_min_ps(product, _mm256_set1_ps(limit))))
        }
        fn permute(self, source: Self) -> Self {
            Self(_mm256_permutevar8x32_epi32(self.0, source.0))
        }
        fn shift_signed(self, count: Self) -> Self { Self(_mm256_srav_epi32(self.0, count.0)) }
        fn multiply(self, other: Self) -> Self { Self(_mm256_mullo_epi32(self.0, other.0)) }
        fn shift_left(self, count: Self) -> Self { Self(_mm256_sllv_epi32(self.0, count.0)) }
        fn shift_right(self, count: Self) -> Self { Self(_mm256_srlv_epi32(self.0, count.0)) }
        fn min_unsigned(self, other: Self) -> Self { Self(_mm256_min_epu32(self.0, other.0)) }
        fn gather_bytes(table: &[u8], index: Self) -> Self {
            Self(_mm256_i32gather_epi32::<1>(
                table.as_ptr().cast(),
                index.clamped(table.len(), 4).0,
            ))
        }
    }
}

// SAFETY: the two registers are eight reals, in order.
unsafe impl Vector<Avx2> for F64 {
    type Item = f64;

    intrinsics! {
        fn splat(item: f64) -> Self { Self(_mm256_set1_pd(item), _mm256_set1_pd(item)) }
        fn add(self, other: Self) -> Self {
            Self(_mm256_add_pd(self.0, other.0), _mm256_add_pd(self.1, other.1))
        }
        fn min(self, other: Self) -> Self {
            Self(_mm256_min_pd(self.0, other.0), _mm256_min_pd(self.1, other.1))
        }
        fn max(self, other: Self) -> Self {
            Self(_mm256_max_pd(self.0, other.0), _mm256_max_pd(self.1, other.1))
        }
        fn less(self, other: Self) -> Flags {
            Flags::narrow(
                _mm256_cmp_pd::<_CMP_LT_OQ>(self.0, other.0),
                _mm256_cmp_pd::<_CMP_LT_OQ>(self.1, other.1),
            )
        }
        fn equal(self, other: Self) -> Flags {
            Flags::narrow(
                _mm256_cmp_pd::<_CMP_EQ_OQ>(self.0, other.0),
                _mm256_cmp_pd::<_CMP_EQ_OQ>(self.1, other.1),
            )
        }
        fn select(mask: Flags, yes: Self, no: Self) -> Self {
            let (low, high) = mask.widen();
            Self(_mm256_blendv_pd(no.0, yes.0, low), _mm256_blendv_pd(no.1, yes.1, high))
        }
        fn gather(table: &[f64], index: I32) -> Self {
            addresses!(at = table[index; 1]);
            Self(
                _mm256_setr_pd(*at!(0), *at!(1), *at!(2), *at!(3)),
                _mm256_setr_pd(*at!(4), *at!(5), *at!(6), *at!(7)),
            )
        }
    }
}

impl Reals<Avx2> for F64 {
    intrinsics! {
        fn gather_pairs(table: &[f64], index: I32) -> (Self, Self) {
            addresses!(at = table[index; 2]);
            let even = Self(
                _mm256_loadu2_m128d(at!(2), at!(0)),
                _mm256_loadu2_m128d(at!(6), at!(4)),
            );
            let odd = Self(
                _mm256_loadu2_m128d(at!(3), at!(1)),
                _mm256_loadu2_m128d(at!(7), at!(5)),
            );
            let first = Self(_mm256_unpacklo_pd(even.0, odd.0), _mm256_unpacklo_pd(even.1, odd.1));
            (first, Self(_mm256_unpackhi_pd(even.0, odd.0), _mm256_unpackhi_pd(even.1, odd.1)))
        }
        fn scaled(self, factor: f64) -> I32 {
            let low = _mm256_cvttpd_epi32(_mm256_mul_pd(self.0, _mm256_set1_pd(factor)));
            let high = _mm256_cvttpd_epi32(_mm256_mul_pd(self.1, _mm256_set1_pd(factor)));
            I32(_mm256_set_m128i(high, low))
        }
    }
}
