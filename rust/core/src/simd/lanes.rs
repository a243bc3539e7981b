//! Sixteen whole numbers at a time, in as many registers as that takes, so that every CPU gives the
//! same results.

use std::ops::{Add, Sub};

use super::{Ints, Mask, Simd, Vector};

pub const WIDTH: usize = 16;

/// Sixteen numbers in memory.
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

type Register<L> = <<L as Lanes>::Simd as Simd>::Ints;

/// The lanes whose register number `$at` is `$value`.
macro_rules! each {
    ($at:pat => $value:expr) => {
        Self::from_registers(
            #[inline(always)]
            |$at| $value,
        )
    };
}

/// Defines methods that combine two sets of lanes register by register.
macro_rules! pairwise {
    ($($name:ident),*) => {$(
        #[inline(always)]
        fn $name(self, other: Self) -> Self {
            each!(at => self.register(at).$name(other.register(at)))
        }
    )*};
}

/// Sixteen numbers in registers.
pub trait Lanes: Copy + Add<Output = Self> + Sub<Output = Self> {
    type Simd: Simd;
    /// The lanes of one register.
    const STEP: usize = Self::Simd::LANES;

    fn from_registers(register: impl FnMut(usize) -> Register<Self>) -> Self;
    fn register(self, at: usize) -> Register<Self>;

    pairwise!(min, max, and);

    #[inline(always)]
    fn splat(value: i32) -> Self {
        each!(_ => Vector::splat(value))
    }

    #[inline(always)]
    fn read(values: &[i32; WIDTH]) -> Self {
        each!(at => Vector::load(&values[at * Self::STEP..]))
    }

    #[inline(always)]
    fn load(block: &Block) -> Self {
        Self::read(&block.0)
    }

    #[inline(always)]
    fn block(self) -> Block {
        let mut block = Block::default();
        for at in 0..WIDTH / Self::STEP {
            self.register(at).store(&mut block.0[at * Self::STEP..]);
        }
        block
    }

    /// Divides by 2 to the power of `bits`, rounding down.
    #[inline(always)]
    fn shrink(self, bits: i32) -> Self {
        each!(at => self.register(at).shift_signed(Vector::splat(bits)))
    }

    /// Multiplies numbers that are not negative, rounding down, up to a limit.
    #[inline(always)]
    fn scale(self, factor: f32, limit: f32) -> Self {
        each!(at => self.register(at).scale(factor, limit))
    }

    /// Each lane's entry of a table.
    #[inline(always)]
    fn look_up(self, table: &[i32]) -> Self {
        each!(at => Vector::gather(table, self.register(at)))
    }

    #[inline(always)]
    fn if_equal(self, other: Self, yes: Self, no: Self) -> Self {
        each!(at => Vector::select(
            self.register(at).equal(other.register(at)),
            yes.register(at),
            no.register(at),
        ))
    }

    #[inline(always)]
    fn if_less(self, other: Self, yes: Self, no: Self) -> Self {
        each!(at => Vector::select(
            self.register(at).less(other.register(at)),
            yes.register(at),
            no.register(at),
        ))
    }

    /// A bit for each lane that is equal.
    #[inline(always)]
    fn equal_bits(self, other: Self) -> u16 {
        let mut bits = 0;
        for at in 0..WIDTH / Self::STEP {
            bits |= self.register(at).equal(other.register(at)).bits() << (at * Self::STEP);
        }
        bits
    }

    /// Moves the lanes up by 1 or by -1, with `fill` coming in.
    #[inline(always)]
    fn shifted(self, by: i32, fill: i32) -> Self {
        let source = Self::load(&Block::INDICES)
            .register(0)
            .sub(Vector::splat(by));
        let is_inside = source
            .and(Vector::splat(Self::STEP as i32))
            .equal(Vector::zero());
        each!(at => {
            let next = at.wrapping_add_signed(-by as isize);
            let incoming = if next < WIDTH / Self::STEP {
                self.register(next).permute(source)
            } else {
                Vector::splat(fill)
            };
            Vector::select(is_inside, self.register(at).permute(source), incoming)
        })
    }

    /// One step of Sklansky's scan. In each group of `2 * half` lanes, the later half gets the last
    /// lane of the earlier half, and that half gets `otherwise`. A `direction` of -1 mirrors this.
    #[inline(always)]
    fn carried(self, half: usize, direction: i32, otherwise: Self) -> Self {
        let (lane, source, later) = if direction > 0 {
            (half - 1, 0, half)
        } else {
            (half, 1, 0)
        };
        let indices = Self::load(&Block::INDICES);
        let sources = indices.and(Self::splat(-2 * half as i32)) + Self::splat(lane as i32);
        let carried = each!(at => self
            .register(if half < Self::STEP { at } else { source })
            .permute(sources.register(at)));
        indices.and(Self::splat(half as i32)).if_equal(
            Self::splat(later as i32),
            carried,
            otherwise,
        )
    }

    /// Each lane becomes the sum of the lanes up to it.
    #[inline(always)]
    fn running_sum(mut self) -> Self {
        self = self + self.carried(1, 1, Self::splat(0));
        self = self + self.carried(2, 1, Self::splat(0));
        self = self + self.carried(4, 1, Self::splat(0));
        self + self.carried(8, 1, Self::splat(0))
    }

    /// Each lane becomes the largest of the lanes up to it, or with a `direction` of -1, from it
    /// on.
    #[inline(always)]
    fn running_max(mut self, direction: i32) -> Self {
        self = self.max(self.carried(1, direction, self));
        self = self.max(self.carried(2, direction, self));
        self = self.max(self.carried(4, direction, self));
        self.max(self.carried(8, direction, self))
    }

    #[inline(always)]
    fn largest(self) -> i32 {
        self.running_max(-1).block().0[0]
    }
}

#[derive(Clone, Copy)]
pub struct Registers<S: Simd, const COUNT: usize>([S::Ints; COUNT]);

impl<S: Simd, const COUNT: usize> Lanes for Registers<S, COUNT> {
    type Simd = S;

    #[inline(always)]
    fn from_registers(mut register: impl FnMut(usize) -> S::Ints) -> Self {
        let mut registers = [Vector::zero(); COUNT];
        for (at, place) in registers.iter_mut().enumerate() {
            *place = register(at);
        }
        Self(registers)
    }

    #[inline(always)]
    fn register(self, at: usize) -> S::Ints {
        self.0[at]
    }
}

impl<S: Simd, const COUNT: usize> Add for Registers<S, COUNT> {
    type Output = Self;
    pairwise!(add);
}

impl<S: Simd, const COUNT: usize> Sub for Registers<S, COUNT> {
    type Output = Self;
    pairwise!(sub);
}
