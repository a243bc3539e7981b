"""Every schedule of a tiny instance, and the best timing of one, found without the product's search."""

from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog

from dhfs.model.shop import ALWAYS, BETWEEN


def sequencings(shop):
    """Yield each way to give the operations to machines and order them, as {machine: jobs in order}."""

    def routes(job):
        for groups in shop.groups:
            visited = [machines for machines, visits in zip(groups, shop.visits[job], strict=True) if visits]
            yield from product(*([m for m in machines if np.isfinite(shop.duration[job, m])] for machines in visited))

    for chosen in product(*(set(routes(job)) for job in range(shop.jobs))):
        queues = {}
        for job, route in enumerate(chosen):
            for machine in route:
                queues.setdefault(machine, []).append(job)
        for orders in product(*map(permutations, queues.values())):
            yield dict(zip(queues, orders, strict=True))


def sequences_of(machine, start):
    """The same form, from a timetable without operations that take no time."""
    jobs, stages = np.nonzero(machine >= 0)
    queues = {}
    for index in np.argsort(start[jobs, stages], kind="stable"):
        queues.setdefault(machine[jobs[index], stages[index]], []).append(jobs[index])
    return queues


def _operations(shop, queues):
    by_stage = sorted(queues, key=lambda machine: shop.machine_stage[machine])
    return [(job, machine) for machine in by_stage for job in queues[machine]]


def earliest(shop, queues):
    """The makespan with every operation as early as it can be, and the working energy."""
    ready, free, makespan, energy = shop.release.tolist(), shop.available.tolist(), 0, 0
    for job, machine in _operations(shop, queues):
        ready[job] = free[machine] = max(ready[job], free[machine]) + shop.duration[job, machine]
        makespan, energy = max(makespan, ready[job]), energy + shop.energy[job, machine]
    return makespan, energy


def least_energy(shop, queues, deadline):
    """The energy of the best timing that ends by the deadline: a linear program over the starts."""
    operations = _operations(shop, queues)
    always = np.flatnonzero(shop.idle_rule == ALWAYS)
    # After the starts come the makespan, and how long each machine that is always on is on.
    makespan, size = len(operations), len(operations) + 1 + len(always)
    cost, constant, rows, limits = np.zeros(size), 0.0, [], []

    def require(earlier, gap, later):
        rows.append(np.zeros(size))
        rows[-1][[earlier, later]] = 1, -1
        limits.append(-gap)

    last_of = {}
    for index, (job, machine) in enumerate(operations):
        duration, idle_power = shop.duration[job, machine], shop.idle_power[machine]
        for key in (("job", job), ("machine", machine)):
            if key in last_of:
                require(*last_of[key], index)
            last_of[key] = index, duration
        require(index, duration, makespan)
        constant += shop.energy[job, machine] - idle_power * duration
        if shop.idle_rule[machine] != ALWAYS:
            if job == queues[machine][-1]:
                cost[index] += idle_power
                constant += idle_power * duration
            if job == queues[machine][0] and shop.idle_rule[machine] == BETWEEN:
                cost[index] -= idle_power
            elif job == queues[machine][0]:
                constant -= idle_power * shop.available[machine]
    for index, machine in enumerate(always, makespan + 1):
        require(makespan, -shop.available[machine], index)
        cost[index] = shop.idle_power[machine]

    ranges = [(max(shop.release[job], shop.available[machine]), None) for job, machine in operations]
    ranges += [(0, deadline * (1 + 1e-9)), *[(0, None)] * len(always)]
    return linprog(cost, rows, limits, bounds=ranges).fun + constant


def true_front(shop):
    """The whole front of a shop without idle power."""
    front = []
    for makespan, energy in sorted({tuple(np.round(earliest(shop, each), 9)) for each in sequencings(shop)}):
        if not front or energy < front[-1][1]:
            front.append((makespan, energy))
    return np.array(front)
