"""The selection of NSGA-II (Deb et al., IEEE Transactions on Evolutionary Computation
6(2), 2002).
"""

import numpy as np

from dhfs.model.shop import Floats
from dhfs.operators.population import Indices
from dhfs.operators.selection import Selection
from dhfs.operators.selection.fronts import ranks, tournament


class CrowdingSelection(Selection):
    """The lower front wins. Within a front, the larger crowding distance does."""

    def _begin(self, objectives: Floats) -> None:
        self._rank = ranks(objectives)
        self._distance = crowding_distance(objectives, self._rank)

    def mate(self) -> Indices:
        return tournament(self._rank, self._distance, self.size, self.rng)

    def survive(self, objectives: Floats, share_spent: float) -> Indices:
        rank = ranks(objectives)
        distance = crowding_distance(objectives, rank)
        rows = np.sort(np.lexsort((-distance, rank))[: self.size])
        self._rank, self._distance = rank[rows], distance[rows]
        return rows


def crowding_distance(objectives: Floats, rank: Indices) -> Floats:
    """Sum, over the objectives, the gap between a point's neighbours as a share of its front's
    range.

    The ends of each front get infinity.
    """
    distance = np.zeros(len(rank))
    sizes = np.bincount(rank)
    last = sizes.cumsum() - 1
    first = last - sizes + 1
    for objective in objectives.T:
        rows = np.lexsort((objective, rank))
        values = objective[rows]
        span = values[last] - values[first]
        gap = np.zeros(len(rows))
        gap[1:-1] = values[2:] - values[:-2]
        gap /= np.where(span > 0, span, 1).repeat(sizes)
        gap[first] = gap[last] = np.inf
        distance[rows] += gap
    return distance
