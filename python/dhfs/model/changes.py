"""What a replanned schedule changes of the one that was followed."""

from bisect import bisect_right
from typing import NamedTuple

import numpy as np

from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Flags


class Changes(NamedTuple):
    """Each is (jobs, stages).

    `reordered` are the fewest operations that, taken out, leave each machine's old order.
    """

    moved: Flags
    reordered: Flags
    new: Flags


def changes_of(schedule: Schedule, followed: Schedule) -> Changes:
    placed, was_planned = schedule.machine != SKIPPED, followed.machine != SKIPPED
    stays = placed & (schedule.machine == followed.machine)
    machine, old = schedule.machine[stays], followed.start[stays]
    queue = np.lexsort((old, schedule.start[stays], machine))
    is_reordered = np.zeros(len(queue), dtype=bool)
    descents = (np.diff(machine[queue]) == 0) & (np.diff(old[queue]) < 0)
    for number in np.unique(machine[queue[1:][descents]]):
        own = queue[machine[queue] == number]
        is_reordered[np.delete(own, _longest_rising(old[own].tolist()))] = True
    reordered = np.zeros_like(stays)
    reordered[stays] = is_reordered
    return Changes(placed & was_planned & ~stays, reordered, placed & ~was_planned)


def _longest_rising(values: list[float]) -> list[int]:
    """The indices of a longest subsequence that never falls, by patience sorting."""
    lasts: list[int] = []
    before = []
    for index, value in enumerate(values):
        length = bisect_right(lasts, value, key=values.__getitem__)
        before.append(lasts[length - 1] if length else -1)
        lasts[length : length + 1] = [index]
    indices = lasts[-1:]
    while before[indices[-1]] >= 0:
        indices.append(before[indices[-1]])
    return indices
