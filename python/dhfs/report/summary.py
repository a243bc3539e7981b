"""A result in a few lines of plain text, for a terminal."""

from collections.abc import Callable

import numpy as np

from dhfs.io.wording import counted
from dhfs.model.choice import TOLERANCE, landmarks
from dhfs.model.instance import has_powers
from dhfs.model.result import Result, Run
from dhfs.model.schedule import Schedule
from dhfs.report import wording
from dhfs.report.units import Units, number, percent

_ROWS = 7
_STOPS = {
    "time": "the time limit",
    "evaluations": "the limit on evaluations",
    "callback": "the callback",
    "interrupt": "Ctrl-C",
    "optimal": "a proof that nothing better exists",
    "impossible": "a proof that the limit cannot be met",
    "settled": "a proof that the work which is still free has nothing to gain",
}


def summary(result: Result) -> list[str]:
    """What was found, a short table of trade-offs, and what is proven."""
    units, run = Units.of(result.instance), result.run
    lines = []
    if run is not None:
        found = f"{counted(len(result.front), 'schedule')} in {number(round(run.seconds_used, 2))} s"
        lines.append(f"Found {found} ({run.algorithm}, seed {run.seed}, stopped by {_STOPS[run.stopped_by]}).")
    if not has_powers(result.instance):
        lines.append("No machine has a power, so this was solved for the makespan alone.")
    lines += ["", *_table(result, units), "", *_proofs(result, units)]
    return [*lines, *(_answer(result, run, units) if run else [])]


def _table(result: Result, units: Units) -> list[str]:
    front = result.front
    names: dict[int, str] = {}
    if len(front) > 1:
        names = {index: name for name, index in reversed(landmarks(result).items())}
    evenly = np.linspace(0, len(front) - 1, _ROWS).round().astype(int).tolist()
    columns: dict[str, Callable[[int, Schedule], str]] = {
        "Point": lambda index, point: str(index + 1),
        units.time_heading("Makespan"): lambda index, point: number(point.makespan),
        units.energy_heading("Energy"): lambda index, point: number(point.energy * units.energy_scale),
    }
    if len(front) > 1:
        columns["Saves"] = lambda index, point: percent(1 - point.energy / front[0].energy) if index else ""
    if front[0].energy_bound:
        columns["Proven within"] = lambda index, point: percent(_energy_gap(point), round_up=True)
    if front[0].machine_changes is not None:
        columns["Machine changes"] = lambda index, point: str(point.machine_changes)
        columns["Factory changes"] = lambda index, point: str(point.factory_changes)
    shown = sorted({*evenly, *names})
    rows = [list(columns), *([cell(index, front[index]) for cell in columns.values()] for index in shown)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return [
        "  ".join([*(cell.rjust(width) for cell, width in zip(row, widths, strict=True)), name]).rstrip()
        for row, name in zip(rows, ["", *(names.get(index, "") for index in shown)], strict=True)
    ]


def _proofs(result: Result, units: Units) -> list[str]:
    front, lines = result.front, []
    proven = wording.proven(result)
    if len(front) == 1:
        asks_for_energy = result.run is not None and result.run.deadline is not None
        if asks_for_energy and front[0].energy_bound:
            return [f"{proven}: {wording.above(front[0].energy, front[0].energy_bound, wording.LEAST_ENERGY)}."]
        return list(filter(None, [wording.proof(result, front[0])]))
    if all(point.energy_bound for point in front):
        gaps = [_energy_gap(point) for point in front]
        median, worst = (percent(gap, round_up=True) for gap in (float(np.median(gaps)), max(gaps)))
        if not any(gaps):
            lines.append(f"{proven}: every schedule uses the least possible energy for its makespan.")
        else:
            lines.append(
                f"{proven}: half of the schedules are at most {median} above the least possible energy "
                f"for their makespan, and all at most {worst}."
            )
    if result.makespan_bound:
        claim = wording.above(front[0].makespan, result.makespan_bound, "the shortest possible makespan")
        lines.append(f"{proven}, for the fastest: {claim} (none can end before {units.time(result.makespan_bound)}).")
    return lines


def _answer(result: Result, run: Run, units: Units) -> list[str]:
    """Whether the deadline or the energy limit is met."""
    point, impossible = result.front[0], run.stopped_by == "impossible"
    if run.deadline is not None:
        limit, value = f"The deadline of {units.time(run.deadline)}", point.makespan / (1 + TOLERANCE) - run.deadline
        nearest = f"The schedule above ends at {units.time(point.makespan)}."
        impossible |= (result.makespan_bound or 0) > run.deadline * (1 + TOLERANCE)
        reason = f"no schedule can end before {units.time(result.makespan_bound or 0)}"
    elif run.energy_limit is not None:
        limit = f"The energy limit of {units.energy(run.energy_limit)}"
        value, nearest = (
            point.energy / (1 + TOLERANCE) - run.energy_limit,
            "The schedule above is the most frugal found.",
        )
        reason = "every schedule uses more"
    else:
        return []
    if value <= 0:
        return [f"{limit} is met."]
    if impossible:
        return [f"{limit} is proven impossible: {reason}. {nearest}"]
    return [f"{limit} was not reached, though nothing proves it out of reach: a longer search may meet it. {nearest}"]


def _energy_gap(point: Schedule) -> float:
    gap = point.energy / point.energy_bound - 1 if point.energy_bound else 0.0
    return gap if gap > 10 * TOLERANCE else 0.0
