"""Any list of objectives, and results that are the front of only two."""

import pickle
import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dhfs
from dhfs import Instance, Job, Machine, _core
from dhfs.model.objectives import pair_behind
from dhfs.model.shop import Shop
from tests.evaluator.measures import (
    EVERY,
    any_plant,
    assert_close,
    by_reference,
    objective_lists,
    pinned_shares,
)
from tests.strategies import examples, plants, seeds, with_money

# One machine is quick and hungry, and the other slow and frugal.
TWO_MACHINES = Instance(
    ["melt"],
    [Machine("quick", "A", "melt", 9, speed=2), Machine("slow", "A", "melt", 1)],
    [Job("long", [8], due=5, weight=2), Job("short", [2], release=1, due=9)],
)


@examples(120)
@given(any_plant(), objective_lists, pinned_shares, seeds)
def test_objectives_agree_with_the_reference_and_add_up_by_factory(instance, names, pinned, seed):
    evaluator = pickle.loads(pickle.dumps(dhfs.Evaluator(instance, objective=names)))
    solutions = evaluator.random(40, pinned=pinned, seed=seed)
    found = evaluator.evaluate(*solutions)
    assert evaluator.objectives == tuple(names)
    for row in range(2):
        assert_close(found[row], by_reference(instance, names, *solutions.take(row)))
        np.testing.assert_array_equal(evaluator.evaluate(*solutions.take(row)), found[row])
    shares = evaluator.evaluate_factories(*solutions)
    is_greatest = np.isin(names, ["makespan", "max_load"])
    assert_close(np.where(is_greatest, shares.max(axis=1), shares.sum(axis=1)), found)


@examples(50)
@given(
    with_money(plants(rules=("changeovers", "levels"), max_jobs=80, max_stages=6, max_machines=7)),
    pinned_shares,
    seeds,
)
def test_paths_give_the_same_bits_under_due_dates_changeovers_and_levels(instance, pinned, seed):
    names = [name for name in EVERY if name != "cost"]
    shop = Shop.of(instance).with_pair(pair_behind(names))
    solutions = dhfs.Evaluator(instance).random(20, pinned=pinned, seed=seed)

    def decoded(path):
        used = np.empty_like(solutions.machine)
        native = _core.Evaluator(shop.native, path).with_objectives(names)
        return native.decode(*solutions, 1, None, used), used

    for path in _core.PATHS[1:]:
        np.testing.assert_equal(decoded(path), decoded("plain"), err_msg=path)


@pytest.mark.parametrize("path", _core.PATHS[1:])
@examples(25)
@given(plants(rules=("changeovers", "levels")), st.integers(-2, 9), seeds)
def test_paths_refuse_the_same_genes_under_levels(path, instance, gene, seed):
    solutions = dhfs.Evaluator(instance).random(20, pinned=0.5, seed=seed)
    solutions.machine.flat[seed % solutions.machine.size] = gene

    def outcome(path):
        try:
            return _core.Evaluator(Shop.of(instance).native, path).decode(*solutions, 1).tolist()
        except _core.GeneError as error:
            return error.args

    assert outcome(path) == outcome("plain")


def test_each_objective_by_hand():
    # Both jobs are on the slow machine: the long one from 0 to 8, and the short one until 10.
    evaluator = dhfs.Evaluator(TWO_MACHINES, objective="late_jobs, flow_time, max_load, tardiness")
    assert evaluator.evaluate([0, 1], [0, 0], [[1], [1]]).tolist() == [2, 8 + 9, 10, 2 * 3 + 1]


@pytest.mark.parametrize(
    ("objective", "message"),
    [
        ("makespan,flowtime", "not 'flowtime' .did you mean 'makespan,flow_time'"),
        (["energy", "energy"], "'energy' is listed twice"),
        ([], r"not \[\]"),
        (3, "not 3"),
        ("makespan,cost", "no prices"),
    ],
)
def test_bad_objectives_are_named(objective, message):
    with pytest.raises(dhfs.InputError, match=message):
        dhfs.Evaluator(TWO_MACHINES, objective=objective)


def test_late_jobs_need_due_dates():
    with pytest.raises(dhfs.InputError, match="no job has a due date"):
        dhfs.Evaluator(dhfs.generate(jobs=3, stages=2, factories=1), objective="late_jobs")


def test_a_result_warns_when_it_leaves_out_what_a_third_objective_would_keep():
    evaluator = dhfs.Evaluator(TWO_MACHINES, objective="makespan,energy,flow_time")
    # With both jobs on the slow machine, the short one first ends later but has less flow time.
    solutions = [[0, 1], [1, 0]], [[0, 0]] * 2, [[[1], [1]]] * 2
    assert evaluator.evaluate(*solutions).tolist() == [[10, 10, 17], [11, 10, 13]]
    with pytest.warns(UserWarning, match="leaves out 1 of the solutions"):
        assert evaluator.result(*solutions).objectives.tolist() == [[10, 10]]
    with warnings.catch_warnings(action="error"):
        result = evaluator.result(*solutions, pair="tardiness,energy")
        assert len(evaluator.result(*(genes[1:] for genes in solutions)).front) == 1
    assert (result.pair, dhfs.check(result)) == (("tardiness", "energy"), [])


@examples(30)
@given(any_plant(), objective_lists, seeds)
def test_a_result_has_the_front_or_says_that_it_has_not(instance, names, seed):
    evaluator = dhfs.Evaluator(instance, objective=names)
    solutions = evaluator.random(12, pinned=1, seed=seed)
    with warnings.catch_warnings(record=True, action="always") as warned:
        result = evaluator.result(*solutions)
    assert dhfs.check(result) == []
    kept = np.array(
        [evaluator.evaluate_starts(it.machine, it.start, it.level) for it in result.front]
    )
    is_as_good = kept[:, None] <= evaluator.evaluate(*solutions) + 1e-6
    assert warned or is_as_good.all(axis=2).any(axis=0).all()
