"""What every algorithm is given, and what it gives back."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Protocol

import numpy as np

from dhfs.algorithms.abandoning import unless_stopped
from dhfs.algorithms.budget import Budget
from dhfs.algorithms.goal import Goal
from dhfs.bounds import LowerBounds
from dhfs.bounds.linear import LinearBounds
from dhfs.bounds.tardiness import least_tardiness
from dhfs.model.shop import Floats, Ints, Shop

# The bounds' share of the time limit. Of a short limit they may take more, up to these seconds.
_SHARE_FOR_BOUNDS = 0.08
_SHARE_OF_SHORT_LIMIT = 0.18
_LEAST_SECONDS = 0.5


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
        Told the archive's objectives once a generation. It may stop the budget.
    reach
        With prices: how late the algorithm lets a schedule end, if it chooses that.
    """

    shop: Shop
    rng: np.random.Generator
    budget: Budget
    threads: int = 1
    goal: Goal = field(default_factory=Goal)
    start: Sequence[tuple[Ints, Floats]] = ()
    reports_bounds: bool = False
    observe: Callable[[Floats], None] = lambda objectives: None
    reach: float | None = None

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
        seconds = max(
            _SHARE_FOR_BOUNDS * budget.time_limit,
            min(_SHARE_OF_SHORT_LIMIT * budget.time_limit, _LEAST_SECONDS),
        )
        if budget.repeats:
            # Their multipliers steer the memetic search, so a run that is to repeat gives them time
            # to finish.
            seconds = budget.time_limit / 2
        deadline = (
            0.0 if self.goal.only_time else None if self.shop.pair.is_dated else self.goal.most_time
        )
        seconds, stopped = min(seconds, budget.seconds_left), budget.is_out_of_time
        improve = partial(self.linear.improve, seconds=seconds, deadline=deadline, stopped=stopped)
        unless_stopped(self.shop, improve, stopped)
        return self.linear.bounds

    @cached_property
    def tardiness_bound(self) -> float:
        return least_tardiness(self.shop)

    @property
    def time_bound(self) -> float:
        return self.tardiness_bound if self.shop.pair.is_dated else self.bounds.makespan
