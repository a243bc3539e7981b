//! From genes to objectives and schedules.

mod blocks;
mod general;
mod kernel;
mod outputs;
mod plain;

use std::sync::Arc;

use blocks::Blocks;
use kernel::VectorDecoder;
pub use outputs::Outputs;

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
        }
    }

    /// Takes one path for every batch, for tests and benchmarks. Start times, and shops with over
    /// 31 machines at one stage of a factory, still take the plain one.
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
        let (shop, rows) = (self.shop(), batch.rows(self.shop())?);
        outputs.check(shop, rows)?;
        let path = if outputs.start.is_some() {
            Path::Plain
        } else {
            self.forced.unwrap_or(self.path_for(rows))
        };
        let blocks = Blocks {
            shop,
            batch,
            outputs,
            threads,
        };
        match &self.kernel {
            Some(kernel) if path != Path::Plain => kernel.decode(path, blocks),
            _ => blocks.decode(|| (), |(), _, _| None),
        }
    }

    /// Vectors pay only if there is enough work to be worth setting up, and enough of their lanes
    /// are filled.
    fn path_for(&self, rows: usize) -> Path {
        match (self.fastest, rows * self.shop.factories()) {
            _ if rows * self.shop.jobs() * self.shop.stages() < 100 => Path::Plain,
            (_, ..2) | (Path::Portable, ..6) => Path::Plain,
            (Path::Avx512, ..=8) => Path::Avx2,
            (fastest, _) => fastest,
        }
    }
}
