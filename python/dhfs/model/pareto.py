"""The Pareto filter. Both objectives are minimised."""

import numpy as np
from numpy.typing import NDArray

from dhfs import _core
from dhfs.model.shop import Floats

ROUNDING = _core.ROUNDING
"""Sums that differ by this much, relatively, differ only by the order of adding."""


def best_of(objectives: Floats, makespans: Floats, cap: float = np.inf) -> NDArray[np.intp]:
    """As `non_dominated`, among the rows that end by the `cap`, or else soonest.

    A tie goes to the sooner end.
    """
    rows = np.flatnonzero(makespans <= max(cap * (1 + ROUNDING), makespans.min()))
    rows = rows[np.argsort(makespans[rows], kind="stable")]
    return rows[non_dominated(objectives[rows])]


def non_dominated(objectives: Floats) -> NDArray[np.intp]:
    """The rows of (points, 2) that no other is as good as, by rising first objective.

    Of equal ones, the earliest.
    """
    rows = np.lexsort(objectives.T[::-1])
    least = np.minimum.accumulate(objectives[rows, 1])[:-1]
    rows = np.append(rows[:1], rows[1:][objectives[rows[1:], 1] < least - ROUNDING * np.abs(least)])
    following = objectives[rows[1:], 0]
    return np.append(
        rows[:-1][objectives[rows[:-1], 0] < following - ROUNDING * np.abs(following)], rows[-1:]
    )


def covered(points: Floats, *, by: Floats) -> NDArray[np.bool_]:
    """For each of (points, 2), whether a point of the sorted front `by` is as good in both."""
    lenient = points + ROUNDING * np.abs(points)
    as_fast = by[:, 0].searchsorted(lenient[:, 0], side="right")
    is_covered: NDArray[np.bool_] = np.append(np.inf, by[:, 1])[as_fast] <= lenient[:, 1]
    return is_covered
