"""The evolutionary loop (Geng and Li, Algorithm 1), which every algorithm runs with parts of its
own.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Protocol, TypeVar

from dhfs.algorithms.search import Archive, Search
from dhfs.model.result import StopReason
from dhfs.model.shop import Floats, Shop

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
    verdict
        Why searching on is of no use. The published algorithms spend their whole budget, as
        comparisons need.
    finish
        Tidies the archive once the search is over.
    tighten
        Gives better energy bounds for the final front than the search's own.
    """

    initialise: Callable[[], Population]
    mate: Callable[[Population], Offspring]
    vary: Sequence[Callable[[Population, Offspring], Offspring]]
    select: Callable[[Population, Offspring], Population]
    archive: Archive
    verdict: Callable[[], StopReason | None] = lambda: None
    finish: Callable[[], None] = lambda: None
    tighten: Callable[[Floats], Floats] | None = None


class Algorithm(Protocol):
    """`takes_start` says whether it can go on from an earlier result."""

    takes_start: ClassVar[bool]

    def default_limits(self, shop: Shop) -> tuple[float, int | None]:
        """The seconds and the evaluations, for a run that is given no limit."""

    def __call__(self, search: Search) -> Parts[Any, Any]: ...


def evolve(search: Search, parts: Parts[Population, Offspring]) -> Archive:
    """Run generations until the budget ends, and return the archive."""
    population = parts.initialise()
    while True:
        search.observe(parts.archive.objectives)
        if verdict := parts.verdict():
            search.budget.stop(verdict)
        if search.budget.stopped_by:
            parts.finish()
            return parts.archive
        offspring = parts.mate(population)
        for step in parts.vary:
            offspring = step(population, offspring)
        population = parts.select(population, offspring)
        search.budget.generations += 1
