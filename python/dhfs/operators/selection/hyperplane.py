"""The selection of hpaEA (Chen et al., IEEE Transactions on Cybernetics 50(7), 2020), for two
objectives.
"""

import numpy as np

from dhfs.model.shop import Flags, Floats
from dhfs.operators.population import Indices
from dhfs.operators.selection import Selection
from dhfs.operators.selection.fronts import critical_rank, normalise, ranks

# From this share of the budget on, stretches of the front that have no member get one.
LATE = 0.8
# Normalising rounds, which must not lift a point off the line that it lies on.
ON_THE_LINE = 1e-12


class HyperplaneSelection(Selection):
    """Prominent solutions survive and always mate.

    Reference vectors and angles keep the rest spread out.

    Attributes
    ----------
    prominent
        Rows of the current population.
    worst
        The corner of the box that survivors must lie in. It only shrinks.
    """

    def _begin(self, objectives: Floats) -> None:
        self.members = len(objectives)
        self.prominent: Indices = np.arange(0)
        self.worst = np.full(2, np.inf)
        weight = np.linspace(0, 1, self.size)
        self._vectors = np.arctan2(np.maximum(weight, 1e-6), np.maximum(1 - weight, 1e-6))

    def mate(self) -> Indices:
        drawn = self.rng.integers(self.members, size=self.size - len(self.prominent))
        return self.rng.permutation(np.concatenate([self.prominent, drawn]))

    def survive(self, objectives: Floats, share_spent: float) -> Indices:
        rows = self._within_box(objectives, _distinct(objectives))
        rank = ranks(objectives[rows])
        critical = critical_rank(rank, self.size)
        rows, rank = rows[rank <= critical], rank[rank <= critical]
        if len(rows) <= self.size:
            prominent, chosen = rank == 0, np.ones(len(rows), dtype=bool)
        elif critical > 0:
            prominent = rank < critical
            chosen = angle_fill(
                _angles(normalise(objectives[rows])), prominent, ~prominent, self.size
            )
        else:
            prominent, chosen = self._thin(normalise(objectives[rows]), late=share_spent > LATE)
        self.members = int(np.count_nonzero(chosen))
        self.prominent = np.flatnonzero(prominent[chosen])
        return rows[chosen]

    def _within_box(self, objectives: Floats, rows: Indices) -> Indices:
        """Drop the rows beyond the worst point, unless fewer than two would remain, and move it in
        to the rest.
        """
        inside = rows[
            (objectives[rows, 0] <= self.worst[0]) & (objectives[rows, 1] <= self.worst[1])
        ]
        rows = inside if len(inside) >= 2 else rows
        self.worst = np.minimum(self.worst, objectives[rows].max(axis=0))
        return rows

    def _thin(self, front: Floats, *, late: bool) -> tuple[Flags, Flags]:
        """Choose from one front that is too large.

        Return which points are prominent, and which are chosen.
        """
        angle, prominent = _angles(front), is_prominent(front)
        ends = (front[:, 0] == 0) | (front[:, 1] == 0)
        # Each claim is met in turn. The one that does not fit is thinned by angle, so `size` is
        # never exceeded.
        chosen = angle_fill(angle, ends, prominent, self.size)
        chosen = angle_fill(angle, chosen, _nearest_to_vectors(angle, self._vectors), self.size)
        if late:
            for objective in front.T:
                chosen = angle_fill(
                    angle, chosen, _first_in_bare_bins(objective, chosen, self.size // 3), self.size
                )
        return prominent, angle_fill(angle, chosen, ~chosen, self.size)


class UnboxedSelection(HyperplaneSelection):
    """The same without the worst point, so that the front can grow at both ends."""

    def _within_box(self, objectives: Floats, rows: Indices) -> Indices:
        return rows


def is_prominent(front: Floats) -> Flags:
    """Whether each point of a normalised front lies on or below the line through its two
    neighbours.
    """
    rows = np.argsort(front[:, 0])
    step = np.diff(front[rows], axis=0)
    before, after = step[:-1], step[1:]
    prominent = np.zeros(len(front), dtype=bool)
    turn = before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0]
    prominent[rows[1:-1]] = turn >= -ON_THE_LINE * np.hypot(*(before + after).T)
    return prominent


def angle_fill(angle: Floats, chosen: Flags, candidates: Flags, size: int) -> Flags:
    """Add candidates until `size` are chosen, each time the one at the widest angle from all chosen
    so far.
    """
    if np.count_nonzero(chosen | candidates) <= size:
        return chosen | candidates
    rows = np.flatnonzero(candidates & ~chosen)
    open_angle = angle[rows]
    gap = np.abs(open_angle[:, None] - angle[chosen]).min(axis=1)
    chosen = chosen.copy()
    for _ in range(size - np.count_nonzero(chosen)):
        widest = gap.argmax()
        chosen[rows[widest]] = True
        np.minimum(gap, np.abs(open_angle - open_angle[widest]), out=gap)
        gap[widest] = -1
    return chosen


def _angles(points: Floats) -> Floats:
    # In a plane, the angle between two vectors is the difference of their angles to one axis.
    angle: Floats = np.arctan2(points[:, 1], points[:, 0])
    return angle


def _distinct(objectives: Floats) -> Indices:
    """Return the first row with each pair of values, in the order listed."""
    rows = np.lexsort(objectives.T)
    makespan, energy = objectives[rows].T
    is_first = np.ones(len(rows), dtype=bool)
    is_first[1:] = (makespan[1:] != makespan[:-1]) | (energy[1:] != energy[:-1])
    return np.sort(rows[is_first])


def _nearest_to_vectors(angle: Floats, vectors: Floats) -> Flags:
    """Attach each point to its nearest reference vector, and mark the nearest point of
    each vector.
    """
    vector = np.searchsorted((vectors[1:] + vectors[:-1]) / 2, angle)
    rows = np.lexsort((np.abs(angle - vectors[vector]), vector))
    nearest = np.zeros(len(angle), dtype=bool)
    nearest[rows[np.diff(vector[rows], prepend=-1) > 0]] = True
    return nearest


def _first_in_bare_bins(objective: Floats, chosen: Flags, bins: int) -> Flags:
    """Cut one objective into bins.

    Mark the first point of the lowest, and of each that holds no chosen one.
    """
    labels, first, member_of = np.unique(
        np.ceil((objective + 1e-5) * bins), return_index=True, return_inverse=True
    )
    marked = np.zeros(len(objective), dtype=bool)
    marked[first[(np.bincount(member_of, chosen) == 0) | (labels == 1)]] = True
    return marked
