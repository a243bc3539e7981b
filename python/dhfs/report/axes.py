"""What the matplotlib figures share. matplotlib is an extra, so it is imported only to draw."""

from __future__ import annotations

import re
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from dhfs.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

INK, QUIET, GRID, BLUE, RED = "#1b2733", "#5b6876", "#e4e8ed", "#1f66b3", "#b8322a"
# For every label that can hold a user's text, in which a dollar sign must not start a formula.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise InputError('figures need matplotlib: in a clone of dhfs, run pip install ".[plot]"')


def new_axes(size: tuple[float, float]) -> Axes:
    require_matplotlib()
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size, layout="constrained")[1]


def one_line(name: str, length: int = 32) -> str:
    """A name as a label: free of control characters, and cut if it is too long."""
    name = re.sub("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]", " ", name)
    if len(name) <= length:
        return name
    # A long name and a numbered one keep their end, where they often differ.
    kept, digits = length - 1, len(name) - len(name.rstrip("0123456789"))
    tail = min(kept, max(digits, kept // 4 if kept > 14 else 0))
    return f"{name[: kept - tail].rstrip()}…{name[len(name) - tail :]}"
