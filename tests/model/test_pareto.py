import numpy as np

from dhfs.model.pareto import non_dominated


def test_points_that_differ_only_by_rounding_count_as_one():
    points = np.array(
        [[0.3, 5], [0.1 + 0.2, 4], [1, 0.1 + 0.2], [2, 0.3], [3, -0.3], [4, -0.1 - 0.2], [3, -0.3]]
    )
    assert non_dominated(points).tolist() == [1, 2, 4]
    assert non_dominated(points[:0]).tolist() == []
