import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs.model.accounts import account
from dhfs.model.shop import Shop
from dhfs.solver import proofs
from dhfs.solver.timetables import timed_early, timetable_of
from tests.exhaustive import least_energy, sequences_of, true_front
from tests.strategies import instances, seeds


def shortfall(front, reference):
    """The mean share by which the reference's points must grow before the front is as good."""
    return float(((front[None] / reference[:, None]).max(axis=2).min(axis=1) - 1).mean())


@settings(max_examples=100, derandomize=True, deadline=None)
@given(instances(max_jobs=20, max_machines=4), seeds)
def test_every_schedule_is_feasible_and_scores_what_it_claims(instance, seed):
    assert dhfs.check(dhfs.solve(instance, evaluations=600, seed=seed, threads=1)) == []


@settings(max_examples=40, derandomize=True, deadline=None)
@given(instances(max_jobs=3, max_stages=3, max_factories=2, max_machines=2, idle=False))
def test_annealing_alone_finds_the_true_front_of_tiny_instances(instance):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proofs, "is_tiny", lambda search: False)
        found = dhfs.solve(instance, evaluations=20_000, seed=1).objectives
    np.testing.assert_allclose(found, true_front(Shop.of(instance)), atol=1e-8)


def test_it_beats_the_published_algorithm_with_a_tenth_of_the_evaluations():
    instance = dhfs.generate(jobs=30, stages=3, factories=3, seed=1)
    published = dhfs.solve(instance, algorithm="ihpaea", evaluations=50_000, seed=1)
    assert (
        shortfall(dhfs.solve(instance, evaluations=5000, seed=1).objectives, published.objectives)
        < -0.01
    )


@pytest.mark.parametrize(
    ("time_scale", "power_scale"), [(60, 1), (1, 1000), (1 / 7, 1e-6), (1e12, 1e12)]
)
def test_units_do_not_matter(time_scale, power_scale):
    rng = np.random.default_rng(1)
    times, power = rng.integers(1, 100, (15, 3)), rng.integers(4, 17, (2, 3, 3))

    def front(time_scale, power_scale):
        instance = dhfs.Instance.from_arrays(times * time_scale, power * power_scale)
        return dhfs.solve(instance, evaluations=80_000, seed=1).objectives / [
            time_scale,
            time_scale * power_scale,
        ]

    assert abs(shortfall(front(time_scale, power_scale), front(1, 1))) < 0.004


def test_the_timing_comes_close_to_the_linear_program():
    saved = possible = 0
    for seed in range(12):
        instance = dhfs.generate(jobs=16, stages=4, factories=2, seed=seed, idle_share=0.4)
        shop, evaluator = Shop.of(instance), dhfs.Evaluator(instance)
        early = evaluator.schedule(*evaluator.random(1, seed=seed).take(0))
        for slack in (1, 1.05, 1.3):
            deadline = early.makespan * slack
            plan = timetable_of(shop, early.machine, early.start)
            timed = timed_early(shop, plan, deadline)
            best = least_energy(shop, sequences_of(early.machine, early.start), deadline)
            assert timed.makespan <= deadline * (1 + 1e-12)
            assert timed.consumption == pytest.approx(account(shop, timed.mode, timed.start).energy)
            assert (
                best * (1 - 1e-8)
                <= timed.consumption
                <= min(early.energy, best * 1.01) * (1 + 1e-12)
            )
            saved, possible = (
                saved + early.energy - timed.consumption,
                possible + early.energy - best,
            )
    assert saved > 0.95 * possible


def test_it_starts_later_to_close_a_gap():
    machines = [dhfs.Machine("cut", "F", "1", 1), dhfs.Machine("kiln", "F", "2", 1, idle_power=10)]
    instance = dhfs.Instance(["1", "2"], machines, [dhfs.Job("a", [5, 1]), dhfs.Job("b", [5, 1])])
    (schedule,) = dhfs.solve(instance, evaluations=500, seed=1).front
    assert (schedule.makespan, schedule.energy) == (11, 12)
    assert sorted(schedule.start[:, 1]) == [9, 10]


def test_a_huge_time_that_stands_for_never_does_no_harm():
    plain = dhfs.generate(jobs=12, stages=3, factories=2, seed=2)

    def front(time):
        special = {plain.machines[0].name: time}
        jobs = [dhfs.Job(job.name, job.times, machine_times=special) for job in plain.jobs]
        return dhfs.solve(
            dhfs.Instance(plain.stages, plain.machines, jobs), evaluations=20_000, seed=1
        ).objectives

    assert shortfall(front(1e15), front(None)) < 0.004


def flow_shop(times, factories=1):
    return dhfs.Instance.from_arrays(np.array(times), np.ones((factories, len(times[0]), 1)))


@pytest.mark.parametrize("factories", [1, 2])
def test_a_job_overtakes_where_that_is_shorter(factories):
    # In one order these two take 14. The first must lead at two stages and follow at the other two
    # to take 12.
    instance = flow_shop([[1, 4, 4, 1], [4, 1, 1, 4]], factories)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(proofs, "is_tiny", lambda search: False)
        (fastest,) = dhfs.solve(instance, objective="makespan", evaluations=500, seed=1).front
    assert fastest.makespan == (12 if factories == 1 else 10)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(instances(max_jobs=8, max_stages=5, max_machines=1), seeds)
def test_flow_shops_get_feasible_schedules(instance, seed):
    assert (
        dhfs.check(
            dhfs.solve(instance, objective="makespan", evaluations=600, seed=seed, threads=1)
        )
        == []
    )
