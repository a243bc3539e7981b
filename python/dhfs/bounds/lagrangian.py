"""Tighter bounds on the makespan and along a front, from multipliers that vary over time.

The core has the method.
"""

import math
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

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
# The makespan needs only this many rounds at least, and at most.
MAKESPAN_ROUNDS = (100, 1200)
# Rounds are spread evenly over this power of the schedules' lengths.
_FOCUS = -3
# In typical operations. On a longer horizon the slots are too coarse, and its two ends hardly
# matter.
_LONGEST_HORIZON = 100
# A point that is this close to its bound is left alone.
_CLOSE = 1.001


def round_seconds(shop: Shop) -> float:
    """A guess from the shop's size at how long a round of the subgradient method takes."""
    return 3e-5 + 4.5e-7 * int(shop.visits.sum()) * (0.7 + 0.3 * shop.factories)


def is_worthwhile(shop: Shop, bounds: LowerBounds) -> bool:
    """Whether it is likely to raise the bounds, given enough rounds."""
    return _core.Lagrangian.handles(shop.native) and bounds.makespan + (
        bounds.makespan - bounds.origin
    ) / 2 < _latest(shop)


def has_scale(shop: Shop) -> bool:
    """Whether it has energies to bound, that are not too extreme for the core's
    32-bit multipliers.
    """
    return 1e-20 < shop.typical_power < 1e20


def raise_makespan(
    shop: Shop, bounds: LowerBounds, fastest: float, *, rounds: int, stopped: Callable[[], object]
) -> float:
    """A makespan that no schedule beats, from that of `bounds` up to the `fastest` that is known.

    If work takes no energy, a bound above 0 shows that no schedule meets the deadline. The deadline
    moves on while that succeeds, and comes back half the way where it does not.
    """
    free, nothing = (
        replace(shop, energy=np.where(np.isfinite(shop.duration), 0, np.inf)),
        np.zeros(shop.machines),
    )
    lagrangian, least = _core.Lagrangian(free.native, nothing, nothing, _SLOTS, 4), bounds.makespan
    stride, failures = (fastest - least) / 4, 0
    for made in range(0, rounds, _ROUNDS_A_BOUND):
        if stopped() or least >= fastest:
            break
        deadline = min(least + stride, (least + fastest) / 2)
        deadline = math.floor(deadline) if bounds.step else deadline
        # Without energies, the multipliers have no scale, so any step will do.
        lagrangian.ascend(deadline, _ROUNDS_A_BOUND, 1, max(4 / (made + 8), 0.02))
        if lagrangian.bound(deadline) > 0:
            least, failures = deadline + bounds.step, 0
        elif (failures := failures + _ROUNDS_A_BOUND) >= rounds / 8:
            stride, failures = (deadline - least) / 2, 0
    return least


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

    The front is cut into `stretches`, which share the `rounds` and can run side by side. The bounds
    are never below those of `bounds`, and hold also if the `seconds` run out or `stopped()` is
    true.
    """
    makespans, least = front[:, 0], bounds.energy(front[:, 0])
    open_points = np.flatnonzero(
        (front[:, 1] > least * _CLOSE) & (makespans > bounds.origin) & (makespans <= _latest(shop))
    )
    if not len(open_points):
        return least
    # The far end of a front is nearly tight already, and planners choose at the fast end.
    effort = -((makespans[open_points] - bounds.origin) ** _FOCUS)
    visits = np.linspace(effort[0], effort[-1], 2 * len(open_points))
    open_points = open_points[effort.searchsorted(visits).clip(max=len(effort) - 1)]
    stretches = min(stretches, len(open_points))
    walk = _Walk(
        shop, bounds, makespans, rounds // stretches, time.perf_counter() + seconds, stopped
    )
    # Threads also leave the main one free to notice Ctrl-C.
    with ThreadPoolExecutor(threads) as pool:
        working = np.max(
            list(pool.map(walk.along, np.array_split(open_points[::-1], stretches))), axis=0
        )

    # What holds for a deadline holds for every earlier one. But a schedule that ends sooner has
    # less standby to pay.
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
        """Bound the working energy at points of falling makespan, each from the multipliers of the
        one before.
        """
        shop, bounds, deadlines = self.shop, self.bounds, self.makespans[points].tolist()
        # The bound rounds delays down to whole parts of a slot, and a small shop can afford finer
        # ones.
        parts = 4 if shop.visits.size < 500 else 2
        lagrangian = _core.Lagrangian(
            shop.native,
            bounds.standby,
            bounds.multipliers[bounds.line_at(deadlines[0])],
            _SLOTS,
            parts,
        )
        working, power = np.full(len(self.makespans), -np.inf), shop.typical_power
        lengths = self.makespans[points] - bounds.origin
        began, made, done = time.perf_counter(), 0, 0.0
        while done < 1 and not self.stopped():
            planned = made / done if made > 5 * _ROUNDS_A_BOUND else self.rounds
            # Multipliers that must follow a quickly changing deadline take long steps, and forget
            # soon.
            around = lengths[
                max(int((done - 0.1) * len(points)), 0) : int((done + 0.1) * len(points)) + 1
            ]
            haste = math.sqrt(
                math.log(around[0] / around[-1]) * len(points) / len(around) / planned
            )
            step, weight = (
                max(0.02 * (1 + made / 10) ** -0.7, 0.13 * haste),
                max(4 / (made + 8), min(haste, 0.1)),
            )
            # The mean lags behind the multipliers, so those run ahead.
            ahead = min(done + 1.2 / weight / planned, 1)
            lagrangian.ascend(
                deadlines[int(ahead * (len(points) - 1))], _ROUNDS_A_BOUND, step * power, weight
            )
            made += _ROUNDS_A_BOUND
            place = int(done * len(points))
            done = max(
                made / self.rounds, (time.perf_counter() - began) / max(self.until - began, 1e-9)
            )
            if int(done * len(points)) > place:
                working[points[place]] = max(
                    working[points[place]], lagrangian.bound(deadlines[place])
                )
        return working


def _latest(shop: Shop) -> float:
    return float(shop.release.min()) + _LONGEST_HORIZON * shop.typical_time
