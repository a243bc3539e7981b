"""What the summary and the report call proven, and which schedules they quote it for."""

from dataclasses import replace

import pytest

from dhfs import Instance, Job, Machine, Result, Schedule
from dhfs.report import wording
from dhfs.report.summary import summary

EPOCH = 1_800_000_000
SHORTEST = "the shortest possible makespan"


def result_of(points, *, releases=(0, 0), available=0, due=None, **bounds):
    """Each point is a time, an energy and a bound on that.

    Only these figures count, not the timetable.
    """
    jobs = [
        Job(f"J{number}", [1], release=release, due=due) for number, release in enumerate(releases)
    ]
    instance = Instance(["melt"], [Machine("Tank", "A", "melt", 1, available=available)], jobs)
    plan = {"machine": [[0], [0]], "start": [[0], [1]]}
    front = [
        Schedule(makespan=time, energy=energy, energy_bound=bound, **plan)
        for time, energy, bound in points
    ]
    if due is None:
        return Result(instance=instance, front=tuple(front), **bounds)
    late = tuple(replace(point, makespan=2, tardiness=point.makespan) for point in front)
    return Result(instance=instance, front=late, pair=("tardiness", "energy"), **bounds)


def proofs(result):
    return [line for line in summary(result) if line.startswith("Proven")]


@pytest.mark.parametrize(
    ("makespan", "bound", "plant", "claim"),
    [
        (150, 150, {}, f"this is {SHORTEST}"),
        (150.3, 150.3 * (1 - 2e-12), {}, f"this is {SHORTEST}"),
        (EPOCH + 152, EPOCH + 151, {"releases": (0, EPOCH)}, f"at most 0.01% above {SHORTEST}"),
        (EPOCH + 150, EPOCH + 150, {"releases": (EPOCH, EPOCH)}, f"this is {SHORTEST}"),
        (
            1110,
            1100,
            {"releases": (1050, 1000)},
            f"at most 10% above {SHORTEST}, counted from 1,000",
        ),
        (1110, 1100, {"available": 1000}, f"at most 10% above {SHORTEST}, counted from 1,000"),
        (
            1e12 + 101,
            1e12 + 100,
            {"available": 1e12},
            f"at most 1% above {SHORTEST}, counted from 1,000,000,000,000",
        ),
    ],
)
def test_a_makespan_is_proven_only_to_rounding_and_counts_from_the_first_release(
    makespan, bound, plant, claim
):
    result = result_of([(makespan, 10, None)], makespan_bound=bound, **plant)
    assert proofs(result) == [f"Proven: {claim}."] == [wording.proof(result, result.front[0])]


def test_a_bound_before_the_first_release_says_nothing():
    assert (
        proofs(result_of([(110, 9, None), (120, 8, None)], releases=(100, 100), makespan_bound=100))
        == []
    )


def test_one_unit_in_a_large_energy_is_not_rounding():
    result = result_of([(10, 3e9, 3e9 - 1), (20, 2e9, 2e9)])
    assert proofs(result) == [
        "Proven, for the fastest: at most 0.01% above the least possible energy for this makespan."
    ]


@pytest.mark.parametrize("start", [0, EPOCH])
def test_the_proof_is_quoted_for_the_schedules_near_the_fastest(start):
    points = [
        (100, 1100, 1000),
        (120, 832, 800),
        (140, 707, 700),
        (141, 600, 600),
        (200, 500, None),
        (300, 400, 400),
    ]
    result = result_of([(start + time, *rest) for time, *rest in points], releases=(start, start))
    assert proofs(result) == [
        "Proven, for the 3 schedules within 40% of the fastest: "
        "on average at most 5% above the least possible energy for their makespan, and at worst "
        "10%."
    ]


def test_an_exact_fast_end_is_not_called_an_exact_front():
    assert proofs(result_of([(100, 9, 9), (110, 8, 8), (200, 7, 6)])) == [
        "Proven, for the 2 schedules within 40% of the fastest: "
        "each has the least possible energy for its makespan."
    ]


@pytest.mark.parametrize(
    ("least", "said"),
    [
        (
            0,
            (
                "the schedule with every order on time: at most 10% above the least possible "
                "energy for this tardiness."
            ),
        ),
        (10, "the least late: at most 10% above the least possible energy for this tardiness."),
        (40, "the 2 schedules within 40% of the least late: on average at most 5% above"),
    ],
)
def test_under_tardiness_it_is_quoted_for_the_least_late(least, said):
    (line,) = proofs(
        result_of([(least, 110, 100), (50, 90, 90), (90, 80, 80)], due=1, releases=(5, 5))
    )
    assert line.startswith(f"Proven, for {said}")
