"""When a machine is open.

*Open time* is the time that has passed, less all in which it was closed.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhfs._core import ROUNDING
from dhfs.errors import InputError
from dhfs.model.limits import MAX_CLOSURES
from dhfs.model.rules import Closure

_Times = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Calendar:
    """Rising `closures` that do not touch, as (count, 2).

    The last `cycle` come again after each `period`.
    """

    closures: _Times
    cycle: int
    period: float

    @staticmethod
    def of(closures: Sequence[Closure]) -> Calendar:
        """Merge some closures.

        Raises an `InputError` if they are too many, or never leave the machine open.
        """
        period = common_period(closure.every for closure in closures if closure.every)
        settled = max(closure.end for closure in closures)
        horizon = settled + 4 * period
        counts = [
            math.ceil((horizon - closure.start) / closure.every) if closure.every else 1
            for closure in closures
        ]
        if sum(counts) > 4 * MAX_CLOSURES:
            raise InputError(
                f"it has over {MAX_CLOSURES:,} closures before they all repeat together"
            )
        spans = np.concatenate(
            [
                np.arange(count)[:, None] * (closure.every or 0.0) + [closure.start, closure.end]
                for closure, count in zip(closures, counts, strict=True)
            ]
        )
        starts, ends = spans[np.argsort(spans[:, 0])].T
        ends = np.maximum.accumulate(ends)
        opens = np.flatnonzero(starts[1:] * (1 - ROUNDING) > ends[:-1])
        merged = np.stack([starts[np.append(0, opens + 1)], ends[np.append(opens, -1)]], axis=1)
        if not period:
            return Calendar(merged, 0, 0.0)
        # Two whole cycles are kept, so that the open time between them is written out too.
        first = int(merged[:, 0].searchsorted(settled, side="right"))
        if first == len(merged) or merged[first, 0] > settled + period * (1 + 1e-9):
            raise InputError(f"it is never open after {merged[first - 1, 0]:.12g}")
        cycle = int(merged[:, 0].searchsorted((merged[first, 0] + period) * (1 - ROUNDING))) - first
        return Calendar(merged[: first + 2 * cycle], cycle, period)

    @cached_property
    def _closed(self) -> _Times:
        """The closed time before each closure, and after the last."""
        return np.append(0, np.cumsum(self.closures[:, 1] - self.closures[:, 0]))

    @cached_property
    def _closed_a_period(self) -> float:
        return float(self._closed[-1] - self._closed[-1 - self.cycle])

    @property
    def longest_shift(self) -> float:
        """The longest open span that comes again and again."""
        last = self.closures[-1 - self.cycle :]
        return float((last[1:, 0] - last[:-1, 1]).max()) if self.cycle else math.inf

    def closed_by(self, time: ArrayLike) -> _Times:
        """The closed time before each moment."""
        time = np.asarray(time, dtype=np.float64)
        periods = (
            np.ceil(np.maximum(time - self.closures[-1, 1], 0) / self.period) if self.cycle else 0
        )
        within = np.interp(
            time - periods * self.period, self.closures.ravel(), self._closed.repeat(2)[1:-1]
        )
        return np.asarray(within + periods * self._closed_a_period)

    def open_time(self, time: ArrayLike) -> _Times:
        return np.asarray(np.subtract(time, self.closed_by(time)))

    def finish(self, start: ArrayLike, work: ArrayLike) -> _Times:
        """When work that may pause is done, if it may begin at `start`."""
        closed, end = self.closed_by(start), np.add(start, work)
        return np.asarray(
            end + np.maximum(self._closed_at(end * (1 - ROUNDING) - closed) - closed, 0)
        )

    def begin(self, end: ArrayLike, work: ArrayLike) -> _Times:
        """The latest moment from which work is done by `end`.

        Without work, that is when it is next open.
        """
        closed, start = self.closed_by(end), np.subtract(end, work)
        return np.asarray(
            start + (self._closed_at(start - closed + np.abs(end) * ROUNDING + 1e-300) - closed)
        )

    def count_until(self, time: float) -> float:
        """About how many closures begin by a moment."""
        beyond = max(time - self.closures[-1, 1], 0) * self.cycle / self.period if self.cycle else 0
        return float(self.closures[:, 0].searchsorted(time) + beyond)

    def between(self, first: float, last: float) -> _Times:
        """(count, 2): the closures that reach into a stretch of time."""
        closures = self.closures
        if self.cycle:
            least, most = np.ceil((np.array([first, last]) - closures[-1, 1]) / self.period)
            repeats = (
                closures[-self.cycle :]
                + np.arange(max(least, 1), most + 1)[:, None, None] * self.period
            )
            closures = np.concatenate([closures, repeats.reshape(-1, 2)])
        return closures[(closures[:, 1] > first) & (closures[:, 0] < last)]

    def _closed_at(self, open_time: _Times) -> _Times:
        """The closed time before an open time is reached."""
        closes = self.closures[:, 0] - self._closed[:-1]
        step = self.period - self._closed_a_period
        periods = np.ceil(np.maximum(open_time - closes[-1], 0) / step) if self.cycle else 0
        return np.asarray(
            self._closed[closes.searchsorted(open_time - periods * step)]
            + periods * self._closed_a_period
        )


def common_period(periods: Iterable[float]) -> float:
    """The least time after which all of them repeat together, or 0 if there are none."""
    ratios = [Fraction(period) for period in set(periods)]
    if not ratios:
        return 0.0
    shortest = min(ratios)
    multiple = math.lcm(
        *((ratio / shortest).limit_denominator(MAX_CLOSURES).numerator for ratio in ratios)
    )
    repeats = (
        [float(multiple * shortest / ratio) for ratio in ratios]
        if multiple <= MAX_CLOSURES
        else [0.5]
    )
    if any(abs(count - round(count)) > count * ROUNDING / 100 for count in repeats):
        given = ", ".join(f"{float(ratio):.12g}" for ratio in sorted(ratios))
        raise InputError(
            f"closures that repeat every {given} do not fall together within {MAX_CLOSURES:,} "
            "repeats"
        )
    return float(multiple * shortest)
