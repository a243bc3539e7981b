"""Replans are scored and verified by the same code, so these tests ask an independent oracle."""

import random
from dataclasses import replace
from itertools import cycle

import pytest

import dhfs
from dhfs import Changeover, Closure, Instance, Job, Level, Machine, Outage, Prices, Wait
from dhfs.model.accounts import accounts_of
from tests.replanning import oracle

QUICK = {"evaluations": 200, "seed": 1, "threads": 1, "max_points": 5}
STAGES = ("melt", "form", "anneal")
FAMILIES = ("clear", "green", "brown")
RULES = ("changeovers", "waits", "blocking", "closures", "levels", "due dates", "prices")
EVENTS = ("breakdown", "loss", "downtime", "new job", "cancel", "overrun", "due dates", "prices")
LIMITS = ({}, {"max_changes": 0}, {"max_changes": 1}, {"freeze": 12})


def some_job(rng, name, rules):
    """Its times are even, so that they stay whole at double speed."""
    times = [rng.choice([4, 8, 12]) for _ in STAGES]
    if rng.random() < 0.3:
        times[rng.randrange(len(STAGES))] = 0
    return Job(
        name,
        times,
        release=rng.choice([0, 0, 7, 20]),
        family=rng.choice([*FAMILIES, *FAMILIES, None]),
        due=rng.randint(15, 50) if "due dates" in rules else None,
        weight=rng.randint(1, 3),
    )


def some_machine(rng, name, factory, stage, rules):
    return Machine(
        name,
        factory,
        stage,
        power=rng.randint(5, 12),
        speed=rng.choice([1, 1, 2]),
        available=rng.choice([0, 0, 3]),
        idle_power=rng.randint(1, 3),
        idle=rng.choice(["between", "until_last", "always"]),
        family=rng.choice([*FAMILIES, None]),
        changeover_power=rng.choice([None, 4]),
        levels=[Level(0.5, 2), Level(2, 30)] if "levels" in rules else [],
        pauses=rng.random() < 0.7,
    )


def some_prices(rng):
    return [
        Prices([0, 11, 23], rng.sample(range(1, 9), 3), factories=["A"], every=37),
        Prices([0, 17, 40], [rng.randint(2, 9), -1, rng.randint(2, 9)], factories=["B"]),
    ]


def some_plant(rng, rules):
    """Factory A has two machines at each stage, and B has one."""
    machines = [
        some_machine(rng, f"{factory}-{stage}-{number}", factory, stage, rules)
        for factory, number in (("A", 1), ("A", 2), ("B", 1))
        for stage in STAGES
    ]
    names = [machine.name for machine in machines]
    times = [[0 if old == new else rng.randint(1, 6) for new in FAMILIES] for old in FAMILIES]
    changeovers = [Changeover(rng.sample(names, 7), FAMILIES, times)]
    closures = [
        Closure(rng.sample(names, 5), 18, 23, every=50),
        Closure(rng.sample(names, 3), 9, 20),
    ]
    waits = [Wait(stage, blocking="blocking" in rules) for stage in STAGES[:-1]]
    if "waits" in rules:
        waits = [
            replace(waits[0], min=1, max=rng.choice([1, 6])),
            Wait("form", min=2, max=rng.choice([None, 9])),
        ]
    return Instance(
        STAGES,
        machines,
        [some_job(rng, f"J{number}", rules) for number in range(7)],
        changeovers=changeovers if "changeovers" in rules else [],
        waits=waits if {"waits", "blocking"} & set(rules) else [],
        closures=closures if "closures" in rules else [],
        prices=some_prices(rng) if "prices" in rules else [],
    )


def operations_of(result, schedule):
    return oracle.Plan(result, schedule).operations


def some_news(rng, event, result, schedule, now, rules):
    """The arguments of `replan` for an event. It strikes running work where there is any."""
    operations = list(operations_of(result, schedule).values())
    unfinished = [operation for operation in operations if operation.end > now]
    running = [operation for operation in unfinished if operation.start < now]
    struck = rng.choice(running or unfinished)
    waiting = rng.choice(unfinished)
    soon = max(now + 5, min(operation.start for operation in operations))
    late = rng.choice([operation for operation in operations if operation.start <= soon])
    # Only factory A has a spare machine for the jobs that have started in it.
    spare = [each.machine.name for each in unfinished if each.machine.factory == "A"]
    return {
        "breakdown": {"down": {struck.machine.name: now + rng.choice([3, 25])}},
        "loss": {"down": [rng.choice(spare or ["A-form-1"])]},
        "downtime": {"down": {waiting.machine.name: (now + 30, now + 36)}},
        "repair": {"repaired": [outage.machine for outage in outages_of(result)]},
        "new job": {"new_jobs": [some_job(rng, f"Rush at {now}", rules)]},
        "cancel": {"cancel": sorted({struck.job.name, waiting.job.name})},
        "overrun": {
            "overruns": {(each.job.name, STAGES[each.stage]): 4 for each in (struck, late)}
        },
        "due dates": {"due": {struck.job.name: None, waiting.job.name: now + 3}},
        "prices": {"prices": some_prices(rng)},
    }[event]


def outages_of(result):
    return [each for each in result.replan.outages if each.end is None] if result.replan else []


def placed(result, schedule):
    return {
        key: (operation.machine.name, operation.level, operation.start)
        for key, operation in operations_of(result, schedule).items()
    }


def assert_agreement(result, lost_before=frozenset(), tolerated=()):
    """Compare the front and the ladder, and return the operations that breakdowns have lost."""
    for schedule in (*result.front, *result.ladder):
        verdict = oracle.examine(result, schedule, lost_before)
        assert [(rule, place) for rule, place in verdict.broken if rule not in tolerated] == []
        ends = accounts_of(result, schedule).end
        rows = {job.name: row for row, job in enumerate(result.instance.jobs)}
        assert verdict.ends == {(job, stage): ends[rows[job], stage] for job, stage in verdict.ends}
        for figure in ("makespan", "energy", "tardiness", "cost"):
            assert getattr(schedule, figure) == pytest.approx(getattr(verdict, figure)), figure
    return verdict.lost


def replan_and_compare(rng, result, event, rules, limits, lost_before=frozenset()):
    schedule = rng.choice([*result.front, *result.ladder])
    earlier = 0 if result.replan is None else int(result.replan.now)
    now = earlier + rng.randint(1, max(int(schedule.makespan - earlier) // 2, 1))
    news = some_news(rng, event, result, schedule, now, rules)
    new = dhfs.replan(result, schedule, now=now, **news, **limits, **QUICK)
    # The oracle takes the past from `followed`, which must therefore be the old plan.
    old_plan = placed(result, schedule)
    followed = placed(new, new.followed)
    assert followed.items() <= old_plan.items()
    assert {job for job, _ in old_plan.keys() - followed.keys()} <= set(news.get("cancel", []))
    # After a forced move, blocking and longest waits can make the old order impossible to keep.
    is_tied_and_forced = new.instance.waits and new.replan.forced_changes
    tolerated = ["max_changes order"] if is_tied_and_forced else []
    return new, assert_agreement(new, lost_before, tolerated)


@pytest.mark.parametrize(
    ("event", "limits"), [*zip(EVENTS, cycle(LIMITS)), *zip(EVENTS, cycle(LIMITS[::-1]))], ids=str
)
def test_each_event_under_all_rules_agrees_with_the_oracle(event, limits):
    rng = random.Random(f"{event} {limits}")
    result = dhfs.solve(some_plant(rng, RULES), bounds=False, **QUICK)
    replan_and_compare(rng, result, event, RULES, limits)


@pytest.mark.parametrize("rules", [(), ("changeovers",), ("blocking",), RULES], ids=str)
def test_replans_of_replans_agree_with_the_oracle(rules):
    rng = random.Random(str(rules))
    result = dhfs.solve(some_plant(rng, rules), bounds=False, **QUICK)
    lost = frozenset()
    for event in ("loss", "overrun", "repair", "breakdown", rng.choice(EVENTS[2:])):
        result, lost = replan_and_compare(rng, result, event, rules, rng.choice(LIMITS), lost)


def result_of(instance, **fields):
    return dhfs.Result(instance=instance, front=(dhfs.Schedule(**fields),))


def test_a_restarted_job_still_blocks_when_an_unused_machine_of_its_next_stage_goes_down():
    machines = [
        Machine("Tank", "A", "melt", power=1, idle_power=1),
        Machine("Press", "A", "form", power=1),
    ]
    waits = [Wait("melt", blocking=True)]
    instance = Instance(STAGES[:2], machines, [Job("Jars", [4, 4])], waits=waits)
    result = result_of(instance, makespan=8, energy=8, machine=[[0, 1]], start=[[0, 4]])
    first = dhfs.replan(result, now=1, down={"Tank": 2}, **QUICK)
    lost = oracle.examine(first, first.front[0]).lost
    # The job melts again from 2 to 6, and must then stay in the tank until the press is back.
    second = dhfs.replan(first, first.front[0], now=3, down={"Press": 20}, **QUICK)
    assert_agreement(second, lost)
    assert second.replan.lost == (("Jars", "melt"),)


def test_a_forced_move_changes_the_order_where_keeping_it_would_deadlock():
    machines = [
        Machine("Tank", "A", "melt", power=1),
        Machine("Pot", "A", "melt", power=1),
        Machine("Press", "A", "form", power=1),
    ]
    jobs = [Job("Jars", [4, 4]), Job("Vases", [8, 4])]
    instance = Instance(STAGES[:2], machines, jobs, waits=[Wait("melt", blocking=True)])
    machine = [[0, 2], [1, 2]]
    result = result_of(instance, makespan=12, energy=20, machine=machine, start=[[0, 4], [0, 8]])
    new = dhfs.replan(result, now=2, down=["Tank"], max_changes=0, **QUICK)
    # Jars needs the pot, which Vases blocks until it has the press. So Vases must go first there.
    assert oracle.examine(new, new.front[0]).broken == [("max_changes order", ("Jars", 1))]


# For each job, the machine and the start at melting and at forming. It is replanned at 5.
BY_HAND = {
    "Jars": [(0, 0), (2, 5)],
    "Vases": [(0, 10), (2, 15)],
    "Bowls": [(0, 20), (2, 25)],
    "Rush": [(1, 8), (3, 13)],
}


def schedule_by_hand(rows):
    return dhfs.Schedule(
        makespan=0,
        energy=0,
        machine=[[machine for machine, _ in row] for row in rows.values()],
        start=[[start for _, start in row] for row in rows.values()],
    )


def result_by_hand(**limits):
    instance = Instance(
        STAGES[:2],
        [
            Machine("Tank", "A", "melt", power=10, idle_power=1, changeover_power=3),
            Machine("Pot", "A", "melt", power=8),
            Machine("Press", "A", "form", power=5),
            Machine("Mould", "A", "form", power=4),
        ],
        [
            Job("Jars", [4, 4], family="clear"),
            Job("Vases", [4, 4], family="green"),
            Job("Bowls", [4, 4], family="green", due=26, weight=2),
            Job("Rush", [4, 4], release=8),
        ],
        changeovers=[Changeover(["Tank"], ["clear", "green"], [[0, 3], [3, 0]])],
        waits=[Wait("melt", min=1, max=8, blocking=True)],
        closures=[Closure(["Press"], 27, 30)],
        prices=[Prices([0, 20], [1, 2])],
    )
    followed = schedule_by_hand(BY_HAND | {"Rush": [(-1, float("nan"))] * 2})
    outage = Outage(machine="Mould", start=5, end=13)
    replan = dhfs.Replan(now=5, outages=(outage,), **limits)
    return dhfs.Result(instance=instance, front=(), replan=replan, followed=followed)


def test_the_oracle_agrees_with_a_calculation_by_hand():
    verdict = oracle.examine(result_by_hand(max_changes=0, freeze=30), schedule_by_hand(BY_HAND))
    assert verdict.broken == []
    # Bowls pauses for 3 on the press.
    assert (verdict.makespan, verdict.tardiness) == (32, 12)
    # The tank is on until 25: it works for 12, changes over for 3, and is idle for 10.
    assert verdict.energy == (120 + 9 + 10) + 32 + 60 + 16
    # All that Bowls draws, on the tank and on the press, costs double.
    assert verdict.cost == verdict.energy + (40 + 1) + 20


@pytest.mark.parametrize(
    ("rule", "spoiled", "limits"),
    [
        ("overlap", {"Bowls": [(0, 13), (2, 20)]}, {}),
        ("changeover", {"Jars": [(0, 0), (2, 8)]}, {}),
        ("closure", {"Bowls": [(0, 20), (2, 28)]}, {}),
        ("outage", {"Vases": [(1, 5), (3, 10)], "Rush": [(1, 10), (3, 15)]}, {}),
        ("shortest wait", {"Bowls": [(0, 20), (2, 24)]}, {}),
        ("longest wait", {"Bowls": [(0, 20), (2, 33)]}, {}),
        ("blocking", {"Bowls": [(0, 14), (2, 20)]}, {}),
        ("release", {"Rush": [(1, 7), (3, 13)]}, {}),
        ("past", {"Jars": [(1, 0), (2, 5)]}, {}),
        ("before now", {"Vases": [(1, 3), (2, 15)], "Rush": [(1, 15), (3, 20)]}, {}),
        ("max_changes", {"Bowls": [(1, 20), (3, 25)]}, {"max_changes": 1}),
        ("max_changes order", {"Vases": [(0, 30), (2, 35)]}, {"max_changes": 0}),
        ("freeze", {"Vases": [(0, 10), (3, 17)]}, {"freeze": 12}),
        ("freeze order", {"Vases": [(0, 30), (2, 35)]}, {"freeze": 6}),
        ("freeze new work", {"Rush": [(1, 8), (2, 19)]}, {"freeze": 30}),
    ],
)
def test_the_oracle_objects_to_a_spoiled_schedule(rule, spoiled, limits):
    verdict = oracle.examine(result_by_hand(**limits), schedule_by_hand(BY_HAND | spoiled))
    assert {name for name, _ in verdict.broken} == {rule}
