"""The ways in which the memetic algorithm chooses parents and aims the local search."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.memetic.archive import PlanArchive
from dhfs.algorithms.memetic.guide import Guide
from dhfs.algorithms.memetic.knob import knob
from dhfs.algorithms.memetic.plans import Plan, in_one_order
from dhfs.algorithms.memetic.tasks import Method, Task


@dataclass(frozen=True, kw_only=True)
class Context:
    """What all phases of a run share.

    Attributes
    ----------
    walkers
        How many annealing chains run side by side.
    """

    archive: PlanArchive
    guide: Guide
    rng: np.random.Generator
    typical_time: float
    walkers: int

    def seed(self) -> int:
        return int(self.rng.bit_generator.random_raw())

    def cooled(self, temperatures: tuple[float, float], progress: float) -> float:
        first, last = temperatures
        return float(self.typical_time * first * (last / first) ** progress)


@dataclass(kw_only=True)
class Phase(ABC):
    """A stretch of a run.

    Attributes
    ----------
    share
        Of the budget, relative to the phases still to come.
    temperatures
        At its start and at its end, in typical durations of an operation.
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


@dataclass(kw_only=True)
class Race(Phase):
    """For the least makespan: anneals the order of entry, forwards and with time reversed, then keeps to the better."""

    decided_at: float = 0.3
    _direction: Method | None = None
    _lead: float = 0.0

    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        context, fastest = self.context, self.context.archive.plans[0]
        if walkers and self._direction is None:
            # One state says little at this temperature, so the directions are compared over many generations.
            self._lead = 0.9 * self._lead + walkers[1].makespan - walkers[0].makespan
            if progress >= knob("decide", self.decided_at):
                self._direction = Method.DISPATCH if self._lead >= 0 else Method.DISPATCH_REVERSED
                walkers = [walkers[self._direction - Method.DISPATCH]] * context.walkers
        elif walkers and context.rng.random() < knob("rsel", 0.1):
            walkers = [min(walkers, key=lambda plan: plan.makespan)] * context.walkers
        starts = walkers or [fastest] * max(context.walkers, 2)
        temperature = context.cooled(self.temperatures, progress)
        return [
            Task(
                start=start,
                method=self._direction or Method(Method.DISPATCH + number % 2),
                deadline=(knob("rbelow", 0.95) * fastest.makespan,) * 2,
                temperature=(temperature, temperature),
                moves=moves // len(starts),
                seed=context.seed(),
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
    start: Callable[[], Plan]
    free_from: float
    with_energy: bool = True

    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        context, deadline = self.context, self.deadline()
        rate = context.guide.time_per_energy(deadline, context.archive.objectives) if self.with_energy else 0.0
        if not walkers:
            walkers = [in_one_order(self.start()) if self.free_from else self.start()] * context.walkers
        elif context.rng.random() < knob("fsel", 0.1):
            walkers = [
                min(walkers, key=lambda plan: max(plan.makespan - deadline, 0) + plan.energy * rate)
            ] * context.walkers
        if self.with_energy and context.archive.by(deadline).makespan > deadline * (1 - 1e-3):
            pass
        temperature = context.cooled(self.temperatures, progress)
        return [
            Task(
                start=start,
                method=Method.FREE if progress >= self.free_from else Method.ORDERED,
                deadline=(deadline, deadline),
                temperature=(temperature, temperature),
                time_per_energy=rate,
                job_costs=context.guide.job_costs(deadline) if self.with_energy else None,
                moves=moves // len(walkers),
                seed=context.seed(),
            )
            for start in walkers
        ]


@dataclass(kw_only=True)
class Spread(Phase):
    """Many short runs, each from an archived plan toward a deadline nearby, all over a stretch of the front."""

    stretch: Callable[[], tuple[float, float]]

    def tasks(self, walkers: list[Plan], progress: float, moves: int) -> list[Task]:
        context, rng = self.context, self.context.rng
        count = max(int(knob("count", 8)), 2 * context.walkers)
        earliest, latest = self.stretch()

        def deadline_at(place: float) -> float:
            # Densest at the fast end, where the most is to be gained.
            return float(earliest * (latest / earliest) ** min(max(place, 0), 1) ** knob("warp", 1.4))

        tasks = []
        for place in ((np.arange(count) + rng.random(count)) / count).tolist():
            begins, ends = deadline_at(place), deadline_at(place + knob("span", 0.06) * rng.uniform(-1, 1))
            start = context.archive.by(begins)
            hot = context.cooled(self.temperatures, progress) * math.exp(rng.uniform(-1, 1) * knob("tvar", 0.7))
            rate = context.guide.time_per_energy(begins, context.archive.objectives)
            rate *= math.exp(rng.uniform(-1, 1) * knob("wvar", 0.7))
            free = rng.random() < knob("free", 0.3) and progress > knob("freefrom", 0.3)
            if not free and rng.random() < knob("reorder", 0.0):
                start = in_one_order(start)
            tasks.append(
                Task(
                    start=start,
                    method=Method.FREE if free else Method.ORDERED,
                    deadline=(begins, ends),
                    temperature=(hot, hot * knob("t3", 0.05)),
                    time_per_energy=rate,
                    job_costs=context.guide.job_costs(begins),
                    moves=moves // count,
                    seed=context.seed(),
                )
            )
        return tasks
