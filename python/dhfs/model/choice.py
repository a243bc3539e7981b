"""Choosing one schedule from a front."""

import numpy as np

from dhfs.errors import InputError
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.model.values import amount, count

# Sums of fractional times differ in their last digits with the order of adding.
TOLERANCE = 1e-10


def pick(
    result: Result,
    *,
    deadline: float | None = None,
    energy_limit: float | None = None,
    fastest: bool = False,
    frugal: bool = False,
    balanced: bool = False,
    point: int | None = None,
) -> Schedule:
    """Choose one schedule of a result. Give one criterion; with none, the balanced schedule is chosen.

    Parameters
    ----------
    deadline
        The least energy among the schedules that end by this time.
    energy_limit
        The fastest among those that use at most this energy, as power × time in the instance's own units.
    fastest, frugal
        The two ends of the front.
    balanced
        The schedule nearest to the best of both objectives, when each is scaled to its range on the front.
    point
        The schedule with this number in the report and in front.csv, where the fastest is 1.

    Raises
    ------
    InputError
        If no schedule meets the criterion, or several criteria are given.
    """
    given = {
        "deadline": deadline is not None,
        "energy limit": energy_limit is not None,
        "fastest": fastest,
        "frugal": frugal,
        "balanced": balanced,
        "point": point is not None,
    }
    criteria = [name for name, is_given in given.items() if is_given]
    if len(criteria) > 1:
        raise InputError(f"choose the schedule in one way only, not by {' and '.join(criteria)}")
    front = result.front
    if not front:
        raise InputError("the result holds no schedule")
    if deadline is not None:
        return _by_deadline(result, amount(deadline, "the deadline"))
    if energy_limit is not None:
        return _by_energy(result, amount(energy_limit, "the energy limit"))
    if point is not None:
        if count(point, "the point") > len(front):
            raise InputError(f"there is no point {point}: the last one is {len(front)}")
        return front[point - 1]
    return front[0 if fastest else -1 if frugal else balanced_index(result)]


def balanced_index(result: Result) -> int:
    """The index of the point nearest to the ideal one, with both objectives scaled to [0, 1]. Ties go to the faster."""
    objectives = result.objectives
    spread = np.ptp(objectives, axis=0)
    scaled = (objectives - objectives.min(axis=0)) / np.where(spread > 0, spread, 1)
    return int(np.argmin(np.hypot(*scaled.T)))


def landmarks(result: Result) -> dict[str, int]:
    """The indices of the "fastest", the "balanced" and the "most frugal" point. On a short front they coincide."""
    return {"fastest": 0, "balanced": balanced_index(result), "most frugal": len(result.front) - 1}


def _by_deadline(result: Result, deadline: float) -> Schedule:
    allowed = deadline * (1 + TOLERANCE)
    on_time = [schedule for schedule in result.front if schedule.makespan <= allowed]
    if on_time:
        return on_time[-1]
    is_impossible = result.makespan_bound is not None and result.makespan_bound > allowed
    verdict = "that is proven impossible" if is_impossible else "a longer search might find one"
    unit = f" {result.instance.time_unit}" if result.instance.time_unit else ""
    raise InputError(
        f"no schedule ends by {deadline:.12g}{unit} ({verdict}); "
        f"the fastest ends at {result.front[0].makespan:.12g}{unit}"
    )


def _by_energy(result: Result, limit: float) -> Schedule:
    for schedule in result.front:
        if schedule.energy <= limit * (1 + TOLERANCE):
            return schedule
    power, time = result.instance.power_unit, result.instance.time_unit
    unit = f" {power}·{time}" if power and time else ""
    raise InputError(
        f"no schedule keeps within an energy of {limit:.12g}{unit}; "
        f"the most frugal uses {result.front[-1].energy:.12g}{unit}"
    )
