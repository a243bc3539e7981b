"""The best timetables so far, which are also where most tasks start."""

from collections.abc import Iterable, Sequence

import numpy as np

from dhfs.model.choice import allowed
from dhfs.model.pareto import best_of
from dhfs.model.shop import Floats, Ints, Shop
from dhfs.search.thinning import thin
from dhfs.solver.timetables import SearchTimetable

# The operations of all timetables together, at 16 bytes each.
_MOST_OPERATIONS = 12_000_000
_MOST_TIMETABLES = 4000


class TimetableArchive:
    """Non-dominated timetables, by rising time. It never stops dominating those that it began with.

    It holds none that end after the `cap`, unless none ends by then.
    """

    def __init__(
        self, shop: Shop, first: Sequence[SearchTimetable] = (), cap: float = np.inf
    ) -> None:
        self.cap = cap
        self.known: Floats = np.empty((0, 3))
        self.timetables: list[SearchTimetable] = []
        self.objectives: Floats = np.empty((0, 2))
        self._first = np.array([timetable[:2] for timetable in first]).reshape(-1, 2)
        self.capacity = max(
            min(_MOST_OPERATIONS // shop.visits.size, _MOST_TIMETABLES), len(first) + 8
        )
        self.add(first)

    def add(self, new: Iterable[SearchTimetable], *, wins_ties: bool = False) -> None:
        new = list(new)
        if not new:
            return
        timetables = [*self.timetables, *new]
        known = np.concatenate([self.known, [timetable[:3] for timetable in new]])
        if wins_ties:
            timetables, known = timetables[::-1], known[::-1]
        objectives = known[:, :2]
        kept = best_of(objectives, known[:, 2], self.cap)
        if len(kept) > self.capacity:
            kept = kept[thin(objectives[kept], self.capacity, cover=self._first)]
        self.timetables, self.objectives = (
            [timetables[index] for index in kept.tolist()],
            objectives[kept],
        )
        self.known = known[kept]

    @property
    def least_makespan(self) -> float:
        return float(self.known[:, 2].min())

    def by(self, time: float) -> SearchTimetable:
        """The timetable of least consumption within a time, or else that of least time."""
        on_time = int(self.objectives[:, 0].searchsorted(allowed(time), side="right"))
        return self.timetables[max(on_time - 1, 0)]

    def timetable(self, point: int) -> tuple[Ints, Floats]:
        return self.timetables[point].mode, self.timetables[point].start
