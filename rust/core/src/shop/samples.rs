//! Shops for tests.

use std::sync::Arc;

use fastrand::Rng;

use super::{MachineRules, Plant, SKIPPED, Wait};
use crate::schedule::Plan;
use crate::timing::{Calendar, Tariff};
use crate::{IdleRule, Machine, Shop, Tables};

/// Two factories and three stages. Odd seeds have fractions, skips, bars, releases and idle power.
pub fn shop(jobs: usize, seed: u64) -> Shop {
    let (mut rng, rules, stages) = (Rng::with_seed(seed), seed % 2 == 1, 3);
    let mut machines = Vec::new();
    for (factory, stage) in
        (0..2).flat_map(|factory| (0..stages).map(move |stage| (factory, stage)))
    {
        for _ in 0..rng.usize(1..8) {
            let [available, idle_power] = [30, 3].map(|most| {
                if rules {
                    f64::from(rng.u8(..most))
                } else {
                    0.0
                }
            });
            let idle_rule =
                [IdleRule::Between, IdleRule::UntilLast, IdleRule::Always][rng.usize(..3)];
            machines.push(Machine {
                factory,
                stage,
                available,
                idle_power,
                idle_rule,
                idle_from: available,
            });
        }
    }
    let mut tables = Tables {
        stages,
        machines,
        ..Tables::default()
    };
    for _ in 0..jobs {
        let times: Vec<_> = (0..stages)
            .map(|_| {
                if rules && rng.f64() < 0.2 {
                    0
                } else {
                    rng.u8(1..99)
                }
            })
            .collect();
        tables
            .release
            .push(if rules { 50.0 * rng.f64() } else { 0.0 });
        tables.visits.extend(times.iter().map(|&time| time > 0));
        for (number, machine) in tables.machines.iter().enumerate() {
            let barred =
                times[machine.stage] == 0 || (rules && machine.factory == 1 && rng.f64() < 0.3);
            let duration =
                f64::from(times[machine.stage]) / if rules { 1.0 + rng.f64() } else { 1.0 };
            tables
                .duration
                .push(if barred { f64::INFINITY } else { duration });
            tables.energy.push(duration * (4 + number % 7) as f64);
        }
    }
    Shop::new(tables).unwrap()
}

/// Two factories and four stages with every rule, in whole times. The second stage blocks, the
/// third has a shortest and a longest wait, and the first and the last work in shifts.
pub fn plant(jobs: usize, seed: u64, has_prices: bool) -> Shop {
    const STAGES: usize = 4;
    const FAMILIES: usize = 4;
    let mut rng = Rng::with_seed(seed);
    let mut whole = |least: u32, most: u32| f64::from(rng.u32(least..=most));
    let shifts = Arc::new(Calendar::new(&[[60.0, 80.0]], 1, 80.0).unwrap());
    let tariff = Arc::new(Tariff::new(&[0.0, 20.0, 50.0], &[1.0, 4.0, -0.5], 80.0).unwrap());
    let mut tables = Tables {
        stages: STAGES,
        release: (0..jobs).map(|_| whole(0, 20)).collect(),
        visits: (0..jobs * STAGES).map(|at| at % 11 != 4).collect(),
        ..Tables::default()
    };
    let mut rules = Vec::new();
    for number in 0..2 * STAGES * 2 {
        let stage = number / 2 % STAGES;
        tables.machines.push(Machine {
            factory: number / (2 * STAGES),
            stage,
            idle_power: whole(0, 2),
            idle_rule: [IdleRule::Between, IdleRule::UntilLast, IdleRule::Always][number % 3],
            ..Machine::default()
        });
        rules.push(MachineRules {
            table: (stage == 1).then_some(0),
            changeover_power: 3.0,
            calendar: (stage == 0 || stage == STAGES - 1).then(|| shifts.clone()),
            pauses: number % 2 == 0,
            tariff: has_prices.then(|| tariff.clone()),
            ..MachineRules::default()
        });
    }
    // The first machine has a second level.
    let modes: Vec<_> = (0..tables.machines.len()).chain([0]).collect();
    for _ in 0..jobs * modes.len() {
        let duration = whole(3, 15);
        tables.duration.push(duration);
        tables.energy.push(duration * whole(3, 9));
    }
    let mut waits = vec![Wait::ANY; STAGES];
    waits[1].blocking = true;
    waits[2].least = 1.0;
    waits[2].most = 4.0;
    let changeover = |pair: usize| {
        if pair < FAMILIES || pair.is_multiple_of(FAMILIES) {
            0
        } else {
            9
        }
    };
    let plant = Plant {
        modes,
        machines: rules,
        family: (0..jobs).map(|job| job % FAMILIES).collect(),
        families: FAMILIES,
        changeovers: (0..FAMILIES * FAMILIES)
            .map(|pair| whole(0, changeover(pair)))
            .collect(),
        waits,
        settled: 80.0,
        period: 80.0,
        grain: 1.0,
        due: (0..jobs).map(|_| whole(60, 60 + 8 * jobs as u32)).collect(),
        weight: (0..jobs).map(|_| whole(1, 3)).collect(),
    };
    Shop::with_plant(tables, plant).unwrap()
}

/// One factory with one machine at each stage, and a power of 1. `times` has a row for each job.
/// `change` may add rules.
pub fn flow_shop<const STAGES: usize>(
    times: &[[f64; STAGES]],
    change: impl FnOnce(&mut Tables, &mut Plant),
) -> Shop {
    let machine = |stage| Machine {
        stage,
        ..Machine::default()
    };
    let mut tables = Tables {
        stages: STAGES,
        machines: (0..STAGES).map(machine).collect(),
        release: vec![0.0; times.len()],
        visits: vec![true; times.len() * STAGES],
        duration: times.concat(),
        energy: times.concat(),
        makespan_floor: 0.0,
    };
    let mut plant = Plant::plain(&tables);
    change(&mut tables, &mut plant);
    Shop::with_plant(tables, plant).unwrap()
}

/// All jobs in their own order, on the first machines of the first factory.
pub fn poor_plan(shop: &Shop) -> Plan {
    let mut mode = vec![SKIPPED; shop.jobs() * shop.stages()];
    for job in 0..shop.jobs() {
        for stage in shop.route(job) {
            mode[job * shop.stages() + stage] = shop.group(0, stage)[0] as i32;
        }
    }
    let order = Vec::from_iter(0..shop.jobs() as i32).repeat(shop.stages());
    Plan { mode, order }
}
