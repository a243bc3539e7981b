//! Where a job goes best in a factory: a route through its machines, tried at sixteen ranks at
//! once.
//!
//! With the heads before a rank and the tails after it, the makespan of every rank costs one pass
//! over the stages (Taillard's acceleration). Machines are chosen greedily, once forwards and once
//! backwards, and the start of the one route is joined to the end of the other at the best stage.
//! There the job may also overtake its neighbour.

use fastrand::Rng;

use super::lists::{Load, Openings, VectorLine};
use crate::IdleRule;
use crate::search::SearchModel;
use crate::search::clock::HORIZON;
use crate::search::line::{Insertion, Request, Step};
use crate::search::penalties::Penalties;
use crate::shop::SKIPPED;
use crate::simd::{Block, Lanes, WIDTH};

#[derive(Clone, Copy, Default)]
struct Choice {
    machine: usize,
    duration: i32,
    /// The energy above that of the stage's most frugal machine, in ticks.
    extra: i32,
}

/// Part of a route at each of sixteen ranks: its first stages, or its last.
#[derive(Clone, Copy)]
struct Part<L> {
    /// The end of its last operation, or the length of the chain that begins with its first.
    reach: L,
    /// The longest chain through it and a later operation of one of its machines (or an earlier
    /// one).
    longest: L,
    extra: L,
    /// Its machine at the stage that was added last.
    machine: L,
}

/// What all stages of one search for a route share.
struct Pass<'a, L> {
    line: &'a VectorLine<'a, L>,
    penalties: &'a Penalties,
    /// Chains up to this length cost nothing more.
    allowed: i32,
    /// The most that one operation counts for, so that sums fit.
    dearest: i32,
    /// Between machines of one cost, the shorter chain wins by its length less this many bits.
    tie_bits: i32,
}

pub struct Inserter<L> {
    choices: Vec<Choice>,
    /// Where each stage's choices begin, and where the last end.
    bounds: Vec<usize>,
    /// By stage: the shortest that the job's chain after it can be.
    shortest_tails: Vec<L>,
    /// By stage: the route up to it, and the route from it on.
    forwards: Vec<Part<L>>,
    backwards: Vec<Part<L>>,
    /// Scores that hide the ranks that an insertion overlooks.
    blinks: Vec<Block>,
}

impl<L: Lanes> Inserter<L> {
    #[inline(always)]
    pub fn new(model: &SearchModel, rng: &mut Rng) -> Self {
        let stages = model.shop.stages();
        let parts = vec![Part::from(0); stages];
        let mut blink = || {
            Block(std::array::from_fn(|_| {
                if rng.f64() < model.tuning.blink {
                    HORIZON
                } else {
                    0
                }
            }))
        };
        Self {
            choices: Vec::new(),
            bounds: Vec::new(),
            shortest_tails: vec![L::splat(0); stages],
            forwards: parts.clone(),
            backwards: parts,
            blinks: (0..32).map(|_| blink()).collect(),
        }
    }

    /// Finds the job's best place in a timed line, if that scores better than `best`, and says
    /// whether it did.
    #[inline(always)]
    pub fn improve(
        &mut self,
        line: &VectorLine<L>,
        request: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        let penalties = request.penalties;
        let least = line.factory.least_energy[request.job] * penalties.ticks_per_energy;
        if !line.factory.can_make(request.job) || least > request.most {
            return false;
        }
        let pass = Pass {
            line,
            penalties,
            allowed: line.makespan.max(penalties.deadline as i32),
            dearest: HORIZON / line.stages as i32,
            tie_bits: if penalties.ticks_per_energy > 0.0 {
                14
            } else {
                5
            },
        };
        self.list_choices(&pass, request.job, request.most - least);
        let mut improved = false;
        for (block, openings) in line.openings.chunks_exact(line.loads.len()).enumerate() {
            self.find_routes(&pass, openings, request);
            let (score, longest, joint) = self.join_routes(&pass, request);
            let score = score + L::load(&self.blinks[rng.usize(..self.blinks.len())]);
            let ranks = L::splat((line.jobs + 1 - block * WIDTH) as i32);
            let merit =
                L::load(&Block::INDICES).if_less(ranks, L::splat(0) - score, L::splat(i32::MIN));
            let (top, turn) = (merit.largest(), rng.u32(..WIDTH as u32));
            let lane = (merit
                .equal_bits(L::splat(top))
                .rotate_right(turn)
                .trailing_zeros()
                + turn) as usize
                % WIDTH;

            // Between factories, lateness counts in full; and a fraction of a tick breaks ties.
            let makespan = longest.block().0[lane].max(line.makespan);
            let steeper = penalties.lateness(makespan)
                - penalties.lateness(line.makespan)
                - f64::from((makespan - pass.allowed).max(0));
            let score = least - f64::from(top) + steeper + rng.f64();
            if score < best.score {
                let (rank, joint) = (block * WIDTH + lane, joint.block().0[lane] as usize);
                let (stage, lead) = (joint / 2, joint % 2);
                best.route.clear();
                for (parts, lead) in [
                    (&self.forwards[..stage], 0),
                    (&self.backwards[stage..], lead),
                ] {
                    for part in parts {
                        best.route.push(Step {
                            rank: rank - lead,
                            machine: part.machine.block().0[lane - lead],
                        });
                    }
                }
                (best.score, best.makespan, improved) = (score, makespan.into(), true);
            }
        }
        if improved {
            let energies = line.factory.energies(request.job);
            best.energy = best
                .route
                .iter()
                .filter_map(|step| energies.get(step.machine as usize))
                .sum();
        }
        improved
    }

    /// Lists the machines that the job may use, without those whose energy alone costs more than
    /// `most`.
    #[inline(always)]
    fn list_choices(&mut self, pass: &Pass<L>, job: usize, most: f64) {
        let factory = pass.line.factory;
        let (rate, dearest, most) = (
            pass.penalties.ticks_per_energy,
            f64::from(pass.dearest),
            most.min(f64::MAX),
        );
        let (durations, energies) = (factory.durations(job), factory.energies(job));
        self.choices.resize(durations.len(), Choice::default());
        self.bounds.resize(pass.line.stages + 1, 0);
        let mut count = 0;
        for (stage, (end, least)) in self.bounds[1..]
            .iter_mut()
            .zip(factory.least_by_stage(job))
            .enumerate()
        {
            for machine in factory.stage(stage) {
                let extra = (energies[machine] - least) * rate;
                // Adding 2^52 leaves the whole number in the low bits, which is much quicker than a
                // checked cast.
                let ticks = (if extra < dearest { extra } else { dearest } + (1u64 << 52) as f64)
                    .to_bits() as i32;
                self.choices[count] = Choice {
                    machine,
                    duration: durations[machine],
                    extra: ticks,
                };
                count += usize::from(extra <= most);
            }
            *end = count;
        }
    }

    #[inline(always)]
    fn find_routes(&mut self, pass: &Pass<L>, openings: &[Openings], request: Request) {
        let (mut shortest, mut part) = (L::splat(0), Part::from(0));
        for stage in (0..pass.line.stages).rev() {
            let choices = &self.choices[self.bounds[stage]..self.bounds[stage + 1]];
            let after = shortest;
            self.shortest_tails[stage] = after;
            for (index, choice) in choices.iter().enumerate() {
                let chain =
                    L::load(&openings[choice.machine].rest).max(after) + L::splat(choice.duration);
                shortest = if index == 0 {
                    chain
                } else {
                    shortest.min(chain)
                };
            }
            part = part.extend::<false>(pass, choices, openings, L::splat(0));
            self.backwards[stage] = part;
        }
        part = Part::from(pass.line.model.release[request.job]);
        for stage in 0..pass.line.stages {
            let choices = &self.choices[self.bounds[stage]..self.bounds[stage + 1]];
            part = part.extend::<true>(pass, choices, openings, self.shortest_tails[stage]);
            self.forwards[stage] = part;
        }
    }

    /// Each rank's best score, its longest chain, and its joint: twice the first stage that is
    /// taken from the backward route, plus 1 if the job overtakes there.
    #[inline(always)]
    fn join_routes(&self, pass: &Pass<L>, request: Request) -> (L, L, L) {
        let whole = self.forwards[pass.line.stages - 1];
        let (mut longest, mut joint) = (whole.longest, L::splat(2 * pass.line.stages as i32));
        let mut least = pass.score(whole.longest, whole.extra);
        let penalty = L::splat(
            (pass.line.model.tuning.overtaking_penalty * pass.penalties.temperature)
                .min(HORIZON.into()) as i32,
        );
        for (stage, (before, after)) in (1..).zip(self.forwards.iter().zip(&self.backwards[1..])) {
            let mut after = *after;
            for lead in 0..1 + i32::from(request.may_overtake) {
                if lead == 1 {
                    after.reach = after.reach.shifted(1, 0);
                    after.longest = after.longest.shifted(1, 3 * HORIZON);
                    after.extra = after.extra.shifted(1, 0) + penalty;
                }
                let chain = before
                    .longest
                    .max(after.longest)
                    .max(before.reach + after.reach);
                let score = pass.score(chain, before.extra + after.extra);
                longest = score.if_less(least, chain, longest);
                joint = score.if_less(least, L::splat(2 * stage + lead), joint);
                least = least.min(score);
            }
        }
        (least, longest, joint)
    }
}

impl<L: Lanes> Part<L> {
    #[inline(always)]
    fn from(reach: i32) -> Self {
        Self {
            reach: L::splat(reach),
            longest: L::splat(0),
            extra: L::splat(0),
            machine: L::splat(SKIPPED),
        }
    }

    /// Adds a stage, on the machine that costs least at each rank. The job's own chain beyond it is
    /// `beyond`.
    #[inline(always)]
    fn extend<const FORWARD: bool>(
        self,
        pass: &Pass<L>,
        choices: &[Choice],
        openings: &[Openings],
        beyond: L,
    ) -> Self {
        let allowed = self.longest.max(L::splat(pass.allowed));
        let (mut least, mut best) = (
            L::splat(i32::MAX),
            Self {
                extra: L::splat(0),
                machine: L::splat(SKIPPED),
                ..self
            },
        );
        for choice in choices {
            let openings = &openings[choice.machine];
            let (free, rest, duration) = (
                L::load(&openings.free),
                L::load(&openings.rest),
                L::splat(choice.duration),
            );
            let (near, far) = if FORWARD { (free, rest) } else { (rest, free) };
            let (reach, onward) = (self.reach.max(near) + duration, far.max(beyond));
            let mut extra = L::splat(choice.extra);
            if pass.line.factory.idles {
                let (end, tail) = if FORWARD {
                    (reach, onward + duration)
                } else {
                    (onward + duration, reach)
                };
                extra = extra + pass.idle_change(choice, openings, end, tail);
            }
            let score =
                (reach + onward).max(allowed) + extra + (reach + onward).shrink(pass.tie_bits);
            best = Self {
                reach: score.if_less(least, reach, best.reach),
                longest: score.if_less(least, reach + far, best.longest),
                extra: score.if_less(least, extra, best.extra),
                machine: score.if_less(least, L::splat(choice.machine as i32), best.machine),
            };
            least = least.min(score);
        }
        Self {
            longest: best.longest.max(self.longest),
            extra: best.extra + self.extra,
            ..best
        }
    }
}

impl<L: Lanes> Pass<'_, L> {
    /// Between routes of one cost, the shorter chain wins.
    #[inline(always)]
    fn score(&self, longest: L, extra: L) -> L {
        let over = longest - L::splat(self.allowed);
        over.max(L::splat(0)) + extra + over.shrink(6)
    }

    /// The cost of what an operation adds to the idle time that its machine cannot avoid: from the
    /// earliest last end back to the latest first start, less the load. The operation ends at
    /// `end`, and begins a chain of `tail`.
    #[inline(always)]
    fn idle_change(&self, choice: &Choice, openings: &Openings, end: L, tail: L) -> L {
        let Load {
            used,
            total,
            end: last,
            chain,
        } = self.line.loads[choice.machine];
        let (machine, before) = (
            &self.line.factory.in_ticks[choice.machine],
            L::load(&openings.load),
        );
        let on = (machine.idle_rule == IdleRule::UntilLast)
            .then_some(machine.idle_from.max(-f64::from(HORIZON)) as i32);
        let first = if let Some(on) = on {
            L::splat(on)
        } else {
            L::splat(self.allowed) - (before + tail).max(L::splat(chain))
        };
        let new = (end + L::splat(total) - before).max(L::splat(last))
            - first
            - L::splat(total + choice.duration);
        let old = if used {
            (last - on.unwrap_or(self.allowed - chain) - total).max(0)
        } else {
            0
        };
        let rate =
            (machine.idle_power * self.penalties.ticks_per_energy).min(f32::MAX.into()) as f32;
        new.max(L::splat(0)).scale(rate, self.dearest as f32)
            - L::splat(old).scale(rate, self.dearest as f32)
    }
}
