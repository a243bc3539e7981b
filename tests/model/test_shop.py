"""The numbered shop, and the accounts of a schedule in it."""

import pickle
from math import inf, nan

import numpy as np
import pytest

from dhfs import Instance, Job, Machine
from dhfs.model.accounts import account
from dhfs.model.shop import Shop

SHOP = Shop.of(
    Instance(
        ["cut", "glue"],
        [
            Machine("press", "west", "glue", 0),
            Machine("saw", "east", "cut", 2, speed=2),
            Machine("clamp", "east", "glue", 3),
            Machine("vice", "east", "glue", 5, speed=4),
        ],
        [
            Job("A", [3, 4], machine_times={"clamp": None, "vice": 6}),
            Job("B", [0, 2], machine_times={"saw": 1}),
        ],
    )
)


def test_speeds_special_times_and_bars_are_resolved():
    assert SHOP.duration.tolist() == [[4, 1.5, inf, 6], [2, inf, 2, 0.5]]
    assert SHOP.energy.tolist() == [[0, 3, inf, 30], [0, inf, 6, 2.5]]


def test_factories_are_numbered_as_they_appear():
    assert [[group.tolist() for group in factory] for factory in SHOP.groups] == [
        [[], [0]],
        [[1], [2, 3]],
    ]
    assert SHOP.can_make.tolist() == [[False, True], [True, True]]


def test_a_shop_pickles_after_the_core_has_used_it():
    assert SHOP.native is not None
    assert pickle.loads(pickle.dumps(SHOP)).duration.tolist() == SHOP.duration.tolist()


def test_accounts():
    found = account(SHOP, np.array([[1, 3], [-1, 2]]), np.array([[0, 2], [nan, 1]]))
    np.testing.assert_array_equal(found.end, [[1.5, 8], [nan, 3]])
    assert (found.makespan, found.energy, found.busy.tolist()) == (8, 39, [0, 1.5, 2, 6])


@pytest.mark.parametrize(
    ("rule", "idle"), [("between", [3, 0]), ("until_last", [5, 0]), ("always", [16, 19])]
)
def test_idle_rules_on_a_used_and_an_unused_machine(rule, idle):
    machines = [
        Machine(name, "F", "cut", 0, available=1, idle_power=10, idle=rule)
        for name in ("used", "unused")
    ]
    jobs = [Job("A", [2]), Job("B", [1]), Job("C", [20])]
    shop = Shop.of(Instance(["cut"], [*machines, Machine("other", "F", "cut", 0)], jobs))
    found = account(shop, np.array([[0], [0], [2]]), np.array([[3.0], [8], [0]]))
    assert found.idle_energy[:2].tolist() == [10 * time for time in idle]
