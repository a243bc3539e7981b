"""Solutions together with what decoding them showed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dhfs.model.encoding import Solutions
from dhfs.model.shop import Floats, Ints

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Population:
    """A few arrays, each with a row for every member. The figures are those of a `Decoded`.

    Attributes
    ----------
    used
        Only the machine move needs it, straight after decoding. It is as large as all the genes, so
        the methods here leave it behind.
    """

    solutions: Solutions
    objectives: Floats
    by_factory: Floats
    used: Ints | None = None

    def __len__(self) -> int:
        return len(self.objectives)

    def take(self, rows: Indices) -> Population:
        return _assembled([array.take(rows, axis=0) for array in self._arrays()])

    def take_with(self, other: Population, rows: Indices) -> Population:
        """Take rising rows of this population followed by `other`, without the cost of joining the
        two.
        """
        split = rows.searchsorted(len(self))
        taken = self.take(np.minimum(rows, len(self) - 1))
        for ours, theirs in zip(taken._arrays(), other._arrays(), strict=True):
            ours[split:] = theirs.take(rows[split:] - len(self), axis=0)
        return taken

    @staticmethod
    def join(parts: Sequence[Population]) -> Population:
        return _assembled(
            [
                np.concatenate(arrays)
                for arrays in zip(*(part._arrays() for part in parts), strict=True)
            ]
        )

    def overwrite(self, rows: Indices, by: Population) -> None:
        """Give these rows the members that `by` has in the same rows."""
        for ours, theirs in zip(self._arrays(), by._arrays(), strict=True):
            ours[rows] = theirs[rows]

    def _arrays(self) -> tuple[NDArray[Any], ...]:
        return (*self.solutions, self.objectives, self.by_factory)


def _assembled(arrays: Sequence[NDArray[Any]]) -> Population:
    order, factory, machine, objectives, by_factory = arrays
    return Population(Solutions(order, factory, machine), objectives, by_factory)


Evaluate = Callable[[Solutions], Population]
"""Decodes solutions.

Once the budget runs out, it returns only the leading rows that it paid for.
"""
