import math

import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs import Instance, Job, Machine
from dhfs.bounds import find_bounds, linear, program
from dhfs.model.shop import Shop
from tests.exhaustive import earliest, least_energy, sequencings
from tests.strategies import instances


def assert_no_schedule_beats(shop, bounds):
    for queues in sequencings(shop):
        makespan, working = earliest(shop, queues)
        assert bounds.makespan <= makespan * (1 + 1e-12)
        bound = bounds.energy(makespan)
        if not shop.idle_power.any():
            assert bound <= working * (1 + 1e-12)
            assert bounds.least_energy <= working * (1 + 1e-12)
        elif bound > working:
            for deadline in (makespan, 1.5 * makespan):
                assert bounds.energy(deadline) <= least_energy(shop, queues, deadline) + 1e-6 * (
                    1 + bound
                )


@settings(max_examples=100, derandomize=True, deadline=None)
@given(
    instances(max_jobs=3, max_stages=3, max_factories=2, max_machines=2, idle=False)
    | instances(max_jobs=3, max_stages=2, max_factories=2, max_machines=2)
)
def test_no_schedule_beats_a_bound(instance):
    shop = Shop.of(instance)
    assert_no_schedule_beats(shop, find_bounds(shop, seconds=math.inf))


@settings(max_examples=40, derandomize=True, deadline=None)
@given(instances(max_jobs=5, max_stages=2, max_factories=1, max_machines=2, idle=False))
def test_no_schedule_beats_a_bound_when_machines_are_crowded(instance):
    shop = Shop.of(instance)
    assert_no_schedule_beats(shop, find_bounds(shop, seconds=math.inf))


@settings(max_examples=20, derandomize=True, deadline=None)
@given(instances(max_jobs=3, max_stages=2, max_factories=2, max_machines=2))
def test_bounds_hold_whatever_multipliers_the_solver_returns(instance):
    shop, rng = Shop.of(instance), np.random.default_rng(1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            program.Program, "multipliers", lambda *_: rng.exponential(5, shop.machines).round()
        )
        assert_no_schedule_beats(shop, find_bounds(shop, seconds=math.inf))


def test_a_machine_that_comes_too_late_may_stay_unused():
    machines = [Machine("now", "F", "S", 2), Machine("late", "F", "S", 1, available=100)]
    bounds = find_bounds(
        Shop.of(Instance(["S"], machines, [Job("a", [3]), Job("b", [4])])), seconds=math.inf
    )
    assert 4 <= bounds.makespan <= 7
    assert bounds.energy(7) <= 14


def test_the_bound_is_exact_where_work_can_be_shared_freely():
    bounds = find_bounds(
        Shop.of(Instance.from_arrays(np.ones((10, 1)), [[[1, 3]]])), seconds=math.inf
    )
    assert bounds.makespan == 5
    assert bounds.energy([5, 7, 10, 99]) == pytest.approx([20, 16, 10, 10])


def test_machines_cannot_all_begin_with_the_shortest_job():
    # The second stage has 40 of work for two machines, and they get their first jobs at 1 and 5 at
    # best.
    instance = Instance.from_arrays([[1, 10], [5, 10], [5, 10], [5, 10]], [[[1] * 4, [1] * 2]])
    assert find_bounds(Shop.of(instance), seconds=math.inf).makespan == 23


def test_a_sample_of_the_jobs_gives_nearly_the_same_bound(monkeypatch):
    shop = Shop.of(dhfs.generate(jobs=200, stages=3, factories=2, seed=1))
    whole = find_bounds(shop, seconds=math.inf)
    monkeypatch.setattr(program, "_MOST_COEFFICIENTS", 600)
    deadline = 1.5 * whole.makespan
    assert find_bounds(shop, seconds=math.inf).energy(deadline) == pytest.approx(
        whole.energy(deadline), rel=0.01
    )


def test_without_time_the_simple_bounds_remain():
    shop = Shop.of(dhfs.generate(jobs=20, stages=3, factories=2, seed=1))
    quick, full = find_bounds(shop, seconds=0), find_bounds(shop, seconds=math.inf)
    assert 0 < quick.makespan <= full.makespan
    assert quick.energy(full.makespan) == pytest.approx(
        shop.route_costs(shop.energy).min(axis=1).sum()
    )
    assert quick.energy(full.makespan) < full.energy(full.makespan)


def test_a_rule_that_the_bound_does_not_list_turns_it_off(monkeypatch):
    shop = Shop.of(Instance.from_arrays([[3], [4]], [[[2]]], release=[0, 1]))
    assert find_bounds(shop, seconds=0).makespan == 7
    monkeypatch.setattr(linear, "HANDLES", linear.HANDLES - {"Releases"})
    bounds = find_bounds(shop, seconds=0)
    assert (bounds.makespan, bounds.energy(7), bounds.least_energy) == (0, 0, 0)
