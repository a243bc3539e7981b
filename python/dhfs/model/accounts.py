"""What a timed schedule costs: its ends, and the time and energy of each machine."""

from dataclasses import dataclass

import numpy as np

from dhfs.model.shop import ALWAYS, BETWEEN, SKIPPED, Floats, Ints, Shop


@dataclass(frozen=True, eq=False, kw_only=True)
class Accounts:
    """The figures of one schedule.

    Attributes
    ----------
    end
        (jobs, stages), NaN at a skipped stage.
    busy, working_energy, idle_energy
        (machines,).
    """

    makespan: float
    end: Floats
    busy: Floats
    working_energy: Floats
    idle_energy: Floats

    @property
    def energy(self) -> float:
        return float(self.working_energy.sum() + self.idle_energy.sum())


def account(shop: Shop, machine: Ints, start: Floats) -> Accounts:
    """Add up a feasible schedule, given as the machine and the start of each job at each stage."""
    placed = machine != SKIPPED
    jobs, used, starts = np.nonzero(placed)[0], machine[placed], start[placed]
    lengths = shop.duration[jobs, used]
    end = np.full(machine.shape, np.nan)
    end[placed] = starts + lengths
    makespan = float(end[placed].max(initial=shop.makespan_floor))

    first, last = np.full(shop.machines, np.inf), np.full(shop.machines, -np.inf)
    np.minimum.at(first, used, starts)
    np.maximum.at(last, used, end[placed])
    on = np.where(shop.idle_rule == BETWEEN, first, shop.idle_from)
    off = np.where(shop.idle_rule == ALWAYS, makespan, last)
    busy = np.bincount(used, lengths, shop.machines).astype(np.float64)
    return Accounts(
        makespan=makespan,
        end=end,
        busy=busy,
        working_energy=np.bincount(used, shop.energy[jobs, used], shop.machines).astype(np.float64),
        idle_energy=np.maximum(off - on - busy, 0) * shop.idle_power,
    )
