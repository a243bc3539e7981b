"""Of equally good schedules, finding one that changes less."""

from collections.abc import Iterable, Sequence
from functools import cached_property

import numpy as np

from dhfs.model.pareto import ROUNDING
from dhfs.model.result import values_of
from dhfs.model.schedule import Schedule, modes_of
from dhfs.replanning.remainder import Remainder
from dhfs.replanning.twins import relabelled
from dhfs.search.budget import Budget
from dhfs.solver.annealing import Annealer, Method, Ramp, Steadiness, Task
from dhfs.solver.parameters import Parameters
from dhfs.solver.timetables import SearchTimetable, timetable_of

# The cost of a change and the first heat, in typical durations of lateness.
_CHANGE_COST = 0.05
_HEAT = 0.02
_ROUNDS = 6
_MOST_MOVES_FOR_A_JOB = 200
# The clock and Ctrl-C are looked at between batches of so many tasks for each thread.
_TASKS_FOR_A_THREAD = 4


def steadied(
    remainder: Remainder,
    front: Sequence[Schedule],
    old: Sequence[SearchTimetable],
    *,
    budget: Budget,
    seed: int,
    threads: int,
) -> list[SearchTimetable]:
    """For each plan, one that is no worse in either objective and as close to the old schedule as
    was found.

    The plans of `old`, which are mended from that schedule, win all ties. Only the modes and the
    starts that come back are to be used: the caller scores them.
    """
    shop = remainder.shop
    # Their orders are found only when a task needs them.
    plans = [
        SearchTimetable(
            *values_of(at, shop.pair), at.makespan, modes_of(shop, at), old[0].order, at.start
        )
        for at in front
    ]
    steadier = _Steadier(remainder, plans, old[0], budget, np.random.default_rng(seed), threads)
    for point in range(len(plans)):
        for plan in reversed(old):
            if _is_as_good(plan, plans[point]):
                steadier.offer(point, [plan], wins_ties=True)
    steadier.relabel()
    for rounds_left in range(_ROUNDS, 0, -1):
        steadier.anneal(rounds_left)
    return steadier.plans


def _is_as_good(plan: SearchTimetable, target: SearchTimetable) -> bool:
    return all(
        ours <= theirs + abs(theirs) * ROUNDING
        for ours, theirs in zip(plan[:3], target[:3], strict=True)
    )


class _Steadier:
    def __init__(
        self,
        remainder: Remainder,
        plans: Sequence[SearchTimetable],
        old: SearchTimetable,
        budget: Budget,
        rng: np.random.Generator,
        threads: int,
    ) -> None:
        self.plans = list(plans)
        self._remainder = remainder
        self._targets = plans
        self._budget = budget
        self._rng = rng
        self._threads = threads
        self._changes = [remainder.changes(plan.mode) for plan in plans]
        # For each plan, a chain that has set out from the old schedule.
        self._from_old = [old] * len(plans)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._remainder.shop, Parameters())

    def offer(
        self, point: int, plans: Iterable[SearchTimetable], *, wins_ties: bool = False
    ) -> None:
        """Take a timetable that changes less, if it is no worse.

        The plans' own objectives are not relied on.
        """
        for plan in plans:
            changes = self._remainder.changes(plan.mode)
            if changes < self._changes[point] + wins_ties:
                scored = timetable_of(self._remainder.shop, plan.mode, plan.start)
                if _is_as_good(scored, self._targets[point]):
                    self.plans[point], self._changes[point] = scored, changes

    def relabel(self) -> None:
        """Swapping labels costs nothing, so it needs no scoring."""
        machine, start = (
            np.stack([at.mode for at in self.plans]),
            np.stack([at.start for at in self.plans]),
        )
        labels = relabelled(self._remainder, machine, start, self._budget.is_out_of_time)
        for point in np.flatnonzero((labels != machine).any(axis=(1, 2))).tolist():
            self.plans[point] = self.plans[point]._replace(mode=labels[point])
            self._changes[point] = self._remainder.changes(labels[point])

    def anneal(self, rounds_left: int) -> None:
        """Spend a round's share of the budget on the plans that still change something.

        A round takes changes back from the best plans. If there are few plans, every other round
        instead goes on with chains from the old schedule, which must first reach their objectives.
        """
        budget = self._budget
        shop = self._remainder.shop
        points = self._rng.permutation(np.flatnonzero(self._changes)).tolist()
        if not points or budget.stopped_by:
            return
        moves_left = budget.evaluations_left
        if not budget.repeats:
            moves_left = budget.seconds_left / self._annealer.seconds_for_a_timetable_move()
        # With many plans there are fewer rounds, as a task must be worth setting up.
        moves = max(moves_left / rounds_left, min(moves_left, shop.jobs * len(points)))
        moves = max(int(min(moves / len(points), _MOST_MOVES_FOR_A_JOB * shop.jobs)), 1)
        if budget.repeats:
            points = points[: int(moves_left // moves)]
        is_from_old = rounds_left % 2 == 0 and len(self.plans) < _ROUNDS
        batch_size = self._threads * (1 if shop.is_large else _TASKS_FOR_A_THREAD)
        for first in range(0, len(points), batch_size):
            if budget.stopped_by:
                return
            batch = points[first : first + batch_size]
            outcomes = self._annealer.run(
                [self._task(point, is_from_old, moves, rounds_left) for point in batch],
                threads=self._threads,
                seconds=budget.seconds_left,
                stopped=budget.is_out_of_time,
            )
            for point, outcome in zip(batch, outcomes, strict=False):
                budget.spend(outcome.moves)
                if is_from_old:
                    self._from_old[point] = outcome.last
                # The state with the fewest changes that kept all limits comes last.
                self.offer(point, outcome.found[-1:])
        if not budget.stopped_by:
            self.relabel()

    def _task(self, point: int, is_from_old: bool, moves: int, rounds_left: int) -> Task:
        """A task whose limits are the objectives of a plan, and whose cost is its changes."""
        remainder = self._remainder
        target = self._targets[point]
        start = self._from_old[point]
        if not is_from_old:
            start = timetable_of(remainder.shop, self.plans[point].mode, self.plans[point].start)
        return Task(
            start=start,
            method=Method.FREE,
            aim=Ramp.level(target.time),
            cap=target.makespan,
            temperature=Ramp(_HEAT * rounds_left / _ROUNDS, _HEAT * (rounds_left - 1) / _ROUNDS),
            steadiness=Steadiness(
                earlier_mode=remainder.old_mode,
                earlier_start=remainder.old_start,
                change_cost=_CHANGE_COST,
                most_consumption=target.consumption,
            ),
            moves=moves,
            seed=int(self._rng.integers(2**63)),
        )
