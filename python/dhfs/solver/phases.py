"""The ways in which the solver chooses where tasks start and what they aim at.

A phase gets a share of the budget. It spends that in generations, each a list of tasks.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple, TypeVar

import numpy as np

from dhfs.solver.aims import Aims
from dhfs.solver.annealing import Cooling, Method, Outcome, Ramp, Task
from dhfs.solver.starts import Balancer
from dhfs.solver.timetables import SearchTimetable, in_one_order

Stretch = Callable[[], tuple[float, float]]
"""Gives the first and the last aim of a part of the front, as it is now."""

# On a fast path, the penalty ends this many times as high as it began, so that chains end on time.
FINAL_PENALTY = 3.3
# In a short run, the timetable's penalty may grow as it does in this share of a long chain.
SHORT_RUN_GROWTH = 0.1
# The share of generations after which chains with one aim regroup.
_REGROUPING = 0.2
# The long chains on a stretch. With more, each would add little to its neighbours.
_FEWEST_CHAINS = 2
_MOST_CHAINS = 4
# A generation has so many short runs, each with about so many moves for a job. Shorter runs build
# sooner on what the others have found.
_FEWEST_RUNS = 4
_MOST_RUNS = 16
_MOVES_OF_A_RUN = 5

State = TypeVar("State")


class Generation(NamedTuple):
    """What a phase is asked to make tasks for.

    Attributes
    ----------
    progress
        That of the phase, from 0 to 1, before and after the generation.
    moves
        The moves of all its tasks together.
    phase_moves
        About how many the whole phase has.
    threads
        So many tasks can run side by side.
    """

    progress: Ramp
    moves: int
    phase_moves: float
    threads: int


@dataclass(kw_only=True)
class Phase(ABC):
    """A part of a run.

    Its `share` of the budget is relative to those of the phases still to come. `is_over` ends it
    early.
    """

    aims: Aims
    share: float
    is_over: Callable[[], bool] = lambda: False
    minds_consumption: ClassVar[bool] = True
    # Above 1, aims are densest at the start of a stretch, where there is most to gain.
    warp: ClassVar[float] = 1.4

    def method(self, progress: float) -> Method:
        """That of most of its tasks."""
        return Method.ORDERED if progress < self.aims.parameters.ordered_share else Method.FREE

    @abstractmethod
    def tasks(self, generation: Generation, outcomes: list[Outcome]) -> list[Task]:
        """The next tasks. The `outcomes` are those of its last ones, if it has had any."""

    def aim_at(self, place: float, stretch: Stretch) -> float:
        """From the start of a stretch at 0 to its end at 1."""
        return self.aims.between(*stretch(), max(place, 0) ** self.warp)


@dataclass(kw_only=True)
class LeastTime(Phase):
    """Long chains for the least makespan or tardiness, one on each thread."""

    only_method: Method
    cooling: Cooling
    minds_consumption: ClassVar[bool] = False

    def method(self, progress: float) -> Method:
        return self.only_method

    def tasks(self, generation: Generation, outcomes: list[Outcome]) -> list[Task]:
        starts = [outcome.last for outcome in outcomes]
        if not starts:
            start = self.aims.archive.timetables[0]
            starts = [in_one_order(start) if self.only_method == Method.ORDERED else start]
            starts *= generation.threads
        starts = _regrouped(sorted(starts, key=lambda start: start.time), self.aims.rng)
        moves = generation.moves // len(starts)
        return [
            self.aims.task_for_time(
                start,
                self.only_method,
                cooling=self.cooling,
                progress=generation.progress,
                moves=moves,
            )
            for start in starts
        ]


def _regrouped(ranked: list[State], rng: np.random.Generator) -> list[State]:
    """Now and then, the worse half of the chains with one aim goes on from the better half."""
    if rng.random() >= _REGROUPING:
        return ranked
    kept = math.ceil(len(ranked) / 2)
    return ranked[:kept] + ranked[: len(ranked) - kept]


class _Chain(NamedTuple):
    """Where a long chain stands, and its place on the stretch."""

    timetable: SearchTimetable
    penalty: float | None
    place: float


@dataclass(kw_only=True)
class LongChains(Phase):
    """Chains that cool over the whole phase, each toward its own aim within a stretch.

    There are as many as get enough moves, within the limits. If the stretch is a single aim, the
    dearest chain now and then goes on from the cheapest.
    """

    stretch: Stretch
    has_one_aim: bool = False
    _places: list[float] = field(default_factory=list)
    _coolness: float = 0.0

    def tasks(self, generation: Generation, outcomes: list[Outcome]) -> list[Task]:
        if outcomes:
            states = zip(outcomes, self._places, strict=True)
            chains = [_Chain(it.last, it.penalty, place) for it, place in states]
        else:
            chains = self._begin(generation)
        if outcomes and self.has_one_aim:
            chains = _regrouped(self._cheapest_first(chains), self.aims.rng)
        self._places = [chain.place for chain in chains]
        return [self._task(chain, generation, generation.moves // len(chains)) for chain in chains]

    def _begin(self, generation: Generation) -> list[_Chain]:
        aims = self.aims
        affordable = generation.phase_moves / aims.shop.jobs / aims.parameters.chain_moves
        count = 1 if self.has_one_aim else int(np.clip(affordable, _FEWEST_CHAINS, _MOST_CHAINS))
        # Every thread gets as many chains as the others.
        count = math.ceil(count / generation.threads) * generation.threads
        # A chain with few moves has no time to recover from heat, so it skips the hottest part.
        heat = math.sqrt(min(affordable / count, 1))
        cooling = aims.cooling(Method.ORDERED)
        self._coolness = min(-math.log(heat) / math.log(cooling.factor), 1)
        places = [(step + 0.5) / count for step in range(count)]
        return [_Chain(self._start(self.aim_at(it, self.stretch)), None, it) for it in places]

    def _start(self, aim: float) -> SearchTimetable:
        aims = self.aims
        if aims.shop.pair.is_priced:
            return aims.archive.by(aim)
        if self.has_one_aim or aims.shop.pair.is_dated:
            return in_one_order(aims.archive.by(aim))
        multipliers = aims.guide.multipliers(aim, aims.archive.objectives)
        return Balancer(aims.shop).plan_at(aim, multipliers, aims.rng)

    def _cheapest_first(self, chains: list[_Chain]) -> list[_Chain]:
        aim = self.aim_at(0, self.stretch)
        penalty = max(chain.penalty or 0 for chain in chains)

        def cost(chain: _Chain) -> float:
            return chain.timetable.consumption + penalty * max(chain.timetable.time - aim, 0)

        return sorted(chains, key=cost)

    def _task(self, chain: _Chain, generation: Generation, moves: int) -> Task:
        aims = self.aims
        first, last = generation.progress
        method = self.method(first)

        aim = self.aim_at(chain.place, self.stretch)
        if aims.is_on_fast_path(method):
            # The penalty rises late, as the chain freezes.
            penalty = aims.penalty(aim) * FINAL_PENALTY ** (first**4)
        else:
            penalty = chain.penalty or aims.penalty(aim)
        coolness = Ramp(self._coolness, 1).during(generation.progress)
        return aims.task_for_consumption(
            chain.timetable,
            method,
            aim=Ramp.level(aim),
            temperature=aims.cooling(method).over(coolness),
            moves=moves,
            penalty=penalty,
            penalty_growth=aims.parameters.penalty_growth * (last - first),
        )


@dataclass(kw_only=True)
class ShortRuns(Phase):
    """Pareto local search: many short runs from the archive, whose aims drift to leave a trail.

    They cool as a long chain does from `first_coolness` on. If they `polish`, they are as cold and
    as strict as its end.
    """

    stretch: Stretch
    polishes: bool = False
    first_coolness: ClassVar[float] = 0.5

    def tasks(self, generation: Generation, outcomes: list[Outcome]) -> list[Task]:
        courses = self.courses(generation)
        progress = 1.0 if self.polishes else generation.progress.first
        return [self._task(it, progress, generation.moves // len(courses)) for it in courses]

    def courses(self, generation: Generation) -> list[Ramp]:
        """For each run, the places on the stretch where its aim begins and ends."""
        shop = self.aims.shop
        rng = self.aims.rng
        count = generation.threads
        if not shop.is_large:
            affordable = generation.moves // (_MOVES_OF_A_RUN * shop.jobs)
            count = max(int(np.clip(affordable, _FEWEST_RUNS, _MOST_RUNS)), 2 * count)
        firsts = (np.arange(count) + rng.random(count)) / count
        lasts = firsts + self.aims.parameters.drift * rng.uniform(-1, 1, count)
        return list(map(Ramp, firsts.tolist(), lasts.tolist()))

    def _task(self, course: Ramp, progress: float, moves: int) -> Task:
        aims = self.aims
        parameters = aims.parameters
        aim = Ramp(self.aim_at(course.first, self.stretch), self.aim_at(course.last, self.stretch))
        method = Method.FREE if aims.rng.random() < progress else Method.ORDERED
        coolness = Ramp(self.first_coolness, 1).at(progress)
        # Each run draws its own heat, within a factor of e.
        heat = aims.cooling(method).at(coolness) * math.exp(aims.rng.uniform(-1, 1))
        return aims.task_for_consumption(
            aims.archive.by(aim.first),
            method,
            aim=aim,
            temperature=Ramp(heat, heat / parameters.line_cooling),
            moves=moves,
            penalty=aims.penalty(aim.first) * FINAL_PENALTY**progress,
            penalty_growth=parameters.penalty_growth * SHORT_RUN_GROWTH,
        )


@dataclass(kw_only=True)
class Walk(ShortRuns):
    """Short runs that follow each other from the start of a stretch to its end.

    Each goes on from the best that those before it have found, with a little more time. A good
    timetable stays on time when its deadline is eased, so no effort is lost on the way. Each thread
    walks its own part of the stretch.
    """

    # The runs start from good timetables, which more heat would only spoil.
    first_coolness: ClassVar[float] = 0.7
    # Its stretch is the whole front, and planners choose near the fast end.
    warp: ClassVar[float] = 2

    def courses(self, generation: Generation) -> list[Ramp]:
        first, last = generation.progress
        parts = generation.threads
        return [Ramp((part + first) / parts, (part + last) / parts) for part in range(parts)]
