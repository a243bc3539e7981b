"""Choosing one schedule from a front."""

import numpy as np

from dhfs.errors import InputError
from dhfs.model.result import Result, bound_on
from dhfs.model.rounding import TOLERANCE
from dhfs.model.schedule import Schedule
from dhfs.model.values import amount, count, signed


def allowed(limit: float) -> float:
    """The most that keeps to a limit."""
    return limit + abs(limit) * TOLERANCE


def pick(
    result: Result,
    *,
    deadline: float | None = None,
    energy_limit: float | None = None,
    fastest: bool = False,
    frugal: bool = False,
    balanced: bool = False,
    point: int | None = None,
    max_tardiness: float | None = None,
    cost_limit: float | None = None,
    rung: int | None = None,
) -> Schedule:
    """Choose one schedule of a result. Give one criterion.

    With none, it is the balanced one; but if tardiness is an objective, the least late.

    Parameters
    ----------
    deadline, max_tardiness
        The least energy or cost among the schedules that end by this time, or have at most this
        tardiness.
    energy_limit, cost_limit
        The fastest or least late among those within it. Energy is power × time in the instance's
        own units.
    fastest, frugal
        The two ends of the front.
    balanced
        The schedule nearest to the best of both objectives, when each is scaled to its range on the
        front.
    point
        The schedule with this number in the report and in front.csv, where the first is 1.
    rung
        After a replan, the schedule with this number on its ladder. The first is the old plan,
        mended.

    Raises
    ------
    InputError
        If no schedule meets the criterion, or several criteria are given.
    """
    given = {
        "deadline": deadline is not None,
        "energy limit": energy_limit is not None,
        "most tardiness": max_tardiness is not None,
        "cost limit": cost_limit is not None,
        "fastest": fastest,
        "frugal": frugal,
        "balanced": balanced,
        "point": point is not None,
        "rung": rung is not None,
    }
    criteria = [name for name, is_given in given.items() if is_given]
    if len(criteria) > 1:
        raise InputError(f"choose the schedule in one way only, not by {' and '.join(criteria)}")
    front = result.front
    if not front:
        raise InputError("the result holds no schedule")
    if rung is not None:
        if count(rung, "the rung") > len(result.ladder):
            last = (
                f"the last one is {len(result.ladder)}"
                if result.ladder
                else "only a replan has a ladder"
            )
            raise InputError(f"there is no rung {rung}: {last}")
        return result.ladder[rung - 1]
    if deadline is not None:
        return _within(result, "makespan", amount(deadline, "the deadline"))[-1]
    if max_tardiness is not None:
        return _within(result, "tardiness", amount(max_tardiness, "the most tardiness"))[-1]
    if cost_limit is not None:
        return _within(result, "cost", signed(cost_limit, "the cost limit"))[0]
    if energy_limit is not None:
        return _within(result, "energy", amount(energy_limit, "the energy limit"))[0]
    if point is not None:
        if count(point, "the point") > len(front):
            raise InputError(f"there is no point {point}: the last one is {len(front)}")
        return front[point - 1]
    return front[
        0
        if fastest
        else -1
        if frugal
        else balanced_index(result)
        if balanced
        else usual_index(result)
    ]


def rung_of(result: Result, schedule: Schedule) -> int | None:
    """The number of a schedule that was taken from the ladder."""
    is_of_front = any(schedule is point for point in result.front)
    return (
        None if is_of_front or schedule not in result.ladder else result.ladder.index(schedule) + 1
    )


def usual_index(result: Result) -> int:
    """The point that is shown and picked unless another is asked for.

    Nobody wants late orders unasked.
    """
    return 0 if result.pair.is_dated else balanced_index(result)


def balanced_index(result: Result) -> int:
    """The index of the point nearest to the ideal one, with both objectives scaled to [0, 1].

    Ties go to the faster.
    """
    objectives = result.objectives
    spread = np.ptp(objectives, axis=0)
    scaled = (objectives - objectives.min(axis=0)) / np.where(spread > 0, spread, 1)
    return int(np.argmin(np.hypot(*scaled.T)))


def landmarks(result: Result) -> dict[str, int]:
    """The indices of the front's first, "balanced" and last point, by their names.

    On a short front they coincide.
    """
    first = (
        "fastest"
        if not result.pair.is_dated
        else "least late"
        if result.front[0].tardiness
        else "all on time"
    )
    last = "cheapest" if result.pair.is_priced else "most frugal"
    return {first: 0, "balanced": balanced_index(result), last: len(result.front) - 1}


def _within(result: Result, name: str, limit: float) -> list[Schedule]:
    """The schedules that keep to a limit on one objective. There is at least one."""
    instance, values = result.instance, [getattr(schedule, name) for schedule in result.front]
    if None in values:
        raise InputError(
            f"the instance has no {'prices' if name == 'cost' else 'due dates'}, "
            f"so there is no {name}"
        )
    if kept := [
        schedule
        for schedule, value in zip(result.front, values, strict=True)
        if value <= allowed(limit)
    ]:
        return kept
    time, power, bound = (
        instance.time_unit,
        instance.power_unit,
        bound_on(result, name),
    )
    unit = {"energy": power and time and f"{power}·{time}", "cost": instance.currency}.get(
        name, time
    )
    asked, least = (f"{value:.12g} {unit or ''}".rstrip() for value in (limit, min(values)))
    verdict = (
        "that is proven impossible"
        if (bound or 0) > allowed(limit)
        else "a longer search might find one"
    )
    raise InputError(
        {
            "makespan": f"no schedule ends by {asked} ({verdict}); the fastest ends at {least}",
            "tardiness": (
                f"no schedule has a tardiness within {asked} ({verdict}); the least is {least}"
            ),
            "energy": (
                f"no schedule keeps within an energy of {asked}; the most frugal uses {least}"
            ),
            "cost": f"no schedule keeps within a cost of {asked}; the cheapest costs {least}",
        }[name]
    )
