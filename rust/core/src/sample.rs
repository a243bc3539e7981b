//! Valid solutions from nothing, from invalid ones, and from random keys.

use fastrand::Rng;

use crate::encoding::{Choices, Genes};
use crate::{AUTO, Batch, Error, Shop, Solutions};

/// A generator for each row, so that what a row draws depends on no other row.
pub(crate) fn row_generators(seed: u64) -> impl Iterator<Item = Rng> {
    let mut seeds = Rng::with_seed(seed);
    std::iter::repeat_with(move || seeds.fork())
}

/// One of the choices, each as likely as any other.
pub(crate) fn draw(rng: &mut Rng, choices: &[i32]) -> Option<i32> {
    draw_index(rng, choices.len()).map(|index| choices[index])
}

/// A number below `count`. Draws of `u32`, unlike those of `usize`, are the same on every platform.
pub(crate) fn draw_index(rng: &mut Rng, count: usize) -> Option<usize> {
    (count > 0).then(|| rng.u32(..count as u32) as usize)
}

fn shuffle(rng: &mut Rng, jobs: &mut [i32]) {
    for last in 1..jobs.len() {
        jobs.swap(last, draw_index(rng, last + 1).unwrap_or_default());
    }
}

/// Draws valid solutions. Each machine gene is pinned with probability `pinned`, and is otherwise
/// [`AUTO`].
pub fn random(shop: &Shop, rows: usize, pinned: f64, seed: u64) -> Result<Solutions, Error> {
    let mut solutions = Solutions::blank(shop, rows)?;
    let mut choices = Choices::default();
    for (genes, mut rng) in solutions.rows_mut(shop).zip(row_generators(seed)) {
        for (job, machines) in genes.machine.chunks_exact_mut(shop.stages()).enumerate() {
            genes.order[job] = job as i32;
            genes.factory[job] = draw(&mut rng, choices.factories(shop, job)).unwrap_or_default();
            for (stage, gene) in machines.iter_mut().enumerate() {
                if rng.f64() < pinned {
                    *gene = draw(
                        &mut rng,
                        choices.machines(shop, job, genes.factory[job], stage),
                    )
                    .unwrap_or(AUTO);
                }
            }
        }
        shuffle(&mut rng, genes.order);
    }
    Ok(solutions)
}

/// Returns valid solutions that keep every gene that can be kept.
///
/// Repeated and unknown jobs give way to the missing ones, in random order. A job in a factory that
/// cannot make it goes to a random one that can. A machine gene that is out of range or barred
/// becomes [`AUTO`].
pub fn repair(shop: &Shop, batch: Batch, seed: u64) -> Result<Solutions, Error> {
    let mut solutions = Solutions::copy_of(shop, batch)?;
    let mut choices = Choices::default();
    for (genes, mut rng) in solutions.rows_mut(shop).zip(row_generators(seed)) {
        repair_order(genes.order, &mut rng);
        for (job, machines) in genes.machine.chunks_exact_mut(shop.stages()).enumerate() {
            let factory = &mut genes.factory[job];
            if *factory as usize >= shop.factories() || !shop.can_make(job, *factory as usize) {
                *factory = draw(&mut rng, choices.factories(shop, job)).unwrap_or_default();
            }
            for (stage, gene) in machines.iter_mut().enumerate() {
                let machine = shop.group(*factory as usize, stage).get(*gene as usize);
                if !machine.is_some_and(|&machine| shop.permits(job, machine)) {
                    *gene = AUTO;
                }
            }
        }
    }
    Ok(solutions)
}

fn repair_order(order: &mut [i32], rng: &mut Rng) {
    let mut seen = vec![false; order.len()];
    let mut gaps = Vec::new();
    for (position, &job) in order.iter().enumerate() {
        match seen.get_mut(job as usize) {
            Some(seen) if !*seen => *seen = true,
            _ => gaps.push(position),
        }
    }
    let mut missing: Vec<i32> = (0..order.len() as i32)
        .filter(|&job| !seen[job as usize])
        .collect();
    shuffle(rng, &mut missing);
    for (position, job) in gaps.into_iter().zip(missing) {
        order[position] = job;
    }
}

/// Turns rows of numbers in [0, 1] into valid solutions (Bean, 1994).
///
/// A row has a key a job for the order (lowest first, ties to the lowest job), then a key a job for
/// its factory, and then, if `with_machines`, jobs × stages keys for the machines. The factories
/// that can make a job share [0, 1] equally, and so do [`AUTO`] and the machines that an operation
/// may use, in that order.
pub fn from_keys(shop: &Shop, keys: &[f64], with_machines: bool) -> Result<Solutions, Error> {
    let width = shop.jobs() * (2 + if with_machines { shop.stages() } else { 0 });
    if !keys.len().is_multiple_of(width) {
        return Err(Error::new(format!(
            "{} keys do not make rows of {width}",
            keys.len()
        )));
    }
    let mut solutions = Solutions::blank(shop, keys.len() / width)?;
    for (row, (genes, keys)) in solutions
        .rows_mut(shop)
        .zip(keys.chunks_exact(width))
        .enumerate()
    {
        check_keys(shop, keys).map_err(|error| error.in_row(row))?;
        read_keys(shop, keys, genes);
    }
    Ok(solutions)
}

fn check_keys(shop: &Shop, keys: &[f64]) -> Result<(), Error> {
    let Some(index) = keys.iter().position(|key| !(0.0..=1.0).contains(key)) else {
        return Ok(());
    };
    let job = index
        .checked_sub(2 * shop.jobs())
        .map_or(index % shop.jobs(), |operation| operation / shop.stages());
    Err(Error::of_job(
        job,
        format!("key {index} is {:?}, but must be from 0 to 1", keys[index]),
    ))
}

fn read_keys(shop: &Shop, keys: &[f64], genes: Genes) {
    let (order_keys, keys) = keys.split_at(shop.jobs());
    let (factory_keys, machine_keys) = keys.split_at(shop.jobs());
    // Numbers that are not negative sort as their bits do, once -0.0 has lost its sign.
    let mut ranked: Vec<(u64, i32)> = order_keys
        .iter()
        .map(|key| key.abs().to_bits())
        .zip(0..)
        .collect();
    ranked.sort_unstable_by_key(|&(key, job)| u128::from(key) << 64 | job as u128);
    let mut choices = Choices::default();
    for (job, &key) in factory_keys.iter().enumerate() {
        genes.order[job] = ranked[job].1;
        let factories = choices.factories(shop, job);
        genes.factory[job] = factories[share(key, factories.len())];
    }
    for (job, keys) in machine_keys.chunks_exact(shop.stages()).enumerate() {
        for (stage, &key) in keys.iter().enumerate() {
            let pins = choices.machines(shop, job, genes.factory[job], stage);
            let pin = pins.get(share(key, pins.len() + 1).wrapping_sub(1));
            genes.machine[job * shop.stages() + stage] = *pin.unwrap_or(&AUTO);
        }
    }
}

/// Which of `count` equal shares of [0, 1] holds the key.
fn share(key: f64, count: usize) -> usize {
    ((key * count as f64) as u32 as usize).min(count - 1)
}
