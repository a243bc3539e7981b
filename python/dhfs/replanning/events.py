"""What the user says has happened, checked against the plan."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dhfs.errors import InputError
from dhfs.model.instance import Job
from dhfs.model.result import Outage, Replan, Result
from dhfs.model.rules import Closure, Prices
from dhfs.model.schedule import Schedule
from dhfs.model.values import amount, label, suggestion

Names = str | Iterable[str]
Down = Names | Mapping[str, float | tuple[float, float] | None]
Overruns = (
    Mapping[str, float] | Mapping[tuple[str, str], float] | Mapping[str | tuple[str, str], float]
)


@dataclass(frozen=True, kw_only=True)
class Events:
    """The news, merged with what earlier replans recorded.

    Attributes
    ----------
    overruns
        The extra time, by the numbers of the job and the stage.
    closures
        The downtime that is announced for later.
    """

    now: float
    outages: tuple[Outage, ...]
    new_jobs: tuple[Job, ...]
    cancelled: tuple[str, ...]
    restarted: tuple[str, ...]
    overruns: dict[tuple[int, int], float]
    closures: tuple[Closure, ...]
    due: dict[str, float | None]
    prices: Sequence[Prices] | None


def gather(
    result: Result,
    schedule: Schedule,
    *,
    now: float,
    down: Down,
    repaired: Names,
    new_jobs: Iterable[Job],
    cancel: Names,
    overruns: Overruns,
    due: Mapping[str, float | None],
    prices: Sequence[Prices] | None,
) -> Events:
    """Refuse unknown names and impossible times. The arguments are those of `dhfs.replan`."""
    now, earlier = amount(now, "now"), result.replan or Replan(now=0)
    if now < earlier.now:
        raise InputError(
            f"now is {now:.12g}, but this result was already replanned at {earlier.now:.12g}; "
            "to go back, replan the result that it came from"
        )
    jobs = {job.name: number for number, job in enumerate(result.instance.jobs)}
    machines = {machine.name for machine in result.instance.machines}
    cancelled = _names(cancel, "job", jobs, "cancel")
    broken = _names(down, "machine", machines, "down")
    ends, closures = _downtime(
        {name: down[name] if isinstance(down, Mapping) else None for name in broken}, now
    )
    if not isinstance(due, Mapping):
        raise InputError(f"due must map a job to its new due date, not {due!r}")
    return Events(
        now=now,
        outages=_outages(
            earlier.outages, now, ends, _names(repaired, "machine", machines, "repaired")
        ),
        new_jobs=_new_jobs(new_jobs, jobs, now),
        cancelled=tuple(dict.fromkeys([*earlier.cancelled, *cancelled])),
        restarted=earlier.restarted,
        overruns=_overruns(overruns, jobs, list(result.instance.stages), schedule, now),
        closures=closures,
        due={name: due[name] for name in _names(due, "job", jobs, "due")},
        prices=[prices] if isinstance(prices, Prices) else prices,
    )


def _known(name: object, kind: str, known: Collection[str], place: str) -> str:
    text = label(name, f"{place}: the name of a {kind}")
    if text not in known:
        raise InputError(f"{place}: unknown {kind} {text!r}{suggestion(text, known)}")
    return text


def _names(names: Names, kind: str, known: Collection[str], place: str) -> list[str]:
    if not isinstance(names, Iterable):
        raise InputError(f"{place} must be a name or a list of names, not {names!r}")
    return [
        _known(name, kind, known, place) for name in ([names] if isinstance(names, str) else names)
    ]


def _downtime(
    down: Mapping[str, float | tuple[float, float] | None], now: float
) -> tuple[dict[str, float | None], tuple[Closure, ...]]:
    """Until when machines are down from now, and the closures of those that go down later."""
    ends: dict[str, float | None] = {}
    closures = []
    for name, span in down.items():
        if not isinstance(span, tuple | list):
            ends[name] = span
        elif len(span) != 2 or None in span:
            raise InputError(f"the downtime of {name!r} must have a start and an end, not {span!r}")
        elif (start := amount(span[0], f"the time from which {name!r} is down")) <= now:
            ends[name] = span[1]
        elif amount(span[1], f"the time until which {name!r} is down") <= start:
            raise InputError(f"the downtime of {name!r} must end after it starts, at {start:.12g}")
        else:
            closures.append(Closure([name], start, span[1]))
    return ends, tuple(closures)


def _outages(
    earlier: Iterable[Outage], now: float, ends: dict[str, float | None], repaired: list[str]
) -> tuple[Outage, ...]:
    """The latest word on a machine that is down moves the end of its outage."""
    outages = list(earlier)
    for outage in outages:
        if outage.start > now:
            raise InputError(
                f"the result has {outage.machine!r} going down at {outage.start:.12g}, after now; "
                "only outages that have begun can be planned around"
            )
    lasting = {
        outage.machine: at
        for at, outage in enumerate(outages)
        if outage.end is None or outage.end >= now
    }
    for name, end in ends.items():
        if (
            end is not None
            and (end := amount(end, f"the time until which {name!r} is down")) <= now
        ):
            raise InputError(
                f"machine {name!r} is down until {end:.12g}, which must be after now ({now:.12g})"
            )
        if name in lasting:
            outages[lasting[name]] = replace(outages[lasting[name]], end=end)
        else:
            outages.append(Outage(machine=name, start=now, end=end))
    for name in repaired:
        if name in ends:
            raise InputError(f"machine {name!r} is given as both down and repaired")
        if name not in lasting:
            raise InputError(
                f"machine {name!r} is given as repaired, but is not down at {now:.12g}"
            )
        outages[lasting[name]] = replace(outages[lasting[name]], end=now)
    return tuple(outage for outage in outages if outage.end != outage.start)


def _new_jobs(new_jobs: Iterable[Job], existing: Collection[str], now: float) -> tuple[Job, ...]:
    jobs = (
        list(new_jobs)
        if isinstance(new_jobs, Iterable) and not isinstance(new_jobs, str)
        else [new_jobs]
    )
    released = []
    for job in jobs:
        if not isinstance(job, Job):
            raise InputError(
                f"new_jobs must hold Job objects, such as dhfs.read_jobs returns, not {job!r}"
            )
        if job.name in existing:
            raise InputError(f"duplicate job name {job.name!r}: the plan already has that job")
        released.append(replace(job, release=max(job.release, now)))
    return tuple(released)


def _overruns(
    overruns: Overruns, jobs: dict[str, int], stages: list[str], schedule: Schedule, now: float
) -> dict[tuple[int, int], float]:
    if not isinstance(overruns, Mapping):
        raise InputError(
            f"overruns must map a job, or a job and a stage, to the extra time, not {overruns!r}"
        )
    extras = {}
    for key, extra in overruns.items():
        is_pair = isinstance(key, tuple) and len(key) == 2
        name = _known(key[0] if is_pair else key, "job", jobs, "overrun")
        start = schedule.start[jobs[name]]
        if is_pair:
            stage = stages.index(_known(key[1], "stage", stages, "overrun"))
        elif (start < now).any():
            stage = int(np.flatnonzero(start < now)[-1])
        else:
            raise InputError(
                f"overrun: job {name!r} has not started by {now:.12g}, so name the stage too"
            )
        place = f"overrun: job {name!r} at stage {stages[stage]!r}"
        if np.isnan(start[stage]):
            raise InputError(f"{place}: the job skips that stage")
        if (jobs[name], stage) in extras:
            raise InputError(f"{place} is given twice")
        extras[jobs[name], stage] = amount(extra, f"{place}: the extra time")
    return extras
