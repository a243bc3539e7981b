"""What all phases of a memetic run share."""

from dataclasses import dataclass

import numpy as np

from dhfs.algorithms.memetic.archive import PlanArchive
from dhfs.algorithms.memetic.guide import Guide
from dhfs.algorithms.memetic.plans import Plan
from dhfs.algorithms.memetic.tasks import Method, Task

_AMPLE_MOVES = 8000


@dataclass(kw_only=True)
class Context:
    """The state of a run, and its scales.

    Attributes
    ----------
    typical_time
        The duration of an operation. Temperatures are given as multiples of it.
    walkers
        How many annealing chains run side by side.
    jobs
        A schedule takes a number of moves in proportion to this to rework.
    total_moves
        A guess at how many the whole budget allows.
    stalled
        The share of recent tasks that added nothing to the archive.
    """

    archive: PlanArchive
    guide: Guide
    rng: np.random.Generator
    typical_time: float
    walkers: int
    jobs: int
    total_moves: float
    stalled: float = 0.0

    @property
    def ample(self) -> float:
        """From 0 for a hurried run, to 1 for one in which the fast end settles long before the budget ends."""
        return min(self.total_moves / self.jobs / _AMPLE_MOVES, 1.0)

    def task(
        self,
        start: Plan,
        method: Method,
        *,
        deadline: float | tuple[float, float],
        temperature: float | tuple[float, float],
        moves: int,
        energy_weight: float = 1.0,
    ) -> Task:
        """A task with the guide's prices. With an `energy_weight` of 0, only the makespan counts."""
        first, last = temperature if isinstance(temperature, tuple) else (temperature, temperature)
        task = Task(
            start=start,
            method=method,
            deadline=deadline if isinstance(deadline, tuple) else (deadline, deadline),
            temperature=(first * self.typical_time, last * self.typical_time),
            moves=moves,
            seed=int(self.rng.bit_generator.random_raw()),
        )
        if energy_weight:
            task.time_per_energy = energy_weight * self.guide.time_per_energy(task.deadline[0], self.archive.objectives)
            task.job_costs = self.guide.job_costs(task.deadline[0], self.archive.objectives)
        return task
