"""Runs of the Rust local search."""

import math
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import partial
from typing import NamedTuple

import numpy as np

from dhfs import _core
from dhfs.algorithms.abandoning import unless_stopped
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.bounds.margins import Margins
from dhfs.model.objectives import PLAIN
from dhfs.model.shop import Floats, Shop

# Each thread's tasks have about this many operations in all between two looks at whether to stop.
_OPERATIONS_A_BATCH = 20_000


class Method(IntEnum):
    """What a task changes; see `Method` in the core."""

    ORDERED = 0
    FREE = 1
    DISPATCH = 2
    TIMED = 3
    OVERTAKING = 4


@dataclass(kw_only=True, slots=True)
class Task:
    """One run of annealing; see `Task` in the core.

    Of two values, the first turns evenly into the second.
    """

    start: Timetable
    method: Method
    deadline: tuple[float, float]
    temperature: tuple[float, float]
    lateness_weight: float = 1.0
    free_tardiness: tuple[float, float] = (0.0, 0.0)
    time_per_energy: float = 0.0
    job_costs: Floats | None = None
    moves: int
    steps: int = 1
    seed: int

    @staticmethod
    def timing(start: Timetable, method: Method) -> "Task":
        """Without moves, a plan is timed for little idle energy; or, by the timed method, closed
        up.
        """
        return Task(
            start=start, method=method, deadline=(0, 0), temperature=(0, 0), moves=0, seed=0
        )


class Outcome(NamedTuple):
    """A task's last state, the timetables on the way that nothing known dominates, and the moves
    that it made.
    """

    last: Timetable
    found: list[Timetable]
    moves: int


class SearchModel:
    """Runs tasks on one shop. Under prices, all but timed ones run on the shop at its mean prices.

    Attributes
    ----------
    moves
        The tuning values for the kind of line that the shop gets.
    move_seconds
        A guess from the shop's size at how long a move takes. It only cuts the work into tasks.
    steps
        How many steps of the timed method take about that long.
    """

    def __init__(self, shop: Shop, tuning: Tuning) -> None:
        origin, self._batch = (
            Margins.of(shop).origin,
            math.ceil(_OPERATIONS_A_BATCH / shop.visits.size),
        )
        self._native = _core.SearchModel(shop.at_mean_prices.native, tuning.moves, origin)
        self._priced = (
            _core.SearchModel(shop.native, tuning.moves, origin) if shop.pair.is_priced else None
        )
        self._shop = shop
        self._in_one_order = (
            None if shop.pair != PLAIN else self._native.for_one_order(tuning.moves)
        )
        self.moves = tuning.moves[self._native.line]
        size = (shop.jobs / shop.factories + 16) * (
            len(shop.mode_stage) / shop.factories + shop.stages
        )
        self.move_seconds = 1e-6 + (6e-9, 3e-9, 5e-8)[self._native.line] * size
        if shop.pair.is_dated and self._native.line == 1:
            self.move_seconds = 1e-6 + 1e-9 * (shop.jobs / shop.factories + 16) ** 2 * (
                4 + shop.stages / 4
            )
        self.steps = math.ceil(self.move_seconds / (6e-7 + 3e-8 * shop.stages))

    def offers(self, method: Method) -> bool:
        """Whether a method handles all the rules of the shop."""
        return self._native.offers(method) or (method == Method.TIMED and self._priced is not None)

    def timed(self, plan: Timetable) -> Timetable:
        return self.run([Task.timing(plan, Method.FREE)], np.empty((0, 3)), threads=1)[0].last

    def run(
        self,
        tasks: Sequence[Task],
        known: Floats,
        *,
        threads: int,
        seconds: float = np.inf,
        cap: float = np.inf,
        stopped: Callable[[], object] = lambda: False,
    ) -> list[Outcome]:
        """Run the tasks side by side, for `seconds` at most.

        Once `stopped()` is true, the rest are left out.

        `known` is a sorted front, with each point's makespan in a third column. Nothing is found
        beyond the `cap`.
        """
        if self._shop.is_large:
            # Copying each state on the way would take longer than finding it, so all are taken to
            # be beaten.
            known = np.array([[0, -sys.float_info.max, 0]])
        until, size = time.perf_counter() + seconds, self._batch * threads
        outcomes: list[Outcome] = []
        for first in range(0, len(tasks), size):
            left = max(until - time.perf_counter(), 0)
            batch = partial(self._run, tasks[first : first + size], known, threads, left, cap)
            if (done := unless_stopped(self._shop, batch, stopped)) is None:
                break
            outcomes += done
        return outcomes

    def _run(
        self, tasks: Sequence[Task], known: Floats, threads: int, seconds: float, cap: float
    ) -> list[Outcome]:
        def run(model: _core.SearchModel, tasks: Sequence[Task], known: Floats) -> list[Outcome]:
            outcomes = model.run(tasks, known, cap, threads, seconds)
            return [
                Outcome(Timetable(*last), [Timetable(*it) for it in found], moves)
                for last, found, moves in outcomes
            ]

        if (priced := self._priced) is None:
            is_ordered = all(
                task.method == Method.ORDERED and not task.time_per_energy for task in tasks
            )
            return run((is_ordered and self._in_one_order) or self._native, tasks, known)

        def repriced(task: Task, outcome: Outcome) -> Outcome:
            """Of what was found at mean prices, only the least time is sure to be worth having."""
            steps = 0 if self._shop.is_large else task.steps
            plans = outcome.last, *outcome.found[:1]
            scoring = [
                replace(task, start=it, method=Method.TIMED, moves=0, steps=steps) for it in plans
            ]
            last, *found = (each.last for each in run(priced, scoring, known[:0]))
            return Outcome(last, found, outcome.moves)

        timed = iter(run(priced, [task for task in tasks if task.method == Method.TIMED], known))
        planned = iter(
            run(self._native, [task for task in tasks if task.method != Method.TIMED], known[:0])
        )
        return [
            next(timed) if task.method == Method.TIMED else repriced(task, next(planned))
            for task in tasks
        ]
