"""What the page and the matplotlib figures draw alike."""

from dhfs.model.choice import landmarks
from dhfs.model.instance import Instance
from dhfs.model.result import Result, consumption_bound, values_of
from dhfs.model.shop import Floats, Shop
from dhfs.report.activities import families

# A job's colour. All are light enough for dark text, and none is the grey of the past or the red of
# an outage.
PALETTE = (
    *("#8fbbe8", "#f6b877", "#93d19a", "#c7aee6", "#f2d66e", "#7fd0d0", "#f3a9c9", "#c4d67c"),
    *("#d8b79a", "#aab0f0", "#ffd2ad", "#b7e0f5", "#c2ebcb", "#e6c9f0", "#e0c050", "#6fc2a8"),
)
# More than so many closures would be one grey blur.
_MOST_CLOSURES = 100_000


def job_colours(instance: Instance) -> list[int]:
    """Each job's place in the palette.

    With changeovers a family has one colour, so that its campaigns show.
    """
    keys = families(instance) if instance.changeovers else [job.name for job in instance.jobs]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] % len(PALETTE) for key in keys]


def family_colours(instance: Instance) -> dict[str, int]:
    """For a legend: empty unless some jobs share a colour, and no two families do."""
    colours = dict(sorted(zip(families(instance), job_colours(instance), strict=True)))
    return (
        colours
        if instance.changeovers and len(colours) <= min(len(PALETTE), len(instance.jobs) - 1)
        else {}
    )


def closures_until(instance: Instance, horizon: float) -> list[Floats] | None:
    """Each calendar's closures as (count, 2), or None if they are too many to show."""
    calendars = Shop.of(instance).plant.calendars
    count = sum(calendar.count_until(horizon) for calendar in calendars)
    return (
        [calendar.between(0, horizon) for calendar in calendars]
        if count <= _MOST_CLOSURES
        else None
    )


def landmark_names(result: Result) -> dict[int, str]:
    """The label of each marked point.

    One point alone has none, since it need not be any of the three.
    """
    names: dict[int, list[str]] = {}
    for name, index in landmarks(result).items() if len(result.front) > 1 else ():
        names.setdefault(index, []).append(name)
    return {index: ", ".join(shared).capitalize() for index, shared in names.items()}


def lowest_shown(result: Result) -> float:
    """How far down a chart of the front follows the bounds.

    A weak one would squeeze the front flat.
    """
    consumptions = result.objectives[:, 1]
    least, most = float(consumptions.min()), float(consumptions.max())
    return least - max(1.5 * (most - least), 0.1 * abs(least))


def bound_steps(result: Result) -> list[tuple[float, float]]:
    """The corners of the impossible region, by rising first objective.

    What no schedule achieves within some time, none achieves within less, so a bound also holds to
    its left.
    """
    steps: list[tuple[float, float]] = []
    for schedule in reversed(result.front):
        bound = consumption_bound(schedule, result.pair)
        if bound is not None and (not steps or bound > steps[-1][1]):
            steps.append((float(values_of(schedule, result.pair)[0]), float(bound)))
    return steps[::-1]
