"""The decoder in plain Python: the definition that `dhfs.Evaluator` is tested against. It checks nothing."""

import math
from collections.abc import Sequence

import numpy as np

from dhfs.model.encoding import AUTO
from dhfs.model.instance import Instance, Job, Machine
from dhfs.model.schedule import Schedule


def decode(
    instance: Instance, order: Sequence[int], factory: Sequence[int], machine: Sequence[Sequence[int]] | None = None
) -> Schedule:
    """Return the schedule of one valid solution."""
    jobs, machines = instance.jobs, instance.machines
    ready = [job.release for job in jobs]
    free = [unit.available for unit in machines]
    worked: list[list[tuple[float, float]]] = [[] for _ in machines]  # the start and duration of each operation
    used = [[-1] * len(instance.stages) for _ in jobs]
    starts = [[math.nan] * len(instance.stages) for _ in jobs]
    makespan = 0.0

    for stage, stage_name in enumerate(instance.stages):
        groups = [
            [index for index, unit in enumerate(machines) if unit.stage == stage_name and unit.factory == name]
            for name in instance.factories
        ]
        # Python's sort is stable, so ties stay as they are in `order`.
        for job in order if stage == 0 else sorted(order, key=ready.__getitem__):
            if jobs[job].times[stage] == 0:
                continue
            group = groups[factory[job]]
            if machine is None or machine[job][stage] == AUTO:
                permitted = (index for index in group if _duration(jobs[job], stage, machines[index]) < math.inf)
                chosen = min(permitted, key=free.__getitem__)
            else:
                chosen = group[machine[job][stage]]
            start, duration = max(ready[job], free[chosen]), _duration(jobs[job], stage, machines[chosen])
            ready[job] = free[chosen] = start + duration
            makespan = max(makespan, start + duration)
            used[job][stage], starts[job][stage] = chosen, start
            worked[chosen].append((start, duration))

    energy = sum(_energy(unit, operations, makespan) for unit, operations in zip(machines, worked, strict=True))
    return Schedule(makespan=makespan, energy=energy, machine=np.array(used), start=np.array(starts))


def _duration(job: Job, stage: int, machine: Machine) -> float:
    """Infinite if the machine is barred."""
    duration = job.machine_times.get(machine.name, job.times[stage] / machine.speed)
    return math.inf if duration is None else duration


def _energy(machine: Machine, operations: list[tuple[float, float]], makespan: float) -> float:
    busy = sum(duration for _, duration in operations)
    if machine.idle == "always":
        on = makespan - machine.available
    elif operations:
        on = sum(operations[-1]) - (operations[0][0] if machine.idle == "between" else machine.available)
    else:
        on = 0.0
    return busy * machine.power + max(on - busy, 0.0) * machine.idle_power
