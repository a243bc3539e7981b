"""Building a linear program for HiGHS, a block at a time."""

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhfs.model.shop import Floats

# A solve takes at most this many iterations, times the rows. That is about half a second, by a
# count that repeats.
_MOST_WORK = 25_000_000


def row_duals(highs: highspy.Highs, seconds: float) -> Floats:
    """Solve from the last basis.

    What comes back from a solve that is cut short is not the best, or is empty.
    """
    highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
    highs.setOptionValue("simplex_iteration_limit", _MOST_WORK // max(highs.getNumRow(), 1))
    highs.run()
    return np.array(highs.getSolution().row_dual)


class Matrix:
    """Minimises over variables that are not negative. No entry may be made twice."""

    def __init__(self) -> None:
        self._costs_and_limits: list[Floats] = []
        self._row_limits: list[Floats] = []
        self._entries: list[list[NDArray[np.generic]]] = []
        self._columns = self._rows = 0

    def add_columns(self, costs: ArrayLike, *, most: ArrayLike = np.inf) -> NDArray[np.intp]:
        self._costs_and_limits.append(np.array(np.broadcast_arrays(costs, most), dtype=np.float64))
        first, self._columns = self._columns, self._columns + np.size(costs)
        return np.arange(first, self._columns)

    def add_rows(
        self, count: int, *, least: ArrayLike = 0, most: ArrayLike = 0
    ) -> NDArray[np.intp]:
        self._row_limits.append(
            np.array([np.broadcast_to(limit, count) for limit in (least, most)], dtype=np.float64)
        )
        self._rows += count
        return np.arange(self._rows - count, self._rows)

    def enter(self, rows: ArrayLike, columns: ArrayLike, values: ArrayLike) -> None:
        self._entries.append([part.ravel() for part in np.broadcast_arrays(rows, columns, values)])

    def solver(self) -> highspy.Highs:
        rows, columns, values = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        by_column = np.argsort(columns, kind="stable")
        costs, most = np.concatenate(self._costs_and_limits, axis=1)
        program = highspy.HighsLp()
        program.num_col_, program.num_row_ = self._columns, self._rows
        program.col_cost_, program.col_lower_, program.col_upper_ = (
            costs.clip(-1e9, 1e9),
            np.zeros(self._columns),
            most,
        )
        program.row_lower_, program.row_upper_ = np.concatenate(self._row_limits, axis=1)
        program.a_matrix_.start_ = np.searchsorted(columns[by_column], np.arange(self._columns + 1))
        program.a_matrix_.index_, program.a_matrix_.value_ = (
            rows[by_column],
            values[by_column].clip(-1e9, 1e9),
        )
        highs = highspy.Highs()  # type: ignore[no-untyped-call]
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.passModel(program)
        return highs
