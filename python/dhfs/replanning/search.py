"""Solving the remainder, and putting the past back in front of what was found."""

import time
import timeit
from dataclasses import asdict, replace

import numpy as np

from dhfs._core import __version__
from dhfs.algorithms.budget import Budget
from dhfs.algorithms.interrupt import stop_on_interrupt
from dhfs.algorithms.run import Callback, Findings, run
from dhfs.algorithms.settings import Settings
from dhfs.model.pareto import ROUNDING, non_dominated
from dhfs.model.result import Progress, Run
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats, Ints, Shop
from dhfs.replanning.remainder import Remainder, scored
from dhfs.replanning.repair import mended
from dhfs.replanning.steady import steadied

# Of the budget. The rest goes to taking back needless changes.
_SHARE_FOR_SEARCH = 0.7


def search(remainder: Remainder, settings: Settings, callback: Callback | None) -> Findings:
    """Find the front over the whole horizon. Limits, progress and bounds are all of the whole plan."""
    if not remainder.shop.jobs:
        return _all_past(remainder, settings)
    shop, began = remainder.shop, time.perf_counter()
    old = [mended(remainder, keep_times=keep_times) for keep_times in (True, False)]
    preparing = time.perf_counter() - began

    def in_full(progress: Progress) -> Progress:
        return replace(progress, energy=progress.energy + remainder.spent)

    found = run(
        shop,
        _for_remainder(settings, remainder),
        start=old,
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
        front = _undominated(
            [
                _joined(remainder, plan.machine, plan.start, (point.energy_bound or 0) + remainder.spent)
                for plan, point in zip(plans, found.front, strict=True)
            ]
        )
    seconds, evaluations = seconds + budget.seconds, evaluations + budget.evaluations
    record = replace(found.run, **asdict(settings), seconds_used=seconds, evaluations_used=evaluations)
    return Findings(front, found.makespan_bound, record, tuple(map(in_full, found.history)))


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


def _joined(remainder: Remainder, machine: Ints, start: Floats, energy_bound: float) -> Schedule:
    machine_changes, factory_changes = remainder.changes(machine)
    machine, start = remainder.whole(machine, start)
    return replace(
        scored(Shop.of(remainder.situation.instance), machine, start),
        energy_bound=energy_bound * (1 - ROUNDING),
        machine_changes=machine_changes,
        factory_changes=factory_changes,
    )


def _seconds_to_join(remainder: Remainder, plan: Schedule) -> float:
    return min(timeit.repeat(lambda: _joined(remainder, plan.machine, plan.start, 0), number=1, repeat=2))


def _undominated(points: list[Schedule]) -> tuple[Schedule, ...]:
    points = sorted(points, key=lambda point: point.machine_changes or 0)
    return tuple(points[row] for row in non_dominated(np.array([(point.makespan, point.energy) for point in points])))


def _all_past(remainder: Remainder, settings: Settings) -> Findings:
    """With every operation begun, there is only one schedule."""
    point = _joined(remainder, remainder.old_machine, remainder.old_start, 0)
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
