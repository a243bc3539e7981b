import numpy as np

import dhfs
from dhfs.evaluator.batch import MUTATIONS, Decoder
from dhfs.model.shop import Shop
from dhfs.operators.cooperation import choose_moves, cooperate, is_slow
from dhfs.operators.population import Population


def test_table_2():
    makespans = np.array([[66, 98, 117], [122, 102, 94], [290, 64, 71], [98, 152, 154.0]])
    energies = np.array(
        [[1265, 1648, 6023], [9744, 11984, 416], [24784, 532, 1023], [3728, 5112, 9662.0]]
    )
    objectives = np.column_stack([makespans.max(axis=1), energies.sum(axis=1)])
    assert is_slow(objectives).tolist() == [True, False, True, False]
    moves = choose_moves(objectives, np.dstack([makespans, energies]))
    names = [" ".join(MUTATIONS[move] for move in pair) for pair in moves]
    assert names == ["FAcs FAci", "JSes JSei", "FAcs FAci", "FAes FAei"]


def test_a_late_factory_that_is_not_the_hungriest_is_reordered():
    by_factory = np.array([[[9, 1], [2, 3]], [[1, 9], [1, 9.0]]])
    slow, _ = choose_moves(np.array([[9, 4], [1, 18.0]]), by_factory)
    assert [MUTATIONS[move] for move in slow] == ["JScs", "JSci"]


def test_equal_solutions_are_still_split_in_half():
    assert is_slow(np.ones((6, 2))).sum() == 3


def test_a_better_neighbour_replaces_and_an_incomparable_one_joins():
    decoder = Decoder(Shop.of(dhfs.generate(jobs=8, stages=2, factories=2)))
    rng = np.random.default_rng(1)
    # For the offspring and then for each turn: better, incomparable, worse and equal neighbours.
    script = iter(
        [[[5, 5]] * 4, [[4, 5], [4, 6], [6, 5], [5, 5]], [[5, 4], [3, 3], [5, 6], [5, 5]]]
    )
    seen = []

    def evaluate(solutions):
        seen.append(solutions)
        return Population(
            solutions, np.array(next(script), dtype=float), decoder.decode(solutions).by_factory
        )

    after = cooperate(evaluate(decoder.random(4, rng)), decoder, evaluate, rng)
    assert after.objectives.tolist() == [[4, 5], [3, 3], [5, 5], [5, 5], [4, 6], [5, 4]]
    origins = [(1, 0), (2, 1), (0, 2), (0, 3), (1, 1), (2, 0)]
    assert after.solutions.order.tolist() == [
        seen[turn].order[row].tolist() for turn, row in origins
    ]
