import numpy as np

from dhfs.search.thinning import thin


def test_the_point_that_is_missed_least_goes_first():
    front = np.array([[0, 10], [1, 5], [2, 4.9], [5, 1], [10, 0]])
    assert thin(front, 4).tolist() == [0, 1, 3, 4]
    assert thin(front, 2).tolist() == [0, 4]
    assert thin(front, 9).tolist() == [0, 1, 2, 3, 4]


def test_a_point_that_covers_an_earlier_front_stays():
    front = np.array([[0, 10], [1, 5], [2, 4.9], [5, 1], [10, 0]])
    assert thin(front, 3, cover=np.array([[2.5, 4.95]])).tolist() == [0, 2, 4]
