"""Users' own algorithms, named ``module:function``."""

import hashlib
import inspect
import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module, invalidate_caches
from pathlib import Path
from typing import Any

import numpy as np

from dhfs.errors import InputError
from dhfs.model.feasibility import check
from dhfs.model.instance import RULES, Instance
from dhfs.model.objectives import Objectives
from dhfs.model.result import Result, values_of
from dhfs.model.shop import Floats

ARGUMENTS = "instance, *, seed, evaluations, time_limit"


def is_guest(algorithm: str) -> bool:
    return ":" in algorithm


def find(
    algorithm: str, folder: Path | None, *, generations: int | None = None
) -> Callable[..., Any]:
    """Import the function, looking in `folder` first, and make sure that it can be called.

    It comes with `generations` filled in where they are the budget, and need not take them
    otherwise.
    """
    module, _, name = algorithm.partition(":")
    if folder is not None and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    invalidate_caches()
    try:
        function: Callable[..., Any] = getattr(import_module(module), name)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"algorithm {algorithm!r} cannot be imported: {describe(error)}"
        ) from error
    extra = {} if generations is None else {"generations": generations}
    try:
        inspect.signature(function).bind(None, seed=1, evaluations=None, time_limit=None, **extra)
    except (TypeError, ValueError) as error:
        wanted = (
            f"({ARGUMENTS}, generations) under a budget of generations"
            if extra
            else f"({ARGUMENTS})"
        )
        raise InputError(
            f"algorithm {algorithm!r} must be a function of {wanted}: {error}"
        ) from None
    return partial(function, **extra)


def code_digest(algorithm: str) -> str:
    """A digest of the imported module's source, by which the analysis tells that it was edited
    midway.
    """
    try:
        source = inspect.getsource(sys.modules[algorithm.partition(":")[0]])
    except (OSError, TypeError):
        return "unknown"
    return hashlib.sha256(source.encode()).hexdigest()[:16]


def local_sources(folder: Path) -> list[Path]:
    """The Python files of the modules and packages that were imported from `folder`."""
    sources = []
    for name, module in list(sys.modules.items()):
        if "." in name or name == "dhfs":
            continue
        if getattr(module, "__file__", None) == str(folder / f"{name}.py"):
            sources.append(folder / f"{name}.py")
        elif (folder / name).is_dir() and str(folder / name) in getattr(module, "__path__", ()):
            sources.extend((folder / name).rglob("*.py"))
    return sorted(sources)


def objectives_of(answer: object, instance: Instance, pair: Objectives) -> Floats:
    """Take the points from what a user's function returned.

    A `Result` is checked; an array must be trusted.
    """
    if isinstance(answer, Result):
        if any(
            getattr(answer.instance, part) != getattr(instance, part)
            for part in ("machines", "jobs", *RULES)
        ):
            raise ValueError("it returned a result for another instance")
        if faults := check(answer):
            raise ValueError(f"it returned a result that does not pass dhfs.check: {faults[0]}")
        answer = [values_of(schedule, pair) for schedule in answer.front]
    try:
        points = np.array(answer, dtype=np.float64, ndmin=2)
    except (TypeError, ValueError):
        points = np.empty(0)
    if points.ndim != 2 or points.shape[1] != 2 or not len(points):
        raise ValueError(
            f"it must return a Result or an array of shape (points, 2), not {answer!r:.60}"
        )
    if not (np.isfinite(points) & ((points >= 0) | [False, pair.is_priced])).all():
        second = "a cost" if pair.is_priced else "an energy"
        raise ValueError(f"it returned a {pair.time} or {second} that is negative or not finite")
    return points


def describe(error: BaseException) -> str:
    """An exception in one line."""
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
