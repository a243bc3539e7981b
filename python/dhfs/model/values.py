"""Checks of single values, with messages that name the place and the cause."""

import difflib
import math
import os
import re
from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, TypeGuard

import numpy as np

from dhfs.errors import InputError
from dhfs.model.limits import MAX_VALUE

_SURROGATE = re.compile("[\ud800-\udfff]")


def amount(value: object, place: str) -> float:
    """Return a time, power or energy as a float: finite, not negative and not absurdly large."""
    if type(value) in (int, float) and 0 <= value <= MAX_VALUE:  # type: ignore[operator]
        return float(value) + 0.0  # type: ignore[arg-type]  # adding 0 turns -0.0 into 0.0
    if not _is_number(value):
        raise InputError(f"{place} must be a number, not {value!r}")
    if value != value or value in (math.inf, -math.inf):
        raise InputError(f"{place} must be a finite number, not {value}")
    if value < 0:
        raise InputError(f"{place} must not be negative, but is {value}")
    if not value <= MAX_VALUE:
        raise InputError(f"{place} is above the limit of {MAX_VALUE:g}")
    return float(value) + 0.0


def signed(value: object, place: str) -> float:
    """Return a price, a cost or a due date, which may be negative."""
    if _is_number(value) and value < 0:
        return -amount(-value, f"{place}, without its sign,")
    return amount(value, place)


def _is_number(value: object) -> TypeGuard[Real]:
    # numpy counts its durations among the integers.
    return isinstance(value, Real) and not isinstance(value, bool | np.timedelta64)


def count(value: object, place: str, *, least: int = 1, most: float = math.inf) -> int:
    """Return a whole number from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise InputError(f"{place} must be a whole number, not {value!r}")
    if int(value) < least:
        raise InputError(f"{place} must be at least {least}, but is {value}")
    if int(value) > most:
        raise InputError(f"{place} must be at most {most}, but is {value}")
    return int(value)


def seed(value: object, place: str) -> int | np.random.Generator | None:
    """Return what `numpy.random.default_rng` takes: a whole number, a Generator, or None."""
    if value is None or isinstance(value, np.random.Generator):
        return value
    return count(value, place, least=0)


def usable_cores() -> int:
    """The default number of threads."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def label(value: object, place: str) -> str:
    """Return a name: text that is not blank."""
    if not isinstance(value, str):
        raise InputError(f"{place} must be text, not {value!r}")
    if not value.strip():
        raise InputError(f"{place} must not be blank")
    check_unicode(value, place)
    return str(value)


def is_unicode(text: str) -> bool:
    """Tell whether text can be saved. Half of a surrogate pair is no character, and cannot."""
    return text.isascii() or _SURROGATE.search(text) is None


def check_unicode(text: str, place: str) -> None:
    if not is_unicode(text):
        raise InputError(f"{place} has half of a Unicode character: {text!a:.60}")


def flag(value: object, place: str) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise InputError(f"{place} must be true or false, not {value!r}")
    return bool(value)


def listed(values: object, place: str) -> tuple[Any, ...]:
    if (
        isinstance(values, str | bytes | Mapping)
        or not isinstance(values, Iterable)
        or getattr(values, "ndim", 1) == 0
    ):
        raise InputError(f"{place} must be a list, not {values!r}")
    return tuple(values)


def store(frozen: object, **values: object) -> None:
    """Put checked values into a frozen data class."""
    for key, value in values.items():
        object.__setattr__(frozen, key, value)


def closest(text: str, names: Iterable[str], *, cutoff: float = 0.8) -> str | None:
    """Return the name that `text` is likely to be a slip for, or None."""
    by_folded = {name.casefold(): name for name in names}
    close = difflib.get_close_matches(text.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[close[0]] if close else None


def suggestion(name: str, known: Iterable[str]) -> str:
    """Return " (did you mean 'x'?)" if a known name is close to `name`, and "" otherwise."""
    close = closest(name, known, cutoff=0.6)
    return "" if close is None else f" (did you mean {close!r}?)"
