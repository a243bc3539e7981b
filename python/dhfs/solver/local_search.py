"""The default solver's local search, for schedules from anywhere."""

import math
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from typing import Any, overload

import numpy as np

from dhfs.bounds import find_bounds
from dhfs.errors import InputError
from dhfs.evaluator.public import Evaluator, Seed
from dhfs.model import values
from dhfs.model.feasibility import check
from dhfs.model.instance import Instance
from dhfs.model.objectives import pair_named
from dhfs.model.result import Result
from dhfs.model.routes import schedulable
from dhfs.model.schedule import Schedule, modes_of
from dhfs.search.budget import MAX_THREADS
from dhfs.solver.aims import Aims
from dhfs.solver.annealing import Annealer, Cooling, Method, Ramp, Task
from dhfs.solver.archive import TimetableArchive
from dhfs.solver.guide import Guide
from dhfs.solver.parameters import Parameters
from dhfs.solver.phases import FINAL_PENALTY, SHORT_RUN_GROWTH
from dhfs.solver.timetables import SearchTimetable, in_one_order, timetable_of

_PARAMETERS = Parameters()
# The effort is spent in at least so many calls of the core. Short calls leave room for Ctrl-C.
_FEWEST_CALLS = 5
_SECONDS_A_CALL = 0.2
# The search skips this share of a long chain's cooling, as it has little time to recover from heat.
_COOLNESS = 0.2
_Limits = float | Sequence[float] | None


class LocalSearch:
    """Improves schedules of one instance toward a deadline.

    Building it solves a few small linear programs.

    Parameters
    ----------
    objective
        A pair, such as ``"tardiness,cost"``. With cost, read that for energy below.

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
        self._evaluator = Evaluator(instance, objective=objective)
        self._annealer = Annealer(self._shop, _PARAMETERS)
        self._guide = Guide(self._shop.plain, find_bounds(self._shop.plain, seconds=math.inf))

    @overload
    def improve(
        self,
        start: Schedule,
        *,
        deadline: float | None = ...,
        max_tardiness: float | None = ...,
        effort: int = ...,
        seed: Seed = ...,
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
        seed: Seed = ...,
        threads: int = ...,
    ) -> list[Schedule]: ...

    def improve(
        self,
        start: Schedule | Sequence[Schedule],
        *,
        deadline: _Limits = None,
        max_tardiness: _Limits = None,
        effort: int = 1000,
        seed: Seed = None,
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
        seed
            A whole number, a numpy Generator to draw from, or None for a fresh one.
        """
        starts = self._checked([start] if isinstance(start, Schedule) else start)
        is_dated = self._shop.pair.is_dated
        if not is_dated and (deadline is None or max_tardiness is not None):
            raise InputError(
                "the first objective is the makespan, so give a deadline and no max_tardiness"
            )
        deadlines = _for_each(deadline, len(starts), "deadline", math.inf)
        aims = _for_each(max_tardiness, len(starts), "max_tardiness", 0) if is_dated else deadlines
        seed = values.seed(seed, "the seed")
        effort = values.count(effort, "the effort", least=0)
        threads = values.count(threads, "threads", most=MAX_THREADS)
        if not effort:
            return starts[0] if isinstance(start, Schedule) else starts

        rng = np.random.default_rng(seed)
        caps = deadlines if is_dated else [math.inf] * len(starts)
        searches = []
        for schedule, cap in zip(starts, caps, strict=True):
            timetable = timetable_of(self._shop, modes_of(self._shop, schedule), schedule.start)
            archive = TimetableArchive(self._shop, [timetable], cap)
            searches.append(
                Aims(self._shop, self._annealer, archive, self._guide, _PARAMETERS, rng)
            )
        self._anneal(searches, aims, effort, threads)
        best = [
            search.archive.by(aim).schedule(self._shop)
            for search, aim in zip(searches, aims, strict=True)
        ]
        return best[0] if isinstance(start, Schedule) else best

    def _anneal(self, searches: list[Aims], aims: list[float], effort: int, threads: int) -> None:
        """Run one cooling chain for each search, and fill its archive."""
        seconds = effort * self._annealer.seconds_for_a_move(Method.FREE, minds_consumption=True)
        calls = min(max(math.ceil(seconds / _SECONDS_A_CALL), _FEWEST_CALLS), effort)
        chains = [search.archive.timetables[0] for search in searches]
        if not self._shop.pair.is_priced:
            chains = [in_one_order(chain) for chain in chains]
        for call in range(calls):
            progress = Ramp(call / calls, (call + 1) / calls)
            if progress.last > _PARAMETERS.ordered_share:
                # From here on, each call goes on from the best so far.
                chains = [
                    search.archive.by(aim) for search, aim in zip(searches, aims, strict=True)
                ]
            moves = math.ceil(effort / calls)
            tasks = [
                _task(search, chain, aim, progress, moves)
                for search, chain, aim in zip(searches, chains, aims, strict=True)
            ]
            outcomes = self._annealer.run(tasks, threads=threads)
            chains = [outcome.last for outcome in outcomes]
            for search, outcome in zip(searches, outcomes, strict=True):
                search.archive.add([*outcome.found, outcome.last])

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(LocalSearch, objective=self._shop.pair.name), (self.instance,)

    def _checked(self, schedules: Sequence[Schedule]) -> list[Schedule]:
        """The same schedules, scored anew, if they keep every rule."""
        if not isinstance(schedules, Sequence) or not all(
            isinstance(each, Schedule) for each in schedules
        ):
            raise InputError(
                "start must be a Schedule or a list of them; "
                "Evaluator.schedule makes one from genes"
            )
        checked = []
        for number, schedule in enumerate(schedules):
            found: object = None
            with suppress(InputError):
                found = self._evaluator.from_starts(
                    schedule.machine, schedule.start, schedule.level
                )
            if not isinstance(found, Schedule):
                # `check` is much slower, but has the last word, and speaks in the instance's names.
                found = schedule
                if problems := check(Result(instance=self.instance, front=(schedule,))):
                    raise InputError(
                        f"schedule {number} is not valid for this instance: {problems[0]}"
                    )
            checked.append(found)
        return checked


def _task(search: Aims, start: SearchTimetable, aim: float, progress: Ramp, moves: int) -> Task:
    method = Method.FREE if progress.last > _PARAMETERS.ordered_share else Method.ORDERED
    if aim <= search.guide.bounds.origin and not search.shop.pair.is_dated:
        cooling = Cooling(_PARAMETERS.basic_heat, _PARAMETERS.time_cooling)
        return search.task_for_time(start, method, cooling=cooling, progress=progress, moves=moves)
    coolness = Ramp(_COOLNESS + progress.first, _COOLNESS + progress.last)
    return search.task_for_consumption(
        start,
        method,
        aim=Ramp.level(aim),
        temperature=search.cooling(method).over(coolness),
        moves=moves,
        # It ends far stricter than a long chain, since only what is on time is returned.
        penalty=search.penalty(aim) * FINAL_PENALTY ** (3 * progress.last**4),
        penalty_growth=_PARAMETERS.penalty_growth * SHORT_RUN_GROWTH,
    )


def _for_each(limits: Any, schedules: int, name: str, otherwise: float) -> list[float]:
    if limits is None:
        return [otherwise] * schedules
    if np.ndim(limits) == 0:
        return [values.amount(limits, f"the {name}")] * schedules
    amounts = [values.amount(each, f"the {name}") for each in limits]
    if len(amounts) != schedules:
        raise InputError(
            f"there are {len(amounts)} {name}{'s' * (name == 'deadline')} for {schedules} schedules"
        )
    return amounts
