//! Heads and tails, with all stages at once. A *row* has a lane for each stage.
//!
//! A job starts at a stage as it would if it never waited, plus the most that it has had to wait so
//! far. That is a running maximum along the stages.

use super::{FlowShop, PermutationLine, job_before};
use crate::Path;
use crate::search::fast::clock::HORIZON;
use crate::simd::{Block, Kernel, Lanes, Simd, enabled};

/// No kernel is compiled for rows with more blocks.
pub const MOST_BLOCKS: usize = 4;

/// Work on a line that is compiled for each instruction set and each number of blocks in a row.
pub trait RowKernel {
    type Outcome;

    /// It must be `#[inline(always)]`, as must all that it calls with lanes.
    fn run<L: Lanes, const BLOCKS: usize>(self, line: &mut PermutationLine) -> Self::Outcome;
}

/// Runs the version of a kernel that suits the CPU and the line.
pub fn run_on_rows<K: RowKernel>(line: &mut PermutationLine, kernel: K) -> K::Outcome {
    Path::fastest().run(OnRows { line, kernel })
}

struct OnRows<'a, 'b, K> {
    line: &'a mut PermutationLine<'b>,
    kernel: K,
}

impl<K: RowKernel> Kernel for OnRows<'_, '_, K> {
    type Outcome = K::Outcome;

    fn run<S: Simd>(self) -> K::Outcome {
        let Self { line, kernel } = self;
        match line.flow_shop.blocks {
            1 => enabled!(S, kernel.run::<S::Sixteen, 1>(line)),
            2 => enabled!(S, kernel.run::<S::Sixteen, 2>(line)),
            _ => enabled!(S, kernel.run::<S::Sixteen, MOST_BLOCKS>(line)),
        }
    }
}

/// All that matters about the first jobs of an order for those that follow.
#[derive(Clone, Copy)]
pub struct Prefix<'a, L, const BLOCKS: usize> {
    /// When they leave each machine.
    pub heads: [L; BLOCKS],
    last_job: Option<&'a usize>,
}

impl<'a, L: Lanes, const BLOCKS: usize> Prefix<'a, L, BLOCKS> {
    #[inline(always)]
    pub fn new(heads: [L; BLOCKS], last_job: Option<&'a usize>) -> Self {
        Self { heads, last_job }
    }

    #[inline(always)]
    pub fn append(&mut self, flow_shop: &FlowShop, job: &'a usize) {
        let pair = flow_shop.pair(self.last_job, Some(job));
        self.heads = heads_after(flow_shop, self.heads, pair, *job);
        self.last_job = Some(job);
    }

    /// When the last job ends. Lanes beyond the last stage take no time, so the last lane has it.
    #[inline(always)]
    pub fn end(&self) -> i32 {
        self.heads[BLOCKS - 1].block().last()
    }
}

struct UpdateMakespan;

impl RowKernel for UpdateMakespan {
    type Outcome = ();

    #[inline(always)]
    fn run<L: Lanes, const BLOCKS: usize>(self, line: &mut PermutationLine) {
        // The heads and tails of any one rank give the makespan, and this one has its heads.
        let rank = line.last_timed_head;
        line.time_ranks::<L, BLOCKS>(rank, rank);
        line.makespan = line.joined_makespan(line.prefix::<L, BLOCKS>(rank), rank);
    }
}

impl PermutationLine<'_> {
    pub(super) fn update_makespan(&mut self) {
        run_on_rows(self, UpdateMakespan);
    }

    /// Brings the heads and the tails up to date at the ranks from `first` to `last`, inclusive.
    #[inline(always)]
    pub(super) fn time_ranks<L: Lanes, const BLOCKS: usize>(&mut self, first: usize, last: usize) {
        let flow_shop = self.flow_shop;
        let order = &self.order[..];
        let mut head_rank = self.last_timed_head;
        let mut tail_rank = self.first_timed_tail;
        let mut heads: [L; BLOCKS] = load_row(&self.heads, head_rank);
        let mut tails: [L; BLOCKS] = load_row(&self.tails, tail_rank);
        // Each row waits for the one before. With both passes in one loop, the CPU overlaps them.
        while head_rank < last || tail_rank > first {
            if head_rank < last {
                let pair = flow_shop.pair(job_before(order, head_rank), order.get(head_rank));
                heads = heads_after(flow_shop, heads, pair, order[head_rank]);
                head_rank += 1;
                store_row(heads, &mut self.heads, head_rank);
            }
            if tail_rank > first {
                tail_rank -= 1;
                let pair = flow_shop.pair(order.get(tail_rank), order.get(tail_rank + 1));
                tails = tails_before(flow_shop, tails, pair, order[tail_rank]);
                store_row(tails, &mut self.tails, tail_rank);
            }
        }
        self.last_timed_head = head_rank;
        self.first_timed_tail = tail_rank;
    }

    /// The jobs before a rank, whose heads must be up to date.
    #[inline(always)]
    pub(super) fn prefix<L: Lanes, const BLOCKS: usize>(
        &self,
        rank: usize,
    ) -> Prefix<'_, L, BLOCKS> {
        Prefix::new(load_row(&self.heads, rank), job_before(&self.order, rank))
    }

    /// The makespan if a prefix is followed by the jobs from a rank on.
    #[inline(always)]
    pub(super) fn joined_makespan<L: Lanes, const BLOCKS: usize>(
        &self,
        prefix: Prefix<L, BLOCKS>,
        rank: usize,
    ) -> i32 {
        let pair = self.flow_shop.pair(prefix.last_job, self.order.get(rank));
        let changeovers: [L; BLOCKS] = load_row(&self.flow_shop.changeovers, pair);
        let tails: [L; BLOCKS] = load_row(&self.tails, rank);
        let mut longest = L::splat(0);
        for block in 0..BLOCKS {
            longest = longest.max(prefix.heads[block] + changeovers[block] + tails[block]);
        }
        longest.largest()
    }
}

#[inline(always)]
pub fn load_row<L: Lanes, const BLOCKS: usize>(table: &[Block], row: usize) -> [L; BLOCKS] {
    let (rows, _) = table.as_chunks::<BLOCKS>();
    let mut lanes = [L::splat(0); BLOCKS];
    // A `zip` is not always inlined here, which halves the speed of every kernel.
    for block in 0..BLOCKS {
        lanes[block] = L::load(&rows[row][block]);
    }
    lanes
}

#[inline(always)]
pub fn store_row<L: Lanes, const BLOCKS: usize>(
    lanes: [L; BLOCKS],
    table: &mut [Block],
    row: usize,
) {
    let (rows, _) = table.as_chunks_mut::<BLOCKS>();
    for block in 0..BLOCKS {
        rows[row][block] = lanes[block].block();
    }
}

/// When a job leaves each machine, given when the job before it does. `pair` is those two jobs.
#[inline(always)]
fn heads_after<L: Lanes, const BLOCKS: usize>(
    flow_shop: &FlowShop,
    mut heads: [L; BLOCKS],
    pair: usize,
    job: usize,
) -> [L; BLOCKS] {
    let changeovers: [L; BLOCKS] = load_row(&flow_shop.changeovers, pair);
    let starts: [L; BLOCKS] = load_row(&flow_shop.starts, job);
    let ends: [L; BLOCKS] = load_row(&flow_shop.ends, job);
    let mut waited = heads;
    for block in 0..BLOCKS {
        waited[block] = (heads[block] + changeovers[block] - starts[block]).running_max(1);
        if block > 0 {
            waited[block] = waited[block].max(L::splat(waited[block - 1].block().last()));
        }
    }
    for block in 0..BLOCKS {
        let mut delays = waited[block];
        // A job that blocks its machine leaves it only when it starts at the next stage.
        if let Some(blocking_waits) = flow_shop.blocking_waits.get(block) {
            let incoming = if block + 1 < BLOCKS {
                waited[block + 1].block().0[0]
            } else {
                0
            };
            let waited_at_next_stage = delays.shifted(-1, incoming);
            delays = delays.max(waited_at_next_stage + L::load(blocking_waits));
        }
        heads[block] = delays + ends[block];
    }
    heads
}

/// The tails from a job's starts, given those of the job after it. This mirrors `heads_after`.
#[inline(always)]
fn tails_before<L: Lanes, const BLOCKS: usize>(
    flow_shop: &FlowShop,
    mut tails: [L; BLOCKS],
    pair: usize,
    job: usize,
) -> [L; BLOCKS] {
    let changeovers: [L; BLOCKS] = load_row(&flow_shop.changeovers, pair);
    let starts: [L; BLOCKS] = load_row(&flow_shop.starts, job);
    let ends: [L; BLOCKS] = load_row(&flow_shop.ends, job);
    // Each length runs from the job's first start, and goes over to the next job at that stage.
    let mut lengths = tails;
    let mut incoming = -HORIZON;
    for block in 0..BLOCKS {
        let after_leaving = tails[block] + changeovers[block];
        lengths[block] = after_leaving + ends[block];
        // After a stage that blocks, it is the job's start that frees the machine before.
        if let Some(blocking_mask) = flow_shop.blocking_mask.get(block) {
            let blocked = after_leaving + L::load(blocking_mask);
            lengths[block] = lengths[block].max(blocked.shifted(1, incoming) + starts[block]);
            incoming = blocked.block().last();
        }
    }
    let mut of_later_blocks = 0;
    for block in (0..BLOCKS).rev() {
        let mut longest = lengths[block].running_max(-1);
        if block + 1 < BLOCKS {
            longest = longest.max(L::splat(of_later_blocks));
        }
        tails[block] = longest - starts[block];
        of_later_blocks = longest.block().0[0];
    }
    tails
}
