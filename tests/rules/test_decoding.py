"""The evaluator under a real plant's rules."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dhfs
from dhfs import AUTO, Changeover, Closure, Instance, Job, Level, Machine, Wait, reference
from tests.strategies import examples, plants, seeds


@examples(200)
@given(plants(), st.sampled_from([0, 0.5, 1]), seeds)
def test_rust_agrees_with_the_reference_and_with_check(instance, pinned, seed):
    evaluator = dhfs.Evaluator(instance)
    solutions = evaluator.random(3, pinned=pinned, seed=seed)
    for row in range(3):
        ours, expected = (
            evaluator.schedule(*solutions.take(row)),
            reference.decode(instance, *solutions.take(row)),
        )
        np.testing.assert_array_equal(ours.machine, expected.machine)
        np.testing.assert_array_equal(ours.level, expected.level)
        np.testing.assert_allclose(ours.start, expected.start, rtol=1e-9, atol=1e-9)
        assert (ours.makespan, ours.energy) == pytest.approx(
            (expected.makespan, expected.energy), rel=1e-9, abs=1e-7
        )
        assert dhfs.check(dhfs.Result(instance=instance, front=(ours,))) == []


@examples(40)
@given(plants(), seeds)
def test_mutants_repairs_and_keys_are_feasible(instance, seed):
    evaluator, rng = dhfs.Evaluator(instance), np.random.default_rng(seed)
    parents = evaluator.random(8, pinned=0.5, seed=rng)
    broken = (rng.integers(-3, 9, genes.shape) for genes in parents)
    keys = rng.random((4, evaluator.key_count()))
    for batch in (
        evaluator.mutate(*parents, seed=rng),
        evaluator.repair(*broken, seed=rng),
        evaluator.from_keys(keys),
    ):
        assert dhfs.check(evaluator.result(*batch)) == []
        by_factory = evaluator.evaluate_factories(*batch)
        totals = np.c_[by_factory[..., 0].max(axis=1), by_factory[..., 1].sum(axis=1)]
        np.testing.assert_allclose(evaluator.evaluate(*batch, threads=2), totals)


def two_jobs(*, tank=None, lehr=None, **rules):
    """Without rules, a melts from 0 to 2 and anneals until 7; b melts until 3 and anneals from 7
    to 11.
    """
    machines = [
        Machine("tank", "A", "melt", 10, **tank or {}),
        Machine("lehr", "A", "anneal", 1, **lehr or {}),
    ]
    return Instance(["melt", "anneal"], machines, [Job("a", [2, 5]), Job("b", [1, 4])], **rules)


COLOURS = [Changeover(["tank"], ["a", "b"], [[0, 6], [3, 0]])]


@pytest.mark.parametrize(
    ("instance", "starts", "objectives"),
    [
        (two_jobs(changeovers=COLOURS), [0, 2, 8, 9], [13, 39]),
        (
            two_jobs(changeovers=COLOURS, tank={"family": "b", "changeover_power": 2}),
            [3, 5, 11, 12],
            [16, 57],
        ),
        (two_jobs(waits=[Wait("melt", min=3)]), [0, 5, 2, 10], [14, 39]),
        (two_jobs(waits=[Wait("melt", max=1)]), [0, 2, 5, 7], [11, 39]),
        (
            two_jobs(waits=[Wait("melt", blocking=True)], tank={"idle_power": 1}),
            [0, 2, 2, 7],
            [11, 43],
        ),
        (
            two_jobs(closures=[Closure(["lehr"], 8, 10)], lehr={"idle_power": 1}),
            [0, 2, 2, 7],
            [13, 39],
        ),
        (
            two_jobs(closures=[Closure(["lehr"], 8, 10)], lehr={"pauses": False}),
            [0, 2, 2, 10],
            [14, 39],
        ),
        (two_jobs(closures=[Closure(["lehr"], 1, 3, every=6)]), [0, 3, 2, 10], [16, 39]),
        (
            two_jobs(changeovers=COLOURS, closures=[Closure(["tank"], 4, 5)]),
            [0, 2, 9, 10],
            [14, 39],
        ),
    ],
)
def test_each_rule_on_two_jobs(instance, starts, objectives):
    for found in (
        dhfs.Evaluator(instance).schedule([0, 1], [0, 0]),
        reference.decode(instance, [0, 1], [0, 0]),
    ):
        assert (found.start.ravel().tolist(), [found.makespan, found.energy]) == (
            starts,
            objectives,
        )


def test_level_genes_follow_the_machines_and_mutation_reaches_them():
    machines = [
        Machine("one", "A", "melt", 1),
        Machine("two", "A", "melt", 2, levels=[Level(2, 6), Level(4, 20)]),
    ]
    evaluator = dhfs.Evaluator(Instance(["melt"], machines, [Job("a", [8])]))
    found = [evaluator.evaluate([0], [0], [[gene]]).tolist() for gene in (AUTO, 0, 1, 2, 3)]
    assert found == [[8, 8], [8, 8], [8, 16], [4, 24], [2, 40]]
    assert evaluator.schedule([0], [0], [[3]]).level.tolist() == [[2]]
    assert set(
        evaluator.mutate(*evaluator.random(50, seed=1), kind="machine", seed=1).machine.flat
    ) == {1, 2, 3}
    assert evaluator.from_keys([0, 0, 1]).machine.tolist() == [[3]]
