"""What each method of the search and each part of it is worth, on generated plants at fixed seeds.

python -m benches.ablation                         every case, without each part in turn
python -m benches.ablation --case week --only campaign --seeds 5
python -m benches.ablation --set most_removed=6    the defaults beside other values

A row shows by how many percent the results are worse than with the default parameters. Runs are
limited by time, so that a part also pays for the time that it takes. Keep the machine idle.
"""

import argparse
from dataclasses import dataclass, field, fields, replace
from unittest.mock import patch

import numpy as np

import dhfs
from dhfs.algorithms.settings import ALGORITHMS
from dhfs.solver import Solver
from dhfs.solver.parameters import Frequencies, Parameters

EVERY_RULE = ["changeovers", "waits", "closures", "due-dates", "prices"]


def without_moves(*names):
    def change(parameters):
        never = dict.fromkeys(names, 0)
        return replace(
            parameters,
            with_prices=replace(parameters.with_prices, **never),
            without_prices=replace(parameters.without_prices, **never),
        )

    return change


def with_values(**values):
    return lambda parameters: replace(parameters, **values)


# Each of these turns one part off.
TIMETABLE = {
    **{move.name: without_moves(move.name) for move in fields(Frequencies)},
    "one order first": with_values(ordered_share=0),
    "second site": with_values(second_site_share=0),
    "dear sites": with_values(site_rivals=1),
    "capacity bias": with_values(capacity_bias=0),
    "timing bias": with_values(timing_bias=0),
    "growing penalty": with_values(penalty_growth=0),
    "lateness heat": with_values(lateness_heat=0),
}
LINES = {
    "second factory": with_values(second_site_share=0),
    "related jobs": with_values(related_share=0),
    "blinks": with_values(blink=0),
    "sweeps": with_values(vector_sweep_interval=1e9, permutation_sweep_interval=1e9),
    "curvature": with_values(overrun_curvature=0),
    "overtaking": with_values(ordered_share=1),
}
PHASES = {
    "long chains": with_values(long_chain_share=0),
    "short runs": with_values(long_chain_share=1),
    "drift": with_values(drift=0),
}


@dataclass
class Case:
    """A plant, a question that exercises one method, and the parts that bear on it."""

    instance: dhfs.Instance
    parts: dict
    question: dict = field(default_factory=dict)


def plant(jobs, factories, rules=()):
    return dhfs.generate(jobs=jobs, stages=5, factories=factories, seed=1, rules=list(rules))


def flow_shop(jobs, stages, factories):
    times = np.random.default_rng(1).integers(1, 100, (jobs, stages))
    return dhfs.Instance.from_arrays(times, np.ones((factories, stages, 1)))


def cases():
    makespan = {"objective": "makespan"}
    return {
        "week": Case(plant(60, 2, EVERY_RULE), TIMETABLE, {"max_tardiness": 0}),
        "rules": Case(plant(50, 2, ["changeovers", "waits"]), TIMETABLE),
        "prices": Case(plant(40, 2, ["prices"]), TIMETABLE),
        "vector": Case(plant(100, 3), LINES | PHASES),
        "permutation": Case(flow_shop(50, 10, 2), LINES, makespan),
        "dispatch": Case(plant(100, 3), {"dispatching": with_values(ordered_share=0)}, makespan),
    }


def fronts(case, parameters, options):
    with patch.dict(ALGORITHMS, memetic=Solver(parameters)):
        return [
            dhfs.solve(
                case.instance,
                time_limit=options.seconds,
                threads=1,
                seed=seed,
                bounds=False,
                **case.question,
            ).objectives
            for seed in range(1, options.seeds + 1)
        ]


def shortfall(front, reference, question):
    """The mean percentage by which the reference's points must grow before the front is as good."""
    if "max_tardiness" in question:
        is_later = front[0, 0] > reference[0, 0]
        return np.inf if is_later else 100 * (front[0, 1] / reference[0, 1] - 1)
    if question.get("objective") == "makespan":
        return 100 * (front[0, 0] / reference[0, 0] - 1)
    return 100 * ((front[None] / reference[:, None]).max(axis=2).min(axis=1) - 1).mean()


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--case", action="append", choices=list(cases()))
    parser.add_argument("--only", default="", help="the parts whose names contain this")
    parser.add_argument("--set", action="append", default=[], metavar="PARAMETER=VALUE")
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    kinds = {parameter.name: parameter.type for parameter in fields(Parameters)}
    settings = (setting.split("=") for setting in options.set)
    values = {name: kinds[name](value) for name, value in settings}

    print("| Case | Changed | Worse by, % | Range over the seeds |\n|---|---|--:|--:|")
    for name, case in cases().items():
        if options.case and name not in options.case:
            continue
        changes = {f"no {part}": it for part, it in case.parts.items() if options.only in part}
        if values:
            changes = {", ".join(options.set): with_values(**values)}
        references = fronts(case, Parameters(), options)
        # All seeds are held against one of them, and the mean of the defaults is taken off.
        usual = [shortfall(front, references[0], case.question) for front in references]
        rows = {"nothing": usual}
        for title, change in changes.items():
            changed = fronts(case, change(Parameters()), options)
            rows[title] = [shortfall(front, references[0], case.question) for front in changed]
        for title, row in rows.items():
            worse = np.mean(row) - np.mean(usual)
            print(f"| {name} | {title} | {worse:.2f} | {np.ptp(row):.2f} |", flush=True)


if __name__ == "__main__":
    main()
