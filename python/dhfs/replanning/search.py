"""Solving the remainder, and putting the past back in front of what was found."""

import time
import timeit
from dataclasses import asdict, replace

import numpy as np

from dhfs._core import __version__
from dhfs.algorithms.budget import Budget
from dhfs.algorithms.interrupt import stop_on_interrupt
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.run import Callback, Findings, run
from dhfs.algorithms.settings import Settings
from dhfs.algorithms.thinning import thin
from dhfs.bounds import find_bounds
from dhfs.model.accounts import account, blocking
from dhfs.model.pareto import ROUNDING, non_dominated
from dhfs.model.result import Progress, Run
from dhfs.model.schedule import Schedule, schedule_of
from dhfs.model.shop import Floats, Ints, Shop
from dhfs.replanning.remainder import Remainder
from dhfs.replanning.repair import mended
from dhfs.replanning.steady import steadied

# Of the budget. The rest goes to taking back needless changes.
_SHARE_FOR_SEARCH = 0.7
_SHARE_FOR_BOUNDS = 0.08


def search(remainder: Remainder, relaxed: Remainder, settings: Settings, callback: Callback | None) -> Findings:
    """Find the front over the whole horizon. Limits, progress and bounds are all of the whole plan.

    The bounds are those of `relaxed`, which has all that is not past, so they hold for any way to go on.
    """
    if remainder is relaxed and not (remainder.overcharge and remainder.shop.jobs):
        return _search(remainder, settings, callback, bounds=True)
    began, limit = time.perf_counter(), settings.time_limit
    bounds = find_bounds(relaxed.shop, seconds=_SHARE_FOR_BOUNDS * (limit or np.inf))
    seconds = time.perf_counter() - began
    found = _search(
        remainder, replace(settings, time_limit=limit and max(limit - seconds, limit / 2)), callback, bounds=False
    )
    reason = "settled" if found.run.stopped_by in ("optimal", "impossible") else found.run.stopped_by
    record = replace(found.run, time_limit=limit, seconds_used=found.run.seconds_used + seconds, stopped_by=reason)
    least = bounds.energy([point.makespan for point in found.front]) + relaxed.spent - relaxed.overcharge
    least = np.maximum(least * (1 - ROUNDING), 0).tolist()
    front = tuple(replace(point, energy_bound=bound) for point, bound in zip(found.front, least, strict=True))
    return Findings(front, bounds.makespan, record, found.history)


def _search(remainder: Remainder, settings: Settings, callback: Callback | None, *, bounds: bool) -> Findings:
    if not remainder.shop.jobs:
        return _all_fixed(remainder, settings)
    shop, began = remainder.shop, time.perf_counter()
    old = [mended(remainder, keep_times=keep_times) for keep_times in (True, False)]
    preparing = time.perf_counter() - began

    def in_full(progress: Progress) -> Progress:
        return replace(progress, energy=progress.energy + remainder.spent)

    found = run(
        shop,
        _for_remainder(settings, remainder),
        start=[plan.schedule(shop) for plan in old],
        bounds=bounds,
        callback=callback and (lambda progress: callback(in_full(progress))),
    )
    seconds, evaluations = preparing + found.run.seconds_used, found.run.evaluations_used
    # Twice over, since the best of two trials flatters, and the last batch of changes has to be scored too.
    closing = 2 * _seconds_to_join(remainder, old[0]) * len(found.front)
    budget = Budget(
        time_limit=settings.time_limit and max(settings.time_limit - seconds - closing, 0),
        evaluations=settings.evaluations and settings.evaluations - evaluations,
    )
    if found.run.stopped_by in ("interrupt", "callback"):
        budget.stop(found.run.stopped_by)
    with stop_on_interrupt(budget):
        plans = steadied(remainder, found.front, old, budget=budget, seed=settings.seed, threads=settings.threads)
        # A plan that came to end sooner keeps its bound: what cannot be done by a time cannot be done before it.
        points = [
            _joined(remainder, plan.mode, plan.start, (point.energy_bound or 0) + remainder.spent)
            for plan, point in zip(plans, found.front, strict=True)
        ]
        if not bounds:
            # The energy of a changeover that is broken off was only close, so the old plan may be the better one.
            points.insert(0, _joined(remainder, old[0].mode, old[0].start, 0))
    seconds, evaluations = seconds + budget.seconds, evaluations + budget.evaluations
    record = replace(found.run, **asdict(settings), seconds_used=seconds, evaluations_used=evaluations)
    return Findings(_answers(points, settings), found.makespan_bound, record, tuple(map(in_full, found.history)))


def _for_remainder(settings: Settings, remainder: Remainder) -> Settings:
    limit = settings.energy_limit
    is_open = settings.deadline is None and limit is None
    return replace(
        settings,
        time_limit=settings.time_limit and settings.time_limit * _SHARE_FOR_SEARCH,
        evaluations=settings.evaluations and max(int(settings.evaluations * _SHARE_FOR_SEARCH), 1),
        objective="makespan" if is_open and not remainder.shop.uses_energy else settings.objective,
        energy_limit=None if limit is None else limit * (1 + ROUNDING) - remainder.spent,
    )


def _joined(remainder: Remainder, mode: Ints, start: Floats, energy_bound: float) -> Schedule:
    situation, (mode, start) = remainder.situation, remainder.whole(mode, start)
    shop, (machine_changes, factory_changes) = Shop.of(situation.instance), situation.changes(mode, situation.mode)
    found = account(shop, mode, start, blocking(situation.instance, situation.replan, mode, start))
    return schedule_of(
        shop,
        mode,
        start,
        makespan=found.makespan,
        energy=found.energy,
        energy_bound=energy_bound * (1 - ROUNDING),
        machine_changes=machine_changes,
        factory_changes=factory_changes,
    )


def _seconds_to_join(remainder: Remainder, plan: Timetable) -> float:
    return min(timeit.repeat(lambda: _joined(remainder, plan.mode, plan.start, 0), number=1, repeat=2))


def _answers(points: list[Schedule], settings: Settings) -> tuple[Schedule, ...]:
    """Those that were asked for. The first wins all ties with as many changes, and is the last to be thinned out."""
    objectives = np.array([(point.makespan, point.energy) for point in points])
    rows = np.argsort([point.machine_changes or 0 for point in points], kind="stable")
    rows = rows[non_dominated(objectives[rows])]
    rows = rows[settings.goal.answers(objectives[rows])]
    return tuple(points[row] for row in rows[thin(objectives[rows], settings.max_points, cover=objectives[:1])])


def _all_fixed(remainder: Remainder, settings: Settings) -> Findings:
    """With every operation fixed, there is only one schedule."""
    point = _joined(remainder, remainder.old_mode, remainder.old_start, 0)
    limits = ((point.makespan, settings.deadline), (point.energy, settings.energy_limit))
    is_met = all(limit is None or value <= limit * (1 + ROUNDING) for value, limit in limits)
    record = Run(
        **asdict(settings),
        seconds_used=0.0,
        evaluations_used=0,
        stopped_by="optimal" if is_met else "impossible",
        dhfs_version=__version__,
    )
    return Findings((replace(point, energy_bound=point.energy),), point.makespan, record, ())
