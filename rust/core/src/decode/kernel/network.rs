//! Sorting every lane at once, with comparisons that are fixed in advance.
//!
//! Blocks of eight keys are sorted in registers. Batcher's network then runs over the blocks,
//! merging two where it would compare two keys (Knuth, TAOCP volume 3, algorithm 5.2.2M and
//! exercise 5.3.4-38). Jobs leave a stage nearly in order, so most distant blocks need no merge,
//! and long queues sort in close to linear time.

use crate::simd::{Ints, Mask, Simd, Vector};

pub(super) const BLOCK: usize = 8;

macro_rules! exchange {
    ($keys:ident: $($low:literal $high:literal),*) => {
        $(($keys[$low], $keys[$high]) = $keys[$low].ordered($keys[$high]);)*
    };
}

/// The pairs that sort a given number of items, kept for as long as that number stays.
#[derive(Default)]
pub(super) struct Network {
    items: usize,
    pairs: Vec<(u32, u32)>,
}

impl Network {
    pub fn pairs(&mut self, items: usize) -> &[(u32, u32)] {
        if items != self.items {
            self.items = items;
            self.pairs.clear();
            let top = items.next_power_of_two() as u32 / 2;
            for bit in halvings(top) {
                let merges = halvings(top)
                    .take_while(|&span| span > bit)
                    .map(|span| (span - bit, bit));
                for (distance, wanted) in std::iter::once((bit, 0)).chain(merges) {
                    let lows = (0..items as u32 - distance).filter(|low| low & bit == wanted);
                    self.pairs.extend(lows.map(|low| (low, low + distance)));
                }
            }
        }
        &self.pairs
    }

    /// Sorts each lane of `blocks`.
    #[inline(always)]
    pub fn sort<S: Simd>(&mut self, blocks: &mut [[S::Ints; BLOCK]]) {
        for block in blocks.iter_mut() {
            let mut keys = *block;
            exchange!(
                keys: 0 1, 2 3, 4 5, 6 7, 0 2, 1 3, 4 6, 5 7, 1 2, 5 6, 0 4, 1 5, 2 6, 3 7, 2 4,
                3 5, 1 2, 3 4, 5 6
            );
            *block = keys;
        }
        for &(low, high) in self.pairs(blocks.len()) {
            let (low, high) = (low as usize, high as usize);
            if blocks[high][0].less(blocks[low][BLOCK - 1]).any() {
                let mut both = [blocks[low], blocks[high]];
                let keys = both.as_flattened_mut();
                exchange!(keys: 0 8, 1 9, 2 10, 3 11, 4 12, 5 13, 6 14, 7 15, 4 8, 5 9, 6 10, 7 11);
                exchange!(
                    keys: 2 4, 3 5, 6 8, 7 9, 10 12, 11 13, 1 2, 3 4, 5 6, 7 8, 9 10, 11 12, 13 14
                );
                [blocks[low], blocks[high]] = both;
            }
        }
    }
}

fn halvings(from: u32) -> impl Iterator<Item = u32> {
    std::iter::successors(Some(from), |value| Some(value / 2)).take_while(|&value| value > 0)
}

#[cfg(test)]
mod tests {
    use super::Network;

    /// A network that sorts every row of zeros and ones sorts everything.
    #[test]
    fn pairs_sort_all_rows_of_zeros_and_ones() {
        let mut network = Network::default();
        for items in 1..=13 {
            for bits in 0..1 << items {
                let mut row: Vec<u32> = (0..items).map(|index| bits >> index & 1).collect();
                for &(low, high) in network.pairs(items) {
                    if row[low as usize] > row[high as usize] {
                        row.swap(low as usize, high as usize);
                    }
                }
                assert!(row.is_sorted(), "{items} items: {bits:b}");
            }
        }
    }
}
