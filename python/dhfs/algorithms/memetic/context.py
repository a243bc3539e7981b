"""What all phases of a memetic run share."""

from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.guide import Guide
from dhfs.algorithms.memetic.tasks import Method, SearchModel, Task
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.memetic.tuning import Pair, Tuning
from dhfs.model.shop import Shop


@dataclass(frozen=True, kw_only=True)
class Context:
    """The state of a run. `chains` run side by side, and `total_moves` is a guess at what the budget allows."""

    shop: Shop
    model: SearchModel
    archive: TimetableArchive
    guide: Guide
    tuning: Tuning
    rng: np.random.Generator
    chains: int
    total_moves: float

    def task(
        self,
        start: Timetable,
        method: Method,
        deadline: float | Pair,
        temperature: float | Pair,
        *,
        moves: int,
        weight: float,
    ) -> Task:
        """A task as the guide weighs it. With a `weight` of 0, only the makespan counts."""
        first, last = temperature if isinstance(temperature, tuple) else (temperature, temperature)
        task = Task(
            start=start,
            method=method,
            deadline=deadline if isinstance(deadline, tuple) else (deadline, deadline),
            temperature=(first * self.shop.typical_time, last * self.shop.typical_time),
            moves=moves,
            seed=int(self.rng.bit_generator.random_raw()),
        )
        if weight:
            task.time_per_energy = weight * self.guide.time_per_energy(task.deadline[0], self.archive.objectives)
            task.job_costs = self.guide.job_costs(task.deadline[0], self.archive.objectives)
        return task
