"""The parameters of the genetic algorithms."""

from dataclasses import replace

import numpy as np
import pytest

import dhfs
from dhfs.model.shop import Shop
from dhfs.search.budget import Budget
from dhfs.search.question import Search
from dhfs.study import Algorithm
from dhfs.study.algorithm import built_in

SHOP = Shop.of(dhfs.generate(jobs=12, stages=3, factories=2))
AS_A_BASELINE = {"crossover": "two-point", "cooperation": False}


def searched(algorithm):
    """The front after five generations, and the evaluations that they took."""
    budget = Budget(generations=5)
    archive = built_in(algorithm)(Search(shop=SHOP, rng=np.random.default_rng(1), budget=budget))
    return archive.objectives.tolist(), budget.evaluations


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("ihpaea-ni", {"initialisation": "random"}),
        ("ihpaea-nc", {"crossover": "two-point"}),
        ("ihpaea-ns", {"mutation": False}),
        ("ihpaea-nl", {"cooperation": False}),
        ("ihpaea-ptl", {"ptl_share": 1}),
        ("nsga2", {"selection": "nsga2", **AS_A_BASELINE}),
        ("bige", {"selection": "bige", **AS_A_BASELINE}),
        ("gfm-moea", {"selection": "gfm-moea", **AS_A_BASELINE}),
    ],
)
def test_parameters_turn_ihpaea_into_each_of_its_rivals(name, parameters):
    varied = Algorithm("ihpaea", parameters=parameters)
    assert searched(varied) == searched(Algorithm(name))
    assert searched(varied) != searched(replace(varied, parameters={}))


@pytest.mark.parametrize("selection", ["hpaea", "nsga2", "bige", "gfm-moea"])
@pytest.mark.parametrize("population", [4, 30])
def test_each_selection_takes_another_population(selection, population):
    parameters = {"population": population, "selection": selection}
    _, evaluations = searched(Algorithm("nsga2", parameters=parameters))
    assert evaluations == population + 5 * 2 * population


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"populaton": 8}, "did you mean 'population'"),
        ({"population": 7}, "must be even"),
        ({"population": 2}, "must be at least 4"),
        ({"mutation": "no"}, "must be true or false"),
        ({"selection": ["bige"]}, "selection must be one of"),
        ({"ptl_share": 1.5}, "must be at most 1"),
        ({"ptl_share": 0.5, "crossover": "two-point"}, "is for the crossover 'ptl-isjoxi'"),
    ],
)
def test_a_wrong_parameter_is_named(parameters, message):
    with pytest.raises(dhfs.InputError, match=f"algorithm 'ihpaea': .*{message}"):
        Algorithm("ihpaea", parameters=parameters)
