"""When each order ends, against its due date."""

from typing import NamedTuple

import numpy as np

from dhfs.model.result import Result
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.shop import Floats, Shop


class Orders(NamedTuple):
    """Each is (jobs,). `lateness` is 0 for a job that is on time or has no due date."""

    end: Floats
    lateness: Floats

    @property
    def late(self) -> list[int]:
        """The jobs that are, the latest first."""
        return list(
            map(int, np.argsort(-self.lateness, kind="stable")[: np.count_nonzero(self.lateness)])
        )


def orders(result: Result, schedule: Schedule) -> Orders:
    shop = Shop.of(result.instance)
    job, stage = np.nonzero(shop.visits & (shop.next_stage < 0))
    end, duration = np.zeros(shop.jobs), shop.duration[job, modes_of(shop, schedule)[job, stage]]
    end[job] = shop.plant.finish(schedule.machine[job, stage], schedule.start[job, stage], duration)
    return Orders(end, shop.plant.lateness(end) if len(shop.plant.due) else np.zeros(shop.jobs))
