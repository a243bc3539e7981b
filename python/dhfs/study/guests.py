"""Users' own algorithms, named ``module:function``."""

import hashlib
import inspect
import sys
from collections.abc import Callable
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
from dhfs.model.values import suggestion
from dhfs.study.algorithm import Algorithm
from dhfs.study.plan import MAKESPAN, Limits

ARGUMENTS = "instance, *, seed, evaluations, time_limit"


def find(algorithm: Algorithm, folder: Path | None) -> Callable[..., Any]:
    """Import the function, looking in `folder` first."""
    module, _, name = algorithm.name.partition(":")
    if folder is not None and str(folder) not in sys.path:
        sys.path.insert(0, str(folder))
    invalidate_caches()
    try:
        function: Callable[..., Any] = getattr(import_module(module), name)
    except (Exception, SystemExit) as error:
        raise InputError(
            f"algorithm {algorithm.name!r} cannot be imported: {describe(error)}"
        ) from error
    return function


def keywords_for(
    function: Callable[..., Any],
    algorithm: Algorithm,
    *,
    seed: int,
    limits: Limits,
    objective: str,
    evaluator: object,
) -> dict[str, Any]:
    """The keyword arguments of a run. A function that cannot be called with them is refused."""
    keywords: dict[str, Any] = {
        "seed": seed,
        "evaluations": limits.evaluations,
        "time_limit": limits.time_limit,
    }
    wanted = f"({ARGUMENTS})"
    if limits.generations is not None:
        keywords["generations"] = limits.generations
        wanted = f"({ARGUMENTS}, generations) under a budget of generations"
    try:
        signature = inspect.signature(function)
        # It must be asked for by name, since a function may hand its ** arguments on to dhfs.solve.
        if "evaluator" in signature.parameters:
            keywords["evaluator"] = evaluator
        # The evaluator knows the objectives, and the usual pair has the makespan in it.
        can_do_without = "evaluator" in keywords or objective == MAKESPAN
        if objective != "both" and (_takes(signature, "objective") or not can_do_without):
            keywords["objective"] = objective
        signature.bind_partial(None, **keywords)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"algorithm {algorithm.name!r} must be a function of {wanted}: {error}"
        ) from None
    keywords.update(algorithm.parameters)
    _check_parameters(signature, algorithm, keywords)
    return keywords


def _takes(signature: inspect.Signature, keyword: str) -> bool:
    try:
        signature.bind_partial(None, **{keyword: None})
    except TypeError:
        return False
    return True


def _check_parameters(
    signature: inspect.Signature, algorithm: Algorithm, keywords: dict[str, Any]
) -> None:
    for name in algorithm.parameters:
        if not _takes(signature, name):
            hint = suggestion(name, list(signature.parameters)[1:])
            raise InputError(f"algorithm {algorithm.name!r} has no parameter {name!r}{hint}")
    try:
        signature.bind(None, **keywords)
    except TypeError as error:
        raise InputError(
            f"algorithm {algorithm.name!r}: {error}; give it a default, or set it in parameters"
        ) from None


def code_digest(algorithm: Algorithm) -> str:
    """A digest of the imported module's source, by which the analysis tells that it was edited
    midway.
    """
    try:
        source = inspect.getsource(sys.modules[algorithm.name.partition(":")[0]])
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


def objectives_of(answer: object, instance: Instance, pair: Objectives, *, width: int) -> Floats:
    """Take the points from what a user's function returned.

    A `Result` is checked; an array must be trusted. Where `width` is 1, only the makespan is
    compared, and the points may lack the second value.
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
    if answer is None or points.ndim != 2 or points.shape[1] not in (width, 2) or not len(points):
        forms = "a Result" if width == 2 else "a makespan, a Result"
        raise ValueError(
            f"it must return {forms} or an array of shape (points, 2), not {answer!r:.60}"
        )
    points = points[:, :width]
    may_be_negative = [False, pair.is_priced][:width]
    if not (np.isfinite(points) & ((points >= 0) | may_be_negative)).all():
        second = "a cost" if pair.is_priced else "an energy"
        raise ValueError(f"it returned a {pair.time} or {second} that is negative or not finite")
    return points


def describe(error: BaseException) -> str:
    """An exception in one line."""
    return " ".join(f"{type(error).__name__}: {error}".split()).removesuffix(":")
