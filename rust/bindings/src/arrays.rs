//! Between numpy arrays and the core's slices.

use dhfs_core::{Batch, Shop, Solutions, Starts};
use numpy::{
    Element, PyArray1, PyArrayDyn, PyArrayMethods, PyReadonlyArrayDyn, PyReadwriteArrayDyn,
    PyUntypedArrayMethods,
};
use pyo3::prelude::*;

/// The most 64-bit genes that are narrowed in one go, unless they are one solution. It bounds the
/// copy.
pub const MOST_NARROWED: usize = 1 << 18;

pub type Array<'py, T> = Bound<'py, PyArrayDyn<T>>;
pub type SolutionArrays<'py> = (Array<'py, i32>, Array<'py, i32>, Array<'py, i32>);

/// Borrows an array of this type and shape, if its memory is one aligned run in row order.
fn plain<'py, T: Element>(
    object: &Bound<'py, PyAny>,
    rows: &[usize],
    row: &[usize],
) -> Option<PyReadonlyArrayDyn<'py, T>> {
    let array = object.cast::<PyArrayDyn<T>>().ok()?;
    let fits = array.shape().split_at_checked(rows.len()) == Some((rows, row));
    (fits && array.is_c_contiguous() && array.data().is_aligned())
        .then(|| array.try_readonly().ok())?
}

enum Genes<'py> {
    Borrowed(PyReadonlyArrayDyn<'py, i32>),
    Narrowed(Vec<i32>),
}

impl<'py> Genes<'py> {
    fn read(object: &Bound<'py, PyAny>, rows: &[usize], row: &[usize]) -> Option<Self> {
        if let Some(array) = plain(object, rows, row) {
            return Some(Self::Borrowed(array));
        }
        let wide = plain::<i64>(object, rows, row)
            .filter(|wide| wide.len() <= MOST_NARROWED.max(row.iter().product()))?;
        // Clamping keeps a gene that is out of range out of range.
        let narrow = |&gene: &i64| gene.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
        Some(Self::Narrowed(
            wide.as_slice().ok()?.iter().map(narrow).collect(),
        ))
    }

    fn as_slice(&self) -> &[i32] {
        match self {
            Self::Borrowed(array) => array.as_slice().unwrap_or_default(),
            Self::Narrowed(genes) => genes,
        }
    }
}

/// The three arrays of one solution or of a batch.
pub struct Input<'py> {
    /// `None` for one solution without a leading axis.
    pub rows: Option<usize>,
    /// How many jobs each order has.
    pub listed: usize,
    order: Genes<'py>,
    factory: Genes<'py>,
    machine: Option<Genes<'py>>,
}

impl<'py> Input<'py> {
    /// `None` unless all are contiguous arrays of int32 or int64 with the right shapes. Python
    /// deals with the rest. Only a partial solution's order may leave jobs out.
    pub fn read(
        shop: &Shop,
        order: &Bound<'py, PyAny>,
        factory: &Bound<'py, PyAny>,
        machine: Option<&Bound<'py, PyAny>>,
        is_partial: bool,
    ) -> Option<Self> {
        let (rows, listed) = match *order.cast::<numpy::PyUntypedArray>().ok()?.shape() {
            [rows, listed] => (Some(rows), listed),
            [listed] => (None, listed),
            _ => return None,
        };
        if listed > shop.jobs() || listed < shop.jobs() && !is_partial {
            return None;
        }
        let machine = match machine {
            Some(machine) => Some(Genes::read(
                machine,
                rows.as_slice(),
                &[shop.jobs(), shop.stages()],
            )?),
            None => None,
        };
        Some(Self {
            rows,
            listed,
            order: Genes::read(order, rows.as_slice(), &[listed])?,
            factory: Genes::read(factory, rows.as_slice(), &[shop.jobs()])?,
            machine,
        })
    }

    pub fn batch(&self) -> Batch<'_> {
        let machine = self.machine.as_ref().map(Genes::as_slice);
        Batch {
            order: self.order.as_slice(),
            factory: self.factory.as_slice(),
            machine,
        }
    }
}

/// The machines, starts and levels of one timetable or of a batch.
pub struct StartsInput<'py> {
    /// `None` for one timetable without a leading axis.
    pub rows: Option<usize>,
    machine: Genes<'py>,
    start: PyReadonlyArrayDyn<'py, f64>,
    level: Option<Genes<'py>>,
}

impl<'py> StartsInput<'py> {
    /// `None` unless all are contiguous arrays of the usual types, with the right shapes.
    pub fn read(
        shop: &Shop,
        machine: &Bound<'py, PyAny>,
        start: &Bound<'py, PyAny>,
        level: Option<&Bound<'py, PyAny>>,
    ) -> Option<Self> {
        let rows = match *machine.cast::<numpy::PyUntypedArray>().ok()?.shape() {
            [rows, _, _] => Some(rows),
            _ => None,
        };
        let row = [shop.jobs(), shop.stages()];
        let level = match level {
            Some(level) => Some(Genes::read(level, rows.as_slice(), &row)?),
            None => None,
        };
        Some(Self {
            rows,
            machine: Genes::read(machine, rows.as_slice(), &row)?,
            start: plain(start, rows.as_slice(), &row)?,
            level,
        })
    }

    pub fn starts(&self) -> Starts<'_> {
        Starts {
            machine: self.machine.as_slice(),
            level: self.level.as_ref().map(Genes::as_slice),
            start: self.start.as_slice().unwrap_or_default(),
        }
    }
}

/// A new array with a leading axis of `rows`, if there is one, before the other axes.
pub fn zeros<'py, T: Element>(
    py: Python<'py>,
    rows: Option<usize>,
    row: &[usize],
) -> Array<'py, T> {
    match rows {
        Some(rows) => PyArrayDyn::zeros(py, [&[rows], row].concat(), false),
        None => PyArrayDyn::zeros(py, row, false),
    }
}

/// The entries of an array that may be left out.
pub fn entries<'a, T: Element>(
    array: &'a mut Option<PyReadwriteArrayDyn<T>>,
) -> PyResult<Option<&'a mut [T]>> {
    Ok(array.as_mut().map(|it| it.as_slice_mut()).transpose()?)
}

/// Hands the vectors to numpy, uncopied.
pub fn export<'py>(
    py: Python<'py>,
    shop: &Shop,
    solutions: Solutions,
) -> PyResult<SolutionArrays<'py>> {
    let shape = [
        solutions.order.len() / shop.jobs(),
        shop.jobs(),
        shop.stages(),
    ];
    let shaped = |genes, axes: usize| PyArray1::from_vec(py, genes).reshape(&shape[..axes]);
    Ok((
        shaped(solutions.order, 2)?,
        shaped(solutions.factory, 2)?,
        shaped(solutions.machine, 3)?,
    ))
}
