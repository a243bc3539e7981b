import numpy as np
from hypothesis import given
from hypothesis import strategies as st

import dhfs
from dhfs import InputError, Job
from dhfs.model.accounts import accounts_of
from dhfs.model.changes import changes_of
from dhfs.model.shop import Shop
from dhfs.replanning import replan
from tests.strategies import examples, instances, plants, with_money

QUICK = {"evaluations": 200, "seed": 1, "threads": 1}
CLOSE = 1 + 1e-10
randoms = st.randoms(use_true_random=True)
shops = instances() | plants() | plants()
all_shops = shops | with_money(plants())


def operations(result, schedule):
    """(job, stage) -> (machine, start, end), by name."""
    instance = result.instance
    end = accounts_of(result, schedule).end
    return {
        (instance.jobs[job].name, stage): (
            instance.machines[schedule.machine[job, stage]],
            start,
            end[job, stage],
        )
        for (job, stage), start in np.ndenumerate(schedule.start)
        if not np.isnan(start)
    }


def some_moment(rng, plan, earliest):
    """Often exactly a start or an end, and now and then after the end of it all."""
    moments = [time for _, *times in plan.values() for time in times]
    moment = rng.choice(moments) if rng.random() < 0.5 else rng.uniform(0, 1.1 * max(moments))
    return float(max(moment * rng.choice([1, 1, 0.3]), earliest))


def some_news(rng, result, plan, now, down_until, step):
    instance = result.instance
    news = {"down": {}, "repaired": [], "cancel": [], "new_jobs": [], "overruns": {}}
    for machine in rng.sample(instance.machines, min(rng.randint(0, 2), len(instance.machines))):
        if down_until.get(machine.name, 0) > now and rng.random() < 0.5:
            news["repaired"].append(machine.name)
        else:
            news["down"][machine.name] = rng.choice([None, now + 0.7, now + 30])
    if rng.random() < 0.4:
        news["cancel"].append(rng.choice(instance.jobs).name)
    if rng.random() < 0.4:
        model = rng.choice(instance.jobs)
        news["new_jobs"].append(Job(f"new-{step}", model.times, machine_times=model.machine_times))
    unfinished = [key for key, (_, _, end) in plan.items() if end > now * CLOSE]
    if unfinished and rng.random() < 0.4:
        job, stage = rng.choice(unfinished)
        news["overruns"][job, instance.stages[stage]] = rng.choice([0.1, 5])
    return news


@examples(50)
@given(all_shops, randoms)
def test_any_sequence_of_replans_keeps_the_past_the_jobs_and_the_outages(instance, rng):
    result, now, down_until, homes, cancelled = dhfs.solve(instance, **QUICK), 0, {}, {}, set()
    for step in range(4):
        schedule = rng.choice([*result.front, *result.ladder])
        plan = operations(result, schedule)
        now = some_moment(rng, plan, now)
        news = some_news(rng, result, plan, now, down_until, step)
        limits = {
            "max_changes": rng.choice([None, None, 0, 1, 3]),
            "freeze": rng.choice([None, None, 2, 25]),
        }
        try:
            new = replan(result, schedule, now=now, **news, **limits, **QUICK)
        except InputError as error:
            assert "can no longer be made" in str(error) or "every job is cancelled" in str(error)
            continue
        assert dhfs.check(new) == []
        cancelled |= set(news["cancel"])
        down_until |= {name: end or np.inf for name, end in news["down"].items()} | dict.fromkeys(
            news["repaired"], 0
        )
        homes |= {
            job: machine.factory for (job, _), (machine, start, _) in plan.items() if start < now
        }
        past = {
            key: (machine, start, end + news["overruns"].get((key[0], instance.stages[key[1]]), 0))
            for key, (machine, start, end) in plan.items()
            if start < now and not (machine.name in news["down"] and end > now * CLOSE)
        }
        wanted = {key for key in plan if key in past or key[0] not in cancelled}
        wanted |= {
            (job.name, stage)
            for job in news["new_jobs"]
            for stage, time in enumerate(job.times)
            if time
        }
        for point in (*new.front, *new.ladder):
            found = operations(new, point)
            assert found.keys() == wanted
            for key, (machine, start, end) in found.items():
                assert machine.factory == homes.get(key[0], machine.factory)
                if key in past:
                    assert (machine, start) == past[key][:2]
                    # An overrun may pause for a closure.
                    assert np.isclose(end, past[key][2], rtol=1e-12) or (
                        instance.closures and end > past[key][2]
                    )
                else:
                    assert start >= now and start * CLOSE >= down_until.get(machine.name, 0)
            moved = [(key[0], plan[key][0], found[key][0]) for key in found if key in plan]
            assert point.machine_changes == sum(old != machine for _, old, machine in moved)
            assert point.factory_changes == len(
                {job for job, old, machine in moved if old.factory != machine.factory}
            )
            # Only a machine that is down, or a job that may not wait, forces anything.
            is_forced = (
                max(down_until.values(), default=0) > now or Shop.of(instance).plant.ties.any()
            )
            limit = limits["max_changes"]
            assert limit is None or point.machine_changes - new.replan.forced_changes <= limit
            assert is_forced or not new.replan.forced_changes or instance.closures
            changes = changes_of(point, new.followed)
            is_frozen = new.followed.start < now + (limits["freeze"] or 0)
            if not is_forced and not new.replan.forced_changes:
                kept = (
                    np.full_like(is_frozen, True)
                    if limit == 0 or point is new.ladder[0]
                    else is_frozen
                )
                assert not ((changes.moved | changes.reordered) & kept).any()
            if limits["freeze"]:
                assert np.array_equal(point.machine[is_frozen], new.ladder[0].machine[is_frozen])
                assert np.array_equal(point.start[is_frozen], new.ladder[0].start[is_frozen])
        result = new


@examples(50)
@given(shops, randoms, st.sampled_from([1, 200]))
def test_with_nothing_changed_a_replan_is_never_worse(instance, rng, evaluations):
    result = dhfs.solve(instance, **QUICK)
    schedule = rng.choice(result.front)
    now = some_moment(rng, operations(result, schedule), 0)
    new = replan(
        result, schedule, now=now, evaluations=evaluations, seed=2, threads=1, max_points=3
    )
    as_good = [
        at
        for at in new.front
        if at.makespan <= schedule.makespan * CLOSE and at.energy <= schedule.energy * CLOSE
    ]
    assert as_good and dhfs.check(new) == []
    for point in as_good:
        if point.makespan * CLOSE >= schedule.makespan and point.energy * CLOSE >= schedule.energy:
            assert np.array_equal(point.machine, schedule.machine)
            assert np.array_equal(point.start, schedule.start, equal_nan=True)


@examples(50)
@given(shops, randoms)
def test_an_overrun_of_any_operation_leaves_a_feasible_plan(instance, rng):
    result = dhfs.solve(instance, **QUICK)
    plan = operations(result, result.front[0])
    now = some_moment(rng, plan, 0)
    late = rng.sample(list(plan), min(len(plan), 3))
    overruns = {(job, instance.stages[stage]): rng.choice([0, 0.1, 4, 50]) for job, stage in late}
    down = {rng.choice(instance.machines).name: now + 2}
    try:
        new = replan(result, result.front[0], now=now, overruns=overruns, down=down, **QUICK)
    except InputError as error:
        # An overrun can make an operation longer than any shift.
        assert (
            "the closures leave it no time" in str(error)
            and instance.closures
            and any(overruns.values())
        )
        return
    assert dhfs.check(new) == []
    for key, (machine, start, _) in operations(new, new.front[0]).items():
        assert start >= now or (machine, start) == plan[key][:2]
