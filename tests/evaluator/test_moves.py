"""Mutations, random solutions, repair and random keys.

`evaluate` refuses invalid genes, so it is the judge of them.
"""

import copy

import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs import AUTO, Instance, Solutions
from dhfs.evaluator.batch import MUTATIONS, Decoder
from dhfs.model.shop import Shop
from tests.strategies import instances, seeds

quick = settings(max_examples=40, deadline=None, derandomize=True)
EVALUATOR = dhfs.Evaluator(dhfs.generate(jobs=24, stages=3, factories=3, seed=1))
PARENTS = EVALUATOR.random(60, pinned=0.5, seed=1)


@quick
@given(instances(), seeds)
def test_mutants_are_valid_and_repeat_and_parents_stay(instance, seed):
    evaluator = dhfs.Evaluator(instance)
    parents = evaluator.random(6, pinned=0.5, seed=seed)
    before = copy.deepcopy(parents)
    for kind in evaluator.MUTATIONS:
        mutants = evaluator.mutate(*parents, kind=kind, seed=seed)
        evaluator.evaluate(*mutants)
        np.testing.assert_equal(evaluator.mutate(*parents, kind=kind, seed=seed), mutants)
    np.testing.assert_equal(parents, before)


@quick
@given(instances(), seeds)
def test_moves_in_turn_leave_nothing_to_repair(instance, seed):
    decoder, rng = Decoder(Shop.of(instance)), np.random.default_rng(seed)
    parents = decoder.random(10, rng, pinned=0.5)
    mutants = decoder.mutate(
        parents, decoder.decode(parents), rng.integers(len(MUTATIONS), size=(10, 5)), rng
    )
    np.testing.assert_equal(decoder.repair(mutants, rng), mutants)


def mutants_with_targets(kind):
    targets = EVALUATOR.evaluate_factories(*PARENTS)[:, :, "ce".index(kind[2])].argmax(axis=1)
    mutants = EVALUATOR.mutate(*PARENTS, kind=kind, seed=2)
    return [(PARENTS.take(row), mutants.take(row), target) for row, target in enumerate(targets)]


def without(order, job):
    return order[order != job].tolist()


@pytest.mark.parametrize("kind", ["FAcs", "FAes", "FAci", "FAei"])
def test_factory_moves(kind):
    for parent, mutant, target in mutants_with_targets(kind):
        moved = np.flatnonzero(parent.factory != mutant.factory)
        assert len(moved) == (2 if kind.endswith("s") else 1)
        assert target in parent.factory[moved]
        assert (mutant.machine[moved] == AUTO).all()
        np.testing.assert_array_equal(
            np.delete(mutant.machine, moved, 0), np.delete(parent.machine, moved, 0)
        )
        if kind.endswith("s"):
            assert set(parent.order[parent.order != mutant.order]) == set(moved)
            np.testing.assert_array_equal(
                mutant.factory[mutant.order], parent.factory[parent.order]
            )
        else:
            assert without(mutant.order, moved[0]) == without(parent.order, moved[0])


@pytest.mark.parametrize("kind", ["JScs", "JSes", "JSci", "JSei"])
def test_order_moves(kind):
    for parent, mutant, target in mutants_with_targets(kind):
        np.testing.assert_equal(mutant[1:], parent[1:])
        before, after = (
            order[parent.factory[order] == target] for order in (parent.order, mutant.order)
        )
        assert (before != after).any()
        if kind.endswith("s"):
            assert (before != after).sum() == (parent.order != mutant.order).sum() == 2
        else:
            assert any(without(parent.order, job) == without(mutant.order, job) for job in before)


def test_the_machine_move_pins_another_machine_than_the_one_used():
    used = Decoder(Shop.of(EVALUATOR.instance)).decode(PARENTS).used
    mutants = EVALUATOR.mutate(*PARENTS, kind="machine", seed=2)
    changed = mutants.machine != PARENTS.machine
    np.testing.assert_equal(mutants[:2], PARENTS[:2])
    assert (changed.sum(axis=(1, 2)) == 1).all()
    assert ((mutants.machine != used) & (mutants.machine != AUTO))[changed].all()


@pytest.mark.parametrize("kind", MUTATIONS)
def test_a_move_with_nothing_to_act_on_changes_nothing(kind):
    evaluator = dhfs.Evaluator(Instance.from_arrays([[1]], [[[1]]]))
    assert [genes.tolist() for genes in evaluator.mutate([0], [0], [[0]], kind=kind)] == [
        [0],
        [0],
        [[0]],
    ]


def test_random_solutions_are_uniform_and_seeded():
    evaluator = dhfs.Evaluator(Instance.from_arrays(np.ones((3, 1)), np.ones((2, 1, 3))))
    drawn = evaluator.random(6000, pinned=0.75, seed=1)
    for genes, kinds in ((drawn.order, 6), (drawn.factory, 8), (drawn.machine[:, 0], 4)):
        assert np.unique(genes, axis=0, return_counts=True)[1].tolist() == pytest.approx(
            [6000 / kinds] * kinds, rel=0.15
        )
    np.testing.assert_equal(
        evaluator.random(pinned=0.75, seed=np.random.default_rng(1)), drawn.take(0)
    )
    assert (evaluator.random(50, seed=1).order != evaluator.random(50, seed=2).order).any()


@quick
@given(instances(), seeds)
def test_repair_mends_any_integers_and_spares_valid_ones(instance, seed):
    evaluator, rng = dhfs.Evaluator(instance), np.random.default_rng(seed)
    sound = evaluator.random(5, pinned=0.7, seed=seed)
    np.testing.assert_equal(evaluator.repair(*sound), sound)
    broken = Solutions(*(rng.integers(-3, 9, genes.shape, dtype=np.int32) for genes in sound))
    before = copy.deepcopy(broken)
    evaluator.evaluate(*evaluator.repair(*broken, seed=seed))
    np.testing.assert_equal(broken, before)


def test_repair_keeps_what_it_can():
    evaluator = dhfs.Evaluator(Instance.from_arrays(np.ones((3, 1)), np.ones((1, 1, 2))))
    repaired = evaluator.repair([2, 2, 0], [0, 2**40, 0], [[1], [0], [2]])
    assert [genes.tolist() for genes in repaired] == [[2, 1, 0], [0, 0, 0], [[1], [0], [AUTO]]]


@quick
@given(instances(), seeds)
def test_any_keys_make_a_valid_solution(instance, seed):
    evaluator, rng = dhfs.Evaluator(instance), np.random.default_rng(seed)
    for machines in (True, False):
        keys = rng.uniform(-0.3, 1.3, (8, evaluator.key_count(machines=machines))).clip(0, 1)
        assert evaluator.evaluate(*evaluator.from_keys(keys)).shape == (8, 2)


def test_keys_by_hand():
    evaluator = dhfs.Evaluator(Instance.from_arrays(np.ones((3, 1)), np.ones((2, 1, 2))))
    keys = [0.7, 0.7, -0.0, 0.49, 0.5, 1, 0.33, 0.34, 1]
    assert [genes.tolist() for genes in evaluator.from_keys(keys)] == [
        [2, 0, 1],
        [0, 1, 1],
        [[AUTO], [0], [1]],
    ]
    assert evaluator.from_keys(keys[:6]).machine.tolist() == [[AUTO]] * 3
