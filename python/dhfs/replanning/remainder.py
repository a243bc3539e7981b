"""The work that is left, as a shop of its own, which the solver and the bounds take like
any other.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from dhfs import _core
from dhfs.errors import InputError
from dhfs.model.accounts import account, blocking
from dhfs.model.plant import Plant
from dhfs.model.shop import ALWAYS, BETWEEN, SKIPPED, UNTIL_LAST, Flags, Floats, Ints, Shop
from dhfs.replanning.situation import Situation
from dhfs.solver.timetables import SearchTimetable, timetable_of

_JOBS_NAMED = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class Remainder:
    """A schedule of `shop` has the makespan of the whole plan, and its objectives less `spent`.

    Attributes
    ----------
    fixed_mode, fixed_start
        All that is not in `shop`, for all of the instance's jobs.
    overcharge
        A schedule that breaks off changeovers is charged for what was done of them, which is at
        most this. The whole plan is not, since its changeovers follow from its operations.
    jobs
        The number in the instance of each job that has work left. Machines keep their numbers.
    old_mode, old_start
        (jobs, stages): what the old schedule had for that work. New jobs are blank.
    old_factory
        (jobs,), and -1 for a new job.
    """

    situation: Situation
    fixed_mode: Ints
    fixed_start: Floats
    shop: Shop
    spent: tuple[float, float]
    overcharge: float
    jobs: NDArray[np.intp]
    old_mode: Ints
    old_start: Floats
    old_factory: Ints

    def whole(self, mode: Ints, start: Floats) -> tuple[Ints, Floats]:
        """What is fixed, followed by a timetable of the remainder, or of a part of it."""
        modes, starts, ahead = self.fixed_mode.copy(), self.fixed_start.copy(), mode != SKIPPED
        modes[self.jobs] = np.where(ahead, mode, modes[self.jobs])
        # A start that was found by subtracting can be a hair before now, where it would count as
        # past.
        starts[self.jobs] = np.where(
            ahead, np.maximum(start, self.situation.replan.now), starts[self.jobs]
        )
        return modes, starts

    def changes(self, mode: Ints) -> int:
        """The operations that are on another machine than before, plus the jobs in
        another factory.
        """
        return sum(self.situation.changes(mode, self.old_mode))


def after_the_past(situation: Situation) -> Remainder:
    past = situation.past
    return remainder_of(
        situation, np.where(past, situation.mode, SKIPPED), np.where(past, situation.start, np.nan)
    )


def remainder_of(situation: Situation, mode: Ints, start: Floats) -> Remainder:
    """Split off the operations that are given, and refuse jobs that can no longer be made."""
    whole, fixed, now = Shop.of(situation.instance), mode != SKIPPED, situation.replan.now
    so_far = account(
        whole, mode, start, blocking(situation.instance, situation.replan, mode, start)
    )
    # Until each machine's last fixed job leaves, its idle energy is settled. What follows is the
    # remainder's to pay.
    is_warm = np.isfinite(so_far.free)
    idle_from = np.where(is_warm, so_far.free, whole.idle_from)
    on = np.stack([idle_from, np.maximum(so_far.makespan, idle_from)])
    if (pair := situation.pair).is_priced:
        on = whole.plant.paid(
            np.tile(np.arange(whole.machines, dtype=np.int32), (2, 1)), on, when_closed=True
        )
    standby = np.where(whole.idle_rule == ALWAYS, whole.idle_power, 0) @ (on[1] - on[0])

    free, is_gone = np.maximum(whole.available, so_far.free), np.zeros(whole.machines, dtype=bool)
    numbers = {machine.name: number for number, machine in enumerate(situation.instance.machines)}
    for outage in situation.replan.outages:
        is_gone[numbers[outage.machine]] |= outage.end is None
        free[numbers[outage.machine]] = max(free[numbers[outage.machine]], outage.end or 0)
    available, machines = (
        np.maximum(free, np.minimum(situation.changing_since, now)),
        np.arange(len(free), dtype=np.int32),
    )
    changed = whole.plant.open_time(machines, np.maximum(available, now)) - whole.plant.open_time(
        machines, available
    )

    jobs = np.flatnonzero((whole.visits & ~fixed).any(axis=1))
    visits = (whole.visits & ~fixed)[jobs]
    some_mode = np.where(fixed.any(axis=1), mode.max(axis=1), situation.mode.max(axis=1))[jobs]
    old_factory = np.where(some_mode == SKIPPED, -1, whole.mode_factory[some_mode])
    out_of_reach = (situation.started | fixed.any(axis=1))[jobs, None] & (
        whole.mode_factory != old_factory[:, None]
    )
    barred = ~visits[:, whole.mode_stage] | is_gone[whole.plant.mode_machine] | out_of_reach
    plant = replace(
        whole.plant, job_family=whole.plant.job_family[jobs], machine_family=so_far.family
    )
    dearest = plant.dearest_price if pair.is_priced else 1.0
    tardiness = 0.0
    if len(plant.due):
        tardiness = (
            float(np.delete(plant.lateness(so_far.job_end) * plant.weight, jobs).sum())
            * pair.is_dated
        )
        plant = replace(plant, due=plant.due[jobs], weight=plant.weight[jobs])
    shop = Shop(
        duration=np.ascontiguousarray(np.where(barred, np.inf, whole.duration[jobs])),
        energy=np.ascontiguousarray(np.where(barred, np.inf, whole.energy[jobs])),
        visits=visits,
        release=np.fmax(
            np.fmax.reduce(so_far.end + plant.least_wait, axis=1), np.maximum(whole.release, now)
        )[jobs],
        machine_factory=whole.machine_factory,
        machine_stage=whole.machine_stage,
        available=available,
        idle_power=whole.idle_power,
        idle_rule=np.where(is_warm & (whole.idle_rule == BETWEEN), UNTIL_LAST, whole.idle_rule),
        idle_from=idle_from,
        plant=_changing_over(plant, changed, situation.changing_to),
        makespan_floor=so_far.makespan,
        pair=pair,
    )
    remainder = Remainder(
        situation=situation,
        fixed_mode=mode,
        fixed_start=start,
        shop=shop,
        spent=(tardiness, getattr(so_far, pair.consumption) - float(standby)),
        overcharge=float(changed @ plant.changeover_power) * dearest,
        jobs=jobs,
        old_mode=np.where(visits, situation.mode[jobs], SKIPPED),
        old_start=np.where(visits, situation.start[jobs], np.nan),
        old_factory=old_factory,
    )
    if not shop.can_make.any(axis=1).all():
        raise InputError("\n".join(_stranded(remainder, is_gone)))
    try:
        _ = shop.jobs and shop.can_place
    except _core.GeneError as error:
        raise InputError(
            f"job {situation.instance.jobs[jobs[error.args[2]]].name!r} can no longer be made: the "
            "closures leave it no time on the machines that are left; cancel that job, or say "
            "until when a machine is down"
        ) from None
    return remainder


def _changing_over(plant: Plant, changed: Floats, target: Ints) -> Plant:
    """A machine that has spent time on a changeover gets a family of its own, from which others
    take that longer.
    """
    machines = np.flatnonzero(changed > 0)
    if not len(machines):
        return plant
    own = plant.changeovers.shape[1] + np.arange(len(machines))
    changeovers, family = (
        np.pad(plant.changeovers, ((0, 0), (0, len(own)), (0, len(own)))),
        plant.machine_family.copy(),
    )
    tables = plant.machine_table[machines]
    changeovers[tables, own] = changeovers[tables, family[machines]] + changed[machines, None]
    changeovers[tables, own, target[machines]] = changeovers[
        tables, family[machines], target[machines]
    ]
    family[machines] = own
    return replace(plant, changeovers=changeovers, machine_family=family)


def _stranded(remainder: Remainder, is_gone: Flags) -> Iterator[str]:
    """A line for each job that no factory can finish, with the reason."""
    shop, instance = remainder.shop, remainder.situation.instance
    whole, stranded = Shop.of(instance), np.flatnonzero(~shop.can_make.any(axis=1))
    for row in stranded[:_JOBS_NAMED]:
        job = remainder.jobs[row]
        has_started, reasons = remainder.situation.started[job], []
        for factory in (
            [remainder.old_factory[row]] if has_started else np.flatnonzero(whole.can_make[job])
        ):
            groups = shop.groups[factory]
            stage = next(
                at
                for at in np.flatnonzero(shop.visits[row])
                if np.isinf(shop.duration[row, groups[at]]).all()
            )
            gone = [
                at
                for at in groups[stage]
                if at < shop.machines and is_gone[at] and np.isfinite(whole.duration[job, at])
            ]
            names = " or ".join(repr(instance.machines[at].name) for at in gone)
            reasons.append(
                f"in factory {instance.factories[int(factory)]!r} it needs "
                f"{names} at stage {instance.stages[int(stage)]!r}, "
                f"which {'is' if len(gone) == 1 else 'are'} down for good"
            )
        why = "it has started, so it cannot move, and " if has_started else ""
        yield f"job {instance.jobs[job].name!r} can no longer be made: {why}{'; '.join(reasons)}"
    if len(stranded) > _JOBS_NAMED:
        yield f"""nor can {
            ", ".join(
                repr(instance.jobs[job].name) for job in remainder.jobs[stranded[_JOBS_NAMED:]]
            )
        }"""
    yield (
        f"cancel {'that job' if len(stranded) == 1 else 'those jobs'}, "
        "or say until when the machine is down"
    )


def mended(remainder: Remainder, *, keep_times: bool) -> SearchTimetable:
    """Keep each machine's work in its order.

    An operation that has no machine takes the one that ends it first.

    With `keep_times` nothing starts sooner than it did, so a schedule that is still feasible comes
    back as it was.
    """
    mode, start = remainder.old_mode.copy(), remainder.old_start.copy()
    _core.repair(remainder.shop.native, _factories(remainder), mode, start, keep_times)
    return timetable_of(remainder.shop, mode, start)


def _factories(remainder: Remainder) -> Ints:
    """Each job's old factory if that can still make it, or else the one that is left with the least
    work.
    """
    shop, factory = remainder.shop, remainder.old_factory.copy()
    work = np.where(shop.can_place, shop.route_costs(shop.duration), np.inf)
    own_work = work[np.arange(shop.jobs), factory]
    stays = (factory >= 0) & np.isfinite(own_work)
    load = np.bincount(factory[stays], own_work[stays], shop.factories).astype(np.float64)
    for job in np.flatnonzero(~stays):
        factory[job] = np.argmin(load + work[job])
        load[factory[job]] += work[job, factory[job]]
    return factory
