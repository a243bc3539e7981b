//! Shortens the makespan of an invented plant by keeping the best of many mutants:
//! `cargo run --example descent`.

use dhfs_core::mutate::{Mutation, mutate};
use dhfs_core::{Batch, Error, Evaluator, Machine, Outputs, Shop, Tables, sample};

const JOBS: usize = 30;
const STAGES: usize = 3;
const FACTORIES: usize = 2;
const MUTANTS: usize = 72;

/// Every stage of every factory has a fast, hungry machine and a slow, frugal one.
fn plant() -> Result<Shop, Error> {
    let (speed, power) = ([2.0, 1.0], [12.0, 4.0]);
    let machines: Vec<Machine> = (0..FACTORIES * STAGES * 2)
        .map(|index| Machine {
            factory: index / 2 / STAGES,
            stage: index / 2 % STAGES,
            ..Machine::default()
        })
        .collect();
    let (mut duration, mut energy) = (Vec::new(), Vec::new());
    for job in 0..JOBS {
        for (index, machine) in machines.iter().enumerate() {
            let time = (10 + (job * 37 + machine.stage * 53) % 80) as f64 / speed[index % 2];
            duration.push(time);
            energy.push(time * power[index % 2]);
        }
    }
    let (release, visits) = (vec![0.0; JOBS], vec![true; JOBS * STAGES]);
    Shop::new(Tables {
        stages: STAGES,
        machines,
        release,
        visits,
        duration,
        energy,
        ..Tables::default()
    })
}

fn main() -> Result<(), Error> {
    let evaluator = Evaluator::new(plant()?);
    let shop = evaluator.shop();
    let moves: Vec<Mutation> = Mutation::ALL
        .iter()
        .map(|&(_, mutation)| mutation)
        .cycle()
        .take(MUTANTS)
        .collect();
    let mut solutions = sample::random(shop, MUTANTS, 0.0, 1)?;
    let mut objectives = vec![[0.0; 2]; MUTANTS];
    let mut by_factory = vec![[0.0; 2]; MUTANTS * FACTORIES];
    let mut used = vec![0; MUTANTS * JOBS * STAGES];
    let mut record = f64::INFINITY;

    for round in 0..100 {
        let outputs = Outputs {
            objectives: &mut objectives,
            by_factory: Some(&mut by_factory),
            used: Some(&mut used),
            start: None,
        };
        evaluator.decode(solutions.as_batch(), outputs, 1)?;
        let best = (0..MUTANTS)
            .min_by(|&one, &other| objectives[one][0].total_cmp(&objectives[other][0]))
            .unwrap_or(0);
        let [makespan, energy] = objectives[best];
        if makespan < record {
            record = makespan;
            println!("round {round}: makespan {makespan}, energy {energy}");
        }
        let [order, factory, machine] = [&solutions.order, &solutions.factory, &solutions.machine]
            .map(|genes| copies(genes, best));
        let parents = Batch {
            order: &order,
            factory: &factory,
            machine: Some(&machine),
        };
        solutions = mutate(
            shop,
            parents,
            &copies(&by_factory, best),
            &copies(&used, best),
            &moves,
            round,
        )?;
    }
    Ok(())
}

/// A table with one of its rows in place of every row.
fn copies<T: Copy>(table: &[T], row: usize) -> Vec<T> {
    let width = table.len() / MUTANTS;
    table[row * width..][..width].repeat(MUTANTS)
}
