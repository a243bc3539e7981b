"""What every algorithm is given, and what it gives back."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from dhfs.bounds import LowerBounds
from dhfs.bounds.linear import LinearBounds
from dhfs.bounds.tardiness import least_tardiness
from dhfs.model.choice import allowed
from dhfs.model.result import StopReason
from dhfs.model.rounding import excess
from dhfs.model.shop import Floats, Ints, Shop
from dhfs.search.budget import Budget, unless_stopped

# The bounds' share of the time limit. Of a short limit they may take more, up to these seconds.
_SHARE_FOR_BOUNDS = 0.08
_SHARE_OF_SHORT_LIMIT = 0.18
_LEAST_SECONDS = 0.5


@dataclass(frozen=True, kw_only=True)
class Goal:
    """The whole front, or one point: the least time, or the best in one objective within a limit on
    the other.

    Attributes
    ----------
    cap
        A limit on the makespan, where that is not an objective.
    """

    only_time: bool = False
    most_time: float | None = None
    most_consumption: float | None = None
    cap: float = math.inf

    def answers(self, objectives: Floats) -> NDArray[np.intp]:
        """The points of a front that were asked for.

        Where none keeps to the limit, the one that comes nearest.
        """
        points = np.arange(len(objectives))
        if self.most_time is not None:
            on_time = points[objectives[:, 0] <= allowed(self.most_time)]
            return on_time[-1:] if len(on_time) else points[:1]
        if self.most_consumption is not None:
            within = points[objectives[:, 1] <= allowed(self.most_consumption)]
            return within[:1] if len(within) else points[-1:]
        return points[:1] if self.only_time else points

    def verdict(self, objectives: Floats, bounds: LowerBounds) -> StopReason | None:
        """For makespan and energy: whether the bounds show that the front holds the answer, or that
        none exists.
        """
        makespan, energy = objectives[self.answers(objectives)].T
        is_fastest = bounds.proves(makespan[0])
        if self.most_time is not None:
            if bounds.makespan > allowed(self.most_time):
                return "impossible"
            on_time = makespan[0] <= allowed(self.most_time)
            is_proven = on_time and excess(energy[0], float(bounds.energy(self.most_time))) <= 0
        elif self.most_consumption is not None:
            limit = allowed(self.most_consumption)
            if bounds.least_energy > limit:
                return "impossible"
            is_proven = energy[0] <= limit and (
                is_fastest or bounds.energy(bounds.before(makespan[0])) > limit
            )
        elif self.only_time or not is_fastest:
            is_proven = is_fastest
        else:
            # Each point must be the most frugal for every deadline until the next point.
            least = np.append(bounds.energy(bounds.before(makespan[1:])), bounds.least_energy)
            is_proven = all(excess(*pair) <= 0 for pair in zip(energy, least, strict=True))
        return "optimal" if is_proven or bounds.front is not None else None


class Archive(Protocol):
    """The non-dominated set of all that a search has evaluated."""

    @property
    def objectives(self) -> Floats:
        """(points, 2), rising in the first objective and falling strictly in the second."""

    def timetable(self, point: int) -> tuple[Ints, Floats]:
        """(jobs, stages): the mode and the start of each operation."""


@dataclass(kw_only=True)
class Search:
    """One run.

    An algorithm draws all its randomness from `rng`, and books its evaluations on `budget`.

    Attributes
    ----------
    start
        Timetables to go on from.
    reports_bounds
        Whether the result is to have them.
    observe
        It is shown the archive once a generation, and may stop the budget.
    reach
        With prices: how late the algorithm lets a schedule end, if it chooses that.
    energy_bounds
        The algorithm may set this, if it has better bounds for its last front than `bounds`.
    """

    shop: Shop
    rng: np.random.Generator
    budget: Budget
    threads: int = 1
    goal: Goal = field(default_factory=Goal)
    start: Sequence[tuple[Ints, Floats]] = ()
    reports_bounds: bool = False
    observe: Callable[[Archive], None] = lambda archive: None
    reach: float | None = None
    energy_bounds: Callable[[Floats], Floats] | None = None

    def find_quick_bounds(self) -> None:
        """Find those that a result cannot be without, before any time goes to the search."""
        _ = self.linear
        if self.shop.pair.is_dated:
            _ = self.tardiness_bound

    @cached_property
    def linear(self) -> LinearBounds:
        """Until `bounds` is first used, it has only those that need no solver."""
        return LinearBounds(self.shop.plain)

    @cached_property
    def bounds(self) -> LowerBounds:
        """Those of the plain shop, found on first use in a share of the time limit.

        A search may improve them.
        """
        budget = self.budget
        limit = budget.search_seconds
        seconds = max(_SHARE_FOR_BOUNDS * limit, min(_SHARE_OF_SHORT_LIMIT * limit, _LEAST_SECONDS))
        if budget.repeats:
            # Their multipliers steer the default solver, so a run that is to repeat gives them time
            # to finish.
            seconds = limit / 2
        seconds = min(seconds, budget.seconds_left)
        deadline = None if self.shop.pair.is_dated else self.goal.most_time
        if self.goal.only_time:
            deadline = 0.0
        stopped = budget.is_out_of_time
        improve = partial(self.linear.improve, seconds=seconds, deadline=deadline, stopped=stopped)
        unless_stopped(self.shop, improve, stopped)
        return self.linear.bounds

    @cached_property
    def tardiness_bound(self) -> float:
        return least_tardiness(self.shop)

    @property
    def time_bound(self) -> float:
        return self.tardiness_bound if self.shop.pair.is_dated else self.bounds.makespan


class Algorithm(Protocol):
    """`takes_start` says whether it can go on from an earlier result."""

    takes_start: ClassVar[bool]

    def default_limits(self, shop: Shop) -> tuple[float, int | None]:
        """The seconds and the evaluations, for a run that is given no limit."""

    def __call__(self, search: Search) -> Archive:
        """Search until the budget has stopped."""
