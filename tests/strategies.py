"""Hypothesis strategies for small instances with every feature of the model."""

from hypothesis import strategies as st

from dhfs import Instance, Job, Machine
from dhfs.model.instance import IDLE_RULES

seeds = st.integers(0, 2**32)


@st.composite
def instances(draw, *, max_jobs=8, max_stages=4, max_factories=3, max_machines=3, idle=True):
    """Unequal factories, missing and skipped stages, speeds, special times, barred and late machines, releases.

    Each feature is on in about half of the instances, so that plain ones come up too. Numbers are often few and
    small, which makes ties, and often fractions. `max_machines` is for one stage of one factory.
    """
    # One seeded generator makes the details: a draw for each number would take most of a test's time.
    rng = draw(st.randoms(use_true_random=True))
    jobs, stages = draw(st.integers(1, max_jobs)), draw(st.integers(1, max_stages))
    factories = draw(st.integers(1, max_factories))
    numbers = draw(st.sampled_from([(1, 2, 3), range(1, 100), (0.1, 0.2, 0.3, 0.5, 1.5), (1 / 3, 2.25, 7, 19.9, 41.3)]))
    names = ["gaps", "skips", "speeds", "special", "barred", "release", "late", "idle"]
    features = {name for name in names if draw(st.booleans()) and (idle or name != "idle")}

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
        by_place = {(machine.factory, machine.stage): machine for machine in rng.sample(on_route, len(on_route))}
        able = [f"F{index}" for index in range(factories) if all((f"F{index}", at) in by_place for at in visited)]
        home = rng.choice(able)
        kept = [by_place[home, stage] for stage in visited]
        special = {machine.name: rng.choice([0, *numbers[:9]]) for machine in on_route if sometimes("special")}
        special |= {machine.name: None for machine in on_route if machine not in kept and sometimes("barred")}
        release = 2 * rng.choice(numbers) if sometimes("release", 0.5) else 0
        return Job(f"J{number}", times, release=release, machine_times=special)

    return Instance(stage_names, machines, [job(number) for number in range(jobs)])
