//! The few vector operations that the kernels need, for each instruction set.
//!
//! They are written out here because the kernels live on gathers, which the portable vector crates
//! lack. All the crate's `unsafe` is in this module, and what it offers is safe: a gather clamps
//! its indices to its table.

#![allow(unsafe_code, reason = "vector instructions")]

/// Defines methods that are one expression of intrinsics each.
#[cfg(target_arch = "x86_64")]
macro_rules! intrinsics {
    ($(fn $name:ident($($parameters:tt)*) -> $output:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe, reason = "a few methods only combine others")]
        fn $name($($parameters)*) -> $output {
            // SAFETY: the type is private to a module that runs code on it only once the CPU is
            // known to have the instructions. Gathers take their indices through `clamped`, and
            // nothing else reads through a pointer.
            unsafe { $body }
        }
    )*};
}

/// Where each lane of `$index` points in `$table`, as a macro `$at!(lane)`, with `$width` entries
/// to read there.
///
/// Many CPUs run a gather instruction as microcode, at a fixed cost that only sixteen lanes repay.
/// So fewer, as in any register of reals, are fetched by ordinary loads.
#[cfg(target_arch = "x86_64")]
macro_rules! addresses {
    ($at:ident = $table:ident[$index:ident; $width:literal]) => {
        let clamped = $index.clamped($table.len(), $width);
        // From memory an index costs a load, and from a register two shuffles. It is stored eight
        // lanes at a time, since a load from the upper half of a wider store would have to wait for
        // it to reach the cache.
        let mut stored = std::mem::MaybeUninit::<I32>::uninit();
        for (half, lanes) in clamped.lanes().chunks_exact(8).enumerate() {
            stored
                .as_mut_ptr()
                .cast::<__m256i>()
                .add(half)
                .write_volatile(_mm256_loadu_si256(lanes.as_ptr().cast()));
        }
        let lanes = std::hint::black_box(&stored).assume_init_ref().lanes();
        macro_rules! $at {
            ($lane:expr) => {
                $table.as_ptr().add(lanes[$lane] as u32 as usize)
            };
        }
    };
}

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod lanes;
mod portable;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

pub use lanes::{Block, Lanes, WIDTH};

/// Compiles an expression as a function of its own, with the instructions of `$simd` enabled.
///
/// Only code that is inlined into it gets them, which is why kernels mark their helpers
/// `#[inline(always)]`.
macro_rules! enabled {
    ($simd:ty, $work:expr) => {
        <$simd as $crate::simd::Simd>::call(
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use enabled;

/// An instruction set to work with. All give the same bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Path {
    /// One operation at a time. This defines the result of decoding.
    Plain,
    /// Eight lanes in ordinary Rust, which the compiler vectorises for the target, such as with
    /// NEON.
    Portable,
    /// Eight lanes.
    Avx2,
    /// Sixteen lanes.
    Avx512,
}

impl Path {
    /// The paths that this CPU can take, the fastest last.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Plain, Self::Portable, Self::Avx2, Self::Avx512]
            .into_iter()
            .filter(|path| match path {
                #[cfg(target_arch = "x86_64")]
                Self::Avx2 => avx2::detected(),
                #[cfg(target_arch = "x86_64")]
                Self::Avx512 => avx512::detected(),
                _ => matches!(path, Self::Plain | Self::Portable),
            })
    }

    pub(crate) fn fastest() -> Self {
        static FASTEST: LazyLock<Path> =
            LazyLock::new(|| Path::available().last().unwrap_or(Path::Plain));
        *FASTEST
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Portable => "portable",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// Runs a kernel with this path's vectors, or with portable ones if the CPU lacks them.
    pub(crate) fn run<K: Kernel>(self, kernel: K) -> K::Outcome {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 if avx512::detected() => avx512::run(kernel),
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 if avx2::detected() => avx2::run(kernel),
            _ => kernel.run::<portable::Portable>(),
        }
    }
}

/// Work that can be done with any instruction set.
pub trait Kernel {
    type Outcome;
    fn run<S: Simd>(self) -> Self::Outcome;
}

/// An instruction set. Its vectors all have `LANES` lanes.
pub trait Simd: Copy + 'static {
    const LANES: usize;
    type Mask: Mask;
    type Ints: Ints<Self>;
    type Reals: Reals<Self>;
    type Sixteen: Lanes<Simd = Self>;

    /// See [`enabled`].
    fn call<Outcome>(work: impl FnOnce() -> Outcome) -> Outcome;
}

/// Asks for an item to be brought into the cache.
#[inline(always)]
pub fn prefetch(item: *const i32) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 CPU has the instruction, and it is harmless at any address.
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(item.cast())
    };
    let _ = item;
}

/// A yes or a no for each lane.
pub trait Mask: Copy {
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// A bit for each lane, the first lowest.
    fn bits(self) -> u16;

    #[inline(always)]
    fn any(self) -> bool {
        self.bits() != 0
    }
}

/// A number for each lane. Integers wrap, and reals are never NaN.
///
/// # Safety
///
/// The type must be laid out as `[Self::Item; S::LANES]`, and accept any such array.
pub unsafe trait Vector<S: Simd>: Copy {
    type Item: Copy + Default;

    fn splat(item: Self::Item) -> Self;
    fn add(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn less(self, other: Self) -> S::Mask;
    fn equal(self, other: Self) -> S::Mask;
    fn select(mask: S::Mask, yes: Self, no: Self) -> Self;
    /// `table[index]`. An index that is out of range reads some other entry.
    fn gather(table: &[Self::Item], index: S::Ints) -> Self;

    #[inline(always)]
    fn zero() -> Self {
        Self::splat(Self::Item::default())
    }

    #[inline(always)]
    fn flatten(vectors: &[Self]) -> &[Self::Item] {
        // SAFETY: the layout is what the trait demands.
        unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * S::LANES) }
    }

    #[inline(always)]
    fn lanes(&self) -> &[Self::Item] {
        Self::flatten(std::slice::from_ref(self))
    }

    /// The first items of a slice.
    #[inline(always)]
    fn load(items: &[Self::Item]) -> Self {
        // SAFETY: the layout is what the trait demands, and slicing has checked the length.
        unsafe { items[..S::LANES].as_ptr().cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    fn store(self, items: &mut [Self::Item]) {
        // SAFETY: as in `load`.
        unsafe {
            items[..S::LANES]
                .as_mut_ptr()
                .cast::<Self>()
                .write_unaligned(self)
        }
    }

    /// Fills the first lanes with the items, and the rest with 0.
    #[inline(always)]
    fn collect(items: impl Iterator<Item = Self::Item>) -> Self {
        let mut vector = Self::zero();
        // SAFETY: the layout is what the trait demands.
        let lanes = unsafe { std::slice::from_raw_parts_mut((&raw mut vector).cast(), S::LANES) };
        lanes
            .iter_mut()
            .zip(items)
            .for_each(|(lane, item)| *lane = item);
        vector
    }

    /// For each lane, its own entry in the row that it names.
    #[inline(always)]
    fn pick(rows: &[Self], row: S::Ints) -> Self {
        let lane = S::Ints::collect(0..S::LANES as i32);
        Self::gather(
            Self::flatten(rows),
            row.shift_left(S::Ints::splat(S::LANES.ilog2() as i32))
                .or(lane),
        )
    }
}

pub trait Ints<S: Simd>: Vector<S, Item = i32> {
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn sub(self, other: Self) -> Self;
    fn multiply(self, other: Self) -> Self;
    /// Multiplies in 32-bit reals, and rounds toward 0, up to a limit.
    fn scale(self, factor: f32, limit: f32) -> Self;
    /// Each lane takes the lane that the low bits of its `source` name.
    fn permute(self, source: Self) -> Self;
    /// Shifts right by 0 to 31 bits, keeping the sign.
    fn shift_signed(self, count: Self) -> Self;
    /// Shifts fill with zeros, and give 0 for a count that is not from 0 to 31.
    fn shift_left(self, count: Self) -> Self;
    fn shift_right(self, count: Self) -> Self;
    /// The four bytes from `table[index]` on, the first lowest. An index that is out of range reads
    /// some others.
    fn gather_bytes(table: &[u8], index: Self) -> Self;
    fn min_unsigned(self, other: Self) -> Self;

    /// The lesser and the greater.
    #[inline(always)]
    fn ordered(self, other: Self) -> (Self, Self) {
        (self.min(other), self.max(other))
    }

    /// Indices from which `width` entries can be read in a table of `length`.
    #[inline(always)]
    fn clamped(self, length: usize, width: usize) -> Self {
        assert!(length >= width);
        self.min_unsigned(Self::splat((length - width).min(i32::MAX as usize) as i32))
    }
}

pub trait Reals<S: Simd>: Vector<S, Item = f64> {
    /// The product, rounded toward 0. It means nothing if it does not fit.
    fn scaled(self, factor: f64) -> S::Ints;
    /// `table[index]` and `table[index + 1]`. An index that is out of range reads some other
    /// entries.
    fn gather_pairs(table: &[f64], index: S::Ints) -> (Self, Self);
}
