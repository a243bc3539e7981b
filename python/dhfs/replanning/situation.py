"""Where things stand now: the instance as it has become, and which operations are past."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from dhfs.errors import InputError
from dhfs.model.accounts import Accounts, account, accounts_of, blocking, lost_operations
from dhfs.model.choice import allowed
from dhfs.model.instance import Instance, Job
from dhfs.model.objectives import PLAIN, Objectives
from dhfs.model.pareto import ROUNDING
from dhfs.model.result import Replan, Result
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.shop import SKIPPED, Flags, Floats, Ints, Shop
from dhfs.replanning.events import Events


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """The old schedule, laid over the new instance.

    Attributes
    ----------
    mode, start
        (jobs, stages). New jobs and cancelled operations are blank.
    past
        (jobs, stages): finished or running, and so fixed.
    started
        (jobs,): bound to its factory.
    changing_since, changing_to
        (machines,): when the changeover for its next operation was to begin, or infinity; and to
        which family.
    """

    instance: Instance
    replan: Replan
    mode: Ints
    start: Floats
    past: Flags
    started: Flags
    changing_since: Floats
    changing_to: Ints
    pair: Objectives = PLAIN

    def changes(self, mode: Ints, old: Ints) -> tuple[int, int]:
        """How many operations are on another machine than in the `old` modes, and how many jobs in
        another factory.
        """
        shop, was_planned = Shop.of(self.instance), old != SKIPPED
        moved = was_planned & (shop.plant.mode_machine[mode] != shop.plant.mode_machine[old])
        abroad = was_planned & (shop.mode_factory[mode] != shop.mode_factory[old])
        return int(moved.sum()), int(abroad.any(axis=1).sum())


def take_stock(result: Result, schedule: Schedule, events: Events) -> Situation:
    """Apply the events to a schedule, of which all before now is taken to have happened."""
    instance, shop, planned = (
        result.instance,
        Shop.of(result.instance),
        accounts_of(result, schedule),
    )
    mode = modes_of(shop, schedule)
    begun, lost = _progress(result, mode, schedule.start, planned, events)
    past = begun & ~lost
    is_cancelled = np.array([job.name in events.cancelled for job in instance.jobs])
    stays = (schedule.machine != SKIPPED) & (past | ~is_cancelled[:, None])
    kept = np.flatnonzero(~is_cancelled | past.any(axis=1))

    jobs = [
        replace(job, due=events.due[job.name]) if job.name in events.due else job
        for job in instance.jobs
    ]
    for (job, stage), extra in events.overruns.items():
        on = (
            [schedule.machine[job, stage]]
            if begun[job, stage]
            else np.flatnonzero(shop.machine_stage == stage)
        )
        if begun[job, stage] and (level := shop.plant.mode_level[mode[job, stage]]):
            # A special time is that at the machine's own level.
            running = instance.machines[int(on[0])]
            extra *= running.levels[level - 1].speed / running.speed
        times = {
            instance.machines[int(machine)].name: shop.duration[job, machine] + extra
            for machine in on
        }
        longer = {name: float(time) for name, time in times.items() if np.isfinite(time)}
        jobs[job] = replace(jobs[job], machine_times={**jobs[job].machine_times, **longer})
    for job in np.flatnonzero(is_cancelled).tolist():
        jobs[job] = _cut_short(jobs[job], past[job], instance)
    jobs = [*(jobs[job] for job in kept.tolist()), *events.new_jobs]
    if not any(any(job.times) for job in jobs):
        raise InputError(
            "every job is cancelled before it has started, so there is nothing to schedule"
        )

    # A new job may take the name of one that an earlier replan removed.
    new_names = {job.name for job in events.new_jobs}
    broken_off = [instance.jobs[job].name for job in np.flatnonzero(lost.any(axis=1)).tolist()]
    # A job that started again before it was cancelled has still left the machine that it would have
    # blocked.
    remaining = {job.name for job in jobs[: len(kept)]}
    restarted = [name for name in events.restarted if name in remaining]
    restarted += [name for name in broken_off if name not in (*events.cancelled, *restarted)]
    if result.replan is not None:
        lost |= lost_operations(instance, result.replan, mode, schedule.start)
    # If an earlier operation of the job is to be done again too, the job has yet to leave that.
    lost &= stays & ~_later_in_job(stays & ~past)
    since, family = np.full(shop.machines, np.inf), np.zeros(shop.machines, dtype=np.int32)
    follows_past = (planned.before < 0) | past[planned.before, np.arange(shop.stages)]
    is_next = stays & ~begun & follows_past & (planned.changeover > 0)
    since[schedule.machine[is_next]] = planned.changeover_start[is_next]
    family[schedule.machine[is_next]] = shop.plant.job_family[np.nonzero(is_next)[0]]
    warnings = [*_forced_pauses(instance, mode, schedule.start, past, events), *instance.warnings]
    new_rows = ((0, len(events.new_jobs)), (0, 0))
    past = np.pad(past[kept], new_rows)
    prices = instance.prices if events.prices is None else events.prices
    situation = Situation(
        instance=replace(
            instance,
            jobs=jobs,
            closures=[*instance.closures, *events.closures],
            prices=prices,
            warnings=list(dict.fromkeys(warnings)),
        ),
        replan=Replan(
            now=events.now,
            outages=events.outages,
            cancelled=tuple(name for name in events.cancelled if name not in new_names),
            restarted=tuple(restarted),
            lost=tuple(
                (instance.jobs[job].name, instance.stages[stage])
                for job, stage in np.argwhere(lost).tolist()
            ),
        ),
        mode=np.pad(np.where(stays, mode, SKIPPED)[kept], new_rows, constant_values=SKIPPED),
        start=np.pad(
            np.where(stays, schedule.start, np.nan)[kept], new_rows, constant_values=np.nan
        ),
        past=past,
        started=past.any(axis=1) | np.array([job.name in restarted for job in jobs]),
        changing_since=since,
        changing_to=family,
    )
    _check_announced(situation, events)
    return situation


def _check_announced(situation: Situation, events: Events) -> None:
    """Downtime must not cut into a running operation that cannot pause."""
    if not events.closures:
        return
    instance, shop = situation.instance, Shop.of(situation.instance)
    for job, stage in np.argwhere(situation.past).tolist():
        mode = situation.mode[job, stage]
        machine = instance.machines[shop.plant.mode_machine[mode]]
        end = situation.start[job, stage] + shop.duration[job, mode]
        if not machine.pauses and any(
            machine.name in it.machines and end > allowed(it.start) for it in events.closures
        ):
            raise InputError(
                f"{machine.name!r} cannot pause, and runs job {instance.jobs[job].name!r} until "
                f"{end:.12g}; let its downtime begin then, or now"
            )


def _forced_pauses(
    instance: Instance, mode: Ints, start: Floats, past: Flags, events: Events
) -> Iterator[str]:
    """A warning for each overrun that carries an operation into a closure that it may not span."""
    shop = Shop.of(instance)
    for (job, stage), extra in events.overruns.items():
        machine = shop.plant.mode_machine[mode[job, [stage]]]
        if not past[job, stage] or shop.plant.pauses[machine].all():
            continue
        began = start[job, [stage]]
        duration = shop.duration[job, mode[job, [stage]]] + extra
        if shop.plant.finish(machine, began, duration)[0] > allowed((began + duration)[0]):
            yield (
                f"job {instance.jobs[job].name!r} overruns into a closure of "
                f"{instance.machines[machine[0]].name!r}, which may not pause. The plan has it "
                "pause all the same, and go on when the machine opens."
            )


def _progress(
    result: Result, mode: Ints, start: Floats, planned: Accounts, events: Events
) -> tuple[Flags, Flags]:
    """The operations that began before now, and those of them that a breakdown broke off."""
    instance = result.instance
    shop = Shop.of(instance)
    placed = mode != SKIPPED
    machine = np.where(placed, shop.plant.mode_machine[mode], SKIPPED)
    begun = start < events.now
    if not events.overruns:
        return begun, begun & _broken_off(instance, events, machine, start, planned.end)

    shop = replace(shop, duration=shop.duration.copy())
    for (job, stage), extra in events.overruns.items():
        shop.duration[job, mode[job, stage]] += extra
    broken_off = _broken_off(instance, events, machine, start, account(shop, mode, start).end)
    blocks = blocking(instance, result.replan, mode, start)
    # The plan may have an operation ending before now that in fact ran on. What waited for it has
    # not begun, and as the floor keeps to its order, nor has what was to follow that.
    while True:
        undone = placed & (broken_off | ~begun)
        held_up = _too_early(shop, np.where(begun, mode, SKIPPED), start, blocks)
        held_up |= _later_in_job(undone) | _later_on_machine(undone, machine, start)
        if not (begun & held_up).any():
            return begun, begun & broken_off
        begun &= ~held_up


def _broken_off(
    instance: Instance, events: Events, machine: Ints, start: Floats, end: Floats
) -> Flags:
    """The operations that are under way when their machine goes down."""
    numbers = {entry.name: number for number, entry in enumerate(instance.machines)}
    broken_off = np.zeros(machine.shape, dtype=bool)
    for outage in events.outages:
        is_under_way = (start < outage.start) & (end * (1 - ROUNDING) > outage.start)
        broken_off |= is_under_way & (machine == numbers[outage.machine])
    return broken_off


def _later_in_job(operations: Flags) -> Flags:
    """The stages of each job that come after one of these operations."""
    return np.asarray(operations.cumsum(axis=1) > operations)


def _later_on_machine(operations: Flags, machine: Ints, start: Floats) -> Flags:
    """The operations that start after one of these on the same machine."""
    first = np.full(machine.max() + 1, np.inf)
    np.minimum.at(first, machine[operations], start[operations])
    return np.asarray(start > first[machine])


def _too_early(shop: Shop, mode: Ints, start: Floats, blocks: Flags) -> Flags:
    """The operations of a part of a schedule that start before their job or their machine
    is ready.
    """
    found, plant, placed = account(shop, mode, start, blocks), shop.plant, mode != SKIPPED
    leaves = np.where(
        blocks & ~np.take_along_axis(placed, shop.next_stage, axis=1), np.inf, found.leaves
    )
    machine = plant.mode_machine[mode]
    free = np.where(
        found.before < 0, shop.available[machine], leaves[found.before, np.arange(shop.stages)]
    )
    ready = plant.finish(machine, free, found.changeover)
    ready[:, 1:] = np.fmax(
        ready[:, 1:], np.fmax.accumulate(found.end + plant.least_wait, axis=1)[:, :-1]
    )
    return np.asarray(placed & (start < ready * (1 - ROUNDING)))


def _cut_short(job: Job, done: Flags, instance: Instance) -> Job:
    """The job without the stages that it has not begun. It is no longer due."""
    dropped = {stage for stage, is_done in zip(instance.stages, done, strict=True) if not is_done}
    needless = {machine.name for machine in instance.machines if machine.stage in dropped}
    return replace(
        job,
        due=None,
        times=np.where(done, job.times, 0).tolist(),
        machine_times={
            name: time for name, time in job.machine_times.items() if name not in needless
        },
    )
