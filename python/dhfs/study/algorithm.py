"""An algorithm as a study lists it: a name, parameters and a label."""

import json
import math
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any

import numpy as np

from dhfs.algorithms.settings import ALGORITHMS
from dhfs.errors import InputError
from dhfs.genetic import ALGORITHMS as GENETIC_ALGORITHMS
from dhfs.genetic.parameters import with_parameters
from dhfs.io.limits import MAX_NESTING
from dhfs.io.source import located
from dhfs.model import values
from dhfs.search import question

# The study itself gives these to a user's function.
_RESERVED = ("seed", "evaluations", "time_limit", "generations", "objective", "evaluator")
# A stored file wraps the parameters in a few more levels, and must still be read.
_DEEPEST = MAX_NESTING // 2


@dataclass(frozen=True)
class Algorithm:
    """An algorithm of a study, with parameters or under a label of its own.

    Attributes
    ----------
    name
        One that `dhfs.solve` knows, or ``"module:function"``.
    label
        What tables, plots and folders call it. The default is the name with the parameters.
    parameters
        Those of a genetic algorithm, such as ``{"population": 50}``, or keyword arguments for a
        function. They are stored with each run, so they must be what JSON can hold.

    Raises
    ------
    InputError
        If the name or a parameter is unknown, or a value is out of range.
    """

    name: str
    _: KW_ONLY
    label: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        _check_name(values.label(self.name, "an algorithm"))
        with located(f"algorithm {self.name!r}"):
            if self.label is not None:
                values.label(self.label, "label")
            if not isinstance(self.parameters, Mapping):
                raise InputError(
                    f"parameters must be a table of names and values, not {self.parameters!r:.60}"
                )
            values.store(self, parameters=_storable(self.parameters, "parameters"))
            if not is_guest(self):
                built_in(self)
            elif reserved := [name for name in self.parameters if name in _RESERVED]:
                raise InputError(f"{reserved[0]!r} is set by the study, so it is no parameter")


def is_guest(algorithm: Algorithm) -> bool:
    """Whether it is a user's own function."""
    return ":" in algorithm.name


def built_in(algorithm: Algorithm) -> question.Algorithm:
    """The search that one of dhfs's own algorithms runs."""
    if not algorithm.parameters:
        return ALGORITHMS[algorithm.name]
    if algorithm.name not in GENETIC_ALGORITHMS:
        raise InputError("it takes no parameters; the genetic algorithms and your own do")
    return with_parameters(GENETIC_ALGORITHMS[algorithm.name], algorithm.parameters)


def label_of(algorithm: Algorithm) -> str:
    return algorithm.label or spelled_out(algorithm.name, algorithm.parameters)


def spelled_out(name: str, parameters: Mapping[str, Any]) -> str:
    """Such as ``ihpaea(mutation=false, population=50)``."""
    settings = [
        f"{key}={json.dumps(value, ensure_ascii=False, sort_keys=True)}"
        for key, value in sorted(parameters.items())
    ]
    return f"{name}({', '.join(settings)})" if settings else name


def _check_name(name: str) -> None:
    module, colon, function = name.partition(":")
    if colon:
        if not all(part.isidentifier() for part in (*module.split("."), function)):
            raise InputError(
                f"algorithm {name!r}: write your own as module:function, with no folder and no .py"
            )
    elif name not in ALGORITHMS:
        known = ", ".join(ALGORITHMS)
        hint = values.suggestion(name, ALGORITHMS)
        raise InputError(
            f"unknown algorithm {name!r}{hint}; choose from {known}, or give module:function"
        )


def _storable(value: object, place: str, depth: int = 0) -> Any:
    """Return a copy that comes back from JSON as it went in."""
    if depth > _DEEPEST:
        raise InputError(f"the parameters are nested deeper than the limit of {_DEEPEST}")
    if isinstance(value, np.generic | np.ndarray):
        value = value.tolist()
    if isinstance(value, Mapping):
        copy = {}
        for key, item in value.items():
            name = values.label(key, f"a name in {place}")
            copy[name] = _storable(item, f"{place}.{name}", depth + 1)
        return copy
    if isinstance(value, list | tuple):
        return [_storable(item, f"{place}[{index}]", depth + 1) for index, item in enumerate(value)]
    if isinstance(value, float) and not math.isfinite(value):
        raise InputError(f"{place} must be a finite number, not {value}")
    if value is not None and type(value) not in (bool, int, float, str):
        raise InputError(
            f"{place} must be a number, text, true or false, or a list or table of those, "
            f"not {value!r:.60}"
        )
    return value
