"""Where things stand now: the instance as it has become, and which operations are past."""

from dataclasses import dataclass, replace

import numpy as np

from dhfs.errors import InputError
from dhfs.model.accounts import account
from dhfs.model.instance import Instance, Job
from dhfs.model.pareto import ROUNDING
from dhfs.model.result import Replan
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Flags, Floats, Ints, Shop
from dhfs.replanning.events import Events


@dataclass(frozen=True, eq=False, kw_only=True)
class Situation:
    """The old schedule, laid over the new instance.

    Attributes
    ----------
    machine, start
        (jobs, stages), as in a `Schedule`. New jobs and cancelled operations are blank.
    past
        (jobs, stages): finished or running, and so fixed.
    started
        (jobs,): bound to its factory.
    """

    instance: Instance
    replan: Replan
    machine: Ints
    start: Floats
    past: Flags
    started: Flags


def take_stock(instance: Instance, schedule: Schedule, events: Events) -> Situation:
    """Apply the events to a schedule, of which all before now is taken to have happened."""
    begun, lost = _progress(instance, schedule, events)
    past = begun & ~lost
    is_cancelled = np.array([job.name in events.cancelled for job in instance.jobs])
    stays = (schedule.machine != SKIPPED) & (past | ~is_cancelled[:, None])
    kept = np.flatnonzero(~is_cancelled | past.any(axis=1))

    jobs = list(instance.jobs)
    for (job, stage), extra in events.overruns.items():
        on = [schedule.machine[job, stage]] if begun[job, stage] else _machines_at(instance, stage)
        times = {instance.machines[machine].name: Shop.of(instance).duration[job, machine] + extra for machine in on}
        longer = {name: float(time) for name, time in times.items() if np.isfinite(time)}
        jobs[job] = replace(jobs[job], machine_times={**jobs[job].machine_times, **longer})
    for job in np.flatnonzero(is_cancelled).tolist():
        jobs[job] = _cut_short(jobs[job], past[job], instance)
    jobs = [*(jobs[job] for job in kept.tolist()), *events.new_jobs]
    if not any(any(job.times) for job in jobs):
        raise InputError("every job is cancelled before it has started, so there is nothing to schedule")

    # A new job may take the name of one that an earlier replan removed.
    new_names = {job.name for job in events.new_jobs}
    broken_off = [instance.jobs[job].name for job in np.flatnonzero(lost.any(axis=1)).tolist()]
    restarted = [name for name in dict.fromkeys([*events.restarted, *broken_off]) if name not in events.cancelled]
    new_rows = ((0, len(events.new_jobs)), (0, 0))
    past = np.pad(past[kept], new_rows)
    return Situation(
        instance=replace(instance, jobs=jobs),
        replan=Replan(
            now=events.now,
            outages=events.outages,
            cancelled=tuple(name for name in events.cancelled if name not in new_names),
            restarted=tuple(restarted),
        ),
        machine=np.pad(np.where(stays, schedule.machine, SKIPPED)[kept], new_rows, constant_values=SKIPPED),
        start=np.pad(np.where(stays, schedule.start, np.nan)[kept], new_rows, constant_values=np.nan),
        past=past,
        started=past.any(axis=1) | np.array([job.name in restarted for job in jobs]),
    )


def _progress(instance: Instance, schedule: Schedule, events: Events) -> tuple[Flags, Flags]:
    """The operations that began before now, and those of them that a breakdown broke off."""
    machine, start = schedule.machine, schedule.start
    planned_end = account(Shop.of(instance), machine, start).end
    end, begun = planned_end.copy(), start < events.now
    # The plan may have an operation ending before now that in fact ran on. What waited for it has not begun.
    for job, stage in sorted(events.overruns, key=lambda operation: (start[operation], operation)):
        if begun[job, stage]:
            end[job, stage] += events.overruns[job, stage]
            in_its_way = start < end[job, stage] * (1 - ROUNDING)
            behind = (machine == machine[job, stage]) & (start + planned_end > (start + planned_end)[job, stage])
            behind[job, stage + 1 :] = True
            begun &= ~np.logical_or.accumulate(in_its_way & behind, axis=1)

    lost = np.zeros_like(begun)
    numbers = {entry.name: number for number, entry in enumerate(instance.machines)}
    for outage in events.outages:
        lost |= (machine == numbers[outage.machine]) & (start < outage.start) & (end * (1 - ROUNDING) > outage.start)
    lost &= begun
    begun[:, 1:] &= ~np.logical_or.accumulate(lost, axis=1)[:, :-1]
    return begun, lost & begun


def _machines_at(instance: Instance, stage: int) -> list[int]:
    return [number for number, machine in enumerate(instance.machines) if machine.stage == instance.stages[stage]]


def _cut_short(job: Job, done: Flags, instance: Instance) -> Job:
    """The job without the stages that it has not begun."""
    dropped = {stage for stage, is_done in zip(instance.stages, done, strict=True) if not is_done}
    needless = {machine.name for machine in instance.machines if machine.stage in dropped}
    return replace(
        job,
        times=np.where(done, job.times, 0).tolist(),
        machine_times={name: time for name, time in job.machine_times.items() if name not in needless},
    )
