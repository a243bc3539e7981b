//! The jobs of each lane, in the order that a stage takes them.

use super::network::{BLOCK, Network};
use super::number::Number;
use crate::simd::{Ints, Mask, Simd, Vector};

const KEY_BITS: u32 = 31;

/// A key can hold both a slot and a place of this many bits, and still tell nearly all times apart.
const BITS_TO_SPARE: u32 = 7;

/// A row for each place in the queue. The rows beyond a lane's length mean nothing for that lane.
pub(super) struct Queue<S: Simd, N: Number> {
    pub lengths: S::Ints,
    pub ready: Vec<N::Lanes<S>>,
    /// Which of the lane's jobs waits here, counted as they come in the solution's order. It breaks
    /// ties.
    pub slots: Vec<S::Ints>,
    earlier_ready: Vec<N::Lanes<S>>,
    earlier_slots: Vec<S::Ints>,
    keys: Vec<[S::Ints; BLOCK]>,
    network: Network,
}

impl<S: Simd, N: Number> Queue<S, N> {
    #[inline(always)]
    pub fn new() -> Self {
        Self {
            lengths: S::Ints::zero(),
            ready: Vec::new(),
            slots: Vec::new(),
            earlier_ready: Vec::new(),
            earlier_slots: Vec::new(),
            keys: Vec::new(),
            network: Network::default(),
        }
    }

    /// Lines up the jobs in the solution's order, all ready at 0.
    #[inline(always)]
    pub fn reset(&mut self, lengths: S::Ints, longest: usize) {
        self.lengths = lengths;
        self.ready.clear();
        self.ready.resize(longest, Vector::zero());

        self.slots.resize(longest, Vector::zero());

        for (slot, row) in (0..).zip(&mut self.slots) {
            *row = S::Ints::splat(slot);
        }
        self.keys
            .resize(longest.div_ceil(BLOCK), [Vector::zero(); BLOCK]);
    }

    /// Puts each lane in order of (ready, slot). No job is ready after `latest`.
    #[inline(always)]
    pub fn sort(&mut self, latest: N) {
        let bits = self.ready.len().next_power_of_two().ilog2().max(1);
        if N::from_rank::<S>(Vector::zero(), latest, KEY_BITS - bits).is_some() {
            self.sort_by_keys::<true, false>(latest, bits);
        } else if bits <= BITS_TO_SPARE {
            self.sort_by_keys::<true, true>(latest, bits);
        } else {
            self.sort_by_keys::<false, true>(latest, bits);
        }
    }

    /// Sorts 32-bit keys: the rank of the time, then the `SLOT`, then the `PLACE` before the sort,
    /// of `bits` each.
    ///
    /// If the rank is the time itself, it says all with the slot. If not, the place leads to
    /// whatever the key lacks, and the few jobs that share a rank are settled afterwards.
    #[inline(always)]
    fn sort_by_keys<const SLOT: bool, const PLACE: bool>(&mut self, latest: N, bits: u32) {
        let splat = S::Ints::splat;
        let (slot_shift, rank_shift) = (
            bits * u32::from(PLACE),
            bits * (u32::from(SLOT) + u32::from(PLACE)),
        );
        let rank_bits = KEY_BITS - rank_shift;
        let (slot_shift, rank_shift, field) = (
            splat(slot_shift as i32),
            splat(rank_shift as i32),
            splat((1 << bits) - 1),
        );

        let (lengths, padding, mut place) = (self.lengths, splat(i32::MAX), splat(0));
        if let Some(block) = self.keys.last_mut() {
            *block = [padding; BLOCK];
        }
        for ((key, &ready), &slot) in self
            .keys
            .as_flattened_mut()
            .iter_mut()
            .zip(&self.ready)
            .zip(&self.slots)
        {
            let mut packed = N::rank::<S>(ready, latest, rank_bits).shift_left(rank_shift);
            if SLOT {
                packed = packed.or(slot.shift_left(slot_shift));
            }
            if PLACE {
                packed = packed.or(place);
            }
            *key = S::Ints::select(place.less(lengths), packed, padding);
            place = place.add(splat(1));
        }
        self.network.sort::<S>(&mut self.keys);

        if PLACE {
            set_aside(&mut self.ready, &mut self.earlier_ready);
        }
        if !SLOT {
            set_aside(&mut self.slots, &mut self.earlier_slots);
        }
        let (earlier_ready, earlier_slots) = (&self.earlier_ready[..], &self.earlier_slots[..]);
        for ((key, ready), slot) in self
            .keys
            .as_flattened()
            .iter()
            .zip(&mut self.ready)
            .zip(&mut self.slots)
        {
            let place = key.and(field);
            *slot = if SLOT {
                key.shift_right(slot_shift).and(field)
            } else {
                Vector::pick(earlier_slots, place)
            };
            *ready = match N::from_rank::<S>(key.shift_right(rank_shift), latest, rank_bits) {
                Some(time) if !PLACE => time,
                _ => Vector::pick(earlier_ready, place),
            };
        }
        if PLACE {
            self.finish_sorting();
        }
    }

    /// Finishes the sort by insertion, with exact times.
    #[inline(always)]
    fn finish_sorting(&mut self) {
        let (length, lengths) = (self.ready.len(), self.lengths);
        let (ready, slots) = (&mut self.ready[..], &mut self.slots[..]);
        let mut patience = 8 * length;
        for place in 1..length {
            let mut high = place;
            while high > 0 && exchange::<S, N>(ready, slots, lengths, high - 1, high) {
                high -= 1;
            }
            let Some(left) = patience.checked_sub(place - high) else {
                // One far-off time has squeezed the others into a few ranks, and insertion would be
                // quadratic.
                for &(low, high) in self.network.pairs(length) {
                    exchange::<S, N>(ready, slots, lengths, low as usize, high as usize);
                }
                return;
            };
            patience = left;
        }
    }
}

/// Moves `rows` to `aside`, and leaves as many to be overwritten.
#[inline(always)]
fn set_aside<T: Copy>(rows: &mut Vec<T>, aside: &mut Vec<T>) {
    aside.resize(rows.len(), rows[0]);
    std::mem::swap(rows, aside);
}

/// Puts two places in order in every lane, and says whether any lane changed.
#[inline(always)]
fn exchange<S: Simd, N: Number>(
    ready: &mut [N::Lanes<S>],
    slots: &mut [S::Ints],
    lengths: S::Ints,
    low: usize,
    high: usize,
) -> bool {
    let earlier = ready[high].less(ready[low]).or(ready[high]
        .equal(ready[low])
        .and(slots[high].less(slots[low])));
    let swap = earlier.and(S::Ints::splat(high as i32).less(lengths));
    if !swap.any() {
        return false;
    }
    (ready[low], ready[high]) = (
        Vector::select(swap, ready[high], ready[low]),
        Vector::select(swap, ready[low], ready[high]),
    );
    (slots[low], slots[high]) = (
        Vector::select(swap, slots[high], slots[low]),
        Vector::select(swap, slots[low], slots[high]),
    );
    true
}
