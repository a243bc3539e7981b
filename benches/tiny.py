"""How far branch and bound reaches, and what annealing alone would miss in the same limit.

python -m benches.tiny [--seconds 2] [--instances 5]
"""

import argparse
from statistics import median
from unittest.mock import patch

import numpy as np

import dhfs
from dhfs.solver import proofs

# Jobs, stages, factories, and machines a stage.
SIZES = [(6, 3, 2, 2), (6, 3, 2, 3), (8, 2, 2, 2), (7, 3, 2, 2), (8, 3, 2, 2), (10, 2, 2, 2)]


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=2)
    parser.add_argument("--instances", type=int, default=5)
    given = parser.parse_args()
    options, rng = {"time_limit": given.seconds, "threads": 1, "seed": 1}, np.random.default_rng(1)
    print(
        "| Size | Machines a stage | Proven | Median seconds of those | "
        "Their points that annealing alone missed |"
    )
    print("|---|--:|--:|--:|--:|")
    for jobs, stages, factories, machines in SIZES:
        seconds, points, missed = [], 0, 0
        for _ in range(given.instances):
            times, power = (
                rng.integers(1, 21, (jobs, stages)),
                rng.integers(4, 17, (factories, stages, machines)),
            )
            instance = dhfs.Instance.from_arrays(times, power)
            result = dhfs.solve(instance, **options)
            if result.run.stopped_by == "optimal":
                with patch.object(proofs, "is_tiny", return_value=False):
                    annealed = dhfs.solve(instance, **options).objectives
                seconds.append(result.run.seconds_used)
                points += len(result.front)
                missed += len({*map(tuple, result.objectives)} - {*map(tuple, annealed)})
        proven = f"{len(seconds)} of {given.instances} | {median(seconds or [np.nan]):.2f}"
        print(
            f"| {jobs} × {stages} × {factories} | {machines} | {proven} | {missed} of {points} |",
            flush=True,
        )


if __name__ == "__main__":
    main()
