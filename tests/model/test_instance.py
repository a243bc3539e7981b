import math
import pickle
from dataclasses import FrozenInstanceError

import numpy as np
import pytest

from dhfs import InputError, Instance, Job, Machine
from dhfs.model.shop import Shop

SAW, JOB = Machine("saw", "east", "cut", 1), Job("A", [1])


@pytest.mark.parametrize("bad", [-1, math.nan, math.inf, 1e19, 10**400, "1", None, True])
def test_bad_numbers_are_named(bad):
    for field in ("power", "speed", "available", "idle_power"):
        with pytest.raises(InputError, match=f"machine 'saw': {field}"):
            Machine("saw", "east", "cut", **{"power": 1} | {field: bad})
    with pytest.raises(InputError, match=r"job 'A': times\[1\]"):
        Job("A", [1, bad])
    with pytest.raises(InputError, match="job 'A': release"):
        Job("A", [1], release=bad)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Machine("saw", "east", "cut", 1, speed=0), "speed must be at least"),
        (lambda: Machine("saw", "east", "cut", 1, idle="never"), "idle must be one of"),
        (lambda: Machine(" ", "east", "cut", 1), "must not be blank"),
        (lambda: Job("A", 5), "times must be a list"),
        (lambda: Job("A", [1], machine_times={"saw": -1}), "must not be negative"),
        (lambda: Instance("cut", [SAW], [JOB]), "stages must be a list"),
        (lambda: Instance(["cut"], [SAW], []), "has no jobs"),
        (lambda: Instance(["cut"], [JOB], [SAW]), "must be a Machine"),
        (lambda: Instance(["cut"], [SAW, SAW], [JOB]), "duplicate machine name 'saw'"),
        (lambda: Instance(["cuts"], [SAW], [JOB]), "did you mean 'cuts'"),
        (lambda: Instance(["cut"], [SAW], [Job("A", [1, 2])]), "has 2 times for 1 stages"),
        (lambda: Instance(["cut"], [SAW], [Job("A", [0])]), "nothing to schedule"),
        (
            lambda: Instance(["cut"], [SAW], [Job("A", [1], machine_times={"sow": 1})]),
            "did you mean 'saw'",
        ),
        (
            lambda: Instance(["cut"], [SAW], [Job("A", [1], machine_times={"saw": None})]),
            "no factory can make it",
        ),
        (
            lambda: Instance(
                ["cut", "glue"], [SAW, Machine("M", "west", "glue", 1)], [Job("A", [1, 1])]
            ),
            "no factory",
        ),
        (
            lambda: Instance([f"S{number}" for number in range(201)], [SAW], [JOB]),
            "the limit is 200",
        ),
        (lambda: Instance.from_arrays([1, 2], [[[1]]]), "a row of times must be a list"),
        (lambda: Instance.from_arrays([[1]], [[1]]), "must be a list"),
        (lambda: Instance.from_arrays([[1]], [[[1]]], speed=[[[1, 1]]]), "same shape"),
        (lambda: Instance.from_arrays([[1]], [[[1]]], release=[1, 2]), "2 values for 1 jobs"),
    ],
)
def test_refused(build, message):
    with pytest.raises(InputError, match=message):
        build()


def test_from_arrays_takes_numpy_and_ragged_lists():
    instance = Instance.from_arrays(
        np.array([[1, 2]], dtype=np.uint8), [[[3, 4], [5]], [[6], [7]]], release=np.ones(1)
    )
    assert [machine.name for machine in instance.machines[1:4]] == [
        "F1-S1-M2",
        "F1-S2-M1",
        "F2-S1-M1",
    ]
    assert [machine.power for machine in instance.machines] == [3, 4, 5, 6, 7]
    assert instance.jobs == (Job("J1", [1, 2], release=1),)
    assert Instance.from_arrays([[1, 2]], np.ones((3, 2, 2), dtype=np.float32)).factories == (
        "F1",
        "F2",
        "F3",
    )


def test_an_instance_keeps_nothing_that_its_maker_can_change():
    times, special = [1], {"saw": 2}
    instance = Instance(["cut"], [SAW], [Job("A", times, machine_times=special)])
    times[0] = special["saw"] = 9
    assert instance.jobs == (Job("A", [1], machine_times={"saw": 2}),)
    with pytest.raises(FrozenInstanceError):
        instance.name = "other"


def test_a_pickle_is_equal_and_leaves_the_shop_behind():
    instance = Instance.from_arrays(np.ones((5, 2)), np.ones((2, 2, 2)), name="small")
    before = pickle.dumps(instance)
    Shop.of(instance)
    assert pickle.dumps(instance) == before
    assert pickle.loads(before) == instance and hash(pickle.loads(before)) == hash(instance)
