"""The options of `dhfs.solve`, checked and with their defaults filled in."""

import math
import secrets
from dataclasses import dataclass, replace
from typing import Any

from dhfs.errors import InputError
from dhfs.genetic import ALGORITHMS as GENETIC_ALGORITHMS
from dhfs.model.instance import Instance
from dhfs.model.objectives import ALONE, Objectives, defined, pair_named, usual_pair
from dhfs.model.shop import Shop
from dhfs.model.values import amount, count, signed, suggestion, usable_cores
from dhfs.search.budget import MAX_THREADS
from dhfs.search.question import Algorithm, Goal
from dhfs.solver import Solver

ALGORITHMS: dict[str, Algorithm] = {"memetic": Solver(), **GENETIC_ALGORITHMS}


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The arguments of `dhfs.solve` that a result records, and the pair that they mean."""

    algorithm: str
    seed: int
    threads: int
    time_limit: float | None
    evaluations: int | None
    objective: str
    deadline: float | None
    energy_limit: float | None
    max_points: int
    max_tardiness: float | None
    cost_limit: float | None
    generations: int | None
    pair: Objectives

    @property
    def recorded(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key != "pair"}

    def share(self, share: float) -> "Settings":
        """The same with a share of the budget."""
        evaluations = self.evaluations and max(int(self.evaluations * share), 1)
        return replace(
            self, time_limit=self.time_limit and self.time_limit * share, evaluations=evaluations
        )

    @property
    def goal(self) -> Goal:
        is_dated = self.pair.is_dated
        return Goal(
            only_time=self.objective in ALONE,
            most_time=self.max_tardiness if is_dated else self.deadline,
            most_consumption=self.cost_limit if self.pair.is_priced else self.energy_limit,
            cap=self.deadline if is_dated and self.deadline is not None else math.inf,
        )


def settings_of(
    instance: Instance,
    *,
    usual: Objectives | None = None,
    algorithm: str = "memetic",
    seed: int | None = None,
    threads: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    objective: str | None = None,
    deadline: float | None = None,
    energy_limit: float | None = None,
    max_points: int = 500,
    max_tardiness: float | None = None,
    cost_limit: float | None = None,
    generations: int | None = None,
) -> Settings:
    """Refuse options that are out of range or contradict each other, and fill in the rest.

    `usual` is the pair where no option names another.
    """
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        hint = suggestion(str(algorithm), ALGORITHMS)
        raise InputError(
            f"unknown algorithm {algorithm!r}{hint}; choose from {', '.join(ALGORITHMS)}"
        )
    shop, pair = Shop.of(instance), usual or usual_pair(instance)
    limits = {"tardiness": max_tardiness, "energy": energy_limit, "cost": cost_limit}
    limited = [name for name, limit in limits.items() if limit is not None]
    if objective is None:
        consumption = (
            "cost" if "cost" in limited else "energy" if "energy" in limited else pair.consumption
        )
        pair = defined(
            Objectives("tardiness" if "tardiness" in limited else pair.time, consumption), instance
        )
    else:
        pair = pair_named(objective, instance, alone=pair)
    only_time = objective is not None and objective.strip() in ALONE
    questions = only_time + len(limited) + (deadline is not None and not pair.is_dated)
    if questions > 1:
        first = "the most tardiness" if pair.is_dated else "a deadline"
        second = "a cost limit" if pair.is_priced else "an energy limit"
        raise InputError(
            f"ask for one of {first}, {second} and the objective {pair.time!r}, not several"
        )
    if limited and limited[0] not in pair:
        raise InputError(
            f"a limit on the {limited[0]} needs it as an objective, "
            f"but those are {' and '.join(pair)}"
        )
    objective = pair.time if only_time or not (questions or shop.uses_energy) else pair.name
    if time_limit is not None and amount(time_limit, "the time limit") == 0:
        raise InputError("the time limit must be above 0")
    if generations is not None and algorithm not in GENETIC_ALGORITHMS:
        raise InputError(
            f"a limit on generations is for the genetic algorithms, such as 'ihpaea'; "
            f"give {algorithm!r} a time limit or a number of evaluations"
        )
    if time_limit is None and evaluations is None and generations is None:
        time_limit, evaluations = ALGORITHMS[algorithm].default_limits(shop)
    return Settings(
        algorithm=algorithm,
        seed=secrets.randbits(31)
        if seed is None
        else count(seed, "the seed", least=0, most=2**63 - 1),
        threads=usable_cores()
        if threads is None
        else count(threads, "the number of threads", most=MAX_THREADS),
        time_limit=None if time_limit is None else float(time_limit),
        evaluations=None
        if evaluations is None
        else count(evaluations, "the number of evaluations", most=2**63 - 1),
        generations=None
        if generations is None
        else count(generations, "the number of generations", most=2**63 - 1),
        objective=objective,
        deadline=None if deadline is None else amount(deadline, "the deadline"),
        max_tardiness=None
        if max_tardiness is None
        else amount(max_tardiness, "the most tardiness"),
        cost_limit=None if cost_limit is None else signed(cost_limit, "the cost limit"),
        pair=pair,
        energy_limit=None if energy_limit is None else amount(energy_limit, "the energy limit"),
        max_points=count(max_points, "the number of points to keep", least=2, most=2**63 - 1),
    )
