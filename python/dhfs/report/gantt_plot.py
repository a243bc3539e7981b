"""A schedule as a Gantt chart in matplotlib."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import datetime
from itertools import groupby
from typing import TYPE_CHECKING

from dhfs.errors import InputError
from dhfs.model.clock import Clock
from dhfs.model.instance import Machine
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.model.values import suggestion
from dhfs.report import wording
from dhfs.report.activities import activities
from dhfs.report.axes import GRID, INK, LITERAL, QUIET, new_axes, one_line
from dhfs.report.gantt_bars import draw_bars, draw_replan
from dhfs.report.units import Units

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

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

    It shows changeovers, blocked time, closures, pauses and levels, where the plant has them.
    After a replan, the chart also shows now, the fixed past in grey, and the outages.

    Parameters
    ----------
    ax
        Where to draw. The default is a new figure, as tall as the rows need.
    factory
        The name of the one factory to show. The default is all.
    start_at
        The clock time of time 0, such as ``"2027-03-01 06:00"``. With it, or with the instance's
        own start, the axis has clock times.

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
    in_route_order = sorted(
        result.instance.machines, key=lambda machine: stage_number[machine.stage]
    )
    rows: list[Row] = []
    for factory in factories:
        rows += [factory, *(machine for machine in in_route_order if machine.factory == factory)]
    return rows


def size_for(rows: Sequence[Row]) -> tuple[float, float]:
    """The size of a figure in inches."""
    return 14, min(1.5 + 0.23 * len(rows), 200)


def draw_gantt(
    ax: Axes, result: Result, schedule: Schedule, rows: Sequence[Row], clock: Clock | None
) -> None:
    row_of = {row.name: index for index, row in enumerate(rows) if isinstance(row, Machine)}
    shown = [
        activity for activity in activities(result, schedule) if activity.machine.name in row_of
    ]
    now = result.replan.now if result.replan else 0.0
    horizon = max(schedule.makespan, now) * 1.01 or 1.0
    ax.set(xlim=(0, horizon), ylim=(len(rows) - 0.4, -0.6))
    row_points = ax.bbox.height * 72 / ax.figure.dpi / len(rows)
    font_size = max(1.0, min(8.0, 0.7 * row_points))

    _draw_rows(ax, rows, font_size)
    keys = draw_bars(ax, result, schedule, shown, row_of, 0.85 * font_size)
    if result.replan:
        keys = [*draw_replan(ax, result.replan, row_of), *keys]
    if keys:
        _draw_legend(ax, keys)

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
            ax.text(
                1.005,
                middle,
                one_line(stage, 24),
                transform=edge,
                va="center",
                size=font_size,
                c=QUIET,
                **LITERAL,
            )
            if band % 2:
                ax.axhspan(first - 0.5, first + count - 0.5, color="#f5f7fa", linewidth=0, zorder=0)
        first += count


def _draw_legend(ax: Axes, keys: list[Artist]) -> None:
    """Under the chart, clear of the labels of its axis."""
    labels = [str(key.get_label()) for key in keys]
    legend = ax.legend(
        keys,
        labels,
        ncols=8,
        frameon=False,
        fontsize=8,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        borderaxespad=4.5,
    )
    for text in legend.get_texts():
        text.set(**LITERAL)


def _clock_axis(ax: Axes, clock: Clock, horizon: float) -> None:
    span = horizon * clock.seconds / 60
    most = max(2, int(ax.bbox.width / ax.figure.dpi * 1.2))
    step = next(
        (size for size in _CLOCK_MINUTES if span / size <= most), 1440 * (span // (1440 * most) + 1)
    )
    origin = clock.at(0)
    first = -(origin.hour * 60 + origin.minute + origin.second / 60) % min(step, 1440)
    times = [
        (first + count * step) * 60 / clock.seconds
        for count in range(int((span - first) // step) + 1)
    ]
    # From a change of the clocks on, the round hours come that much sooner or later.
    changes = clock.changes(horizon) if step > 60 else []
    times = [
        time - next((ahead for at, ahead in changes[::-1] if at <= time), 0) / clock.seconds
        for time in times
    ]
    labels = [clock.at(time).strftime(f"%H:%M{clock.offset(time)}\n%a %d %b") for time in times]
    ax.set_xticks(times, labels)


def _title(result: Result, schedule: Schedule, units: Units) -> str:
    figures = f"makespan {units.time(schedule.makespan)}"
    if schedule.energy:
        figures += f", energy {units.energy(schedule.energy)}"
    if schedule.cost is not None:
        figures += f", cost {units.cost(schedule.cost)}"
    late = "" if schedule.tardiness is None else f"{wording.late_orders(result, schedule, units)}."
    name = result.instance.name
    title = f"{one_line(name, 60)}: {figures}" if name else figures[0].upper() + figures[1:]
    return "\n".join(
        filter(None, (one_line(title, 130), one_line(late, 130), wording.changes(schedule)))
    )
