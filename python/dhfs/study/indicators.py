"""How good each front is, against the pooled front of all runs on its instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import moocore
import numpy as np

from dhfs.model.objectives import Objectives
from dhfs.model.pareto import non_dominated
from dhfs.model.shop import Floats

Convention = Literal["normalised", "platemo"]
MARGIN = 1.1


class Measure(NamedTuple):
    """A figure that is taken of every run."""

    key: str
    title: str
    digits: int
    larger_is_better: bool = False


HV = Measure("hv", "HV", 4, larger_is_better=True)
IGD = Measure("igd", "IGD", 4)
MEASURES = (
    HV,
    IGD,
    Measure("igd_plus", "IGD+", 4),
    Measure("rpi_hv", "RPI of HV", 2),
    Measure("rpi_makespan", "RPI of makespan", 2),
    Measure("rpi_energy", "RPI of energy", 2),
)


def measures_for(pair: Objectives) -> tuple[Measure, ...]:
    """`MEASURES`, with the last two named after a pair."""
    return (*MEASURES[:-2], *(Measure(f"rpi_{name}", f"RPI of {name}", 2) for name in pair))


@dataclass(frozen=True, eq=False, kw_only=True)
class Scale:
    """The terms on which one instance's fronts are scored.

    Attributes
    ----------
    pooled
        The non-dominated points of all runs.
    origin, unit
        For hypervolume, a point is scaled to ``(point - origin) / unit``.
    reference
        Hypervolume's reference point, in both scaled objectives.
    scales_distances
        Whether IGD and IGD+ are scaled likewise, or taken in the instance's own units.
    """

    pooled: Floats
    origin: Floats
    unit: Floats
    reference: float
    scales_distances: bool

    @staticmethod
    def of(fronts: Sequence[Floats], convention: Convention) -> "Scale":
        """Pool the fronts.

        ``"normalised"`` maps the pool's ends to 0 and 1; ``"platemo"`` measures from 0.
        """
        points = np.concatenate(fronts)
        pooled = points[non_dominated(points)]
        least, most = pooled.min(axis=0), pooled.max(axis=0)
        size = np.where(most > 0, most, 1.0)
        if convention == "platemo":
            return Scale(
                pooled=pooled,
                origin=np.zeros(2),
                unit=MARGIN * size,
                reference=1.0,
                scales_distances=False,
            )
        # A pool of one point has no range, so its own size stands in.
        unit = np.where(most > least, most - least, size)
        return Scale(
            pooled=pooled, origin=least, unit=unit, reference=MARGIN, scales_distances=True
        )

    def hypervolume(self, front: Floats) -> float:
        """The scaled area that the front dominates, up to the reference point."""
        return (
            float(moocore.hypervolume(self._scaled(front), ref=[self.reference] * 2))
            if len(front)
            else 0.0
        )

    def distances(self, front: Floats) -> tuple[float, float]:
        """IGD and IGD+: the mean distance from a pooled point to the front, and the same counting
        only shortfalls.
        """
        ours, pooled = (
            self._scaled(points) if self.scales_distances else points
            for points in (front, self.pooled)
        )
        return float(moocore.igd(ours, ref=pooled)), float(moocore.igd_plus(ours, ref=pooled))

    def score(self, fronts: Sequence[Floats]) -> Floats:
        """(fronts, measures), in the order of `MEASURES`.

        RPI is relative to the best of these fronts.
        """
        volume = np.array([self.hypervolume(front) for front in fronts])
        least = np.array([front.min(axis=0) for front in fronts])
        return np.column_stack(
            [
                volume,
                [self.distances(front) for front in fronts],
                relative_increase(volume, volume.max()),
                *(relative_increase(values, values.min()) for values in least.T),
            ]
        )

    def _scaled(self, points: Floats) -> Floats:
        return (points - self.origin) / self.unit


def relative_increase(values: Floats, best: float) -> Floats:
    """RPI: how far each value is from the best, in percent of it.

    NaN if the best is 0 and the value is not.
    """
    return 100 * np.abs(values - best) / abs(best) if best else np.where(values == 0, 0.0, np.nan)
