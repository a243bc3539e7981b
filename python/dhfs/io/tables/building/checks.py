"""Mistakes that show only when the tables are put together."""

from collections.abc import Sequence

from dhfs.io.tables.building.jobs import Order
from dhfs.io.tables.building.plant import Plant
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import Names, slip_for
from dhfs.io.wording import listed
from dhfs.model.instance import Job
from dhfs.model.rules import Changeover
from dhfs.model.values import suggestion

_LOOKED_AT = 20


def check_families(
    changeovers: Sequence[Changeover],
    plant: Plant,
    route: Sequence[str],
    jobs: Sequence[Job],
    place: str,
    log: Log,
) -> None:
    """Warn of a family that may come to a machine whose changeovers lack it."""
    stage_of = {
        name: route.index(plant.by_name[name].stage)
        for table in changeovers
        for name in table.machines
    }
    kinds = {
        (
            job.family or job.name,
            tuple(map(bool, job.times)),
            frozenset(name for name, time in job.machine_times.items() if time is None),
        )
        for job in jobs
    }
    needs = {
        name: {family for family, visits, barred in kinds if visits[stage] and name not in barred}
        for name, stage in stage_of.items()
    }
    for table in changeovers:
        if lacking := sorted(
            set().union(*(needs[name] for name in table.machines)) - set(table.families)
        ):
            log.warn(
                place,
                f"the changeovers of {listed(table.machines, 3)} lack "
                f"{listed(map(repr, lacking))}, so a change to or from that takes no time; add "
                "it, or give the jobs a column 'family' with the names that they have",
            )


def check_factories(
    plant: Plant, stages: Sequence[str], orders: Sequence[Order], jobs: Sequence[Job], log: Log
) -> None:
    """Name every job that no factory can make, and each factory that can make none, as a misspelt
    one cannot.
    """
    machines: dict[str, dict[str, set[str]]] = {}
    for machine in plant.machines:
        machines.setdefault(machine.factory, {}).setdefault(machine.stage, set()).add(machine.name)
    gaps: dict[tuple[frozenset[str], tuple[str, ...]], dict[str, str | None]] = {}
    for order, job in zip(orders, jobs, strict=True):
        barred = frozenset(name for name, time in job.machine_times.items() if time is None)
        route = tuple(stage for stage, time in zip(stages, job.times, strict=True) if time)
        if (barred, route) not in gaps:
            gaps[barred, route] = {
                factory: next(
                    (stage for stage in route if groups.get(stage, barred) <= barred), None
                )
                for factory, groups in machines.items()
            }
        if None not in gaps[barred, route].values():
            why = listed(
                f"{name!r} has no machine for it at {stage!r}"
                for name, stage in gaps[barred, route].items()
            )
            log.problem(
                order.place, f"no factory can make job {job.name!r} ({why}); add or permit one"
            )
    for factory in machines:
        if all(gap[factory] is not None for gap in gaps.values()):
            hint = suggestion(factory, machines.keys() - {factory})
            log.warn(
                f"factory {factory!r}",
                f"it lacks a machine for some stage of every job, so it is not used{hint}",
            )


def check_spellings(named: Sequence[str], families: Sequence[str], place: str, log: Log) -> None:
    """Warn of a slip in the changeovers, which a * would hide."""
    known = Names(families)
    for name in [name for name in named if not known.find(name)][:_LOOKED_AT]:
        if close := slip_for(name, families):
            log.warn(place, f"no job has the family {name!r}; did you mean {close!r}?")
