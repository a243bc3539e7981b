"""Does optimising idle energy pay?

The peer ignores idle power in its search, then gets the best timing there is.

python -m benches.idle [--seconds 5] [--idle-power 1] [FILE...]

Files get the given idle power. Generated instances have 40% of their working power.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np

import dhfs
from benches.fronts import gap, pooled
from dhfs.model.shop import Shop
from tests.exhaustive import least_energy, sequences_of

SIZES = [(20, 5, 3), (50, 5, 3), (100, 3, 4)]
# Each of the peer's schedules is timed by a linear program for these multiples of its makespan.
SLACKS = (1, 1.02, 1.1)
POINTS = 100


def with_idle_power(instance, power):
    return replace(
        instance, machines=[replace(machine, idle_power=power) for machine in instance.machines]
    )


def retimed(instance, **options):
    shop, points = Shop.of(instance), []
    for schedule in dhfs.solve(with_idle_power(instance, 0), **options).front:
        queues = sequences_of(schedule.machine, schedule.start)
        points += [
            (end, least_energy(shop, queues, end)) for end in np.multiply(SLACKS, schedule.makespan)
        ]
    return pooled([points])


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("files", nargs="*", type=Path)
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--idle-power", type=float, default=1)
    given = parser.parse_args()
    instances = {
        path.stem: with_idle_power(dhfs.read(path), given.idle_power) for path in given.files
    }
    for jobs, stages, factories in SIZES:
        generated = dhfs.generate(
            jobs=jobs, stages=stages, factories=factories, seed=1, idle_share=0.4
        )
        instances[f"generated, {jobs} × {stages} × {factories}"] = generated

    options = {"time_limit": given.seconds, "threads": 1, "seed": 1, "max_points": POINTS}
    print("| Instance | Gap of the solver | Gap of ignoring and retiming |\n|---|--:|--:|")
    for name, instance in instances.items():
        fronts = dhfs.solve(instance, **options).objectives, retimed(instance, **options)
        print(
            f"| {name} |",
            " | ".join(f"{gap(front, pooled(fronts)):.2f}%" for front in fronts),
            "|",
            flush=True,
        )


if __name__ == "__main__":
    main()
