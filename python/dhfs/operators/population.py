"""Solutions together with what decoding them showed."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dhfs.evaluator.batch import Decoded
from dhfs.model.encoding import Solutions
from dhfs.model.shop import Floats

Indices = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Population:
    """A few arrays, each with a row for every member."""

    solutions: Solutions
    decoded: Decoded

    def __len__(self) -> int:
        return len(self.objectives)

    @property
    def objectives(self) -> Floats:
        return self.decoded.objectives

    def take(self, rows: Indices) -> Population:
        # ndarray.take copies whole rows, and is quicker at it than indexing.
        arrays = [array.take(rows, axis=0) for array in self._arrays()]
        return Population(Solutions(*arrays[:3]), Decoded(*arrays[3:]))

    @staticmethod
    def join(parts: Sequence[Population]) -> Population:
        if len(parts) == 1:
            return parts[0]
        return Population(
            Solutions.join(part.solutions for part in parts), Decoded.join(part.decoded for part in parts)
        )

    def replaced(self, rows: Indices, by: Population) -> Population:
        """Return a copy in which the members of `by` stand at `rows`."""
        copy = self.take(np.arange(len(self)))
        for ours, theirs in zip(copy._arrays(), by._arrays(), strict=True):
            ours[rows] = theirs
        return copy

    def _arrays(self) -> tuple[NDArray[Any], ...]:
        return (*self.solutions, *self.decoded)


Evaluate = Callable[[Solutions], Population]
"""Decodes solutions. Once the budget runs out, it returns only the leading rows that it paid for."""
