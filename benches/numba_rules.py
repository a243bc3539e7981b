"""Peers of the evaluator under changeovers, due dates and levels, written with numba.

They check nothing, and know only what `dhfs.generate` makes. Each is compiled apart for a plant
without changeovers, and for one without due dates.
"""

import math
from typing import NamedTuple

import numba
import numpy as np

import dhfs
from dhfs.model.shop import Shop


class Tables(NamedTuple):
    """What the peers know of a plant."""

    durations: np.ndarray  # (jobs, factories, stages, genes)
    powers: np.ndarray  # (factories, stages, genes)
    counts: np.ndarray  # (factories, stages): the number of machines
    changeover_powers: np.ndarray  # (factories, stages, machines)
    family: np.ndarray  # (jobs,), counted from 1
    weight: np.ndarray  # (jobs,)


def tables(instance):
    """The tables, the changeovers by stage and families or None, and the due dates or None."""
    evaluator, shop = dhfs.Evaluator(instance), Shop.of(instance)
    plant = shop.plant
    places = shop.machine_factory, shop.machine_stage
    counts = np.zeros((shop.factories, shop.stages), dtype=np.int64)
    np.add.at(counts, places, 1)
    changeover_powers = np.zeros((*counts.shape, counts.max()))
    changeover_powers[*places, evaluator.genes[:, 0]] = plant.changeover_power
    changeovers = None
    if instance.changeovers:
        first_machines = [group[0] for group in shop.groups[0]]
        changeovers = plant.changeovers[plant.machine_table[first_machines]]
    known = Tables(
        evaluator.durations,
        evaluator.powers,
        counts,
        changeover_powers,
        plant.job_family,
        plant.weight,
    )
    return known, changeovers, plant.due if len(plant.due) else None


@numba.njit(inline="always")
def _first_ready(free, last, count, changeovers, stage, family):
    """The machine that is free and changed over soonest."""
    chosen, soonest = 0, np.inf
    for machine in range(count):
        time = free[machine]
        if changeovers is not None:
            time += changeovers[stage, last[machine], family]
        if time < soonest:
            chosen, soonest = machine, time
    return chosen


@numba.njit
def decode(order, factory, machine, known, changeovers, due):
    """The makespan, or else the tardiness, and the energy of each row."""
    objectives = np.zeros((len(order), 2))
    ready = np.empty(order.shape[1])
    free = np.empty((known.counts.shape[0], known.counts.max()))
    last = np.empty(free.shape, dtype=np.int64)
    for row, sequence in enumerate(order):
        ready[:] = 0.0  # by position in the sequence, so that a stable sort breaks ties rightly
        energy = 0.0
        for stage in range(known.counts.shape[1]):
            free[:] = 0.0
            last[:] = 0
            for position in np.argsort(ready, kind="mergesort") if stage else np.arange(len(ready)):
                job = sequence[position]
                home, family = factory[row, job], known.family[job]
                count, gene = known.counts[home, stage], machine[row, job, stage]
                if gene < 0:
                    gene = _first_ready(free[home], last[home], count, changeovers, stage, family)
                chosen = gene
                while chosen >= count:
                    chosen -= count
                start = free[home, chosen]
                if changeovers is not None:
                    changeover = changeovers[stage, last[home, chosen], family]
                    start += changeover
                    energy += changeover * known.changeover_powers[home, stage, chosen]
                    last[home, chosen] = family
                duration = known.durations[job, home, stage, gene]
                ready[position] = free[home, chosen] = max(ready[position], start) + duration
                energy += duration * known.powers[home, stage, gene]
        objectives[row, 1] = energy
        if due is None:
            objectives[row, 0] = ready.max()
        else:
            for position, job in enumerate(sequence):
                objectives[row, 0] += known.weight[job] * max(ready[position] - due[job], 0)
    return objectives


@numba.njit
def _end_of(jobs, home, known, changeovers, room):
    """When one factory ends with these jobs. Between stages they are sorted by insertion."""
    ready, queue, free, last = room
    for slot in range(len(jobs)):
        ready[slot], queue[slot] = 0.0, slot
    end = 0.0
    for stage in range(known.counts.shape[1]):
        for place in range(1, len(jobs)):
            slot = queue[place]
            while place and (ready[queue[place - 1]], queue[place - 1]) > (ready[slot], slot):
                queue[place] = queue[place - 1]
                place -= 1
            queue[place] = slot
        free[:] = 0.0
        last[:] = 0
        for slot in queue[: len(jobs)]:
            job = jobs[slot]
            family = known.family[job]
            chosen = _first_ready(free, last, known.counts[home, stage], changeovers, stage, family)
            start = free[chosen]
            if changeovers is not None:
                start += changeovers[stage, last[chosen], family]
                last[chosen] = family
            duration = known.durations[job, home, stage, chosen]
            ready[slot] = free[chosen] = max(ready[slot], start) + duration
            end = max(end, ready[slot])
    return end


@numba.njit
def _insert(order, factory, job, known, changeovers, room):
    """Put a job where its factory ends soonest. Only that factory is decoded, at each rank."""
    soonest, best_position = np.inf, 0
    for home in range(known.counts.shape[0]):
        positions = [at for at, other in enumerate(order) if factory[other] == home]
        jobs = np.array([job] + [order[at] for at in positions])
        for rank in range(len(jobs)):
            if rank:
                jobs[rank - 1], jobs[rank] = jobs[rank], job
            end = _end_of(jobs, home, known, changeovers, room)
            if end < soonest:
                soonest, factory[job] = end, home
                best_position = positions[rank - 1] + 1 if rank else 0
    order.insert(best_position, job)


@numba.njit
def _makespan(order, factory, known, changeovers, room):
    makespan = 0.0
    for home in range(known.counts.shape[0]):
        jobs = np.array([job for job in order if factory[job] == home])
        makespan = max(makespan, _end_of(jobs, home, known, changeovers, room))
    return makespan


@numba.njit
def iterated_greedy(longest_first, draws, temperature, known, changeovers):
    """The whole of `examples/iterated_greedy.py`, compiled. It returns the best makespan."""
    jobs, width = len(longest_first), known.counts.max()
    room = np.empty(jobs), np.empty(jobs, np.int64), np.empty(width), np.empty(width, np.int64)
    order, factory = [job for job in longest_first[:0]], np.zeros(jobs, np.int64)  # noqa: C416
    for job in longest_first:
        _insert(order, factory, job, known, changeovers, room)
    best = current = _makespan(order, factory, known, changeovers, room)
    for draw in draws:
        new_order, new_factory = order.copy(), factory.copy()
        for job in [new_order.pop(int(share * len(new_order))) for share in draw[:-1]]:
            _insert(new_order, new_factory, job, known, changeovers, room)
        makespan = _makespan(new_order, new_factory, known, changeovers, room)
        if draw[-1] < math.exp(min(current - makespan, 0) / temperature):
            current, order, factory = makespan, new_order, new_factory
        best = min(best, makespan)
    return best
