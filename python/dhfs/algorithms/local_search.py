"""The default solver's local search, for schedules from anywhere."""

import math
from collections.abc import Sequence
from typing import Any, overload

import numpy as np

from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.guide import Guide
from dhfs.algorithms.memetic.tasks import Method, SearchModel, Task
from dhfs.algorithms.memetic.timetables import Timetable, in_one_order, timetable_of
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.settings import MAX_THREADS
from dhfs.bounds import find_bounds
from dhfs.errors import InputError
from dhfs.model.feasibility import check
from dhfs.model.instance import Instance
from dhfs.model.result import Result
from dhfs.model.routes import schedulable
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.values import amount, count

_TUNING = Tuning()
_SECONDS_A_CALL = 0.2


class LocalSearch:
    """Improves schedules of one instance toward a deadline. Building it solves a few small linear programs.

    Examples
    --------
    >>> evaluator, search = dhfs.Evaluator(instance), dhfs.LocalSearch(instance)
    >>> better = search.improve(evaluator.schedule(order, factory), deadline=600, effort=2000, seed=1)
    """

    def __init__(self, instance: Instance) -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"LocalSearch needs an Instance, not {type(instance).__name__}")
        self.instance = instance
        self._shop = schedulable(instance)
        self._model = SearchModel(self._shop, _TUNING)
        self._guide = Guide(self._shop, find_bounds(self._shop, seconds=math.inf), _TUNING)

    @overload
    def improve(
        self, start: Schedule, *, deadline: float, effort: int = ..., seed: int | None = ..., threads: int = ...
    ) -> Schedule: ...

    @overload
    def improve(
        self,
        start: Sequence[Schedule],
        *,
        deadline: float | Sequence[float],
        effort: int = ...,
        seed: int | None = ...,
        threads: int = ...,
    ) -> list[Schedule]: ...

    def improve(
        self,
        start: Schedule | Sequence[Schedule],
        *,
        deadline: float | Sequence[float],
        effort: int = 1000,
        seed: int | None = None,
        threads: int = 1,
    ) -> Schedule | list[Schedule]:
        """Return the schedule of least energy that was found to end by the deadline, or else the fastest.

        By that measure it is never worse than `start`. The same seed gives the same result on any number of threads.

        Parameters
        ----------
        start
            A feasible schedule, such as `Evaluator.schedule` makes of an encoded solution; or several.
        deadline
            One for all, or one for each schedule. With 0, only the makespan counts.
        effort
            The number of moves for each schedule. A move takes some microseconds.
        """
        starts = self._timetables([start] if isinstance(start, Schedule) else start)
        listed: Any = [deadline] * len(starts) if np.ndim(deadline) == 0 else deadline
        deadlines = [amount(each, "the deadline") for each in listed]
        if len(deadlines) != len(starts):
            raise InputError(f"there are {len(deadlines)} deadlines for {len(starts)} schedules")
        rng = np.random.default_rng(None if seed is None else count(seed, "the seed", least=0))
        effort, threads = count(effort, "the effort", least=0), count(threads, "threads", most=MAX_THREADS)

        archives = [TimetableArchive(self._shop, [timetable]) for timetable in starts]
        for share, is_free, temperatures, weight in _TUNING.rounds:
            method = Method.FREE if is_free else Method.ORDERED
            chains = [archive.by(each) for archive, each in zip(archives, deadlines, strict=True)]
            chains = chains if is_free else [in_one_order(chain) for chain in chains]
            # Short calls leave room for Ctrl-C.
            calls = math.ceil(share * effort * self._model.move_seconds / _SECONDS_A_CALL)
            cooling = (self._shop.typical_time * np.linspace(*temperatures, calls + 1)).tolist()
            for call in range(calls):
                tasks = [
                    Task(
                        start=chain,
                        method=method,
                        deadline=(each, each),
                        temperature=(cooling[call], cooling[call + 1]),
                        time_per_energy=weight * self._guide.time_per_energy(each, archive.objectives),
                        job_costs=self._guide.job_costs(each, archive.objectives),
                        moves=math.ceil(share * effort / calls),
                        seed=int(rng.bit_generator.random_raw()),
                    )
                    for chain, archive, each in zip(chains, archives, deadlines, strict=True)
                ]
                outcomes = self._model.run(tasks, np.empty((0, 2)), threads=threads)
                chains = [outcome.last for outcome in outcomes]
                for archive, outcome in zip(archives, outcomes, strict=True):
                    archive.add([*outcome.found, outcome.last])

        best = [archive.by(each).schedule(self._shop) for archive, each in zip(archives, deadlines, strict=True)]
        return best[0] if isinstance(start, Schedule) else best

    def __reduce__(self) -> tuple[type["LocalSearch"], tuple[Instance]]:
        return LocalSearch, (self.instance,)

    def _timetables(self, schedules: Sequence[Schedule]) -> list[Timetable]:
        if not isinstance(schedules, Sequence) or not all(isinstance(each, Schedule) for each in schedules):
            raise InputError("start must be a Schedule or a list of them; Evaluator.schedule makes one from genes")
        for number, schedule in enumerate(schedules):
            if problems := check(Result(instance=self.instance, front=(schedule,))):
                raise InputError(f"schedule {number} is not valid for this instance: {problems[0]}")
        return [timetable_of(self._shop, modes_of(self._shop, schedule), schedule.start) for schedule in schedules]
