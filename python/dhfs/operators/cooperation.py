"""The cooperative search (Geng and Li, section 3.7 and Algorithm 3)."""

import numpy as np

from dhfs.evaluator.batch import MUTATIONS, Decoded, Decoder
from dhfs.model.shop import Flags, Floats, Ints
from dhfs.operators.population import Evaluate, Population
from dhfs.operators.selection.fronts import dominates, normalise

# By whether the solution is in Pc, and then by whether its worst factory is the worst in both
# objectives.
_MOVES = np.array(
    [
        [[MUTATIONS.index(name) for name in pair] for pair in half]
        for half in ((("JSes", "JSei"), ("FAes", "FAei")), (("JScs", "JSci"), ("FAcs", "FAci")))
    ],
    dtype=np.int32,
)


def is_slow(objectives: Floats) -> Flags:
    """Mark Pc, the half with the lower γ: those that lag more in makespan than in energy.

    The rest is Pe.
    """
    makespan, energy = normalise(objectives).T
    gamma = energy / (makespan + 1e-12)
    slow = np.zeros(len(gamma), dtype=bool)
    slow[np.argsort(gamma, kind="stable")[: len(gamma) // 2]] = True
    return slow


def choose_moves(objectives: Floats, by_factory: Floats) -> Ints:
    """(solutions, 2): the swap and the insertion that each solution gets, as indices into
    `MUTATIONS`.

    Work is moved out of a factory that is worst in both objectives, and is otherwise reordered
    within it.
    """
    slow, rows = is_slow(objectives), np.arange(len(objectives))
    lagging, other = by_factory[rows, :, 1 - slow], by_factory[rows, :, slow.astype(int)]
    worst_in_both = other[rows, lagging.argmax(axis=1)] == other.max(axis=1)
    moves: Ints = _MOVES[slow.astype(int), worst_in_both.astype(int)]
    return moves


def cooperate(
    offspring: Population, decoder: Decoder, evaluate: Evaluate, rng: np.random.Generator
) -> Population:
    """Try two moves in turn on each.

    A neighbour that dominates takes its place; an incomparable one is added.
    """
    offspring, added = offspring.take(np.arange(len(offspring))), []
    for kinds in choose_moves(offspring.objectives, offspring.by_factory).T:
        # None of these moves looks at the machines in use, so the genes can stand in for them.
        guide = Decoded(offspring.objectives, offspring.by_factory, offspring.solutions.machine)
        neighbours = evaluate(decoder.mutate(offspring.solutions, guide, kinds, rng))
        before, after = offspring.objectives[: len(neighbours)], neighbours.objectives
        better = dominates(after, before)
        added.append(neighbours.take(np.flatnonzero((after < before).any(axis=1) & ~better)))
        offspring.overwrite(np.flatnonzero(better), neighbours)
    return Population.join([offspring, *added])
