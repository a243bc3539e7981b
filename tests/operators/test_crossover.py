import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dhfs.model.encoding import Solutions
from dhfs.operators.crossover import (
    consensus,
    cross_ptl_or_isjoxi,
    cross_two_point,
    isjoxi,
    ptl,
    two_point,
)
from tests.strategies import seeds


def cross_one(cross, own, other, *arguments):
    """Cross one pair whose jobs are counted from 1, as in the paper."""
    crossed = cross(np.array([own]) - 1, np.array([other]) - 1, *map(np.atleast_1d, arguments))
    return (crossed.order[0] + 1).tolist(), set(np.flatnonzero(crossed.from_own[0]) + 1)


@pytest.mark.parametrize(
    ("second", "first", "last", "to_left", "child"),
    [
        ([3, 5, 4, 2, 1], 1, 2, False, [3, 5, 2, 1, 4]),
        ([3, 5, 4, 2, 1], 1, 2, True, [1, 4, 3, 5, 2]),
        ([5, 1, 4, 2, 3], 1, 2, False, [5, 2, 3, 1, 4]),
        ([5, 1, 4, 2, 3], 1, 2, True, [1, 4, 5, 2, 3]),
        ([3, 5, 4, 2, 1], 0, 1, True, [5, 1, 3, 4, 2]),
        ([3, 5, 4, 2, 1], 2, 3, False, [3, 5, 1, 4, 2]),
    ],
)
def test_ptl_gives_the_six_children_of_table_1(second, first, last, to_left, child):
    parent = [5, 1, 4, 2, 3]
    assert cross_one(ptl, parent, second, first, last, to_left) == (
        child,
        set(parent[first : last + 1]),
    )


def test_two_point_keeps_its_block_in_place():
    assert cross_one(two_point, [1, 2, 3, 4, 5], [5, 3, 1, 4, 2], 1, 2) == ([5, 2, 3, 1, 4], {2, 3})


def test_isjoxi_on_a_worked_example():
    # The template gives 2, a repeat of it, and 8. Job 1 stays, job 7 is agreed, and job 8 is agreed
    # but placed.
    template = np.array([8, 8, 2, 2, 8, 1, 1, 1]) - 1
    own, other = [1, 2, 3, 4, 5, 6, 7, 8], [6, 5, 1, 2, 4, 3, 7, 8]
    assert cross_one(isjoxi, own, other, 2, 4, template) == ([1, 6, 2, 5, 8, 4, 7, 3], {1, 2, 7, 8})


def plain_isjoxi(own, other, first, last, template):
    child = [None] * len(own)
    agreed = [
        position for position in range(last + 1, len(own)) if own[position] == other[position]
    ]
    for positions, source in (
        (range(first, last + 1), template),
        (range(first), own),
        (agreed, own),
    ):
        for position in positions:
            if source[position] not in child:
                child[position] = source[position]
    rest = iter([job for job in other if job not in child])
    return [next(rest) if job is None else job for job in child]


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(1, 9), seeds)
def test_isjoxi_on_arrays_follows_algorithm_2_row_by_row(jobs, seed):
    rng = np.random.default_rng(seed)
    own, other = rng.random((2, 8, jobs)).argsort()
    first, last = np.sort(rng.integers(jobs, size=(2, 8)), axis=0)
    template = rng.integers(jobs, size=jobs)
    expected = [plain_isjoxi(*row, template) for row in zip(own, other, first, last, strict=True)]
    assert isjoxi(own, other, first, last, template).order.tolist() == expected


@settings(max_examples=50, derandomize=True, deadline=None)
@given(st.integers(1, 6), st.integers(1, 9), seeds)
def test_the_template_holds_the_most_frequent_job_with_ties_to_the_lowest(jobs, rows, seed):
    orders = np.random.default_rng(seed).random((rows, jobs)).argsort()
    assert consensus(orders).tolist() == [np.bincount(column).argmax() for column in orders.T]


def marked_parents(size=40, jobs=9):
    """Parents whose factory and machine genes tell which row and job they belong to."""
    order = np.random.default_rng(1).random((size, jobs)).argsort().astype(np.int32)
    marks = np.arange(size * jobs, dtype=np.int32).reshape(size, jobs)
    return Solutions(order, marks, np.dstack([marks, -marks]))


@pytest.mark.parametrize("ptl_share", [0, 0.5, 1, None])
def test_a_job_keeps_its_genes_together_and_takes_them_from_a_parent(ptl_share):
    parents, rng = marked_parents(), np.random.default_rng(2)
    if ptl_share is None:
        children = cross_two_point(parents, rng)
    else:
        children = cross_ptl_or_isjoxi(parents, consensus(parents.order), rng, ptl_share=ptl_share)
    assert (children.machine == np.dstack([children.factory, -children.factory])).all()
    source, job = np.divmod(children.factory, 9)
    assert (job == np.arange(9)).all()
    for child, order in enumerate(children.order):
        own = child & ~1 if ptl_share == 1 else child
        assert set(source[child]) <= {own, own ^ 1}
        if ptl_share != 0.5:
            filled = [job for job in order if source[child, job] != own]
            assert filled == [job for job in parents.order[own ^ 1] if job in filled]
    assert 0.2 < (source % 2).mean() < 0.8
