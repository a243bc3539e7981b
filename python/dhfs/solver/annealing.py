"""Runs of annealing in the core, which are called tasks."""

import math
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from dhfs import _core
from dhfs.bounds.margins import Margins
from dhfs.model.shop import Floats, Ints, Shop
from dhfs.search.budget import unless_stopped
from dhfs.solver.parameters import Parameters
from dhfs.solver.timetables import SearchTimetable, with_its_times

# Each thread's tasks have about this many operations in all between two looks at whether to stop.
_OPERATIONS_A_BATCH = 20_000
# Up to so many machines at a stage, the moves have the frequencies of the parameters.
_FEW_MACHINES = 3
_NOTHING_KNOWN: Floats = np.empty((0, 3))


class Method(StrEnum):
    """What a task may change. `Method` in the core explains them."""

    DISPATCH = "dispatch"
    ORDERED = "ordered"
    FREE = "free"


class Ramp(NamedTuple):
    """A value that turns evenly from one number into another during a task."""

    first: float
    last: float

    @staticmethod
    def level(value: float) -> "Ramp":
        return Ramp(value, value)

    def at(self, progress: float) -> float:
        """The value at a progress from 0 to 1."""
        return self.first + (self.last - self.first) * progress

    def during(self, progress: "Ramp") -> "Ramp":
        """The part of the ramp that goes with some of that progress."""
        return Ramp(self.at(progress.first), self.at(progress.last))


class Cooling(NamedTuple):
    """A temperature that begins at `heat` and falls by equal ratios, by `factor` in all."""

    heat: float
    factor: float

    def at(self, progress: float) -> float:
        """The temperature at a progress from 0 to 1."""
        return float(self.heat / self.factor**progress)

    def over(self, progress: Ramp) -> Ramp:
        """The temperature of a task that makes some of that progress."""
        return Ramp(self.at(progress.first), self.at(progress.last))


@dataclass(frozen=True, kw_only=True)
class Steadiness:
    """What it counts for to change an earlier plan. `Steadiness` in the core has the fields."""

    earlier_mode: Ints
    earlier_start: Floats
    change_cost: float
    most_changes: float = math.inf
    most_consumption: float = math.inf


@dataclass(kw_only=True, slots=True)
class Task:
    """One run of annealing. `Task` in the core explains the fields."""

    start: SearchTimetable
    method: Method
    aim: Ramp
    temperature: Ramp
    cap: float = math.inf
    penalty: float | None = None
    penalty_growth: float = 0.0
    job_costs: Floats | None = None
    steadiness: Steadiness | None = None
    moves: int
    seed: int


class Outcome(NamedTuple):
    """What a task gives back. `Outcome` in the core explains the fields."""

    last: SearchTimetable
    found: list[SearchTimetable]
    penalty: float | None
    moves: int


class Annealer:
    """Runs tasks on one shop.

    Where only time counts, prices are of no matter. Such tasks run on the shop without them, which
    may have a fast path.
    """

    def __init__(self, shop: Shop, parameters: Parameters) -> None:
        self._shop = shop
        self._searcher = _searcher_of(shop, parameters)
        self._time_searcher = self._searcher
        if shop.pair.is_priced:
            without_prices = shop.with_pair(shop.pair._replace(consumption="energy"))
            self._time_searcher = _searcher_of(without_prices, parameters)

    def fast_path(self, method: Method, *, minds_consumption: bool) -> str | None:
        """The name of the fast path that runs such a task, or None if the timetable does."""
        searcher = self._searcher if minds_consumption else self._time_searcher
        return searcher.fast_path(method, minds_consumption)

    def seconds_for_a_move(self, method: Method, *, minds_consumption: bool) -> float:
        """A guess from the shop's size alone, so that it can steer a run that is to repeat."""
        shop = self._shop
        ranks = shop.jobs / shop.factories + 16
        width = len(shop.mode_stage) / shop.factories + shop.stages
        match self.fast_path(method, minds_consumption=minds_consumption):
            case None:
                return self.seconds_for_a_timetable_move()
            case "PermutationLine" if shop.pair.is_dated:
                return 1e-6 + 1e-9 * ranks**2 * (4 + shop.stages / 4)
            case "PermutationLine":
                return 1e-6 + 3e-9 * ranks * width
            case _:
                return 1e-6 + 6e-9 * ranks * width

    def seconds_for_a_timetable_move(self) -> float:
        return 2e-5 * self._shop.stages + 5e-8 * self._shop.visits.size

    def run(
        self,
        tasks: Sequence[Task],
        known: Floats = _NOTHING_KNOWN,
        *,
        threads: int,
        seconds: float = math.inf,
        cap: float = math.inf,
        stopped: Callable[[], object] = lambda: False,
    ) -> list[Outcome]:
        """Run tasks side by side, for `seconds` at most.

        Once `stopped()` is true, the rest are left out. `known` is a sorted front, with each
        point's makespan in a third column. Nothing is found beyond the `cap`.
        """
        until = time.perf_counter() + seconds
        batch_size = threads * math.ceil(_OPERATIONS_A_BATCH / self._shop.visits.size)
        outcomes: list[Outcome] = []
        for first in range(0, len(tasks), batch_size):
            batch = tasks[first : first + batch_size]
            seconds_left = max(until - time.perf_counter(), 0)
            run_batch = partial(self._run_batch, batch, known, cap, threads, seconds_left)
            done = unless_stopped(self._shop, run_batch, stopped)
            if done is None:
                break
            outcomes += done
        return outcomes

    def _run_batch(
        self, tasks: Sequence[Task], known: Floats, cap: float, threads: int, seconds: float
    ) -> list[Outcome]:
        def ignores_prices(task: Task) -> bool:
            is_for_time = task.penalty is None and task.steadiness is None
            return is_for_time and self._shop.pair.is_priced

        def run(searcher: _core.Searcher, tasks: list[Task], known: Floats) -> Iterator[Outcome]:
            outcomes = searcher.run(tasks, known, cap, threads, seconds) if tasks else []
            return (_outcome_of(*outcome) for outcome in outcomes)

        usual = run(self._searcher, [task for task in tasks if not ignores_prices(task)], known)
        unpriced = run(self._time_searcher, list(filter(ignores_prices, tasks)), _NOTHING_KNOWN)
        return [
            self._with_prices(next(unpriced)) if ignores_prices(task) else next(usual)
            for task in tasks
        ]

    def _with_prices(self, outcome: Outcome) -> Outcome:
        """Of what was found without prices, only the least time is sure to be worth having."""
        return outcome._replace(
            last=with_its_times(self._shop, outcome.last),
            found=[with_its_times(self._shop, fastest) for fastest in outcome.found[:1]],
        )


def _searcher_of(shop: Shop, parameters: Parameters) -> _core.Searcher:
    frequencies = parameters.with_prices if shop.pair.is_priced else parameters.without_prices
    # A path takes time for each machine of a stage. With very many, small moves get that time.
    share = min(_FEW_MACHINES * shop.factories * shop.stages / shop.machines, 1)
    frequencies = replace(
        frequencies,
        through_gaps=frequencies.through_gaps * share,
        giving_way=frequencies.giving_way * share**2,
        campaign=frequencies.campaign * share**2,
    )
    origin = Margins.of(shop).origin
    return _core.Searcher(shop.native, parameters, frequencies, origin, shop.typical_time)


def _outcome_of(
    last: "_core._Schedule", found: "list[_core._Schedule]", penalty: float | None, moves: int
) -> Outcome:
    return Outcome(
        SearchTimetable(*last), [SearchTimetable(*fields) for fields in found], penalty, moves
    )
