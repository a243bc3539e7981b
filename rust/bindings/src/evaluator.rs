//! Decoding, mutation and sampling, a batch at a time.

use std::sync::Arc;

use dhfs_core::mutate::{Mutation, mutate};
use dhfs_core::{Batch, Objective, Path, Request, Timetables, sample};
use numpy::{PyArrayMethods, PyReadonlyArrayDyn, PyReadwriteArrayDyn};
use pyo3::create_exception;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::arrays::{
    Array, Input, MOST_NARROWED, SolutionArrays, StartsInput, entries, export, zeros,
};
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

/// The machines, levels, starts, ends, slacks and objectives.
type TimetableArrays<'py> = (
    Array<'py, i32>,
    Array<'py, i32>,
    Array<'py, f64>,
    Array<'py, f64>,
    Array<'py, f64>,
    Array<'py, f64>,
);

/// Does some work on so many operations, without the GIL unless it is brief.
fn run(
    py: Python,
    operations: usize,
    work: impl FnOnce() -> Result<(), dhfs_core::Error> + Send,
) -> PyResult<()> {
    let outcome = if operations < BRIEF {
        work()
    } else {
        py.detach(work)
    };
    outcome.map_err(gene_error)
}

/// Its methods that score give `None` if the arrays must be converted first.
#[pyclass(frozen, module = "dhfs._core")]
struct Evaluator {
    core: Arc<dhfs_core::Evaluator>,
    objectives: Vec<Objective>,
}

#[pymethods]
impl Evaluator {
    /// An evaluator of the shop's pair of objectives.
    #[new]
    #[pyo3(signature = (shop, path=None))]
    fn new(py: Python, shop: &Shop, path: Option<&str>) -> PyResult<Self> {
        let mut core = py.detach(|| dhfs_core::Evaluator::new(shop.0.clone()));
        if let Some(name) = path {
            let path = Path::available().find(|path| path.name() == name);
            let unknown = || PyValueError::new_err(format!("this CPU has no path {name:?}"));
            core = core
                .with_path(path.ok_or_else(unknown)?)
                .map_err(value_error)?;
        }
        Ok(Self {
            core: Arc::new(core),
            objectives: Objective::pair_of(&shop.0).to_vec(),
        })
    }

    /// An evaluator of other objectives, which shares this one's tables.
    fn with_objectives(&self, names: Vec<String>) -> PyResult<Self> {
        let named = |name: &String| {
            let found = Objective::ALL.iter().find(|(known, _)| known == name);
            let unknown = || PyValueError::new_err(format!("unknown objective {name}"));
            found.map(|&(_, objective)| objective).ok_or_else(unknown)
        };
        Ok(Self {
            core: self.core.clone(),
            objectives: names.iter().map(named).collect::<PyResult<_>>()?,
        })
    }

    /// The objectives. The other arrays are filled in.
    #[pyo3(signature = (
        order, factory, machine, threads, by_factory=None, used=None, start=None, partial=false
    ))]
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
        partial: bool,
    ) -> PyResult<Option<Array<'py, f64>>> {
        let (py, shop) = (order.py(), self.core.shop());
        let Some(input) = Input::read(shop, order, factory, machine, partial) else {
            return Ok(None);
        };
        let values = zeros(py, input.rows, &[self.objectives.len()]);
        let mut writable = values.try_readwrite()?;
        let request = Request {
            objectives: &self.objectives,
            values: writable.as_slice_mut()?,
            by_factory: entries(&mut by_factory)?,
            used: entries(&mut used)?,
            start: entries(&mut start)?,
        };
        let batch = input.batch();
        let operations = batch.order.len() * shop.stages();
        run(py, operations, || {
            self.core.measure(batch, request, threads)
        })?;
        Ok(Some(values))
    }

    /// The objectives of every insertion. `jobs` has one job for each row.
    fn insertions<'py>(
        &self,
        order: &Bound<'py, PyAny>,
        factory: &Bound<'py, PyAny>,
        machine: Option<&Bound<'py, PyAny>>,
        jobs: Vec<usize>,
        by_factory: bool,
        threads: usize,
    ) -> PyResult<Option<Array<'py, f64>>> {
        let (py, shop) = (order.py(), self.core.shop());
        let input = Input::read(shop, order, factory, machine, true);
        let Some(input) = input.filter(|input| input.rows.unwrap_or(1) == jobs.len()) else {
            return Ok(None);
        };
        let shape = [shop.factories(), input.listed + 1, self.objectives.len()];
        let array = zeros(py, input.rows, &shape);
        let mut writable = array.try_readwrite()?;
        let values = writable.as_slice_mut()?;
        let batch = input.batch();
        let operations = batch.order.len() * input.listed * shop.stages();
        run(py, operations, || {
            self.core.measure_insertions(
                batch,
                &jobs,
                &self.objectives,
                by_factory,
                values,
                threads,
            )
        })?;
        Ok(Some(array))
    }

    fn timetables<'py>(
        &self,
        order: &Bound<'py, PyAny>,
        factory: &Bound<'py, PyAny>,
        machine: Option<&Bound<'py, PyAny>>,
        threads: usize,
        partial: bool,
    ) -> PyResult<Option<TimetableArrays<'py>>> {
        let (py, shop) = (order.py(), self.core.shop());
        let Some(input) = Input::read(shop, order, factory, machine, partial) else {
            return Ok(None);
        };
        let shape = [shop.jobs(), shop.stages()];
        let [machine, level] = [(); 2].map(|()| zeros(py, input.rows, &shape));
        let [start, end, slack] = [(); 3].map(|()| zeros(py, input.rows, &shape));
        let values = zeros(py, input.rows, &[self.objectives.len()]);
        {
            let [mut machine, mut level] = [&machine, &level].map(|it| it.readwrite());
            let [mut start, mut end, mut slack, mut values] =
                [&start, &end, &slack, &values].map(|it| it.readwrite());
            let values = values.as_slice_mut()?;
            let tables = Timetables {
                machine: machine.as_slice_mut()?,
                level: level.as_slice_mut()?,
                start: start.as_slice_mut()?,
                end: end.as_slice_mut()?,
                slack: slack.as_slice_mut()?,
            };
            let batch = input.batch();
            run(py, tables.start.len(), || {
                self.core
                    .timetables(batch, &self.objectives, values, tables, threads)
            })?;
        }
        Ok(Some((machine, level, start, end, slack, values)))
    }

    /// The objectives of a caller's own machines and starts.
    fn measure_starts<'py>(
        &self,
        machine: &Bound<'py, PyAny>,
        start: &Bound<'py, PyAny>,
        level: Option<&Bound<'py, PyAny>>,
        strict: bool,
        threads: usize,
    ) -> PyResult<Option<Array<'py, f64>>> {
        let py = machine.py();
        let Some(input) = StartsInput::read(self.core.shop(), machine, start, level) else {
            return Ok(None);
        };
        let values = zeros(py, input.rows, &[self.objectives.len()]);
        let mut writable = values.try_readwrite()?;
        let request = Request::new(&self.objectives, writable.as_slice_mut()?);
        let starts = input.starts();
        run(py, starts.start.len(), || {
            self.core.measure_starts(starts, request, strict, threads)
        })?;
        Ok(Some(values))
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
        let shop = self.core.shop();
        export(py, shop, py.detach(|| solutions(shop)).map_err(gene_error)?)
    }
}

pub fn register(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("MUTATIONS", Mutation::ALL.map(|(name, _)| name))?;
    let objectives: Vec<_> = Objective::ALL.iter().map(|&(name, _)| name).collect();
    module.add("OBJECTIVES", objectives)?;
    module.add(
        "PATHS",
        Path::available().map(Path::name).collect::<Vec<_>>(),
    )?;
    module.add("MOST_NARROWED", MOST_NARROWED)?;
    module.add("GeneError", module.py().get_type::<GeneError>())?;
    module.add_class::<Evaluator>()
}
