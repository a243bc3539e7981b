"""The options of `dhfs.solve`, checked and with their defaults filled in."""

import secrets
from dataclasses import dataclass
from typing import get_args

from dhfs.algorithms.genetic import ALGORITHMS as GENETIC_ALGORITHMS
from dhfs.algorithms.goal import Goal
from dhfs.algorithms.loop import Algorithm
from dhfs.algorithms.memetic import Memetic
from dhfs.errors import InputError
from dhfs.model.result import Objective
from dhfs.model.shop import Shop
from dhfs.model.values import amount, count, suggestion, usable_cores

ALGORITHMS: dict[str, Algorithm] = {"memetic": Memetic(), **GENETIC_ALGORITHMS}

MAX_THREADS = 1024


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `dhfs.solve` that a result records."""

    algorithm: str
    seed: int
    threads: int
    time_limit: float | None
    evaluations: int | None
    objective: Objective
    deadline: float | None
    energy_limit: float | None
    max_points: int

    @property
    def goal(self) -> Goal:
        return Goal(objective=self.objective, deadline=self.deadline, energy_limit=self.energy_limit)


def settle(
    shop: Shop,
    *,
    algorithm: str = "memetic",
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    objective: Objective = "both",
    deadline: float | None = None,
    energy_limit: float | None = None,
    max_points: int = 500,
) -> Settings:
    """Refuse options that are out of range or contradict each other, and fill in the rest."""
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        hint = suggestion(str(algorithm), ALGORITHMS)
        raise InputError(f"unknown algorithm {algorithm!r}{hint}; choose from {', '.join(ALGORITHMS)}")
    if objective not in get_args(Objective):
        raise InputError(f"the objective must be 'both' or 'makespan', not {objective!r}")
    questions = (objective == "makespan") + (deadline is not None) + (energy_limit is not None)
    if questions > 1:
        raise InputError("ask for one of a deadline, an energy limit and the objective 'makespan', not several")
    if not questions and not shop.uses_energy:
        objective = "makespan"
    if time_limit is not None and amount(time_limit, "the time limit") == 0:
        raise InputError("the time limit must be above 0")
    if time_limit is None and evaluations is None:
        time_limit, evaluations = ALGORITHMS[algorithm].default_limits(shop)
    return Settings(
        algorithm=algorithm,
        seed=secrets.randbits(31) if seed is None else count(seed, "the seed", least=0, most=2**63 - 1),
        threads=usable_cores() if threads is None else count(threads, "the number of threads", most=MAX_THREADS),
        time_limit=None if time_limit is None else float(time_limit),
        evaluations=None if evaluations is None else count(evaluations, "the number of evaluations", most=2**63 - 1),
        objective=objective,
        deadline=None if deadline is None else amount(deadline, "the deadline"),
        energy_limit=None if energy_limit is None else amount(energy_limit, "the energy limit"),
        max_points=count(max_points, "the number of points to keep", least=2, most=2**63 - 1),
    )
