"""The time that a machine must lose: before its first operation, after its last, and
to closures.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from dhfs.model.shop import Flags, Floats, Ints, Shop


@dataclass(frozen=True, eq=False)
class Margins:
    """Heads and tails, from each job's quickest route through each empty factory.

    Attributes
    ----------
    origin
        When the work that decides the makespan can begin. Lengths of schedules count from here, not
        from 0.
    closes
        (machines,): whether what it loses grows with the makespan, as it has closures or comes very
        late.
    earliest_end
        (jobs,).
    job_head, job_tail
        (stages, jobs).
    head, tail
        (machines,): the least of any job that may use the machine.
    stages
        For each stage, its other machines and a rising margin for each. No two machines begin with
        the same job or end with the same job, so the k-th margin is the k-th least head plus the
        k-th least tail.
    """

    shop: Shop
    origin: float
    closes: Flags
    earliest_end: Floats
    job_head: Floats
    job_tail: Floats
    head: Floats
    tail: Floats
    stages: list[tuple[Ints, Floats]]

    @classmethod
    def of(cls, shop: Shop) -> "Margins":
        """They are worked out once, and kept with the plain shop."""
        if "_margins" not in vars(shop.plain):
            vars(shop.plain)["_margins"] = cls._found(shop.plain)
        margins: Margins = vars(shop.plain)["_margins"]
        return margins

    @classmethod
    def _found(cls, shop: Shop) -> "Margins":
        plant, earliest_end = shop.plant, np.full(shop.jobs, np.inf)
        own_head, own_tail = np.full((2, shop.machines), np.inf)
        least_head, least_tail = np.full((2, shop.stages, shop.jobs), np.inf)
        waits = np.where(shop.next_stage >= 0, plant.least_wait, 0).T
        for groups, able in zip(shop.groups, shop.can_make.T, strict=True):
            heads, ready = [], np.where(able, shop.release, np.inf)
            for modes, visits, wait in zip(groups, shop.visits.T, waits, strict=True):
                duration, machines = shop.duration[:, modes], plant.mode_machine[modes]
                start = np.where(
                    np.isfinite(duration),
                    np.maximum(ready[:, None], shop.available[machines]),
                    np.inf,
                )
                heads.append(start)
                ready = np.where(
                    visits,
                    plant.finish(machines, start, duration).min(axis=1, initial=np.inf) + wait,
                    ready,
                )
            earliest_end = np.minimum(earliest_end, ready)

            tail = np.where(able, 0, np.inf)
            for stage in reversed(range(shop.stages)):
                modes, head, tail = groups[stage], heads[stage], tail + waits[stage]
                tails = np.where(np.isfinite(head), tail[:, None], np.inf)
                np.minimum.at(own_head, plant.mode_machine[modes], head.min(axis=0))
                np.minimum.at(own_tail, plant.mode_machine[modes], tails.min(axis=0))
                least_head[stage] = np.minimum(least_head[stage], head.min(axis=1, initial=np.inf))
                least_tail[stage] = np.minimum(least_tail[stage], tails.min(axis=1, initial=np.inf))
                tail = tail + np.where(
                    shop.visits[:, stage], shop.duration[:, modes].min(axis=1, initial=np.inf), 0
                )

        origin, stages = _origin(shop, earliest_end), []
        closes = (plant.machine_calendar >= 0) | (shop.available > origin + shop.typical_length)
        for stage in range(shop.stages):
            machines = np.flatnonzero((shop.machine_stage == stage) & ~closes).astype(np.int32)
            rising = np.append(
                np.sort(least_head[stage]) + np.sort(least_tail[stage]),
                np.full(len(machines), np.inf),
            )
            stages.append((machines, rising[: len(machines)]))
        return cls(
            shop, origin, closes, earliest_end, least_head, least_tail, own_head, own_tail, stages
        )

    @property
    def longest_job(self) -> float:
        return float(self.earliest_end[self.shop.visits.any(axis=1)].max(initial=0))

    def at(self, multipliers: Floats, makespan_bound: float) -> Floats:
        """A margin for each machine, so that every schedule has sum(multiplier * (load + margin +
        closed - end)) <= 0.

        A machine may stay unused and so lose nothing. That is why no margin exceeds
        `makespan_bound`.
        """
        margins = np.where(self.closes, 0, np.minimum(self.head + self.tail, makespan_bound))
        for machines, rising in self.stages:
            # At best, the dearest machines are the ones in use and have the shortest margins.
            dearest = machines[np.argsort(-multipliers[machines], kind="stable")]
            shared = np.minimum(rising, makespan_bound)
            if multipliers[dearest] @ shared > multipliers[dearest] @ margins[dearest]:
                margins[dearest] = shared
        return margins

    def closed(self, makespans: ArrayLike) -> Floats:
        """(..., machines): all that a machine that `closes` loses, head and tail included.

        It never falls.
        """
        plant, ends = self.shop.plant, np.asarray(makespans, dtype=np.float64)[..., None]
        machines = np.arange(self.shop.machines, dtype=np.int32)
        first = np.minimum(self.head, ends)
        usable = plant.open_time(machines, np.maximum(ends - self.tail, first)) - plant.open_time(
            machines, first
        )
        return np.where(self.closes, ends * (1 - 1e-11) - usable, 0)


def _origin(shop: Shop, earliest_end: Floats) -> float:
    """Jobs that can be over long before the next is able to start do not count."""
    begins = np.sort(
        np.maximum(earliest_end - shop.quickest, shop.release)[shop.visits.any(axis=1)]
    )
    gaps = np.flatnonzero(np.diff(begins) > 2 * shop.typical_length)
    return float(begins[gaps.max(initial=-1) + 1]) if len(begins) else 0.0
