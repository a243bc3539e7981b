import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from dhfs.operators.selection.hyperplane import (
    HyperplaneSelection,
    UnboxedSelection,
    angle_fill,
    is_prominent,
)


def select(points, size, share_spent=0.0):
    points = np.array(points, dtype=float)
    selection = HyperplaneSelection(points, size, np.random.default_rng(1))
    return selection, selection.survive(points, share_spent)


def test_a_point_is_prominent_on_or_below_the_line_through_its_neighbours():
    front = np.array([[10, 0], [1, 6], [0, 10], [2, 5], [3, 4], [7, 3]]) / 10
    # Two ends; below the line; on it; below it; above it.
    assert is_prominent(front).tolist() == [False, True, False, True, True, False]


def test_some_solutions_of_a_full_front_become_prominent_and_all_of_them_mate():
    makespan = np.sort(np.random.default_rng(2).random(40))
    points = np.column_stack([makespan, 1 - makespan + np.tile([0, 1e-5], 20)])
    selection, rows = select(points, 30)
    assert len(rows) == 30
    assert rows[selection.prominent].tolist() == list(range(2, 39, 2))
    assert {0, 39} <= set(rows)
    pool = selection.mate()
    assert len(pool) == 30
    assert set(selection.prominent) <= set(pool)


def test_more_prominent_solutions_than_places_are_thinned_and_the_ends_stay():
    makespan = np.linspace(1, 9, 50)
    selection, rows = select(np.column_stack([makespan, 1 / makespan]), 10)
    assert (len(rows), len(selection.prominent), rows[0], rows[-1]) == (10, 8, 0, 49)


def test_reference_vectors_choose_on_a_concave_front():
    angle = np.radians([0, 10, 20, 41, 47, 70, 90])
    selection, rows = select(np.column_stack([np.cos(angle), np.sin(angle)]), 3)
    assert (rows.tolist(), len(selection.prominent)) == ([0, 4, 6], 0)


def test_late_in_the_run_the_first_point_of_the_lowest_bin_is_chosen():
    # The reference vectors choose 0, 15 and 90 degrees, and leave three places to the angles.
    degrees = np.array([1, 0, 15, 90, 4, 20, 86])
    points = np.column_stack([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
    early, late = (sorted(degrees[select(points, 6, share)[1]]) for share in (0.5, 0.9))
    assert early == [0, 4, 15, 20, 86, 90]
    assert 1 in late


def test_earlier_fronts_are_prominent_and_the_widest_angle_completes_them():
    selection, rows = select([[0, 8], [1, 7], [1, 10], [2, 9], [10, 8.5]], 3)
    assert (rows.tolist(), selection.prominent.tolist()) == ([0, 1, 4], [0, 1])


def test_without_the_worst_point_a_slower_and_more_frugal_point_survives():
    first, later = np.array([[1.0, 5], [2, 4]]), np.array([[1.0, 5], [2, 4], [9, 1]])
    for kind, survivors in ((HyperplaneSelection, [0, 1]), (UnboxedSelection, [0, 1, 2])):
        selection = kind(first, 4, np.random.default_rng(1))
        selection.survive(first, 0.0)
        assert selection.survive(later, 0.0).tolist() == survivors


def test_angle_fill_measures_from_all_that_it_has_chosen():
    chosen = np.array([True, False, False, False, False])
    filled = angle_fill(np.array([0, 0.2, 0.55, 0.9, 1.0]), chosen, ~chosen, 3)
    assert filled.tolist() == [True, False, True, False, True]


def test_duplicates_go_first_so_the_population_may_shrink():
    selection, rows = select([[1, 2], [2, 1], [1, 2], [3, 3], [2, 1]], 4)
    assert (rows.tolist(), selection.prominent.tolist()) == ([0, 1, 3], [0, 1])


def test_the_box_only_shrinks_and_shuts_out_even_a_better_energy():
    selection, _ = select([[1, 5], [4, 2]], 4)
    assert selection.survive(np.array([[1.0, 5], [3, 2], [5, 1]]), 0).tolist() == [0, 1]
    assert selection.worst.tolist() == [3, 5]
    # Fewer than two would be left, so the box is waived.
    assert selection.survive(np.array([[1.0, 5], [5, 1]]), 0).tolist() == [0, 1]
    assert selection.worst.tolist() == [3, 5]


@settings(max_examples=50, derandomize=True, deadline=None)
@given(
    st.sets(st.integers(0, 200), min_size=1, max_size=60),
    st.integers(2, 20),
    st.sampled_from([0.0, 0.9]),
)
def test_one_front_fills_every_place_and_no_more(makespans, size, share_spent):
    points = [(makespan, -makespan - (makespan % 7) / 8) for makespan in makespans]
    selection, rows = select(points, size, share_spent)
    assert len(set(rows)) == len(rows) == min(size, len(points))
    assert len(selection.mate()) == size
