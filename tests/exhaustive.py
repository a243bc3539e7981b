"""Every schedule of a tiny instance, and the best timing of one, found without the product's
search.
"""

from itertools import permutations, product

import numpy as np
from scipy.optimize import linprog

from dhfs import reference
from dhfs.model.accounts import account
from dhfs.model.schedule import schedule_of
from dhfs.model.shop import ALWAYS, BETWEEN, Shop


def sequencings(shop):
    """Yield each way to give the operations to machines and order them, as {machine: jobs in
    order}.
    """

    def routes(job):
        for groups in shop.groups:
            visited = [
                machines
                for machines, visits in zip(groups, shop.visits[job], strict=True)
                if visits
            ]
            yield from product(
                *(
                    [m for m in machines if np.isfinite(shop.duration[job, m])]
                    for machines in visited
                )
            )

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

    ranges = [
        (max(shop.release[job], shop.available[machine]), None) for job, machine in operations
    ]
    ranges += [(0, deadline * (1 + 1e-9)), *[(0, None)] * len(always)]
    return linprog(cost, rows, limits, bounds=ranges).fun + constant


def true_front(shop):
    """The whole front of a shop without idle power."""
    front = []
    for makespan, energy in sorted(
        {tuple(np.round(earliest(shop, each), 9)) for each in sequencings(shop)}
    ):
        if not front or energy < front[-1][1]:
            front.append((makespan, energy))
    return np.array(front)


def front_with_rules(instance):
    """The schedules that no other beats, of all modes and orders with every operation as early as
    it can be.
    """
    shop, plant, found = Shop.of(instance), reference._Plant(instance), {}

    def routes(job):
        for groups in shop.groups:
            visited = [
                modes for modes, visits in zip(groups, shop.visits[job], strict=True) if visits
            ]
            yield from product(
                *(modes[np.isfinite(shop.duration[job, modes])].tolist() for modes in visited)
            )

    for chosen in product(*(set(routes(job)) for job in range(shop.jobs))):
        mode, queues = np.full(shop.visits.shape, -1, dtype=np.int32), {}
        mode[shop.visits] = [each for route in chosen for each in route]
        for job, stage in np.argwhere(shop.visits).tolist():
            queues.setdefault(shop.plant.mode_machine[mode[job, stage]], []).append((job, stage))
        for orders in product(*map(permutations, queues.values())):
            if (
                start := _least_starts(shop, plant, mode, dict(zip(queues, orders, strict=True)))
            ) is not None:
                totals = account(shop, mode, start)
                schedule = schedule_of(
                    shop, mode, start, makespan=totals.makespan, energy=totals.energy
                )
                found[round(totals.makespan, 9), round(totals.energy, 9)] = schedule
    front = []
    for (_, energy), schedule in sorted(found.items()):
        if not front or energy < front[-1].energy - 1e-8:
            front.append(schedule)
    return front


def _least_starts(shop, plant, mode, queues):
    """Put off each operation that breaks a rule, until none does. None if that does not end."""
    jobs, waits, work, before = plant.instance.jobs, plant.waits, {}, {}
    for machine, queue in queues.items():
        unit = plant.units[machine]
        unit.work = []
        for job, stage in queue:
            duration = float(shop.duration[job, mode[job, stage]])
            work[job, stage] = reference._Operation(
                unit, 0, jobs[job], duration, waits[stage], jobs[job].release
            )
            before[job, stage] = unit.work[-1:]
            unit.work.append((work[job, stage], None))
    for _ in range(30):
        old = [(it.start, it.leaves) for it in work.values()]
        for (job, stage), it in sorted(work.items()):
            it.unit.work = before[job, stage]
            ready, following = (
                max(it.start, it.unit.ready_for(it.job)),
                work.get((job, shop.next_stage[job, stage])),
            )
            if (
                following
                and it.wait.max is not None
                and it.end + it.wait.max < following.start * (1 - 1e-12)
            ):
                ready = max(ready, plant.start_to_end_from(it, following.start - it.wait.max))
            until = ready + plant.settled + 2 * plant.period
            it.start, it.end = it.unit.run(
                ready, it.duration, pauses=it.unit.machine.pauses, until=until
            )
            if it.start == np.inf:
                return None
            if following:
                following.start = max(following.start, it.end + it.wait.min)
            it.leaves = following.start if following and it.wait.blocking else it.end
        if old == [(it.start, it.leaves) for it in work.values()]:
            start = np.full(mode.shape, np.nan)
            start[shop.visits] = [it.start for _, it in sorted(work.items())]
            return start
    return None
