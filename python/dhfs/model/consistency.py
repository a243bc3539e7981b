"""Whether an instance's changeovers, waits, closures and prices fit its machines and stages, and
each other.
"""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING

from dhfs.errors import InputError
from dhfs.model.calendar import Calendar, common_period
from dhfs.model.limits import MAX_ALL_CLOSURES, MAX_CHANGEOVERS, MAX_CLOSURES, MAX_FAMILIES
from dhfs.model.values import suggestion

if TYPE_CHECKING:
    from dhfs.model.instance import Instance


def check_changeovers(instance: Instance) -> None:
    known = {machine.name for machine in instance.machines}
    table_of: dict[str, int] = {}
    for index, table in enumerate(instance.changeovers):
        for name in table.machines:
            _require(name, known, f"changeovers[{index}]: unknown machine")
            if name in table_of:
                raise InputError(
                    f"changeovers[{index}]: machine {name!r} is already in "
                    f"changeovers[{table_of[name]}]"
                )
            table_of[name] = index
    families = len({family for table in instance.changeovers for family in table.families})
    _limit(families, MAX_FAMILIES, "families in the tables of changeovers")
    _limit(
        len(instance.changeovers) * families**2,
        MAX_CHANGEOVERS,
        "tables of changeovers × pairs of families",
    )
    for job in instance.jobs if table_of else ():
        for name, time in job.machine_times.items():
            if time == 0 and name in table_of:
                raise InputError(
                    f"job {job.name!r}: it takes no time on {name!r}, which has changeovers, so "
                    "starts would not show the order of the jobs there; give it a time, or let it "
                    "skip the stage"
                )


def check_waits(instance: Instance) -> None:
    stages = [wait.after for wait in instance.waits]
    for index, stage in enumerate(stages):
        _require(stage, instance.stages, f"waits[{index}]: unknown stage")
        if stages.index(stage) < index:
            raise InputError(
                f"waits[{index}]: the stage {stage!r} already has waits[{stages.index(stage)}]"
            )


def tariff_numbers(instance: Instance) -> list[int]:
    """The index of each factory's entry in `prices`, or -1 if there are none."""
    numbers = dict.fromkeys(instance.factories, -1)
    for index, entry in enumerate(instance.prices):
        for name in entry.factories or instance.factories:
            if numbers[_require(name, numbers, f"prices[{index}]: unknown factory")] >= 0:
                raise InputError(
                    f"prices[{index}]: factory {name!r} already has prices[{numbers[name]}]"
                )
            numbers[name] = index
    for name, number in numbers.items() if instance.prices else ():
        if number < 0:
            raise InputError(f"prices: factory {name!r} has none, though others have")
    return list(numbers.values())


def calendars_of(instance: Instance) -> tuple[tuple[Calendar, ...], list[int]]:
    """The calendars that differ, and the index of each machine's, or -1."""
    _limit(len(instance.closures), MAX_CLOSURES, "closures")
    own: dict[str, list[int]] = {machine.name: [] for machine in instance.machines}
    for index, closure in enumerate(instance.closures):
        for name in closure.machines:
            own[_require(name, own, f"closures[{index}]: unknown machine")].append(index)
    common_period(closure.every for closure in instance.closures if closure.every)
    numbers: dict[tuple[int, ...], int] = {(): -1}
    calendars: list[Calendar] = []
    written = 0
    for name, indices in own.items():
        if tuple(indices) not in numbers:
            numbers[tuple(indices)] = len(calendars)
            try:
                calendars.append(Calendar.of([instance.closures[index] for index in indices]))
            except InputError as error:
                places = ", ".join(f"closures[{index}]" for index in indices[:5]) + ", …" * (
                    len(indices) > 5
                )
                raise InputError(f"machine {name!r} ({places}): {error}") from None
            written += len(calendars[-1].closures)
            _limit(
                written,
                MAX_ALL_CLOSURES,
                "or more closures over all calendars, before those repeat",
            )
    return tuple(calendars), [numbers[tuple(indices)] for indices in own.values()]


def _require(name: str, known: Collection[str], problem: str) -> str:
    if name not in known:
        raise InputError(f"{problem} {name!r}{suggestion(name, known)}")
    return name


def _limit(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the instance has {count:,} {what}; the limit is {limit:,}")
