"""Partial solutions, and every insertion of a job into one."""

from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dhfs
from dhfs import AUTO, Instance, Job, Machine
from tests.evaluator.measures import (
    any_plant,
    assert_close,
    by_reference,
    objective_lists,
    pinned_shares,
)
from tests.strategies import examples, instances, plants, seeds

PLANT = dhfs.generate(jobs=6, stages=2, factories=2, seed=1)


@examples(60)
@given(any_plant(), objective_lists, pinned_shares, seeds)
def test_a_partial_solution_counts_only_the_jobs_in_its_order(instance, names, pinned, seed):
    evaluator = dhfs.Evaluator(instance, objective=names)
    order, factory, machine = evaluator.random(40, pinned=pinned, seed=seed)
    order, left_out = np.split(order, [seed % (len(instance.jobs) + 1)], axis=1)
    rows = np.arange(40)[:, None]
    factory[rows, left_out] = machine[rows, left_out] = 99
    found = evaluator.evaluate(order, factory, machine, partial=True)
    assert_close(found[0], by_reference(instance, names, order[0], factory[0], machine[0]))
    table = evaluator.timetable(order, factory, machine, partial=True)
    np.testing.assert_array_equal(table.objectives, found)
    assert (table.machine[rows, left_out] == -1).all()
    assert np.isnan(table.slack[rows, left_out]).all()


def assert_insertions_agree(instance, names, pinned, seed):
    evaluator = dhfs.Evaluator(instance, objective=names)
    order, factory, machine = evaluator.random(2, pinned=pinned, seed=seed)
    listed = max(len(instance.jobs) - 1 - seed % 3, 0)
    order, jobs = order[:, :listed], order[:, listed]
    found = evaluator.evaluate_insertions(order, factory, machine, job=jobs)
    assert found.shape == (2, len(instance.factories), listed + 1, len(names))
    order, factory, machine, job = order[1], factory[1], machine[1], jobs[1]
    own = evaluator.evaluate_insertions(order, factory, machine, job=job, by_factory=True)
    for home, position in product(range(len(instance.factories)), range(listed + 1)):
        factory[job] = home
        solution = np.insert(order, position, job), factory, machine
        try:
            shares = evaluator.evaluate_factories(*solution, partial=True)
        except dhfs.InputError:
            assert np.isposinf([found[1, home, position], own[home, position]]).all()
            continue
        assert_close(own[home, position], shares[home])
        assert_close(found[1, home, position], evaluator.evaluate(*solution, partial=True))
        if position == seed % (listed + 1):
            assert_close(found[1, home, position], by_reference(instance, names, *solution))


@examples(80)
@given(any_plant(max_jobs=12), objective_lists, pinned_shares, seeds)
def test_insertions_agree_with_the_reference(instance, names, pinned, seed):
    assert_insertions_agree(instance, names, pinned, seed)


@examples(80)
@given(
    instances(max_machines=1, idle=False)
    | plants(rules=("changeovers", "levels"), max_machines=1, idle=False),
    st.sampled_from([["makespan"], ["energy", "makespan"]]),
    pinned_shares,
    seeds,
)
def test_heads_and_tails_of_flow_shops_agree_with_the_reference(instance, names, pinned, seed):
    assert_insertions_agree(instance, names, pinned, seed)


def test_a_factory_that_cannot_make_the_job_is_infinite():
    machines = [Machine("a", "A", "melt", 1), Machine("b", "B", "melt", 1)]
    jobs = [Job("first", [3], release=1), Job("new", [2], machine_times={"b": None})]
    evaluator = dhfs.Evaluator(Instance(["melt"], machines, jobs), objective="makespan")
    found = evaluator.evaluate_insertions([0], [0, 0], job=1)
    assert found[..., 0].tolist() == [[5, 6], [np.inf, np.inf]]
    assert evaluator.evaluate_insertions([], [0, 0], job=0).tolist() == [[[4]], [[4]]]


def test_insertions_do_not_depend_on_threads():
    evaluator = dhfs.Evaluator(dhfs.generate(jobs=40, stages=4, factories=2, seed=1))
    order, factory, machine = evaluator.random(40, pinned=0.5, seed=1)
    one, two = (
        evaluator.evaluate_insertions(
            order[:, 1:], factory, machine, job=order[:, 0], threads=count
        )
        for count in (1, 2)
    )
    np.testing.assert_array_equal(one, two)


@pytest.mark.parametrize(
    ("order", "options", "message"),
    [
        ([0, 1], {"job": 1}, r"job 1 \('J2'\): it is to be inserted"),
        ([0, 0], {"job": 1}, "more than once"),
        ([0, 1], {"job": 6}, "job 6 is out of range: jobs are 0 to 5"),
        ([0, 1], {"job": -1}, "job -1 is out of range"),
        ([0, 1], {"job": 2.0}, "job must hold integers"),
        ([0, 1], {"job": [2, 3]}, r"job has shape \(2,\)"),
        ([0] * 7, {"job": 1}, "at most 6 jobs"),
        ([[0], [1]], {"job": 2}, r"factory has shape \(6,\), but must be \(2, 6\)"),
        ([0], {"job": 2, "by_factory": "yes"}, "by_factory must be true or false"),
        ([0], {"job": 2, "machine": [[AUTO] * 2] * 2 + [[50] * 2] * 4}, "genes fit no factory"),
        ([3], {"job": 0, "machine": [[AUTO] * 2] * 2 + [[50] * 2] * 4}, "job 3.*out of range"),
    ],
)
def test_bad_insertions_are_named(order, options, message):
    with pytest.raises(dhfs.InputError, match=message):
        dhfs.Evaluator(PLANT).evaluate_insertions(order, [0] * 6, **options)


def test_a_short_order_is_an_error_unless_it_is_called_partial():
    evaluator, factory = dhfs.Evaluator(PLANT), np.zeros(6, dtype=np.int32)
    for method in (evaluator.evaluate, evaluator.evaluate_factories, evaluator.timetable):
        with pytest.raises(dhfs.InputError, match=r"order has shape \(2,\)"):
            method(np.arange(2), factory)
        with pytest.raises(dhfs.InputError, match="more than once"):
            method(np.zeros((50, 2), dtype=int), np.tile(factory, (50, 1)), partial=True)
