//! Lanes as arrays, for any CPU. Even where the compiler leaves them scalar, they spare the kernel
//! its branches.

use super::lanes::Registers;
use super::{Ints, Mask, Reals, Simd, Vector};

const LANES: usize = 8;

#[derive(Clone, Copy)]
pub(super) struct Portable;

/// As a mask, it has all ones in the lanes that say yes.
#[derive(Clone, Copy)]
#[repr(C, align(16))]
pub(super) struct Array<T>([T; LANES]);

/// An array with the value of an expression for each lane.
macro_rules! each {
    ($lane:ident => $value:expr) => {{
        let mut array = Array([Default::default(); LANES]);
        for $lane in 0..LANES {
            array.0[$lane] = $value;
        }
        array
    }};
}

/// Defines methods that combine two arrays lane by lane.
macro_rules! lane_by_lane {
    ($($name:ident($left:ident, $right:ident) -> $output:ty = $value:expr;)*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> $output {
            each!(lane => {
                let ($left, $right) = (self.0[lane], other.0[lane]);
                $value
            })
        }
    )*};
}

impl Simd for Portable {
    const LANES: usize = LANES;
    type Mask = Array<u32>;
    type Ints = Array<i32>;
    type Reals = Array<f64>;
    type Sixteen = Registers<Self, 2>;

    #[inline(never)]
    fn call<Outcome>(work: impl FnOnce() -> Outcome) -> Outcome {
        work()
    }
}

impl Mask for Array<u32> {
    lane_by_lane! {
        and(left, right) -> Self = left & right;
        or(left, right) -> Self = left | right;
    }

    #[inline(always)]
    fn bits(self) -> u16 {
        (0..LANES).fold(0, |bits, lane| bits | self.0[lane] & 1 << lane) as u16
    }

    #[inline(always)]
    fn any(self) -> bool {
        self.0.iter().fold(0, |any, lane| any | lane) != 0
    }
}

macro_rules! vector {
    ($item:ty, add: $add:expr, blend: $blend:expr) => {
        // SAFETY: it is that array, whose size is a multiple of the alignment.
        unsafe impl Vector<Portable> for Array<$item> {
            type Item = $item;

            lane_by_lane! {
                add(left, right) -> Self = $add(left, right);
                min(left, right) -> Self = if left < right { left } else { right };
                max(left, right) -> Self = if left > right { left } else { right };
                less(left, right) -> Array<u32> = u32::from(left < right).wrapping_neg();
                equal(left, right) -> Array<u32> = u32::from(left == right).wrapping_neg();
            }

            #[inline(always)]
            fn splat(item: $item) -> Self {
                Self([item; LANES])
            }

            #[inline(always)]
            fn select(mask: Array<u32>, yes: Self, no: Self) -> Self {
                each!(lane => $blend(mask.0[lane] as i32, yes.0[lane], no.0[lane]))
            }

            #[inline(always)]
            fn gather(table: &[$item], index: Array<i32>) -> Self {
                assert!(!table.is_empty());
                each!(lane => table[(index.0[lane] as u32 as usize).min(table.len() - 1)])
            }
        }
    };
}

// Blends are done on the bits, or the compiler would turn some into branches that no CPU can
// predict.
vector!(
    i32,
    add: i32::wrapping_add,
    blend: |mask: i32, yes: i32, no: i32| no ^ ((yes ^ no) & mask)
);
vector!(f64, add: std::ops::Add::add, blend: |mask: i32, yes: f64, no: f64| {
    f64::from_bits(no.to_bits() ^ ((yes.to_bits() ^ no.to_bits()) & i64::from(mask) as u64))
});

impl Ints<Portable> for Array<i32> {
    lane_by_lane! {
        and(left, right) -> Self = left & right;
        or(left, right) -> Self = left | right;
        sub(left, right) -> Self = left.wrapping_sub(right);
        shift_signed(bits, count) -> Self = bits >> count;
        multiply(left, right) -> Self = left.wrapping_mul(right);
        shift_left(bits, count) -> Self = bits.unbounded_shl(count as u32);
        shift_right(bits, count) -> Self = (bits as u32).unbounded_shr(count as u32) as i32;
        min_unsigned(left, right) -> Self = (left as u32).min(right as u32) as i32;
    }

    #[inline(always)]
    fn scale(self, factor: f32, limit: f32) -> Self {
        each!(lane => (self.0[lane] as f32 * factor).min(limit) as i32)
    }

    #[inline(always)]
    fn permute(self, source: Self) -> Self {
        each!(lane => self.0[source.0[lane] as usize % LANES])
    }

    #[inline(always)]
    fn gather_bytes(table: &[u8], index: Self) -> Self {
        let index = index.clamped(table.len(), 4);
        each!(lane => table[index.0[lane] as usize..]
            .first_chunk()
            .map_or(0, |&bytes| i32::from_le_bytes(bytes)))
    }
}

impl Reals<Portable> for Array<f64> {
    #[inline(always)]
    fn gather_pairs(table: &[f64], index: Array<i32>) -> (Self, Self) {
        (
            Self::gather(&table[..table.len() - 1], index),
            Self::gather(&table[1..], index),
        )
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Array<i32> {
        each!(lane => (self.0[lane] * factor) as i32)
    }
}
