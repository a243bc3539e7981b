"""What has been proven about a shop."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dhfs.model.pareto import ROUNDING
from dhfs.model.rounding import excess
from dhfs.model.shop import Floats

FARTHEST = 100
"""No effort goes into schedules over this many times as long as the bound, where a huge time may
stand for "never".
"""
_STEPS = 500


@dataclass(frozen=True, eq=False, kw_only=True)
class LowerBounds:
    """Lower bounds.

    Attributes
    ----------
    makespan
        No schedule ends sooner.
    origin
        Lengths of schedules count from here.
    lines
        (count, 2): the intercepts and slopes of lines, over the makespan, that no schedule's energy
        is below.
    multipliers
        (count, machines): the multiplier of each machine's capacity that gave each line.
    standby
        (machines,): the idle power that every schedule draws from the machine's `idle_from` to the
        makespan.
    step
        The makespans of the true front are at least this far apart: 1 for whole times without idle
        power, or 0.
    closed
        If there are closures: what each machine loses to them by a makespan. The charge for it
        lifts each line.
    front
        (points, 2): the true front, if that is known.
    """

    makespan: float
    origin: float = 0.0
    lines: Floats
    multipliers: Floats
    standby: Floats
    step: float
    closed: Callable[[ArrayLike], Floats] | None = None
    front: Floats | None = None

    @property
    def least_energy(self) -> float:
        """No schedule uses less, however late it ends."""
        if self.front is not None:
            return float(self.front[-1, 1])
        intercept, slope = self.lines.T
        return float((intercept + slope * self.makespan).max(initial=0, where=slope >= 0))

    def proves(self, makespan: float) -> bool:
        """Whether no schedule ends sooner."""
        return excess(makespan, self.makespan, zero=self.origin) <= 0

    def line_at(self, makespan: float) -> int:
        """The line that is highest at a makespan."""
        return int(np.argmax(self.intercepts(makespan) + self.lines[:, 1] * makespan))

    def intercepts(self, makespans: ArrayLike) -> Floats:
        """(..., count): those of the lines, with the charge for the time that is closed by then."""
        return (
            self.lines[:, 0]
            if self.closed is None
            else self.lines[:, 0] + self.closed(makespans) @ self.multipliers.T
        )

    def before(self, makespans: Floats) -> Floats:
        """The latest that a point of the true front can end, if it ends before these."""
        return makespans - self.step

    def energy(self, deadlines: ArrayLike) -> Floats:
        """For each deadline: no schedule that ends by then uses less energy."""
        if self.front is not None:
            on_time = self.front[:, 0].searchsorted(
                np.multiply(deadlines, 1 + ROUNDING), side="right"
            )
            return np.asarray(self.front[np.maximum(on_time - 1, 0), 1])
        intercept, slope = self.lines.T
        if self.closed is not None:
            # Between two steps, standby is least at the first, and machines have the most open time
            # at the second.
            wanted = np.maximum(deadlines, self.makespan)
            steps = np.union1d(
                np.linspace(self.makespan, wanted.max(initial=self.makespan), _STEPS), wanted
            )
            standby = self.standby.sum() * np.diff(steps, prepend=steps[0])
            least = (self.intercepts(steps) + slope * steps[:, None]).max(axis=1) - standby
            return np.asarray(
                np.maximum(np.minimum.accumulate(least), 0)[steps.searchsorted(wanted)]
            )
        # A line that rises is lowest where the schedule ends as soon as it can.
        makespans = np.where(
            slope < 0, np.maximum(np.asarray(deadlines)[..., None], self.makespan), self.makespan
        )
        bounds: Floats = (intercept + slope * makespans).max(axis=-1, initial=0)
        return bounds
