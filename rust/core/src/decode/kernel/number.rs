//! The two kinds of number that the kernel counts time and energy in.

use crate::simd::{Ints, Reals, Simd, Vector};

/// `f64` serves every shop. `i32` serves those with small whole numbers, exactly and in half the
/// registers.
pub(super) trait Number: Copy + Default + PartialOrd + Into<f64> + 'static {
    type Lanes<S: Simd>: Vector<S, Item = Self>;

    /// Later than any time.
    const NEVER: Self;

    fn from_real(value: f64) -> Self;

    /// Appends a duration and an energy to a table of costs. Whole ones share a word, the energy
    /// above `shift` bits.
    fn push_cost(costs: &mut Vec<Self>, duration: f64, energy: f64, shift: u32);

    /// The duration and the energy that were appended as number `index`.
    fn cost<S: Simd>(
        costs: &[Self],
        index: S::Ints,
        shift: u32,
    ) -> (Self::Lanes<S>, Self::Lanes<S>);

    /// Maps times up to `latest` to ranks below `2^bits - 1`. A later time never gets a lower rank.
    fn rank<S: Simd>(times: Self::Lanes<S>, latest: Self, bits: u32) -> S::Ints;

    /// The times that have these ranks, if [`Self::rank`] lost nothing.
    fn from_rank<S: Simd>(ranks: S::Ints, latest: Self, bits: u32) -> Option<Self::Lanes<S>>;
}

/// How many low bits a whole time loses in its rank.
#[inline(always)]
fn lost_bits(latest: i32, bits: u32) -> u32 {
    let lost = (i32::BITS - latest.leading_zeros()).saturating_sub(bits);
    lost + u32::from(latest >> lost == (1 << bits) - 1)
}

impl Number for i32 {
    type Lanes<S: Simd> = S::Ints;

    const NEVER: Self = Self::MAX;

    fn from_real(value: f64) -> Self {
        value as Self
    }

    fn push_cost(costs: &mut Vec<Self>, duration: f64, energy: f64, shift: u32) {
        costs.push(((energy as u32) << shift | duration as u32) as Self);
    }

    #[inline(always)]
    fn cost<S: Simd>(costs: &[Self], index: S::Ints, shift: u32) -> (S::Ints, S::Ints) {
        let both = S::Ints::gather(costs, index);
        (
            both.and(S::Ints::splat((1 << shift) - 1)),
            both.shift_right(S::Ints::splat(shift as i32)),
        )
    }

    #[inline(always)]
    fn rank<S: Simd>(times: S::Ints, latest: Self, bits: u32) -> S::Ints {
        times.shift_right(S::Ints::splat(lost_bits(latest, bits) as i32))
    }

    #[inline(always)]
    fn from_rank<S: Simd>(ranks: S::Ints, latest: Self, bits: u32) -> Option<S::Ints> {
        (lost_bits(latest, bits) == 0).then_some(ranks)
    }
}

impl Number for f64 {
    type Lanes<S: Simd> = S::Reals;

    const NEVER: Self = Self::INFINITY;

    fn from_real(value: f64) -> Self {
        value
    }

    fn push_cost(costs: &mut Vec<Self>, duration: f64, energy: f64, _: u32) {
        costs.extend([duration, energy]);
    }

    #[inline(always)]
    fn cost<S: Simd>(costs: &[Self], index: S::Ints, _: u32) -> (S::Reals, S::Reals) {
        S::Reals::gather_pairs(costs, index.add(index))
    }

    #[inline(always)]
    fn rank<S: Simd>(times: S::Reals, latest: Self, bits: u32) -> S::Ints {
        // The floor keeps the factor finite when all times are 0 or tiny.
        times.scaled(f64::from((1 << bits) - 2) / latest.max(1e-290))
    }

    #[inline(always)]
    fn from_rank<S: Simd>(_: S::Ints, _: Self, _: u32) -> Option<S::Reals> {
        None
    }
}
