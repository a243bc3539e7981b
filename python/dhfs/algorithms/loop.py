"""The evolutionary loop (Geng and Li, Algorithm 1), which every algorithm runs with parts of its own."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from dhfs.algorithms.search import Archive, Search

Population = TypeVar("Population")
Offspring = TypeVar("Offspring")


@dataclass(frozen=True, kw_only=True)
class Parts(Generic[Population, Offspring]):
    """An algorithm, set up for one run.

    Attributes
    ----------
    initialise
        Makes and evaluates the first population.
    mate
        Chooses the parents, which the steps of `vary` turn into offspring.
    vary
        Crossover, mutation, evaluation and local search, in the order that they run.
    select
        Chooses the survivors among the population and the offspring.
    archive
        Filled by whichever parts evaluate.
    """

    initialise: Callable[[], Population]
    mate: Callable[[Population], Offspring]
    vary: Sequence[Callable[[Population, Offspring], Offspring]]
    select: Callable[[Population, Offspring], Population]
    archive: Archive


def evolve(search: Search, parts: Parts[Population, Offspring]) -> Archive:
    """Run generations until the budget ends, and return the archive."""
    population = parts.initialise()
    search.observe(parts.archive.objectives)
    while not search.budget.stopped_by:
        offspring = parts.mate(population)
        for step in parts.vary:
            offspring = step(population, offspring)
        population = parts.select(population, offspring)
        search.observe(parts.archive.objectives)
    return parts.archive
