//! The shortest makespan of operations whose machines are chosen.
//!
//! This branches on which of two operations of a machine comes first. Between branches it settles
//! every pair that has time for one order only, as Carlier and Pinson (1989) do.

use super::Nodes;
use crate::pareto::below;
use crate::timing::later;

/// The operations of one factory, at most.
pub const MOST_OPERATIONS: usize = Set::BITS as usize;

/// A bit for each operation.
type Set = u32;

fn members(mut set: Set) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let member = (set != 0).then(|| set.trailing_zeros() as usize % MOST_OPERATIONS);
        set &= set.wrapping_sub(1);
        member
    })
}

/// Operations are listed stage by stage.
#[derive(Clone, Copy, Debug, Default)]
pub struct Assigned {
    pub job: usize,
    pub stage: usize,
    pub machine: usize,
    pub duration: f64,
    /// It cannot start before its head, and its tail must follow its end.
    pub head: f64,
    pub tail: f64,
}

/// What is settled in a branch.
#[derive(Clone, Copy, Default)]
struct Node {
    heads: [f64; MOST_OPERATIONS],
    tails: [f64; MOST_OPERATIONS],
    /// The operations of the same machine that come before, and after.
    before: [Set; MOST_OPERATIONS],
    after: [Set; MOST_OPERATIONS],
}

impl Node {
    fn order(&mut self, first: usize, second: usize) {
        let (earlier, later) = (
            self.before[first] | 1 << first,
            self.after[second] | 1 << second,
        );
        members(earlier).for_each(|operation| self.after[operation] |= later);
        members(later).for_each(|operation| self.before[operation] |= earlier);
    }
}

/// A makespan, and each operation's rank on its machine.
pub type Sequences = (f64, [u32; MOST_OPERATIONS]);

/// The best sequences that end before the deadline, if there are any.
pub fn shortest(operations: &[Assigned], deadline: f64, nodes: &mut Nodes) -> Option<Sequences> {
    let (mut root, mut problem) = (
        Node::default(),
        Problem {
            count: operations.len(),
            deadline,
            ..Problem::default()
        },
    );
    for (index, operation) in operations.iter().enumerate() {
        (root.heads[index], root.tails[index]) = (operation.head, operation.tail);
        (problem.stages[index], problem.durations[index]) = (operation.stage, operation.duration);
        for (other, earlier) in operations[..index].iter().enumerate() {
            if earlier.machine == operation.machine {
                problem.rivals[index] |= 1 << other;
                problem.rivals[other] |= 1 << index;
            } else if earlier.job == operation.job {
                problem.upstream[index] = 1 << other;
            }
        }
        members(problem.upstream[index]).for_each(|other| problem.downstream[other] = 1 << index);
    }
    problem.branch(root, nodes);
    problem.best
}

#[derive(Default)]
struct Problem {
    count: usize,
    stages: [usize; MOST_OPERATIONS],
    durations: [f64; MOST_OPERATIONS],
    /// The other operations of the same machine.
    rivals: [Set; MOST_OPERATIONS],
    /// The job's operation before, and after, if it has one.
    upstream: [Set; MOST_OPERATIONS],
    downstream: [Set; MOST_OPERATIONS],
    deadline: f64,
    best: Option<Sequences>,
}

impl Problem {
    fn branch(&mut self, mut node: Node, nodes: &mut Nodes) {
        while nodes.spend() && self.lengthen(&mut node) {
            // The pair whose better order leaves the least time, with that order.
            let (mut tightest, mut settled) = (None, false);
            for one in 0..self.count {
                for other in
                    members(self.rivals[one] & !(node.before[one] | node.after[one]) & !0 << one)
                {
                    let both = self.durations[one] + self.durations[other];
                    let forth = node.heads[one] + both + node.tails[other];
                    let back = node.heads[other] + both + node.tails[one];
                    let (least, pair) = if forth <= back {
                        (forth, (one, other))
                    } else {
                        (back, (other, one))
                    };
                    if least >= self.deadline {
                        return;
                    } else if (node.before[one] | node.after[one]) & 1 << other != 0 {
                        // Another pair of this pass has settled it.
                    } else if forth >= self.deadline || back >= self.deadline {
                        node.order(pair.0, pair.1);
                        settled = true;
                    } else if tightest.is_none_or(|(longest, _)| least > longest) {
                        tightest = Some((least, pair));
                    }
                }
            }
            if settled {
                continue;
            }
            let Some((_, (first, second))) = tightest else {
                let makespan = (0..self.count)
                    .map(|index| node.heads[index] + self.durations[index])
                    .fold(0.0, later);
                (self.deadline, self.best) = (
                    below(makespan),
                    Some((makespan, node.before.map(Set::count_ones))),
                );
                return;
            };
            let mut child = node;
            child.order(first, second);
            self.branch(child, nodes);
            node.order(second, first);
        }
    }

    /// Brings heads and tails up to what is settled, and says whether the deadline may still be
    /// kept.
    fn lengthen(&self, node: &mut Node) -> bool {
        // Stages are in order already. Within one, an operation has more before it than any of
        // those have.
        let mut order: [usize; MOST_OPERATIONS] = std::array::from_fn(|index| index);
        let order = &mut order[..self.count];
        order.sort_unstable_by_key(|&index| (self.stages[index], node.before[index].count_ones()));
        for &index in order.iter() {
            let ready = later(
                self.end_of(self.upstream[index], &node.heads),
                self.end_of(node.before[index], &node.heads),
            );
            node.heads[index] = later(node.heads[index], ready);
        }
        order.iter().rev().all(|&index| {
            let rest = later(
                self.end_of(self.downstream[index], &node.tails),
                self.end_of(node.after[index], &node.tails),
            );
            node.tails[index] = later(node.tails[index], rest);
            node.heads[index] + self.durations[index] + node.tails[index] < self.deadline
        })
    }

    /// No sooner can operations of one machine all be done. With tails for `starts`, time runs
    /// backwards.
    fn end_of(&self, operations: Set, starts: &[f64; MOST_OPERATIONS]) -> f64 {
        let (mut first, mut load, mut last) = (f64::INFINITY, 0.0, 0.0);
        for index in members(operations) {
            first = if starts[index] < first {
                starts[index]
            } else {
                first
            };
            load += self.durations[index];
            last = later(last, starts[index] + self.durations[index]);
        }
        if operations == 0 {
            0.0
        } else {
            later(last, first + load)
        }
    }
}
