//! Sixteen lanes: one register of integers, or two of reals.

use std::arch::x86_64::*;

use super::lanes::Registers;
use super::{Ints, Kernel, Mask, Reals, Simd, Vector};

pub(super) fn detected() -> bool {
    is_x86_feature_detected!("avx512f")
        && is_x86_feature_detected!("avx512bw")
        && is_x86_feature_detected!("avx512dq")
        && is_x86_feature_detected!("avx512vl")
}

/// The only way to the types of this module.
pub(super) fn run<K: Kernel>(kernel: K) -> K::Outcome {
    assert!(detected());
    kernel.run::<Avx512>()
}

#[derive(Clone, Copy)]
struct Avx512;

#[derive(Clone, Copy)]
struct Bits(__mmask16);

#[derive(Clone, Copy)]
#[repr(C)]
struct I32(__m512i);

#[derive(Clone, Copy)]
#[repr(C)]
struct F64(__m512d, __m512d);

impl Simd for Avx512 {
    const LANES: usize = 16;
    type Mask = Bits;
    type Ints = I32;
    type Reals = F64;
    type Sixteen = Registers<Self, 1>;

    #[inline(always)]
    fn call<Outcome>(work: impl FnOnce() -> Outcome) -> Outcome {
        #[target_feature(enable = "avx512f,avx512bw,avx512dq,avx512vl")]
        #[inline(never)]
        fn enabled<Outcome>(work: impl FnOnce() -> Outcome) -> Outcome {
            work()
        }
        // SAFETY: `run` has found these features.
        unsafe { enabled(work) }
    }
}

impl Bits {
    intrinsics! {
        fn join(low: __mmask8, high: __mmask8) -> Self {
            Self(_mm512_kunpackb(high.into(), low.into()))
        }
    }
}

impl Mask for Bits {
    intrinsics! {
        fn and(self, other: Self) -> Self { Self(self.0 & other.0) }
        fn or(self, other: Self) -> Self { Self(self.0 | other.0) }
        fn bits(self) -> u16 { self.0 }
    }
}

// SAFETY: the register is sixteen integers.
unsafe impl Vector<Avx512> for I32 {
    type Item = i32;

    intrinsics! {
        fn splat(item: i32) -> Self { Self(_mm512_set1_epi32(item)) }
        fn add(self, other: Self) -> Self { Self(_mm512_add_epi32(self.0, other.0)) }
        fn min(self, other: Self) -> Self { Self(_mm512_min_epi32(self.0, other.0)) }
        fn max(self, other: Self) -> Self { Self(_mm512_max_epi32(self.0, other.0)) }
        fn less(self, other: Self) -> Bits { Bits(_mm512_cmplt_epi32_mask(self.0, other.0)) }
        fn equal(self, other: Self) -> Bits { Bits(_mm512_cmpeq_epi32_mask(self.0, other.0)) }
        fn select(mask: Bits, yes: Self, no: Self) -> Self {
            Self(_mm512_mask_blend_epi32(mask.0, no.0, yes.0))
        }
        fn gather(table: &[i32], index: Self) -> Self {
            Self(_mm512_i32gather_epi32::<4>(index.clamped(table.len(), 1).0, table.as_ptr()))
        }
    }
}

impl Ints<Avx512> for I32 {
    intrinsics! {
        fn and(self, other: Self) -> Self { Self(_mm512_and_si512(self.0, other.0)) }
        fn or(self, other: Self) -> Self { Self(_mm512_or_si512(self.0, other.0)) }
        fn sub(self, other: Self) -> Self { Self(_mm512_sub_epi32(self.0, other.0)) }
        fn scale(self, factor: f32, limit: f32) -> Self {
            let product = _mm512_mul_ps(_mm512_cvtepi32_ps(self.0), _mm512_set1_ps(factor));
            Self(_mm512_cvttps_epi32(_mm512_min_ps(product, _mm512_set1_ps(limit))))
        }
        fn permute(self, source: Self) -> Self { Self(_mm512_permutexvar_epi32(source.0, self.0)) }
        fn shift_signed(self, count: Self) -> Self { Self(_mm512_srav_epi32(self.0, count.0)) }
        fn multiply(self, other: Self) -> Self { Self(_mm512_mullo_epi32(self.0, other.0)) }
        fn shift_left(self, count: Self) -> Self { Self(_mm512_sllv_epi32(self.0, count.0)) }
        fn shift_right(self, count: Self) -> Self { Self(_mm512_srlv_epi32(self.0, count.0)) }
        fn min_unsigned(self, other: Self) -> Self { Self(_mm512_min_epu32(self.0, other.0)) }
        fn gather_bytes(table: &[u8], index: Self) -> Self {
            Self(_mm512_i32gather_epi32::<1>(
                index.clamped(table.len(), 4).0,
                table.as_ptr().cast(),
            ))
        }
        fn ordered(self, other: Self) -> (Self, Self) {
            // Intel has one port for 512-bit min and max. The greater is also the xor of all three,
            // on another port.
            let lesser = self.min(other);
            (lesser, Self(_mm512_ternarylogic_epi32::<0x96>(self.0, other.0, lesser.0)))
        }
    }
}

// SAFETY: the two registers are sixteen reals, in order.
unsafe impl Vector<Avx512> for F64 {
    type Item = f64;

    intrinsics! {
        fn splat(item: f64) -> Self { Self(_mm512_set1_pd(item), _mm512_set1_pd(item)) }
        fn add(self, other: Self) -> Self {
            Self(_mm512_add_pd(self.0, other.0), _mm512_add_pd(self.1, other.1))
        }
        fn min(self, other: Self) -> Self {
            Self(_mm512_min_pd(self.0, other.0), _mm512_min_pd(self.1, other.1))
        }
        fn max(self, other: Self) -> Self {
            Self(_mm512_max_pd(self.0, other.0), _mm512_max_pd(self.1, other.1))
        }
        fn less(self, other: Self) -> Bits {
            Bits::join(_mm512_cmplt_pd_mask(self.0, other.0), _mm512_cmplt_pd_mask(self.1, other.1))
        }
        fn equal(self, other: Self) -> Bits {
            Bits::join(_mm512_cmpeq_pd_mask(self.0, other.0), _mm512_cmpeq_pd_mask(self.1, other.1))
        }
        fn select(mask: Bits, yes: Self, no: Self) -> Self {
            let (low, high) = (mask.0 as u8, (mask.0 >> 8) as u8);
            Self(_mm512_mask_blend_pd(low, no.0, yes.0), _mm512_mask_blend_pd(high, no.1, yes.1))
        }
        fn gather(table: &[f64], index: I32) -> Self {
            addresses!(at = table[index; 1]);
            Self(
                _mm512_setr_pd(
                    *at!(0), *at!(1), *at!(2), *at!(3), *at!(4), *at!(5), *at!(6), *at!(7),
                ),
                _mm512_setr_pd(
                    *at!(8), *at!(9), *at!(10), *at!(11), *at!(12), *at!(13), *at!(14), *at!(15),
                ),
            )
        }
    }
}

impl Reals<Avx512> for F64 {
    intrinsics! {
        fn gather_pairs(table: &[f64], index: I32) -> (Self, Self) {
            addresses!(at = table[index; 2]);
            macro_rules! every_other {
                ($from:literal) => {{
                    let low = _mm256_loadu2_m128d(at!($from + 2), at!($from));
                    _mm512_insertf64x4::<1>(
                        _mm512_castpd256_pd512(low),
                        _mm256_loadu2_m128d(at!($from + 6), at!($from + 4)),
                    )
                }};
            }
            let (even, odd) = (
                Self(every_other!(0), every_other!(8)),
                Self(every_other!(1), every_other!(9)),
            );
            let first = Self(_mm512_unpacklo_pd(even.0, odd.0), _mm512_unpacklo_pd(even.1, odd.1));
            (first, Self(_mm512_unpackhi_pd(even.0, odd.0), _mm512_unpackhi_pd(even.1, odd.1)))
        }
        fn scaled(self, factor: f64) -> I32 {
            let low = _mm512_cvttpd_epi32(_mm512_mul_pd(self.0, _mm512_set1_pd(factor)));
            let high = _mm512_cvttpd_epi32(_mm512_mul_pd(self.1, _mm512_set1_pd(factor)));
            I32(_mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high))
        }
    }
}
