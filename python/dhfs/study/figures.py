"""The figures of an analysis.

They are drawn without pyplot, so they need no display and touch no global state.
"""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.layout_engine import ConstrainedLayoutEngine

from dhfs.model.shop import Floats
from dhfs.study.scores import SHARES, Scores
from dhfs.study.statistics import cell_means
from dhfs.study.tables import analyses

PANELS_A_FIGURE = 20
_MARKERS = "os^vDPX*<>h"
_LETTERS_ACROSS = 155
# Given its height, matplotlib does not measure the whole panel to place a title.
_TITLE: dict[str, Any] = {"fontsize": 10, "y": 1}


class Drawing(NamedTuple):
    name: str
    title: str
    figure: Figure


def drawings(scores: Scores) -> Iterator[Drawing]:
    """The LSD intervals, and a panel for each instance with its fronts and with their growth."""
    if (intervals := _intervals(scores)) is not None:
        yield Drawing("lsd", "Means and 95% LSD intervals", intervals)
    time, consumption = map(str.capitalize, scores.manifest.pair)
    kinds = []
    if scores.has_fronts:
        title = "The front of each algorithm, pooled over the seeds"
        kinds.append(("fronts", title, _draw_fronts, time, consumption))
    title = "Convergence, as the mean over the seeds"
    lead = scores.measures.lead.title
    kinds.append(("convergence", title, _draw_growth, "Share of the budget", lead))
    for name, title, draw, across, up in kinds:
        for page, first in enumerate(range(0, len(scores.instances), PANELS_A_FIGURE), 1):
            rows = range(first, min(first + PANELS_A_FIGURE, len(scores.instances)))
            yield Drawing(
                name if page == 1 else f"{name}-{page}",
                title,
                _by_instance(scores, rows, draw, across, up),
            )


def fix_layout(figure: Figure) -> None:
    """Place the panels once.

    A figure that keeps a layout engine is drawn twice for every file that it is saved in.
    """
    ConstrainedLayoutEngine().execute(figure)


def mean_growth(growth: Floats) -> Floats:
    """Average (algorithms, shares, seeds) over the seeds, from where every run has a front.

    A mean over only the runs that were quick to have one would flatter the algorithm.
    """
    runs_known = np.isfinite(growth).sum(axis=-1)
    runs_finished = runs_known[:, -1:]
    return np.where(runs_known == runs_finished, cell_means(growth), np.nan)


def _intervals(scores: Scores) -> Figure | None:
    found = list(analyses(scores))
    if not found:
        return None
    figure, panels = _grid(len(found), 3, height=1.1 + 0.25 * len(scores.algorithms))
    for axes, (measure, analysis) in zip(panels, found, strict=True):
        for column, (mean, half_width) in enumerate(
            zip(analysis.means, analysis.half_widths, strict=True)
        ):
            axes.errorbar(mean, column, xerr=half_width, capsize=3, markersize=4, **_style(column))
        axes.set_yticks(
            range(len(scores.algorithms)), [_literal(name) for name in scores.algorithms]
        )
        axes.set_ylim(len(scores.algorithms) - 0.5, -0.5)
        better = "larger" if measure.larger_is_better else "smaller"
        axes.set_title(f"{measure.title} ({better} is better)", **_TITLE)
    return figure


def _by_instance(
    scores: Scores, rows: range, draw: Callable[[Axes, Scores, int], None], across: str, up: str
) -> Figure:
    columns = 3 if len(rows) in (3, 5, 6, 9) else min(len(rows), 4)
    figure, panels = _grid(len(rows), columns, height=2.6 if columns > 2 else 4.2)
    for axes, row in zip(panels, rows, strict=True):
        draw(axes, scores, row)
        name, size = (
            _literal(scores.instances[row]),
            scores.manifest.instances[scores.instances[row]].size,
        )
        axes.set_title(f"{name}\n({size})" if len(name) > 16 else f"{name} ({size})", **_TITLE)
        axes.set_xlabel(across, fontsize=9)
        axes.set_ylabel(up, fontsize=9)
    names = [_literal(name) for name in scores.algorithms]
    # About as many as fit across the figure, counting each one's marker as eight letters.
    abreast = max(_LETTERS_ACROSS // (max(map(len, names)) + 8), 1)
    figure.legend(
        panels[0].get_lines(),
        names,
        loc="outside upper center",
        ncols=abreast,
        frameon=False,
        markerscale=2,
    )
    return figure


def _draw_fronts(axes: Axes, scores: Scores, row: int) -> None:
    for column, algorithm in enumerate(scores.algorithms):
        front = scores.pooled_front(scores.instances[row], algorithm)
        axes.plot(*front.T, drawstyle="steps-post", linewidth=0.8, markersize=2, **_style(column))


def _draw_growth(axes: Axes, scores: Scores, row: int) -> None:
    for column, means in enumerate(mean_growth(scores.growth[row])):
        axes.plot(SHARES, means, linewidth=1, markersize=2.5, **_style(column))
    axes.set_xlim(0, 1.03)


def _grid(count: int, columns: int, *, height: float) -> tuple[Figure, list[Axes]]:
    rows = -(-count // columns)
    figure = Figure(figsize=(12, rows * height + 0.4))
    panels = [figure.add_subplot(rows, columns, index + 1) for index in range(count)]
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.tick_params(labelsize=8)
        # A power of ten above the axis would run into the title.
        axes.ticklabel_format(scilimits=(-6, 12), useOffset=False)
        axes.locator_params(nbins=5)
        axes.grid(alpha=0.25)
    return figure, panels


def _style(column: int) -> dict[str, Any]:
    # The first algorithm is the one under test, so it is drawn on top.
    return {
        "color": f"C{column % 10}",
        "marker": _MARKERS[column % len(_MARKERS)],
        "zorder": 2 + (column == 0),
    }


def _literal(name: str) -> str:
    """Keep matplotlib from reading a name as a formula."""
    return " ".join(name.split()).replace("$", r"\$")[:40]
