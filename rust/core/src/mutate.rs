//! The nine mutations of Geng and Li, section 3.6.

use fastrand::Rng;

use crate::encoding::{Choices, Genes, check_length, check_placements};
use crate::sample::{draw, draw_index, row_generators};
use crate::{AUTO, Batch, Error, Shop, Solutions};

/// The factory that a move acts on. Ties go to the first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// The one that ends last: the paper's F_c.
    Latest,
    /// The one that uses most energy: the paper's F_e.
    Hungriest,
}

/// A random move. One with nothing to act on changes nothing. A job that changes factory gets
/// [`AUTO`] genes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mutation {
    /// A job of the target and a job of another factory exchange factories and positions.
    FactorySwap(Target),
    /// A job of the target goes to another factory, at a random position.
    FactoryInsert(Target),
    /// Two jobs of the target exchange positions.
    JobSwap(Target),
    /// A job of the target goes to another place among that factory's jobs.
    JobInsert(Target),
    /// An operation is pinned to a machine other than the one that it uses.
    Machine,
}

impl Mutation {
    /// Every mutation, with its name in the paper.
    pub const ALL: [(&str, Self); 9] = [
        ("FAcs", Self::FactorySwap(Target::Latest)),
        ("FAes", Self::FactorySwap(Target::Hungriest)),
        ("FAci", Self::FactoryInsert(Target::Latest)),
        ("FAei", Self::FactoryInsert(Target::Hungriest)),
        ("JScs", Self::JobSwap(Target::Latest)),
        ("JSes", Self::JobSwap(Target::Hungriest)),
        ("JSci", Self::JobInsert(Target::Latest)),
        ("JSei", Self::JobInsert(Target::Hungriest)),
        ("machine", Self::Machine),
    ];
}

/// Returns mutated copies of solutions, without decoding them.
///
/// `by_factory` and `used` are what decoding them gave (see [`crate::Outputs`]). `moves` has the
/// same number of moves for each row, which are made in turn, all guided by those figures.
pub fn mutate(
    shop: &Shop,
    batch: Batch,
    by_factory: &[[f64; 2]],
    used: &[i32],
    moves: &[Mutation],
    seed: u64,
) -> Result<Solutions, Error> {
    let rows = batch.rows(shop)?;
    let (turns, operations) = (moves.len() / rows.max(1), shop.jobs() * shop.stages());
    check_length("by_factory", by_factory.len(), rows * shop.factories())?;
    check_length("used", used.len(), rows * operations)?;
    check_length("moves", moves.len(), rows * turns)?;
    let mut solutions = Solutions::copy_of(shop, batch)?;
    for (row, (genes, rng)) in solutions
        .rows_mut(shop)
        .zip(row_generators(seed))
        .enumerate()
    {
        check_placements(shop, genes.order, genes.factory, |_, _, _| ())
            .map_err(|error| error.in_row(row))?;
        let mut mutant = Mutant {
            shop,
            genes,
            rng,
            choices: Choices::default(),
            by_factory: &by_factory[row * shop.factories()..][..shop.factories()],
            used: &used[row * operations..][..operations],
            decoded_factory: batch.row(shop, row).factory,
        };
        for &mutation in &moves[row * turns..][..turns] {
            mutant.apply(mutation);
        }
    }
    Ok(solutions)
}

/// A solution, and what is known from its last decoding. Each move returns `None` if it has nothing
/// to act on.
struct Mutant<'a> {
    shop: &'a Shop,
    genes: Genes<'a>,
    rng: Rng,
    choices: Choices,
    by_factory: &'a [[f64; 2]],
    used: &'a [i32],
    decoded_factory: &'a [i32],
}

impl Mutant<'_> {
    fn apply(&mut self, mutation: Mutation) -> Option<()> {
        match mutation {
            Mutation::FactorySwap(target) => self.first_that_works(target, Self::swap_factories),
            Mutation::FactoryInsert(target) => self.first_that_works(target, Self::change_factory),
            Mutation::JobSwap(target) => self
                .two_positions(target)
                .map(|(one, other)| self.genes.order.swap(one, other)),
            Mutation::JobInsert(target) => self
                .two_positions(target)
                .map(|(from, to)| self.shift(from, to)),
            Mutation::Machine => self.pin_machine(),
        }
    }

    /// Where in the order the target's jobs are.
    fn positions(&mut self, target: Target) -> Vec<i32> {
        let figure =
            |factory: usize| self.by_factory[factory][usize::from(target == Target::Hungriest)];
        let worst = (1..self.by_factory.len()).fold(0, |worst, next| {
            if figure(next) > figure(worst) {
                next
            } else {
                worst
            }
        });
        let there = self
            .genes
            .order
            .iter()
            .map(|&job| self.genes.factory[job as usize] as usize == worst);
        self.choices.among(there).to_vec()
    }

    fn take_one(&mut self, positions: &mut Vec<i32>) -> Option<usize> {
        draw_index(&mut self.rng, positions.len())
            .map(|index| positions.swap_remove(index) as usize)
    }

    fn two_positions(&mut self, target: Target) -> Option<(usize, usize)> {
        let mut positions = self.positions(target);
        Some((
            self.take_one(&mut positions)?,
            self.take_one(&mut positions)?,
        ))
    }

    /// Tries the target's jobs in random order, since barred machines can tie a job to its factory.
    fn first_that_works(
        &mut self,
        target: Target,
        attempt: fn(&mut Self, usize) -> Option<()>,
    ) -> Option<()> {
        let mut positions = self.positions(target);
        if self.shop.factories() == 1 {
            return None;
        }
        loop {
            let position = self.take_one(&mut positions)?;
            if attempt(self, position).is_some() {
                return Some(());
            }
        }
    }

    fn swap_factories(&mut self, position: usize) -> Option<()> {
        let (shop, order, factory) = (self.shop, &*self.genes.order, &*self.genes.factory);
        let job = order[position] as usize;
        let home = factory[job];
        let partner = draw_where(&mut self.rng, order.len(), |position| {
            let (other, away) = (order[position] as usize, factory[order[position] as usize]);
            away != home && shop.can_make(job, away as usize) && shop.can_make(other, home as usize)
        })?;
        let other = order[partner] as usize;
        self.assign(job, factory[other]);
        self.assign(other, home);
        self.genes.order.swap(position, partner);
        Some(())
    }

    fn change_factory(&mut self, position: usize) -> Option<()> {
        let job = self.genes.order[position] as usize;
        let home = self.genes.factory[job];
        let able = (0..self.shop.factories())
            .map(|factory| factory != home as usize && self.shop.can_make(job, factory));
        let away = draw(&mut self.rng, self.choices.among(able))?;
        let to = draw_index(&mut self.rng, self.shop.jobs())?;
        self.assign(job, away);
        self.shift(position, to);
        Some(())
    }

    fn pin_machine(&mut self) -> Option<()> {
        let (shop, factory) = (self.shop, &*self.genes.factory);
        let mut others = Vec::new();
        let mut list_others = |operation: usize| {
            let (job, stage) = (operation / shop.stages(), operation % shop.stages());
            // What a job used in another factory says nothing about this one.
            let used = if factory[job] == self.decoded_factory[job] {
                self.used[operation]
            } else {
                AUTO
            };
            others.clear();
            others.extend(
                self.choices
                    .machines(shop, job, factory[job], stage)
                    .iter()
                    .filter(|&&gene| gene != used),
            );
            !others.is_empty()
        };
        let operation = draw_where(&mut self.rng, self.used.len(), &mut list_others)?;
        list_others(operation);
        self.genes.machine[operation] = draw(&mut self.rng, &others)?;
        Some(())
    }

    fn assign(&mut self, job: usize, factory: i32) {
        self.genes.factory[job] = factory;
        self.genes.machine[job * self.shop.stages()..][..self.shop.stages()].fill(AUTO);
    }

    fn shift(&mut self, from: usize, to: usize) {
        if from < to {
            self.genes.order[from..=to].rotate_left(1);
        } else {
            self.genes.order[to..=from].rotate_right(1);
        }
    }
}

/// A uniform draw among the indices below `count` that suit. Guessing usually finds one, and saves
/// listing them.
fn draw_where(rng: &mut Rng, count: usize, mut suits: impl FnMut(usize) -> bool) -> Option<usize> {
    let guess = (0..8)
        .filter_map(|_| draw_index(rng, count))
        .find(|&index| suits(index));
    guess.or_else(|| {
        draw(rng, Choices::default().among((0..count).map(suits))).map(|index| index as usize)
    })
}
