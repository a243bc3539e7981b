"""What the summary and the report call proven, and which schedules they quote it for."""

from dataclasses import replace

import pytest

import dhfs
from dhfs import Changeover, Instance, Job, Machine, Prices, Result, Schedule
from dhfs.bounds import LowerBounds, tardiness
from dhfs.model.shop import Shop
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


@pytest.mark.parametrize(("share", "is_rounding"), [(5e-11, True), (5e-10, False)])
def test_the_search_the_summary_and_check_agree_on_what_is_at_its_bound(share, is_rounding):
    nothing = dict.fromkeys(("lines", "multipliers", "standby", "step"))
    below, above = 2 * (1 - share), 2 * (1 + share)
    assert LowerBounds(makespan=below, **nothing).proves(2) == is_rounding
    said = proofs(result_of([(2, 2, None)], makespan_bound=below))
    assert (said == [f"Proven: this is {SHORTEST}."]) == is_rounding
    assert (dhfs.check(result_of([(2, 2, None)], makespan_bound=above)) == []) == is_rounding


def free_work(times):
    """Only idling costs anything, and the jobs can follow each other without any."""
    machine = Machine("Tank", "A", "melt", 0, idle_power=7)
    jobs = [Job(f"J{number}", [time]) for number, time in enumerate(times)]
    return Instance(["melt"], [machine], jobs, prices=[Prices([0, 0.3], [7, 3], every=1.1)])


@pytest.mark.parametrize("times", [(0.1, 0.7, 0.2), (0.3, 0.6, 0.7, 0.1), (0.7, 0.9, 1.3, 0.1)])
def test_a_cost_that_is_0_but_for_rounding_is_0_and_at_its_bound(times):
    result = dhfs.solve(free_work(times), evaluations=300, seed=1)
    replanned = dhfs.replan(result, now=0.05, evaluations=300, seed=1)
    for each in (result, replanned):
        assert dhfs.check(each) == []
        assert [(point.energy, point.cost) for point in each.front] == [(0, 0)]
    assert "this is the least possible cost" in proofs(result)[0]


def test_a_stored_cost_just_below_a_bound_of_0_is_rounding():
    result = dhfs.solve(free_work((1, 2)), evaluations=50, seed=1)
    point = replace(result.front[0], cost=-1.4e-14, cost_bound=0)
    assert dhfs.check(replace(result, front=(point,))) == []


def queue_of(*dues, changeover=0):
    jobs = [Job(f"J{number}", [10], due=due) for number, due in enumerate(dues)]
    times = [[changeover * (old is not new) for new in jobs] for old in jobs]
    table = Changeover(["Tank"], [job.name for job in jobs], times)
    return Instance(["melt"], [Machine("Tank", "A", "melt", 1)], jobs, changeovers=[table])


def test_a_tardiness_that_queueing_explains_is_called_the_least():
    result = dhfs.solve(queue_of(10, 10, 10), evaluations=50, seed=1)
    assert "this is the least possible tardiness" in proofs(result)[0]


def test_the_bound_on_tardiness_claims_nothing_under_a_rule_that_it_does_not_list(monkeypatch):
    shop = Shop.of(queue_of(10, 10))
    assert tardiness.least_tardiness(shop) == pytest.approx(10)
    monkeypatch.setattr(tardiness, "HANDLES", tardiness.HANDLES - {"Changeovers"})
    assert tardiness.least_tardiness(shop) == 0


def test_lateness_is_unavoidable_if_no_schedule_ends_by_the_last_due_date():
    result = dhfs.solve(queue_of(30, 32, 35, changeover=20), evaluations=50, seed=1)
    replanned = dhfs.replan(result, now=1, evaluations=50, seed=1)
    for each in (result, replanned):
        assert each.tardiness_bound == pytest.approx(each.makespan_bound - 35)
        assert each.tardiness_bound > 0
    stored = replace(result, tardiness_bound=0)
    assert "That is proven unavoidable" in "".join(summary(stored))
    by_makespan = dhfs.solve(result.instance, objective="makespan", evaluations=50, seed=1)
    with pytest.raises(dhfs.InputError, match="proven impossible"):
        dhfs.pick(by_makespan, max_tardiness=0)


def test_a_job_without_a_due_date_may_be_the_one_that_ends_last():
    result = dhfs.solve(queue_of(10, None, 45, changeover=20), evaluations=50, seed=1)
    assert result.makespan_bound > 45
    assert result.tardiness_bound == 0
