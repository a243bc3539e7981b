"""Mating and environmental selection.

It sees objectives alone, so it works on any problem with two.
"""

from abc import ABC, abstractmethod

import numpy as np

from dhfs.model.shop import Floats
from dhfs.operators.population import Indices


class Selection(ABC):
    """One run's selection, which remembers what it needs about the current population.

    Parameters
    ----------
    objectives
        (members, 2): the first population.
    size
        The number of parents, and the most survivors.
    """

    def __init__(self, objectives: Floats, size: int, rng: np.random.Generator) -> None:
        self.size = size
        self.rng = rng
        self._begin(objectives)

    @abstractmethod
    def _begin(self, objectives: Floats) -> None:
        """Take note of the first population."""

    @abstractmethod
    def mate(self) -> Indices:
        """Return the parents: rows of the current population, to be paired off in this order."""

    @abstractmethod
    def survive(self, objectives: Floats, share_spent: float) -> Indices:
        """Return the rising rows that form the next population, given the current one followed by
        its offspring.
        """
