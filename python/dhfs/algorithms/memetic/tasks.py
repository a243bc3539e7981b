"""Runs of the Rust local search."""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from dhfs import _core
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.model.shop import Floats, Shop


class Method(IntEnum):
    """What a task changes; see `Method` in the core."""

    ORDERED = 0
    FREE = 1
    DISPATCH = 2


@dataclass(kw_only=True, slots=True)
class Task:
    """One run of annealing; see `Task` in the core. Of two values, the first turns evenly into the second."""

    start: Timetable
    method: Method
    deadline: tuple[float, float]
    temperature: tuple[float, float]
    time_per_energy: float = 0.0
    job_costs: Floats | None = None
    moves: int
    seed: int


class Outcome(NamedTuple):
    """A task's last state, the timetables on the way that nothing known dominates, and the moves that it made."""

    last: Timetable
    found: list[Timetable]
    moves: int


class SearchModel:
    """Runs tasks on one shop.

    Attributes
    ----------
    moves
        The tuning values for the kind of line that the shop gets.
    move_seconds
        A guess from the shop's size at how long a move takes. It only cuts the work into tasks.
    """

    def __init__(self, shop: Shop, tuning: Tuning) -> None:
        self._native = _core.SearchModel(shop.native, tuning.moves)
        self.moves = tuning.moves[self._native.line]
        size = (shop.jobs / shop.factories + 16) * (len(shop.mode_stage) / shop.factories + shop.stages)
        self.move_seconds = 1e-6 + (6e-9, 3e-9, 5e-8)[self._native.line] * size

    def offers(self, method: Method) -> bool:
        """Whether a method handles all the rules of the shop."""
        return self._native.offers(method)

    def run(self, tasks: Sequence[Task], known: Floats, *, threads: int, seconds: float = np.inf) -> list[Outcome]:
        """Run the tasks side by side, for `seconds` at most. `known` is a sorted front."""
        outcomes = self._native.run(tasks, known, threads, seconds)
        return [Outcome(Timetable(*last), [Timetable(*it) for it in found], moves) for last, found, moves in outcomes]
