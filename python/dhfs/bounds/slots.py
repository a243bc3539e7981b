"""The bound that follows from charging for each machine's time in each slot, under prices and due
dates.

A job that ends at some time does each operation between its head and its tail. At best it does all
of it in the slot there whose price and multiplier are lowest. No moment of a machine is used twice,
so the sum over the jobs, less the charge for all open time, is a true bound for *any* multipliers
that are not negative. Tardiness is charged likewise.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dhfs.bounds.margins import Margins
from dhfs.model.shop import Floats, Shop
from dhfs.model.tariff import Tariff

EPOCHS = 24
# Slots × modes, roughly.
_CELLS = 6000
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False, kw_only=True)
class Slots:
    """Time, cut into equal *epochs*, and those into slots at the changes of price.

    Attributes
    ----------
    tariffs
        By machine.
    power
        (modes,): above the machine's standby.
    ends
        (jobs, choices), rising: each job ends by one of these. A last one of infinity adds an epoch
        without end.
    horizon
        The end of the other epochs.
    """

    shop: Shop
    margins: Margins
    tariffs: list[Tariff]
    power: Floats
    ends: Floats
    horizon: float

    @cached_property
    def epochs(self) -> Floats:
        """Their edges."""
        first = float(self.shop.release.min())
        edges = np.linspace(first, max(self.horizon, first + 1e-6 + 1e-12 * first), EPOCHS + 1)
        return np.append(edges, np.inf) if np.isinf(self.ends).any() else edges

    @cached_property
    def edges(self) -> Floats:
        first, last = self.epochs[[0, EPOCHS]].tolist()
        most, tariffs = int(np.clip(_CELLS / len(self.power), EPOCHS, 500)), set(self.tariffs)
        if sum(tariff.count_until(last) for tariff in tariffs) > most:
            return np.union1d(self.epochs, np.linspace(first, last, most))
        changes = np.concatenate([tariff.changes(last) for tariff in tariffs])
        return np.union1d(self.epochs, changes[changes > first])

    @cached_property
    def capacity(self) -> Floats:
        """(machines, slots): the open time."""
        shop, machines = self.shop, np.arange(self.shop.machines, dtype=np.int32)
        return np.diff(
            shop.plant.open_time(machines, np.maximum(self.edges[:, None], shop.available)), axis=0
        ).T

    @cached_property
    def rates(self) -> Floats:
        """(modes, slots): the least that a unit of time at work costs."""
        extremes = {tariff: tariff.extremes(self.edges) for tariff in set(self.tariffs)}
        prices = np.array(
            [extremes[self.tariffs[machine]] for machine in self.shop.plant.mode_machine]
        )
        return np.asarray((prices * self.power[:, None, None]).min(axis=1))

    @cached_property
    def tardiness(self) -> Floats:
        """(jobs, choices): the least of a job that ends by each, and not by the one before."""
        plant = self.shop.plant
        if not self.shop.pair.is_dated:
            return np.zeros(self.ends.shape)
        due = plant.due[:, None]
        late = np.subtract(
            self.ends[:, :-1], due, out=np.zeros_like(self.ends[:, 1:]), where=due < np.inf
        )
        return np.asarray(np.pad(np.maximum(late, 0), ((0, 0), (1, 0))) * plant.weight[:, None])

    def windows(self, stage: int) -> tuple[Floats, Floats]:
        """(jobs, 1) and (jobs, choices): the earliest start and the latest end at a stage, or 0 if
        it is skipped.
        """
        visits = self.shop.visits[:, stage, None]
        head, tail = (
            np.where(visits, it[stage, :, None], 0)
            for it in (self.margins.job_head, self.margins.job_tail)
        )
        return head, np.where(visits, self.ends * (1 + _ROUNDING) - tail, 0)

    def charged(self, multipliers: Floats) -> Floats:
        """(jobs, choices): each job's least cost with the charges, less its share of the charge for
        all time.
        """
        shop, machine = self.shop, self.shop.plant.mode_machine
        rates = np.where(self.capacity[machine] > 0, self.rates + multipliers[machine], np.inf)
        slots, totals = np.arange(rates.shape[1]), np.zeros((shop.factories, *self.ends.shape))
        for stage in range(shop.stages):
            head, end = self.windows(stage)
            first, last = (
                np.clip(self.edges.searchsorted(time) - 1, 0, slots[-1]) for time in (head, end)
            )
            firsts, first = np.unique(first, return_inverse=True)
            for total, groups in zip(totals, shop.groups, strict=True):
                least = np.full(self.ends.shape, np.inf)
                for mode in groups[stage].tolist():
                    lowest = np.minimum.accumulate(
                        np.where(slots >= firsts[:, None], rates[mode], np.inf), axis=1
                    )
                    duration, rate = (
                        shop.duration[:, mode, None],
                        lowest[first.reshape(-1, 1), last],
                    )
                    cost = np.multiply(
                        duration,
                        rate,
                        out=np.zeros_like(rate),
                        where=(duration > 0) & (duration < np.inf),
                    )
                    least = np.minimum(
                        least,
                        np.where((head + duration <= end) & (duration < np.inf), cost, np.inf),
                    )
                total += np.where(shop.visits[:, stage, None], least, 0)
        charge = float(np.sum(multipliers * np.where(multipliers > 0, self.capacity, 0)))
        least = totals.min(axis=0)
        return np.asarray(
            least - _ROUNDING * np.abs(np.nan_to_num(least)) - charge * (1 + _ROUNDING) / shop.jobs
        )
