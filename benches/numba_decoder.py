"""The peer of the evaluator: the decoder that a careful user would write with numba.

It covers the paper's model with machine speeds, and checks nothing. Use it as
``decode(order, factory, machine, *tables(instance))`` on a batch.
"""

import numba
import numpy as np


def tables(instance):
    """Standard times (jobs, stages); speeds and powers (factories, stages, machines); counts
    (factories, stages).
    """
    groups = [
        [
            [unit for unit in instance.machines if (unit.factory, unit.stage) == (name, stage)]
            for stage in instance.stages
        ]
        for name in instance.factories
    ]
    counts = np.array([[len(group) for group in factory] for factory in groups])
    speeds, powers = np.ones((2, *counts.shape, counts.max()))
    for factory, stage in np.ndindex(counts.shape):
        for index, unit in enumerate(groups[factory][stage]):
            speeds[factory, stage, index], powers[factory, stage, index] = unit.speed, unit.power
    return np.array([job.times for job in instance.jobs]), speeds, powers, counts


@numba.njit
def decode(order, factory, machine, times, speeds, powers, counts):
    """The makespan and the energy of each row."""
    objectives = np.empty((order.shape[0], 2))
    ready = np.empty(times.shape[0])
    free = np.empty((powers.shape[0], powers.shape[2]))
    for row in range(order.shape[0]):
        sequence = order[row]
        ready[:] = 0.0  # by position in the sequence, so that a stable sort breaks ties rightly
        energy = 0.0
        for stage in range(times.shape[1]):
            free[:] = 0.0
            for position in np.argsort(ready, kind="mergesort") if stage else np.arange(len(ready)):
                job = sequence[position]
                home = factory[row, job]
                chosen = machine[row, job, stage]
                if chosen < 0:
                    chosen = 0
                    for other in range(1, counts[home, stage]):
                        if free[home, other] < free[home, chosen]:
                            chosen = other
                duration = times[job, stage] / speeds[home, stage, chosen]
                ready[position] = max(ready[position], free[home, chosen]) + duration
                free[home, chosen] = ready[position]
                energy += duration * powers[home, stage, chosen]
        objectives[row, 0], objectives[row, 1] = ready.max(), energy
    return objectives
