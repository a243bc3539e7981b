"""Aims in time: how they are spaced, what missing one costs, and the tasks that pursue them.

An *aim* is a value of the first objective: a deadline, or the tardiness that is allowed.
"""

import math

import numpy as np

from dhfs.evaluator.batch import draw_seed
from dhfs.model.shop import Floats, Shop
from dhfs.solver.annealing import Annealer, Cooling, Method, Ramp, Task
from dhfs.solver.archive import TimetableArchive
from dhfs.solver.guide import Guide, slope_of
from dhfs.solver.parameters import Parameters
from dhfs.solver.timetables import SearchTimetable

# A tardiness of this share of every job's being late by the makespan counts as twice none.
_SMALL_TARDINESS = 0.02
# Under prices, a schedule may be at least and at most so many times as long as the fastest.
_LEAST_REACH = 3
_MOST_REACH = 10


class Aims:
    """Makes tasks for one archive. The `guide` is that of the plain shop."""

    def __init__(
        self,
        shop: Shop,
        annealer: Annealer,
        archive: TimetableArchive,
        guide: Guide,
        parameters: Parameters,
        rng: np.random.Generator,
    ) -> None:
        self.shop = shop
        self.annealer = annealer
        self.archive = archive
        self.guide = guide
        self.parameters = parameters
        self.rng = rng
        bounds = guide.bounds
        self._origin = bounds.origin
        self._least_makespan = math.inf
        # Ratios of aims are taken from here, as tardiness can be 0 and a clock may begin anywhere.
        self._zero = bounds.origin
        if shop.pair.is_dated:
            length = max(bounds.makespan - bounds.origin, shop.typical_time) or 1.0
            self._zero = -_SMALL_TARDINESS * shop.mean_weight * shop.jobs * length

    @property
    def least(self) -> float:
        """The least makespan or tardiness so far."""
        return self.archive.timetables[0].time

    def scaled(self, aim: float, factor: float) -> float:
        """The aim that is so many times as generous."""
        return max(self._zero + (aim - self._zero) * factor, 0.0)

    def between(self, first: float, last: float, share: float) -> float:
        """An aim from the first at 0 to the last at 1, in steps of equal ratio."""
        if min(first, last) <= self._zero:
            return last
        ratio = (last - self._zero) / (first - self._zero)
        return self.scaled(first, float(ratio ** min(max(share, 0), 1)))

    def reach(self) -> float:
        """How late a schedule may end for the sake of cheaper hours."""
        # The least late schedule may itself come to wait for cheap hours, which must not move the
        # reach on.
        self._least_makespan = min(self._least_makespan, self.archive.timetables[0].makespan)
        length = self._least_makespan - self._origin
        farthest = self._origin + _MOST_REACH * length
        ends = [self._origin + _LEAST_REACH * length]
        for tariff in self.shop.plant.tariffs:
            if math.isinf(tariff.period):
                ends.append(min(float(tariff.starts[-1]) + length, farthest, tariff.known))
            else:
                ends.append(self._least_makespan + tariff.period)
        if self.shop.pair.is_dated:
            due = self.shop.plant.due
            ends.append(min(float(due.max(initial=0, where=np.isfinite(due))), farthest))
        end = float(max(ends))
        # A round number reads better in a report, unless the unit of time is large.
        return min(math.ceil(end) if end > 100 else end, self.archive.cap)

    def is_on_fast_path(self, method: Method) -> bool:
        """Whether a task for consumption runs on a fast path."""
        return self.annealer.fast_path(method, minds_consumption=True) is not None

    def cooling(self, method: Method) -> Cooling:
        """That of a long chain for consumption."""
        parameters = self.parameters
        if self.is_on_fast_path(method):
            return Cooling(parameters.line_heat, parameters.line_cooling)
        return Cooling(parameters.timetable_heat, parameters.timetable_cooling)

    def penalty(self, aim: float) -> float:
        """What a unit of time beyond an aim should cost: about what it would save.

        It is a little less, since a search that may be a little late moves more freely.
        """
        if self.shop is self.shop.plain:
            saving = self.guide.saving_for_time(aim, self.archive.objectives)
        else:
            saving = slope_of(self.archive.objectives, aim, self._zero)
            saving = max(saving, self.shop.plain.typical_power / self.shop.mean_weight)
        return saving / 2 or 1.0

    def task_for_time(
        self,
        start: SearchTimetable,
        method: Method,
        *,
        cooling: Cooling,
        progress: Ramp,
        moves: int,
    ) -> Task:
        """A task for the least makespan or tardiness, which makes some progress of a cooling.

        A hot chain ends well after the best makespan, so it is given an earlier deadline. Factories
        and jobs that end before that have nothing to gain.
        """
        aim = 0.0
        if not self.shop.pair.is_dated:
            lead = self.parameters.aim_lead * cooling.heat * self.shop.typical_time
            aim = max(self.least - lead, 0)
        return Task(
            start=start,
            method=method,
            aim=Ramp.level(aim),
            cap=self.archive.cap,
            temperature=cooling.over(progress),
            moves=moves,
            seed=draw_seed(self.rng),
        )

    def task_for_consumption(
        self,
        start: SearchTimetable,
        method: Method,
        *,
        aim: Ramp,
        temperature: Ramp,
        moves: int,
        penalty: float,
        penalty_growth: float,
    ) -> Task:
        """A task for the least consumption within an aim."""
        cap = self.archive.cap
        if self.shop.pair.is_priced:
            cap = min(max(self.reach(), start.makespan), cap)
        job_costs: Floats | None = None
        if self.is_on_fast_path(method) and not self.shop.is_large:
            job_costs = self.guide.job_costs(aim.first, self.archive.objectives)
        return Task(
            start=start,
            method=method,
            aim=aim,
            cap=cap,
            temperature=temperature,
            penalty=penalty,
            penalty_growth=penalty_growth,
            job_costs=job_costs,
            moves=moves,
            seed=draw_seed(self.rng),
        )
