use super::{Block, Lanes};
use crate::simd::{Kernel, Path, Simd, enabled};

struct Scans(Block);

impl Kernel for Scans {
    type Outcome = [Block; 5];

    fn run<S: Simd>(self) -> [Block; 5] {
        enabled!(S, {
            let lanes = S::Sixteen::load(&self.0);
            let [sum, up, down] = [
                lanes.running_sum(),
                lanes.running_max(1),
                lanes.running_max(-1),
            ];
            [
                sum.block(),
                up.block(),
                down.block(),
                lanes.shifted(1, 77).block(),
                lanes.shifted(-1, 77).block(),
            ]
        })
    }
}

#[test]
fn scans_and_shifts_are_those_of_plain_arrays() {
    let row = [3, -9, 4, 1, 50, 9, 2, 6, -5, 3, 58, 9, 7, 19, 3, 2];
    for (path, lane) in Path::available().flat_map(|path| (0..16).map(move |lane| (path, lane))) {
        let largest = |part: &[i32]| *part.iter().max().unwrap();
        let [before, after] =
            [usize::wrapping_sub(lane, 1), lane + 1].map(|at| *row.get(at).unwrap_or(&77));
        let expected = [
            row[..=lane].iter().sum(),
            largest(&row[..=lane]),
            largest(&row[lane..]),
            before,
            after,
        ];
        assert_eq!(
            path.run(Scans(Block(row))).map(|block| block.0[lane]),
            expected,
            "{path:?}, lane {lane}"
        );
    }
}
