"""What the rungs of a replan's ladder win back, on ten generated plants that follow their fastest
schedule.

python -m benches.ladder [--rules changeovers,waits,...]

The news comes a quarter of the way through. The gain of a rung is how much sooner it ends than the
mended plan, as a share of the same for the fastest plan with any number of changes. The rung is the
best with at most a tenth of those.
"""

import argparse
import time
from dataclasses import replace
from statistics import fmean

import numpy as np

import dhfs
from dhfs.model.accounts import accounts_of
from dhfs.model.changes import changes_of


def events(result, rng):
    instance, plan = result.instance, result.front[0]
    now = plan.makespan // 4 + 0.5
    running = np.flatnonzero(
        ((plan.start < now) & (accounts_of(result, plan).end > now)).any(axis=1)
    )
    return now, {
        "Five-minute overrun": {"overruns": {instance.jobs[rng.choice(running)].name: 5}},
        "New job": {"new_jobs": [replace(instance.jobs[rng.integers(100)], name="New")]},
        "Two-hour breakdown": {
            "down": {instance.machines[rng.choice(plan.machine[plan.start > now])].name: now + 120}
        },
    }


def figures(old, new, seconds):
    def changes(schedule):
        return sum(int(flags.sum()) for flags in changes_of(schedule, new.followed)[:2])

    mended, free = (
        new.ladder[0],
        min((new.front[0], *new.ladder), key=lambda schedule: schedule.makespan),
    )
    few = [
        rung
        for rung in new.ladder
        if rung is mended or rung.machine_changes <= free.machine_changes / 10
    ][-1]
    gain = mended.makespan - free.makespan
    return {
        "Mended ends later by": mended.makespan - old.makespan,
        "Any changes gain": gain,
        "by moving": free.machine_changes,
        "The rung gains": mended.makespan - few.makespan,
        "by moving ": few.machine_changes,
        "and reordering": changes(few) - few.machine_changes,
        "Share won back, %": 100 * (mended.makespan - few.makespan) / gain if gain else None,
        "Seconds": seconds,
    }


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--rules", default="")
    parser.add_argument("--plants", type=int, default=10)
    options, rows = parser.parse_args(), {}
    for seed in range(1, options.plants + 1):
        rules = [rule for rule in options.rules.split(",") if rule]
        instance = dhfs.generate(jobs=100, stages=5, factories=3, seed=seed, rules=rules)
        result = dhfs.solve(instance, objective="both", time_limit=5, seed=1)
        now, news = events(result, np.random.default_rng(seed))
        for name, event in news.items():
            began = time.perf_counter()
            new = dhfs.replan(result, result.front[0], now=now, seed=1, **event)
            rows.setdefault(name, []).append(
                figures(result.front[0], new, time.perf_counter() - began)
            )
            assert dhfs.check(new) == []
    titles = list(rows["New job"][0])
    print(f"| Means | {' | '.join(map(str.strip, titles))} |\n|---|{'--:|' * len(titles)}")
    for name, runs in rows.items():
        means = (
            fmean([run[title] for run in runs if run[title] is not None] or [np.nan])
            for title in titles
        )
        print(f"| {name} | {' | '.join(f'{mean:.1f}' for mean in means)} |")
    latest = max(run["Mended ends later by"] for run in rows["Five-minute overrun"])
    slowest = max(run["Seconds"] for runs in rows.values() for run in runs)
    print(
        f"\nAfter the overrun, the mended plan ends at most {latest:g} later. "
        f"The slowest call took {slowest:.2f} s."
    )


if __name__ == "__main__":
    main()
