"""What all phases of a memetic run share."""

from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.tasks import Method, SearchModel, Task
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.memetic.tuning import Pair, Tuning
from dhfs.algorithms.memetic.weights import Weights
from dhfs.model.shop import Shop


@dataclass(frozen=True, kw_only=True)
class Context:
    """The state of a run.

    `chains` run side by side, and `total_moves` is a guess at what the budget allows.
    """

    shop: Shop
    model: SearchModel
    archive: TimetableArchive
    weights: Weights
    tuning: Tuning
    rng: np.random.Generator
    chains: int
    total_moves: float

    def task(
        self,
        start: Timetable,
        method: Method,
        aim: float | Pair,
        temperature: float | Pair,
        *,
        moves: int,
        weight: float,
    ) -> Task:
        """A task that aims at a time. With a `weight` of 0, only the time counts."""
        aim, temperature = (
            value if isinstance(value, tuple) else (value, value) for value in (aim, temperature)
        )
        return self.weights.task(
            start,
            method,
            aim,
            temperature,
            moves=moves,
            weight=weight,
            archive=self.archive,
            rng=self.rng,
        )
