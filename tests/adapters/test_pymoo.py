import importlib
import pickle
import sys
import warnings

import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from tests.strategies import instances, plants

pytest.importorskip("pymoo")

from pymoo.algorithms.moo.moead import MOEAD
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.population import Population
from pymoo.optimize import minimize

from dhfs.adapters.pymoo import Duplicates, Problem, operators

INSTANCE = dhfs.generate(jobs=12, stages=3, factories=2, seed=1)
WEIGHTS = np.linspace([0, 1], [1, 0], 16)
ALGORITHMS = {
    "NSGA-II": lambda: NSGA2(pop_size=16, **operators()),
    "SMS-EMOA": lambda: SMSEMOA(pop_size=16, **operators()),
    "MOEA/D": lambda: MOEAD(WEIGHTS, n_neighbors=5, **operators(duplicates=False)),
}


@pytest.mark.parametrize("name", ALGORITHMS)
def test_algorithms_improve_and_repeat(name):
    problem = Problem(INSTANCE, scale=True)
    first, found, again = (
        minimize(problem, ALGORITHMS[name](), ("n_gen", count), seed=1) for count in (1, 12, 12)
    )
    assert (found.F.min(axis=0) < first.F.min(axis=0)).all()
    np.testing.assert_array_equal(found.X, again.X)
    result = problem.result(found.X)
    assert dhfs.check(result) == []
    np.testing.assert_allclose(result.objectives, np.unique(found.F, axis=0) * problem.scale)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(instances() | plants())
def test_operators_keep_solutions_valid_under_every_rule(instance):
    problem = Problem(instance, scale=True)
    found = minimize(problem, NSGA2(pop_size=4, **operators()), ("n_gen", 3), seed=1)
    assert dhfs.check(problem.result(found.X)) == []
    assert ((problem.xl <= found.X) & (problem.xu >= found.X)).all()


def test_rows_and_solutions_convert_both_ways_and_the_problem_pickles():
    problem = pickle.loads(pickle.dumps(Problem(INSTANCE, scale=(10, 1000))))
    solutions = problem.evaluator.random(3, pinned=0.5, seed=1)
    rows = problem.to_rows(solutions)
    np.testing.assert_equal(problem.to_solutions(rows), solutions)
    np.testing.assert_equal(problem.to_solutions(rows[1]), solutions.take(1))
    np.testing.assert_array_equal(
        problem.evaluate(rows), problem.evaluator.evaluate(*solutions) / [10, 1000]
    )


def test_duplicates_are_dropped_within_and_against():
    offspring = Population.new("X", np.array([[0, 1], [1, 0], [0, 1], [2, 2]], dtype=np.int32))
    assert Duplicates().do(offspring, Population.new("X", np.array([[1, 0]]))).get(
        "X"
    ).tolist() == [[0, 1], [2, 2]]


@pytest.mark.parametrize("scale", [(0, 1), (1,), 2, (1, np.nan)])
def test_bad_scale(scale):
    with pytest.raises(dhfs.InputError, match="scale"):
        Problem(INSTANCE, scale=scale)


def test_forgotten_operators_are_named():
    with pytest.raises(dhfs.InputError, match=r"operators\(\)"):
        minimize(Problem(INSTANCE), NSGA2(pop_size=4), ("n_gen", 1))


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.delitem(sys.modules, "dhfs.adapters.pymoo")
    monkeypatch.setitem(sys.modules, "pymoo.core", None)
    with pytest.raises(ImportError, match=r"\.\[pymoo\]"):
        importlib.import_module("dhfs.adapters.pymoo")


def test_a_third_objective_is_optimised_and_not_dropped_silently():
    problem = Problem(INSTANCE, objective="makespan,energy,flow_time", scale=True)
    found = minimize(problem, ALGORITHMS["NSGA-II"](), ("n_gen", 8), seed=1)
    expected = problem.evaluator.evaluate(*problem.to_solutions(found.X))
    np.testing.assert_allclose(found.F * problem.scale, expected)
    with pytest.warns(UserWarning, match="leaves out"):
        result = problem.result(found.X)
    with warnings.catch_warnings(action="error"):
        assert problem.result(found.X, pair="makespan,energy").front == result.front


def test_nor_is_an_objective_that_a_subclass_adds():
    problem = Problem(INSTANCE)
    problem.n_obj = 3
    with pytest.warns(UserWarning, match="has 3 objectives"):
        problem.result(problem.to_rows(problem.evaluator.random(30, seed=1)))
