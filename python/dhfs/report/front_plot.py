"""The front as a matplotlib figure."""

from __future__ import annotations

from typing import TYPE_CHECKING

from dhfs.model.result import Result, time_bound
from dhfs.report.axes import BLUE, GRID, INK, LITERAL, new_axes, one_line
from dhfs.report.drawing import bound_steps, landmark_names, lowest_shown
from dhfs.report.units import Units

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def plot_front(result: Result, *, ax: Axes | None = None) -> Axes:
    """Plot the second objective against the first, with the proven bounds shaded and three
    schedules marked.

    Energy is in kWh if the instance's units are known. Needs the ``plot`` extra.

    Parameters
    ----------
    ax
        Where to draw. The default is a new figure.

    Returns
    -------
    Axes
        The axes that were drawn on.
    """
    ax = new_axes((7.5, 4.5)) if ax is None else ax
    units = Units.of(result.instance)
    times, consumptions = (result.objectives * [1, units.scale(result.pair.consumption)]).T
    size = 3 if len(times) > 60 else 5
    ax.step(
        times,
        consumptions,
        "o-",
        where="post",
        color=BLUE,
        markersize=size,
        linewidth=0.8,
        label="Schedules",
    )
    for index, name in landmark_names(result).items():
        place = times[index], consumptions[index]
        ax.plot(
            *place,
            "o",
            markersize=8,
            markerfacecolor="white",
            markeredgecolor=INK,
            markeredgewidth=1.6,
        )
        ax.annotate(name, place, (5, 7), textcoords="offset points", color=INK, fontweight="bold")
    # The last name needs room to the right.
    ax.update_datalim([(times[-1] + 0.13 * (times[-1] - times[0]), consumptions[-1])])
    ax.margins(0.05, 0.09)
    _shade_impossible(ax, result, units)
    ax.set_xlabel(one_line(units.heading(result.pair.time), 60), **LITERAL)
    ax.set_ylabel(one_line(units.heading(result.pair.consumption), 60), **LITERAL)
    ax.ticklabel_format(useOffset=False)
    ax.grid(color=GRID)
    ax.set_axisbelow(True)
    ax.spines[["top", "right"]].set_visible(False)
    ax.legend(loc="upper right", frameon=False)
    return ax


def _shade_impossible(ax: Axes, result: Result, units: Units) -> None:
    steps = [
        (time, consumption * units.scale(result.pair.consumption))
        for time, consumption in bound_steps(result)
    ]
    if not steps and time_bound(result) is None:
        return
    wall, first = time_bound(result), result.objectives[0]
    lowest = lowest_shown(result) * units.scale(result.pair.consumption)
    ax.update_datalim(
        [
            *((time, max(bound, lowest)) for time, bound in steps),
            (wall or first[0], first[1] * units.scale(result.pair.consumption)),
        ]
    )
    ax.autoscale_view()
    (left, right), (bottom, top) = ax.get_xlim(), ax.get_ylim()
    outline = [(left, bottom), (left, top), (wall or left, top)]
    for time, consumption in steps:
        outline += [(outline[-1][0], consumption), (time, consumption)]
    outline.append((outline[-1][0], bottom))
    ax.fill(
        *zip(*outline, strict=True),
        facecolor="#e9e4f0",
        edgecolor="#b4a7c9",
        label="Proven impossible",
    )
    ax.set(xlim=(left, right), ylim=(bottom, top))
