"""Timetables as arrays, and a user's own machines and starts."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dhfs
from dhfs import Closure, Instance, Job, Level, Machine, Schedule, Wait, reference
from dhfs.model.shop import Shop
from tests.evaluator.measures import (
    EVERY,
    accounts_of,
    any_plant,
    assert_close,
    measured,
    pinned_shares,
)
from tests.strategies import examples, plants, seeds, with_money

# Without slack, a melts from 0 to 2 and anneals until 7; b melts until 3 and anneals from 7 to 11.
LINE = Instance(
    ["melt", "anneal"],
    [
        Machine("tank", "A", "melt", 10, levels=[Level(0.5, 3)]),
        Machine("lehr", "A", "anneal", 1, pauses=False),
        Machine("other lehr", "B", "anneal", 1),
    ],
    [Job("a", [2, 5]), Job("b", [1, 4]), Job("c", [0, 3], machine_times={"lehr": None})],
    waits=[Wait("melt", max=9)],
    closures=[Closure(["lehr"], 12, 20)],
)
MACHINES = [[0, 1], [0, 1], [-1, 2]]
STARTS = [[0, 2], [2, 7], [np.nan, 0]]


def as_checked(instance, machine, start, level):
    """The schedule with the objectives that Python finds, and what `check` says of it."""
    schedule = Schedule(makespan=0, energy=0, machine=machine, start=start, level=level)
    with np.errstate(invalid="ignore"):  # An infeasible schedule may have no cost.
        schedule = replace(schedule, **accounts_of(instance, schedule).figures)
    return schedule, dhfs.check(dhfs.Result(instance=instance, front=(schedule,)))


@examples(100)
@given(any_plant(), pinned_shares, seeds)
def test_a_timetable_agrees_with_the_reference_and_with_the_tables_of_genes(instance, pinned, seed):
    evaluator = dhfs.Evaluator(instance, objective=EVERY)
    order, factory, machine = evaluator.random(2, pinned=pinned, seed=seed)
    table = evaluator.timetable(order, factory, machine)
    expected = reference.decode(instance, order[1], factory[1], machine[1])
    accounts = accounts_of(instance, expected)
    np.testing.assert_array_equal(table.machine[1], expected.machine)
    np.testing.assert_array_equal(table.level[1], 0 if expected.level is None else expected.level)
    assert_close(table.start[1], expected.start)
    assert_close(table.end[1], accounts.end)
    assert_close(table.objectives[1], measured(instance, expected, EVERY))

    job, stage = np.nonzero(expected.machine >= 0)
    used = table.machine[1, job, stage]
    gene = evaluator.genes[used, table.level[1, job, stage]]
    durations = evaluator.durations[job, factory[1, job], stage, gene]
    energies = durations * evaluator.powers[factory[1, job], stage, gene]
    assert_close(np.bincount(used, durations, len(accounts.busy)), accounts.busy)
    assert_close(np.bincount(used, energies, len(accounts.busy)), accounts.working_energy)


@examples(100)
@given(any_plant(), st.sampled_from(["makespan", "tardiness"]), pinned_shares, seeds)
def test_all_operations_can_use_their_slack_at_once(instance, time, pinned, seed):
    evaluator = dhfs.Evaluator(instance, objective=time)
    table = evaluator.timetable(*evaluator.random(pinned=pinned, seed=seed))
    before, _ = as_checked(instance, table.machine, table.start, table.level)
    shifted, problems = as_checked(instance, table.machine, table.start + table.slack, table.level)
    assert problems == []
    assert np.nanmin(table.slack) == 0
    assert_close([shifted.makespan, getattr(shifted, time)], [before.makespan, *table.objectives])


def latest_starts(instance, schedule):
    """By lowering each start from the makespan until no rule is broken. There are no closures."""
    plant, accounts = Shop.of(instance).plant, accounts_of(instance, schedule)
    following, duration = Shop.of(instance).next_stage, accounts.end - schedule.start
    lags = []  # The second operation starts at least so long after the first.
    for job, stage in np.argwhere(schedule.machine >= 0).tolist():
        if (after := following[job, stage]) >= 0:
            length = duration[job, stage]
            lags.append(((job, stage), (job, after), length + plant.least_wait[stage]))
            lags.append(((job, after), (job, stage), -length - plant.most_wait[stage]))
        if (other := accounts.before[job, stage]) >= 0:
            changeover = accounts.changeover[job, stage]
            lags.append(((other, stage), (job, stage), duration[other, stage] + changeover))
            if plant.blocking[stage] and following[other, stage] >= 0:
                lags.append(((other, following[other, stage]), (job, stage), changeover))
    latest = schedule.makespan - duration
    for _ in range(latest.size):
        for first, second, lag in lags:
            latest[first] = min(latest[first], latest[second] - lag)
    return latest


@examples(60)
@given(plants(rules=("changeovers", "shortest", "longest", "blocking", "levels")), seeds)
def test_the_slack_is_all_that_there_is(instance, seed):
    evaluator = dhfs.Evaluator(instance)
    solution = evaluator.random(pinned=0.5, seed=seed)
    table = evaluator.timetable(*solution)
    expected = latest_starts(instance, reference.decode(instance, *solution))
    assert_close(table.start + table.slack, expected)


@examples(80)
@given(with_money(plants()), seeds)
def test_own_starts_are_scored_and_refused_as_check_does(instance, seed):
    evaluator, rng = dhfs.Evaluator(instance, objective=EVERY), np.random.default_rng(seed)
    table = evaluator.timetable(*evaluator.random(6, pinned=0.5, seed=rng))
    start = table.start + table.slack * rng.integers(2, size=(6, 1, 1))
    times = [time for job in instance.jobs for time in job.times if time]
    for row in range(1, 6):
        job, stage = rng.choice(np.argwhere(table.machine[row] >= 0))
        shift = rng.choice(times) * rng.choice([-1, 0.5, 1, 5])
        start[row, job, stage] = max(start[row, job, stage] + shift, 0)
    found = evaluator.evaluate_starts(table.machine, start, table.level, strict=False)
    for row, tables in enumerate(zip(table.machine, start, table.level, strict=True)):
        schedule, problems = as_checked(instance, *tables)
        if problems:
            assert np.isposinf(found[row]).all(), problems
            continue
        assert_close(found[row], measured(instance, schedule, EVERY))
        ours = evaluator.from_starts(*tables)
        assert dhfs.check(evaluator.result(ours)) == []


def test_slack_by_hand():
    table = dhfs.Evaluator(LINE).timetable([0, 1, 2], [0, 0, 1])
    np.testing.assert_array_equal(table.machine, MACHINES)
    np.testing.assert_array_equal(table.start, STARTS)
    np.testing.assert_array_equal(table.slack, [[0, 0], [4, 0], [np.nan, 8]])


def test_the_tables_of_genes_by_hand():
    evaluator = dhfs.Evaluator(LINE)
    assert evaluator.genes.tolist() == [[0, 1], [0, -2], [0, -2]]
    assert evaluator.powers[0].tolist() == [[10, 3], [1, np.inf]]
    assert evaluator.durations[0, 0].tolist() == [[2, 4], [5, np.inf]]
    assert np.isinf(evaluator.durations[2, 0]).all()
    assert not evaluator.durations.flags.writeable


def test_a_result_is_made_of_own_schedules_which_are_scored_anew():
    evaluator = dhfs.Evaluator(LINE)
    starts = np.array([STARTS, STARTS, [[0, 2], [2, 20], [np.nan, 0]]])
    starts[2, 1, 0] = 15
    levels = np.zeros(starts.shape, dtype=int)
    levels[1, 1, 0] = 1
    plain, slowed, late = evaluator.from_starts([MACHINES] * 3, starts, levels)
    starts[:] = 0
    assert [(it.makespan, it.energy) for it in (plain, slowed, late)] == [
        (11, 42),
        (11, 38),
        (24, 42),
    ]
    result = evaluator.result([replace(plain, energy=0), slowed, late])
    assert (result.front, dhfs.check(result)) == ((slowed,), [])
    with pytest.raises(dhfs.InputError, match="schedule 1 is not of this instance"):
        evaluator.result([plain, replace(plain, start=plain.start[1:])])


@pytest.mark.parametrize(
    ("table", "place", "value", "message"),
    [
        (
            "start",
            (0, 1),
            1,
            r"job 0 \('a'\): it starts at 1 at stage 1.*job is not ready before 2",
        ),
        ("start", (1, 1), 6, "on machine 1, which is not ready for it before 7"),
        ("start", (1, 1), 20, "its longest wait is over at 12"),
        ("start", (1, 1), 12, "which is closed then"),
        ("start", (1, 1), 9, "may not pause"),
        ("start", (2, 1), -1, "not ready before 0"),
        ("start", (1, 1), np.nan, "at stage 1, the start is NaN"),
        ("start", (2, 1), 1e300, "at stage 1, the start is"),
        ("start", (2, 0), 0, "at stage 0, which it skips"),
        ("machine", (1, 1), 3, "machine 3 is out of range: use 0 to 2"),
        ("machine", (1, 1), 0, "belongs to another stage"),
        ("machine", (1, 1), 2, "in another factory"),
        ("machine", (2, 1), 1, "barred"),
        ("level", (1, 1), 1, "machine 1 has no level 1"),
    ],
)
def test_what_is_wrong_with_own_starts_is_named(table, place, value, message):
    tables = {
        "machine": np.array([MACHINES] * 2),
        "start": np.array([STARTS] * 2),
        "level": np.zeros((2, 3, 2), dtype=int),
    }
    tables[table][1, *place] = value
    evaluator = dhfs.Evaluator(LINE)
    with pytest.raises(dhfs.InputError, match=f"row 1, .*{message}"):
        evaluator.evaluate_starts(**tables)
    assert evaluator.evaluate_starts(**tables, strict=False).tolist() == [[11, 42], [np.inf] * 2]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ((MACHINES[1:], STARTS), r"machine has shape \(2, 2\), but must be \(3, 2\)"),
        ((MACHINES, [STARTS]), r"start has shape \(1, 3, 2\)"),
        ((MACHINES, [[0, 2], [2, 7], [None, 0]]), "start must hold numbers"),
        ((STARTS, MACHINES), "machine must hold integers"),
        ((MACHINES, STARTS, [0, 0]), "level has shape"),
    ],
)
def test_own_starts_of_the_wrong_form_are_named(tables, message):
    with pytest.raises(dhfs.InputError, match=message):
        dhfs.Evaluator(LINE).evaluate_starts(*tables)


def test_check_says_what_it_takes():
    with pytest.raises(dhfs.InputError, match=r"not Schedule: pass dhfs.Result\(instance="):
        dhfs.check(dhfs.Evaluator(LINE).from_starts(MACHINES, STARTS))
