"""The least makespan by scipy's differential evolution, which sees nothing but real vectors.

It needs scipy.
"""

from scipy.optimize import differential_evolution

import dhfs

instance = dhfs.generate(jobs=20, stages=3, factories=2, seed=1)
evaluator = dhfs.Evaluator(instance)


def makespans(keys):
    # scipy passes a whole generation, with a column for each member.
    return evaluator.evaluate(*evaluator.from_keys(keys.T))[:, 0]


bounds = [(0, 1)] * evaluator.key_count(machines=False)
found = differential_evolution(
    makespans,
    bounds,
    popsize=3,
    maxiter=150,
    tol=0,
    vectorized=True,
    updating="deferred",
    polish=False,
    rng=1,
)
result = evaluator.result(*evaluator.from_keys(found.x))
print(f"makespan {result.front[0].makespan:g}, energy {result.front[0].energy:g}")
