import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs.evaluator.batch import Decoder
from dhfs.model.shop import Shop
from dhfs.operators.cooperation import cooperate
from dhfs.operators.crossover import consensus, cross_ptl_or_isjoxi, cross_two_point
from dhfs.operators.initialisation import at_random, with_rules
from dhfs.operators.mutation import mutate
from dhfs.operators.population import Population
from tests.strategies import instances, seeds

SIZE = 8


def evaluated(decoder, solutions):
    return Population(solutions, *decoder.decode(solutions))


def crossed(population, decoder, rng):
    return cross_ptl_or_isjoxi(population.solutions, consensus(population.solutions.order), rng)


def searched(population, decoder, rng):
    after = cooperate(population, decoder, lambda solutions: evaluated(decoder, solutions), rng)
    np.testing.assert_equal(
        (after.objectives, after.by_factory), decoder.decode(after.solutions)[:2]
    )
    assert (after.objectives[:SIZE] <= population.objectives).all()
    return after.solutions


OPERATORS = {
    "random": lambda population, decoder, rng: at_random(decoder, SIZE, rng),
    "rules": lambda population, decoder, rng: with_rules(decoder, SIZE, rng),
    "ptl or isjoxi": crossed,
    "two-point": lambda population, decoder, rng: cross_two_point(population.solutions, rng),
    "mutation": mutate,
    "cooperation": searched,
}


@pytest.mark.parametrize("name", OPERATORS)
@settings(max_examples=40, derandomize=True, deadline=None)
@given(instances(), seeds)
def test_an_operator_returns_valid_solutions_and_leaves_its_input_unchanged(name, instance, seed):
    decoder, rng = Decoder(Shop.of(instance)), np.random.default_rng(seed)
    population = evaluated(decoder, decoder.random(SIZE, rng, pinned=0.5))
    arrays = (*population.solutions, population.objectives, population.by_factory, population.used)
    before = tuple(array.copy() for array in arrays)
    solutions = OPERATORS[name](population, decoder, rng)
    np.testing.assert_equal(arrays, before)
    assert (np.sort(solutions.order) == np.arange(len(instance.jobs))).all()
    # The evaluator refuses a factory that cannot make its job, and a machine that is barred or
    # missing.
    assert len(dhfs.Evaluator(instance).evaluate(*solutions)) >= SIZE
