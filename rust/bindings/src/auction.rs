//! The bound from prices that vary over time.

use dhfs_core::auction::{self, Pace};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::shop::Shop;
use crate::value_error;

#[pyclass(module = "dhfs._core")]
pub struct Auction(auction::Auction);

#[pymethods]
impl Auction {
    #[new]
    fn new(
        shop: &Shop,
        standby: PyReadonlyArray1<f64>,
        prices: PyReadonlyArray1<f64>,
        slots: usize,
        parts: usize,
    ) -> PyResult<Self> {
        auction::Auction::new(&shop.0, standby.as_slice()?, prices.as_slice()?, slots, parts)
            .map(Self)
            .map_err(value_error)
    }

    fn bid(&mut self, py: Python, deadline: f64, rounds: u32, step: f32, weight: f32) -> PyResult<()> {
        py.detach(|| self.0.bid(deadline, rounds, Pace { step, weight })).map_err(value_error)
    }

    fn bound(&mut self, py: Python, deadline: f64) -> f64 {
        py.detach(|| self.0.bound(deadline))
    }
}
