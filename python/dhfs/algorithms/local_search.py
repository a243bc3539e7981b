"""The default solver's local search, for schedules from anywhere."""

import math
from collections.abc import Sequence
from functools import partial
from itertools import pairwise
from typing import Any, overload

import numpy as np

from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.tasks import Method, SearchModel
from dhfs.algorithms.memetic.timetables import Timetable, in_one_order, timetable_of
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.memetic.weights import Weights
from dhfs.algorithms.settings import MAX_THREADS
from dhfs.bounds import find_bounds
from dhfs.errors import InputError
from dhfs.model.feasibility import check
from dhfs.model.instance import Instance
from dhfs.model.objectives import pair_named
from dhfs.model.result import Result
from dhfs.model.routes import schedulable
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.values import amount, count

_TUNING = Tuning()
_SECONDS_A_CALL = 0.2
_Limits = float | Sequence[float] | None


class LocalSearch:
    """Improves schedules of one instance toward a deadline.

    Building it solves a few small linear programs.

    Parameters
    ----------
    objective
        The pair, as for `Evaluator`. With cost, read that for energy below.

    Examples
    --------
    >>> evaluator, search = dhfs.Evaluator(instance), dhfs.LocalSearch(instance)
    >>> better = search.improve(
    ...     evaluator.schedule(order, factory), deadline=600, effort=2000, seed=1
    ... )
    """

    def __init__(self, instance: Instance, *, objective: str = "both") -> None:
        if not isinstance(instance, Instance):
            raise InputError(f"LocalSearch needs an Instance, not {type(instance).__name__}")
        self.instance = instance
        self._shop = schedulable(instance).with_pair(pair_named(objective, instance))
        self._model = SearchModel(self._shop, _TUNING)
        self._weights = Weights(
            self._shop, self._model, find_bounds(self._shop.plain, seconds=math.inf), _TUNING
        )

    @overload
    def improve(
        self,
        start: Schedule,
        *,
        deadline: float | None = ...,
        max_tardiness: float | None = ...,
        effort: int = ...,
        seed: int | None = ...,
        threads: int = ...,
    ) -> Schedule: ...

    @overload
    def improve(
        self,
        start: Sequence[Schedule],
        *,
        deadline: _Limits = ...,
        max_tardiness: _Limits = ...,
        effort: int = ...,
        seed: int | None = ...,
        threads: int = ...,
    ) -> list[Schedule]: ...

    def improve(
        self,
        start: Schedule | Sequence[Schedule],
        *,
        deadline: _Limits = None,
        max_tardiness: _Limits = None,
        effort: int = 1000,
        seed: int | None = None,
        threads: int = 1,
    ) -> Schedule | list[Schedule]:
        """Return the schedule of least energy that was found to end by the deadline, or else the
        fastest.

        By that measure it is never worse than `start`. The same seed gives the same result on any
        number of threads.

        Parameters
        ----------
        start
            A feasible schedule, such as `Evaluator.schedule` makes of an encoded solution; or
            several.
        deadline
            One for all, or one for each schedule. With 0, only the makespan counts.
        max_tardiness
            Takes the deadline's place where the first objective is tardiness. The default is then
            0, and a deadline caps the makespan.
        effort
            The number of moves for each schedule. A move takes some microseconds.
        """
        starts = self._timetables([start] if isinstance(start, Schedule) else start)
        is_dated = self._shop.pair.is_dated
        if not is_dated and (deadline is None or max_tardiness is not None):
            raise InputError(
                "the first objective is the makespan, so give a deadline and no max_tardiness"
            )
        deadlines = _for_each(deadline, len(starts), "deadline", math.inf)
        aims = _for_each(max_tardiness, len(starts), "max_tardiness", 0) if is_dated else deadlines
        rng = np.random.default_rng(None if seed is None else count(seed, "the seed", least=0))
        effort, threads = (
            count(effort, "the effort", least=0),
            count(threads, "threads", most=MAX_THREADS),
        )

        caps = deadlines if is_dated else [math.inf] * len(starts)
        archives = [
            TimetableArchive(self._shop, [timetable], cap)
            for timetable, cap in zip(starts, caps, strict=True)
        ]
        for share, is_free, temperatures, weight in _TUNING.rounds:
            method = (
                (Method.TIMED if self._shop.pair.is_priced else Method.FREE)
                if is_free
                else Method.ORDERED
            )
            chains = [archive.by(aim) for archive, aim in zip(archives, aims, strict=True)]
            chains = chains if is_free else [in_one_order(chain) for chain in chains]
            # Short calls leave room for Ctrl-C.
            calls = math.ceil(share * effort * self._model.move_seconds / _SECONDS_A_CALL)
            for cooling in pairwise(np.linspace(*temperatures, calls + 1).tolist()):
                task = partial(
                    self._weights.task,
                    moves=math.ceil(share * effort / calls),
                    weight=weight,
                    rng=rng,
                )
                tasks = [
                    task(chain, method, (aim, aim), cooling, archive=archive)
                    for chain, archive, aim in zip(chains, archives, aims, strict=True)
                ]
                outcomes = self._model.run(tasks, np.empty((0, 3)), threads=threads)
                chains = [outcome.last for outcome in outcomes]
                for archive, outcome in zip(archives, outcomes, strict=True):
                    archive.add([*outcome.found, outcome.last])

        best = [
            archive.by(aim).schedule(self._shop)
            for archive, aim in zip(archives, aims, strict=True)
        ]
        return best[0] if isinstance(start, Schedule) else best

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(LocalSearch, objective=self._shop.pair.name), (self.instance,)

    def _timetables(self, schedules: Sequence[Schedule]) -> list[Timetable]:
        if not isinstance(schedules, Sequence) or not all(
            isinstance(each, Schedule) for each in schedules
        ):
            raise InputError(
                "start must be a Schedule or a list of them; "
                "Evaluator.schedule makes one from genes"
            )
        for number, schedule in enumerate(schedules):
            if problems := check(Result(instance=self.instance, front=(schedule,))):
                raise InputError(f"schedule {number} is not valid for this instance: {problems[0]}")
        return [
            timetable_of(self._shop, modes_of(self._shop, schedule), schedule.start)
            for schedule in schedules
        ]


def _for_each(limits: Any, schedules: int, name: str, otherwise: float) -> list[float]:
    if limits is None:
        return [otherwise] * schedules
    values = [
        amount(each, f"the {name}")
        for each in ([limits] * schedules if np.ndim(limits) == 0 else limits)
    ]
    if len(values) != schedules:
        raise InputError(
            f"there are {len(values)} {name}{'s' * (name == 'deadline')} for {schedules} schedules"
        )
    return values
