"""The work that is left, as a shop of its own, which the solver and the bounds take like any other."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dhfs.errors import InputError
from dhfs.model.accounts import account
from dhfs.model.schedule import Schedule
from dhfs.model.shop import ALWAYS, BETWEEN, SKIPPED, UNTIL_LAST, Flags, Floats, Ints, Shop
from dhfs.replanning.situation import Situation

_JOBS_NAMED = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Remainder:
    """A schedule of `shop` has the makespan of the whole plan, and its energy less `spent`.

    Attributes
    ----------
    jobs
        The number in the instance of each job that has work left. Machines keep their numbers.
    old_machine, old_start
        (jobs, stages): what the old schedule had for that work. New jobs are blank.
    old_factory
        (jobs,), and -1 for a new job.
    """

    situation: Situation
    shop: Shop
    spent: float
    jobs: NDArray[np.intp]
    old_machine: Ints
    old_start: Floats
    old_factory: Ints

    def whole(self, machine: Ints, start: Floats) -> tuple[Ints, Floats]:
        """The past, followed by a timetable of the remainder."""
        situation, ahead = self.situation, self.shop.visits
        machines, starts = situation.machine.copy(), situation.start.copy()
        machines[self.jobs] = np.where(ahead, machine, machines[self.jobs])
        # A start that was found by subtracting can be a hair before now, where it would count as past.
        starts[self.jobs] = np.where(ahead, np.maximum(start, situation.replan.now), starts[self.jobs])
        return machines, starts

    def changes(self, machine: Ints) -> tuple[int, int]:
        """How many operations are on another machine than before, and how many jobs in another factory."""
        moved = (machine != self.old_machine) & (self.old_machine != SKIPPED)
        abroad = moved & (self.shop.machine_factory[machine] != self.old_factory[:, None])
        return int(moved.sum()), int(abroad.any(axis=1).sum())


def scored(shop: Shop, machine: Ints, start: Floats) -> Schedule:
    """A feasible timetable, with its objectives in a shop."""
    accounts = account(shop, machine, start)
    return Schedule(makespan=accounts.makespan, energy=accounts.energy, machine=machine, start=start)


def remainder_of(situation: Situation) -> Remainder:
    """Split off the past, and refuse jobs that can no longer be made."""
    whole, past, now = Shop.of(situation.instance), situation.past, situation.replan.now
    # Up to each machine's last fixed end, its idle energy is settled. What follows is the remainder's to pay.
    until_last = replace(whole, idle_rule=np.where(whole.idle_rule == ALWAYS, UNTIL_LAST, whole.idle_rule))
    so_far = account(until_last, np.where(past, situation.machine, SKIPPED), situation.start)
    last_end = np.full(whole.machines, -np.inf)
    np.maximum.at(last_end, situation.machine[past], so_far.end[past])
    is_warm = np.isfinite(last_end)

    available, is_gone = np.maximum(np.maximum(whole.available, last_end), now), np.zeros(whole.machines, dtype=bool)
    numbers = {machine.name: number for number, machine in enumerate(situation.instance.machines)}
    for outage in situation.replan.outages:
        is_gone[numbers[outage.machine]] |= outage.end is None
        available[numbers[outage.machine]] = max(available[numbers[outage.machine]], outage.end or 0)

    jobs = np.flatnonzero((whole.visits & ~past).any(axis=1))
    visits = (whole.visits & ~past)[jobs]
    old_machine = np.where(visits, situation.machine[jobs], SKIPPED)
    some_machine = old_machine.max(axis=1)
    old_factory = np.where(some_machine == SKIPPED, -1, whole.machine_factory[some_machine])
    out_of_reach = situation.started[jobs, None] & (whole.machine_factory != old_factory[:, None])
    barred = ~visits[:, whole.machine_stage] | is_gone | out_of_reach
    shop = Shop(
        duration=np.ascontiguousarray(np.where(barred, np.inf, whole.duration[jobs])),
        energy=np.ascontiguousarray(np.where(barred, np.inf, whole.energy[jobs])),
        visits=visits,
        release=np.fmax(np.fmax.reduce(so_far.end, axis=1), np.maximum(whole.release, now))[jobs],
        machine_factory=whole.machine_factory,
        machine_stage=whole.machine_stage,
        available=available,
        idle_power=whole.idle_power,
        idle_rule=np.where(is_warm & (whole.idle_rule == BETWEEN), UNTIL_LAST, whole.idle_rule),
        idle_from=np.where(is_warm, last_end, whole.idle_from),
        makespan_floor=so_far.makespan,
    )
    remainder = Remainder(
        situation=situation,
        shop=shop,
        spent=so_far.energy,
        jobs=jobs,
        old_machine=old_machine,
        old_start=np.where(visits, situation.start[jobs], np.nan),
        old_factory=old_factory,
    )
    if not shop.can_make.any(axis=1).all():
        raise InputError("\n".join(_stranded(remainder, is_gone)))
    return remainder


def _stranded(remainder: Remainder, is_gone: Flags) -> Iterator[str]:
    """A line for each job that no factory can finish, with the reason."""
    shop, instance = remainder.shop, remainder.situation.instance
    whole, stranded = Shop.of(instance), np.flatnonzero(~shop.can_make.any(axis=1))
    for row in stranded[:_JOBS_NAMED]:
        job = remainder.jobs[row]
        has_started, reasons = remainder.situation.started[job], []
        for factory in [remainder.old_factory[row]] if has_started else np.flatnonzero(whole.can_make[job]):
            groups = shop.groups[factory]
            stage = next(
                at for at in np.flatnonzero(shop.visits[row]) if np.isinf(shop.duration[row, groups[at]]).all()
            )
            gone = [at for at in groups[stage] if is_gone[at] and np.isfinite(whole.duration[job, at])]
            names = " or ".join(repr(instance.machines[at].name) for at in gone)
            reasons.append(
                f"in factory {instance.factories[int(factory)]!r} it needs "
                f"{names} at stage {instance.stages[int(stage)]!r}, "
                f"which {'is' if len(gone) == 1 else 'are'} down for good"
            )
        why = "it has started, so it cannot move, and " if has_started else ""
        yield f"job {instance.jobs[job].name!r} can no longer be made: {why}{'; '.join(reasons)}"
    if len(stranded) > _JOBS_NAMED:
        yield f"nor can {', '.join(repr(instance.jobs[job].name) for job in remainder.jobs[stranded[_JOBS_NAMED:]])}"
    yield f"cancel {'that job' if len(stranded) == 1 else 'those jobs'}, or say until when the machine is down"
