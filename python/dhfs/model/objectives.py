"""The pair of objectives: a measure of time, against one of consumption."""

from typing import Literal, NamedTuple

from dhfs.errors import InputError
from dhfs.model.instance import Instance
from dhfs.model.values import suggestion


class Objectives(NamedTuple):
    """Each is the name of a field of `Schedule`."""

    time: Literal["makespan", "tardiness"] = "makespan"
    consumption: Literal["energy", "cost"] = "energy"

    @property
    def is_dated(self) -> bool:
        return self.time == "tardiness"

    @property
    def is_priced(self) -> bool:
        return self.consumption == "cost"

    @property
    def name(self) -> str:
        """As the argument `objective` has it."""
        return "both" if self == PLAIN else ",".join(self)


PLAIN = Objectives()
PAIRS = {
    "makespan,energy": PLAIN,
    "makespan,cost": Objectives("makespan", "cost"),
    "tardiness,energy": Objectives("tardiness", "energy"),
    "tardiness,cost": Objectives("tardiness", "cost"),
}
ALONE: tuple[Literal["makespan", "tardiness"], ...] = ("makespan", "tardiness")


def has_due_dates(instance: Instance) -> bool:
    return any(job.due is not None for job in instance.jobs)


def usual_pair(instance: Instance) -> Objectives:
    """Due dates mean tardiness, and prices mean cost."""
    return Objectives(
        "tardiness" if has_due_dates(instance) else "makespan",
        "cost" if instance.prices else "energy",
    )


def pair_named(
    objective: object, instance: Instance, *, alone: Objectives | None = None
) -> Objectives:
    """Read the argument `objective`.

    If one measure of time may stand `alone`, it takes that pair's consumption.
    """
    known = {"both": PLAIN, **PAIRS}
    known.update((time, alone._replace(time=time)) for time in ALONE if alone)
    name = objective.replace(" ", "") if isinstance(objective, str) else ""
    if name not in known:
        raise InputError(
            f"the objective must be one of {', '.join(map(repr, known))}, not "
            f"{objective!r}{suggestion(name, known)}"
        )
    return defined(known[name], instance)


def defined(pair: Objectives, instance: Instance) -> Objectives:
    """The pair, if the instance has what it takes."""
    if pair.is_dated and not has_due_dates(instance):
        raise InputError("no job has a due date, so there is no tardiness")
    if pair.is_priced and not instance.prices:
        raise InputError("the instance has no prices, so there is no cost")
    return pair
