"""The genetic algorithms at 100 jobs × 10 stages × 4 factories on one thread: their parts, and a
whole run.
"""

import copy

import numpy as np
import pytest

import dhfs
from benches import pymoo_nsga2
from dhfs.genetic import ALGORITHMS
from dhfs.genetic.recipe import Evolution, ptl_or_isjoxi, two_point
from dhfs.model.shop import Shop
from dhfs.search.budget import Budget
from dhfs.search.question import Search

INSTANCE = dhfs.generate(jobs=100, stages=10, factories=4)
EVALUATIONS = 300_000


class Evolving:
    """A run that is 50 generations old, so that its population is no longer random."""

    def __init__(self, algorithm):
        search = Search(
            shop=Shop.of(INSTANCE), rng=np.random.default_rng(1), budget=Budget(evaluations=10**12)
        )
        self.steps = Evolution(ALGORITHMS[algorithm], search)
        self.population = self.steps.initialise()
        for _ in range(50):
            self.generation()

    def offspring(self):
        return self.steps.offspring(self.population)

    def generation(self):
        self.population = self.steps.select(self.population, self.offspring())


@pytest.mark.benchmark(group="crossover of 100 parents")
@pytest.mark.parametrize(("name", "ptl_share"), [("PTL", 1), ("ISJOXI", 0), ("two-point", None)])
def test_crossover(benchmark, name, ptl_share):
    run = Evolving("ihpaea")
    arguments = (run.population, run.steps.mate(run.population).solutions, np.random.default_rng(1))
    if ptl_share is None:
        benchmark(two_point, *arguments)
    else:
        benchmark(ptl_or_isjoxi, *arguments, ptl_share=ptl_share)


@pytest.mark.benchmark(group="selection of 100 survivors and 100 parents")
@pytest.mark.parametrize("algorithm", ["ihpaea", "nsga2", "bige", "gfm-moea"])
def test_selection(benchmark, algorithm):
    run = Evolving(algorithm)
    merged = np.concatenate([run.population.objectives, run.offspring().objectives])
    fresh = ALGORITHMS[algorithm].selection(
        run.population.objectives, 100, np.random.default_rng(1)
    )

    def select():
        selection = copy.copy(fresh)
        return selection.survive(merged, 0.0), selection.mate()

    benchmark(select)


@pytest.mark.benchmark(group="one generation")
@pytest.mark.parametrize("algorithm", ["ihpaea", "nsga2", "bige", "gfm-moea"])
def test_generation(benchmark, algorithm):
    benchmark(Evolving(algorithm).generation)


@pytest.mark.benchmark(group=f"{EVALUATIONS:,} evaluations")
@pytest.mark.parametrize("solver", ["ihpaea", "nsga2", "pymoo-numba"])
def test_whole_run(benchmark, solver):
    def run(evaluations):
        if solver == "pymoo-numba":
            return pymoo_nsga2.solve(INSTANCE, evaluations=evaluations)
        options = {"evaluations": evaluations, "seed": 1, "threads": 1, "bounds": False}
        return dhfs.solve(INSTANCE, algorithm=solver, **options).objectives

    run(1000)  # Imports and compiling are not timed.
    front = benchmark.pedantic(run, [EVALUATIONS])
    benchmark.extra_info.update(points=len(front), makespan=front[0, 0], energy=front[-1, 1])
