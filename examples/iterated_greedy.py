"""NEH and iterated greedy for the makespan, with every insertion of a job scored in one call."""

import math

import numpy as np

import dhfs

REMOVED, HEAT = 4, 0.04


def insert(evaluator, order, factory, job):
    """Put a job where the factory that takes it ends soonest."""
    ends = evaluator.evaluate_insertions(order, factory, job=job, by_factory=True)
    factory[job], position = divmod(int(ends.argmin()), len(order) + 1)
    order.insert(position, job)


def iterated_greedy(evaluator, rounds, rng):
    """Return the best order and factories. The evaluator's one objective is the makespan."""
    times = np.array([job.times for job in evaluator.instance.jobs])
    order, factory = [], np.zeros(len(times), dtype=np.int32)
    for job in np.argsort(-times.sum(axis=1), kind="stable").tolist():  # NEH: the longest first
        insert(evaluator, order, factory, job)

    temperature = HEAT * times.mean()
    best = current = evaluator.evaluate(order, factory)[0], order, factory
    for *shares, chance in rng.random((rounds, REMOVED + 1)).tolist():
        order, factory = current[1].copy(), current[2].copy()
        for job in [order.pop(int(share * len(order))) for share in shares]:
            insert(evaluator, order, factory, job)
        makespan = evaluator.evaluate(np.array(order), factory)[0]
        if chance < math.exp(min(current[0] - makespan, 0) / temperature):
            current = makespan, order, factory
        if makespan < best[0]:
            best = current
    return best[1:]


if __name__ == "__main__":
    instance = dhfs.generate(jobs=50, stages=5, factories=3, rules=["changeovers"], seed=1)
    evaluator = dhfs.Evaluator(instance, objective="makespan")
    result = evaluator.result(*iterated_greedy(evaluator, 500, np.random.default_rng(1)))
    print(f"makespan {result.front[0].makespan:g}")
