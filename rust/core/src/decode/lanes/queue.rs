//! The jobs of each lane, in the order that a stage takes them.

use super::network::{BLOCK, Network};
use super::number::Number;
use crate::decode::simd::{Ints, Mask, Simd, Vector};

/// A row for each place in the queue. The rows beyond a lane's length mean nothing for that lane.
pub(super) struct Queue<S: Simd, N: Number> {
    pub lengths: S::Ints,
    pub ready: Vec<N::Lanes<S>>,
    /// Which of the lane's jobs waits here, counted as they come in the solution's order. It breaks ties.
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
        self.earlier_ready.resize(longest, Vector::zero());
        self.slots.resize(longest, Vector::zero());
        self.earlier_slots.resize(longest, Vector::zero());
        for (slot, row) in (0..).zip(&mut self.slots) {
            *row = S::Ints::splat(slot);
        }
        self.keys.resize(longest.div_ceil(BLOCK), [Vector::zero(); BLOCK]);
    }

    /// Puts each lane in order of (ready, slot). No job is ready after `latest`.
    ///
    /// The network sorts 32-bit keys: the rank of the time, above a tag. If the rank is the time itself, the tag is
    /// the slot and the key says all. If not, the tag is the job's place before the sort, by which its time and slot
    /// are fetched afterwards; the few jobs that share a rank are then settled exactly.
    #[inline(always)]
    pub fn sort(&mut self, latest: N) {
        let tag_bits = self.ready.len().next_power_of_two().ilog2().max(1);
        let (rank_bits, shift) = (31 - tag_bits, S::Ints::splat(tag_bits as i32));
        let tags = S::Ints::splat((1 << tag_bits) - 1);
        let exact = N::from_rank::<S>(tags, latest, rank_bits).is_some();

        let (lengths, last) = (self.lengths, S::Ints::splat(i32::MAX));
        if let Some(block) = self.keys.last_mut() {
            *block = [last; BLOCK];
        }
        let mut place = S::Ints::zero();
        for ((key, &ready), &slot) in self.keys.as_flattened_mut().iter_mut().zip(&self.ready).zip(&self.slots) {
            let ranked = N::rank::<S>(ready, latest, rank_bits).shift_left(shift).or(if exact { slot } else { place });
            *key = S::Ints::select(place.less(lengths), ranked, last);
            place = place.add(S::Ints::splat(1));
        }
        self.network.sort::<S>(&mut self.keys);

        std::mem::swap(&mut self.ready, &mut self.earlier_ready);
        std::mem::swap(&mut self.slots, &mut self.earlier_slots);
        let (earlier_ready, earlier_slots) = (&self.earlier_ready[..], &self.earlier_slots[..]);
        for ((key, ready), slot) in self.keys.as_flattened().iter().zip(&mut self.ready).zip(&mut self.slots) {
            let tag = key.and(tags);
            (*ready, *slot) = match N::from_rank::<S>(key.shift_right(shift), latest, rank_bits) {
                Some(time) => (time, tag),
                None => (Vector::pick(earlier_ready, tag), Vector::pick(earlier_slots, tag)),
            };
        }
        if !exact {
            self.settle(shift);
        }
    }

    /// Finishes the sort by insertion, wherever neighbours share a rank.
    #[inline(always)]
    fn settle(&mut self, shift: S::Ints) {
        let (length, lengths) = (self.ready.len(), self.lengths);
        let (keys, ready, slots) = (self.keys.as_flattened(), &mut self.ready[..], &mut self.slots[..]);
        let mut patience = 8 * length;
        for place in 1..length {
            let tied = keys[place].shift_right(shift).equal(keys[place - 1].shift_right(shift));
            if !tied.and(S::Ints::splat(place as i32).less(lengths)).any() {
                continue;
            }
            let mut high = place;
            while high > 0 && exchange::<S, N>(ready, slots, lengths, high - 1, high) {
                high -= 1;
            }
            let Some(left) = patience.checked_sub(place - high) else {
                // One far-off time has squeezed the others into a few ranks, and insertion would be quadratic.
                for &(low, high) in self.network.pairs(length) {
                    exchange::<S, N>(ready, slots, lengths, low as usize, high as usize);
                }
                return;
            };
            patience = left;
        }
    }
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
    let earlier = ready[high].less(ready[low]).or(ready[high].equal(ready[low]).and(slots[high].less(slots[low])));
    let swap = earlier.and(S::Ints::splat(high as i32).less(lengths));
    (ready[low], ready[high]) =
        (Vector::select(swap, ready[high], ready[low]), Vector::select(swap, ready[low], ready[high]));
    (slots[low], slots[high]) =
        (Vector::select(swap, slots[high], slots[low]), Vector::select(swap, slots[low], slots[high]));
    swap.any()
}
