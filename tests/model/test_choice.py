import numpy as np
import pytest

import dhfs
from dhfs.model.choice import landmarks


def front(*points, makespan_bound=None):
    instance = dhfs.Instance.from_arrays([[1]], [[[1]]])
    schedules = tuple(
        dhfs.Schedule(
            makespan=makespan, energy=energy, machine=np.zeros((1, 1)), start=np.zeros((1, 1))
        )
        for makespan, energy in points
    )
    return dhfs.Result(instance=instance, front=schedules, makespan_bound=makespan_bound)


RESULT = front((10, 100), (11, 90), (12, 60), (20, 55), (30, 50), makespan_bound=9)


@pytest.mark.parametrize(
    ("criterion", "makespan"),
    [
        ({"fastest": True}, 10),
        ({"frugal": True}, 30),
        ({"balanced": True}, 12),
        ({}, 12),
        ({"deadline": 19.9}, 12),
        ({"deadline": 20}, 20),
        ({"deadline": 1e9}, 30),
        ({"energy_limit": 90}, 11),
        ({"energy_limit": 89}, 12),
        ({"point": 1}, 10),
        ({"point": 5}, 30),
    ],
)
def test_each_criterion(criterion, makespan):
    assert dhfs.pick(RESULT, **criterion).makespan == makespan


@pytest.mark.parametrize(
    ("criterion", "message"),
    [
        ({"deadline": 8}, "proven impossible.*fastest ends at 10"),
        ({"deadline": 9.5}, "longer search"),
        ({"deadline": float("nan")}, "finite"),
        ({"energy_limit": 49}, "most frugal uses 50"),
        ({"point": 0}, "at least 1"),
        ({"point": 6}, "last one is 5"),
        ({"fastest": True, "deadline": 0}, "deadline and fastest"),
    ],
)
def test_a_criterion_that_cannot_be_met_says_why(criterion, message):
    with pytest.raises(dhfs.InputError, match=message):
        dhfs.pick(RESULT, **criterion)


def test_rounding_in_a_sum_does_not_miss_a_deadline():
    assert dhfs.pick(front((0.1 + 0.2, 1)), deadline=0.3).energy == 1


def test_balanced_does_not_depend_on_units():
    assert landmarks(front(*(RESULT.objectives * [3600, 0.001]))) == {
        "fastest": 0,
        "balanced": 2,
        "most frugal": 4,
    }


def test_one_point_is_every_landmark():
    assert set(landmarks(front((5, 0))).values()) == {0}
