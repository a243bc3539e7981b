"""When a value is at its bound, or 0, but for rounding.

The search stops on this, the report words its proofs by it, and `check` refuses only what it calls
a real difference.
"""

import math
from collections.abc import Mapping

from dhfs.model.shop import Shop

TOLERANCE = 1e-10
"""Sums of fractional times differ by up to this share with the order of adding."""
# A time is a sum of many others, so it may be off by this many units in its last place.
_LAST_PLACES = 16


def excess(value: float, bound: float, *, zero: float = 0.0, noise: float = 0.0) -> float:
    """How far a value is above its lower bound: 0 if it is at it, and negative if it beats it.

    The value's size counts from `zero`, so that a clock that starts at a huge number makes this no
    more lenient. `noise` is what `noise_in` gives.
    """
    rounding = TOLERANCE * abs(value - zero) + 4 * math.ulp(value) + noise
    return 0.0 if abs(value - bound) <= rounding else value - bound


def noise_in(shop: Shop, name: str, *, makespan: float, energy: float) -> float:
    """How far an objective of a schedule may be off, however near to 0 it is.

    Lateness, idle time and the price of an operation are differences of large numbers, so their own
    size is no measure of their rounding. They are off by as much as they change in the error of a
    time.
    """
    idle_power = float(shop.idle_power.sum())
    if name == "tardiness":
        rate = float(shop.plant.weight.sum())
    elif name == "energy":
        rate = idle_power
    elif name == "cost":
        power_of_all_operations = energy / (shop.typical_time or 1)
        rate = shop.plant.dearest_price * (idle_power + power_of_all_operations)
    else:
        return 0.0
    return rate * _LAST_PLACES * math.ulp(makespan)


def without_noise(shop: Shop, figures: Mapping[str, float]) -> dict[str, float]:
    """A schedule's objectives, with 0 for an energy or a cost that is nothing but noise."""
    cleaned = dict(figures)
    for name in figures.keys() & {"energy", "cost"}:
        noise = noise_in(shop, name, makespan=figures["makespan"], energy=figures["energy"])
        if abs(figures[name]) <= noise:
            cleaned[name] = 0.0
    return cleaned
