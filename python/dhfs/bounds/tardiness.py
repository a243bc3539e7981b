"""The tardiness that no schedule can avoid."""

import numpy as np

from dhfs.bounds.margins import Margins
from dhfs.model.shop import Shop

_ROUNDING = 1e-9


def least_tardiness(shop: Shop) -> float:
    """The better of two bounds: each job alone in the plant, and the jobs queueing at one stage.

    Closures count only in the first. Further rules only take schedules away.
    """
    plant, margins = shop.plant, Margins.of(shop)
    alone = plant.lateness(margins.earliest_end * (1 - 1e-13)) * shop.visits.any(axis=1)
    least = float(alone @ plant.weight)
    for stage in range(shop.stages):
        jobs = np.flatnonzero(shop.visits[:, stage] & np.isfinite(plant.due) & (plant.weight > 0))
        if len(jobs):
            # The k-th job to leave the stage cannot do so before the k shortest are done, by all
            # machines together.
            work = np.sort(
                shop.duration[np.ix_(jobs, shop.mode_stage == stage)].min(axis=1)
            ).cumsum()
            leaves = margins.job_head[stage, jobs].min() + work / np.count_nonzero(
                shop.machine_stage == stage
            )
            late = np.maximum(
                leaves * (1 - _ROUNDING) - np.sort(plant.due[jobs] - margins.job_tail[stage, jobs]),
                0,
            )
            lightest, others = plant.weight[jobs].min(), plant.weight.copy()
            others[jobs] -= lightest
            least = max(least, float(lightest * late.sum() + alone @ others))
    return least
