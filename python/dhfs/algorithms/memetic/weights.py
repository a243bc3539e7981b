"""How a task weighs time against consumption, and how hot it runs, for each pair of objectives and
each method.
"""

import math

import numpy as np

from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.guide import Guide
from dhfs.algorithms.memetic.tasks import Method, SearchModel, Task
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.memetic.tuning import Pair, Tuning
from dhfs.bounds import LowerBounds
from dhfs.model.shop import ALWAYS, Floats, Shop


class Weights:
    """Makes tasks. The `bounds` are those of the plain shop.

    Attributes
    ----------
    offset
        This is added to a time before ratios are taken, as tardiness can be 0 and a clock may begin
        at any number.
    """

    def __init__(self, shop: Shop, model: SearchModel, bounds: LowerBounds, tuning: Tuning) -> None:
        plain, plant = shop.plain, shop.plant
        self.guide = Guide(plain, bounds, tuning)
        self._shop, self._model, self._bounds, self._tuning = shop, model, bounds, tuning
        self._origin = bounds.origin
        self._span = max(bounds.makespan - self._origin, shop.typical_time) or 1.0
        self._standby = float(plain.idle_power[shop.idle_rule == ALWAYS].sum())
        self._consumption = (
            plain.least_work + float(plain.idle_power.sum()) * self._span * tuning.idle_share or 1.0
        )
        self._typical = self._consumption / max(int(shop.visits.sum()), 1)
        weights = plant.weight[np.isfinite(plant.due)] if shop.pair.is_dated else np.ones(1)
        self._weight = float(weights.mean()) if weights.any() else 1.0
        self._fastest = math.inf
        scale = self._weight * shop.jobs * self._span
        self.offset = tuning.tardiness_offset * scale if shop.pair.is_dated else -self._origin

    def scaled(self, time: float, factor: float) -> float:
        """A tardiness times a factor, or the makespan of a schedule that is so many times
        as long.
        """
        return (
            time * factor
            if self._shop.pair.is_dated
            else self._origin + (time - self._origin) * factor
        )

    def reach(self, archive: TimetableArchive) -> float:
        """How late a schedule may end for the sake of cheaper hours or less idling."""
        shop, (least, most) = self._shop, self._tuning.price_reach
        # The least late schedule may itself come to wait for cheap hours, which must not move the
        # reach on.
        fastest = self._fastest = min(self._fastest, archive.timetables[0].makespan)
        span = fastest - self._origin
        ends = [self._origin + least * span]
        for tariff in shop.plant.tariffs if shop.pair.is_priced else ():
            beyond = min(float(tariff.starts[-1]) + span, self._origin + most * span, tariff.known)
            ends.append(beyond if math.isinf(tariff.period) else fastest + tariff.period)
        if shop.pair.is_dated:
            ends.append(shop.plant.due.max(initial=0, where=np.isfinite(shop.plant.due)))
        return min(math.ceil(max(ends)) if max(ends) > 100 else float(max(ends)), archive.cap)

    def task(
        self,
        start: Timetable,
        method: Method,
        aim: Pair,
        temperature: Pair,
        *,
        moves: int,
        weight: float,
        archive: TimetableArchive,
        rng: np.random.Generator,
    ) -> Task:
        """A task that aims at a time. With a `weight` of 0, only the time counts."""
        shop, seed = self._shop, int(rng.bit_generator.random_raw())
        task = Task(
            start=start,
            method=method,
            deadline=aim,
            temperature=temperature,
            moves=moves,
            seed=seed,
        )
        task.time_per_energy, unit = (
            weight and weight * self.rate(method, aim[0], archive),
            shop.typical_time * self._weight,
        )
        if method == Method.TIMED:
            self._time(task, archive, rng)
            unit = self._typical * task.time_per_energy or unit
        elif shop.pair.is_dated:
            self._plan_for_tardiness(task, weight, archive, rng)
            unit = max(unit * self._model.moves.dated_heat, self._typical * task.time_per_energy)
        elif weight and not self._shop.is_large:
            task.job_costs = self.guide.job_costs(aim[0], self.plain_front(archive))
        task.temperature = temperature[0] * unit, temperature[1] * unit
        return task

    def rate(self, method: Method, aim: float, archive: TimetableArchive) -> float:
        """The time that a unit of consumption is worth, around an aim."""
        if not self._shop.plain.uses_energy:
            return 0.0
        if self._shop.pair.is_dated:
            return self._tardiness_rate(aim, archive)
        if method == Method.TIMED:
            return max(aim - self._origin, self._span) / self._consumption
        return self.guide.time_per_energy(aim, self.plain_front(archive))

    def plain_front(self, archive: TimetableArchive) -> Floats:
        """What the guide is to take as the front of makespan and energy."""
        return (
            archive.objectives
            if self._shop is self._shop.plain
            else np.array([[0, self._bounds.least_energy]])
        )

    def _time(self, task: Task, archive: TimetableArchive, rng: np.random.Generator) -> None:
        task.steps = self._model.steps
        if self._shop.pair.is_dated:
            task.time_per_energy *= math.exp(rng.uniform(*self._tuning.timed_spread))
            task.free_tardiness, task.lateness_weight = (
                task.deadline,
                self._weight * self._shop.jobs,
            )
            task.deadline = (min(max(self.reach(archive), task.start.makespan), archive.cap),) * 2

    def _plan_for_tardiness(
        self, task: Task, weight: float, archive: TimetableArchive, rng: np.random.Generator
    ) -> None:
        """It anneals a weighted sum, whose weight is drawn around the front's slope at the aim."""
        tuning, makespan = self._tuning, task.start.makespan
        task.time_per_energy *= math.exp(rng.uniform(*tuning.rate_spread))
        if weight and not self._shop.is_large:
            task.job_costs = self.guide.job_costs(makespan, self.plain_front(archive))
        # Ending later costs standby. Without that it still counts for a little, to break ties.
        task.lateness_weight = max(
            task.time_per_energy * self._standby, tuning.tie_weight * self._weight
        )
        deadline = self._origin + (makespan - self._origin) * (
            rng.uniform(*tuning.soft_deadline) if weight else 2
        )
        if archive.cap <= max(
            deadline, self._origin + (makespan - self._origin) * tuning.soft_deadline[1]
        ):
            deadline, task.lateness_weight = (
                archive.cap,
                max(task.lateness_weight, self._weight * self._shop.jobs / 4),
            )
        task.deadline = deadline, deadline

    def _tardiness_rate(self, aim: float, archive: TimetableArchive) -> float:
        """The inverse of the front's slope."""
        times, consumptions = archive.objectives.T
        aim, stretch = (
            min(max(aim, times[0]), times[-1]) + self.offset,
            self._tuning.tardiness_stretch,
        )
        around = max(aim / stretch - self.offset, times[0]), aim * stretch - self.offset
        found = -float(np.diff(np.interp(around, times, consumptions))[0]) / (around[1] - around[0])
        natural = self._consumption / (self._weight * self._shop.jobs * self._span)
        return 1 / max(found, natural * (self._tuning.least_slope if len(times) > 2 else 1))
