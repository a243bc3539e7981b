import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs import _core
from dhfs.bounds import find_bounds
from dhfs.bounds.lagrangian import raise_makespan, tighten
from dhfs.model.shop import Shop
from tests.exhaustive import earliest, least_energy, sequencings, true_front
from tests.strategies import instances, seeds

tiny = instances(max_jobs=3, max_stages=3, max_factories=2, max_machines=2, idle=False)
crowded = instances(max_jobs=4, max_stages=2, max_factories=1, max_machines=2, idle=False)


def assert_the_true_front_holds(shop, rounds):
    front = true_front(shop)
    # The front is rounded to nine places, and a point must look loose to be worked on.
    loose = front * [1, 2] + 1e-9
    least = tighten(shop, find_bounds(shop, seconds=math.inf), loose, rounds=rounds)
    assert (least <= front[:, 1] + 1e-8).all()


@settings(max_examples=60, derandomize=True, deadline=None)
@given(tiny | crowded)
def test_no_schedule_beats_a_bound(instance):
    assert_the_true_front_holds(Shop.of(instance), rounds=1500)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(tiny | crowded, seeds)
def test_any_multipliers_on_any_grid_give_a_true_bound(instance, seed):
    shop, rng = Shop.of(instance), np.random.default_rng(seed)
    for makespan, energy in true_front(shop):
        multipliers = rng.exponential(3, shop.machines) * (rng.random(shop.machines) < 0.5)
        lagrangian = _core.Lagrangian(
            shop.native, np.zeros(shop.machines), multipliers, 64, int(rng.integers(1, 4))
        )
        for step, weight in [(0, 0), (1, 1), (0.1, 1), (0.02, 0.1), (0.003, 0.02)]:
            lagrangian.ascend(makespan + 1e-9, 100, step, weight)
            assert lagrangian.bound(makespan + 1e-9) <= energy + 1e-8


@settings(max_examples=25, derandomize=True, deadline=None)
@given(instances(max_jobs=3, max_stages=2, max_factories=2, max_machines=2))
def test_no_timing_beats_a_bound_under_any_idle_rule(instance):
    shop = Shop.of(instance)
    schedules = [(queues, *earliest(shop, queues)) for queues in sequencings(shop)]
    deadlines = min(makespan for _, makespan, _ in schedules) * np.array([1, 1.1, 1.3, 2])
    loose = np.stack([deadlines, np.full(4, 1e9)], axis=1)
    for deadline, bound in zip(
        deadlines,
        tighten(shop, find_bounds(shop, seconds=math.inf), loose, rounds=1000),
        strict=True,
    ):
        for queues, makespan, working in schedules:
            if makespan <= deadline and working < bound:
                assert bound <= least_energy(shop, queues, deadline) + 1e-6 * (1 + bound)


@settings(max_examples=80, derandomize=True, deadline=None)
@given(tiny | crowded)
def test_no_schedule_beats_the_makespan_bound(instance):
    shop = Shop.of(instance)
    bounds, fastest = find_bounds(shop, seconds=math.inf), true_front(shop)[0, 0]
    raised = raise_makespan(shop, bounds, 1.5 * fastest + 2, rounds=600, stopped=lambda: False)
    assert bounds.makespan <= raised <= fastest + 1e-8


def test_a_run_raises_the_makespan_bound_above_the_linear_one():
    machines = [
        dhfs.Machine(f"{factory}{stage}", factory, stage, 1, speed=speed)
        for factory, speeds in [("A", (1, 1, 1)), ("B", (0.3, 1, 0.3))]
        for stage, speed in zip("123", speeds, strict=True)
    ]
    instance = dhfs.Instance(
        list("123"),
        machines,
        [dhfs.Job(str(job), [10 + job, 30 - job, 5 + 2 * job]) for job in range(14)],
    )
    result = dhfs.solve(instance, objective="makespan", evaluations=50_000, seed=1)
    assert (
        find_bounds(Shop.of(instance), seconds=math.inf).makespan
        < result.makespan_bound
        <= result.front[0].makespan
    )


def test_it_sees_that_a_tight_deadline_leaves_no_time_for_the_slow_machine():
    # The slow machines have room for the job, but after one of them it is too late for the other.
    machines = [
        dhfs.Machine(f"{kind}-{stage}", "F", stage, power, speed=speed)
        for stage in "12"
        for kind, power, speed in [("slow", 1, 0.5), ("quick", 10, 1)]
    ]
    shop = Shop.of(dhfs.Instance(["1", "2"], machines, [dhfs.Job("a", [10, 10])]))
    bounds, front = find_bounds(shop, seconds=math.inf), np.array([[31.0, 120.0]])
    assert bounds.energy(31) < 100
    assert tighten(shop, bounds, front, rounds=100) == pytest.approx([120], rel=1e-3)


@pytest.fixture(scope="module")
def ten_stages():
    instance = dhfs.generate(jobs=20, stages=10, factories=2, seed=1)
    shop, front = (
        Shop.of(instance),
        dhfs.solve(instance, evaluations=10_000, seed=1, bounds=False).objectives,
    )
    return shop, find_bounds(shop, seconds=math.inf), front


def test_it_closes_part_of_the_gap_on_many_stages(ten_stages):
    shop, bounds, front = ten_stages
    before, after = (
        front[:, 1] - bounds.energy(front[:, 0]),
        front[:, 1] - tighten(shop, bounds, front, rounds=1500),
    )
    assert (after >= 0).all() and (after <= before).all()
    assert after.sum() < 0.85 * before.sum()


def test_threads_and_units_change_nothing(ten_stages):
    shop, bounds, front = ten_stages
    least = tighten(shop, bounds, front, rounds=600, stretches=2)
    np.testing.assert_array_equal(
        tighten(shop, bounds, front, rounds=600, stretches=2, threads=2), least
    )
    scaled = replace(shop, duration=shop.duration * 60, energy=shop.energy * 60_000)
    again = tighten(
        scaled, find_bounds(scaled, seconds=math.inf), front * [60, 60_000], rounds=600, stretches=2
    )
    assert again.mean() / 60_000 == pytest.approx(least.mean(), rel=2e-3)


def test_when_stopped_the_earlier_bounds_remain(ten_stages):
    shop, bounds, front = ten_stages
    least = tighten(shop, bounds, front, rounds=10**9, stopped=lambda: True)
    np.testing.assert_array_equal(least, bounds.energy(front[:, 0]))
