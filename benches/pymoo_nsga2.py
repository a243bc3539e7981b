"""The peer of the solvers: pymoo's NSGA-II, set up as a careful user would, with no code from dhfs.

It has the paper's encoding and population size. Decoding, crossover and mutation are compiled with
numba and take whole batches, and pymoo's costly search for duplicates is off. Like the decoder, it
covers the paper's model with machine speeds. A row of variables is the order, the factories and the
machine genes, end to end.
"""

import time

import moocore
import numba
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.crossover import Crossover
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.termination import NoTermination

from benches.numba_decoder import decode, tables

POPULATION = 100
AUTO = -1


def solve(instance, *, seed=1, evaluations=None, time_limit=None):
    """Return the non-dominated points of all that was evaluated, by rising makespan.

    The budget is tested between generations. Compiling does not count towards the time limit.
    """
    if evaluations is None and time_limit is None:
        raise ValueError("give evaluations or time_limit")
    if not _cross.signatures:
        _search(instance, seed, 2 * POPULATION, np.inf)
    return _search(instance, seed, evaluations or np.inf, time_limit or np.inf)


def _search(instance, seed, evaluations, time_limit):
    end = time.perf_counter() + time_limit
    problem, rng = _Shop(instance), np.random.default_rng(seed)
    jobs = len(problem.times)
    first = np.full((POPULATION, problem.n_var), AUTO, dtype=np.int32)
    first[:, :jobs] = rng.random((POPULATION, jobs)).argsort()
    first[:, jobs : 2 * jobs] = rng.integers(len(problem.counts), size=(POPULATION, jobs))
    algorithm = NSGA2(
        POPULATION,
        sampling=first,
        crossover=_OrderCrossover(),
        mutation=_Moves(),
        eliminate_duplicates=False,
    )
    algorithm.setup(problem, termination=NoTermination(), seed=seed)
    algorithm.next()
    while algorithm.evaluator.n_eval + POPULATION <= evaluations and time.perf_counter() < end:
        algorithm.next()
    return problem.front[problem.front[:, 0].argsort()]


class _Shop(Problem):
    def __init__(self, instance):
        self.tables = self.times, _, _, self.counts = tables(instance)
        self.front = np.empty((0, 2))
        super().__init__(n_var=2 * len(self.times) + self.times.size, n_obj=2, vtype=int)

    def _evaluate(self, variables, out, *args, **kwargs):
        jobs = len(self.times)
        order, factory, machine = map(
            np.ascontiguousarray, np.split(variables, [jobs, 2 * jobs], axis=1)
        )
        out["F"] = decode(order, factory, machine.reshape(-1, *self.times.shape), *self.tables)
        self.front = moocore.filter_dominated(np.concatenate([self.front, out["F"]]))


class _OrderCrossover(Crossover):
    def __init__(self):
        super().__init__(n_parents=2, n_offsprings=2, prob=1.0)

    def _do(self, problem, parents, *args, random_state, **kwargs):
        cuts = np.sort(random_state.integers(len(problem.times), size=(parents.shape[1], 2)))
        return _cross(np.ascontiguousarray(parents), cuts, *problem.times.shape)


class _Moves(Mutation):
    def _do(self, problem, children, *args, random_state, **kwargs):
        return _mutate(
            children.copy(),
            random_state.random((len(children), 6)),
            problem.counts,
            len(problem.times),
        )


@numba.njit
def _cross(parents, cuts, jobs, stages):
    """Keep a block in place.

    The other jobs follow the other parent's order, and bring its genes.
    """
    children = parents.copy()
    for side in range(2):
        for pair in range(parents.shape[1]):
            child, other, (first, last) = children[side, pair], parents[1 - side, pair], cuts[pair]
            kept = np.zeros(jobs, dtype=np.bool_)
            kept[child[first : last + 1]] = True
            position = 0
            for job in other[:jobs]:
                if not kept[job]:
                    position = last + 1 if position == first else position
                    child[position], child[jobs + job] = job, other[jobs + job]
                    for gene in range(2 * jobs + job * stages, 2 * jobs + (job + 1) * stages):
                        child[gene] = other[gene]
                    position += 1
    return children


@numba.njit
def _mutate(children, draws, counts, jobs):
    """Swap two jobs or send one to a random factory, and pin one operation to a random machine."""
    factories, stages = counts.shape
    for row in range(len(children)):
        child, draw = children[row], draws[row]
        one, two, job = int(draw[1] * jobs), int(draw[2] * jobs), int(draw[3] * jobs)
        if draw[0] < 0.5:
            child[one], child[two] = child[two], child[one]
        else:
            child[jobs + one] = int(draw[2] * factories)
            child[2 * jobs + one * stages : 2 * jobs + (one + 1) * stages] = AUTO
        stage = int(draw[4] * stages)
        child[2 * jobs + job * stages + stage] = int(draw[5] * counts[child[jobs + job], stage])
    return children
