"""Undoing changes that are only a matter of labels: work that was swapped between like machines or
factories.

All schedules of a front are handled at once, as arrays of shape (points, jobs, stages). No time is
changed.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from dhfs.model.shop import ALWAYS, BASIC, BETWEEN, SKIPPED, Flags, Floats, Ints, Shop
from dhfs.replanning.remainder import Remainder

HANDLES = BASIC | {"ShortestWaits", "LongestWaits"}
_PASSES = 3


def relabelled(
    remainder: Remainder, machine: Ints, start: Floats, stopped: Callable[[], object]
) -> Ints:
    """The machines, with as much work as swaps allow back where it was.

    Neither objective gets worse.
    """
    shop, machine = remainder.shop, machine.copy()
    if not shop.has_only(HANDLES):
        return machine
    factories, machines = list(_twin_factories(shop)), list(_twin_machines(shop))
    for _ in range(_PASSES):
        before = machine.copy()
        for one, other in factories:
            if not stopped():
                _swap_factories(remainder, machine, one, other)
        for pair in machines:
            if not stopped():
                _swap_machines(remainder, machine, start, *pair)
        if np.array_equal(before, machine):
            break
    return machine


def _twin_factories(shop: Shop) -> Iterator[tuple[Ints, Ints]]:
    """Pairs of factories that nothing tells apart, as their machines in matching order."""
    idling = np.vstack((shop.idle_power, shop.idle_rule, shop.idle_from))
    traits = np.vstack((shop.machine_stage, shop.available, idling, shop.duration, shop.energy)).T
    alike = defaultdict(list)
    for groups in shop.groups:
        machines = np.array(
            sorted(np.concatenate(groups), key=lambda machine: traits[machine].tobytes())
        )
        alike[traits[machines].tobytes()].append(machines)
    for factories in alike.values():
        yield from combinations(factories, 2)


def _twin_machines(shop: Shop) -> Iterator[tuple[int, int]]:
    """Pairs of parallel machines on which some job takes the same time and energy."""
    for groups in shop.groups:
        for group in groups:
            for one, other in combinations(group.tolist(), 2):
                if _is_indifferent(shop, one, other).any():
                    yield one, other


def _is_indifferent(shop: Shop, one: int, other: int) -> Flags:
    same = (shop.duration[:, one] == shop.duration[:, other]) & (
        shop.energy[:, one] == shop.energy[:, other]
    )
    return np.asarray(same & np.isfinite(shop.duration[:, one]))


def _swap_factories(remainder: Remainder, machine: Ints, one: Ints, other: Ints) -> None:
    # The extra last entry leaves a skipped stage as it is.
    twin = np.append(np.arange(remainder.shop.machines), SKIPPED)
    twin[one], twin[other] = other, one
    factory = np.append(remainder.shop.machine_factory, -2)
    at_home = [
        (factory[labels] == remainder.old_factory[:, None]).sum(axis=(1, 2))
        for labels in (machine, twin[machine])
    ]
    better = at_home[1] > at_home[0]
    machine[better] = twin[machine[better]]


def _swap_machines(
    remainder: Remainder, machine: Ints, start: Floats, one: int, other: int
) -> None:
    """Moments when both machines are free cut their work into blocks, each of which can be swapped
    alone.
    """
    shop, points = remainder.shop, len(machine)
    stage = shop.machine_stage[one]
    point, job = np.nonzero((machine[:, :, stage] == one) | (machine[:, :, stage] == other))
    if not len(point):
        return
    order = np.lexsort((start[point, job, stage], point))
    point, job = point[order], job[order]
    on, begins = machine[point, job, stage], start[point, job, stage]
    ends = begins + shop.duration[job, on]
    # A row for each point, so that the running maximum starts afresh with each.
    place = np.arange(len(point)) - np.searchsorted(point, point)
    busy_until = np.full((points, place.max() + 2), -np.inf)
    busy_until[point, place + 1] = ends
    block = np.cumsum(begins >= np.maximum.accumulate(busy_until, axis=1)[point, place]) - 1

    def idle_energy(labels: Ints) -> Floats:
        each = [
            _idle_energy(shop, at, labels == at, point, begins, ends, points) for at in (one, other)
        ]
        return each[0] + each[1]

    old, is_indifferent = remainder.old_mode[job, stage], _is_indifferent(shop, one, other)[job]
    idles = shop.idle_power[[one, other]].any()
    # Swapping single blocks can keep a machine on for longer, where swapping all its work does not.
    for unit in (point, block) if idles else (block,):
        twin = one + other - on
        is_stuck = ~is_indifferent | (begins < shop.available[twin])
        gain = np.bincount(unit, (twin == old).astype(int) - (on == old))
        swapped = np.where(((gain > 0) & (np.bincount(unit, is_stuck) == 0))[unit], twin, on)
        on = (
            np.where((idle_energy(swapped) <= idle_energy(on))[point], swapped, on)
            if idles
            else swapped
        )
    machine[point, job, stage] = on


def _idle_energy(
    shop: Shop,
    machine: int,
    own: Flags,
    point: NDArray[np.intp],
    begins: Floats,
    ends: Floats,
    points: int,
) -> Floats:
    """(points,): a machine's idle energy, but for a part that does not depend on its work."""
    first, last = np.full(points, np.inf), np.full(points, -np.inf)
    np.minimum.at(first, point[own], begins[own])
    np.maximum.at(last, point[own], ends[own])
    rule = shop.idle_rule[machine]
    span = (
        0
        if rule == ALWAYS
        else np.maximum(last - (first if rule == BETWEEN else shop.idle_from[machine]), 0)
    )
    return np.asarray(
        shop.idle_power[machine] * (span - np.bincount(point[own], (ends - begins)[own], points))
    )
