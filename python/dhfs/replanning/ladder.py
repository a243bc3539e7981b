"""Trading changes for gain: the mended plan, the best with a few changes, with more, and with any
number.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dhfs import _core
from dhfs.algorithms.budget import Budget
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.settings import Settings
from dhfs.model.changes import changes_of
from dhfs.model.choice import allowed
from dhfs.model.objectives import Objectives
from dhfs.model.result import consumption_bound, values_of
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Floats, Ints
from dhfs.replanning.remainder import Remainder
from dhfs.replanning.repair import mended
from dhfs.replanning.search import answers, joined

# Of the changes that the best plan without a limit makes.
_FEW, _MORE = 1 / 10, 1 / 3
# A rung is worth its changes if it gains this share of what is left, and this much more for
# changing every operation.
_WORTH, _WORTH_OF_ALL = 0.01, 0.1
# Under a limit, the front is also searched at these multiples of the time that the mended plan has
# left.
_SLOWER = (1.0, 1.1, 1.3, 2.0)
# Ctrl-C is looked at this often, in seconds.
_SLICE = 1.0
_MOST_CHAINS = 4


class Aim(NamedTuple):
    """What makes one plan better than another: keeping the limits, then reaching `time`, then
    consuming less.
    """

    pair: Objectives
    time: float
    consumption: float = math.inf
    cap: float = math.inf
    is_asked: bool = False

    def is_met_by(self, schedule: Schedule) -> bool:
        """Whether it keeps the limits. `time` is one only if it `is_asked` for."""
        values = (*values_of(schedule, self.pair), schedule.makespan)
        limits = (self.time if self.is_asked else math.inf, self.consumption, self.cap)
        return all(value <= allowed(limit) for value, limit in zip(values, limits, strict=True))

    def rank(self, schedule: Schedule) -> tuple[float, ...]:
        time, consumption = values_of(schedule, self.pair)
        limits = ((schedule.makespan, self.cap), (consumption, self.consumption), (time, self.time))
        return (
            *(max(value, limit) if math.isfinite(limit) else 0 for value, limit in limits),
            consumption,
        )

    def prefers(self, schedule: Schedule, other: Schedule) -> bool:
        pairs = zip(self.rank(schedule), self.rank(other), strict=True)
        return next(
            (
                ours < theirs
                for ours, theirs in pairs
                if max(ours, theirs) > allowed(min(ours, theirs))
            ),
            False,
        )

    def best(self, schedules: Sequence[Schedule]) -> Schedule:
        """The first wins a tie."""
        best = schedules[0]
        for schedule in schedules[1:]:
            best = schedule if self.prefers(schedule, best) else best
        return best


@dataclass(frozen=True, kw_only=True)
class _Request:
    """The core's `Calm`, with a seed for each chain."""

    old_mode: Ints
    old_start: Floats
    most_changes: int
    aim: float
    cap: float
    spare_energy: float
    moves: int | None
    seeds: list[int]


class Ladder(NamedTuple):
    """The `rungs`, and the `front` with whatever was found on the way."""

    front: tuple[Schedule, ...]
    rungs: tuple[Schedule, ...]
    forced_changes: int
    recommended: int


def climb(
    remainder: Remainder,
    front: Sequence[Schedule],
    followed: Schedule,
    aim: Aim,
    settings: Settings,
    budget: Budget,
    max_changes: int | None,
) -> Ladder:
    """Build the ladder up to the best of a front that was found without a limit on changes."""
    if not remainder.shop.jobs:
        return Ladder(tuple(front), (replace(front[0]),), front[0].machine_changes or 0, 1)
    climber = _Climber(remainder, budget, settings)
    was_planned = followed.machine != SKIPPED
    is_forced = was_planned & (climber.found[0].machine != followed.machine)
    may_stay = was_planned & ~is_forced

    def changes(schedule: Schedule) -> int:
        return int((may_stay & (schedule.machine != followed.machine)).sum())

    needed, most = changes(aim.best(front)), math.inf if max_changes is None else max_changes
    limits = sorted(
        {
            limit
            for share in (_FEW, _MORE)
            if (limit := max(int(share * needed), 1)) < min(most, needed + 2)
        }
    )
    top_limit = int(min(most, remainder.old_mode.size))
    limits += [top_limit] if max_changes else []
    is_whole_front = max_changes is not None and len(front) > 1
    shares = [
        0.25 * bool(climber.has_free_work),
        *(1.0 for _ in limits),
        *(0.25 for _ in _SLOWER * is_whole_front),
    ]
    rungs: list[Schedule] = []
    for number, limit in enumerate((0, *limits)):
        start = rungs[-1] if rungs else climber.found[0]
        rungs.append(
            climber.improve(start, aim, limit, shares[number] / (sum(shares[number:]) or 1))
        )
    spent = remainder.spent[0] if aim.pair.is_dated else remainder.situation.replan.now
    for number, factor in enumerate(_SLOWER * is_whole_front):
        slower = aim._replace(time=spent + factor * (values_of(rungs[0], aim.pair)[0] - spent))
        climber.improve(rungs[0], slower, top_limit, 1 / (len(_SLOWER) - number))

    free = [point for point in front if changes(point) <= most and most > 0]
    found = [climber.found[0], *free, *climber.found[1:]]
    points = answers([_with_bound(point, front, aim.pair) for point in found], settings)
    rungs.append(aim.best(sorted([rungs[-1], *points], key=changes)))
    kept = rungs[:1]
    for rung in rungs[1:]:
        if aim.prefers(rung, kept[-1]):
            kept = [kept[0], *(lower for lower in kept[1:] if changes(lower) < changes(rung)), rung]
    ladder = tuple(replace(_with_bound(rung, front, aim.pair)) for rung in kept)
    return Ladder(
        points, ladder, int(is_forced.sum()), _recommended(remainder, ladder, followed, aim)
    )


class _Climber:
    """`found` has every schedule on the way, and first the mended one."""

    def __init__(self, remainder: Remainder, budget: Budget, settings: Settings) -> None:
        self._threads = settings.threads
        self._remainder, self._budget, self._rng = (
            remainder,
            budget,
            np.random.default_rng(settings.seed),
        )
        plan, machine = mended(remainder, keep_times=True), remainder.shop.plant.mode_machine
        stays = (remainder.old_mode != SKIPPED) & (
            machine[plan.mode] == machine[remainder.old_mode]
        )
        self._old = (
            np.where(stays, plan.mode, SKIPPED).astype(np.int32),
            np.where(stays, plan.start, np.nan),
        )
        self.has_free_work = bool((remainder.shop.visits & ~stays).any())
        self.found = [joined(remainder, plan.mode, plan.start)]
        self._plans = {id(self.found[0]): plan}

    def improve(self, best: Schedule, aim: Aim, most_changes: int, share: float) -> Schedule:
        """Spend a share of what is left of the budget on one of `found`."""
        remainder, budget = self._remainder, self._budget
        seconds = share * budget.seconds_left
        moves = (
            int(share * budget.evaluations_left) if math.isfinite(budget.evaluation_limit) else None
        )
        slices = max(math.ceil(seconds / _SLICE), 1) if moves is None else 1
        # With a limit on moves, the outcome must not depend on the number of threads.
        chains = min(self._threads, _MOST_CHAINS) if moves is None else 1
        end = budget.seconds + seconds if moves is None else budget.time_limit
        for slices_left in range(slices, 0, -1):
            request = _Request(
                old_mode=self._old[0],
                old_start=self._old[1],
                most_changes=most_changes,
                aim=max(aim.time - remainder.spent[0], 0),
                cap=aim.cap,
                spare_energy=math.inf if aim.pair.is_priced else aim.consumption - best.energy,
                moves=0 if budget.is_cut_short else moves,
                seeds=self._rng.integers(2**63, size=chains).tolist(),
            )
            plan = self._plans[id(best)]
            seconds = max(end - budget.seconds, 0) / slices_left
            timings, made = _core.calm(
                remainder.shop.native, plan.mode, plan.order, request, seconds
            )
            budget.spend(made)
            for timing in map(Timetable._make, timings):
                self.found.append(joined(remainder, timing.mode, timing.start))
                self._plans[id(self.found[-1])] = timing
            best = aim.best([best, *self.found[-len(timings) :]])
            if budget.is_cut_short or budget.seconds >= end:
                break
        return best


def _with_bound(schedule: Schedule, front: Sequence[Schedule], pair: Objectives) -> Schedule:
    """What no schedule achieves within some time, none achieves within less."""
    if consumption_bound(schedule, pair) is not None:
        return schedule
    later = (point for point in front if values_of(point, pair)[0] >= values_of(schedule, pair)[0])
    bound = next((consumption_bound(point, pair) for point in later), None)
    return (
        replace(schedule, cost_bound=bound)
        if pair.is_priced
        else replace(schedule, energy_bound=bound)
    )


def _recommended(
    remainder: Remainder, ladder: Sequence[Schedule], followed: Schedule, aim: Aim
) -> int:
    """The rung whose gain over the mended plan most exceeds what its changes are worth."""
    first, plant, now = ladder[0], remainder.shop.plant, remainder.situation.replan.now
    time_left = (first.makespan - now) * (float(plant.weight.mean()) if aim.pair.is_dated else 1)
    consumption_left = abs(values_of(first, aim.pair)[1] - remainder.spent[1])
    scales = (first.makespan - now, consumption_left, time_left, consumption_left)

    def merit(rung: Schedule) -> float:
        gains = [
            (old - new) / (scale or 1)
            for old, new, scale in zip(aim.rank(first), aim.rank(rung), scales, strict=True)
        ]
        moved, reordered, _ = changes_of(rung, followed)
        cost = _WORTH + _WORTH_OF_ALL * int((moved | reordered).sum()) / int(
            remainder.shop.visits.sum()
        )
        return (
            next((gain for gain in gains if abs(gain) > 1e-9), 0) - cost if rung is not first else 0
        )

    # A limit that the user has set is worth any changes.
    return (
        max(range(len(ladder)), key=lambda at: (aim.is_met_by(ladder[at]), merit(ladder[at]))) + 1
    )
