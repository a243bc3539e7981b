//! Where a job goes best in a factory: a route through its machines, tried at sixteen ranks at
//! once.
//!
//! With the heads before a rank and the tails after it, the makespan of every rank costs one pass
//! over the stages (Taillard's acceleration). Machines are chosen greedily, once forwards and once
//! backwards, and the start of the one route is joined to the end of the other at the best stage.
//! There the job may also overtake its neighbour.

use fastrand::Rng;

use super::lists::{Gaps, VectorLine};
use super::route::{BACKWARD, Choice, FORWARD, PartialRoute, Scorer};
use crate::search::fast::Model;
use crate::search::fast::clock::HORIZON;
use crate::search::fast::line::{Insertion, Placement, Request};
use crate::simd::{Block, Lanes, WIDTH};

/// So many patterns of overlooked ranks are drawn in advance, since drawing lane by lane is slow.
const BLINK_PATTERNS: usize = 32;
/// A route with a path of this length never wins, and its score still fits 32 bits.
const HOPELESS_LENGTH: i32 = 3 * HORIZON;
/// Adding this to a float leaves the nearest whole number in its low bits, which is much quicker
/// than a checked cast.
const ROUNDING_OFFSET: f64 = (1_u64 << 52) as f64;

/// Where a route changes over from the forward part to the backward part.
#[derive(Clone, Copy)]
struct Joint {
    /// The first stage that is taken from the backward part.
    stage: usize,
    /// Whether the job's rank is one lower from there on.
    overtakes: bool,
}

impl Joint {
    /// Packs the joint into one number, which fits a lane.
    #[inline(always)]
    fn packed(self) -> i32 {
        2 * self.stage as i32 + i32::from(self.overtakes)
    }

    #[inline(always)]
    fn unpack(packed: i32) -> Self {
        Self {
            stage: packed as usize / 2,
            overtakes: packed % 2 == 1,
        }
    }
}

/// The best whole route so far at each of sixteen ranks.
struct Routes<L> {
    score: L,
    longest_path: L,
    packed_joint: L,
}

impl<L: Lanes> Routes<L> {
    /// Joins two parts, and takes the outcome at the ranks where it is better.
    #[inline(always)]
    fn try_joint(
        &mut self,
        scorer: &Scorer<L>,
        front: &PartialRoute<L>,
        back: &PartialRoute<L>,
        joint: Joint,
    ) {
        let along_machines = front.longest_path.max(back.longest_path);
        let longest_path = along_machines.max(front.reach + back.reach);
        let score = scorer.route_score(longest_path, front.energy_cost + back.energy_cost);
        self.longest_path = score.if_less(self.score, longest_path, self.longest_path);
        self.packed_joint = score.if_less(self.score, L::splat(joint.packed()), self.packed_joint);
        self.score = self.score.min(score);
    }
}

/// The lane with the lowest score.
struct BestLane {
    lane: usize,
    score: i32,
}

pub struct Inserter<L> {
    /// The machines that the job may use, stage after stage.
    choices: Vec<Choice>,
    /// Where each stage's choices begin, and where the last end.
    stage_bounds: Vec<usize>,
    /// By stage: the shortest that the job's tail after it can be.
    shortest_tails: Vec<L>,
    /// By stage: the route up to and including it.
    forward_routes: Vec<PartialRoute<L>>,
    /// By stage: the route from it on.
    backward_routes: Vec<PartialRoute<L>>,
    /// Each is added to sixteen scores, and hides the ranks that an insertion overlooks.
    blinks: Vec<Block>,
}

impl<L: Lanes> Inserter<L> {
    #[inline(always)]
    pub fn new(model: &Model, rng: &mut Rng) -> Self {
        let stages = model.shop.stages();
        let mut blinks = vec![Block::default(); BLINK_PATTERNS];
        for pattern in &mut blinks {
            for lane in &mut pattern.0 {
                if rng.f64() < model.parameters.blink {
                    *lane = HORIZON;
                }
            }
        }
        Self {
            choices: Vec::new(),
            stage_bounds: Vec::new(),
            shortest_tails: vec![L::splat(0); stages],
            forward_routes: vec![PartialRoute::empty(0); stages],
            backward_routes: vec![PartialRoute::empty(0); stages],
            blinks,
        }
    }

    /// Overwrites `best` with the job's best insertion into a timed line if that scores lower, and
    /// says whether it did.
    #[inline(always)]
    pub fn improve(
        &mut self,
        line: &VectorLine<L>,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        let Request { job, penalties, .. } = request;
        let least_cost = line.factory.least_energy[job] * penalties.ticks_per_energy;
        if !line.factory.can_make(job) || least_cost > request.cost_limit {
            return false;
        }
        let scorer = Scorer::new(line, penalties);
        self.list_choices(&scorer, job, request.cost_limit - least_cost);
        let mut has_improved = false;
        for (block, gaps) in line.gaps.chunks_exact(line.machines()).enumerate() {
            self.route_backward(&scorer, gaps);
            self.route_forward(&scorer, gaps, job);
            let routes = self.join_routes(&scorer, request.may_overtake);
            let ranks_left = line.jobs + 1 - block * WIDTH;
            let BestLane { lane, score } = self.pick_lane(routes.score, ranks_left, rng);

            // Within a line, each tick of overrun has counted as 1. Between factories it counts in
            // full, and a fraction of a tick breaks ties.
            let makespan = routes.longest_path.block().0[lane].max(line.makespan);
            let full_cost =
                penalties.overrun_cost(makespan) - penalties.overrun_cost(line.makespan);
            let counted_cost = f64::from((makespan - scorer.free_length).max(0));
            let score = least_cost + f64::from(score) + (full_cost - counted_cost) + rng.f64();
            if score < best.score {
                let joint = Joint::unpack(routes.packed_joint.block().0[lane]);
                self.write_route(block, lane, joint, &mut best.route);
                best.score = score;
                best.makespan = makespan.into();
                has_improved = true;
            }
        }
        if has_improved {
            let energies = line.factory.energies(job);
            let energy = |placement: &Placement| energies.get(placement.machine as usize);
            best.energy = best.route.iter().filter_map(energy).sum();
        }
        has_improved
    }

    /// Lists the machines that the job may use, without those whose energy alone breaks the limit.
    #[inline(always)]
    fn list_choices(&mut self, scorer: &Scorer<L>, job: usize, cost_limit: f64) {
        let factory = scorer.line.factory;
        let ticks_per_energy = scorer.penalties.ticks_per_energy;
        let most_cost = f64::from(scorer.most_energy_cost);
        // A barred machine has infinite energy, so any finite limit leaves it out.
        let cost_limit = cost_limit.min(f64::MAX);
        let durations = factory.durations(job);
        let energies = factory.energies(job);
        self.choices.resize(durations.len(), Choice::default());
        self.stage_bounds.resize(scorer.line.stages + 1, 0);
        let mut count = 0;
        for (stage, least_energy) in factory.least_by_stage(job).iter().enumerate() {
            for machine in factory.machines_at(stage) {
                let cost = (energies[machine] - least_energy) * ticks_per_energy;
                let capped_cost = if cost < most_cost { cost } else { most_cost };
                // Every machine is written, and only some are counted. That saves a branch.
                self.choices[count] = Choice {
                    machine,
                    duration: durations[machine],
                    energy_cost: (capped_cost + ROUNDING_OFFSET).to_bits() as i32,
                };
                count += usize::from(cost <= cost_limit);
            }
            self.stage_bounds[stage + 1] = count;
        }
    }

    #[inline(always)]
    fn choices_at(&self, stage: usize) -> &[Choice] {
        &self.choices[self.stage_bounds[stage]..self.stage_bounds[stage + 1]]
    }

    /// Fills in the backward routes and the shortest tails.
    #[inline(always)]
    fn route_backward(&mut self, scorer: &Scorer<L>, gaps: &[Gaps]) {
        let mut shortest_tail = L::splat(0);
        let mut route = PartialRoute::empty(0);
        for stage in (0..scorer.line.stages).rev() {
            self.shortest_tails[stage] = shortest_tail;
            let choices = self.choices_at(stage);
            shortest_tail = shortest_tail_with(choices, gaps, shortest_tail);
            route = route.extend::<BACKWARD>(scorer, choices, gaps, L::splat(0));
            self.backward_routes[stage] = route;
        }
    }

    #[inline(always)]
    fn route_forward(&mut self, scorer: &Scorer<L>, gaps: &[Gaps], job: usize) {
        let mut route = PartialRoute::empty(scorer.line.model.release[job]);
        for stage in 0..scorer.line.stages {
            let choices = self.choices_at(stage);
            route = route.extend::<FORWARD>(scorer, choices, gaps, self.shortest_tails[stage]);
            self.forward_routes[stage] = route;
        }
    }

    /// Finds the best joint at each rank.
    #[inline(always)]
    fn join_routes(&self, scorer: &Scorer<L>, may_overtake: bool) -> Routes<L> {
        let stages = scorer.line.stages;
        let all_forward = self.forward_routes[stages - 1];
        let no_joint = Joint {
            stage: stages,
            overtakes: false,
        };
        let mut routes = Routes {
            score: scorer.route_score(all_forward.longest_path, all_forward.energy_cost),
            longest_path: all_forward.longest_path,
            packed_joint: L::splat(no_joint.packed()),
        };
        let parameters = &scorer.line.model.parameters;
        let overtaking_cost = parameters.overtaking_cost * scorer.penalties.temperature;
        let overtaking_cost = L::splat(overtaking_cost.min(HORIZON.into()) as i32);
        let parts = self.forward_routes.iter().zip(&self.backward_routes[1..]);
        for (stage, (front, back)) in (1..).zip(parts) {
            let mut joint = Joint {
                stage,
                overtakes: false,
            };
            routes.try_joint(scorer, front, back, joint);
            if may_overtake {
                // Each lane takes the backward part of the rank below. The first lane has none.
                let mut lower = *back;
                lower.reach = back.reach.shifted(1, 0);
                lower.longest_path = back.longest_path.shifted(1, HOPELESS_LENGTH);
                lower.energy_cost = back.energy_cost.shifted(1, 0) + overtaking_cost;
                joint.overtakes = true;
                routes.try_joint(scorer, front, &lower, joint);
            }
        }
        routes
    }

    /// Picks the best of the first `ranks` lanes. It overlooks a few, and breaks ties at random.
    #[inline(always)]
    fn pick_lane(&self, scores: L, ranks: usize, rng: &mut Rng) -> BestLane {
        let scores = scores + L::load(&self.blinks[rng.usize(..self.blinks.len())]);
        // Lanes offer only their largest value, so the scores are negated.
        let negated = L::splat(0) - scores;
        let lanes = L::load(&Block::INDICES);
        let merits = lanes.if_less(L::splat(ranks as i32), negated, L::splat(i32::MIN));
        let best_merit = merits.largest();
        let tied_lanes = merits.equal_bits(L::splat(best_merit));
        let first_lane = rng.u32(..WIDTH as u32);
        let distance = tied_lanes.rotate_right(first_lane).trailing_zeros();
        BestLane {
            lane: (first_lane + distance) as usize % WIDTH,
            score: -best_merit,
        }
    }

    /// Reads the route of one lane out of the parts.
    #[inline(always)]
    fn write_route(&self, block: usize, mut lane: usize, joint: Joint, route: &mut Vec<Placement>) {
        route.clear();
        for part in &self.forward_routes[..joint.stage] {
            route.push(placement_of(part, block, lane));
        }
        if joint.overtakes {
            lane -= 1;
        }
        for part in &self.backward_routes[joint.stage..] {
            route.push(placement_of(part, block, lane));
        }
    }
}

/// Where the stage that was added last to a part puts its operation.
#[inline(always)]
fn placement_of<L: Lanes>(part: &PartialRoute<L>, block: usize, lane: usize) -> Placement {
    Placement {
        rank: block * WIDTH + lane,
        machine: part.machine.block().0[lane],
    }
}

/// The job's shortest tail from its start at a stage, given that from its end there.
#[inline(always)]
fn shortest_tail_with<L: Lanes>(choices: &[Choice], gaps: &[Gaps], tail_after: L) -> L {
    if choices.is_empty() {
        return tail_after;
    }
    let mut shortest = L::splat(i32::MAX);
    for choice in choices {
        let machine_tail = L::load(&gaps[choice.machine].tail);
        shortest = shortest.min(machine_tail.max(tail_after) + L::splat(choice.duration));
    }
    shortest
}
