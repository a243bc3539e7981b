"""A result in a few lines of plain text, for a terminal."""

from collections.abc import Callable

import numpy as np

from dhfs.io.wording import counted
from dhfs.model.choice import allowed, landmarks
from dhfs.model.instance import has_powers
from dhfs.model.result import Result, Run, bound_on, time_bound, values_of
from dhfs.model.schedule import Schedule
from dhfs.report import wording
from dhfs.report.changes import advice, ladder_table
from dhfs.report.orders import orders
from dhfs.report.units import Units, money, number, percent

_ROWS = 7
# People pick a schedule within this share of the fastest or least late. Most of a front lies
# beyond, at the frugal end, where the bounds are tightest, so a figure over all of it would
# flatter.
_PICKED = 0.4
_STOPS = {
    "time": "the time limit",
    "evaluations": "the limit on evaluations",
    "generations": "the limit on generations",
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
        found = (
            f"{counted(len(result.front), 'schedule')} in {number(round(run.seconds_used, 2))} s"
        )
        lines.append(
            f"Found {found} ({run.algorithm}, seed {run.seed}, stopped by "
            f"{_STOPS[run.stopped_by]})."
        )
    if not has_powers(result.instance):
        lines.append(
            f"No machine has a power, so this was solved for the {result.pair.time} alone."
        )
    lines += ["", *_aligned(trade_offs(result, units)), "", *remarks(result, units)]
    if result.ladder and result.followed:
        lines += [
            "",
            "With few changes:",
            *_aligned(ladder_table(result, units)),
            advice(result, units),
        ]
    return lines


def _aligned(rows: list[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join([*map(str.rjust, cells, widths), name]).rstrip() for *cells, name in rows]


def remarks(result: Result, units: Units) -> list[str]:
    """What is proven, with all that limits the proof, and whether the question was answered."""
    run, lines = result.run, [*_proofs(result, units), *wording.input_warnings(result)]
    lines += filter(None, [wording.past_prices(result, result.front, units)])
    late, limits = wording.unavoidable(result, units), wording.limits(run) if run else {}
    if late and limits.get("tardiness") == 0:
        del limits["tardiness"]
    lines += (
        [_answer(result, run, units, name, limit) for name, limit in limits.items()] if run else []
    )
    return [*lines, *filter(None, (late, wording.reach(result, units)))]


def trade_offs(result: Result, units: Units) -> list[list[str]]:
    """A header and a few of the schedules. The last column names those that are marked."""
    front = result.front
    names: dict[int, str] = {}
    if len(front) > 1:
        names = {index: name for name, index in reversed(landmarks(result).items())}
    evenly = np.linspace(0, len(front) - 1, _ROWS).round().astype(int).tolist()
    pair, most = result.pair, values_of(front[0], result.pair)[1]

    def figure(name: str) -> Callable[[int, Schedule], str]:
        return lambda index, point: (money if name == "cost" else number)(
            getattr(point, name) * units.scale(name)
        )

    columns: dict[str, Callable[[int, Schedule], str]] = {
        "Point": lambda index, point: str(index + 1)
    }
    columns |= {units.heading(name): figure(name) for name in pair}
    if len(front) > 1 and most > 0:
        columns["Saves"] = lambda index, point: (
            percent(1 - values_of(point, pair)[1] / most) if index else ""
        )
    if wording.consumption_gap(result, front[0]) is not None:
        columns["Proven within"] = lambda index, point: (
            ""
            if (gap := wording.consumption_gap(result, point)) is None
            else percent(gap, round_up=True)
        )
    if pair.is_dated:
        columns["Late orders"] = lambda index, point: str(len(orders(result, point).late))
    if units.clock:
        columns["Ends"] = lambda index, point: units.moment(point.makespan)
    elif pair.is_dated:
        columns[units.heading("makespan")] = figure("makespan")
    if front[0].machine_changes is not None:
        columns["Machine changes"] = lambda index, point: str(point.machine_changes)
        columns["Factory changes"] = lambda index, point: str(point.factory_changes)
    shown = sorted({*evenly, *names})
    rows = (
        [*(cell(index, front[index]) for cell in columns.values()), names.get(index, "")]
        for index in shown
    )
    return [[*columns, ""], *rows]


def _proofs(result: Result, units: Units) -> list[str]:
    front, (time, consumption), lines = result.front, result.pair, []
    proven = wording.proven(result)
    if len(front) == 1:
        asks_for_consumption = result.run is not None and time in wording.limits(result.run)
        if asks_for_consumption and (claim := wording.consumption_claim(result, front[0])):
            return [f"{proven}: {claim}."]
        return list(filter(None, [wording.proof(result, front[0])]))
    if all(wording.consumption_gap(result, point) == 0 for point in front):
        verb = "has" if result.pair.is_priced else "uses"
        lines.append(
            f"{proven}: every schedule {verb} the least possible {consumption} for its {time}."
        )
    elif claim := _claim_for_the_picked(result):
        lines.append(f"{proven}, for {claim}.")
    if (bound := time_bound(result)) and (claim := wording.time_claim(result)):
        none = "" if result.pair.is_dated else f" (none can end before {units.moment(bound)})"
        lines.append(f"{proven}, for the {next(iter(landmarks(result)))}: {claim}{none}.")
    return lines


def _claim_for_the_picked(result: Result) -> str:
    """Which schedules people pick from, and what is proven of their consumption; or "" if one lacks
    a bound.
    """
    times, zero, (time, consumption) = (
        result.objectives[:, 0],
        wording.time_zero(result),
        result.pair,
    )
    picked = result.front[: int((times - zero <= allowed((1 + _PICKED) * (times[0] - zero))).sum())]
    gaps = [gap for point in picked if (gap := wording.consumption_gap(result, point)) is not None]
    if len(gaps) < len(picked):
        return ""
    first = next(iter(landmarks(result)))
    if len(picked) == 1:
        subject = (
            "schedule with every order on time" if result.pair.is_dated and not times[0] else first
        )
        return f"the {subject}: {wording.consumption_claim(result, picked[0])}"
    subject = f"the {len(picked):,} schedules within {percent(_PICKED)} of the {first}"
    if not any(gaps):
        return f"{subject}: each has the least possible {consumption} for its {time}"
    mean, worst = (percent(gap, round_up=True) for gap in (float(np.mean(gaps)), max(gaps)))
    return (
        f"{subject}: on average at most {mean} above the least possible {consumption} for their "
        f"{time}, and at worst {worst}"
    )


def _answer(result: Result, run: Run, units: Units, name: str, limit: float) -> str:
    """Whether a limit on an objective is met."""
    point, bound = result.front[0], bound_on(result, name) or 0
    subject, is_impossible = (
        f"The {name} limit of {units.measure(name, limit)}",
        bound > allowed(limit),
    )
    if name == "makespan":
        subject, reason = (
            f"The deadline of {units.moment(limit)}",
            f"no schedule can end before {units.moment(bound)}",
        )
        nearest = f"The schedule above ends at {units.moment(point.makespan)}."
    elif name == "tardiness":
        reason, nearest = (
            f"none has less than {units.time(bound)}",
            "The schedule above is the least late found.",
        )
    else:
        is_impossible = run.stopped_by == "impossible" and run.deadline is None
        reason, nearest = (
            "every schedule uses more",
            f"The schedule above is the {list(landmarks(result))[-1]} found.",
        )
    if getattr(point, name) <= allowed(limit):
        return (
            "Every order is on time." if name == "tardiness" and not limit else f"{subject} is met."
        )
    if is_impossible:
        return f"{subject} is proven impossible: {reason}. {nearest}"
    return (
        f"{subject} was not reached, though nothing proves it out of reach: "
        f"a longer search may meet it. {nearest}"
    )
