from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs import _core
from dhfs.model.shop import Shop
from dhfs.report.summary import summary
from tests.exhaustive import true_front
from tests.strategies import instances

NOTHING = np.empty((0, 2))
tiny = (
    instances(max_jobs=3, max_stages=3, max_factories=3, max_machines=2, idle=False)
    | instances(max_jobs=5, max_stages=2, max_factories=1, max_machines=2, idle=False).filter(
        lambda i: len(i.machines) < 4
    )
    | instances(max_jobs=4, max_stages=3, max_factories=1, max_machines=1, idle=False)
)


def objectives(shop, known=NOTHING, nodes=10**7, threads=1):
    front = _core.true_front(shop.native, known, threads, nodes, lambda: False)
    return None if front is None else np.array([plan[:2] for plan in front]).reshape(-1, 2)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(tiny)
def test_branch_and_bound_agrees_with_trying_every_schedule(instance):
    shop = Shop.of(instance)
    truth, found = true_front(shop), objectives(shop)
    np.testing.assert_allclose(found, truth, atol=1e-8)
    np.testing.assert_allclose(objectives(shop, known=found[::2].copy()), truth[1::2], atol=1e-8)


@settings(max_examples=40, derandomize=True, deadline=None)
@given(instances(max_jobs=6, max_stages=3, max_machines=2, idle=False))
def test_a_tiny_instance_is_solved_with_a_proof(instance):
    result = dhfs.solve(instance, evaluations=50_000, seed=1)
    assert result.run.stopped_by == "optimal"
    assert dhfs.check(result) == []
    truth = objectives(Shop.of(instance))[: 1 if result.run.objective == "makespan" else None]
    np.testing.assert_allclose(result.objectives, truth, atol=1e-8)
    assert [point.energy_bound for point in result.front] == pytest.approx(truth[:, 1], abs=1e-8)
    assert result.makespan_bound == pytest.approx(truth[0, 0])


@pytest.fixture(scope="module")
def six_jobs():
    rng = np.random.default_rng(1)
    return dhfs.Instance.from_arrays(rng.integers(1, 20, (6, 3)), rng.integers(4, 17, (2, 3, 2)))


def test_the_narrower_questions_get_exact_answers(six_jobs):
    truth = objectives(Shop.of(six_jobs))

    def answer(**question):
        result = dhfs.solve(six_jobs, evaluations=50_000, seed=1, **question)
        return result.run.stopped_by, *result.objectives[0]

    assert answer(deadline=truth[3, 0] - 0.5) == ("optimal", *truth[2])
    assert answer(energy_limit=truth[3, 1] + 0.5) == ("optimal", *truth[3])
    assert answer(deadline=truth[0, 0] - 0.5) == ("impossible", *truth[0])
    assert answer(energy_limit=truth[-1, 1] - 0.5) == ("impossible", *truth[-1])


def test_nothing_ends_before_work_that_is_under_way(six_jobs):
    shop = Shop.of(six_jobs)
    truth = objectives(shop)
    np.testing.assert_array_equal(objectives(replace(shop, makespan_floor=truth[2, 0])), truth[2:])


def test_threads_change_neither_the_front_nor_whether_it_is_reached(six_jobs):
    shop = Shop.of(six_jobs)
    fronts = [
        [objectives(shop, nodes=10**power, threads=threads) for power in (3, 4, 5, 7)]
        for threads in (1, 3)
    ]
    assert fronts[0][0] is None and fronts[0][-1] is not None
    np.testing.assert_equal(*fronts)


def test_a_search_that_gives_up_claims_nothing(six_jobs):
    result = dhfs.solve(six_jobs, evaluations=20, seed=1)
    assert result.run.stopped_by == "evaluations"
    assert result.front[0].energy_bound < objectives(Shop.of(six_jobs))[0, 1]


def test_idle_power_and_larger_shops_are_out_of_reach():
    for options in ({"jobs": 3, "idle_share": 0.4}, {"jobs": 13}):
        assert objectives(Shop.of(dhfs.generate(stages=2, factories=1, seed=1, **options))) is None


def test_the_summary_says_that_a_front_is_exact(six_jobs):
    lines = summary(dhfs.solve(six_jobs, evaluations=50_000, seed=1))
    assert "Proven: every schedule uses the least possible energy for its makespan." in lines
