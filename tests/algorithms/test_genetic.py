import moocore
import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs import _core
from dhfs.algorithms.genetic import ALGORITHMS, archive
from tests.strategies import instances, seeds

INSTANCE = dhfs.generate(jobs=20, stages=3, factories=3)
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def solve(algorithm, evaluations, instance=INSTANCE, **options):
    return dhfs.solve(instance, algorithm=algorithm, evaluations=evaluations, **{"seed": 1, "bounds": False} | options)


@pytest.fixture
def decoded(monkeypatch):
    """The objectives of everything that is decoded."""
    seen, native = [], _core.Evaluator

    class Spy:
        def __init__(self, *arguments):
            self.real = native(*arguments)
            self.mutate, self.random = self.real.mutate, self.real.random

        def decode(self, order, factory, machine, threads, by_factory, used, start=None):
            objectives = self.real.decode(order, factory, machine, threads, by_factory, used, start)
            if start is None:  # The timetables of the result are no part of the search.
                seen.extend(objectives.tolist())
            return objectives

    monkeypatch.setattr(_core, "Evaluator", Spy)
    return seen


@each_algorithm
@pytest.mark.parametrize("evaluations", [1, 2, 100, 101, 250, 333, 450, 1234])
def test_every_decode_counts_and_the_front_is_the_best_of_them_all(algorithm, evaluations, decoded):
    result = solve(algorithm, evaluations)
    assert len(decoded) == result.run.evaluations_used == evaluations
    assert result.objectives.tolist() == sorted(moocore.filter_dominated(np.array(decoded)).tolist())


@pytest.mark.parametrize(
    ("algorithm", "cost"), [("ihpaea", 400), ("ihpaea-ns", 300), ("ihpaea-nl", 200), ("nsga2", 200)]
)
def test_what_a_generation_costs(algorithm, cost):
    spent = []
    solve(algorithm, 100 + 2 * cost, callback=lambda progress: spent.append(progress.evaluations))
    assert spent[:3] == [100, 100 + cost, 100 + 2 * cost]


@each_algorithm
def test_a_seed_repeats_on_any_number_of_threads_and_in_pieces(algorithm, monkeypatch):
    instance = dhfs.generate(jobs=60, stages=5, factories=3)
    front = solve(algorithm, 1500, instance, threads=1).front
    assert solve(algorithm, 1500, instance, threads=3).front == front
    assert solve(algorithm, 1500, instance, seed=2).front != front
    monkeypatch.setattr(archive, "OPERATIONS_A_PIECE", 9000)
    assert solve(algorithm, 1500, instance).front == front


def test_the_eight_differ_and_all_beat_random_sampling():
    fronts = [solve(algorithm, 8000).objectives for algorithm in ALGORITHMS]
    assert len({front.tobytes() for front in fronts}) == 8
    evaluator = dhfs.Evaluator(INSTANCE)
    sampled = evaluator.evaluate(*evaluator.random(8000, seed=1))
    volume = moocore.Hypervolume(ref=sampled.mean(axis=0))
    assert min(map(volume, fronts)) > volume(sampled)


@each_algorithm
def test_a_time_limit_that_is_over_at_once_still_gives_a_schedule(algorithm):
    assert solve(algorithm, None, time_limit=1e-9).front


@each_algorithm
@pytest.mark.filterwarnings("error")
@settings(max_examples=12, derandomize=True, deadline=None)
@given(instances(), seeds)
def test_every_feature_of_the_model_gives_feasible_schedules(algorithm, instance, seed):
    assert not dhfs.check(solve(algorithm, 950, instance, seed=seed))


@each_algorithm
@pytest.mark.filterwarnings("error")
def test_one_job_in_one_factory_without_power(algorithm):
    assert solve(algorithm, 2000, dhfs.Instance.from_arrays([[3]], [[[0]]])).objectives.tolist() == [[3, 0]]
