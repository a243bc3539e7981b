//! The heads and tails of a line, by one pass in each direction.
//!
//! Along a machine, an operation ends at its running sum of durations plus the running maximum of
//! the waits before it. Both are prefix operations, so a pass takes sixteen ranks at once and needs
//! no sorting.

use std::ops::Range;

use super::lists::{Gaps, Operations, VectorLine, Workload};
use crate::simd::{Block, Lanes, WIDTH, enabled};
use crate::timing::Idling;

/// This is what `equal_bits` gives if all lanes are equal.
const ALL_LANES: u16 = u16::MAX;

impl<L: Lanes> VectorLine<'_, L> {
    /// Brings the makespan, the heads and the tails up to date.
    pub fn time(&mut self) {
        self.gaps
            .resize(self.blocks() * self.machines(), Gaps::default());
        self.idling = Idling::default();
        self.time_heads(0..self.stages);
        self.time_tails();
    }

    pub fn time_heads(&mut self, stages: Range<usize>) {
        enabled!(L::Simd, {
            for stage in stages {
                self.pass_forward(stage);
            }
        });
    }

    pub fn time_tails(&mut self) {
        enabled!(L::Simd, {
            for stage in (0..self.stages).rev() {
                self.pass_backward(stage);
            }
        });
        if cfg!(debug_assertions) {
            self.verify();
        }
    }

    /// Times one stage from its jobs' `ready`, and hands their ends on to the next stage, or to the
    /// makespan.
    #[inline(always)]
    fn pass_forward(&mut self, stage: usize) {
        let machines = self.factory.machines_at(stage);
        let all_machines = self.machines();
        let blocks = self.blocks();
        let is_last_stage = stage + 1 == self.stages;
        let workloads = &mut self.workloads[machines.clone()];
        let available = &self.factory.available[machines.clone()];
        for (workload, &available) in workloads.iter_mut().zip(available) {
            workload.is_used = false;
            workload.load = 0;
            workload.end = available;
        }
        let mut latest_ends = L::splat(0);
        let mut orders_differ = false;
        for block in 0..blocks {
            let operations = &self.operations[block * self.stages + stage];
            let jobs = L::load(&operations.job);
            let gaps = &mut self.gaps[block * all_machines..][machines.clone()];
            let ends: L = find_heads(operations, machines.clone(), gaps, workloads);
            if is_last_stage {
                latest_ends = latest_ends.max(ends);
            } else {
                let next = &mut self.operations[block * self.stages + stage + 1];
                next.ready = ends.block();
                orders_differ |= jobs.equal_bits(L::load(&next.job)) != ALL_LANES;
            }
        }
        if is_last_stage {
            self.makespan = latest_ends.largest();
        } else if orders_differ {
            self.reorder(stage, stage + 1, |operations| &mut operations.ready);
        }
    }

    /// Finds what follows each rank on each machine of a stage, and hands the tails on to the stage
    /// before.
    #[inline(always)]
    fn pass_backward(&mut self, stage: usize) {
        let machines = self.factory.machines_at(stage);
        let all_machines = self.machines();
        let blocks = self.blocks();
        let workloads = &mut self.workloads[machines.clone()];
        for workload in workloads.iter_mut() {
            workload.tail = workload.load;
        }
        let mut orders_differ = false;
        for block in (0..blocks).rev() {
            let operations = &self.operations[block * self.stages + stage];
            let jobs = L::load(&operations.job);
            let gaps = &mut self.gaps[block * all_machines..][machines.clone()];
            let tails: L = find_tails(operations, machines.clone(), gaps, workloads);
            if stage > 0 {
                let previous = &mut self.operations[block * self.stages + stage - 1];
                previous.tail = tails.block();
                orders_differ |= jobs.equal_bits(L::load(&previous.job)) != ALL_LANES;
            }
        }
        if orders_differ {
            self.reorder(stage, stage - 1, |operations| &mut operations.tail);
        }
    }

    /// Puts a row of stage `to`, which was written in the order of stage `from`, into its own
    /// order. Only the ranks at which the two stages have different jobs are touched.
    #[inline(always)]
    fn reorder(&mut self, from: usize, to: usize, row: impl Fn(&mut Operations) -> &mut Block) {
        for stages in self.operations.chunks_exact_mut(self.stages) {
            let jobs = stages[from].job;
            let times = *row(&mut stages[to]);
            let mut differing = !L::load(&jobs).equal_bits(L::load(&stages[to].job));
            while let Some(lane) = pop_lane(&mut differing) {
                self.times_by_job[jobs.0[lane] as usize] = times.0[lane];
            }
        }
        for stages in self.operations.chunks_exact_mut(self.stages) {
            let jobs = stages[to].job;
            let mut differing = !L::load(&jobs).equal_bits(L::load(&stages[from].job));
            let times = row(&mut stages[to]);
            while let Some(lane) = pop_lane(&mut differing) {
                times.0[lane] = self.times_by_job[jobs.0[lane] as usize];
            }
        }
    }
}

/// Adds one block to the workloads of a stage's machines, and fills in the heads and loads of their
/// gaps. Returns when each job leaves the stage.
#[inline(always)]
fn find_heads<L: Lanes>(
    operations: &Operations,
    machines: Range<usize>,
    gaps: &mut [Gaps],
    workloads: &mut [Workload],
) -> L {
    let assigned = L::load(&operations.machine);
    let durations = L::load(&operations.duration);
    let ready = L::load(&operations.ready);
    let mut ends = ready;
    for ((machine, gaps), workload) in machines.zip(gaps).zip(workloads) {
        let machine = L::splat(machine as i32);
        if assigned.equal_bits(machine) == 0 {
            gaps.head = Block::filled(workload.end);
            gaps.load = Block::filled(workload.load);
            continue;
        }
        let own_durations = assigned.if_equal(machine, durations, L::splat(0));
        let load_after = own_durations.running_sum() + L::splat(workload.load);
        let load_before = load_after - own_durations;
        let waited_before = L::splat(workload.end - workload.load);
        let waits = assigned.if_equal(machine, ready - load_before, waited_before);
        let machine_ends = load_after + waits.running_max(1).max(waited_before);
        gaps.head = machine_ends.shifted(1, workload.end).block();
        gaps.load = load_before.block();
        workload.is_used = true;
        workload.load = load_after.block().last();
        workload.end = machine_ends.block().last();
        ends = assigned.if_equal(machine, machine_ends, ends);
    }
    ends
}

/// Fills in the tails of the gaps of one block, once the later blocks are done. Returns each job's
/// tail from its start at this stage.
#[inline(always)]
fn find_tails<L: Lanes>(
    operations: &Operations,
    machines: Range<usize>,
    gaps: &mut [Gaps],
    workloads: &mut [Workload],
) -> L {
    let assigned = L::load(&operations.machine);
    let mut tails = L::load(&operations.tail);
    let along_job = L::load(&operations.duration) + tails;
    for ((machine, gaps), workload) in machines.zip(gaps).zip(workloads) {
        let machine = L::splat(machine as i32);
        let load_before = L::load(&gaps.load);
        // With the load before it added, every tail counts from the machine's first start. So the
        // tails of different ranks can be compared.
        let of_later_blocks = L::splat(workload.tail);
        if assigned.equal_bits(machine) == 0 {
            gaps.tail = (of_later_blocks - load_before).block();
            continue;
        }
        let of_each_rank = assigned.if_equal(machine, load_before + along_job, of_later_blocks);
        let longest = of_each_rank.running_max(-1).max(of_later_blocks);
        let machine_tails = longest - load_before;
        gaps.tail = machine_tails.block();
        workload.tail = longest.block().0[0];
        tails = assigned.if_equal(machine, machine_tails, tails);
    }
    tails
}

/// Takes the lowest lane out of a set that has a bit for each.
#[inline(always)]
fn pop_lane(lanes: &mut u16) -> Option<usize> {
    if *lanes == 0 {
        return None;
    }
    // The remainder changes nothing, but it spares the callers a bounds check.
    let lane = lanes.trailing_zeros() as usize % WIDTH;
    *lanes &= *lanes - 1;
    Some(lane)
}
