"""Crossover of job orders: PTL, ISJOXI and two-point order crossover (Geng and Li, section 3.5).

`ptl`, `isjoxi` and `two_point` hold no randomness. Row i of their output is the child of ``own[i]``
and ``other[i]``, cut at positions ``first[i]`` and ``last[i]``, both of which belong to the block.
"""

from typing import NamedTuple

import numpy as np

from dhfs.model.encoding import Solutions
from dhfs.model.shop import Flags, Ints
from dhfs.operators.population import Indices


class Crossed(NamedTuple):
    """Children's job orders, and for each child and job whether the child's own parent
    supplied it.
    """

    order: Ints
    from_own: Flags


def ptl(own: Ints, other: Ints, first: Indices, last: Indices, to_left: Flags) -> Crossed:
    """Move a block of `own` to the left or the right end, and let the rest follow the order of
    `other`.
    """
    jobs = own.shape[1]
    block = _between(first, last, jobs)
    shift = np.where(to_left, -first, jobs - 1 - last)
    target = _between(first + shift, last + shift, jobs)
    order = np.empty_like(own)
    order[target] = own[block]
    return _fill(order, target, _jobs_at(own, block), other)


def two_point(own: Ints, other: Ints, first: Indices, last: Indices) -> Crossed:
    """Keep a block of `own` in place, and let the rest follow the order of `other`."""
    block = _between(first, last, own.shape[1])
    return _fill(own.copy(), block, _jobs_at(own, block), other)


def isjoxi(own: Ints, other: Ints, first: Indices, last: Indices, template: Ints) -> Crossed:
    """Improved similar job order crossover (Algorithm 2).

    The block comes from `template`, less its repeats. Of the jobs still unplaced, those of `own`
    stay in place before the block, and after it where `other` agrees. The rest follow the order of
    `other`.
    """
    position = np.arange(len(template))
    block = _between(first, last, len(template)) & (_previous_use(template) < first[:, None])
    order = np.where(block, template, own)
    taken = _jobs_at(order, block).ravel().take(_flat(own))
    stays = (position < first[:, None]) | ((position > last[:, None]) & (own == other))
    filled = block | (stays & ~taken)
    return _fill(order, filled, _jobs_at(order, filled), other)


def consensus(orders: Ints) -> Ints:
    """Return the most frequent job at each position, ties to the lowest.

    Jobs may repeat or be missing.
    """
    # Counting by runs in sorted columns needs no table of jobs x positions, which large instances
    # cannot afford.
    columns = np.sort(orders.T, axis=1)
    rank = np.arange(1, len(orders), dtype=np.int32)
    run_start = np.maximum.accumulate((columns[:, 1:] != columns[:, :-1]) * rank, axis=1)
    run_length = np.zeros(columns.shape, dtype=np.int32)
    run_length[:, 1:] = rank - run_start
    template: Ints = columns[np.arange(len(columns)), run_length.argmax(axis=1)]
    return template


def cross_ptl_or_isjoxi(
    parents: Solutions, template: Ints, rng: np.random.Generator, *, ptl_share: float = 0.5
) -> Solutions:
    """Give each pair of rows (0 and 1, 2 and 3, ...) two children, by PTL or else by ISJOXI."""
    size, jobs = parents.order.shape
    child = np.arange(size)
    by_ptl = (rng.random(size // 2) < ptl_share).repeat(2)
    # As in Table 1, both PTL children take a block of the first parent, each with its own cuts and
    # side. The two ISJOXI children share their cuts and swap the parents.
    own = np.where(by_ptl, child & ~1, child)
    first, last = (np.where(by_ptl, cut, cut[child & ~1]) for cut in _cuts(size, jobs, rng))
    to_left = np.less(rng.random(size), 0.5)

    def pairs(rows: Flags) -> tuple[Ints, Ints, Indices, Indices]:
        return (
            parents.order.take(own[rows], axis=0),
            parents.order.take(own[rows] ^ 1, axis=0),
            first[rows],
            last[rows],
        )

    crossed = Crossed(np.empty_like(parents.order), np.empty((size, jobs), dtype=bool))
    crossed.order[by_ptl], crossed.from_own[by_ptl] = ptl(*pairs(by_ptl), to_left[by_ptl])
    crossed.order[~by_ptl], crossed.from_own[~by_ptl] = isjoxi(*pairs(~by_ptl), template)
    return _inherit(parents, own, crossed)


def cross_two_point(parents: Solutions, rng: np.random.Generator) -> Solutions:
    """Give each pair of rows (0 and 1, 2 and 3, ...) two children, which share their cuts."""
    size, jobs = parents.order.shape
    own = np.arange(size)
    first, last = (cut.repeat(2) for cut in _cuts(size // 2, jobs, rng))
    return _inherit(parents, own, two_point(parents.order, parents.order[own ^ 1], first, last))


def _inherit(parents: Solutions, own: Indices, crossed: Crossed) -> Solutions:
    # A machine gene only has a meaning in its factory, so the two travel together.
    size, jobs, stages = parents.machine.shape
    source = (own[:, None] ^ ~crossed.from_own) * jobs + np.arange(jobs)
    return Solutions(
        crossed.order,
        parents.factory.ravel().take(source),
        parents.machine.reshape(size * jobs, stages).take(source, axis=0),
    )


def _cuts(size: int, jobs: int, rng: np.random.Generator) -> tuple[Indices, Indices]:
    """Draw two different positions for each row, unless there is only one."""
    one = rng.integers(jobs, size=size)
    two = (one + rng.integers(1, max(jobs, 2), size=size)) % jobs
    return np.minimum(one, two), np.maximum(one, two)


def _between(first: Indices, last: Indices, jobs: int) -> Flags:
    position = np.arange(jobs, dtype=np.int32)
    return (position >= first.astype(np.int32)[:, None]) & (
        position <= last.astype(np.int32)[:, None]
    )


def _flat(order: Ints) -> Indices:
    """Turn each job into its index in a flattened table of rows x jobs."""
    return order + np.arange(0, order.size, order.shape[1])[:, None]


def _jobs_at(order: Ints, positions: Flags) -> Flags:
    """(rows, jobs): whether the job stands at one of the marked positions."""
    found = np.zeros(order.size, dtype=bool)
    found[_flat(order)[positions]] = True
    return found.reshape(order.shape)


def _fill(order: Ints, filled: Flags, placed: Flags, other: Ints) -> Crossed:
    # Each row has as many blanks as unplaced jobs, so one flat assignment fills every row from left
    # to right.
    order[~filled] = other.ravel().compress(~placed.ravel().take(_flat(other).ravel()))
    return Crossed(order, placed)


def _previous_use(template: Ints) -> Indices:
    """For each position, the nearest earlier one with the same job, or -1."""
    by_job = np.argsort(template, kind="stable")
    previous = np.full(len(template), -1)
    previous[by_job[1:]] = np.where(template[by_job[1:]] == template[by_job[:-1]], by_job[:-1], -1)
    return previous
