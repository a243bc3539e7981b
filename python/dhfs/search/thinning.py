"""Cutting a front down to a given number of points."""

import heapq
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from dhfs.model.rounding import TOLERANCE
from dhfs.model.shop import Floats

# So many points in a line, each within this share of the time of the next, are near twins.
_TWINS = 4
_NEAR = 0.02
# A point lies on a line if it is this near it, as a share of its neighbours' difference in
# consumption.
_STRAIGHT = 1e-6


def corners(front: Floats, *, cover: Floats) -> NDArray[np.intp]:
    """A sorted front without the near twins on its straight stretches, where waiting buys a saving
    continuously.
    """
    (time, consumption), is_kept = front.T, np.ones(len(front), dtype=bool)
    saved = consumption[:-2] - consumption[2:]
    on_line = consumption[:-2] - saved * (time[1:-1] - time[:-2]) / (time[2:] - time[:-2])
    is_straight = np.abs(consumption[1:-1] - on_line) <= _STRAIGHT * saved
    ends = np.flatnonzero(np.concatenate([[True], ~is_straight, [True]])[: len(front)]).tolist()
    for first, last in pairwise(ends):
        if last - first > _TWINS and time[last] - time[first] < _NEAR * time[first] * (
            last - first
        ):
            is_kept[first + 1 : last] = False
    is_kept[list(_covering(front, cover))] = True
    return np.flatnonzero(is_kept)


def thin(front: Floats, size: int, *, cover: Floats | None = None) -> NDArray[np.intp]:
    """Choose `size` points of a sorted front, with both its ends, by dropping the one that is
    missed least.

    A point is missed by the hypervolume that it alone dominates. The cost is O(n log n).

    Parameters
    ----------
    cover
        An earlier front that `front` dominates. Points that still dominate it are the last to go.
    """
    points = len(front)
    if points <= size:
        return np.arange(points)
    makespan, energy = front.T.tolist()
    needed = set() if cover is None else _covering(front, cover)
    left, right = list(range(-1, points - 1)), list(range(1, points + 1))

    def loss(point: int) -> tuple[bool, float, int]:
        area = (makespan[right[point]] - makespan[point]) * (energy[left[point]] - energy[point])
        return point in needed, area, point

    kept = np.ones(points, dtype=bool)
    queue = [loss(point) for point in range(1, points - 1)]
    heapq.heapify(queue)
    while points > size:
        entry = heapq.heappop(queue)
        point = entry[-1]
        # A loss only grows as neighbours go, so a stale entry is simply queued again.
        if loss(point) != entry:
            heapq.heappush(queue, loss(point))
            continue
        right[left[point]], left[right[point]] = right[point], left[point]
        kept[point] = False
        points -= 1
    return np.flatnonzero(kept)


def _covering(front: Floats, earlier: Floats) -> set[int]:
    """The fewest points of `front` that, with its two ends, dominate every point of `earlier`."""
    limits = earlier[np.argsort(earlier[:, 0])]
    limits = limits + np.abs(limits) * TOLERANCE
    firsts = np.searchsorted(-front[:, 1], -limits[:, 1])
    lasts = np.searchsorted(front[:, 0], limits[:, 0], side="right") - 1
    chosen = [0]
    for first, last in zip(firsts.tolist(), lasts.tolist(), strict=True):
        if chosen[-1] < first:
            chosen.append(last)
    return set(chosen)
