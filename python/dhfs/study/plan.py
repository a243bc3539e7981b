"""What a study is to run."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from dhfs.algorithms.settings import ALGORITHMS
from dhfs.errors import InputError
from dhfs.genetic import ALGORITHMS as GENETIC_ALGORITHMS
from dhfs.io.source import located
from dhfs.model.instance import Instance
from dhfs.model.objectives import pair_named
from dhfs.model.values import amount, count, label, suggestion

MAX_RUNS = 1_000_000
# Seeds are handed to users' algorithms, and many libraries take none above this.
MAX_SEED = 2**32 - 1
BUDGETS = ("evaluations", "generations", "time_limit")


@dataclass(frozen=True, kw_only=True)
class Study:
    """Every algorithm on every instance with every seed, all on one budget.

    Attributes
    ----------
    instances
        Each with a name of its own.
    algorithms
        Names that `dhfs.solve` knows, or ``"module:function"``. The first is tested against the
        rest.
    seeds
        One run for each.
    evaluations, generations, time_limit
        The budget of a run. Give exactly one.
    code_folder
        Where ``module`` is looked for first.
    objective
        The pair, such as ``"tardiness,cost"``. The default is makespan and energy.

    Raises
    ------
    InputError
        If something is missing, unknown, repeated or out of range.
    """

    instances: Sequence[Instance] = field(repr=False)
    algorithms: Sequence[str]
    seeds: Sequence[int]
    evaluations: int | None = None
    time_limit: float | None = None
    code_folder: Path = field(default_factory=Path)
    objective: str = "both"
    generations: int | None = None

    def __post_init__(self) -> None:
        lists = {key: getattr(self, key) for key in ("instances", "algorithms", "seeds")}
        for key, items in lists.items():
            if isinstance(items, str) or not isinstance(items, Sequence) or not items:
                raise InputError(f"{key} must be a list that is not empty, not {items!r:.60}")
        if (runs := len(self.instances) * len(self.algorithms) * len(self.seeds)) > MAX_RUNS:
            raise InputError(f"the study has {runs:,} runs; the limit is {MAX_RUNS:,}")
        if sum(limit is not None for limit in budget_of(self).values()) != 1:
            raise InputError(
                "give the budget of a run as either evaluations or time_limit or generations"
            )
        if self.time_limit is not None and amount(self.time_limit, "time_limit") == 0:
            raise InputError("time_limit must be above 0")
        for index, instance in enumerate(self.instances):
            if not isinstance(instance, Instance):
                raise InputError(f"instances[{index}] must be an Instance, not {instance!r:.60}")
            label(instance.name, f"the name of instances[{index}]")
            with located(f"instances[{index}]"):
                pair = pair_named(self.objective, instance)
        settled = {
            "objective": pair.name,
            "instances": tuple(self.instances),
            "algorithms": tuple(map(self._checked_algorithm, self.algorithms)),
            "seeds": tuple(count(seed, "a seed", least=0, most=MAX_SEED) for seed in self.seeds),
            "evaluations": None
            if self.evaluations is None
            else count(self.evaluations, "evaluations", most=2**63 - 1),
            "generations": None
            if self.generations is None
            else count(self.generations, "generations", most=2**63 - 1),
            "time_limit": self.time_limit and float(self.time_limit),
            "code_folder": Path(self.code_folder).resolve(),
        }
        for key, value in settled.items():
            object.__setattr__(self, key, value)
        _check_distinct("instances", (str(instance.name) for instance in self.instances))
        _check_distinct("algorithms", self.algorithms)
        _check_distinct("seeds", map(str, self.seeds))

    def _checked_algorithm(self, name: str) -> str:
        module, colon, function = label(name, "an algorithm").partition(":")
        if colon:
            if not all(part.isidentifier() for part in (*module.split("."), function)):
                raise InputError(
                    f"algorithm {name!r}: write your own as module:function, "
                    "with no folder and no .py"
                )
        elif name not in ALGORITHMS:
            known = ", ".join(ALGORITHMS)
            hint = suggestion(name, ALGORITHMS)
            raise InputError(
                f"unknown algorithm {name!r}{hint}; choose from {known}, or give module:function"
            )
        elif name not in GENETIC_ALGORITHMS and self.evaluations is not None:
            raise InputError(
                f"the moves of {name} are not whole evaluations, so compare it with a time_limit"
            )
        elif name not in GENETIC_ALGORITHMS and self.generations is not None:
            raise InputError(
                f"{name} takes no limit on generations, so compare it with a time_limit"
            )
        return name


def budget_of(record: object) -> dict[str, Any]:
    """The three limits of a study or a run, of which one is set."""
    return {key: getattr(record, key) for key in BUDGETS}


def folder_name(name: str) -> str:
    """Return a name in a form that every file system takes."""
    return re.sub(r"[^\w-]", "_", name.casefold())[:60]


def _check_distinct(what: str, names: Iterable[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        if (earlier := seen.get(folder_name(name))) == name:
            raise InputError(f"{what}: {name!r} is listed twice")
        if earlier is not None:
            raise InputError(f"{what}: {earlier!r} and {name!r} are too alike to name two folders")
        seen[folder_name(name)] = name
