"""The ways in which the memetic algorithm chooses parents and aims the local search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.memetic.context import Context
from dhfs.algorithms.memetic.plans import Plan, in_one_order
from dhfs.algorithms.memetic.tasks import Method, Task

Stretch = Callable[[], tuple[float, float]]

# The share of generations after which chains with one aim all go on from the best of them.
_REGROUPING = 0.1
# Above 1, deadlines are densest at the fast end, where a hurried run has most to gain.
_WARP = 1.4
# With ample time they lean the other way, to fill in the small steps of the frugal end, until the front is full.
_AMPLE_WARP = 0.55
_FULL_FRONT = 700


@dataclass(kw_only=True)
class Phase(ABC):
    """A stretch of a run.

    Attributes
    ----------
    share
        Of the budget, relative to the phases still to come.
    temperatures
        At its start and at its end.
    is_over
        Ends the phase early.
    """

    context: Context
    share: float
    temperatures: tuple[float, float]
    is_over: Callable[[], bool] = lambda: False

    @abstractmethod
    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        """One generation of about `moves` in all. `walkers` are the last states of the one before, if it had one."""

    def temperature(self, progress: float) -> float:
        first, last = self.temperatures
        return float(first * (last / first) ** progress)


@dataclass(kw_only=True)
class Race(Phase):
    """For the least makespan: anneals the order of entry, forwards and with time reversed, then keeps to the better."""

    _direction: Method | None = None
    _lead: float = 0.0

    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        context, fastest = self.context, self.context.archive.plans[0]
        if walkers and self._direction is None:
            # One state says little at this temperature, so the directions are compared over many generations.
            self._lead = 0.9 * self._lead + walkers[1].makespan - walkers[0].makespan
            if progress >= 0.3:
                self._direction = Method.DISPATCH if self._lead >= 0 else Method.DISPATCH_REVERSED
                walkers = [walkers[self._direction - Method.DISPATCH]] * context.walkers
        elif walkers and context.rng.random() < _REGROUPING:
            walkers = [min(walkers, key=lambda plan: plan.makespan)] * context.walkers
        starts = walkers or [fastest] * max(context.walkers, 2)
        return [
            context.task(
                start,
                self._direction or Method(Method.DISPATCH + number % 2),
                # Factories that end well before the last one have nothing to gain.
                deadline=0.95 * fastest.makespan,
                temperature=self.temperature(progress),
                moves=moves // len(starts),
                energy_weight=0,
            )
            for number, start in enumerate(starts)
        ]


@dataclass(kw_only=True)
class Focus(Phase):
    """Long chains of annealing toward one deadline.

    Attributes
    ----------
    free_from
        Until this much of the phase is over, all stages keep one job order. Freed sooner, it gets scrambled.
    """

    deadline: Callable[[], float]
    free_from: float
    energy_weight: float = 1.0

    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        context, deadline = self.context, self.deadline()
        if not walkers:
            start = context.archive.by(deadline)
            walkers = [in_one_order(start) if self.free_from else start] * context.walkers
        elif context.rng.random() < _REGROUPING:
            rate = self.energy_weight * context.guide.time_per_energy(deadline, context.archive.objectives)
            best = min(walkers, key=lambda plan: max(plan.makespan - deadline, 0) + plan.energy * rate)
            walkers = [best] * context.walkers
        return [
            context.task(
                start,
                Method.FREE if progress >= self.free_from else Method.ORDERED,
                deadline=deadline,
                temperature=self.temperature(progress),
                moves=moves // len(walkers),
                # Lateness gets dearer as the chain cools, so that it ends on time.
                energy_weight=self.energy_weight * 0.3 ** (progress**4),
            )
            for start in walkers
        ]


@dataclass(kw_only=True)
class Anchors(Phase):
    """Long chains of annealing, each from the prices' plan for its own deadline. The frugal end needs none."""

    stretch: Stretch
    count: int

    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        context, temperature = self.context, self.temperature(progress)
        places = 0.8 * (np.arange(self.count) + 0.3) / self.count
        deadlines = [_deadline_at(place, self.stretch, _WARP) for place in places.tolist()]
        walkers = walkers or [
            context.guide.plan(deadline, context.archive.objectives, context.rng) for deadline in deadlines
        ]
        return [
            context.task(
                start,
                Method.ORDERED,
                deadline=deadline,
                temperature=temperature,
                moves=moves // self.count,
                energy_weight=1.3,
            )
            for start, deadline in zip(walkers, deadlines, strict=True)
        ]


@dataclass(kw_only=True)
class Spread(Phase):
    """Many short runs, each from an archived plan toward a deadline nearby, all over a stretch of the front."""

    stretch: Stretch
    energy_weight: float = 1.0

    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        context, rng = self.context, self.context.rng
        # Shorter runs build sooner on what the others found, but each needs a few moves for every job.
        count = max(min(moves // (5 * context.jobs), 16), 8, 2 * context.walkers)
        tasks = []
        for place in ((np.arange(count) + rng.random(count)) / count).tolist():
            if rng.random() < context.stalled**2:
                pieces = min(max(moves // count // (4 * context.jobs), 1), 32)
                tasks += [self._shaken(moves // count // pieces) for _ in range(pieces)]
            else:
                tasks.append(self._sliding(place, progress, moves // count))
        return tasks

    def _sliding(self, place: float, progress: float, moves: int) -> Task:
        """A run whose deadline moves, so that it leaves a trail of points."""
        context, rng = self.context, self.context.rng
        sparse = min(max(2.5 * (1 - len(context.archive.plans) / _FULL_FRONT), 0), 1)
        warp = _WARP + context.ample * sparse * (_AMPLE_WARP - _WARP)
        begins, ends = (_deadline_at(at, self.stretch, warp) for at in (place, place + rng.uniform(-0.07, 0.07)))
        start, free = context.archive.by(begins), rng.random() < 0.5 * progress
        hot = self.temperature(progress) * math.exp(rng.uniform(-1, 1))
        return context.task(
            start,
            Method.FREE if free else Method.ORDERED,
            deadline=(begins, ends),
            temperature=(hot, hot / 20),
            moves=moves,
            energy_weight=self.energy_weight,
        )

    def _shaken(self, moves: int) -> Task:
        """A short, hot and strict run, which reaches points in the dents of a front that has stopped improving."""
        context, rng = self.context, self.context.rng
        earliest, latest = self.stretch()
        makespan = context.archive.plans[rng.integers(len(context.archive.plans))].makespan
        deadline = min(max(makespan * (1, 1 - 1e-6, rng.uniform(1, 1.1))[rng.integers(3)], earliest), latest)
        weight = 10 ** rng.uniform(-1.5, -0.5)
        return context.task(
            context.archive.by(deadline * rng.uniform(0.95, 1.05)),
            Method.FREE if rng.random() < 0.5 else Method.ORDERED,
            deadline=deadline,
            temperature=(10 ** rng.uniform(-1.5, -0.2) * weight**0.5, 0),
            moves=moves,
            energy_weight=weight,
        )


def _deadline_at(place: float, stretch: Stretch, warp: float) -> float:
    """From the stretch's start at 0 to its end at 1."""
    earliest, latest = stretch()
    return float(earliest * (latest / earliest) ** min(max(place, 0), 1) ** warp) if earliest else latest
