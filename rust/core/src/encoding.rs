//! Solutions as three vectors of genes, and what makes them valid.

use std::ops::Range;

use crate::{Error, Shop};

/// The machine gene that leaves the choice to the decoder: the permitted machine that is free
/// earliest.
pub const AUTO: i32 = -1;

/// Borrowed solutions, one after another in each vector. Everything is counted from 0.
#[derive(Clone, Copy, Debug)]
pub struct Batch<'a> {
    /// Rows × jobs: each row is a permutation of the jobs.
    pub order: &'a [i32],
    /// Rows × jobs: the factory of each job.
    pub factory: &'a [i32],
    /// Rows × jobs × stages: which of the factory's machines at that stage, or [`AUTO`]. `None` is
    /// all `AUTO`.
    pub machine: Option<&'a [i32]>,
}

impl Batch<'_> {
    /// The number of solutions, if the lengths of the vectors fit the shop and each other.
    pub fn rows(&self, shop: &Shop) -> Result<usize, Error> {
        let rows = self.order.len() / shop.jobs();
        check_length("order", self.order.len(), rows * shop.jobs())?;
        check_length("factory", self.factory.len(), self.order.len())?;
        if let Some(machine) = self.machine {
            check_length("machine", machine.len(), self.order.len() * shop.stages())?;
        }
        Ok(rows)
    }

    /// The same for partial solutions, whose orders are all equally long and may leave jobs out.
    pub(crate) fn partial_rows(&self, shop: &Shop) -> Result<usize, Error> {
        let rows = self.factory.len() / shop.jobs();
        check_length("factory", self.factory.len(), rows * shop.jobs())?;
        let listed = self.listed(shop).min(shop.jobs());
        check_length("order", self.order.len(), rows * listed)?;
        if let Some(machine) = self.machine {
            check_length("machine", machine.len(), self.factory.len() * shop.stages())?;
        }
        Ok(rows)
    }

    /// How many jobs each order has.
    pub(crate) fn listed(&self, shop: &Shop) -> usize {
        self.order.len() / (self.factory.len() / shop.jobs()).max(1)
    }

    pub(crate) fn slice(&self, shop: &Shop, rows: Range<usize>) -> Self {
        let (from, to) = (rows.start * shop.jobs(), rows.end * shop.jobs());
        let machine = self
            .machine
            .map(|machine| &machine[from * shop.stages()..to * shop.stages()]);
        let listed = self.listed(shop);
        Self {
            order: &self.order[rows.start * listed..rows.end * listed],
            factory: &self.factory[from..to],
            machine,
        }
    }

    pub(crate) fn row(&self, shop: &Shop, row: usize) -> Self {
        self.slice(shop, row..row + 1)
    }
}

/// Owned solutions, laid out as in a [`Batch`].
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Solutions {
    pub order: Vec<i32>,
    pub factory: Vec<i32>,
    pub machine: Vec<i32>,
}

impl Solutions {
    pub fn as_batch(&self) -> Batch<'_> {
        Batch {
            order: &self.order,
            factory: &self.factory,
            machine: Some(&self.machine),
        }
    }

    pub(crate) fn copy_of(shop: &Shop, batch: Batch) -> Result<Self, Error> {
        batch.rows(shop)?;
        let machine = batch.machine.map_or_else(
            || vec![AUTO; batch.order.len() * shop.stages()],
            <[i32]>::to_vec,
        );
        Ok(Self {
            order: batch.order.to_vec(),
            factory: batch.factory.to_vec(),
            machine,
        })
    }

    /// Room for `rows` solutions, with every machine gene `AUTO`.
    pub(crate) fn blank(shop: &Shop, rows: usize) -> Result<Self, Error> {
        let filled = |width: usize, gene: i32| {
            let mut genes = Vec::new();
            let room = genes.try_reserve_exact(rows.saturating_mul(width));
            room.map_err(|_| Error::new(format!("{rows} solutions do not fit in memory")))?;
            genes.resize(rows * width, gene);
            Ok(genes)
        };
        let machine = filled(shop.jobs() * shop.stages(), AUTO)?;
        Ok(Self {
            order: filled(shop.jobs(), 0)?,
            factory: filled(shop.jobs(), 0)?,
            machine,
        })
    }

    pub(crate) fn rows_mut(&mut self, shop: &Shop) -> impl Iterator<Item = Genes<'_>> + use<'_> {
        let (jobs, stages) = (shop.jobs(), shop.stages());
        let rows = self
            .order
            .chunks_exact_mut(jobs)
            .zip(self.factory.chunks_exact_mut(jobs));
        let rows = rows.zip(self.machine.chunks_exact_mut(jobs * stages));
        rows.map(|((order, factory), machine)| Genes {
            order,
            factory,
            machine,
        })
    }
}

/// One solution that is being changed.
pub(crate) struct Genes<'a> {
    pub order: &'a mut [i32],
    pub factory: &'a mut [i32],
    pub machine: &'a mut [i32],
}

pub(crate) fn check_length(name: &str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected {
        Ok(())
    } else {
        Err(Error::new(format!(
            "{name} has {found} entries, not {expected}"
        )))
    }
}

/// Checks the order and the factories of one solution, and tells `place` each position, job and
/// factory.
///
/// Each gene is read once, so that what it tells is sound even if the caller's memory changes
/// meanwhile.
pub(crate) fn check_placements(
    shop: &Shop,
    order: &[i32],
    factory: &[i32],
    mut place: impl FnMut(usize, usize, usize),
) -> Result<(), Error> {
    let mut seen = vec![false; shop.jobs()];

    for (position, &gene) in order.iter().enumerate() {
        let job = gene as usize;
        if job >= shop.jobs() {
            let (gene, last) = (shown(gene), shop.jobs() - 1);
            return Err(Error::new(format!(
                "order has job {gene} at position {position}, but jobs are 0 to {last}"
            )));
        }
        if std::mem::replace(&mut seen[job], true) {
            return Err(Error::of_job(
                job,
                "it is in order more than once, so order is not a permutation",
            ));
        }
        let home = factory[job];
        if home as usize >= shop.factories() {
            let (home, last) = (shown(home), shop.factories() - 1);
            return Err(Error::of_job(
                job,
                format!("factory {home} is out of range: factories are 0 to {last}"),
            ));
        }
        if !shop.can_make(job, home as usize) {
            return Err(Error::of_job(
                job,
                format!("factory {home} cannot make it: a stage has no machine for it"),
            ));
        }
        place(position, job, home as usize);
    }
    Ok(())
}

/// The mode that a gene other than `AUTO` names, among the modes of a factory at a stage.
#[inline(always)]
pub(crate) fn pinned_mode(
    shop: &Shop,
    job: usize,
    factory: usize,
    stage: usize,
    gene: i32,
) -> Result<usize, Error> {
    let group = shop.group(factory, stage);
    match group.get(gene as usize) {
        Some(&mode) if shop.permits(job, mode) => Ok(mode),
        _ => Err(bad_machine(job, factory, stage, group, gene)),
    }
}

/// Why a job cannot be pinned to the machine that `gene` names in `group`.
#[cold]
fn bad_machine(job: usize, factory: usize, stage: usize, group: &[usize], gene: i32) -> Error {
    let place = format!(
        "machine {} at stage {stage} of factory {factory}",
        shown(gene)
    );
    if (gene as usize) < group.len() {
        return Error::of_job(job, format!("{place} is barred for it"));
    }
    Error::of_job(
        job,
        format!(
            "{place} is out of range: use 0 to {}, or AUTO (-1)",
            group.len() - 1
        ),
    )
}

/// Wider integers arrive clamped, so the ends of the range stand for all beyond them.
fn shown(gene: i32) -> String {
    match gene {
        i32::MAX => format!("{gene} or more"),
        i32::MIN => format!("{gene} or less"),
        _ => gene.to_string(),
    }
}

/// Lists the valid values of one gene after another, in a buffer that it keeps.
#[derive(Default)]
pub(crate) struct Choices(Vec<i32>);

impl Choices {
    /// The factories that can make a job. There is at least one.
    pub fn factories(&mut self, shop: &Shop, job: usize) -> &[i32] {
        self.among((0..shop.factories()).map(|factory| shop.can_make(job, factory)))
    }

    /// The genes that pin a job to a machine that it may use. There are none at a stage that it
    /// skips.
    pub fn machines(&mut self, shop: &Shop, job: usize, factory: i32, stage: usize) -> &[i32] {
        let group = if shop.visits(job, stage) {
            shop.group(factory as usize, stage)
        } else {
            &[]
        };
        self.among(group.iter().map(|&machine| shop.permits(job, machine)))
    }

    /// The indices of the items that suit.
    pub fn among(&mut self, suits: impl ExactSizeIterator<Item = bool>) -> &[i32] {
        if self.0.len() < suits.len() {
            self.0.resize(suits.len(), 0);
        }
        // Written without a branch, which random genes would mispredict.
        let mut count = 0;
        for (index, suits) in suits.enumerate() {
            self.0[count] = index as i32;
            count += usize::from(suits);
        }
        &self.0[..count]
    }
}
