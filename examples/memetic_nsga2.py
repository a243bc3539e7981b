"""NSGA-II whose offspring get a move on the critical path, or a step that saves energy.

It needs the extra: pip install ".[pymoo]", in a clone.
"""

import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import dhfs
from dhfs.adapters.pymoo import Mutation, Problem, operators

instance = dhfs.generate(jobs=20, stages=3, factories=2, rules=["levels"], seed=1)
problem = Problem(instance)
evaluator = problem.evaluator
jobs = np.arange(len(instance.jobs))


def move_a_critical_operation(genes, durations, slack, rng):
    """Give an operation without slack a random machine or level that is no slower."""
    job, stage = rng.choice(np.argwhere(slack == 0))
    options = durations[job, stage]
    genes[job, stage] = rng.choice(np.flatnonzero(options <= options[genes[job, stage]]))


def save_energy(genes, durations, powers, slack, rng):
    """Give each operation of one job its most frugal machine or level that its slack allows."""
    job = rng.choice(jobs)
    for stage, options in enumerate(durations[job]):
        fits = options <= options[genes[job, stage]] + slack[job, stage]
        genes[job, stage] = np.where(fits, options * powers[job, stage], np.inf).argmin()


class Memetic(Mutation):
    def _do(self, problem, rows, *args, random_state, **kwargs):
        mutants = super()._do(problem, rows, random_state=random_state)
        order, factory, machine = problem.to_solutions(mutants)
        table = evaluator.timetable(order, factory, machine)
        used = evaluator.genes[table.machine, table.level]
        for row, genes in enumerate(used.copy()):
            durations = evaluator.durations[jobs, factory[row]]  # (jobs, stages, genes)
            if random_state.random() < 0.5:
                move_a_critical_operation(genes, durations, table.slack[row], random_state)
            else:
                powers = evaluator.powers[factory[row]]
                save_energy(genes, durations, powers, table.slack[row], random_state)
            # Only the operations that moved are pinned, so that the others can make room.
            machine[row] = np.where(genes == used[row], machine[row], genes)
        return problem.to_rows(dhfs.Solutions(order, factory, machine))


algorithm = NSGA2(pop_size=40, **operators() | {"mutation": Memetic()})
result = problem.result(minimize(problem, algorithm, ("n_gen", 60), seed=1).X)

for point in result.front:
    print(f"makespan {point.makespan:g}, energy {point.energy:g}")
