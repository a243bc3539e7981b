"""Run the solvers side by side on generated instances; print a table and draw the fronts.

python -m benches.compare [--seconds 20] [--picture fronts.png]
"""

import argparse

import matplotlib.pyplot as plt

import dhfs
from benches import cp_sat, pymoo_nsga2
from benches.fronts import gap, pooled

SIZES = [(20, 5, 3), (50, 5, 3), (100, 10, 4)]


def solve(solver, instance, seconds):
    if solver == "CP-SAT sweep":
        return cp_sat.solve(instance, time_limit=seconds)
    if solver == "pymoo NSGA-II":
        return pymoo_nsga2.solve(instance, time_limit=seconds)
    return dhfs.solve(instance, algorithm=solver, time_limit=seconds, threads=1, seed=1).objectives


def draw(fronts, path):
    figure, axes = plt.subplots(
        1, len(fronts), figsize=(4.2 * len(fronts), 3.8), layout="constrained"
    )
    for ax, (size, by_solver) in zip(axes, fronts.items(), strict=True):
        for (solver, seconds), front in by_solver.items():
            ax.step(
                *(front / [1, 1000]).T,
                ".-",
                where="post",
                ms=3,
                lw=0.8,
                label=f"{solver}, {seconds:g} s",
            )
        ax.set(title="{} jobs × {} stages × {} factories".format(*size), xlabel="Makespan")
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].set_ylabel("Energy (thousands)")
    axes[0].legend(frameon=False, fontsize=9)
    figure.savefig(path, dpi=100)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument(
        "--seconds",
        type=float,
        default=20,
        help="for each genetic algorithm; CP-SAT gets twice this, memetic always 1 and 10",
    )
    parser.add_argument("--picture", default="fronts.png")
    options = parser.parse_args()
    runs = [
        ("memetic", 1),
        ("memetic", 10),
        ("ihpaea", options.seconds),
        ("pymoo NSGA-II", options.seconds),
    ]
    runs.append(("CP-SAT sweep", 2 * options.seconds))

    fronts = {}
    for jobs, stages, factories in SIZES:
        instance = dhfs.generate(jobs=jobs, stages=stages, factories=factories, seed=1)
        fronts[jobs, stages, factories] = {run: solve(run[0], instance, run[1]) for run in runs}
    print("| Solver | Seconds |", " | ".join("{} × {} × {}".format(*size) for size in fronts), "|")
    print("|---|--:|" + "--:|" * len(fronts))
    for run in runs:
        cells = [
            f"{gap(each[run], pooled(each.values())):.2f}% ({len(each[run])})"
            for each in fronts.values()
        ]
        print(f"| {run[0]} | {run[1]:g} |", " | ".join(cells), "|")
    draw(fronts, options.picture)


if __name__ == "__main__":
    main()
