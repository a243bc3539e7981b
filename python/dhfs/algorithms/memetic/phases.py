"""The ways in which the memetic algorithm chooses parents and aims the local search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.memetic.context import Context
from dhfs.algorithms.memetic.tasks import Method, Task
from dhfs.algorithms.memetic.timetables import Timetable, in_one_order
from dhfs.algorithms.memetic.tuning import Grid, Pair, ShortRuns

Stretch = Callable[[], Pair]


@dataclass
class Phase(ABC):
    """A part of a run.

    Its `share` of the budget is relative to the phases still to come; `is_over` ends it early.
    """

    context: Context
    share: float
    temperatures: Pair
    is_over: Callable[[], bool] = lambda: False

    @abstractmethod
    def tasks(self, chains: list[Timetable], progress: float, moves: int) -> list[Task]:
        """One generation of about `moves` in all.

        `chains` are the last states of the one before, if it had one.
        """

    def temperature(self, progress: float) -> float:
        return _between(self.temperatures, progress)

    def course(self, method: Method, progress: float) -> tuple[Method, float]:
        """The method and the temperature of a long chain.

        Under prices it first plans, and then chooses times.
        """
        tuning = self.context.tuning
        if not self.context.shop.pair.is_priced:
            return method, self.temperature(progress)
        first = tuning.timed_from[self.context.shop.stages > 1]
        if progress < first:
            return Method.ORDERED, self.temperature(progress / first)
        return Method.TIMED, _between(tuning.timed_temperatures, (progress - first) / (1 - first))

    def deadline_at(self, place: float, stretch: Stretch) -> float:
        """From the stretch's start at 0 to its end at 1."""
        offset = self.context.weights.offset
        earliest, latest = (time + offset for time in stretch())
        share = min(max(place, 0), 1) ** self.context.tuning.warp
        return (
            float(earliest * (latest / earliest) ** share) - offset
            if earliest > 0
            else latest - offset
        )


@dataclass(kw_only=True)
class OneDeadline(Phase):
    """Long chains toward one deadline. The `method` may change as the phase goes on."""

    deadline: Callable[[], float]
    method: Callable[[float], Method]
    weight: float = 1.0

    def tasks(self, chains: list[Timetable], progress: float, moves: int) -> list[Task]:
        context, deadline = self.context, self.deadline()
        method, temperature = self.method(progress), self.temperature(progress)
        if self.weight:
            method, temperature = self.course(method, progress)
        if not chains:
            start = context.archive.by(deadline)
            chains = [
                in_one_order(start)
                if self.method(0) == Method.ORDERED and method != Method.TIMED
                else start
            ] * context.chains
        elif context.rng.random() < context.tuning.regrouping:
            rate = self.weight * context.weights.rate(method, deadline, context.archive)
            best = min(
                chains, key=lambda chain: max(chain.time - deadline, 0) + chain.consumption * rate
            )
            chains = [best] * context.chains
        weight = self.weight * context.tuning.chain_last_weight ** (progress**4)
        return [
            context.task(
                start, method, deadline, temperature, moves=moves // len(chains), weight=weight
            )
            for start in chains
        ]


@dataclass(kw_only=True)
class DeadlineGrid(Phase):
    """Long chains, each from the guide's plan for its own deadline: the
    epsilon-constraint method.
    """

    stretch: Stretch
    grid: Grid
    count: int

    def tasks(self, chains: list[Timetable], progress: float, moves: int) -> list[Task]:
        context, (first, covered) = self.context, self.grid.places
        weight = self.grid.weights[0] * (self.grid.weights[1] / self.grid.weights[0]) ** (
            progress**4
        )
        method, temperature = self.course(
            Method.FREE if progress > self.grid.free_from else Method.ORDERED, progress
        )
        places = [(first + covered * step) / self.count for step in range(self.count)]
        deadlines = [self.deadline_at(place, self.stretch) for place in places]
        chains = chains or [self._start(each, method) for each in deadlines]
        return [
            context.task(
                start, method, deadline, temperature, moves=moves // self.count, weight=weight
            )
            for start, deadline in zip(chains, deadlines, strict=True)
        ]

    def _start(self, deadline: float, method: Method) -> Timetable:
        context = self.context
        if method == Method.TIMED:
            return context.archive.by(deadline)
        if context.shop.pair.is_dated:
            return in_one_order(context.archive.by(deadline))
        return context.weights.guide.start(
            deadline, context.weights.plain_front(context.archive), context.rng
        )


@dataclass(kw_only=True)
class ParetoSearch(Phase):
    """Pareto local search: many short runs from archived timetables.

    Their deadlines drift, to leave a trail.
    """

    stretch: Stretch
    runs: ShortRuns

    def tasks(self, chains: list[Timetable], progress: float, moves: int) -> list[Task]:
        context, tuning, rng = self.context, self.context.tuning, self.context.rng
        fewest, most = tuning.pareto_tasks
        count = max(
            min(moves // (tuning.pareto_moves * context.shop.jobs), most),
            fewest,
            2 * context.chains,
        )
        count = context.chains if context.shop.is_large else count
        is_priced, tasks = context.shop.pair.is_priced, []
        timed_share = (
            1 if is_priced else context.model.moves.timed_share * context.model.offers(Method.TIMED)
        )
        weight = _between(self.runs.weights, progress)
        for place in ((np.arange(count) + rng.random(count)) / count).tolist():
            drift = rng.uniform(-1, 1) * self.runs.drift * (tuning.timed_drift if is_priced else 1)
            deadline = (
                self.deadline_at(place, self.stretch),
                self.deadline_at(place + drift, self.stretch),
            )
            method = Method.FREE if rng.random() < self.runs.free * progress else Method.ORDERED
            hot = self.temperature(progress) * math.exp(rng.uniform(-1, 1))
            temperature = hot, hot / tuning.pareto_cooling
            if timed_share and rng.random() < timed_share:
                method, temperature = Method.TIMED, self._timed_temperature(hot, moves / count)
            start = context.archive.by(deadline[0])
            tasks.append(
                context.task(
                    start, method, deadline, temperature, moves=moves // count, weight=weight
                )
            )
        return tasks

    def _timed_temperature(self, hot: float, moves: float) -> Pair:
        """A run with many steps for each operation has time to recover from more heat."""
        context, tuning = self.context, self.context.tuning
        hot *= tuning.timed_heat[context.shop.stages > 1]
        spare = max(moves * context.model.steps / context.shop.visits.size / tuning.timed_steps, 1)
        return min(
            hot * spare ** context.rng.uniform(0, tuning.timed_power),
            max(hot, tuning.timed_hottest),
        ), hot / tuning.timed_cooling


def _between(temperatures: Pair, progress: float) -> float:
    first, last = temperatures
    return float(first * (last / first) ** progress)
