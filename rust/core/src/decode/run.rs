//! A run, and the two choices that the scalar decoders make in it: the next job and its machine.

use std::hint::select_unpredictable;

use crate::pareto::below;
use crate::shop::Rule;
use crate::{AUTO, Shop};

/// Up to so many jobs are sorted by counting, for each, those that are ready before it. That takes
/// more comparisons than an ordinary sort, but they have no branches to mispredict.
const MOST_COUNTED: usize = 64;

/// The jobs that one solution gives to one factory, which can make them all. Factories do not
/// affect each other, so each run is decoded on its own.
#[derive(Clone, Copy)]
pub(super) struct Run<'a> {
    pub factory: usize,
    /// In the solution's order. A job's place in this list is its *slot*.
    pub jobs: &'a [i32],
    /// The machine genes of the whole solution.
    pub genes: Option<&'a [i32]>,
}

impl Run<'_> {
    #[inline(always)]
    pub fn gene(&self, shop: &Shop, job: usize, stage: usize) -> i32 {
        let entry = job * shop.stages() + stage;
        self.genes.map_or(AUTO, |genes| genes[entry])
    }
}

/// The jobs of a run, as they wait for the next section.
pub(super) struct Queue {
    /// By slot: when the job is ready for its next operation.
    pub ready: Vec<f64>,
    /// The slots, in the order in which they are taken.
    pub order: Vec<u32>,
    keys: Vec<u128>,
}

impl Queue {
    pub fn with_room_for(jobs: usize) -> Self {
        Self {
            ready: Vec::with_capacity(jobs),
            order: Vec::with_capacity(jobs),
            keys: Vec::new(),
        }
    }

    /// Lines the jobs up in the solution's order, each ready at its release.
    pub fn reset(&mut self, shop: &Shop, jobs: &[i32]) {
        self.ready.clear();
        self.ready
            .extend(jobs.iter().map(|&job| shop.release(job as usize)));
        self.order.clear();
        self.order.extend(0..jobs.len() as u32);
    }

    /// Puts the jobs in the order in which they are ready. Ties go by slot.
    pub fn sort(&mut self) {
        if self.ready.len() <= MOST_COUNTED {
            self.sort_by_counting();
            return;
        }
        // Times are not negative, so they sort as their bits do.
        let key = |&slot: &u32| {
            u128::from(self.ready[slot as usize].abs().to_bits()) << 64 | u128::from(slot)
        };
        self.keys.clear();
        self.keys.extend(self.order.iter().map(key));
        self.keys.sort_unstable();
        for (slot, &key) in self.order.iter_mut().zip(&self.keys) {
            *slot = key as u32;
        }
    }

    fn sort_by_counting(&mut self) {
        // For each number of jobs that are ready sooner: how many jobs with it have a place so far.
        let mut tied = [0_u8; MOST_COUNTED];
        for (slot, &time) in (0..).zip(&self.ready) {
            let sooner = self.ready.iter().filter(|&&other| other < time).count();
            self.order[sooner + usize::from(tied[sooner])] = slot;
            tied[sooner] += 1;
        }
    }
}

/// What `AUTO` stands for: of the machines offered, the one that is ready earliest. Ties go to the
/// first.
#[derive(Clone, Copy)]
pub(super) struct FirstReady {
    /// A later offer must be sooner than this share of the best so far.
    share_to_beat: f64,
    /// The bits of that time. Times are not negative, so they compare as their bits do, and
    /// choosing between integers needs no branch, which the CPU could not predict.
    to_beat: u64,
    machine: usize,
}

impl FirstReady {
    /// Before any offer.
    pub fn new(shop: &Shop) -> Self {
        // Times that are found by subtracting tie if they differ only by rounding.
        let subtracts = shop.plant().settled > 0.0 || shop.rules().contains(&Rule::LongestWaits);
        Self {
            share_to_beat: if subtracts { below(1.0) } else { 1.0 },
            to_beat: f64::INFINITY.to_bits(),
            machine: usize::MAX,
        }
    }

    /// `ready` must not be -0.
    #[inline(always)]
    pub fn offer(&mut self, machine: usize, ready: f64) {
        let is_sooner = ready.to_bits() < self.to_beat;
        let to_beat = (ready * self.share_to_beat).to_bits();
        self.machine = select_unpredictable(is_sooner, machine, self.machine);
        self.to_beat = select_unpredictable(is_sooner, to_beat, self.to_beat);
    }

    /// `None` if no machine is ever ready.
    #[inline(always)]
    pub fn machine(&self) -> Option<usize> {
        (self.machine != usize::MAX).then_some(self.machine)
    }
}
