"""Of equally good schedules, finding one that changes less."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from dhfs.algorithms.budget import Budget
from dhfs.algorithms.memetic.tasks import Method, SearchModel, Task
from dhfs.algorithms.memetic.timetables import Timetable, timetable_of
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.model.pareto import ROUNDING
from dhfs.model.result import values_of
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.shop import SKIPPED, Shop
from dhfs.replanning.remainder import Remainder
from dhfs.replanning.twins import relabelled

# The surcharge for a change, as a share of the energy of an operation.
_SURCHARGE = 3e-3
# The lateness that a change is worth, and the heat, in typical durations. Where energy is at stake
# both must be small.
_STRICT = (3e-4, 0.0)
_LENIENT = (0.015, 0.02)
_COOLING = 0.7
_ROUNDS = 6
_MOST_MOVES_PER_JOB = 200
# The clock and Ctrl-C are looked at between batches.
_TASKS_PER_THREAD = 4


def steadied(
    remainder: Remainder,
    front: Sequence[Schedule],
    old: Sequence[Timetable],
    *,
    budget: Budget,
    seed: int,
    threads: int,
) -> list[Timetable]:
    """For each plan, one that is no worse in either objective and as close to the old schedule as
    was found.

    The plans of `old`, which are mended from that schedule, win all ties. The objectives that come
    back may be a little too high: the caller scores the timetables.
    """
    shop = remainder.shop
    # Their orders are found only when a task needs them.
    plans = [
        Timetable(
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


def _is_as_good(plan: Timetable, target: Timetable) -> bool:
    return all(
        ours <= theirs + abs(theirs) * ROUNDING
        for ours, theirs in zip(plan[:3], target[:3], strict=True)
    )


class _Steadier:
    def __init__(
        self,
        remainder: Remainder,
        plans: Sequence[Timetable],
        old: Timetable,
        budget: Budget,
        rng: np.random.Generator,
        threads: int,
    ) -> None:
        shop, self._chains = remainder.shop, [old] * len(plans)
        self.plans = list(plans)
        self._remainder, self._targets = remainder, plans
        self._budget, self._rng, self._threads = budget, rng, threads
        self._changes = [remainder.changes(plan.mode) for plan in self.plans]
        self._surcharge = _SURCHARGE * (
            float(shop.energy.mean(where=np.isfinite(shop.energy))) or 1.0
        )
        self._is_flat = _has_flat_energy(shop) and not shop.pair.is_priced
        energy, cost = (
            float(it.energy.sum(where=np.isfinite(it.energy))) for it in (shop, shop.at_mean_prices)
        )
        self._price = cost / energy if cost else 1.0

    @cached_property
    def _model(self) -> SearchModel:
        return SearchModel(_surcharged(self._remainder, self._surcharge), Tuning())

    def offer(self, point: int, plans: Iterable[Timetable], *, wins_ties: bool = False) -> None:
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
        """Spend a round's share of the budget on the plans that still change something."""
        budget = self._budget
        points = self._rng.permutation(np.flatnonzero(self._changes)).tolist()
        if not points or budget.stopped_by:
            return
        model, repeats = self._model, budget.repeats
        left = budget.evaluations_left if repeats else budget.seconds_left / model.move_seconds
        jobs = self._remainder.shop.jobs
        # With many plans, fewer rounds: a task must be long enough to be worth setting up.
        moves = min(
            max(left / rounds_left, min(left, jobs * len(points))) / len(points),
            _MOST_MOVES_PER_JOB * jobs,
        )
        moves = max(int(moves), 1)
        size = self._threads * (1 if self._remainder.shop.is_large else _TASKS_PER_THREAD)
        if repeats:
            points = points[: int(left // moves)]
        for first in range(0, len(points), size):
            if budget.stopped_by:
                return
            batch = points[first : first + size]
            tasks = [self._task(point, moves, rounds_left) for point in batch]
            outcomes = model.run(
                tasks,
                np.empty((0, 3)),
                threads=self._threads,
                seconds=budget.seconds_left,
                stopped=budget.is_out_of_time,
            )
            for point, outcome in zip(batch, outcomes, strict=False):
                budget.spend(outcome.moves)
                if rounds_left % 2 == 0:
                    self._chains[point] = outcome.last
                limit = self._targets[point].makespan * (1 + ROUNDING)
                self.offer(
                    point,
                    [
                        plan
                        for plan in (outcome.last, *outcome.found[::-1])
                        if plan.makespan <= limit
                    ][:3],
                )
        if not budget.stopped_by:
            self.relabel()

    def _task(self, point: int, moves: int, rounds_left: int) -> Task:
        """Where energy is not at stake, every other round goes on with a chain that set out from
        the old schedule.
        """
        is_lenient = self._is_flat and rounds_left > 1
        worth, heat = (
            share * self._remainder.shop.typical_time
            for share in (_LENIENT if is_lenient else _STRICT)
        )
        scale = _COOLING ** (_ROUNDS - rounds_left) if is_lenient else 1
        best = self.plans[point]
        is_chain = is_lenient and rounds_left % 2 == 0
        return Task(
            start=self._chains[point]
            if is_chain
            else timetable_of(self._remainder.shop, best.mode, best.start),
            method=Method.TIMED if self._remainder.shop.pair.is_priced else Method.FREE,
            steps=self._model.steps,
            deadline=(self._targets[point].makespan,) * 2,
            temperature=(heat * scale, heat * scale * _COOLING),
            time_per_energy=worth * scale / self._surcharge / self._price,
            moves=moves,
            seed=int(self._rng.integers(2**63)),
        )


def _surcharged(remainder: Remainder, surcharge: float) -> Shop:
    """The shop in which it costs a little energy to leave the old machine, and more to leave the
    old factory.
    """
    shop = remainder.shop
    old, machines = remainder.old_mode[:, shop.mode_stage], shop.plant.mode_machine
    abroad = (shop.mode_factory != remainder.old_factory[:, None]) / shop.visits.sum(
        axis=1, keepdims=True
    )
    changes = np.where(old == SKIPPED, 0, (machines[old] != machines) + abroad)
    return replace(shop, energy=np.ascontiguousarray(shop.energy + surcharge * changes))


def _has_flat_energy(shop: Shop) -> bool:
    """Whether all schedules use the same energy."""
    for stage in range(shop.stages):
        energy = shop.energy[:, shop.mode_stage == stage]
        if (
            energy.max(axis=1, where=np.isfinite(energy), initial=0)
            > energy.min(axis=1, initial=np.inf)
        ).any():
            return False
    return not (shop.idle_power.any() or shop.plant.changeover_power.any())
