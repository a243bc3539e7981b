"""The tardiness that no schedule can avoid."""

import numpy as np

from dhfs.bounds.margins import Margins
from dhfs.model.pareto import ROUNDING
from dhfs.model.shop import BASIC, Floats, Shop

# It takes each machine to do one operation at a time, and each job to pass the stages in order.
# Levels, shortest waits and closures are in the margins. The others only take schedules away, or
# change no time.
HANDLES = BASIC | {
    "Levels",
    "Changeovers",
    "ShortestWaits",
    "LongestWaits",
    "Blocking",
    "Closures",
    "NoPauses",
    "DueDates",
    "Prices",
}


def least_tardiness(shop: Shop) -> float:
    """The better of two bounds: each job alone in the plant, and the jobs queueing at one stage.

    It is 0 for a shop with a rule that is not listed.
    """
    if not shop.has_only(HANDLES):
        return 0.0
    ends = Margins.of(shop).earliest_end * (1 - ROUNDING / 10)
    late_alone = shop.plant.lateness(ends) * shop.visits.any(axis=1)
    queues = (_queueing(shop, stage, late_alone) for stage in range(shop.stages))
    return max(float(late_alone @ shop.plant.weight), *queues)


def _queueing(shop: Shop, stage: int, late_alone: Floats) -> float:
    """The k-th job to leave a stage cannot do so before all its machines have done the k shortest.

    At best, the jobs leave in the order in which they must to be on time. That lateness counts at
    their least weight, and the rest of each job's weight counts for its lateness when alone.
    """
    plant = shop.plant
    margins = Margins.of(shop)
    jobs = np.flatnonzero(shop.visits[:, stage] & np.isfinite(plant.due) & (plant.weight > 0))
    if not len(jobs):
        return 0.0
    durations = shop.duration[np.ix_(jobs, shop.mode_stage == stage)].min(axis=1)
    machines = np.count_nonzero(shop.machine_stage == stage)
    leaves = margins.job_head[stage, jobs].min() + np.sort(durations).cumsum() / machines
    # Each addition of the running sum may round up.
    leaves *= 1 - ROUNDING - len(jobs) * np.finfo(np.float64).eps
    must_leave = np.sort(plant.due[jobs] - margins.job_tail[stage, jobs])
    lateness = np.maximum(leaves - must_leave, 0).sum()

    least_weight = plant.weight[jobs].min()
    other_weight = plant.weight.copy()
    other_weight[jobs] -= least_weight
    return float(least_weight * lateness + late_alone @ other_weight)
