//! From genes to objectives and schedules.

mod blocks;
mod general;
mod heads_and_tails;
mod insertion;
mod kernel;
mod objectives;
mod outputs;
mod plain;
mod run;
mod scalar;
mod timetables;

use std::sync::{Arc, OnceLock};

use blocks::Blocks;
use kernel::{VectorDecoder, VectorWorker};
use objectives::Needs;
pub use objectives::Objective;
pub use outputs::{Outputs, Request};
use scalar::Scalar;
pub use timetables::{Starts, Timetables};

use crate::encoding::check_length;
use crate::shop::Rule;
use crate::{Batch, Error, Path, Shop};

/// Decodes solutions of one shop. It may be shared between threads.
///
/// Decoding goes stage by stage. The first stage takes the jobs in `order`, and each later one by
/// the time that they are ready, ties in `order`. An operation starts as soon as both its job and
/// its machine are ready.
pub struct Evaluator {
    shop: Arc<Shop>,
    kernel: Option<VectorDecoder>,
    forced: Option<Path>,
    fastest: Path,
    /// The shortest duration that is not 0, which sets the tolerance for a caller's own starts.
    shortest: OnceLock<f64>,
}

impl Evaluator {
    /// An evaluator that takes the fastest path for each batch.
    pub fn new(shop: impl Into<Arc<Shop>>) -> Self {
        let shop = shop.into();
        Self {
            kernel: VectorDecoder::new(&shop),
            shop,
            forced: None,
            fastest: Path::fastest(),
            shortest: OnceLock::new(),
        }
    }

    /// Takes one path for every batch, for tests and benchmarks. Start times, and shops that are
    /// beyond the vector decoder, still take the plain one.
    pub fn with_path(self, path: Path) -> Result<Self, Error> {
        if !Path::available().any(|available| available == path) {
            return Err(Error::new(format!(
                "this CPU cannot take the path {}",
                path.name()
            )));
        }
        Ok(Self {
            forced: Some(path),
            ..self
        })
    }

    #[cfg(test)]
    pub(crate) fn has_kernel(&self) -> bool {
        self.kernel.is_some()
    }

    pub fn shop(&self) -> &Shop {
        &self.shop
    }

    /// Returns the makespan and the energy of each solution, using up to `threads` threads.
    pub fn evaluate(&self, batch: Batch, threads: usize) -> Result<Vec<[f64; 2]>, Error> {
        let mut objectives = vec![[0.0; 2]; batch.rows(&self.shop)?];
        self.decode(
            batch,
            Outputs {
                objectives: &mut objectives,
                ..Outputs::default()
            },
            threads,
        )?;
        Ok(objectives)
    }

    /// Fills in `outputs`. If a gene is invalid, the error names the first such row, and `outputs`
    /// mean nothing.
    pub fn decode(&self, batch: Batch, outputs: Outputs, threads: usize) -> Result<(), Error> {
        let rows = batch.rows(self.shop())?;
        check_length("objectives", outputs.objectives.len(), rows)?;
        let request = Request {
            objectives: &Objective::pair_of(self.shop()),
            values: outputs.objectives.as_flattened_mut(),
            by_factory: outputs.by_factory.map(<[_]>::as_flattened_mut),
            used: outputs.used,
            start: outputs.start,
        };
        self.measure(batch, request, threads)
    }

    /// The same for any list of objectives, and also for partial solutions. Their orders are all
    /// equally long, and the genes of the jobs that they leave out are ignored.
    pub fn measure(&self, batch: Batch, mut request: Request, threads: usize) -> Result<(), Error> {
        let shop = self.shop();
        let rows = batch.partial_rows(shop)?;
        request.check(shop, rows)?;
        let needs = Needs::of(shop, request.objectives);
        let operations = batch.listed(shop) * shop.stages();
        let path = match request.start {
            Some(_) => Path::Plain,
            None => self.path_for(rows * shop.factories(), rows * operations),
        };
        let blocks = Blocks {
            rows,
            operations: shop.jobs() * shop.stages(),
            threads,
        };
        blocks.for_each(
            |rows| request.take(shop, rows),
            || (self.vector_worker(path), Scalar::new(shop)),
            |(vector, scalar), rows, mut request| {
                let block = batch.slice(shop, rows.clone());
                if let Some(vector) = vector
                    && vector.decode(block, &mut request, needs).is_some()
                {
                    debug_assert!(
                        scalar_agrees(shop, block, &request, needs),
                        "the vector decoder differs from the plain one"
                    );
                    return Ok(());
                }
                rows.into_iter().try_for_each(|row| {
                    let request = &mut request.take(shop, 1);
                    let outcome = scalar.decode(batch.row(shop, row), request, needs);
                    outcome.map_err(|error| error.in_row(row))
                })
            },
        )
    }

    /// The path for so many runs, with so many operations in all. Vectors pay only if there is
    /// enough work to be worth setting up, and enough of their lanes are filled.
    fn path_for(&self, runs: usize, operations: usize) -> Path {
        let has_changeovers = self.shop.rules().contains(&Rule::Changeovers);
        self.forced.unwrap_or(match (self.fastest, runs) {
            _ if operations < 100 => Path::Plain,
            (_, ..2) | (Path::Portable, ..6) => Path::Plain,
            (_, ..4) if has_changeovers => Path::Plain,
            (Path::Avx512, ..=8) => Path::Avx2,
            (fastest, _) => fastest,
        })
    }

    fn vector_worker(&self, path: Path) -> Option<Box<dyn VectorWorker + '_>> {
        let kernel = self.kernel.as_ref().filter(|_| path != Path::Plain)?;
        Some(kernel.worker(self.shop(), path))
    }
}

/// Whether the scalar decoder finds the same for a block.
fn scalar_agrees(shop: &Shop, block: Batch, found: &Request, needs: Needs) -> bool {
    let mut values = found.values.to_vec();
    let mut by_factory = found.by_factory.as_deref().map(<[_]>::to_vec);
    let mut used = found.used.as_deref().map(<[_]>::to_vec);
    let mut again = Request {
        by_factory: by_factory.as_deref_mut(),
        used: used.as_deref_mut(),
        ..Request::new(found.objectives, &mut values)
    };
    let mut scalar = Scalar::new(shop);
    let is_valid = (0..block.factory.len() / shop.jobs()).all(|row| {
        let request = &mut again.take(shop, 1);
        scalar.decode(block.row(shop, row), request, needs).is_ok()
    });
    is_valid
        && values == found.values
        && by_factory.as_deref() == found.by_factory.as_deref()
        && used.as_deref() == found.used.as_deref()
}
