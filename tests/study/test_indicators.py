import numpy as np
import pytest

from dhfs.study.indicators import Scale

POOL = np.array([[100.0, 1000], [120, 900], [150, 850]])
ENDS = POOL[[0, 2]]
POOR = np.array([[170.0, 1200]])


def test_platemo_measures_from_zero_and_leaves_distances_unscaled():
    scale = Scale.of([POOL, ENDS, POOR], "platemo")
    assert scale.hypervolume(POOL) == pytest.approx(11750 / 181500)
    assert scale.distances(ENDS) == pytest.approx((3400**0.5 / 3, 10))
    assert scale.hypervolume(POOR) == 0


def test_the_usual_convention_scales_by_the_pooled_front():
    scale = Scale.of([POOR, ENDS, POOL], "normalised")
    assert scale.pooled.tolist() == POOL.tolist()
    assert scale.hypervolume(POOL) == pytest.approx(0.61)
    assert scale.distances(ENDS) == pytest.approx((np.hypot(0.6, 1 / 3) / 3, 0.6 / 3))


def test_rpi_is_the_distance_from_the_best_run_in_percent():
    fronts = [POOL, POOL[1:2]]
    rpi = Scale.of(fronts, "normalised").score(fronts)[:, 3:]
    np.testing.assert_allclose(
        rpi, [[0, 0, 0], [100 * (1 - 0.7 * (1.1 - 1 / 3) / 0.61), 20, 100 * 50 / 850]]
    )


@pytest.mark.parametrize("convention", ["normalised", "platemo"])
def test_a_pool_of_one_point_without_energy_still_tells_runs_apart(convention):
    fronts = [np.array([[100.0, 0]]), np.array([[105.0, 0]])]
    best, other = Scale.of(fronts, convention).score(fronts)
    assert best[0] > other[0] > 0
    assert best[1:].tolist() == [0] * 5
    assert other[4:].tolist() == [5, 0]
