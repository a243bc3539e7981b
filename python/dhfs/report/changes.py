"""After a replan: the ladder in words and figures, and the list of what a schedule changes."""

import numpy as np

from dhfs.errors import InputError
from dhfs.io.wording import counted
from dhfs.model.changes import changes_of
from dhfs.model.choice import allowed
from dhfs.model.clock import Clock
from dhfs.model.result import Result, values_of
from dhfs.model.schedule import Schedule
from dhfs.report.units import Units


def ladder_table(result: Result, units: Units) -> list[list[str]]:
    """A header and a row for each rung. The last column marks the one that is recommended."""
    assert result.replan and result.followed
    rows = [
        [
            "Rung",
            "Change machine",
            "Change order",
            *(name.capitalize() for name in result.pair),
            "Gain",
            "",
        ]
    ]
    for number, rung in enumerate(result.ladder, 1):
        counts = (str(flags.sum()) for flags in changes_of(rung, result.followed)[:2])
        figures = (units.measure(name, getattr(rung, name)) for name in result.pair)
        mark = "recommended" * (number == result.replan.recommended)
        rows.append(
            [
                str(number),
                *counts,
                *figures,
                _difference(result, rung, result.ladder[0], units),
                mark,
            ]
        )
    return rows


def rung_sentence(result: Result, number: int, units: Units) -> str:
    """Such as "Against the mended plan: 40 min sooner, 12 kWh more energy."."""
    assert result.followed
    rung, (mended, *_) = result.ladder[number - 1], result.ladder
    if number > 1:
        return (
            "Against the mended plan: "
            f"{_difference(result, rung, mended, units) or 'no difference'}."
        )
    difference = _difference(result, rung, result.followed, units)
    return f"The old plan, mended: {difference or 'as good as before'}."


def advice(result: Result, units: Units) -> str:
    """What the mended plan comes to, and which rung to follow."""
    assert result.replan
    replan, number = result.replan, result.replan.recommended
    sentences = [rung_sentence(result, 1, units)]
    if replan.forced_changes:
        sentences.append(f"{counted(replan.forced_changes, 'operation')} had to change machine.")
    if len(result.ladder) == 1:
        sentences.append("No change that was tried gains anything.")
    elif number == 1:
        sentences.append("More changes gain too little to be worth it.")
    return " ".join([*sentences, f"Follow rung {number}: 'dhfs pick --rung {number}' writes it."])


def change_table(
    result: Result, schedule: Schedule, clock: Clock | None
) -> tuple[list[str], list[list[object]]]:
    """The column titles, and a row for each operation that is new or has another machine or place,
    by its start.
    """
    instance, units, old = result.instance, Units.of(result.instance), result.followed
    if old is None:
        raise InputError(
            "this result does not hold the plan that it replaces, so there are no changes to list"
        )
    changes = dict(zip(("machine", "order", "new"), changes_of(schedule, old), strict=True))
    found = [
        (schedule.start[job, stage], job, stage, kind)
        for kind, flags in changes.items()
        for job, stage in np.argwhere(flags).tolist()
    ]
    rows: list[list[object]] = []
    for start, job, stage, kind in sorted(found):
        was = None if kind == "new" else instance.machines[old.machine[job, stage]]
        now = instance.machines[schedule.machine[job, stage]]
        starts = (was and float(old.start[job, stage]), float(start))
        places = (was and was.factory, now.factory, was and was.name, now.name)
        clocks = [None if time is None else clock.cell(time) for time in starts] if clock else []
        rows.append(
            [instance.jobs[job].name, instance.stages[stage], kind, *places, *starts, *clocks]
        )
    titles = ["job", "stage", "change", "old factory", "factory", "old machine", "machine"]
    titles += [
        *map(units.time_heading, ("old start", "start")),
        *(("old start time", "start time") if clock else ()),
    ]
    return titles, rows


def _difference(result: Result, schedule: Schedule, other: Schedule, units: Units) -> str:
    words = {
        "makespan": ("sooner", "later"),
        "tardiness": ("less tardiness", "more tardiness"),
        "energy": ("less energy", "more energy"),
        "cost": ("cheaper", "dearer"),
    }
    parts = []
    for name, ours, theirs in zip(
        result.pair, values_of(schedule, result.pair), values_of(other, result.pair), strict=True
    ):
        if theirs is not None and max(ours, theirs) > allowed(min(ours, theirs)):
            size = (
                units.span(abs(ours - theirs))
                if name == result.pair.time
                else units.measure(name, abs(ours - theirs))
            )
            parts.append(f"{size} {words[name][ours > theirs]}")
    return ", ".join(parts)
