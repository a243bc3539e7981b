"""A first front from balanced plans. On a large plant it is most of the answer."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dhfs.algorithms.memetic.balance import Balancer
from dhfs.algorithms.memetic.tasks import SearchModel
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.bounds.lower_bounds import FARTHEST, LowerBounds
from dhfs.model.shop import Floats

# Lengths within this ratio of each other are not told apart.
_FINEST = 1.002
# Plans miss their aims, so these go from a share of the least length to a multiple of the most
# frugal plan's.
_SOONEST = 0.8
_LATEST = 4


class _Point(NamedTuple):
    """The length that was aimed at, the multipliers that came out, and the plan's
    two objectives.
    """

    length: float
    multipliers: Floats
    objectives: tuple[float, float]


def rough_front(
    balancer: Balancer,
    model: SearchModel,
    bounds: LowerBounds,
    frugal: Timetable,
    rng: np.random.Generator,
) -> Iterator[Timetable]:
    """Each plan is aimed into the largest step that those before it leave, so any number of them is
    an even front.
    """
    shortest, nothing = bounds.makespan - bounds.origin, np.zeros(len(bounds.standby))
    longest = min(frugal.makespan - bounds.origin, FARTHEST * shortest)
    points: list[_Point] = []

    def aimed(length: float, multipliers: Floats) -> Timetable:
        plan = model.timed(balancer.plan(bounds.origin + length, multipliers, rng, are_known=False))
        points.append(_Point(length, multipliers, plan[:2]))
        points.sort(key=lambda point: point.length)
        return plan

    if not 0 < shortest * _FINEST < longest:
        return
    if longest < FARTHEST * shortest:
        points.append(_Point(_LATEST * longest, nothing, frugal[:2]))
    else:
        yield aimed(longest, nothing.copy())
    yield aimed(_SOONEST * shortest, nothing.copy())
    while True:
        lengths, objectives = (
            np.array([it.length for it in points]),
            np.array([it.objectives for it in points]),
        )
        ranges, ratios = np.ptp(objectives, axis=0), lengths[1:] / lengths[:-1]
        steps = (np.abs(np.diff(objectives, axis=0)) / np.where(ranges > 0, ranges, 1)).max(axis=1)
        steps[ratios <= _FINEST] = 0
        if not steps.any():
            return
        sooner, later = points[(widest := int(steps.argmax()))], points[widest + 1]
        yield aimed(
            math.sqrt(sooner.length * later.length), (sooner.multipliers + later.multipliers) / 2
        )
