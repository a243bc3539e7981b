"""pymoo's NSGA-II on a generated instance.

It needs the extra: pip install ".[pymoo]", in a clone.
"""

from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize

import dhfs
from dhfs.adapters.pymoo import Problem, operators

instance = dhfs.generate(jobs=20, stages=3, factories=2, seed=1)
problem = Problem(instance)
found = minimize(problem, NSGA2(pop_size=60, **operators()), ("n_gen", 60), seed=1)
result = problem.result(found.X)

for point in result.front:
    print(f"makespan {point.makespan:g}, energy {point.energy:g}")
