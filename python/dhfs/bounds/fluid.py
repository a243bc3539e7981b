"""Bounds on the second objective along a front, where the pair has tardiness or cost.

`slots.py` has the argument.
"""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from dhfs.bounds.lower_bounds import LowerBounds
from dhfs.bounds.margins import Margins
from dhfs.bounds.relaxation import HANDLES as PLAIN_RULES
from dhfs.bounds.relaxation import standby_of
from dhfs.bounds.slots import Slots
from dhfs.model.shop import Floats, Shop
from dhfs.model.tariff import Tariff

HANDLES = PLAIN_RULES | {"DueDates", "Prices"}
_MOST_DEADLINES = 48
# A guess at how long the simplest bound takes for each job, mode and choice of lateness; and what
# is always spared.
_SECONDS_A_CELL = 3e-8
_SPARED_SECONDS = 0.3
# A job's choices of lateness, in typical durations.
_LATENESS = np.array([0, 0.25, 0.5, 1, 2, 4, 7, 11, 16, 24, 36, np.inf])
# What a unit of tardiness is taken to cost, over its natural scale: in the program, and then in the
# bound.
_PRICES_SOLVED = (5.0, 1.0, 30.0, 2.0, 0.3)
_PRICES_TRIED = np.append(0, np.geomspace(1e-3, 1e3, 43))
_ENERGY = Tariff(np.zeros(1), np.ones(1), math.inf)


def consumption_bounds(
    shop: Shop, bounds: LowerBounds, times: Floats, *, seconds: float, stopped: Callable[[], object]
) -> Floats:
    """For each of some rising times: no schedule within it consumes less.

    `bounds` are those of the plain shop.

    It is minus infinity where nothing is proven, as when prices can be negative and a plan could go
    on for ever.
    """
    step = _SECONDS_A_CELL * shop.duration.size * (len(_LATENESS) if shop.pair.is_dated else 1)
    if not shop.has_only(HANDLES) or step > _SPARED_SECONDS + (0 if stopped() else max(seconds, 0)):
        return np.full(len(times), -np.inf)
    until, plant = time.perf_counter() + seconds, shop.plant
    tariffs = [
        plant.tariffs[number] if shop.pair.is_priced else _ENERGY for number in plant.machine_tariff
    ]
    standby, permitted = standby_of(shop, bounds.makespan), np.isfinite(shop.duration)
    energy, duration = (
        table.sum(axis=0, where=permitted) for table in (shop.energy, shop.duration)
    )
    power = (
        np.divide(energy, duration, out=np.zeros_like(energy), where=duration > 0)
        - standby[plant.mode_machine]
    )
    slots = partial(Slots, shop=shop, margins=Margins.of(shop), tariffs=tariffs, power=power)

    def seconds_left() -> float:
        return 0 if stopped() else until - time.perf_counter() - step

    if shop.pair.is_dated:
        working, latest = (
            _by_tardiness(shop, slots, bounds.makespan, times, seconds_left),
            _latest_end(shop, times),
        )
        soonest = np.full(len(times), bounds.makespan)
    else:
        working, latest = _by_deadline(shop, slots, times, seconds_left), times
        soonest = np.append(bounds.makespan, times[:-1])
    least = working + _not_working(shop, tariffs, standby, soonest, latest)
    if not shop.pair.is_priced:
        return np.maximum(least, bounds.energy(np.minimum(latest, 1e30)))
    # A schedule within a deadline ends in one of the steps up to it.
    return least if shop.pair.is_dated else np.minimum.accumulate(least)


def _by_deadline(
    shop: Shop, slots: Callable[..., Slots], times: Floats, seconds_left: Callable[[], float]
) -> Floats:
    """The cost of work.

    The points are taken in an order that spreads them evenly, however few there is time for.
    """
    from dhfs.bounds.slot_program import SlotProgram

    working = np.full(len(times), -np.inf)
    shares = (1 - np.arange(_MOST_DEADLINES) * 0.618) % 1
    points = dict.fromkeys([len(times) - 1, 0, *(shares**2 * len(times)).astype(int).tolist()])
    for count, point in enumerate(points):
        if count and seconds_left() <= 0:
            break
        cut = slots(ends=np.full((shop.jobs, 1), times[point]), horizon=float(times[point]))
        working[point] = cut.charged(np.zeros(cut.capacity.shape)).sum()
        if seconds_left() > 0:
            multipliers = SlotProgram(cut).multipliers(0, max(seconds_left(), 1e-3))
            working[point] = max(working[point], cut.charged(multipliers).sum())
    return np.maximum.accumulate(working[::-1])[::-1]


def _by_tardiness(
    shop: Shop,
    slots: Callable[..., Slots],
    makespan: float,
    times: Floats,
    seconds_left: Callable[[], float],
) -> Floats:
    from dhfs.bounds.slot_program import SlotProgram

    plant, lateness = shop.plant, _LATENESS * (shop.typical_time or 1)
    is_dated = np.isfinite(plant.due)
    length = makespan - Margins.of(shop).origin
    horizon = max(plant.due.max(initial=0, where=is_dated) + lateness[-4], makespan + length)
    cut = slots(
        ends=np.where(is_dated, np.maximum(plant.due, 0), horizon)[:, None] + lateness,
        horizon=horizon,
    )
    natural = shop.plain.least_work / (plant.weight.sum(where=is_dated) * length or 1)

    def bound(multipliers: Floats) -> Floats:
        charged, prices = cut.charged(multipliers), natural * _PRICES_TRIED
        totals = [(charged + price * cut.tardiness).min(axis=1).sum() for price in prices]
        return np.asarray((totals - prices * times[:, None] * (1 + 1e-9)).max(axis=1))

    working, program = bound(np.zeros(cut.capacity.shape)), None
    for price in _PRICES_SOLVED:
        if seconds_left() > 0:
            program = program or SlotProgram(cut)
            working = np.maximum(
                working, bound(program.multipliers(natural * price, max(seconds_left(), 1e-3)))
            )
    return working


def _latest_end(shop: Shop, tardiness: Floats) -> Floats:
    """That of any schedule with at most this tardiness."""
    due, weight = (
        values[shop.visits.any(axis=1)] for values in (shop.plant.due, shop.plant.weight)
    )
    if not weight.all():
        return np.full(len(tardiness), np.inf)
    return np.array(
        [(due + each / weight).max(initial=shop.makespan_floor) * (1 + 1e-9) for each in tardiness]
    )


def _not_working(
    shop: Shop, tariffs: list[Tariff], standby: Floats, soonest: Floats, latest: Floats
) -> Floats:
    """The least cost of standby, for makespans between two times, less what other power can earn at
    negative prices.
    """
    plant, total = shop.plant, np.zeros(len(latest))
    other = (
        np.maximum(shop.idle_power, np.where(plant.machine_table < 0, 0, plant.changeover_power))
        - standby
    )
    for tariff in set(tariffs):
        own = np.array([each is tariff for each in tariffs])
        if other[own].any():
            total += other[own].sum() * _earned(tariff, np.zeros(1), latest)
        if standby[own].any():
            # If a whole period costs something, it does not pay to go on for more than one.
            is_dear = math.isfinite(tariff.period) and tariff.paid(tariff.period) >= 0
            earned = _earned(
                tariff, soonest, np.minimum(latest, soonest + tariff.period) if is_dear else latest
            )
            total += standby[own].sum() * (tariff.paid(soonest) + earned) - standby[
                own
            ] @ tariff.paid(shop.idle_from[own])
    return total - 1e-9 * np.abs(total)


def _earned(tariff: Tariff, first: Floats, last: Floats) -> Floats:
    """The integral of the price where it is negative."""
    negative, is_endless = tariff.negative_part, np.isinf(last)
    recurs = negative.prices[-1:].any() if math.isinf(tariff.period) else negative.prices.any()
    earned = negative.paid(
        np.maximum(np.where(is_endless, tariff.starts[-1], last), first)
    ) - negative.paid(first)
    return np.where(is_endless & recurs, -np.inf, earned)
