"""Dominance, ranks and tournaments, which the kinds of selection share.

All objectives are minimised.
"""

import moocore
import numpy as np

from dhfs.model.shop import Flags, Floats
from dhfs.operators.population import Indices


def dominates(one: Floats, other: Floats) -> Flags:
    """Row by row: whether `one` is no worse in both objectives, and better in at least one."""
    no_worse, better = one <= other, one < other
    return no_worse[:, 0] & no_worse[:, 1] & (better[:, 0] | better[:, 1])


def ranks(objectives: Floats) -> Indices:
    """Return the front of each point, counted from 0. Equal points share one."""
    return np.asarray(moocore.pareto_rank(objectives), dtype=np.intp)


def critical_rank(rank: Indices, size: int) -> int:
    """Return the last front that is needed to fill `size` places."""
    return int(np.sort(rank)[min(size, len(rank)) - 1])


def normalise(objectives: Floats) -> Floats:
    """Scale each objective to run from 0 to 1. One that does not vary becomes 0."""
    shifted = objectives - objectives.min(axis=0)
    span = shifted.max(axis=0)
    scaled: Floats = shifted / np.where(span > 0, span, 1)
    return scaled


def squared_distances(points: Floats) -> Floats:
    """(points, points), with infinity on the diagonal: a point is not its own neighbour."""
    one, two = np.ascontiguousarray(points.T)
    across: Floats = one[:, None] - one
    up = two[:, None] - two
    across *= across
    up *= up
    across += up
    np.fill_diagonal(across, np.inf)
    return across


def tournament(rank: Indices, merit: Floats, size: int, rng: np.random.Generator) -> Indices:
    """Hold binary tournaments: the lower rank wins, then the higher merit, then the first drawn."""
    one, two = rng.integers(len(rank), size=(2, size))
    second_wins = (rank[two] < rank[one]) | ((rank[two] == rank[one]) & (merit[two] > merit[one]))
    winners: Indices = np.where(second_wins, two, one)
    return winners
