"""Hypothesis strategies for small instances with every feature of the model."""

import os
from dataclasses import replace
from itertools import accumulate, starmap

from hypothesis import HealthCheck, Phase, assume, settings
from hypothesis import strategies as st

from dhfs import Changeover, Closure, InputError, Instance, Job, Level, Machine, Prices, Wait
from dhfs.model.instance import IDLE_RULES
from dhfs.model.routes import schedulable

RULES = ("changeovers", "shortest", "longest", "blocking", "closures", "levels")
seeds = st.integers(0, 2**32)


def examples(count):
    """The same few examples in every run.

    With DHFS_FUZZ=N there are N times as many, and new ones each time.
    """
    factor = int(os.environ.get("DHFS_FUZZ", "0"))
    return settings(
        max_examples=count * (factor or 1),
        derandomize=not factor,
        deadline=None,
        suppress_health_check=list(HealthCheck),
        phases=[Phase.generate] if factor else list(Phase),
    )


@st.composite
def instances(
    draw, *, max_jobs=8, max_stages=4, max_factories=3, max_machines=3, idle=True, basic=True
):
    """Unequal factories, missing and skipped stages, speeds, special times, barred and late
    machines, releases.

    Each feature is on in about half of the instances, so that plain ones come up too. Numbers are
    often few and small, which makes ties, and often fractions. `max_machines` is for one stage of
    one factory. Without `basic`, there is none of these features.
    """
    # One seeded generator makes the details: a draw for each number would take most of a test's
    # time.
    rng = draw(st.randoms(use_true_random=True))
    jobs, stages = draw(st.integers(1, max_jobs)), draw(st.integers(1, max_stages))
    factories = draw(st.integers(1, max_factories))
    numbers = draw(
        st.sampled_from(
            [(1, 2, 3), range(1, 100), (0.1, 0.2, 0.3, 0.5, 1.5), (1 / 3, 2.25, 7, 19.9, 41.3)]
        )
    )
    names = ["gaps", "skips", "speeds", "special", "barred", "release", "late", "idle"]
    features = {
        name for name in names if basic and draw(st.booleans()) and (idle or name != "idle")
    }

    def sometimes(feature, share=0.3):
        return feature in features and rng.random() < share

    stage_names = [f"S{stage}" for stage in range(stages)]
    machines = [
        Machine(
            f"F{factory}-{stage}-M{number}",
            f"F{factory}",
            stage,
            rng.choice([0, *numbers[:16]]),
            speed=rng.choice([0.5, 1.1, 1.25, 2]) if sometimes("speeds", 0.7) else 1,
            available=3 * rng.choice(numbers) if sometimes("late") else 0,
            idle_power=rng.choice(numbers[:4]) if sometimes("idle", 0.7) else 0,
            idle=rng.choice(IDLE_RULES) if "idle" in features else "between",
        )
        for factory in range(factories)
        for stage in stage_names
        if factory == 0 or not sometimes("gaps", 0.2)
        for number in range(rng.randint(1, max_machines))
    ]
    rng.shuffle(machines)

    def job(number):
        times = [0 if sometimes("skips") else rng.choice(numbers) for _ in stage_names]
        if number == 0 and not any(times):
            times[-1] = numbers[0]
        visited = [stage for stage, time in zip(stage_names, times, strict=True) if time]
        on_route = [machine for machine in machines if machine.stage in visited]
        # One route is kept open, so that some factory can make the job.
        by_place = {
            (machine.factory, machine.stage): machine
            for machine in rng.sample(on_route, len(on_route))
        }
        able = [
            f"F{index}"
            for index in range(factories)
            if all((f"F{index}", at) in by_place for at in visited)
        ]
        home = rng.choice(able)
        kept = [by_place[home, stage] for stage in visited]
        special = {
            machine.name: rng.choice([0, *numbers[:9]])
            for machine in on_route
            if sometimes("special")
        }
        special |= {
            machine.name: None
            for machine in on_route
            if machine not in kept and sometimes("barred")
        }
        release = 2 * rng.choice(numbers) if sometimes("release", 0.5) else 0
        return Job(f"J{number}", times, release=release, machine_times=special)

    return Instance(stage_names, machines, [job(number) for number in range(jobs)])


@st.composite
def plants(draw, *, rules=RULES, **sizes):
    """Such instances with any combination of a real plant's rules. Each has a schedule."""
    instance, rng = draw(instances(**sizes)), draw(st.randoms(use_true_random=True))
    chosen = draw(st.sets(st.sampled_from(rules), min_size=1))
    numbers = [time for job in instance.jobs for time in job.times if time]
    families, names = (
        ["a", "b", "c", instance.jobs[0].name],
        [machine.name for machine in instance.machines],
    )

    def some_time(rule=None, share=0.5, otherwise=0):
        return (
            rng.choice(numbers)
            if rule is None or (rule in chosen and rng.random() < share)
            else otherwise
        )

    def some_machines():
        return rng.sample(names, rng.randint(1, len(names)))

    def wait(stage):
        least = some_time("shortest")
        most = least + some_time("longest") if "longest" in chosen and rng.random() < 0.6 else None
        return Wait(
            stage, min=least, max=most, blocking="blocking" in chosen and rng.random() < 0.6
        )

    def closure():
        start, length, every = (
            rng.choice([0, some_time(), 3 * some_time()]),
            some_time(),
            max(numbers) * rng.choice([2, 3, 6]),
        )
        return Closure(some_machines(), start, start + length, every=rng.choice([None, every]))

    def table(machines):
        listed = rng.sample(families, rng.randint(2, 4))
        return Changeover(
            machines, listed, [[some_time("changeovers", 0.7) for _ in listed] for _ in listed]
        )

    def machine(old):
        count = rng.randint(0, 2) if "levels" in chosen else 0
        return replace(
            old,
            levels=[
                Level(old.speed * rng.choice([0.5, 1.25, 2]), some_time()) for _ in range(count)
            ],
            family=rng.choice([None, *families]),
            changeover_power=rng.choice([None, 0, some_time()]),
            pauses=rng.random() < 0.7,
        )

    changing = some_machines() if "changeovers" in chosen else []

    def job(old):
        special = {
            name: time
            for name, time in old.machine_times.items()
            if time != 0 or name not in changing
        }
        return replace(old, family=rng.choice([None, *families]), machine_times=special)

    try:
        instance = Instance(
            instance.stages,
            [machine(each) for each in instance.machines],
            [job(each) for each in instance.jobs],
            changeovers=[table(half) for half in (changing[::2], changing[1::2]) if half],
            waits=[wait(stage) for stage in instance.stages],
            closures=[closure() for _ in range(rng.randint(1, 3) * ("closures" in chosen))],
        )
        schedulable(instance)
    except InputError as error:
        assume("never open" not in str(error) and "no schedule for it" not in str(error))
        raise
    return instance


@st.composite
def with_money(draw, plain):
    """Instances of another strategy with due dates and prices.

    Some prices are negative, and some orders overdue.
    """
    instance, rng = draw(plain), draw(st.randoms(use_true_random=True))
    numbers = [time for job in instance.jobs for time in job.times if time]

    def job(number, old):
        due = sum(rng.choices(numbers, k=rng.randint(0, 7))) - rng.choice(numbers)
        return replace(
            old,
            due=None if number and rng.random() < 0.2 else due,
            weight=rng.choice([0, 1, 1, 2, 2.5]),
        )

    def prices(factories):
        *starts, every = accumulate(rng.choices(numbers, k=rng.randint(1, 5)), initial=0)
        values = rng.choices([-2, 0, 0.3, 1, 4, 9], k=len(starts))
        return Prices(starts, values, factories=factories, every=rng.choice([None, every]))

    shares = rng.choice([[None], [[factory] for factory in instance.factories]])
    return replace(
        instance,
        jobs=list(starmap(job, enumerate(instance.jobs))),
        prices=list(map(prices, shares)),
    )
