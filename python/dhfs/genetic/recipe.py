"""A choice of operators, and the evolutionary loop that runs them."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from dhfs.evaluator.batch import Decoder
from dhfs.genetic.archive import SolutionArchive
from dhfs.model.encoding import Solutions
from dhfs.model.shop import Shop
from dhfs.operators.cooperation import cooperate
from dhfs.operators.crossover import consensus, cross_ptl_or_isjoxi, cross_two_point
from dhfs.operators.initialisation import with_rules
from dhfs.operators.mutation import mutate
from dhfs.operators.population import Population
from dhfs.operators.selection import Selection
from dhfs.operators.selection.fronts import ranks
from dhfs.operators.selection.hyperplane import HyperplaneSelection
from dhfs.search.question import Search

PAPER_GENERATIONS = 3000
# As the paper's Algorithm 1 counts them: one for each member in each generation.
PAPER_EVALUATIONS = 100 * PAPER_GENERATIONS


def ptl_or_isjoxi(
    population: Population, parents: Solutions, rng: np.random.Generator, *, ptl_share: float = 0.5
) -> Solutions:
    template = consensus(population.solutions.order[ranks(population.objectives) == 0])
    return cross_ptl_or_isjoxi(parents, template, rng, ptl_share=ptl_share)


def two_point(population: Population, parents: Solutions, rng: np.random.Generator) -> Solutions:
    return cross_two_point(parents, rng)


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """A genetic algorithm.

    The defaults are IhpaEA's. `size` is that of the population, and is even.
    """

    size: int = 100
    initialisation: Callable[[Decoder, int, np.random.Generator], Solutions] = with_rules
    crossover: Callable[[Population, Solutions, np.random.Generator], Solutions] = ptl_or_isjoxi
    mutates: bool = True
    cooperates: bool = True
    selection: type[Selection] = HyperplaneSelection
    takes_start: ClassVar[bool] = False

    def default_limits(self, shop: Shop) -> tuple[float, int]:
        return 60.0, PAPER_EVALUATIONS

    def __call__(self, search: Search) -> SolutionArchive:
        """The evolutionary loop (Geng and Li, Algorithm 1).

        It spends its whole budget, as comparisons need.
        """
        if search.reports_bounds:
            # They are found first, while there is time.
            _ = search.bounds
        run = Evolution(self, search)
        population = run.initialise()
        search.observe(run.archive)
        while not search.budget.stopped_by:
            population = run.select(population, run.offspring(population))
            search.budget.generations += 1
            search.observe(run.archive)
        return run.archive


class Evolution:
    """Binds the operators to one run's state.

    Each step hands on evaluated solutions, as the moves need them.
    """

    def __init__(self, recipe: Recipe, search: Search) -> None:
        self.recipe, self.rng, self.budget = recipe, search.rng, search.budget
        self.decoder = Decoder(search.shop, threads=search.threads)
        self.archive = SolutionArchive(self.decoder, search.budget, search.goal.cap)

    def initialise(self) -> Population:
        population = self.archive.evaluate(
            self.recipe.initialisation(self.decoder, self.recipe.size, self.rng)
        )
        self.selection = self.recipe.selection(population.objectives, self.recipe.size, self.rng)
        return population

    def offspring(self, population: Population) -> Population:
        children = self.cross(population, self.mate(population))
        if self.recipe.mutates:
            children = self.mutate(children)
        if self.recipe.cooperates:
            children = self.cooperate(children)
        return children

    def mate(self, population: Population) -> Population:
        return population.take(self.selection.mate())

    def cross(self, population: Population, parents: Population) -> Population:
        children = self.recipe.crossover(population, parents.solutions, self.rng)
        return self.archive.evaluate(children, with_used=self.recipe.mutates)

    def mutate(self, children: Population) -> Population:
        if self.budget.stopped_by:
            return children
        return self.archive.evaluate(mutate(children, self.decoder, self.rng))

    def cooperate(self, children: Population) -> Population:
        if self.budget.stopped_by:
            return children
        return cooperate(children, self.decoder, self.archive.evaluate, self.rng)

    def select(self, population: Population, offspring: Population) -> Population:
        if self.budget.stopped_by:
            return population
        merged = np.concatenate([population.objectives, offspring.objectives])
        return population.take_with(
            offspring, self.selection.survive(merged, self.budget.share_spent)
        )
