"""What lies on the rows of a Gantt chart in matplotlib.

Each function returns its keys for the legend.
"""

from __future__ import annotations

from collections import defaultdict
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from dhfs.model.result import Replan, Result
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats, Shop
from dhfs.report.activities import Activity
from dhfs.report.axes import INK, LITERAL, RED, one_line
from dhfs.report.drawing import PALETTE, closures_until, family_colours, job_colours
from dhfs.report.orders import orders

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

_Box = list[tuple[float, float]]
_Span = tuple[float, float]

_PAST = "#cdd3da"
# Each mark: its top and bottom from the middle of its row, and its look.
_MARKS: dict[str, tuple[_Span, dict[str, Any]]] = {
    "Closed": ((-0.5, 0.5), {"facecolor": "#dde2e8", "zorder": 0.6}),
    "Changeover": ((-0.25, 0.25), {"facecolor": "#4d5966"}),
    "Blocked": ((-0.25, 0.25), {"facecolor": "#fff3dc", "edgecolor": "#d9730d", "hatch": "\\" * 6}),
    "Paused": ((-0.06, 0.06), {"facecolor": "#8794a3"}),
    "Faster level": ((-0.4, -0.27), {"facecolor": RED}),
    "Slower level": ((0.27, 0.4), {"facecolor": "#1c7549"}),
    "Late order": ((-0.4, 0.4), {"facecolor": "none", "edgecolor": RED, "linewidth": 1.2}),
}


def draw_bars(
    ax: Axes,
    result: Result,
    schedule: Schedule,
    shown: list[Activity],
    row_of: dict[str, int],
    size: float,
) -> list[Artist]:
    """The operations, with labels of the given size, and the marks of the plant's rules."""
    from matplotlib.collections import PolyCollection
    from matplotlib.patches import Patch

    instance, horizon = result.instance, ax.get_xlim()[1]
    now, colour_of = result.replan.now if result.replan else 0.0, job_colours(instance)
    closures, late = _closures(result, horizon), set(orders(result, schedule).late)
    marks: defaultdict[str, list[_Box]] = defaultdict(list)

    def mark(kind: str, spans: list[_Span], row: int) -> None:
        marks[kind] += [_box(span, row, _MARKS[kind][0]) for span in spans]

    for name, row in row_of.items():
        mark("Closed", closures[name].tolist(), row)
    bars, colours = [], []
    for job, machine, start, end, _, _, level, leaves, from_family in shown:
        row, pieces = row_of[machine.name], _open_pieces(start, end, closures[machine.name])
        if from_family is not None:
            mark("Changeover", pieces, row)
            continue
        bars += [_box(piece, row) for piece in pieces]
        colours += [_PAST if start < now else PALETTE[colour_of[job]]] * len(pieces)
        _label(
            ax,
            instance.jobs[job].name,
            max(pieces, key=lambda piece: piece[1] - piece[0]),
            row,
            size,
        )
        mark("Paused", [(one[1], other[0]) for one, other in pairwise(pieces)], row)
        mark("Late order", pieces * (job in late), row)
        mark("Blocked", [(end, leaves)] * (leaves > end), row)
        if level and machine.levels[level - 1].speed != machine.speed:
            mark(
                "Faster level"
                if machine.levels[level - 1].speed > machine.speed
                else "Slower level",
                pieces,
                row,
            )

    ax.add_collection(
        PolyCollection(
            bars, facecolors=colours, edgecolors="white", linewidths=0.4, label="_operations"
        )
    )
    keys: list[Artist] = []
    for kind, (_, look) in _MARKS.items():
        if marks[kind]:
            style: dict[str, Any] = {"label": kind, "linewidth": 0, **look}
            ax.add_collection(PolyCollection(marks[kind], **style))
            keys.append(Patch(**style))
    families = family_colours(instance).items()
    return [
        *keys,
        *(Patch(color=PALETTE[colour], label=one_line(name, 16)) for name, colour in families),
    ]


def draw_replan(ax: Axes, replan: Replan, row_of: dict[str, int]) -> list[Artist]:
    from matplotlib.patches import Patch, Polygon

    ax.axvspan(0, replan.now, color=INK, alpha=0.05, linewidth=0, zorder=0.5)
    keys = [
        ax.axvline(replan.now, color=RED, label="Now"),
        Patch(color=_PAST, label="Started before now, and fixed"),
    ]
    outages = [
        Polygon(
            _box(
                (outage.start, ax.get_xlim()[1] if outage.end is None else outage.end),
                row_of[outage.machine],
            )
        )
        for outage in replan.outages
        if outage.machine in row_of
    ]
    for outage in outages:
        outage.set(
            facecolor="#fde8e6",
            edgecolor="#e2847b",
            hatch="////",
            linewidth=0,
            label="Machine down",
        )
        ax.add_patch(outage)
    return [*keys, *outages[:1]]


def _closures(result: Result, horizon: float) -> dict[str, Floats]:
    """Those of each machine, by its name."""
    instance, calendars = result.instance, closures_until(result.instance, horizon)
    return {
        machine.name: calendars[number] if calendars and number >= 0 else np.empty((0, 2))
        for machine, number in zip(
            instance.machines, Shop.of(instance).plant.machine_calendar, strict=True
        )
    }


def _open_pieces(start: float, end: float, closures: Floats) -> list[_Span]:
    if not len(closures):
        return [(start, end)]
    inside = closures[(closures[:, 0] > start) & (closures[:, 1] < end)]
    edges = [start, *inside.ravel().tolist(), end]
    return list(zip(edges[::2], edges[1::2], strict=True))


def _box(span: _Span, row: int, extent: _Span = (-0.4, 0.4)) -> _Box:
    (start, end), top, bottom = span, row + extent[0], row + extent[1]
    return [(start, top), (end, top), (end, bottom), (start, bottom)]


def _label(ax: Axes, name: str, span: _Span, row: int, size: float) -> None:
    # A letter is about 0.62 of the font's size wide. Measuring each label would take longer than
    # all else.
    room = int(
        (span[1] - span[0]) / ax.get_xlim()[1] * ax.bbox.width * 72 / ax.figure.dpi / (0.62 * size)
    )
    if room >= min(len(name), 5):
        label = ax.text(
            sum(span) / 2, row, one_line(name, room), ha="center", va="center_baseline", **LITERAL
        )
        label.set(fontsize=size, color=INK, clip_on=True, in_layout=False)
