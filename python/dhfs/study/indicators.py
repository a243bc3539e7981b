"""How good each front is, against the pooled front of all runs on its instance."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple, Protocol

import moocore
import numpy as np

from dhfs.model.pareto import covered, non_dominated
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
IGD_PLUS = Measure("igd_plus", "IGD+", 4)
MAKESPAN = Measure("makespan", "Makespan", 2)
RPI = Measure("rpi_makespan", "RPI", 2)


class Measures(NamedTuple):
    """The measures of a study, by their use.

    Attributes
    ----------
    every
        In the order in which a `Scorer` scores them.
    tested
        Those on which the first algorithm is tested over all instances. The first of them leads: it
        ranks the algorithms, and the convergence plots show it.
    headline
        Those that the command prints.
    """

    every: tuple[Measure, ...]
    tested: tuple[Measure, ...]
    headline: tuple[Measure, ...]

    @property
    def lead(self) -> Measure:
        return self.tested[0]

    @staticmethod
    def of(objectives: Sequence[str]) -> "Measures":
        if len(objectives) == 1:
            return Measures(every=(MAKESPAN, RPI), tested=(RPI,), headline=(MAKESPAN, RPI))
        of_fronts = (HV, IGD, IGD_PLUS)
        of_ends = [Measure(f"rpi_{name}", f"RPI of {name}", 2) for name in objectives]
        every = (*of_fronts, Measure("rpi_hv", "RPI of HV", 2), *of_ends)
        return Measures(every=every, tested=(HV, IGD), headline=of_fronts)


class Scorer(Protocol):
    """Scores the runs on one instance against the best that any of them found."""

    def score(self, fronts: Sequence[Floats]) -> Floats:
        """(fronts, measures), in the order of `Measures.every`."""

    def lead(self, front: Floats) -> float:
        """The leading measure of a front that a run had on its way."""


@dataclass(frozen=True)
class LeastMakespan:
    """Scores the makespan alone, where a front is a single value."""

    best: float

    def score(self, fronts: Sequence[Floats]) -> Floats:
        return np.array([(front.min(), self.lead(front)) for front in fronts])

    def lead(self, front: Floats) -> float:
        return float(relative_increase(front.min(axis=0), self.best)[0])


@dataclass(frozen=True, eq=False, kw_only=True)
class Scale:
    """The terms on which one instance's fronts of two objectives are scored.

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
        """RPI is relative to the best of these fronts."""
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

    def lead(self, front: Floats) -> float:
        return self.hypervolume(front)

    def _scaled(self, points: Floats) -> Floats:
        return (points - self.origin) / self.unit


def as_costs(figures: Floats, measure: Measure) -> Floats:
    """The figures as the tests take them: turned so that less is better."""
    # Equal fronts can differ in the last digits of a figure, and must count as ties.
    return (-figures if measure.larger_is_better else figures).round(9)


def scorer_of(fronts: Sequence[Floats], convention: Convention) -> Scorer:
    """The scorer for the fronts of all runs on one instance."""
    if fronts[0].shape[1] == 1:
        return LeastMakespan(float(np.min(fronts)))
    return Scale.of(fronts, convention)


def coverage(front: Floats, other: Floats) -> float:
    """C(front, other): the share of the other's points that some point of the front is at least as
    good as in both objectives.
    """
    return float(covered(other, by=front).mean())


def relative_increase(values: Floats, best: float) -> Floats:
    """RPI: how far each value is from the best, in percent of it.

    NaN if the best is 0 and the value is not.
    """
    return 100 * np.abs(values - best) / abs(best) if best else np.where(values == 0, 0.0, np.nan)
