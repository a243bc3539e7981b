"""What the page and the matplotlib figures draw alike."""

from dhfs.model.choice import landmarks
from dhfs.model.result import Result

# A job's colour. All are light enough for dark text, and none is the grey of the past or the red of an outage.
PALETTE = (
    *("#8fbbe8", "#f6b877", "#93d19a", "#c7aee6", "#f2d66e", "#7fd0d0", "#f3a9c9", "#c4d67c"),
    *("#d8b79a", "#aab0f0", "#ffd2ad", "#b7e0f5", "#c2ebcb", "#e6c9f0", "#e0c050", "#6fc2a8"),
)


def landmark_names(result: Result) -> dict[int, str]:
    """The label of each marked point. One point alone has none, since it need not be any of the three."""
    names: dict[int, list[str]] = {}
    for name, index in landmarks(result).items() if len(result.front) > 1 else ():
        names.setdefault(index, []).append(name)
    return {index: ", ".join(shared).capitalize() for index, shared in names.items()}


def bound_steps(result: Result) -> list[tuple[float, float]]:
    """The corners (makespan, energy) of the impossible region, by rising makespan.

    What no schedule achieves by some time, none achieves sooner, so a bound also holds to the left of its point.
    """
    steps: list[tuple[float, float]] = []
    for schedule in reversed(result.front):
        if schedule.energy_bound is not None and (not steps or schedule.energy_bound > steps[-1][1]):
            steps.append((float(schedule.makespan), float(schedule.energy_bound)))
    return steps[::-1]
