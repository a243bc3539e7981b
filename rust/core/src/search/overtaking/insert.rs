//! A job's best rank, by Taillard's acceleration. Where other jobs overtake each other, it is an
//! estimate.

use fastrand::Rng;

use super::lists::Lists;

/// By rank: the end of the job so far, and the longest chain through it.
#[derive(Default)]
pub struct Inserter(Vec<(i32, i32)>);

impl Inserter {
    /// The makespan with the job at its best rank, and that rank. Times the lists.
    pub fn best_rank(&mut self, lists: &mut Lists, job: u32, rng: &mut Rng) -> (i32, usize) {
        lists.time(0, lists.stages - 1);
        self.0.clear();
        self.0
            .resize(lists.listed + 1, (lists.ready[job as usize], 0));
        for stage in 0..lists.stages {
            let duration = lists.durations[lists.at(stage, job)];
            for (rank, (end, longest)) in self.0.iter_mut().enumerate() {
                *end = lists.free(stage, rank).max(*end) + duration;
                *longest = (*end + lists.rest(stage, rank)).max(*longest);
            }
        }
        let rank = (0..self.0.len())
            .min_by_key(|&rank| (self.0[rank].1, rng.u32(..)))
            .unwrap_or(0);
        (self.0[rank].1.max(lists.makespan), rank)
    }
}
