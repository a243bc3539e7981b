"""NSGA-II on the makespan, the energy and the largest machine load.

It needs the extra: pip install ".[pymoo]", in a clone.
"""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import dhfs
from dhfs.adapters.pymoo import Problem, operators

instance = dhfs.generate(jobs=20, stages=3, factories=2, seed=1)
problem = Problem(instance, objective=["makespan", "energy", "max_load"])
found = minimize(problem, NSGA2(pop_size=60, **operators()), ("n_gen", 60), seed=1)

for makespan, energy, load in sorted(found.F.tolist()):
    print(f"makespan {makespan:g}, energy {energy:g}, largest load {load:g}")

# A result, for the report and for dhfs check, is the front of two of them.
result = problem.result(found.X, pair="makespan,energy")
