//! A factory with one machine a stage, as tables with a row of stages for each job and each pair of
//! families.

use crate::Shop;
use crate::search::clock::HORIZON;
use crate::shop::{Rule, Wait};
use crate::simd::{Block, WIDTH};
use crate::timing::Sequence;

/// Longest waits only if no wait at all can vary.
const HANDLES: &[Rule] = &[
    Rule::LateMachines,
    Rule::Bars,
    Rule::Floor,
    Rule::Changeovers,
    Rule::ShortestWaits,
    Rule::LongestWaits,
    Rule::Blocking,
    Rule::DueDates,
];
const MOST_BLOCKS: usize = 4;
/// The bytes of all factories' tables by pairs, at most.
const MOST_BYTES: usize = 1 << 27;

/// A row has `blocks` blocks, with a lane for each stage. Further lanes are stages that take no
/// time.
#[derive(Debug, Default)]
pub struct FlowShop {
    pub blocks: usize,
    /// By job: its starts and its ends if it never waits for a machine.
    pub starts: Vec<Block>,
    pub ends: Vec<Block>,
    /// The shortest wait after a stage that blocks, and 0 there; elsewhere both are out of reach.
    /// Empty if none does.
    pub blocked: Vec<Block>,
    pub held: Vec<Block>,
    /// By pair of families. Those before the first job include the time until the machine is
    /// available.
    pub changeovers: Vec<Block>,
    /// If no wait can vary, each job is a family and ends a fixed time after the one before. That
    /// replaces all the rows.
    pub delays: Vec<i32>,
    energies: Vec<f64>,
    /// By job. The family `none` stands before the first job and after the last.
    family: Vec<usize>,
    none: usize,
}

impl FlowShop {
    /// One for each factory, if all are flow shops whose times are whole and not too large.
    pub fn all(shop: &Shop) -> Option<Vec<Self>> {
        let (stages, plant) = (shop.stages(), shop.plant());
        let mut groups = (0..shop.factories())
            .flat_map(|factory| (0..stages).map(move |stage| shop.group(factory, stage)));
        (shop.has_only(HANDLES) && groups.all(|group| group.len() == 1) && shop.has_whole_times())
            .then_some(())?;
        let durations = (0..shop.jobs())
            .flat_map(|job| (0..plant.modes.len()).map(move |mode| shop.duration(job, mode)));
        let waits = plant
            .waits
            .iter()
            .map(|wait| wait.least)
            .chain(shop.machines().iter().map(|machine| machine.available));
        let times = durations
            .chain(waits)
            .chain(plant.changeovers.iter().copied());
        let longest = times.filter(|time| time.is_finite()).fold(0.0, f64::max);
        (longest * (4 * shop.jobs() * stages) as f64 <= HORIZON.into()).then_some(())?;

        let (blocks, factories) = (
            stages.div_ceil(WIDTH).next_power_of_two(),
            0..shop.factories(),
        );
        let fits = |families: usize, bytes: usize| {
            shop.factories() * (families + 1).pow(2) * (bytes + 8) <= MOST_BYTES
        };
        let has_delays = plant.waits[..stages - 1]
            .iter()
            .all(|wait| wait.least == wait.most);
        if has_delays && !shop.has_due_dates() && fits(shop.jobs(), 4) {
            return Some(
                factories
                    .map(|factory| Self::with_delays(shop, factory))
                    .collect(),
            );
        }
        let is_handled = !shop.rules().contains(&Rule::LongestWaits)
            && blocks <= MOST_BLOCKS
            && fits(plant.families, 4 * WIDTH * blocks);
        is_handled.then(|| {
            factories
                .map(|factory| Self::with_rows(shop, factory, blocks))
                .collect()
        })
    }

    fn with_rows(shop: &Shop, factory: usize, blocks: usize) -> Self {
        let machines: Vec<_> = (0..shop.stages())
            .map(|stage| shop.group(factory, stage)[0])
            .collect();
        let (none, family) = (shop.plant().families, shop.plant().family.clone());
        let mut this = Self {
            blocks,
            family,
            none,
            ..Self::default()
        };
        let push = |rows: &mut Vec<Block>, value: &dyn Fn(usize) -> f64| {
            rows.extend((0..blocks).map(|block| {
                Block(std::array::from_fn(|lane| {
                    value(block * WIDTH + lane) as i32
                }))
            }));
        };
        for job in 0..shop.jobs() {
            let duration = |stage| {
                machines
                    .get(stage)
                    .filter(|&&machine| shop.permits(job, machine))
                    .map_or(0.0, |&machine| shop.duration(job, machine))
            };
            let start = |stage: usize| {
                (0..stage.min(machines.len()))
                    .map(|stage| duration(stage) + shop.wait(stage).least)
                    .sum()
            };
            push(&mut this.starts, &start);
            push(&mut this.ends, &|stage| start(stage) + duration(stage));
        }
        if shop.has_ties() {
            let blocking = |stage| {
                shop.plant()
                    .waits
                    .get(stage)
                    .filter(|wait: &&Wait| wait.blocking)
            };
            push(&mut this.blocked, &|stage| {
                blocking(stage).map_or(-f64::from(HORIZON), |wait| wait.least)
            });
            push(&mut this.held, &|stage| {
                blocking(stage).map_or(-f64::from(HORIZON), |_| 0.0)
            });
        }
        for (from, to) in (0..=none).flat_map(|from| (0..=none).map(move |to| (from, to))) {
            let first = |machine| {
                if from == none {
                    shop.rules_of(machine).family
                } else {
                    from
                }
            };
            let time = |&machine: &usize| {
                if to == none {
                    0.0
                } else {
                    shop.changeover(shop.rules_of(machine), first(machine), to)
                }
            };
            let available = |&machine: &usize| {
                if from == none && to != none {
                    shop.machines()[machine].available
                } else {
                    0.0
                }
            };
            push(&mut this.changeovers, &|stage| {
                machines
                    .get(stage)
                    .map_or(0.0, |machine| time(machine) + available(machine))
            });
            this.energies.push(
                machines
                    .iter()
                    .map(|machine| time(machine) * shop.rules_of(*machine).changeover_power)
                    .sum(),
            );
        }
        this
    }

    fn with_delays(shop: &Shop, factory: usize) -> Self {
        let (none, mut sequence) = (shop.jobs(), Sequence::empty(shop, factory));
        let mut this = Self {
            family: (0..none).collect(),
            none,
            ..Self::default()
        };
        // The makespan and the changeovers' energy of two jobs, or one.
        let mut totals = |pair: [usize; 2]| {
            let mut work = 0.0;
            sequence.clear();
            for job in pair
                .into_iter()
                .filter(|&job| job < none && shop.can_make(job, factory))
            {
                sequence.append(
                    job,
                    (0..shop.stages()).map(|stage| shop.group(factory, stage)[0]),
                );
                work += shop.least_energy(job, factory);
            }
            (sequence.makespan(), sequence.energy - work)
        };
        for from in 0..=none {
            let alone = totals([from, none]);
            for to in 0..=none {
                let both = if to == from {
                    alone
                } else {
                    totals([from, to])
                };
                this.delays.push((both.0 - alone.0) as i32);
                this.energies.push(both.1 - alone.1);
            }
        }
        this
    }

    /// The index of two neighbours in the tables by pairs. Either may be missing.
    #[inline(always)]
    pub fn pair(&self, from: Option<&usize>, to: Option<&usize>) -> usize {
        let [from, to] = [from, to].map(|job| job.map_or(self.none, |&job| self.family[job]));
        from * (self.none + 1) + to
    }

    /// What a run of jobs at a place of an order adds to a sum over neighbours, without the pairs
    /// inside the run.
    #[inline(always)]
    pub fn added(
        &self,
        order: &[usize],
        place: usize,
        run: &[usize],
        value: impl Fn(usize) -> f64,
    ) -> f64 {
        let (before, after) = (order.get(place.wrapping_sub(1)), order.get(place));
        value(self.pair(before, run.first())) + value(self.pair(run.last(), after))
            - value(self.pair(before, after))
    }

    /// That of the changeovers between a pair.
    #[inline(always)]
    pub fn energy(&self, pair: usize) -> f64 {
        self.energies[pair]
    }
}
