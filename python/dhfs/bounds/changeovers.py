"""The changeovers that no schedule can avoid."""

import numpy as np

from dhfs.model.shop import Floats, Shop


class Changeovers:
    """At a stage, each family either is the first on some machine, or follows another family
    somewhere.
    """

    def __init__(self, shop: Shop) -> None:
        plant, self._stages = shop.plant, []
        for stage in np.unique(shop.machine_stage[plant.machine_table >= 0]).tolist():
            machines, jobs = (
                np.flatnonzero(shop.machine_stage == stage),
                np.flatnonzero(shop.visits[:, stage]),
            )
            families, family_of = np.unique(plant.job_family[jobs], return_inverse=True)
            if len(families) <= len(machines):
                continue
            shortest, between = np.zeros((len(families), len(machines))), np.ix_(families, families)
            for table in np.unique(plant.machine_table[machines]).tolist():
                if table >= 0:
                    others = plant.changeovers[table][between] + np.diag(
                        np.full(len(families), np.inf)
                    )
                    shortest[:, plant.machine_table[machines] == table] = others.min(axis=0)[
                        :, None
                    ]
            is_possible = np.zeros(shortest.shape, dtype=bool)
            np.logical_or.at(
                is_possible, family_of, np.isfinite(shop.duration[np.ix_(jobs, machines)])
            )
            self._stages.append((machines, shortest, is_possible))

    def least(self, rates: Floats) -> float:
        """Their least total time, each machine's times its rate.

        None of them comes before a machine's first job.
        """
        total = 0.0
        for machines, shortest, is_possible in self._stages:
            by_family = (shortest * rates[machines]).min(axis=1, where=is_possible, initial=np.inf)
            total += float(np.sort(by_family)[: -len(machines)].sum())
        return total
