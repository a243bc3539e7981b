"""Trading changes for gain: the mended plan, the best with a few changes, with more, and with any
number.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dhfs.algorithms.settings import Settings
from dhfs.model.changes import changes_of
from dhfs.model.choice import allowed
from dhfs.model.objectives import Objectives
from dhfs.model.result import consumption_bound, values_of, with_consumption_bound
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED
from dhfs.replanning.front import answers, joined
from dhfs.replanning.remainder import Remainder, mended
from dhfs.search.budget import Budget
from dhfs.solver.annealing import Annealer, Cooling, Method, Outcome, Ramp, Steadiness, Task
from dhfs.solver.archive import TimetableArchive
from dhfs.solver.parameters import Parameters
from dhfs.solver.timetables import SearchTimetable, near_its_times, timed_early, with_its_times

# Of the changes that the best plan without a limit makes.
_FEW, _MORE = 1 / 10, 1 / 3
# A rung is worth its changes if it gains this share of what is left, and this much more for
# changing every operation.
_WORTH, _WORTH_OF_ALL = 0.01, 0.1
# Under a limit, the front is also searched at these multiples of the time that the mended plan has
# left.
_SLOWER = (1.0, 1.1, 1.3, 2.0)
# Placing new work, or one such search, gets this share of the budget of a rung.
_MINOR_SHARE = 0.25
_MOST_CHAINS = 4
# A rung's budget is spent in at least so many slices, and none is longer. Each aims anew.
_FEWEST_SLICES = 6
_LONGEST_SLICE_SECONDS = 0.5
# The heat of a rung and the cost of a change are in typical costs of a job.
_COOLING = Cooling(heat=0.3, factor=10)
_CHANGE_COST = 0.05
# While the plan is late, a unit of time is worth what a machine consumes in so many.
_PENALTY_WHILE_LATE = 200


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
    reach: float | None,
) -> Ladder:
    """Build the ladder up to the best of a front that was found without a limit on changes.

    `reach` is how late that search let a schedule end for the sake of cheaper hours.
    """
    if not remainder.shop.jobs:
        return Ladder(tuple(front), (replace(front[0]),), front[0].machine_changes or 0, 1)
    climber = _Climber(remainder, budget, settings, reach)
    was_planned = followed.machine != SKIPPED
    is_forced = was_planned & (climber.found[0].machine != followed.machine)
    may_stay = was_planned & ~is_forced

    def changes(schedule: Schedule) -> int:
        return int((may_stay & (schedule.machine != followed.machine)).sum())

    needed = changes(aim.best(front))
    most = math.inf if max_changes is None else max_changes
    lower_limits = {max(int(share * needed), 1) for share in (_FEW, _MORE)}
    limits = sorted(limit for limit in lower_limits if limit < most)
    top_limit = int(min(most, remainder.old_mode.size))
    limits += [top_limit] if max_changes else []
    is_whole_front = max_changes is not None and len(front) > 1
    # Each step has a limit on changes and a share of the budget.
    steps = [(0, _MINOR_SHARE if climber.has_free_work else 0.0)]
    steps += [(limit, 1.0) for limit in limits]
    slower_factors = _SLOWER if is_whole_front else ()
    shares_left = sum(share for _, share in steps) + _MINOR_SHARE * len(slower_factors)
    rungs: list[Schedule] = []
    for limit, share in steps:
        start = rungs[-1] if rungs else climber.found[0]
        rungs.append(climber.improve(start, aim, limit, share / (shares_left or 1)))
        shares_left -= share
    spent = remainder.spent[0] if aim.pair.is_dated else remainder.situation.replan.now
    for number, factor in enumerate(slower_factors):
        slower = aim._replace(time=spent + factor * (values_of(rungs[0], aim.pair)[0] - spent))
        climber.improve(rungs[0], slower, top_limit, 1 / (len(slower_factors) - number))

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


class _Target(NamedTuple):
    """What one search of the remainder aims at: a `time`, within a `cap` on the makespan."""

    time: float
    cap: float
    steadiness: Steadiness


class _Pace:
    """Cuts a share of what is left of the budget into `slices`, and gives each its moves.

    A run that is to repeat shares out its moves. Any other shares out its seconds, and turns them
    into moves at the speed of the slice before.
    """

    def __init__(self, budget: Budget, share: float, moves_a_second: float) -> None:
        self._budget = budget
        self._moves_a_second = moves_a_second
        self._slice_began = budget.seconds
        if budget.repeats:
            seconds = budget.seconds_left
            self._moves = share * budget.evaluations_left
        else:
            seconds = share * budget.seconds_left
            self._moves = seconds * moves_a_second
        self._ends = budget.seconds + seconds
        expected_seconds = self._moves / moves_a_second
        self.slices = max(math.ceil(expected_seconds / _LONGEST_SLICE_SECONDS), _FEWEST_SLICES)

    @property
    def seconds_left(self) -> float:
        return max(self._ends - self._budget.seconds, 0)

    def begin_slice(self, number: int) -> int:
        """Return how many moves each chain may make in it."""
        self._slice_began = self._budget.seconds
        if self._budget.repeats:
            return int(self._moves / self.slices)
        return int(self._moves_a_second * self.seconds_left / (self.slices - number))

    def end_slice(self, outcomes: Sequence[Outcome]) -> None:
        """Book the chains' moves, and note their speed."""
        self._budget.spend(sum(outcome.moves for outcome in outcomes))
        if not self._budget.repeats and outcomes[0].moves:
            self._moves_a_second = outcomes[0].moves / (self._budget.seconds - self._slice_began)


class _Climber:
    """Has the solver's engine improve a plan within a limit on changes.

    `found` has every schedule on the way, and first the mended one.
    """

    def __init__(
        self, remainder: Remainder, budget: Budget, settings: Settings, reach: float | None
    ) -> None:
        self._remainder = remainder
        self._shop = remainder.shop
        self._budget = budget
        self._threads = settings.threads
        self._reach = math.inf if reach is None else reach
        self._rng = np.random.default_rng(settings.seed)
        self._parameters = Parameters()
        self._annealer = Annealer(remainder.shop, self._parameters)
        plan = mended(remainder, keep_times=True)
        machine = remainder.shop.plant.mode_machine
        was_planned = remainder.old_mode != SKIPPED
        stays = was_planned & (machine[plan.mode] == machine[remainder.old_mode])
        self._old_mode = np.where(stays, plan.mode, SKIPPED).astype(np.int32)
        self._old_start = np.where(stays, plan.start, np.nan)
        self.has_free_work = bool((remainder.shop.visits & ~stays).any())
        self.found = [joined(remainder, plan.mode, plan.start)]
        self._timetables = {id(self.found[0]): plan}

    def improve(self, best: Schedule, aim: Aim, most_changes: int, share: float) -> Schedule:
        """Spend a share of what is left of the budget on one of `found`."""
        spent_time, spent_consumption = self._remainder.spent
        steadiness = Steadiness(
            earlier_mode=self._old_mode,
            earlier_start=self._old_start,
            change_cost=_CHANGE_COST,
            most_changes=most_changes,
            most_consumption=aim.consumption - spent_consumption,
        )
        time = max(aim.time - spent_time, 0)
        timetable = self._timetables[id(best)]
        if share and (most_changes or self.has_free_work):
            cap = min(aim.cap, max(self._reach, timetable.makespan))
            timetable = self._anneal(timetable, _Target(time, cap, steadiness), share)

        # The floor likes its old times best, so they come first and win a tie.
        at_old_times = timetable._replace(start=self._old_start)
        timings = [
            with_its_times(self._shop, at_old_times),
            near_its_times(self._shop, at_old_times, aim.cap if aim.pair.is_dated else time),
            timetable,
            timed_early(self._shop, timetable, 0 if aim.pair.is_dated else time),
        ]
        schedules = [joined(self._remainder, timing.mode, timing.start) for timing in timings]
        self.found += schedules
        self._timetables.update(zip(map(id, schedules), timings, strict=True))
        return aim.best([best, *schedules])

    def _anneal(self, start: SearchTimetable, target: _Target, share: float) -> SearchTimetable:
        """The cheapest timetable within the target that is found, or else the nearest to it."""
        archive = TimetableArchive(self._shop, [start], target.cap)
        pace = _Pace(self._budget, share, 1 / self._annealer.seconds_for_a_timetable_move())
        # With a limit on moves, the outcome must not depend on the number of threads.
        chains = [start] * (1 if self._budget.repeats else min(self._threads, _MOST_CHAINS))
        for number in range(pace.slices):
            if self._budget.is_out_of_time():
                break
            moves = pace.begin_slice(number)
            progress = Ramp(number / pace.slices, (number + 1) / pace.slices)
            best = _best_of(archive, target)
            outcomes = self._annealer.run(
                [self._task(chain, best, target, progress, moves) for chain in chains],
                archive.known,
                threads=self._threads,
                seconds=pace.seconds_left,
                cap=target.cap,
            )
            archive.add(each for outcome in outcomes for each in outcome.found)
            chains = [outcome.last for outcome in outcomes]
            pace.end_slice(outcomes)
        return _best_of(archive, target)

    def _task(
        self,
        start: SearchTimetable,
        best: SearchTimetable,
        target: _Target,
        progress: Ramp,
        moves: int,
    ) -> Task:
        time = target.time
        shop = self._shop
        penalty = (shop.plain.typical_power or 1) / shop.mean_weight
        is_late = best.time > allowed(time)
        if is_late and not shop.pair.is_dated:
            # All jobs that end within half an operation of the best makespan count as late.
            time = max(time, best.time - shop.typical_time / 2)
        growth = self._parameters.penalty_growth * (progress.last - progress.first)
        return Task(
            start=start,
            method=Method.FREE,
            aim=Ramp.level(time),
            cap=target.cap,
            temperature=_COOLING.over(progress),
            penalty=penalty * (_PENALTY_WHILE_LATE if is_late else 1),
            penalty_growth=0 if is_late else growth,
            steadiness=target.steadiness,
            moves=moves,
            seed=int(self._rng.integers(2**63)),
        )


def _best_of(archive: TimetableArchive, target: _Target) -> SearchTimetable:
    """The cheapest within the target's time, but a limit on consumption comes first."""
    most_consumption = target.steadiness.most_consumption
    within = (each for each in archive.timetables if each.consumption <= allowed(most_consumption))
    fastest_within = next(within, archive.timetables[-1])
    return archive.by(max(target.time, fastest_within.time))


def _with_bound(schedule: Schedule, front: Sequence[Schedule], pair: Objectives) -> Schedule:
    """What no schedule achieves within some time, none achieves within less."""
    if consumption_bound(schedule, pair) is not None:
        return schedule
    later = (point for point in front if values_of(point, pair)[0] >= values_of(schedule, pair)[0])
    bound = next((consumption_bound(point, pair) for point in later), None)
    return with_consumption_bound(schedule, pair, bound)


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
