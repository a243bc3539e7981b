"""The bound that follows from relaxing each machine's capacity with one Lagrange multiplier.

In any schedule, a machine's load, changeovers and margin fit into the makespan. Adding those
inequalities to the energy, each times a multiplier that is not negative, leaves a problem in which
each job takes its cheapest route alone. So *any* multipliers give a true bound: a linear program
only proposes them, and its tolerances cannot do harm.
"""

import numpy as np

from dhfs.bounds.changeovers import Changeovers
from dhfs.bounds.margins import Margins
from dhfs.model.shop import ALWAYS, BASIC, Floats, Shop

# Longest waits, blocking and work that may not pause only take schedules away, so it is true
# without them.
HANDLES = BASIC | {
    "Levels",
    "Changeovers",
    "ShortestWaits",
    "LongestWaits",
    "Blocking",
    "Closures",
    "NoPauses",
}
# Taken off every bound, relative to the sums that it is made of, to cover their rounding.
_ROUNDING = 1e-12


def standby_of(shop: Shop, makespan_bound: float) -> Floats:
    """(machines,): the power that each draws until the makespan, whatever it does."""
    least = np.minimum(
        shop.idle_power, np.where(shop.plant.machine_table < 0, np.inf, shop.plant.changeover_power)
    )
    return np.where((shop.idle_rule == ALWAYS) & (shop.idle_from <= makespan_bound), least, 0)


class Relaxation:
    """A shop whose machines are charged for by the hour, not queued for.

    Attributes
    ----------
    makespan_bound
        The best that is proven so far.
    standby
        (machines,): the idle power that is drawn until the makespan whatever is done. Work on such
        a machine costs only the energy above it. All other idle energy is left out, as it can be 0.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.margins = Margins.of(shop)
        self._changeovers = Changeovers(shop)
        plant = shop.plant
        times = (
            shop.duration[np.isfinite(shop.duration)],
            shop.release,
            shop.available,
            plant.changeovers,
            plant.least_wait,
            plant.most_wait,
            np.array([shop.makespan_floor]),
        )
        # Work that pauses for a closure may best end just after it, at no whole time.
        self.whole_times = not plant.calendars and all(
            np.array_equal(values, np.floor(values)) for values in times
        )
        self.makespan_bound = max(self.margins.longest_job, shop.makespan_floor)
        self._bound_each_stage()
        self.standby = standby_of(shop, self.makespan_bound)

    @property
    def length(self) -> float:
        """From the origin to the makespan bound."""
        return self.makespan_bound - self.margins.origin

    def bound_makespan(self, multipliers: Floats) -> None:
        """Raise `makespan_bound` to what the multipliers prove."""
        if multipliers.any():
            self._raise_makespan_bound(
                self._cheapest_routes(multipliers, with_energy=False), multipliers
            )

    def energy_line(self, multipliers: Floats) -> tuple[float, float]:
        """The intercept and the slope of a line, over the makespan, that no schedule's energy is
        below.

        The multipliers' charge for closed time comes on top of it.
        """
        routes = self._cheapest_routes(multipliers - self.standby, with_energy=True)
        routes += self._changeovers.least(
            multipliers + np.maximum(self.shop.plant.changeover_power - self.standby, 0)
        )
        margins, before_on = (
            multipliers @ self.margins.at(multipliers, self.makespan_bound),
            self.standby @ self.shop.idle_from,
        )
        intercept = routes + margins - before_on - _ROUNDING * (abs(routes) + margins + before_on)
        return float(intercept), float(
            self.standby.sum() * (1 - _ROUNDING) - multipliers.sum() * (1 + _ROUNDING)
        )

    def _bound_each_stage(self) -> None:
        """Share a stage's work among all its machines, at multipliers that make them about equally
        dear.
        """
        shop = self.shop
        for stage in range(shop.stages):
            modes = np.flatnonzero(shop.mode_stage == stage)
            duration, machines = (
                shop.duration[shop.visits[:, stage]][:, modes],
                shop.plant.mode_machine[modes],
            )
            permitted = np.isfinite(duration)
            total = duration.sum(axis=0, where=permitted)
            if total.any():
                speed = np.divide(
                    permitted.sum(axis=0), total, out=np.zeros_like(total), where=total > 0
                )
                multipliers = np.zeros(shop.machines)
                np.maximum.at(multipliers, machines, speed / speed.max())
                charged = np.where(permitted, duration, 0) * multipliers[machines]
                self._raise_makespan_bound(
                    charged.min(axis=1, where=permitted, initial=np.inf).sum(), multipliers
                )

    def _raise_makespan_bound(self, work: float, multipliers: Floats) -> None:
        work += self._changeovers.least(multipliers)
        # A higher bound allows longer margins, which raise it again.
        for _ in range(3):
            needed = (work + multipliers @ self.margins.at(multipliers, self.makespan_bound)) * (
                1 - _ROUNDING
            )
            bound = needed / multipliers.sum()
            if self.margins.closes.any():
                # The last of ever finer steps that still leaves too little open time.
                for steps in (
                    2.0 ** np.arange(-6, 57, 0.25),
                    *(np.arange(64) / 64**power for power in range(1, 5)),
                ):
                    ends = bound + abs(bound - self.margins.origin) * steps
                    is_short = (ends[:, None] - self.margins.closed(ends)) @ multipliers < needed
                    bound = ends.max(initial=bound, where=is_short)
            self.makespan_bound = max(
                self.makespan_bound, float(np.ceil(bound) if self.whole_times else bound)
            )

    def _cheapest_routes(self, multipliers: Floats, *, with_energy: bool) -> float:
        cost = self.shop.charged(multipliers)
        if with_energy:
            cost += self.shop.energy
        return float(self.shop.route_costs(cost).min(axis=1).sum())
