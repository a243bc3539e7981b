"""What is placed before the search, with all that must come before it, and is then fixed like the
past.

That is the next operation of a job that cannot wait, because blocking or a longest wait ties it to
one that has started; and the stretch that the user has frozen.
"""

from dataclasses import replace

import numpy as np

from dhfs.model.accounts import account, blocking
from dhfs.model.pareto import ROUNDING
from dhfs.model.shop import SKIPPED, Flags, Floats, Ints, Shop
from dhfs.replanning.remainder import Remainder, mended, remainder_of
from dhfs.solver.timetables import SearchTimetable


def untied(remainder: Remainder, max_changes: int | None) -> Remainder:
    """What is left once no job is tied to a fixed operation.

    A limit on changes goes before a longest wait.
    """
    ties = _Ties(remainder)
    if not len(ties.jobs):
        return remainder
    first = ties.timed(remainder, keep_times=True)
    plans = [first] if first else []
    if first is None or (ties.excess(first).any() and max_changes != 0):
        others = (
            ties.timed(ties.going_first(keep_modes=keep), keep_times=False)
            for keep in (True, False)
        )
        plans += filter(None, others)
    if max_changes is not None:
        plans = [
            plan for plan in plans if not _moves_off_working_machines(remainder, plan, ties)
        ] or plans
    plan = min(
        plans, key=lambda plan: (np.count_nonzero(ties.excess(plan)), ties.excess(plan).sum())
    )
    needed = np.zeros(plan.mode.shape, dtype=bool)
    needed[ties.jobs, ties.next_stage] = True
    return _fixing(remainder, plan, needed)


def frozen(remainder: Remainder, until: float) -> Remainder:
    """What is left once all that was to start before a time is where the mended plan has it."""
    needed = remainder.old_start < until
    return (
        _fixing(remainder, mended(remainder, keep_times=True), needed)
        if needed.any()
        else remainder
    )


def _fixing(remainder: Remainder, plan: SearchTimetable, needed: Flags) -> Remainder:
    mode = np.where(_with_all_before(remainder.shop, plan, needed), plan.mode, SKIPPED)
    return remainder_of(remainder.situation, *remainder.whole(mode, plan.start))


def _moves_off_working_machines(remainder: Remainder, plan: SearchTimetable, ties: "_Ties") -> bool:
    situation, machine = remainder.situation, remainder.shop.plant.mode_machine
    down = {
        it.machine
        for it in situation.replan.outages
        if it.end is None or it.end > situation.replan.now
    }
    old, new = (
        machine[mode[ties.jobs, ties.next_stage]] for mode in (remainder.old_mode, plan.mode)
    )
    return any(
        situation.instance.machines[number].name not in down for number in old[old != new].tolist()
    )


def waited_too_long(remainder: Remainder) -> tuple[str, ...]:
    """The jobs that break a longest wait between two fixed operations."""
    instance, start = remainder.situation.instance, remainder.fixed_start
    shop = Shop.of(instance)
    latest = account(shop, remainder.fixed_mode, start).end + shop.plant.most_wait
    is_late = np.take_along_axis(start, shop.next_stage, axis=1) * (1 - 10 * ROUNDING) > latest
    jobs = np.flatnonzero((is_late & (shop.next_stage >= 0)).any(axis=1))
    return tuple(instance.jobs[job].name for job in jobs.tolist())


class _Ties:
    """For each of the tied `jobs`: its `latest` next start, and the machine that it `holds`
    or -1.
    """

    def __init__(self, remainder: Remainder) -> None:
        situation, mode, start = remainder.situation, remainder.fixed_mode, remainder.fixed_start
        whole, fixed = Shop.of(situation.instance), (mode != SKIPPED)[remainder.jobs]
        last = whole.stages - 1 - fixed[:, ::-1].argmax(axis=1)
        self._remainder, self.jobs = (
            remainder,
            np.flatnonzero(fixed.any(axis=1) & whole.plant.ties[last]),
        )
        self.stage = last[self.jobs]
        at = remainder.jobs[self.jobs], self.stage
        self.next_stage = whole.next_stage[at]
        self.latest: Floats = (
            account(whole, mode, start).end[at] + whole.plant.most_wait[self.stage]
        )
        blocks = blocking(situation.instance, situation.replan, mode, start)[at]
        self.holds: Ints = np.where(blocks, whole.plant.mode_machine[mode[at]], -1)

    def excess(self, plan: SearchTimetable) -> Floats:
        """By how much each waits too long."""
        return np.asarray(
            np.maximum(plan.start[self.jobs, self.next_stage] * (1 - ROUNDING) - self.latest, 0)
        )

    def timed(self, remainder: Remainder, *, keep_times: bool) -> SearchTimetable | None:
        """The mended plan, in which a machine that is held waits for its job to go on.

        None in a deadlock.
        """
        held = self.holds >= 0
        for _ in range(2 * (remainder.shop.stages + len(self.jobs))):
            plan, available = (
                mended(remainder, keep_times=keep_times),
                remainder.shop.available.copy(),
            )
            np.maximum.at(available, self.holds[held], plan.start[self.jobs, self.next_stage][held])
            if np.array_equal(available, remainder.shop.available):
                return plan
            remainder = replace(remainder, shop=replace(remainder.shop, available=available))
        return None

    def going_first(self, *, keep_modes: bool) -> Remainder:
        """The old plan with these jobs first.

        Those furthest on lead, so that none waits for a later one.
        """
        remainder = self._remainder
        mode, rank = (
            remainder.old_mode.copy(),
            len(self.jobs) + np.fmin.reduce(remainder.old_start, axis=1),
        )
        rank[self.jobs[np.lexsort((self.latest, -self.stage))]] = np.arange(len(self.jobs))
        if not keep_modes:
            mode[self.jobs, self.next_stage] = SKIPPED
        return replace(
            remainder,
            old_mode=mode,
            old_start=np.where(remainder.shop.visits, rank[:, None], np.nan),
        )


def _with_all_before(shop: Shop, plan: SearchTimetable, needed: Flags) -> Flags:
    """Some operations, with those before them in their jobs and on their machines, and those that
    are tied to any.
    """
    before = account(shop, plan.mode, plan.start).before
    while True:
        more = shop.visits & np.logical_or.accumulate(needed[:, ::-1], axis=1)[:, ::-1]
        job, stage = np.nonzero(more & shop.plant.ties & (shop.next_stage >= 0))
        more[job, shop.next_stage[job, stage]] = True
        job, stage = np.nonzero(more & (before >= 0))
        more[before[job, stage], stage] = True
        if np.array_equal(more, needed):
            return needed
        needed = more
