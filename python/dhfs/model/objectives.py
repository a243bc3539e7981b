"""The pair of objectives, a measure of time against one of consumption, and the longer lists that
an evaluator takes.
"""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from dhfs import _core
from dhfs.errors import InputError
from dhfs.model.instance import Instance
from dhfs.model.values import closest, suggestion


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
OBJECTIVES = tuple(_core.OBJECTIVES)
"""All that an evaluator can measure."""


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


def objectives_named(objective: object, instance: Instance) -> tuple[str, ...]:
    """Read the argument `objective` of an evaluator: a list of names, or names between commas."""
    names: Sequence[object] = [objective]
    if isinstance(objective, str):
        text = objective.replace(" ", "")
        names = PLAIN if text == "both" else text.split(",")
    elif isinstance(objective, list | tuple) and objective:
        names = objective
    for place, name in enumerate(names):
        if not isinstance(name, str) or name not in OBJECTIVES:
            meant = [closest(str(each), OBJECTIVES, cutoff=0.6) or "" for each in names]
            hint = f" (did you mean {','.join(meant)!r}?)" if all(meant) else ""
            raise InputError(
                f"each objective must be one of {', '.join(map(repr, OBJECTIVES))}, not "
                f"{name!r}{hint}"
            )
        if name in names[:place]:
            raise InputError(f"the objective {name!r} is listed twice")
    listed = tuple(map(str, names))
    defined(pair_behind(listed), instance)
    return listed


def pair_behind(names: Sequence[str]) -> Objectives:
    """The pair of a shop that knows the due dates and the prices that some objectives need."""
    return Objectives(
        "tardiness" if "tardiness" in names or "late_jobs" in names else "makespan",
        "cost" if "cost" in names else "energy",
    )


def pair_among(names: Sequence[str]) -> Objectives:
    """The pair that stands for some objectives in a result: the first listed of each kind."""
    times = [name for name in names if name in ("makespan", "tardiness", "late_jobs")]
    consumptions = [name for name in names if name in ("energy", "cost")]
    return pair_behind([*times[:1], *consumptions[:1]])


def defined(pair: Objectives, instance: Instance) -> Objectives:
    """The pair, if the instance has what it takes."""
    if pair.is_dated and not has_due_dates(instance):
        raise InputError("no job has a due date, so there is no tardiness")
    if pair.is_priced and not instance.prices:
        raise InputError("the instance has no prices, so there is no cost")
    return pair
