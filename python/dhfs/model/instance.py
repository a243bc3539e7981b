"""The problem as users state it: stages, machines and jobs, by name."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields
from datetime import datetime
from functools import cached_property
from typing import Any, Literal

from numpy.typing import ArrayLike

from dhfs.errors import InputError
from dhfs.model.clock import check_start, read_date
from dhfs.model.consistency import calendars_of, check_changeovers, check_waits, tariff_numbers
from dhfs.model.limits import MIN_SPEED, check_size
from dhfs.model.rules import Changeover, Closure, Level, Prices, Wait
from dhfs.model.values import amount, check_unicode, flag, label, listed, signed, store, suggestion

IdleRule = Literal["between", "until_last", "always"]
IDLE_RULES: tuple[IdleRule, ...] = ("between", "until_last", "always")
# The fields of an instance that list rules, each with its class.
RULES: dict[str, type] = {
    "changeovers": Changeover,
    "waits": Wait,
    "closures": Closure,
    "prices": Prices,
}


@dataclass(frozen=True)
class Machine:
    """One machine, at one stage of one factory.

    Attributes
    ----------
    power
        Drawn while it works.
    speed
        A job's standard time, divided by this, is its duration here.
    available
        Its earliest start.
    idle_power
        Drawn while it is on and not working.
    idle
        When it is on. ``"between"``: from its first start to its last end. ``"until_last"``: from
        `available` to its last end. ``"always"``: from `available` to the makespan, used or not.
    family
        What it is set up for at first. Without one, its first job needs no changeover.
    changeover_power
        Drawn during a changeover. The default is `idle_power`.
    levels
        Further ways to run it. Its own speed and power are level 0, and these are levels 1 onwards.
    pauses
        Whether an operation may pause for a closure.
    """

    name: str
    factory: str
    stage: str
    power: float
    _: KW_ONLY
    speed: float = 1.0
    available: float = 0.0
    idle_power: float = 0.0
    idle: IdleRule = "between"
    family: str | None = None
    changeover_power: float | None = None
    levels: Sequence[Level] = ()
    pauses: bool = True

    def __post_init__(self) -> None:
        store(self, name=label(self.name, "a machine's name"))
        place = f"machine {self.name!r}"
        for key in ("factory", "stage"):
            store(self, **{key: label(getattr(self, key), f"{place}: {key}")})
        for key in ("power", "speed", "available", "idle_power"):
            store(self, **{key: amount(getattr(self, key), f"{place}: {key}")})
        if self.speed < MIN_SPEED:
            raise InputError(
                f"{place}: speed must be at least {MIN_SPEED:g}, but is {self.speed:g}"
            )
        if not isinstance(self.idle, str) or self.idle not in IDLE_RULES:
            raise InputError(
                f"{place}: idle must be one of {', '.join(IDLE_RULES)}, not {self.idle!r}"
            )
        store(
            self,
            levels=_all_of(Level, self.levels, f"{place}: levels"),
            pauses=flag(self.pauses, f"{place}: pauses"),
        )
        if self.family is not None:
            store(self, family=label(self.family, f"{place}: family"))
        if self.changeover_power is not None:
            store(
                self, changeover_power=amount(self.changeover_power, f"{place}: changeover_power")
            )


@dataclass(frozen=True)
class Job:
    """One job.

    Attributes
    ----------
    times
        Its standard time at each stage. 0 skips the stage.
    release
        Its earliest start.
    machine_times
        Its duration on a named machine, in place of standard time / speed. None bars the machine.
    family
        What decides its changeovers. The default is its name.
    due, weight
        Each unit of time that it ends after `due` adds `weight` to the tardiness. An order that was
        overdue at time 0 has a negative `due`.
    """

    name: str
    times: Sequence[float]
    _: KW_ONLY
    release: float = 0.0
    machine_times: Mapping[str, float | None] = field(default_factory=dict, hash=False)
    family: str | None = None
    due: float | None = None
    weight: float = 1.0

    def __post_init__(self) -> None:
        store(self, name=label(self.name, "a job's name"))
        place = f"job {self.name!r}"
        if not isinstance(self.machine_times, Mapping):
            raise InputError(f"{place}: machine_times must map machine names to times")
        times = listed(self.times, f"{place}: times")
        store(
            self,
            times=tuple(
                amount(time, f"{place}: times[{stage}]") for stage, time in enumerate(times)
            ),
            release=amount(self.release, f"{place}: release"),
            family=None if self.family is None else label(self.family, f"{place}: family"),
            due=None if self.due is None else signed(self.due, f"{place}: due"),
            weight=amount(self.weight, f"{place}: weight"),
            machine_times={
                label(machine, f"{place}: a name in machine_times"): (
                    None if time is None else amount(time, f"{place}: machine_times[{machine!r}]")
                )
                for machine, time in self.machine_times.items()
            },
        )


@dataclass(frozen=True, repr=False)
class Instance:
    """A distributed hybrid flow shop. It is checked as it is built, and cannot be changed.

    Attributes
    ----------
    stages
        The names of the stages, in route order.
    name, time_unit, power_unit, currency
        For display only.
    changeovers, waits, closures
        A machine is in at most one table of changeovers, and a stage has at most one wait.
    prices
        If there are any, each factory has exactly one entry.
    start_at, time_zone
        The date and time of time 0, as a datetime or as ISO text; and a zone such as
        ``"Europe/Berlin"``.
    warnings
        What its reader or a replan warned of. They stand beside the proof of each result, and do
        not count for equality.

    Raises
    ------
    InputError
        If a value is out of range, a name is repeated or unknown, or no factory can make a job.
    """

    stages: Sequence[str]
    machines: Sequence[Machine]
    jobs: Sequence[Job]
    _: KW_ONLY
    name: str | None = None
    time_unit: str | None = None
    power_unit: str | None = None
    changeovers: Sequence[Changeover] = ()
    waits: Sequence[Wait] = ()
    closures: Sequence[Closure] = ()
    prices: Sequence[Prices] = ()
    currency: str | None = None
    start_at: datetime | str | None = None
    time_zone: str | None = None
    warnings: Sequence[str] = field(default=(), compare=False)

    def __post_init__(self) -> None:
        for key, kind in (("stages", str), ("machines", Machine), ("jobs", Job)):
            store(self, **{key: _all_of(kind, getattr(self, key), key)})
            if not getattr(self, key):
                raise InputError(f"the instance has no {key}")
        for key, rule in (*RULES.items(), ("warnings", str)):
            store(self, **{key: _all_of(rule, getattr(self, key), key)})
        # A warning may name a file, whose name need not be valid Unicode.
        escaped = (text.encode(errors="backslashreplace").decode() for text in self.warnings)
        store(self, warnings=tuple(escaped))
        modes = sum(1 + len(machine.levels) for machine in self.machines)
        check_size(jobs=len(self.jobs), stages=len(self.stages), machines=modes)
        store(self, stages=tuple(label(stage, "a stage's name") for stage in self.stages))
        for key in ("name", "time_unit", "power_unit", "currency", "time_zone"):
            if not isinstance(getattr(self, key), str | None):
                raise InputError(f"{key} must be text, not {getattr(self, key)!r}")
            check_unicode(getattr(self, key) or "", key)
        self._check_names()
        self._check_routes()
        check_changeovers(self)
        check_waits(self)
        calendars_of(self)
        tariff_numbers(self)
        if self.start_at is not None:
            start = read_date(self.start_at, "start_at")
            zone = self.time_zone or getattr(start.tzinfo, "key", None)
            store(self, start_at=start.isoformat(" "), time_zone=zone)
        check_start(self)

    @classmethod
    def from_arrays(
        cls,
        times: ArrayLike,
        power: Sequence[Sequence[Sequence[float]]] | ArrayLike,
        *,
        speed: Sequence[Sequence[Sequence[float]]] | ArrayLike | None = None,
        release: ArrayLike | None = None,
        name: str | None = None,
    ) -> Instance:
        """Build an instance from numbers alone, named J1, S1, F1 and F1-S1-M1 onwards.

        Parameters
        ----------
        times
            Standard times, of shape (jobs, stages).
        power
            ``power[factory][stage][machine]``: a three-dimensional array, or nested lists where
            the numbers of machines differ.
        speed
            Laid out like `power`. The default is 1.
        release
            A time for each job. The default is 0.
        """
        rows = [listed(row, "a row of times") for row in listed(times, "times")]
        releases = (0,) * len(rows) if release is None else listed(release, "release")
        if len(releases) != len(rows):
            raise InputError(f"release has {len(releases)} values for {len(rows)} jobs")
        powers = _by_machine(power, "power")
        speeds = dict.fromkeys(powers, 1) if speed is None else _by_machine(speed, "speed")
        if speeds.keys() != powers.keys():
            raise InputError("speed must have the same shape as power")
        return cls(
            [f"S{stage + 1}" for stage in range(len(rows[0]) if rows else 1)],
            [Machine("-".join(at), at[0], at[1], powers[at], speed=speeds[at]) for at in powers],
            [Job(f"J{job + 1}", row, release=releases[job]) for job, row in enumerate(rows)],
            name=name,
        )

    @cached_property
    def factories(self) -> tuple[str, ...]:
        """The names of the factories, numbered by their first appearance in `machines`."""
        return tuple(dict.fromkeys(machine.factory for machine in self.machines))

    def __repr__(self) -> str:
        return (
            f"<Instance {self.name or 'unnamed'!r}: {len(self.jobs)} jobs, {len(self.stages)} "
            f"stages, {len(self.factories)} factories, {len(self.machines)} machines>"
        )

    def __getstate__(self) -> dict[str, Any]:
        # What is cached on the instance is large, and quick to rebuild.
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}

    def _check_names(self) -> None:
        machine_names = [machine.name for machine in self.machines]
        job_names = [job.name for job in self.jobs]
        for kind, names in (("stage", self.stages), ("machine", machine_names), ("job", job_names)):
            name, uses = Counter(names).most_common(1)[0]
            if uses > 1:
                raise InputError(f"duplicate {kind} name {name!r}: it is used {uses} times")
        for machine in self.machines:
            if machine.stage not in self.stages:
                hint = suggestion(machine.stage, self.stages)
                raise InputError(f"machine {machine.name!r}: unknown stage {machine.stage!r}{hint}")
        known = set(machine_names)
        for job in self.jobs:
            if len(job.times) != len(self.stages):
                raise InputError(
                    f"job {job.name!r}: has {len(job.times)} times for {len(self.stages)} stages"
                )
            for name in job.machine_times:
                if name not in known:
                    hint = suggestion(name, known)
                    raise InputError(
                        f"job {job.name!r}: machine_times names the unknown machine {name!r}{hint}"
                    )

    def _check_routes(self) -> None:
        if not any(any(job.times) for job in self.jobs):
            raise InputError("every time is 0, so there is nothing to schedule")
        groups: dict[tuple[str, str], set[str]] = {}
        for machine in self.machines:
            groups.setdefault((machine.factory, machine.stage), set()).add(machine.name)
        for job in self.jobs:
            barred = {name for name, time in job.machine_times.items() if time is None}
            route = [stage for stage, time in zip(self.stages, job.times, strict=True) if time]
            obstacles = []
            for factory in self.factories:
                stage = next(
                    (stage for stage in route if groups.get((factory, stage), barred) <= barred),
                    None,
                )
                if stage is None:
                    break
                obstacles.append(f"{factory!r} has no machine for it at stage {stage!r}")
            else:
                raise InputError(
                    f"job {job.name!r}: no factory can make it ({'; '.join(obstacles[:5])})"
                )


def _all_of(kind: type, values: object, place: str) -> tuple[Any, ...]:
    items = listed(values, place)
    for index, item in enumerate(items):
        if not isinstance(item, kind):
            raise InputError(f"{place}[{index}] must be a {kind.__name__}, not {item!r}")
    return items


def _by_machine(nested: object, place: str) -> dict[tuple[str, str, str], Any]:
    return {
        (f"F{factory}", f"S{stage}", f"M{machine}"): value
        for factory, stages in enumerate(listed(nested, place), 1)
        for stage, machines in enumerate(listed(stages, f"{place}[factory]"), 1)
        for machine, value in enumerate(listed(machines, f"{place}[factory][stage]"), 1)
    }


def has_powers(instance: Instance) -> bool:
    """Whether any machine draws power, at work or idle."""
    return any(
        machine.power
        or machine.idle_power
        or machine.changeover_power
        or any(level.power for level in machine.levels)
        for machine in instance.machines
    )


def has_plant_rules(instance: Instance) -> bool:
    """Whether it states anything that version 1 of the files has no field for."""
    return bool(
        any(getattr(instance, key) for key in RULES)
        or instance.currency is not None
        or instance.start_at
        or any(job.family or job.due is not None or job.weight != 1 for job in instance.jobs)
        or any(
            it.family or it.levels or it.changeover_power is not None or not it.pauses
            for it in instance.machines
        )
    )
