//! Decoding, mutation and local search for distributed hybrid flow shops.

mod decode;
mod encoding;
mod error;
pub mod mutate;
pub mod sample;
pub mod search;
pub mod shop;
pub mod threads;

pub use decode::{Evaluator, Outputs, Path};
pub use encoding::{AUTO, Batch, Solutions};
pub use error::Error;
pub use shop::{IdleRule, Machine, Shop, Tables};
