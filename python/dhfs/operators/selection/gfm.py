"""The selection of GFM-MOEA (Tian et al., IEEE Transactions on Cybernetics 50(3), 2020).

It departs from the published one in two ways: objectives are normalised, as energy would otherwise
govern every distance, and points are projected on the model by Newton's method.
"""

import numpy as np

from dhfs.model.shop import Flags, Floats
from dhfs.operators.population import Indices
from dhfs.operators.selection import Selection
from dhfs.operators.selection.front_model import FrontModel
from dhfs.operators.selection.fronts import critical_rank, ranks, squared_distances, tournament

CONVERGENCE_WEIGHT = 0.2
FITS_IN_A_RUN = 10


class FrontModelSelection(Selection):
    """Points are projected on a model of the front, and judged by their lead on it and their room
    along it.
    """

    def _begin(self, objectives: Floats) -> None:
        self.model = FrontModel()
        self._fits = 0
        self._ideal = objectives.min(axis=0)
        self._rank = ranks(objectives)
        everyone = np.ones(len(objectives), dtype=bool)
        _, self._fitness = self._thin(
            (objectives - self._ideal) / self._span(objectives), ~everyone, len(objectives)
        )

    def mate(self) -> Indices:
        return tournament(self._rank, self._fitness, self.size, self.rng)

    def survive(self, objectives: Floats, share_spent: float) -> Indices:
        self._ideal = np.minimum(self._ideal, objectives.min(axis=0))
        rank = ranks(objectives)
        critical = critical_rank(rank, self.size)
        rows = np.flatnonzero(rank <= critical)
        points = (objectives - self._ideal) / self._span(objectives[rows])
        if (due := int(share_spent * FITS_IN_A_RUN)) > self._fits:
            self.model, self._fits = FrontModel.fit(points[np.flatnonzero(self._rank == 0)]), due

        points, rank = points[rows], rank[rows]
        removable = rank == critical
        best = np.flatnonzero(rank == 0)
        # In a plane, the distance from one axis is the other coordinate.
        removable[best[points[best].argmin(axis=0)]] = False
        kept, fitness = self._thin(points, removable, self.size)
        self._rank, self._fitness = rank[kept], fitness[kept]
        return rows[kept]

    def _span(self, objectives: Floats) -> Floats:
        span = objectives.max(axis=0) - self._ideal
        return np.where(span > 0, span, 1.0)

    def _thin(self, points: Floats, removable: Flags, size: int) -> tuple[Flags, Floats]:
        """Remove the least fit, one at a time.

        Return who is left, and their fitness among themselves.
        """
        factor = self.model.stretch(points)
        lead = CONVERGENCE_WEIGHT * (factor - 1) * np.hypot(*points.T)
        kept = np.ones(len(points), dtype=bool)
        if len(points) < 3:
            return kept, lead
        squared = squared_distances(points * factor[:, None])
        fitness, reach = np.empty((2, len(points)))

        def rate(rows: Indices) -> None:
            nearest = np.partition(squared[rows], 1, axis=1)
            room = np.sqrt(nearest[:, 0]) + 0.1 * np.sqrt(nearest[:, 1])
            fitness[rows], reach[rows] = lead[rows] + (1 - CONVERGENCE_WEIGHT) * room, nearest[:, 1]

        rate(np.arange(len(points)))
        penalty = np.where(removable, 0, np.inf)
        for _ in range(len(points) - size):
            loser = (fitness + penalty).argmin()
            kept[loser], penalty[loser], reach[loser] = False, np.inf, -1
            # Only those who had the loser among their two nearest gain room.
            neighbours = (squared[:, loser] <= reach).nonzero()[0]
            squared[:, loser] = np.inf
            rate(neighbours)
        return kept, fitness
