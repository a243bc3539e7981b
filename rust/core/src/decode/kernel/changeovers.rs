//! Changeovers for a vector of runs: their tables, and what each machine is set up for.

use super::layout::Stage;
use super::number::Number;
use crate::Shop;
use crate::shop::Rule;
use crate::simd::{Ints, Simd, Vector};

/// In place of where a machine's table begins. Any row of it then lies before the row of zeros.
const NO_TABLE: i32 = i32::MIN;

/// A *row* is where the times from one family begin in `times`.
pub(super) struct Changeovers<N> {
    /// A row of zeros for the machines without a table, and then tables × families × families.
    times: Vec<N>,
    families: i32,
    /// By job.
    family: Vec<i32>,
}

impl<N: Number> Changeovers<N> {
    /// `None` if no machine has any.
    pub fn new(shop: &Shop) -> Option<Self> {
        shop.rules().contains(&Rule::Changeovers).then_some(())?;
        let plant = shop.plant();
        let mut times = vec![N::default(); plant.families];
        times.extend(plant.changeovers.iter().copied().map(N::from_real));
        Some(Self {
            times,
            families: plant.families as i32,
            family: plant.family.iter().map(|&family| family as i32).collect(),
        })
    }

    /// Where a machine's table begins, and the row of the family that it is set up for at first.
    pub fn table_and_row(shop: &Shop, machine: usize) -> (i32, i32) {
        let rules = shop.rules_of(machine);
        let families = shop.plant().families;
        let Some(table) = rules.table else {
            return (NO_TABLE, 0);
        };
        let begins = families + table * families * families;
        (begins as i32, (begins + rules.family * families) as i32)
    }

    #[inline(always)]
    pub fn family_of<S: Simd>(&self, job: S::Ints) -> S::Ints {
        S::Ints::gather(&self.family, job)
    }

    /// The time from the family of a row to another.
    #[inline(always)]
    pub fn time<S: Simd>(&self, row: S::Ints, family: S::Ints) -> N::Lanes<S> {
        Vector::gather(&self.times, row.add(family))
    }
}

/// The machines of one stage, by their genes.
pub(super) struct Setups<S: Simd>(Vec<Setup<S>>);

struct Setup<S: Simd> {
    table: S::Ints,
    /// The row of the family that the machine is set up for.
    row: S::Ints,
}

impl<S: Simd> Setups<S> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Sets up so many machines as they are at first.
    #[inline(always)]
    pub fn reset<N>(&mut self, stage: &Stage<N>, first_machine: S::Ints, width: usize) {
        self.0.clear();
        for gene in 0..width as i32 {
            let mut setup = Setup {
                table: S::Ints::splat(NO_TABLE),
                row: Vector::zero(),
            };
            // A stage may have no machine in any factory.
            if !stage.tables.is_empty() {
                let machine = first_machine.add(S::Ints::splat(gene));
                setup.table = S::Ints::gather(&stage.tables, machine);
                setup.row = S::Ints::gather(&stage.first_rows, machine);
            }
            self.0.push(setup);
        }
    }

    #[inline(always)]
    pub fn row(&self, gene: i32) -> S::Ints {
        self.0[gene as usize].row
    }

    /// Sets each lane's machine up for a family, and returns how long that takes.
    #[inline(always)]
    pub fn change_over<N: Number>(
        &mut self,
        changeovers: &Changeovers<N>,
        machine: S::Ints,
        family: S::Ints,
    ) -> N::Lanes<S> {
        let within_table = family.multiply(S::Ints::splat(changeovers.families));
        let mut old_row = Vector::zero();
        for (gene, setup) in (0..).zip(&mut self.0) {
            let is_here = machine.equal(S::Ints::splat(gene));
            let new_row = setup.table.add(within_table).max(Vector::zero());
            old_row = S::Ints::select(is_here, setup.row, old_row);
            setup.row = S::Ints::select(is_here, new_row, setup.row);
        }
        changeovers.time::<S>(old_row, family)
    }
}
