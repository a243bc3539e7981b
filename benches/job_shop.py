"""PyJobShop (on CP-SAT) beside dhfs, for the makespan, on generated plants with changeovers, breaks
and no-wait.

python -m benches.job_shop [--seconds 5]

dhfs has one thread for those seconds, and PyJobShop all cores for six times as long, not counting
the building of its model. Both schedules go through `dhfs.check`. PyJobShop lets a changeover run
during a break, which dhfs does not; a schedule that needs this is marked with a star.
"""

import argparse
import os
from itertools import pairwise, permutations

import numpy as np
from pyjobshop import Model

import dhfs
from dhfs.model.accounts import account
from dhfs.model.shop import Shop

SIZES = [(20, 3, 1), (50, 5, 2)]
RULES = [["changeovers"], ["closures"], ["no-wait"], ["changeovers", "closures", "no-wait"]]


def model_of(instance):
    shop, model, evaluator = Shop.of(instance), Model(), dhfs.Evaluator(instance)
    # The breaks must end somewhere. A tight horizon would keep CP-SAT from finding its first
    # schedule.
    plant, horizon = shop.plant, 10 * int(evaluator.evaluate(*evaluator.random(seed=1))[0])
    breaks = [
        [tuple(map(int, span)) for span in calendar.between(0, horizon)]
        for calendar in plant.calendars
    ]
    machines = [
        model.add_machine(breaks[number] if number >= 0 else None)
        for number in plant.machine_calendar
    ]
    tasks = []
    for job in range(shop.jobs):
        owner = model.add_job(deadline=horizon) if breaks else model.add_job()
        tasks.append([model.add_task(owner, allow_breaks=bool(breaks)) for _ in instance.stages])
        modes = [
            model.add_mode(tasks[job][stage], machine, int(duration))
            for machine, stage, duration in zip(
                machines, shop.machine_stage, shop.duration[job], strict=True
            )
        ]
        for before, after in pairwise(tasks[job]):
            (model.add_end_at_start if instance.waits else model.add_end_before_start)(
                before, after
            )
        for groups in shop.groups if shop.factories > 1 else ():
            for group, following in pairwise(groups):
                for machine in group:
                    model.add_mode_dependency(modes[machine], [modes[other] for other in following])
    for number in np.flatnonzero(plant.machine_table >= 0):
        times, stage = plant.changeovers[plant.machine_table[number]], shop.machine_stage[number]
        for one, other in permutations(range(shop.jobs), 2):
            if time := int(times[plant.job_family[one], plant.job_family[other]]):
                model.add_setup_time(machines[number], tasks[one][stage], tasks[other][stage], time)
    return model


def peer(instance, seconds):
    """Its makespan, or None, and whether a changeover runs during a break."""
    solved = model_of(instance).solve(time_limit=seconds, display=False, num_workers=os.cpu_count())
    if not solved.best.tasks:
        return None, False
    shop = Shop.of(instance)
    machine, start = np.array(
        [(task.resources[0], task.start) for task in solved.best.tasks]
    ).T.reshape(2, shop.jobs, shop.stages)
    found = account(shop, machine, start.astype(float))
    schedule = dhfs.Schedule(
        makespan=solved.objective, energy=found.energy, machine=machine, start=start
    )
    problems = dhfs.check(dhfs.Result(instance=instance, front=(schedule,)))
    is_excused = instance.closures and all(
        "changeover" in text or "same rule" in text for text in problems
    )
    assert not problems or is_excused, problems
    return solved.objective, bool(problems)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=5)
    seconds = parser.parse_args().seconds
    print("| Size | Rules | dhfs | PyJobShop | PyJobShop over dhfs |\n|---|---|--:|--:|--:|")
    for jobs, stages, factories in SIZES:
        for rules in RULES:
            instance = dhfs.generate(jobs=jobs, stages=stages, factories=factories, rules=rules)
            result = dhfs.solve(
                instance, objective="makespan", time_limit=seconds, threads=1, seed=1
            )
            assert dhfs.check(result) == []
            ours, (theirs, is_starred) = result.front[0].makespan, peer(instance, 6 * seconds)
            figures = (
                "none | "
                if theirs is None
                else f"{theirs:g}{'*' * is_starred} | {theirs / ours - 1:+.1%}"
            )
            print(
                f"| {jobs} × {stages} × {factories} | {', '.join(rules)} | {ours:g} | {figures} |",
                flush=True,
            )


if __name__ == "__main__":
    main()
