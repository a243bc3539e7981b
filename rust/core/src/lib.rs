//! Decoding, mutation and local search for distributed hybrid flow shops.

mod error;
pub mod search;
pub mod shop;

pub use error::Error;
pub use shop::{IdleRule, Machine, Shop, Tables};
