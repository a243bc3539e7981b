"""The example scripts run, and each does better than chance."""

import runpy
from pathlib import Path

import pytest

import dhfs

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.mark.parametrize(
    ("name", "needs", "objective"),
    [
        ("annealing", "numpy", 1),
        ("pymoo_nsga2", "pymoo", 1),
        ("iterated_greedy", "numpy", 0),
        ("memetic_nsga2", "pymoo", 1),
        ("three_objectives", "pymoo", 1),
        ("differential_evolution", "scipy", 0),
    ],
)
def test_example_beats_random_solutions(name, needs, objective, capsys):
    pytest.importorskip(needs)
    names = runpy.run_path(str(EXAMPLES / f"{name}.py"), run_name="__main__")
    result, evaluator = names["result"], dhfs.Evaluator(names["instance"])
    assert dhfs.check(result) == []
    chance = evaluator.evaluate(*evaluator.random(2000, seed=1))
    assert result.objectives[:, objective].min() < chance[:, objective].min()
    assert result.front[0].makespan <= names.get("DEADLINE", float("inf"))
    assert f"makespan {result.front[0].makespan:g}" in capsys.readouterr().out
