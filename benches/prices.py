"""What planning for cost saves over planning for energy and then paying the bill; and what a year
of prices costs.

python -m benches.prices [--seconds 5]

Both plans are made for every order on time, on one thread. The plants are generated, with an
invented hourly tariff.
"""

import argparse
from dataclasses import replace

import numpy as np

import dhfs

PLANTS = [
    ((30, 3, 1), []),
    ((60, 5, 2), []),
    ((60, 5, 2), ["changeovers"]),
    ((100, 4, 3), ["waits", "levels"]),
]


def plant(size, rules):
    jobs, stages, factories = size
    return dhfs.generate(
        jobs=jobs,
        stages=stages,
        factories=factories,
        idle_share=0.2,
        rules=[*rules, "due-dates", "prices"],
    )


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=5)
    options = {"time_limit": parser.parse_args().seconds, "threads": 1, "seed": 1, "bounds": False}
    print(
        "| Size | Further rules | Tardiness | Bill, planned for energy | Planned for cost | "
        "Saved | More energy |"
    )
    print("|---|---|--:|--:|--:|--:|--:|")
    for size, rules in PLANTS:
        instance = plant(size, rules)
        (frugal,) = dhfs.solve(
            instance, objective="tardiness,energy", max_tardiness=0, **options
        ).front
        (cheap,) = dhfs.solve(
            instance, objective="tardiness,cost", max_tardiness=frugal.tardiness, **options
        ).front
        figures = (
            f"{frugal.tardiness:g} and {cheap.tardiness:g} | {frugal.cost:,.0f} | {cheap.cost:,.0f}"
        )
        shares = f"{1 - cheap.cost / frugal.cost:.1%} | {cheap.energy / frugal.energy - 1:.1%}"
        print(
            f"| {' × '.join(map(str, size))} | {', '.join(rules) or 'none'} | {figures} | "
            f"{shares} |",
            flush=True,
        )

    # The same prices, so that the search has the same work to do.
    instance, quarters = plant(*PLANTS[1]), np.arange(365 * 96)
    day, year = (
        [
            dhfs.Prices(
                15 * steps,
                np.take(it.price, steps // 4 % 24),
                factories=it.factories,
                every=15 * len(steps),
            )
            for it in instance.prices
        ]
        for steps in (quarters[:96], quarters)
    )
    moves = [
        dhfs.solve(
            replace(instance, prices=prices),
            objective="makespan,cost",
            deadline=2000,
            **options | {"bounds": True},
        ).run.evaluations_used
        for prices in (instance.prices, day, year)
    ]
    print(
        "\nMoves with a day of hourly prices, a day of quarter-hourly ones, and a year of those:",
        *moves,
    )


if __name__ == "__main__":
    main()
