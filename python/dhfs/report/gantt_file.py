"""A Gantt chart as a PNG, SVG or PDF file."""

from __future__ import annotations

import warnings
from pathlib import Path
from typing import TYPE_CHECKING

from dhfs.io.atomic import AnyPath, atomic_file
from dhfs.model.clock import Clock
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.report.axes import require_matplotlib
from dhfs.report.gantt_plot import Row, draw_gantt, rows_of, size_for

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# What is legible on one sheet of paper.
_PAGE_ROWS = 50
_MOST_PIXELS = 12_000


def write_gantt(result: Result, schedule: Schedule, path: AnyPath, clock: Clock | None) -> None:
    require_matplotlib()
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    def figure(rows: list[Row]) -> Figure:
        # Not through pyplot, which would need a display or keep the figure alive.
        drawn = Figure(figsize=size_for(rows))
        drawn.set_layout_engine("constrained", w_pad=0.2, h_pad=0.15)
        draw_gantt(drawn.subplots(), result, schedule, rows, clock)
        return drawn

    kind = Path(path).suffix.lower().removeprefix(".")
    rows = rows_of(result, result.instance.factories)
    with atomic_file(path) as file, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        if kind == "pdf":
            with PdfPages(file) as document:
                for page in [rows] if len(rows) <= _PAGE_ROWS else _pages(result):
                    document.savefig(figure(page))
        else:
            figure(rows).savefig(file, format=kind, dpi=min(150, _MOST_PIXELS / size_for(rows)[1]))
    # matplotlib warns once for every letter that its font lacks.
    lacking = "some letters are missing from matplotlib's font; the HTML report shows them all"
    for message in {
        lacking if "missing from" in str(entry.message) else str(entry.message) for entry in caught
    }:
        warnings.warn(message, stacklevel=3)


def _pages(result: Result) -> list[list[Row]]:
    """A page for each factory, or several for a large one."""
    pages = []
    for factory in result.instance.factories:
        name, *machines = rows_of(result, [factory])
        pages += [
            [name, *machines[first : first + _PAGE_ROWS]]
            for first in range(0, len(machines), _PAGE_ROWS)
        ]
    return pages
