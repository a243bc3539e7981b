import math
from dataclasses import replace

import pytest
from hypothesis import given, settings

import dhfs
from dhfs import Instance, Job, Machine, Result, Schedule
from dhfs.model.result import Outage, Replan
from tests.strategies import instances, seeds

INSTANCE = Instance(
    ["cut", "glue"],
    [
        Machine("saw", "east", "cut", 2),
        Machine("clamp", "east", "glue", 1, idle_power=1),
        Machine("vice", "east", "glue", 5, available=3),
        Machine("press", "west", "glue", 3),
    ],
    [Job("A", [2, 4], machine_times={"vice": None}), Job("B", [0, 3], release=1)],
)
GOOD = Schedule(makespan=6, energy=17, machine=[[0, 1], [-1, 3]], start=[[0, 2], [math.nan, 1]])
SLOW = Schedule(makespan=10, energy=12, machine=[[0, 1], [-1, 1]], start=[[0, 2], [math.nan, 7]])


def check(*front, **fields):
    return dhfs.check(Result(instance=INSTANCE, front=front, **fields))


def test_a_sound_result_has_no_problems():
    assert (
        check(replace(GOOD, energy_bound=17), replace(SLOW, energy=12 + 1e-11), makespan_bound=6)
        == []
    )


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"makespan": 5}, "its makespan is given as 5, but the schedule has 6"),
        ({"energy": math.nan}, "its energy is given as nan"),
        ({"machine": [[0, 1]]}, "must have the shape (2, 2)"),
        ({"machine": [[0, -1], [-1, 3]]}, "job 'A' at stage 'glue' has no machine"),
        ({"machine": [[0, 4], [-1, 3]]}, "has no machine"),
        (
            {"machine": [[0, 1], [0, 3]]},
            "job 'B' at stage 'cut' is scheduled, but skips that stage",
        ),
        ({"machine": [[0, 0], [-1, 3]]}, "is on 'saw', which belongs to another stage"),
        ({"machine": [[0, 2], [-1, 3]]}, "is on 'vice', which is barred"),
        ({"machine": [[0, 3], [-1, 1]]}, "moves from factory 'east' to factory 'west'"),
        ({"machine": [[0, 1], [-1, 2]]}, "starts at 1, before its machine is available at 3"),
        ({"machine": [[0, 1], [-1, 1]]}, "jobs 'B' and 'A' overlap on 'clamp'"),
        ({"start": [[0, math.inf], [math.nan, 1]]}, "has no start time"),
        ({"start": [[0.001, 2], [math.nan, 1]]}, "before its previous operation ends at 2.001"),
        ({"start": [[0, 2], [math.nan, 0.5]]}, "before its release at 1"),
        ({"start": [[-1, 2], [math.nan, 1]]}, "starts at -1"),
    ],
)
def test_each_rule(change, problem):
    first = check(replace(GOOD, **change))[0]
    assert first.startswith("point 1: ") and problem in first


def test_idle_energy_counts():
    assert check(replace(SLOW, energy=11)) == [
        "point 1: its energy is given as 11, but the schedule has 12"
    ]


def test_the_order_of_the_front():
    assert check() == ["the front has no schedules"]
    for front in ((SLOW, GOOD), (GOOD, GOOD)):
        (problem,) = check(*front)
        assert problem.startswith("point 2: the front is out of order")


def test_bounds_that_a_schedule_beats():
    assert check(GOOD, replace(SLOW, energy_bound=12.5), makespan_bound=6.5) == [
        "makespan_bound is 6.5, but point 1 ends at 6",
        "point 2: energy_bound is 12.5, but point 2 ends by then and uses 12",
    ]


@pytest.mark.parametrize(
    ("start", "end", "used"), [(0, 2, False), (6, None, False), (5, None, True), (3, 4, True)]
)
def test_outages(start, end, used):
    problems = check(
        GOOD, replan=Replan(now=0, outages=(Outage(machine="clamp", start=start, end=end),))
    )
    assert ["during its outage" in problem for problem in problems] == [True] * used


@pytest.mark.parametrize(("origin", "length"), [(2e12, 1), (0, 1e-12)])
def test_an_overlap_is_found_on_any_clock(origin, length):
    instance = Instance.from_arrays([[length]] * 6, [[[0]]])
    point = Schedule(makespan=origin + length, energy=0, machine=[[0]] * 6, start=[[origin]] * 6)
    problems = dhfs.check(Result(instance=instance, front=(point,)))
    assert len(problems) == 4 and problems[-1].endswith("in 2 more places")


@settings(max_examples=30, deadline=None, derandomize=True)
@given(instance=instances(), seed=seeds)
def test_decoded_schedules_pass(instance, seed):
    evaluator = dhfs.Evaluator(instance)
    assert dhfs.check(evaluator.result(*evaluator.random(5, seed=seed))) == []
