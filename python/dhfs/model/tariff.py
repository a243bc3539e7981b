"""A factory's prices over time."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhfs.errors import InputError
from dhfs.model.calendar import Calendar
from dhfs.model.limits import MAX_PRICED_CLOSURES

_Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class Tariff:
    """Each of the `prices` holds from its start to the next.

    All repeats after the `period`, which may be infinite.

    After the time up to which they are `known`, the last price is only assumed.
    """

    starts: _Floats
    prices: _Floats
    period: float
    known: float = math.inf

    @cached_property
    def _paid(self) -> _Floats:
        return np.append(0, np.cumsum(np.diff(self.starts) * self.prices[:-1]))

    @cached_property
    def negative_part(self) -> Tariff:
        return replace(self, prices=np.minimum(self.prices, 0))

    def paid(self, time: ArrayLike) -> _Floats:
        """The integral of the price up to each moment."""
        periods, time = np.divmod(time, self.period)
        step = self.starts.searchsorted(time, side="right") - 1
        within = self._paid[step] + (time - self.starts[step]) * self.prices[step]
        if math.isinf(self.period):
            return np.asarray(within)
        return np.asarray(
            within + periods * (self._paid[-1] + (self.period - self.starts[-1]) * self.prices[-1])
        )

    def paid_while_open(self, time: _Floats, calendar: Calendar) -> _Floats:
        """The same, over the open time alone."""
        latest = float(time.max(initial=0))
        if not calendar.count_until(latest) <= MAX_PRICED_CLOSURES:
            raise InputError(
                f"with prices, a machine may close at most {MAX_PRICED_CLOSURES:,} times in a plan"
            )
        closes, opens = np.vstack([np.zeros(2), calendar.between(0, latest)]).T
        closed = np.cumsum(self.paid(opens) - self.paid(closes))
        last = closes.searchsorted(time, side="right") - 1
        return np.asarray(self.paid(np.maximum(time, opens[last])) - closed[last])

    def at(self, time: ArrayLike) -> _Floats:
        return np.asarray(
            self.prices[self.starts.searchsorted(np.mod(time, self.period), side="right") - 1]
        )

    def count_until(self, time: float) -> float:
        """About how many prices begin by a moment."""
        return float(
            self.starts.searchsorted(time)
            if time <= self.period
            else len(self.starts) * time / self.period
        )

    def changes(self, last: float) -> _Floats:
        """The moments from 0 on, and before `last`, at which a price begins."""
        repeats = (
            np.arange(math.ceil(last / self.period))[:, None] * self.period
            if last > self.period
            else 0
        )
        starts = np.ravel(self.starts + repeats)
        return starts[: max(starts.searchsorted(last), 1)]

    def extremes(self, edges: _Floats) -> _Floats:
        """(2, slots): the lowest and the highest price between each two edges.

        The last edge may be infinite.
        """
        if math.isinf(self.period):
            starts, prices, first, last = self.starts, self.prices, edges[:-1], edges[1:]
        else:
            starts, prices = (
                np.append(self.starts, self.starts + self.period),
                np.tile(self.prices, 2),
            )
            first = np.mod(edges[:-1], self.period)
            last = first + np.diff(edges)
        lows, highs = starts.searchsorted(first, side="right") - 1, starts.searchsorted(last)
        held = [
            prices[low : max(high, low + 1)]
            for low, high in zip(lows.tolist(), highs.tolist(), strict=True)
        ]
        return np.array([(each.min(), each.max()) for each in held]).T
