//! Decoding, mutation and local search for distributed hybrid flow shops.
//!
//! The crate knows no Python. Describe a [`Shop`], give it to an [`Evaluator`], and pass solutions
//! as a [`Batch`] of flat slices. [`sample`] and [`mutate`] make solutions; `examples/descent.rs`
//! is a whole search built from them.
//!
//! ```
//! use dhfs_core::{Batch, Evaluator, Machine, Shop, Tables};
//!
//! // One factory with a machine at each of two stages, and two jobs. Tables have a row a job.
//! let shop = Shop::new(Tables {
//!     stages: 2,
//!     machines: vec![
//!         Machine { stage: 0, ..Machine::default() },
//!         Machine { stage: 1, ..Machine::default() },
//!     ],
//!     release: vec![0.0; 2],
//!     visits: vec![true; 4],
//!     duration: vec![3.0, 2.0, 1.0, 4.0],
//!     energy: vec![30.0, 10.0, 10.0, 20.0],
//!     ..Tables::default()
//! })?;
//!
//! // Both orders of the jobs, with the machines left to the decoder, on one thread.
//! let batch = Batch { order: &[0, 1, 1, 0], factory: &[0; 4], machine: None };
//! assert_eq!(Evaluator::new(shop).evaluate(batch, 1)?, [[9.0, 70.0], [7.0, 70.0]]);
//! # Ok::<(), dhfs_core::Error>(())
//! ```

// Hidden modules are for the bindings alone.
#[doc(hidden)]
pub mod bounds;
mod decode;
mod encoding;
mod error;
pub mod mutate;
#[doc(hidden)]
pub mod pareto;
mod path;
pub mod sample;
#[doc(hidden)]
pub mod schedule;
#[doc(hidden)]
pub mod search;
pub mod shop;
mod simd;
#[doc(hidden)]
pub mod threads;
#[doc(hidden)]
pub mod timing;

pub use decode::{Evaluator, Objective, Outputs, Request};
#[doc(hidden)]
pub use decode::{Starts, Timetables};
pub use encoding::{AUTO, Batch, Solutions};
pub use error::Error;
pub use shop::{IdleRule, Machine, Shop, Tables};
pub use simd::Path;
