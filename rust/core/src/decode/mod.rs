//! From genes to objectives and schedules.

mod outputs;
mod plain;
mod totals;

use std::sync::Arc;

pub use outputs::Outputs;

use crate::{Batch, Error, Shop};

/// Decodes solutions of one shop. It may be shared between threads.
pub struct Evaluator {
    shop: Arc<Shop>,
}

impl Evaluator {
    pub fn new(shop: impl Into<Arc<Shop>>) -> Self {
        Self { shop: shop.into() }
    }

    pub fn shop(&self) -> &Shop {
        &self.shop
    }

    pub fn decode(&self, batch: Batch, mut outputs: Outputs, _threads: usize) -> Result<(), Error> {
        let (shop, rows) = (self.shop(), batch.rows(self.shop())?);
        outputs.check(shop, rows)?;
        (0..rows).try_for_each(|row| {
            plain::decode(shop, batch.row(shop, row), &mut outputs.take(shop, 1)).map_err(|error| error.in_row(row))
        })
    }
}
