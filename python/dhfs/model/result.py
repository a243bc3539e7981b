"""What a solver returns: a front of schedules, with the instance and the run that made it."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np

from dhfs.model.instance import Instance
from dhfs.model.objectives import PLAIN, Objectives
from dhfs.model.pareto import ROUNDING
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats, Shop

StopReason = Literal[
    "time",
    "evaluations",
    "generations",
    "callback",
    "interrupt",
    "optimal",
    "impossible",
    "settled",
]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a search at one moment.

    Attributes
    ----------
    seconds, evaluations
        What has been spent.
    points
        The size of the front.
    makespan, energy, tardiness, cost
        The least of each so far. The two that are not the search's objectives are None.
    hypervolume
        The share of the final front's hypervolume that was reached. Known only once the run is
        over, so it is None in a callback.
    """

    seconds: float
    evaluations: int
    points: int
    makespan: float | None
    energy: float | None
    hypervolume: float | None = None
    tardiness: float | None = None
    cost: float | None = None


@dataclass(frozen=True, kw_only=True)
class Run:
    """How a result was made. Most fields are the arguments of `dhfs.solve`.

    Attributes
    ----------
    reach
        With prices: the latest that the search let a schedule end for the sake of cheaper hours.
    """

    algorithm: str
    seed: int
    threads: int
    time_limit: float | None = None
    evaluations: int | None = None
    objective: str = "both"
    deadline: float | None = None
    energy_limit: float | None = None
    max_points: int = 500
    seconds_used: float
    evaluations_used: int
    stopped_by: StopReason
    dhfs_version: str
    max_tardiness: float | None = None
    cost_limit: float | None = None
    reach: float | None = None
    generations: int | None = None


@dataclass(frozen=True, kw_only=True)
class Outage:
    """A machine that cannot work from `start` until `end`, or for good if `end` is None."""

    machine: str
    start: float
    end: float | None = None


@dataclass(frozen=True, kw_only=True)
class Replan:
    """What binds a replanned result. Each of its lists runs on from the replans before it.

    Attributes
    ----------
    now
        All that starts before this is past.
    cancelled
        The names of cancelled jobs. One that had started is still in the instance, without its
        remaining stages.
    restarted
        The names of jobs that lost an operation to a breakdown. They stay in their factory.
    waited_too_long
        The names of jobs that could not keep to a longest wait after an operation that had already
        started.
    max_changes, freeze
        As this replan was asked.
    forced_changes
        How many operations had to change machine. `max_changes` does not count them.
    recommended
        The rung of the result's ladder to follow, where the first is 1.
    lost
        The operations that the restarted jobs lost, each as the names of a job and a stage. Such a
        job had left the stage before, so it does not block there. None if that was not recorded.
    """

    now: float
    outages: tuple[Outage, ...] = ()
    cancelled: tuple[str, ...] = ()
    restarted: tuple[str, ...] = ()
    waited_too_long: tuple[str, ...] = ()
    max_changes: int | None = None
    freeze: float | None = None
    forced_changes: int | None = None
    recommended: int | None = None
    lost: tuple[tuple[str, str], ...] | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """A trade-off between time and consumption.

    Attributes
    ----------
    front
        Schedules that rise in the first objective and fall strictly in the second.
    pair
        The names of those: "makespan" or "tardiness", and "energy" or "cost".
    makespan_bound, tardiness_bound
        Proven: no schedule has less.
    run
        None if the schedules did not come from a solver of dhfs.
    history
        How the front grew.
    replan
        None unless the result came from `dhfs.replan`.
    ladder
        After a replan: the old plan mended, and then better ones that change more and more.
    followed
        After a replan: the old plan, with a row for each job of this instance. New work is blank in
        it.
    """

    instance: Instance
    front: tuple[Schedule, ...] = field(repr=False)
    makespan_bound: float | None = None
    run: Run | None = None
    history: tuple[Progress, ...] = field(default=(), repr=False)
    replan: Replan | None = None
    pair: Objectives = PLAIN
    tardiness_bound: float | None = None
    ladder: tuple[Schedule, ...] = field(default=(), repr=False)
    followed: Schedule | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "pair", Objectives(*self.pair))

    @property
    def objectives(self) -> Floats:
        """(points, 2): each schedule's values of the `pair`."""
        return np.array([values_of(point, self.pair) for point in self.front], dtype=np.float64)

    def _repr_html_(self) -> str:
        # A notebook looks for this here, so it is the one import that points up.
        from dhfs.report.notebook import as_html

        return as_html(self)


def values_of(record: Schedule | Progress, pair: Objectives) -> tuple[float, float]:
    return getattr(record, pair.time), getattr(record, pair.consumption)


def time_bound(result: Result) -> float | None:
    return bound_on(result, result.pair.time)


def bound_on(result: Result, name: str) -> float | None:
    """What is proven of an objective in every schedule, or None."""
    if name == "makespan":
        return result.makespan_bound
    if name != "tardiness":
        return None
    implied = _tardiness_of_last_job(result.instance, result.makespan_bound or 0)
    return implied if implied > (result.tardiness_bound or 0) else result.tardiness_bound


def with_implied_bound(result: Result) -> Result:
    """The result with all that its bound on the makespan says about tardiness."""
    if result.tardiness_bound is None:
        return result
    return replace(result, tardiness_bound=bound_on(result, "tardiness"))


def _tardiness_of_last_job(instance: Instance, makespan: float) -> float:
    """Some job ends at the makespan. At best it is the one that this costs least."""
    shop = Shop.of(instance)
    if not len(shop.plant.due):
        return 0.0
    ends = np.full(shop.jobs, makespan * (1 - ROUNDING))
    tardiness = shop.plant.lateness(ends) * shop.plant.weight
    return float(tardiness[shop.visits.any(axis=1)].min())


def consumption_bound(schedule: Schedule, pair: Objectives) -> float | None:
    return schedule.cost_bound if pair.is_priced else schedule.energy_bound


def with_consumption_bound(schedule: Schedule, pair: Objectives, bound: float | None) -> Schedule:
    if pair.is_priced:
        return replace(schedule, cost_bound=bound)
    return replace(schedule, energy_bound=bound)
