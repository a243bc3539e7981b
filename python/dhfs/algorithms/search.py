"""What every algorithm is given, and what it gives back."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Protocol

import numpy as np

from dhfs.algorithms.budget import Budget
from dhfs.algorithms.goal import Goal
from dhfs.model.shop import Floats, Ints, Shop


class Archive(Protocol):
    """The non-dominated set of all that a search has evaluated."""

    @property
    def objectives(self) -> Floats:
        """(points, 2), by rising makespan and strictly falling energy."""

    def timetable(self, point: int) -> tuple[Ints, Floats]:
        """The machine and the start of each operation, laid out as in a `Schedule`."""


@dataclass(frozen=True, kw_only=True)
class Search:
    """One run. An algorithm draws all its randomness from `rng`, and books its evaluations on `budget`.

    Attributes
    ----------
    observe
        Told the archive's objectives once a generation. It may stop the budget.
    """

    shop: Shop
    rng: np.random.Generator
    budget: Budget
    threads: int = 1
    goal: Goal = field(default_factory=Goal)
    observe: Callable[[Floats], None] = lambda objectives: None
