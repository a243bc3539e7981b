"""A schedule as a Gantt chart in matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING

from dhfs.errors import InputError
from dhfs.model.instance import Machine
from dhfs.model.result import Replan, Result
from dhfs.model.schedule import Schedule
from dhfs.model.values import suggestion
from dhfs.report import wording
from dhfs.report.axes import GRID, INK, LITERAL, QUIET, RED, new_axes, one_line
from dhfs.report.clock import Clock
from dhfs.report.drawing import PALETTE
from dhfs.report.operations import Operation, operations
from dhfs.report.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_PAST = "#cdd3da"
_BAR_HEIGHT = 0.8
_CLOCK_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 180, 240, 360, 720, 1440)

# A row of the chart is a machine, or the name of the factory whose machines follow.
Row = Machine | str


def plot_gantt(
    result: Result,
    schedule: Schedule,
    *,
    ax: Axes | None = None,
    factory: str | None = None,
    start_at: datetime | str | None = None,
) -> Axes:
    """Plot a schedule with a row for each machine, grouped by factory. Needs the ``plot`` extra.

    After a replan, the chart also shows now, the fixed past in grey, and the outages.

    Parameters
    ----------
    ax
        Where to draw. The default is a new figure, as tall as the rows need.
    factory
        The name of the one factory to show. The default is all.
    start_at
        The clock time of time 0, such as ``"2027-03-01 06:00"``. With it, the axis has clock times.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    factories = result.instance.factories
    if factory is not None and factory not in factories:
        raise InputError(f"unknown factory {factory!r}{suggestion(str(factory), factories)}")
    clock = Clock.of(result.instance, start_at)
    rows = rows_of(result, factories if factory is None else [factory])
    ax = new_axes(size_for(rows)) if ax is None else ax
    draw_gantt(ax, result, schedule, rows, clock)
    return ax


def rows_of(result: Result, factories: Sequence[str]) -> list[Row]:
    stage_number = {name: number for number, name in enumerate(result.instance.stages)}
    in_route_order = sorted(result.instance.machines, key=lambda machine: stage_number[machine.stage])
    rows: list[Row] = []
    for factory in factories:
        rows += [factory, *(machine for machine in in_route_order if machine.factory == factory)]
    return rows


def size_for(rows: Sequence[Row]) -> tuple[float, float]:
    """The size of a figure in inches."""
    return 14, min(1.5 + 0.23 * len(rows), 200)


def draw_gantt(ax: Axes, result: Result, schedule: Schedule, rows: Sequence[Row], clock: Clock | None) -> None:
    from matplotlib.collections import PolyCollection

    level = {row.name: index for index, row in enumerate(rows) if isinstance(row, Machine)}
    shown = [operation for operation in operations(result.instance, schedule) if operation.machine.name in level]
    now = result.replan.now if result.replan else 0.0
    horizon = max(schedule.makespan, now) * 1.01 or 1.0
    ax.set(xlim=(0, horizon), ylim=(len(rows) - 0.4, -0.6))
    row_points = ax.bbox.height * 72 / ax.figure.dpi / len(rows)
    font_size = max(1.0, min(8.0, 0.7 * row_points))

    _draw_rows(ax, rows, font_size)
    bars = [_box(operation.start, operation.end, level[operation.machine.name]) for operation in shown]
    colours = [_PAST if operation.start < now else PALETTE[operation.job % len(PALETTE)] for operation in shown]
    ax.add_collection(PolyCollection(bars, facecolors=colours, edgecolors="white", linewidths=0.4, label="_operations"))
    _label_bars(ax, result, shown, level, 0.85 * font_size)
    if result.replan:
        _draw_replan(ax, result.replan, level, horizon)

    units = Units.of(result.instance)
    if clock:
        _clock_axis(ax, clock, horizon)
    else:
        ax.set_xlabel(one_line(units.time_heading("Time"), 60), **LITERAL)
    # On a tall chart, the axis at the foot is far out of sight.
    ax.tick_params(axis="x", labelsize=9, labeltop=len(rows) > 40, color=GRID)
    ax.grid(axis="x", color=GRID)
    ax.set_axisbelow(True)
    ax.spines[:].set_visible(False)
    ax.set_title(_title(result, schedule, units), loc="left", fontsize=11, color=INK, **LITERAL)


def _box(start: float, end: float, level: int) -> list[tuple[float, float]]:
    top, bottom = level - _BAR_HEIGHT / 2, level + _BAR_HEIGHT / 2
    return [(start, top), (end, top), (end, bottom), (start, bottom)]


def _draw_rows(ax: Axes, rows: Sequence[Row], font_size: float) -> None:
    names = [one_line(row.name if isinstance(row, Machine) else row) for row in rows]
    ax.set_yticks(range(len(rows)), names, fontsize=font_size, color=INK, **LITERAL)
    ax.tick_params(axis="y", length=0)
    for index, (row, label) in enumerate(zip(rows, ax.get_yticklabels(), strict=True)):
        if isinstance(row, str):
            label.set(fontweight="bold", fontsize=1.2 * font_size)
            ax.axhline(index + 0.3, color=QUIET, linewidth=0.6)
    first = 0
    edge = ax.get_yaxis_transform()
    for band, (stage, members) in enumerate(groupby(rows, lambda row: getattr(row, "stage", None))):
        count = len(list(members))
        if stage is not None:
            middle = first + (count - 1) / 2
            ax.text(1.005, middle, one_line(stage, 24), transform=edge, va="center", size=font_size, c=QUIET, **LITERAL)
            if band % 2:
                ax.axhspan(first - 0.5, first + count - 0.5, color="#f5f7fa", linewidth=0, zorder=0)
        first += count


def _label_bars(ax: Axes, result: Result, shown: list[Operation], level: dict[str, int], font_size: float) -> None:
    # A letter is about 0.62 of the font's size wide. Measuring each label would take longer than all else.
    letters_per_time = ax.bbox.width * 72 / ax.figure.dpi / ax.get_xlim()[1] / (0.62 * font_size)
    for job, machine, start, end, duration, _ in shown:
        name, room = result.instance.jobs[job].name, int(duration * letters_per_time)
        if room >= min(len(name), 5):
            place = (start + end) / 2, level[machine.name]
            label = ax.text(*place, one_line(name, room), ha="center", va="center_baseline", **LITERAL)
            label.set(fontsize=font_size, color=INK, clip_on=True, in_layout=False)


def _draw_replan(ax: Axes, replan: Replan, level: dict[str, int], horizon: float) -> None:
    from matplotlib.patches import Patch, Polygon

    ax.axvspan(0, replan.now, color=INK, alpha=0.05, linewidth=0, zorder=0.5)
    keys = [ax.axvline(replan.now, color=RED, label="Now"), Patch(color=_PAST, label="Started before now, and fixed")]
    outages = [
        Polygon(_box(outage.start, horizon if outage.end is None else outage.end, level[outage.machine]))
        for outage in replan.outages
        if outage.machine in level
    ]
    for outage in outages:
        outage.set(facecolor="#fde8e6", edgecolor="#e2847b", hatch="////", linewidth=0, label="Machine down")
        ax.add_patch(outage)
    # Above the chart, clear of the labels that a tall one has there.
    pad = 1.6 if len(level) > 34 else 0.2
    keys += outages[:1]
    ax.legend(
        handles=keys, ncols=3, frameon=False, fontsize=8, loc="lower right", bbox_to_anchor=(1, 1), borderaxespad=pad
    )


def _clock_axis(ax: Axes, clock: Clock, horizon: float) -> None:
    span = horizon * clock.seconds / 60
    most = max(2, int(ax.bbox.width / ax.figure.dpi * 1.2))
    step = next((size for size in _CLOCK_MINUTES if span / size <= most), 1440 * (span // (1440 * most) + 1))
    origin = clock.at(0)
    first = -(origin.hour * 60 + origin.minute + origin.second / 60) % min(step, 1440)
    times = [(first + count * step) * 60 / clock.seconds for count in range(int((span - first) // step) + 1)]
    ax.set_xticks(times, [clock.at(time).strftime("%H:%M\n%a %d %b") for time in times])


def _title(result: Result, schedule: Schedule, units: Units) -> str:
    figures = f"makespan {units.time(schedule.makespan)}"
    if schedule.energy:
        figures += f", energy {units.energy(schedule.energy)}"
    name = result.instance.name
    title = f"{one_line(name, 60)}: {figures}" if name else figures[0].upper() + figures[1:]
    return "\n".join(filter(None, (one_line(title, 130), wording.changes(schedule))))
