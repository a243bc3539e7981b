"""Solving the remainder, and putting the past back in front of what was found."""

import time
from dataclasses import replace
from typing import Any

import numpy as np

from dhfs._core import __version__
from dhfs.algorithms.run import Callback, Findings, run
from dhfs.algorithms.settings import Settings
from dhfs.bounds import find_bounds
from dhfs.bounds.fluid import consumption_bounds
from dhfs.bounds.tardiness import least_tardiness
from dhfs.model.accounts import account, blocking
from dhfs.model.objectives import PLAIN
from dhfs.model.pareto import ROUNDING, best_of
from dhfs.model.result import Progress, Run, consumption_bound, values_of, with_consumption_bound
from dhfs.model.rounding import without_noise
from dhfs.model.schedule import Schedule, schedule_of
from dhfs.model.shop import Floats, Ints, Shop
from dhfs.replanning.remainder import Remainder, mended
from dhfs.replanning.steady import steadied
from dhfs.search.budget import Budget, seconds_for
from dhfs.search.interrupt import stop_on_interrupt
from dhfs.search.thinning import thin

# Of the budget. The rest goes to taking back needless changes.
_SHARE_FOR_SEARCH = 0.7
_SHARE_FOR_BOUNDS = 0.08


def search(
    remainder: Remainder, relaxed: Remainder, settings: Settings, callback: Callback | None
) -> Findings:
    """Find the front over the whole horizon. Limits, progress and bounds are all of the whole plan.

    The bounds are those of `relaxed`, which has all that is not past, so they hold for any way to
    go on.
    """
    if remainder is relaxed and not (remainder.overcharge and remainder.shop.jobs):
        return _search(remainder, settings, callback, bounds=True)
    began, limit = time.perf_counter(), settings.time_limit
    bounds = find_bounds(relaxed.shop.plain, seconds=_SHARE_FOR_BOUNDS * (limit or np.inf))
    seconds = time.perf_counter() - began
    found = _search(
        remainder,
        replace(settings, time_limit=limit and max(limit - seconds, limit / 2)),
        callback,
        bounds=False,
    )
    reason = (
        "settled" if found.run.stopped_by in ("optimal", "impossible") else found.run.stopped_by
    )
    record = replace(
        found.run,
        time_limit=limit,
        seconds_used=found.run.seconds_used + seconds,
        stopped_by=reason,
    )
    shop, pair = relaxed.shop, settings.pair
    times = np.maximum(
        np.array([values_of(point, pair)[0] for point in found.front]) - relaxed.spent[0], 0
    )
    if pair == PLAIN:
        least = bounds.energy(times)
    else:
        least = consumption_bounds(
            shop,
            bounds,
            times * (1 + 1e-9),
            seconds=_SHARE_FOR_BOUNDS * (limit or np.inf) / 2,
            stopped=lambda: False,
        )
    front = tuple(
        _bounded(point, bound - relaxed.overcharge, relaxed)
        for point, bound in zip(found.front, least.tolist(), strict=True)
    )
    tardiness = _with_the_past(least_tardiness(shop), relaxed) if pair.is_dated else None
    return Findings(front, bounds.makespan, record, found.history, pair, tardiness)


def _bounded(point: Schedule, bound: float | None, remainder: Remainder) -> Schedule:
    """The schedule of a whole plan, with a bound on the consumption of a remainder, or none."""
    pair = remainder.shop.pair
    if bound is None or bound == -np.inf:
        return with_consumption_bound(point, pair, None)
    bound += remainder.spent[1] - ROUNDING * (abs(bound) + abs(remainder.spent[1]))
    return with_consumption_bound(point, pair, bound if pair.is_priced else max(bound, 0))


def _with_the_past(tardiness: float | None, remainder: Remainder) -> float | None:
    return None if tardiness is None else (tardiness + remainder.spent[0]) * (1 - ROUNDING)


def _search(
    remainder: Remainder, settings: Settings, callback: Callback | None, *, bounds: bool
) -> Findings:
    if not remainder.shop.jobs:
        return _all_fixed(remainder, settings)
    shop, began = remainder.shop, time.perf_counter()
    old = [mended(remainder, keep_times=keep_times) for keep_times in (True, False)]
    joining = seconds_for(lambda: joined(remainder, old[0].mode, old[0].start))
    preparing = time.perf_counter() - began

    def in_full(progress: Progress) -> Progress:
        values: Any = np.add(values_of(progress, shop.pair), remainder.spent).tolist()
        return replace(progress, **dict(zip(shop.pair, values, strict=True)))

    found = run(
        shop,
        _for_remainder(settings, remainder, preparing),
        start=[plan.schedule(shop) for plan in old],
        bounds=bounds,
        callback=callback and (lambda progress: callback(in_full(progress))),
    )
    seconds, evaluations = preparing + found.run.seconds_used, found.run.evaluations_used
    # Twice over, since the best of two trials flatters, and the last batch of changes has to be
    # scored too.
    closing = 2 * joining * len(found.front)
    budget = Budget(
        time_limit=settings.time_limit and max(settings.time_limit - seconds - closing, 0),
        evaluations=settings.evaluations and settings.evaluations - evaluations,
    )
    if found.run.stopped_by in ("interrupt", "callback"):
        budget.stop(found.run.stopped_by)
    with stop_on_interrupt(budget):
        objectives = np.array([values_of(point, shop.pair) for point in found.front])
        rows = thin(
            objectives, budget.affords(len(objectives), joining) + 1, cover=np.array([old[0][:2]])
        )
        front = [found.front[row] for row in rows]
        plans = steadied(
            remainder, front, old, budget=budget, seed=settings.seed, threads=settings.threads
        )
        # A plan that came to end sooner keeps its bound: what cannot be done by a time cannot be
        # done before it.
        points = [
            _bounded(
                joined(remainder, plan.mode, plan.start),
                consumption_bound(point, shop.pair),
                remainder,
            )
            for plan, point in zip(plans, front, strict=True)
        ]
        if not bounds:
            # The energy of a changeover that is broken off was only close, so the old plan may be
            # the better one.
            points.insert(0, joined(remainder, old[0].mode, old[0].start))
    seconds, evaluations = seconds + budget.seconds, evaluations + budget.evaluations
    record = replace(
        found.run, **settings.recorded, seconds_used=seconds, evaluations_used=evaluations
    )
    history, tardiness = (
        tuple(map(in_full, found.history)),
        _with_the_past(found.tardiness_bound, remainder),
    )
    return Findings(
        answers(points, settings), found.makespan_bound, record, history, shop.pair, tardiness
    )


def _for_remainder(settings: Settings, remainder: Remainder, seconds_spent: float) -> Settings:
    def left(limit: float | None, spent: float) -> float | None:
        return None if limit is None else limit + abs(limit) * ROUNDING - spent

    is_open = settings.goal.most_time is None and settings.goal.most_consumption is None
    share = settings.share(_SHARE_FOR_SEARCH)
    return replace(
        share,
        time_limit=share.time_limit
        and max(share.time_limit - seconds_spent, share.time_limit / 100),
        objective=settings.pair.time
        if is_open and not remainder.shop.uses_energy
        else settings.objective,
        max_tardiness=left(settings.max_tardiness, remainder.spent[0]),
        energy_limit=left(settings.energy_limit, remainder.spent[1]),
        cost_limit=left(settings.cost_limit, remainder.spent[1]),
    )


def joined(remainder: Remainder, mode: Ints, start: Floats) -> Schedule:
    situation, (mode, start) = remainder.situation, remainder.whole(mode, start)
    shop, (machine_changes, factory_changes) = (
        Shop.of(situation.instance),
        situation.changes(mode, situation.mode),
    )
    found = account(shop, mode, start, blocking(situation.instance, situation.replan, mode, start))
    return schedule_of(
        shop,
        mode,
        start,
        **without_noise(shop, found.figures),
        machine_changes=machine_changes,
        factory_changes=factory_changes,
    )


def answers(points: list[Schedule], settings: Settings) -> tuple[Schedule, ...]:
    """Those that were asked for.

    The first wins all ties with as many changes, and is the last to be thinned out.
    """
    objectives = np.array([values_of(point, settings.pair) for point in points])
    rows = np.argsort([point.machine_changes or 0 for point in points], kind="stable")
    rows = rows[
        best_of(
            objectives[rows], np.array([points[row].makespan for row in rows]), settings.goal.cap
        )
    ]
    rows = rows[settings.goal.answers(objectives[rows])]
    return tuple(
        points[row]
        for row in rows[thin(objectives[rows], settings.max_points, cover=objectives[:1])]
    )


def _all_fixed(remainder: Remainder, settings: Settings) -> Findings:
    """With every operation fixed, there is only one schedule."""
    point = joined(remainder, remainder.old_mode, remainder.old_start)
    goal, values = settings.goal, values_of(point, settings.pair)
    limits = zip(
        (*values, point.makespan), (goal.most_time, goal.most_consumption, goal.cap), strict=True
    )
    is_met = all(limit is None or value <= limit + abs(limit) * ROUNDING for value, limit in limits)
    record = Run(
        **settings.recorded,
        seconds_used=0.0,
        evaluations_used=0,
        stopped_by="optimal" if is_met else "impossible",
        dhfs_version=__version__,
    )
    point = with_consumption_bound(point, settings.pair, values[1])
    return Findings(
        (point,),
        point.makespan,
        record,
        (),
        settings.pair,
        point.tardiness if settings.pair.is_dated else None,
    )
