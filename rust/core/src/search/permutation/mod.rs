//! A line with one machine a stage and one job order, under changeovers, waits and blocking.
//!
//! Placing a job maps the times at which the machines are free to new ones, and tails are the same
//! map with time reversed. So heads and tails give the exact makespan of an insertion at every
//! rank, as Taillard (1990) showed.

mod exchange;
mod kernel;
mod tables;
mod tardiness;

use exchange::Exchange;
use fastrand::Rng;
use kernel::Scan;
pub use tables::FlowShop;
use tardiness::{Dated, Sums, Work};

use super::line::{Insertion, Line, Request, Step, Totals};
use super::penalties::Penalties;
use super::{SearchModel, Task, size};
use crate::Path;
use crate::shop::Rule;
use crate::simd::Block;
use crate::timing::{Idling, Plan, Sequence};

#[derive(Clone)]
pub struct PermutationLine<'a> {
    model: &'a SearchModel,
    factory: usize,
    shop: &'a FlowShop,
    order: Vec<usize>,
    /// A row for each place between two jobs: when the machines are free, and what follows their
    /// next starts.
    heads: Vec<Block>,
    tails: Vec<Block>,
    /// The heads up to this place, and the tails from that one on, are up to date.
    timed: [usize; 2],
    /// For each place, if there are due dates.
    sums: Vec<Sums>,
    makespan: i32,
    energy: f64,
}

/// Where a run of jobs goes, and the makespan with it.
#[derive(Clone, Copy, Default)]
pub struct Place {
    place: usize,
    makespan: i32,
}

pub struct Workspace {
    run: Vec<usize>,
    rng: Rng,
}

impl PermutationLine<'_> {
    /// What a run of jobs at a place adds to the energy, and to the makespan if there are fixed
    /// delays.
    fn added(&self, place: usize, run: &[usize]) -> (f64, i32) {
        let (shop, least) = (self.shop, &self.model.factories[self.factory].least_energy);
        let inner = run
            .windows(2)
            .map(|pair| shop.pair(pair.first(), pair.last()));
        let sum = |value: &dyn Fn(usize) -> f64| {
            shop.added(&self.order, place, run, value) + inner.clone().map(value).sum::<f64>()
        };
        let delay = sum(&|pair| shop.delays.get(pair).map_or(0.0, |&delay| delay.into()));
        (
            sum(&|pair| shop.energy(pair)) + run.iter().map(|&job| least[job]).sum::<f64>(),
            delay as i32,
        )
    }

    /// The makespan is then stale, unless there are fixed delays.
    fn remove(&mut self, place: usize, run: &[usize]) {
        let (blocks, end) = (self.shop.blocks, place + run.len());
        self.order.drain(place..end);
        self.tails.drain(place * blocks..end * blocks);
        self.heads.truncate(self.tails.len());
        self.timed = [self.timed[0].min(place), self.timed[1].max(end) - run.len()];
        let (energy, delay) = self.added(place, run);
        (self.energy, self.makespan) = (self.energy - energy, self.makespan - delay);
    }

    fn add(&mut self, Place { place, makespan }: Place, run: &[usize]) {
        let (blocks, old) = (self.shop.blocks, self.tails.len());
        (self.energy, self.makespan) = (self.energy + self.added(place, run).0, makespan);
        self.order.splice(place..place, run.iter().copied());
        self.tails
            .resize(old + run.len() * blocks, Block::default());
        self.tails
            .copy_within(place * blocks..old, (place + run.len()) * blocks);
        self.heads.resize(self.tails.len(), Block::default());
        self.timed = [
            self.timed[0].min(place),
            self.timed[1].max(place) + run.len(),
        ];
    }

    fn find_makespan(&mut self) {
        if self.model.shop.has_due_dates() {
            Path::fastest().run(Dated(self, Work::Time));
        } else if self.shop.delays.is_empty() {
            let (places, rng) = (self.timed[0]..self.timed[0] + 1, &mut Rng::with_seed(0));
            self.makespan = Path::fastest()
                .run(Scan {
                    line: self,
                    places,
                    run: &[],
                    rate: 0.0,
                    barred: usize::MAX,
                    rng,
                })
                .makespan;
        }
    }

    /// The place where a run of jobs costs least.
    fn best_place(&mut self, run: &[usize], rate: f64, barred: usize, rng: &mut Rng) -> Place {
        let (shop, places) = (self.shop, 0..self.order.len() + 1);
        if shop.delays.is_empty() {
            return Path::fastest().run(Scan {
                line: self,
                places,
                run,
                rate,
                barred,
                rng,
            });
        }
        let (mut least, mut best, turn) = (f64::INFINITY, 0, rng.usize(places.clone()));
        let cost = |pair: usize| {
            f64::from(shop.delays[pair])
                + if rate > 0.0 {
                    shop.energy(pair) * rate
                } else {
                    0.0
                }
        };
        for place in (turn..places.end).chain(0..turn) {
            let score = shop.added(&self.order, place, run, cost);
            if score < least
                && place != barred
                && (least.is_infinite() || rng.f64() >= self.model.tuning.blink)
            {
                (least, best) = (score, place);
            }
        }
        Place {
            place: best,
            makespan: self.makespan + self.added(best, run).1,
        }
    }

    fn exchange_stretches(
        &mut self,
        rng: &mut Rng,
        penalties: &Penalties,
        mut visit: impl FnMut(&Self),
    ) {
        let tries = &mut (self.model.tuning.sweep_moves * size::swept(self.order.len()));
        while let Some((cuts, makespan)) = Path::fastest().run(Exchange {
            line: self,
            penalties,
            tries,
            rng,
        }) {
            self.order[cuts[0]..cuts[2]].rotate_left(cuts[1] - cuts[0]);
            (self.timed, self.makespan) = ([cuts[0], cuts[2]], makespan);
            visit(self);
        }
    }

    /// Moves runs of jobs, each as a whole to its best other place.
    fn move_runs(
        &mut self,
        Workspace { run, rng }: &mut Workspace,
        penalties: &Penalties,
        mut visit: impl FnMut(&Self),
    ) {
        let (jobs, longest) = (
            self.order.len(),
            self.model.tuning.longest_run[usize::from(!self.shop.delays.is_empty())],
        );
        for _ in 0..size::swept(jobs) {
            let (length, before) = (rng.usize(1..=longest.min(jobs - 1)), self.totals());
            let first = rng.usize(..=jobs - length);
            run.clear();
            run.extend(&self.order[first..first + length]);
            self.remove(first, run);
            let best = self.best_place(run, penalties.ticks_per_energy, first, rng);
            self.add(best, run);
            if penalties.cost(self.totals()) <= penalties.cost(before) + penalties.allowance(rng) {
                visit(self);
            } else {
                self.remove(best.place, run);
                self.add(
                    Place {
                        place: first,
                        makespan: before.makespan as i32,
                    },
                    run,
                );
            }
        }
    }

    /// Holds the totals against the definition.
    fn verify(&self) {
        let (shop, mut sequence) = (
            self.model.shop(),
            Sequence::empty(self.model.shop(), self.factory),
        );
        for &job in &self.order {
            sequence.append(
                job,
                (0..shop.stages()).map(|stage| shop.group(self.factory, stage)[0]),
            );
        }
        assert_eq!(f64::from(self.makespan), sequence.makespan());
        assert!(
            (self.totals().tardiness - sequence.tardiness()).abs() <= 1e-9 * sequence.tardiness()
        );
        assert!((self.energy - sequence.energy).abs() <= 1e-6 * (1.0 + sequence.energy));
    }
}

impl<'a> Line<'a> for PermutationLine<'a> {
    type Workspace = Workspace;

    fn workspace(_: &SearchModel, _: &Task, rng: &mut Rng) -> Workspace {
        Workspace {
            run: Vec::new(),
            rng: rng.fork(),
        }
    }

    fn new(model: &'a SearchModel, factory: usize, orders: &[usize], _: &Plan) -> Self {
        let shop = &model.flow_shops[factory];
        let (heads, tails) = (
            vec![Block::default(); shop.blocks],
            vec![Block::default(); shop.blocks],
        );
        let mut line = Self {
            model,
            factory,
            shop,
            order: Vec::new(),
            heads,
            tails,
            sums: Vec::new(),
            timed: [0; 2],
            makespan: 0,
            energy: 0.0,
        };
        let run = &orders[..orders.len() / model.shop.stages()];
        line.add(
            Place {
                place: 0,
                makespan: line.added(0, run).1,
            },
            run,
        );
        line.find_makespan();
        line
    }

    fn write(&self, mode: &mut [i32], orders: &mut [Vec<i32>]) {
        if cfg!(debug_assertions) {
            self.verify();
        }
        let (shop, stages) = (self.model.shop(), orders.len());
        for (stage, order) in orders.iter_mut().enumerate() {
            order.extend(self.order.iter().map(|&job| job as i32));
            self.order.iter().for_each(|job| {
                mode[job * stages + stage] = shop.group(self.factory, stage)[0] as i32
            });
        }
    }

    fn jobs(&self) -> usize {
        self.order.len()
    }

    fn job_at(&self, rank: usize) -> usize {
        self.order[rank]
    }

    fn totals(&self) -> Totals {
        let tardiness = self.sums.last().map_or(0.0, |sums| sums.tardiness);
        Totals {
            makespan: self.makespan.into(),
            tardiness,
            energy: self.energy,
            idling: Idling::default(),
        }
    }

    fn copy_without(&mut self, other: &Self, jobs: &[usize]) {
        self.order.clone_from(&other.order);
        self.heads.clone_from(&other.heads);
        self.tails.clone_from(&other.tails);
        self.sums.clone_from(&other.sums);
        (self.timed, self.energy, self.makespan) = (other.timed, other.energy, other.makespan);
        for job in jobs {
            let rank = self
                .order
                .iter()
                .position(|other| other == job)
                .expect("the job is in this factory");
            self.remove(rank, &[*job]);
        }
        self.find_makespan();
    }

    fn find_insertion(
        &mut self,
        _: &mut Workspace,
        Request {
            job,
            penalties,
            most,
            ..
        }: Request,
        rng: &mut Rng,
        best: &mut Insertion,
    ) -> bool {
        let (work, rate) = (
            self.model.factories[self.factory].least_energy[job],
            penalties.ticks_per_energy,
        );
        if work.is_infinite() {
            return false;
        }
        let found = if self.model.shop.has_due_dates() {
            Path::fastest().run(Dated(
                self,
                Work::Insert(job, most.min(best.score) - work * rate, penalties, rng),
            ))
        } else {
            Some((self.best_place(&[job], rate, usize::MAX, rng), 0.0))
        };
        let Some((Place { place, makespan }, tardiness)) = found else {
            return false;
        };
        let energy = self.added(place, &[job]).0;
        let longer = f64::from(makespan - self.makespan) * self.model.tuning.slack_weight;
        let score = penalties.lateness(makespan) - penalties.lateness(self.makespan)
            + tardiness
            + energy * rate
            + longer;
        if score >= best.score {
            return false;
        }
        best.route.clear();
        best.route.push(Step {
            rank: place,
            machine: 0,
        });
        (best.score, best.makespan, best.tardiness, best.energy) =
            (score, makespan.into(), tardiness, energy);
        true
    }

    fn insert(&mut self, job: usize, insertion: &Insertion) {
        self.add(
            Place {
                place: insertion.route[0].rank,
                makespan: insertion.makespan as i32,
            },
            &[job],
        );
        if self.model.shop.has_due_dates() {
            self.find_makespan();
        }
    }

    fn sweep(
        &mut self,
        workspace: &mut Workspace,
        _: Option<usize>,
        penalties: &Penalties,
        mut visit: impl FnMut(&Self),
    ) {
        if self.order.len() <= 2 {
            return;
        }
        if self.model.shop.has_due_dates() {
            let tries = &mut (self.model.tuning.dated_moves * size::swept(self.order.len()));
            while Path::fastest()
                .run(Dated(
                    self,
                    Work::Anneal(tries, penalties, &mut workspace.rng),
                ))
                .is_some()
            {
                visit(self);
            }
        } else if !self.shop.delays.is_empty()
            || self.model.shop.rules().contains(&Rule::Changeovers)
        {
            self.move_runs(workspace, penalties, visit);
        } else {
            self.exchange_stretches(&mut workspace.rng, penalties, visit);
        }
    }

    fn rate_idling(&mut self, _: &mut Workspace, _: f64) {}
}
