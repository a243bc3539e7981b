//! Decoding, mutation and sampling, a batch at a time.

use dhfs_core::mutate::{Mutation, mutate};
use dhfs_core::{Batch, Outputs, Path, sample};
use numpy::{PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::create_exception;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{Array, Input, MOST_NARROWED, SolutionArrays, export};
use crate::shop::Shop;
use crate::value_error;

create_exception!(
    dhfs._core,
    GeneError,
    PyValueError,
    "Invalid genes. Its arguments are the cause, the row and the job."
);

/// Below this many operations, letting go of the GIL and waiting to get it back costs more than the
/// work.
const BRIEF: usize = 256;

type Genes<'py> = PyReadonlyArrayDyn<'py, i32>;

pub fn gene_error(error: dhfs_core::Error) -> PyErr {
    GeneError::new_err((error.cause().to_owned(), error.row(), error.job()))
}

fn batch<'a>((order, factory, machine): &'a (Genes, Genes, Genes)) -> PyResult<Batch<'a>> {
    Ok(Batch {
        order: order.as_slice()?,
        factory: factory.as_slice()?,
        machine: Some(machine.as_slice()?),
    })
}

#[pyclass(frozen, module = "dhfs._core")]
struct Evaluator(dhfs_core::Evaluator);

#[pymethods]
impl Evaluator {
    #[new]
    #[pyo3(signature = (shop, path=None))]
    fn new(py: Python, shop: &Shop, path: Option<&str>) -> PyResult<Self> {
        let evaluator = py.detach(|| dhfs_core::Evaluator::new(shop.0.clone()));
        let Some(name) = path else {
            return Ok(Self(evaluator));
        };
        let path = Path::available().find(|path| path.name() == name);
        let path =
            path.ok_or_else(|| PyValueError::new_err(format!("this CPU has no path {name:?}")))?;
        evaluator.with_path(path).map(Self).map_err(value_error)
    }

    /// The objectives, or `None` if the arrays must be converted first. The other arrays are filled
    /// in.
    #[pyo3(signature = (order, factory, machine, threads, by_factory=None, used=None, start=None))]
    #[allow(
        clippy::too_many_arguments,
        reason = "three inputs and three optional outputs"
    )]
    fn decode<'py>(
        &self,
        order: &Bound<'py, PyAny>,
        factory: &Bound<'py, PyAny>,
        machine: Option<&Bound<'py, PyAny>>,
        threads: usize,
        mut by_factory: Option<PyReadwriteArrayDyn<f64>>,
        mut used: Option<PyReadwriteArrayDyn<i32>>,
        mut start: Option<PyReadwriteArrayDyn<f64>>,
    ) -> PyResult<Option<Array<'py, f64>>> {
        let (py, shop) = (order.py(), self.0.shop());
        let Some(input) = Input::read(shop, order, factory, machine) else {
            return Ok(None);
        };
        let shape = [input.rows.unwrap_or(1), 2];
        let objectives = PyArrayDyn::zeros(py, &shape[usize::from(input.rows.is_none())..], false);
        let mut writable = objectives.try_readwrite()?;
        let by_factory = by_factory
            .as_mut()
            .map(|array| array.as_slice_mut())
            .transpose()?;
        let outputs = Outputs {
            objectives: writable.as_slice_mut()?.as_chunks_mut().0,
            by_factory: by_factory.map(|figures| figures.as_chunks_mut().0),
            used: used
                .as_mut()
                .map(|array| array.as_slice_mut())
                .transpose()?,
            start: start
                .as_mut()
                .map(|array| array.as_slice_mut())
                .transpose()?,
        };
        let batch = input.batch();
        let decode = || self.0.decode(batch, outputs, threads);
        if batch.order.len() * shop.stages() < BRIEF {
            decode()
        } else {
            py.detach(decode)
        }
        .map_err(gene_error)?;
        Ok(Some(objectives))
    }

    fn mutate<'py>(
        &self,
        py: Python<'py>,
        solutions: (Genes, Genes, Genes),
        by_factory: PyReadonlyArrayDyn<f64>,
        used: Genes,
        kinds: Genes,
        seed: u64,
    ) -> PyResult<SolutionArrays<'py>> {
        let named = |&kind: &i32| {
            Mutation::ALL
                .get(kind as usize)
                .map(|&(_, mutation)| mutation)
        };
        let moves: Option<Vec<_>> = kinds.as_slice()?.iter().map(named).collect();
        let moves =
            moves.ok_or_else(|| PyValueError::new_err("a kind of mutation is out of range"))?;
        let (batch, by_factory, used) = (
            batch(&solutions)?,
            by_factory.as_slice()?.as_chunks().0,
            used.as_slice()?,
        );
        self.make(py, |shop| {
            mutate(shop, batch, by_factory, used, &moves, seed)
        })
    }

    fn random<'py>(
        &self,
        py: Python<'py>,
        rows: usize,
        pinned: f64,
        seed: u64,
    ) -> PyResult<SolutionArrays<'py>> {
        self.make(py, |shop| sample::random(shop, rows, pinned, seed))
    }

    fn repair<'py>(
        &self,
        py: Python<'py>,
        solutions: (Genes, Genes, Genes),
        seed: u64,
    ) -> PyResult<SolutionArrays<'py>> {
        let batch = batch(&solutions)?;
        self.make(py, |shop| sample::repair(shop, batch, seed))
    }

    fn read_keys<'py>(
        &self,
        keys: PyReadonlyArrayDyn<'py, f64>,
        with_machines: bool,
    ) -> PyResult<SolutionArrays<'py>> {
        let (py, keys) = (keys.py(), keys.as_slice()?);
        self.make(py, |shop| sample::from_keys(shop, keys, with_machines))
    }
}

impl Evaluator {
    fn make<'py>(
        &self,
        py: Python<'py>,
        solutions: impl FnOnce(&dhfs_core::Shop) -> Result<dhfs_core::Solutions, dhfs_core::Error>
        + Send,
    ) -> PyResult<SolutionArrays<'py>> {
        let shop = self.0.shop();
        export(py, shop, py.detach(|| solutions(shop)).map_err(gene_error)?)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MUTATIONS", Mutation::ALL.map(|(name, _)| name))?;
    module.add(
        "PATHS",
        Path::available().map(Path::name).collect::<Vec<_>>(),
    )?;
    module.add("MOST_NARROWED", MOST_NARROWED)?;
    module.add("GeneError", module.py().get_type::<GeneError>())?;
    module.add_class::<Evaluator>()
}
