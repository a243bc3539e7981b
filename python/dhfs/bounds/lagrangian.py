"""Tighter bounds at the points of a front, from multipliers that vary over time. The core has the method."""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from dhfs import _core
from dhfs.bounds.lower_bounds import LowerBounds
from dhfs.model.shop import Floats, Shop

# Fewer rounds than this do not beat the linear program, and more gain little.
FEWEST_ROUNDS = 600
MOST_ROUNDS = 5000
_ROUNDS_A_BOUND = 12
_SLOTS = 192
# In typical operations. On a longer horizon the slots are too coarse, and its two ends hardly matter.
_LONGEST_HORIZON = 100
# A point that is this close to its bound is left alone.
_CLOSE = 1.001


def round_seconds(shop: Shop) -> float:
    """A guess from the shop's size at how long a round of the subgradient method takes."""
    return 3e-5 + 4.5e-7 * int(shop.visits.sum()) * (0.7 + 0.3 * shop.factories)


def is_worthwhile(shop: Shop, bounds: LowerBounds, rounds: float) -> bool:
    """Whether this many rounds are likely to raise the bounds."""
    is_possible = _core.Lagrangian.handles(shop.native) and _typical_power(shop) > 0
    return (
        is_possible
        and rounds >= FEWEST_ROUNDS
        and bounds.makespan + (bounds.makespan - bounds.origin) / 2 < _latest(shop)
    )


def tighten(
    shop: Shop,
    bounds: LowerBounds,
    front: Floats,
    *,
    rounds: int,
    seconds: float = math.inf,
    stretches: int = 1,
    threads: int = 1,
    stopped: Callable[[], object] = lambda: False,
) -> Floats:
    """For each point of a sorted front: no schedule that ends by its makespan uses less energy.

    The front is cut into `stretches`, which share the `rounds` and can run side by side. The bounds are never
    below those of `bounds`, and hold also if the `seconds` run out or `stopped()` is true.
    """
    makespans, least = front[:, 0], bounds.energy(front[:, 0])
    open_points = np.flatnonzero(
        (front[:, 1] > least * _CLOSE) & (makespans > bounds.origin) & (makespans <= _latest(shop))
    )
    if not len(open_points):
        return least
    stretches = min(stretches, len(open_points))
    walk = _Walk(shop, bounds, makespans, rounds // stretches, time.perf_counter() + seconds, stopped)
    # Threads also leave the main one free to notice Ctrl-C.
    with ThreadPoolExecutor(threads) as pool:
        working = np.max(list(pool.map(walk.along, np.array_split(open_points[::-1], stretches))), axis=0)

    # What holds for a deadline holds for every earlier one. But a schedule that ends sooner has less standby to pay.
    working = np.maximum.accumulate(working[::-1])[::-1]
    ends_after = np.append(bounds.makespan, makespans[:-1])
    standby = bounds.standby.sum() * ends_after * (1 - 1e-12) - bounds.standby @ shop.idle_from
    return np.minimum.accumulate(np.maximum(least, working + standby))


@dataclass(frozen=True)
class _Walk:
    shop: Shop
    bounds: LowerBounds
    makespans: Floats
    rounds: int
    until: float
    stopped: Callable[[], object]

    def along(self, points: NDArray[np.intp]) -> Floats:
        """Bound the working energy at points of falling makespan, each from the multipliers of the one before."""
        shop, bounds, deadlines = self.shop, self.bounds, self.makespans[points].tolist()
        # The bound rounds delays down to whole parts of a slot, and a small shop can afford finer ones.
        parts = 4 if shop.visits.size < 500 else 2
        lagrangian = _core.Lagrangian(
            shop.native, bounds.standby, bounds.multipliers[bounds.line_at(deadlines[0])], _SLOTS, parts
        )
        working, power = np.full(len(self.makespans), -np.inf), _typical_power(shop)
        began, made, done = time.perf_counter(), 0, 0.0
        while done < 1 and not self.stopped():
            planned = made / done if made > 5 * _ROUNDS_A_BOUND else self.rounds
            # Multipliers that must follow a quickly changing deadline take long steps, and forget soon.
            haste = math.sqrt(math.log((deadlines[0] - bounds.origin) / (deadlines[-1] - bounds.origin)) / planned)
            step, weight = max(0.02 * (1 + made / 10) ** -0.7, 0.13 * haste), max(4 / (made + 8), min(haste, 0.1))
            # The mean lags behind the multipliers, so those run ahead.
            ahead = min(done + 1.2 / weight / planned, 1)
            lagrangian.ascend(deadlines[int(ahead * (len(points) - 1))], _ROUNDS_A_BOUND, step * power, weight)
            made += _ROUNDS_A_BOUND
            place = int(done * len(points))
            done = max(made / self.rounds, (time.perf_counter() - began) / max(self.until - began, 1e-9))
            if int(done * len(points)) > place:
                working[points[place]] = lagrangian.bound(deadlines[place])
        return working


def _typical_power(shop: Shop) -> float:
    """The scale of multipliers. It is 0 if there is none, or if it is too extreme for the core's 32-bit multipliers."""
    return shop.typical_power if 1e-20 < shop.typical_power < 1e20 else 0.0


def _latest(shop: Shop) -> float:
    return float(shop.release.min()) + _LONGEST_HORIZON * shop.typical_time
