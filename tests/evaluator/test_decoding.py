"""The Rust decoder against the reference, and every path against the plain one."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dhfs
from dhfs import Instance, Job, Machine, _core, reference
from dhfs.evaluator.batch import Decoder
from dhfs.model.accounts import account
from dhfs.model.shop import Shop
from tests.strategies import instances, seeds

pinned_shares = st.sampled_from([0, 0.5, 1])
quick = settings(max_examples=60, deadline=None, derandomize=True)


def assert_paths_agree(shop, solutions):
    expected = Decoder(shop, path="plain").decode(solutions)
    for path in _core.PATHS[1:]:
        for ours, plain in zip(Decoder(shop, path=path).decode(solutions), expected, strict=True):
            np.testing.assert_array_equal(ours, plain, err_msg=path)


@pytest.mark.parametrize("path", _core.PATHS)
@quick
@given(instances(), pinned_shares, seeds)
def test_each_path_agrees_with_the_reference(path, instance, pinned, seed):
    decoder = Decoder(Shop.of(instance), path=path)
    solutions = decoder.random(4, np.random.default_rng(seed), pinned=pinned)
    objectives, (machine, start) = decoder.objectives(solutions), decoder.timetables(solutions)
    for row in range(4):
        expected = reference.decode(instance, *solutions.take(row))
        assert objectives[row, 0] == expected.makespan
        assert objectives[row, 1] == pytest.approx(expected.energy, rel=1e-12)
        np.testing.assert_array_equal(machine[row], expected.machine)
        np.testing.assert_array_equal(start[row], expected.start)


@quick
@given(
    instances(max_jobs=70, max_stages=6, max_machines=7), st.integers(1, 70), pinned_shares, seeds
)
def test_paths_give_the_same_bits(instance, rows, pinned, seed):
    shop = Shop.of(instance)
    assert_paths_agree(shop, Decoder(shop).random(rows, np.random.default_rng(seed), pinned=pinned))


def flow_shop(times, *, machines=3, power=2, release=None):
    return Instance.from_arrays(
        times, np.full((2, times.shape[1], machines), power), release=release
    )


def extreme_instances():
    rng = np.random.default_rng(1)
    times = rng.integers(1, 100, (600, 5))
    yield pytest.param(flow_shop(times), id="long queues")
    yield pytest.param(flow_shop(times / 10), id="times that differ in the last bit")
    yield pytest.param(flow_shop(np.full((100, 3), 0.5)), id="all tied")
    yield pytest.param(
        flow_shop(times, release=2 * 10**9 + times[:, 0]), id="whole times too large for a sort key"
    )
    yield pytest.param(
        flow_shop(times, release=np.full(600, 2**31 - 500)), id="sums beyond 31 bits"
    )
    yield pytest.param(flow_shop(times[:40] * 600, power=1), id="duration and energy fill a word")
    yield pytest.param(
        flow_shop(times[:40] * 600, power=2), id="duration and energy overflow a word"
    )
    yield pytest.param(
        flow_shop(times, release=[1e17] + [0] * 598 + [1e17], machines=9), id="far-off releases"
    )
    yield pytest.param(flow_shop(times[:50] * 1e16, power=1e18), id="huge")
    yield pytest.param(flow_shop(times[:50] * 1e-310), id="tiny")
    yield pytest.param(flow_shop(times[:90], machines=31), id="as many machines as a mask holds")
    yield pytest.param(flow_shop(times[:90], machines=300), id="more machines than a byte holds")


@pytest.mark.parametrize("instance", list(extreme_instances()))
def test_paths_agree_at_the_limits_of_the_kernel(instance):
    evaluator = dhfs.Evaluator(instance)
    solutions = dhfs.Solutions.join(
        evaluator.random(5, pinned=pinned, seed=1) for pinned in (0, 0.5, 1)
    )
    assert_paths_agree(Shop.of(instance), solutions)
    expected = reference.decode(instance, *solutions.take(7))
    np.testing.assert_allclose(
        evaluator.evaluate(*solutions)[7], [expected.makespan, expected.energy], rtol=1e-9
    )


@pytest.mark.parametrize("end", [2**30 - 2, 2**30 - 1, 2**30])
def test_a_time_at_the_top_of_a_sort_key_is_not_taken_for_padding(end):
    instance = flow_shop(np.ones((2, 2)), machines=1, release=[end - 1, 0])
    assert_paths_agree(Shop.of(instance), dhfs.Evaluator(instance).random(20, seed=1))


@quick
@given(instances(), pinned_shares, seeds)
def test_every_schedule_is_feasible(instance, pinned, seed):
    evaluator = dhfs.Evaluator(instance)
    assert dhfs.check(evaluator.result(*evaluator.random(8, pinned=pinned, seed=seed))) == []


@quick
@given(instances(), st.sampled_from([0, 2.5, 1000]), seeds)
def test_factories_get_their_own_machines_figures_in_a_plan_under_way(instance, floor, seed):
    shop = Shop.of(instance)
    shop = replace(shop, makespan_floor=floor, idle_from=shop.available / 2)
    decoder = Decoder(shop)
    solutions = decoder.random(3, np.random.default_rng(seed), pinned=0.5)
    assert_paths_agree(shop, solutions)
    decoded = decoder.decode(solutions)
    for row, timetable in enumerate(zip(*decoder.timetables(solutions), strict=True)):
        accounts = account(shop, *timetable)
        ends = [
            np.nan_to_num(accounts.end[solutions.factory[row] == at]).max(initial=0)
            for at in range(shop.factories)
        ]
        energies = np.bincount(shop.machine_factory, accounts.working_energy + accounts.idle_energy)
        np.testing.assert_allclose(decoded.by_factory[row], np.c_[ends, energies], atol=1e-9)
        np.testing.assert_allclose(
            decoded.objectives[row], [accounts.makespan, accounts.energy], atol=1e-9
        )


@pytest.mark.parametrize(
    ("rule", "used", "unused"), [("between", 2, 0), ("until_last", 4, 0), ("always", 9, 13)]
)
def test_idle_rules_by_hand(rule, used, unused):
    # "used" is available from 1 and works from 3 to 5 and from 7 to 9. The other factory ends
    # at 14.
    machines = [
        Machine("used", "A", "melt", 0, available=1, idle_power=1, idle=rule),
        Machine("unused", "A", "melt", 0, available=1, idle_power=100, idle=rule),
        Machine("other", "B", "melt", 1),
    ]
    instance = Instance(
        ["melt"], machines, [Job("a", [2], release=3), Job("b", [2], release=7), Job("c", [14])]
    )
    solution = [0, 1, 2], [0, 0, 1], [[0], [0], [0]]
    assert dhfs.Evaluator(instance).evaluate_factories(*solution).tolist() == [
        [9, used + 100 * unused],
        [14, 14],
    ]
    assert reference.decode(instance, *solution).energy == used + 100 * unused + 14


@quick
@given(instances(), seeds)
def test_pinning_the_machines_used_changes_nothing(instance, seed):
    decoder = Decoder(Shop.of(instance))
    solutions = decoder.random(4, np.random.default_rng(seed))
    decoded = decoder.decode(solutions)
    np.testing.assert_array_equal(
        decoder.objectives(solutions._replace(machine=decoded.used)), decoded.objectives
    )


@pytest.mark.parametrize("path", _core.PATHS[1:])
@quick
@given(
    instances(),
    st.integers(0, 2),
    st.sampled_from([-(2**31), -2, -1, 0, 1, 2, 3, 31, 32, 255, 256, 2**31 - 1]),
    seeds,
)
def test_paths_refuse_the_same_genes(path, instance, part, gene, seed):
    shop, rng = Shop.of(instance), np.random.default_rng(seed)
    solutions = Decoder(shop).random(20, rng, pinned=0.5)
    solutions[part].flat[rng.integers(solutions[part].size)] = gene

    def outcome(path):
        try:
            return Decoder(shop, path=path).objectives(solutions).tolist()
        except _core.GeneError as error:
            return error.args

    assert outcome(path) == outcome("plain")
