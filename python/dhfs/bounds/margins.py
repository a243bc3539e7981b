"""The time that a machine must lose before its first operation and after its last."""

from dataclasses import dataclass

import numpy as np

from dhfs.model.shop import Floats, Ints, Shop


@dataclass(frozen=True, eq=False)
class Margins:
    """Heads and tails, from each job's quickest route through each empty factory.

    Attributes
    ----------
    longest_job
        The latest of the jobs' earliest ends.
    own
        (machines,): the least head plus the least tail of any job that may use the machine.
    stages
        For each stage, its machines and a rising margin for each. No two machines begin with the same
        job or end with the same job, so the k-th margin is the k-th least head plus the k-th least tail.
    """

    longest_job: float
    own: Floats
    stages: list[tuple[Ints, Floats]]

    @classmethod
    def of(cls, shop: Shop) -> "Margins":
        own, earliest_end = np.full(shop.machines, np.inf), np.full(shop.jobs, np.inf)
        least_head, least_tail = np.full((2, shop.stages, shop.jobs), np.inf)
        for groups, able in zip(shop.groups, shop.can_make.T, strict=True):
            heads, ready = [], np.where(able, shop.release, np.inf)
            for machines, visits in zip(groups, shop.visits.T, strict=True):
                duration = shop.duration[:, machines]
                start = np.where(np.isfinite(duration), np.maximum(ready[:, None], shop.available[machines]), np.inf)
                heads.append(start)
                ready = np.where(visits, (start + duration).min(axis=1, initial=np.inf), ready)
            earliest_end = np.minimum(earliest_end, ready)

            tail = np.where(able, 0, np.inf)
            for stage in reversed(range(shop.stages)):
                machines, head = groups[stage], heads[stage]
                tails = np.where(np.isfinite(head), tail[:, None], np.inf)
                own[machines] = head.min(axis=0) + tails.min(axis=0)
                least_head[stage] = np.minimum(least_head[stage], head.min(axis=1, initial=np.inf))
                least_tail[stage] = np.minimum(least_tail[stage], tails.min(axis=1, initial=np.inf))
                tail = tail + np.where(shop.visits[:, stage], shop.duration[:, machines].min(axis=1, initial=np.inf), 0)

        stages = []
        for stage in range(shop.stages):
            machines = np.flatnonzero(shop.machine_stage == stage).astype(np.int32)
            rising = np.concatenate([np.sort(least_head[stage]) + np.sort(least_tail[stage]), own[machines] + np.inf])
            stages.append((machines, rising[: len(machines)]))
        return cls(float(earliest_end[shop.visits.any(axis=1)].max(initial=0)), own, stages)

    def at(self, multipliers: Floats, makespan_bound: float) -> Floats:
        """A margin for each machine, such that every schedule has sum(multiplier * (load + margin - makespan)) <= 0.

        A machine may stay unused and so lose nothing. That is why no margin exceeds `makespan_bound`.
        """
        margins = np.minimum(self.own, makespan_bound)
        for machines, rising in self.stages:
            # At best, the dearest machines are the ones in use and have the shortest margins.
            dearest = machines[np.argsort(-multipliers[machines], kind="stable")]
            shared = np.minimum(rising, makespan_bound)
            if multipliers[dearest] @ shared > multipliers[dearest] @ margins[dearest]:
                margins[dearest] = shared
        return margins
