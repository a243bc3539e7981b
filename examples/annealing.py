"""Simulated annealing from scratch: the least energy by a deadline.

Only the evaluation comes from dhfs.
"""

import math

import numpy as np

import dhfs

DEADLINE, STEPS = 700, 20_000

instance = dhfs.generate(jobs=20, stages=3, factories=2, seed=1)
evaluator = dhfs.Evaluator(instance)
rng = np.random.default_rng(1)
jobs, stages, factories = len(instance.jobs), len(instance.stages), len(instance.factories)
# A generated instance has the same number of machines at a stage in every factory, and bars none.
machines = [
    sum(machine.stage == stage for machine in instance.machines) // factories
    for stage in instance.stages
]


def neighbour(solution):
    order, factory, machine = (genes.copy() for genes in solution)
    job, other, stage, move = rng.integers([jobs, jobs, stages, 4])
    if move == 0:
        order[[job, other]] = order[[other, job]]
    elif move == 1:
        factory[job] = rng.integers(factories)
    else:
        machine[job, stage] = rng.integers(dhfs.AUTO, machines[stage])
    return order, factory, machine


def cost(solution):
    makespan, energy = evaluator.evaluate(*solution)
    return energy + 100 * max(makespan - DEADLINE, 0)


current = best = (
    rng.permutation(jobs),
    rng.integers(factories, size=jobs),
    np.full((jobs, stages), dhfs.AUTO),
)
current_cost = best_cost = cost(current)
for temperature in np.geomspace(300, 3, STEPS):
    candidate = neighbour(current)
    candidate_cost = cost(candidate)
    if rng.random() < math.exp(min((current_cost - candidate_cost) / temperature, 0)):
        current, current_cost = candidate, candidate_cost
        if current_cost < best_cost:
            best, best_cost = current, current_cost

result = evaluator.result(*best)
print(
    f"makespan {result.front[0].makespan:g} (deadline {DEADLINE}), energy "
    f"{result.front[0].energy:g}"
)
