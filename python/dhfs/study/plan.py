"""What a study is to run."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from dhfs.errors import InputError
from dhfs.genetic import ALGORITHMS as GENETIC_ALGORITHMS
from dhfs.io.source import located
from dhfs.model.instance import Instance
from dhfs.model.objectives import PLAIN, pair_named
from dhfs.model.values import amount, count, label, store
from dhfs.study.algorithm import Algorithm, is_guest, label_of

MAX_RUNS = 1_000_000
# Seeds are handed to users' algorithms, and many libraries take none above this.
MAX_SEED = 2**32 - 1
BUDGETS = ("evaluations", "generations", "time_limit", "time_limit_per_operation")
# The objective of a study that compares single values, and not fronts.
MAKESPAN = "makespan"


@dataclass(frozen=True, kw_only=True)
class Study:
    """Every algorithm on every instance with every seed, all on one budget.

    Attributes
    ----------
    instances
        Each with a name of its own.
    algorithms
        Names that `dhfs.solve` knows, ``"module:function"``, or an `Algorithm` with a label or
        parameters. The first is tested against the rest.
    seeds
        One run for each.
    evaluations, generations, time_limit, time_limit_per_operation
        The budget of a run. Give exactly one. The last is in seconds too, and is multiplied by each
        instance's jobs × stages.
    code_folder
        Where ``module`` is looked for first.
    objective
        The pair, such as ``"tardiness,cost"``, or ``"makespan"`` alone. The default is makespan
        and energy.

    Raises
    ------
    InputError
        If something is missing, unknown, repeated or out of range.
    """

    instances: Sequence[Instance] = field(repr=False)
    algorithms: Sequence[str | Algorithm]
    seeds: Sequence[int]
    evaluations: int | None = None
    time_limit: float | None = None
    code_folder: Path = field(default_factory=Path)
    objective: str = "both"
    generations: int | None = None
    time_limit_per_operation: float | None = None

    def __post_init__(self) -> None:
        lists = {key: getattr(self, key) for key in ("instances", "algorithms", "seeds")}
        for key, items in lists.items():
            if isinstance(items, str) or not isinstance(items, Sequence) or not items:
                raise InputError(f"{key} must be a list that is not empty, not {items!r:.60}")
        if (runs := len(self.instances) * len(self.algorithms) * len(self.seeds)) > MAX_RUNS:
            raise InputError(f"the study has {runs:,} runs; the limit is {MAX_RUNS:,}")
        for index, instance in enumerate(self.instances):
            if not isinstance(instance, Instance):
                raise InputError(f"instances[{index}] must be an Instance, not {instance!r:.60}")
            label(instance.name, f"the name of instances[{index}]")
            with located(f"instances[{index}]"):
                objective = _objective_named(self.objective, instance)
        store(
            self,
            **_checked_budget(budget_of(self)),
            objective=objective,
            instances=tuple(self.instances),
            algorithms=tuple(self.algorithms),
            seeds=tuple(count(seed, "a seed", least=0, most=MAX_SEED) for seed in self.seeds),
            code_folder=Path(self.code_folder).resolve(),
        )
        algorithms = algorithms_of(self)
        for algorithm in algorithms:
            self._check_budget_suits(algorithm)
        _check_distinct("instances", (str(instance.name) for instance in self.instances))
        _check_distinct("algorithms", map(label_of, algorithms), "; give one another label")
        _check_distinct("seeds", map(str, self.seeds))

    def _check_budget_suits(self, algorithm: Algorithm) -> None:
        name = algorithm.name
        if is_guest(algorithm) or name in GENETIC_ALGORITHMS:
            return
        if self.evaluations is not None:
            raise InputError(
                f"the moves of {name} are not whole evaluations, so compare it with a time_limit"
            )
        if self.generations is not None:
            raise InputError(
                f"{name} takes no limit on generations, so compare it with a time_limit"
            )


class Limits(NamedTuple):
    """What one run may spend. One of the three is set."""

    evaluations: int | None
    generations: int | None
    time_limit: float | None


def algorithms_of(study: Study) -> list[Algorithm]:
    return [each if isinstance(each, Algorithm) else Algorithm(each) for each in study.algorithms]


def budget_of(record: object) -> dict[str, Any]:
    """The `BUDGETS` of a study or a run, of which one is set."""
    return {key: getattr(record, key) for key in BUDGETS}


def folder_name(name: str) -> str:
    """Return a name in a form that every file system takes."""
    return re.sub(r"[^\w-]", "_", name.casefold())[:60]


def _checked_budget(budget: dict[str, Any]) -> dict[str, float]:
    """Return the one limit that is set."""
    given = [key for key, limit in budget.items() if limit is not None]
    if len(given) != 1:
        raise InputError(
            "give the budget of a run as either evaluations or time_limit or generations, "
            "or as time_limit_per_operation"
        )
    (key,) = given
    if key in ("evaluations", "generations"):
        return {key: count(budget[key], key, most=2**63 - 1)}
    seconds = amount(budget[key], key)
    if seconds == 0:
        raise InputError(f"{key} must be above 0")
    return {key: seconds}


def _objective_named(objective: str, instance: Instance) -> str:
    pair = pair_named(objective, instance, alone=PLAIN)
    name = objective.replace(" ", "")
    if name == "tardiness":
        raise InputError(
            "only the makespan can be studied alone; for tardiness, give a pair such as "
            "'tardiness,energy'"
        )
    return MAKESPAN if name == MAKESPAN else pair.name


def _check_distinct(what: str, names: Iterable[str], advice: str = "") -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (earlier := seen.get(folder_name(name))) == name:
            raise InputError(f"{what}: {name!r} is listed twice{advice}")
        if earlier is not None:
            raise InputError(
                f"{what}: {earlier!r} and {name!r} are too alike to name two folders{advice}"
            )
        seen[folder_name(name)] = name
