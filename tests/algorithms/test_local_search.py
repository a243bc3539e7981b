import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dhfs
from tests.strategies import instances, seeds

PLANT = dhfs.generate(jobs=20, stages=3, factories=2, seed=1)


def random_schedules(instance, count, seed):
    evaluator = dhfs.Evaluator(instance)
    solutions = evaluator.random(count, seed=seed)
    return [evaluator.schedule(*solutions.take(row)) for row in range(count)]


@settings(max_examples=50, derandomize=True, deadline=None)
@given(instances(), seeds, st.sampled_from([0, 0.8, 1, 2]))
def test_it_returns_a_feasible_schedule_that_is_never_worse(instance, seed, share):
    (start,) = random_schedules(instance, 1, seed)
    deadline = share * start.makespan
    better = dhfs.LocalSearch(instance).improve(start, deadline=deadline, effort=100, seed=seed)
    assert dhfs.check(dhfs.Result(instance=instance, front=(better,))) == []
    assert better.makespan <= max(deadline, start.makespan) * (1 + 1e-9)
    assert share < 1 or better.energy <= start.energy * (1 + 1e-9)


def test_it_comes_near_the_solvers_front():
    point = dhfs.pick(dhfs.solve(PLANT, evaluations=10_000, seed=1))
    (start,) = random_schedules(PLANT, 1, 1)
    better = dhfs.LocalSearch(PLANT).improve(start, deadline=point.makespan, effort=3000, seed=1)
    assert better.makespan <= point.makespan
    assert better.energy <= 1.02 * point.energy


def test_a_batch_repeats_on_any_threads_and_after_pickling():
    search, starts = dhfs.LocalSearch(PLANT), random_schedules(PLANT, 3, 1)
    options = {"deadline": [400, 600, 800], "effort": 200, "seed": 5}
    assert search.improve(starts, **options) == pickle.loads(pickle.dumps(search)).improve(
        starts, threads=3, **options
    )


def test_bad_input_is_named():
    search, starts = dhfs.LocalSearch(PLANT), random_schedules(PLANT, 2, 1)
    with pytest.raises(dhfs.InputError, match="1 deadlines for 2 schedules"):
        search.improve(starts, deadline=[5])
    with pytest.raises(dhfs.InputError, match="schedule 1 is not valid"):
        search.improve([starts[0], replace(starts[1], start=starts[1].start * 0)], deadline=5)
    with pytest.raises(dhfs.InputError, match="schedule 0 is not valid"):
        search.improve(
            random_schedules(dhfs.generate(jobs=3, stages=2, factories=2, seed=1), 1, 1), deadline=5
        )
    with pytest.raises(dhfs.InputError, match=r"Evaluator\.schedule"):
        search.improve([[0, 1]], deadline=5)


def test_a_generator_is_drawn_from():
    search, (start,) = dhfs.LocalSearch(PLANT), random_schedules(PLANT, 1, 1)
    improve = partial(search.improve, start, deadline=600, effort=50)
    rng = np.random.default_rng(5)
    first, second = improve(seed=rng), improve(seed=rng)
    assert first == improve(seed=5)
    assert first != second


def test_no_effort_gives_the_start_back_scored_anew():
    search, (start,) = dhfs.LocalSearch(PLANT), random_schedules(PLANT, 1, 1)
    assert search.improve(replace(start, energy=0), deadline=0, effort=0) == start
    assert search.improve([start], deadline=0, effort=0) == [start]
