"""What a solver returns: a front of schedules, with the instance and the run that made it."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from dhfs.model.instance import Instance
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats

Objective = Literal["both", "makespan"]
StopReason = Literal["time", "evaluations", "callback", "interrupt", "optimal", "impossible", "settled"]


@dataclass(frozen=True, kw_only=True)
class Progress:
    """The state of a search at one moment.

    Attributes
    ----------
    seconds, evaluations
        What has been spent.
    points
        The size of the front.
    makespan, energy
        The least of each so far.
    hypervolume
        The share of the final front's hypervolume that was reached. Known only once the run is
        over, so it is None in a callback.
    """

    seconds: float
    evaluations: int
    points: int
    makespan: float
    energy: float
    hypervolume: float | None = None


@dataclass(frozen=True, kw_only=True)
class Run:
    """How a result was made. The fields down to `max_points` are the arguments of `dhfs.solve`."""

    algorithm: str
    seed: int
    threads: int
    time_limit: float | None = None
    evaluations: int | None = None
    objective: Objective = "both"
    deadline: float | None = None
    energy_limit: float | None = None
    max_points: int = 500
    seconds_used: float
    evaluations_used: int
    stopped_by: StopReason
    dhfs_version: str


@dataclass(frozen=True, kw_only=True)
class Outage:
    """A machine that cannot work from `start` until `end`, or for good if `end` is None."""

    machine: str
    start: float
    end: float | None = None


@dataclass(frozen=True, kw_only=True)
class Replan:
    """What binds a replanned result. Each list runs on from the replans before it.

    Attributes
    ----------
    now
        All that starts before this is past.
    cancelled
        The names of cancelled jobs. One that had started is still in the instance, without its remaining stages.
    restarted
        The names of jobs that lost an operation to a breakdown. They stay in their factory.
    waited_too_long
        The names of jobs that could not keep to a longest wait after an operation that had already started.
    """

    now: float
    outages: tuple[Outage, ...] = ()
    cancelled: tuple[str, ...] = ()
    restarted: tuple[str, ...] = ()
    waited_too_long: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Result:
    """A trade-off between finishing early and using little energy.

    Attributes
    ----------
    front
        Schedules by rising makespan and strictly falling energy.
    makespan_bound
        Proven: no schedule ends sooner.
    run
        None if the schedules did not come from a solver of dhfs.
    history
        How the front grew.
    replan
        None unless the result came from `dhfs.replan`.
    """

    instance: Instance
    front: tuple[Schedule, ...] = field(repr=False)
    makespan_bound: float | None = None
    run: Run | None = None
    history: tuple[Progress, ...] = field(default=(), repr=False)
    replan: Replan | None = None

    @property
    def objectives(self) -> Floats:
        """(points, 2): the makespan and the energy of each schedule."""
        return np.array([(point.makespan, point.energy) for point in self.front], dtype=np.float64)
