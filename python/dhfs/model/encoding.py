"""Solutions as genes: the job order, a factory for each job, and a machine for each operation."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Final, NamedTuple

import numpy as np

from dhfs.model.shop import Ints

AUTO: Final = -1
"""The machine gene that leaves the choice to the decoder: the permitted machine that is free
earliest.
"""


class Solutions(NamedTuple):
    """A batch of solutions, with a row each, or one solution without that axis.

    All is counted from 0.

    It unpacks into the methods of an `Evaluator`, as in ``evaluator.evaluate(*solutions)``.

    Attributes
    ----------
    order
        (rows, jobs): a permutation of the jobs.
    factory
        (rows, jobs): the factory of each job, as an index into ``instance.factories``.
    machine
        (rows, jobs, stages): which of that factory's machines at that stage, in the order listed,
        or `AUTO`. It is ignored at a skipped stage. Further numbers stand for levels: first those
        machines that have a level 1, at that level, then those that have a level 2, and so on.
    """

    order: Ints
    factory: Ints
    machine: Ints

    def take(self, rows: Any) -> Solutions:
        """Return the rows that a numpy index selects. A single number gives one solution."""
        return Solutions(self.order[rows], self.factory[rows], self.machine[rows])

    @staticmethod
    def join(parts: Iterable[Solutions]) -> Solutions:
        """Return one batch of all the given batches and single solutions."""
        batches = [
            part if np.ndim(part[0]) == 2 else [np.asarray(genes)[None] for genes in part]
            for part in parts
        ]
        if not batches:
            raise ValueError("there are no solutions to join")
        return Solutions(*(np.concatenate(genes) for genes in zip(*batches, strict=True)))
