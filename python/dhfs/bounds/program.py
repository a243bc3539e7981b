"""The linear program that proposes multipliers: share the jobs out in fractions, within each
machine's time.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhfs.bounds.matrix import Matrix, row_duals
from dhfs.bounds.relaxation import Relaxation
from dhfs.model.shop import Flags, Floats

# Beyond this many coefficients a sample of the jobs stands for all, so that one solve stays well
# under a second.
_MOST_COEFFICIENTS = 40_000
# What running over the deadline costs, in units where the whole energy and the least length are
# both 1.
_OVERRUN_COST = 100.0


class Program:
    """Minimises the energy by a deadline, or the makespan alone. One solve starts from the last.

    Its variables are the makespan from the origin, the overrun, each job's share in each factory,
    and the work on each machine. Jobs whose durations and energies in a stage are in proportion
    pool their work there, which leaves a plant without special times with a program of jobs ×
    factories variables.
    """

    def __init__(self, relaxation: Relaxation, *, with_energy: bool) -> None:
        self._relaxation, shop = relaxation, relaxation.shop
        self._time_unit = relaxation.length
        self._energy_unit = 1.0
        self._multipliers = np.zeros(shop.machines)
        self._matrix = Matrix()
        self._matrix.add_rows(shop.machines)

        sample = _sample(relaxation)
        weight = shop.jobs / len(sample)
        duration = shop.duration[sample]
        energy = (
            shop.energy[sample]
            - np.where(np.isfinite(duration), duration, 0)
            * relaxation.standby[shop.plant.mode_machine]
        )
        if with_energy:
            standby = relaxation.standby.sum() * self._time_unit
            self._energy_unit = shop.least_work + standby or 1.0
        energy = energy * (weight / self._energy_unit) if with_energy else np.zeros_like(energy)
        duration = duration * (weight / self._time_unit)

        per_makespan = (
            relaxation.standby.sum() * self._time_unit / self._energy_unit if with_energy else 0.0
        )
        for column in self._matrix.add_columns([per_makespan, _OVERRUN_COST]):
            self._matrix.enter(np.arange(shop.machines), column, -1.0)
        job_rows = self._matrix.add_rows(len(sample), least=1, most=1)
        for groups, able in zip(shop.groups, shop.can_make[sample].T, strict=True):
            jobs = np.flatnonzero(able)
            shares = self._matrix.add_columns(np.zeros(len(jobs)))
            self._matrix.enter(job_rows[jobs], shares, 1.0)
            for modes, visits in zip(groups, shop.visits[sample[jobs]].T, strict=True):
                if visits.any():
                    table = np.ix_(jobs[visits], modes)
                    self._add_stage(
                        shares[visits],
                        shop.plant.mode_machine[modes],
                        duration[table],
                        energy[table],
                    )
        self._highs = self._matrix.solver()

    def multipliers(self, deadline: float, seconds: float) -> Floats:
        """A multiplier for each machine. They are the best ones unless the solver was cut short."""
        machines, highs, relaxation = len(self._multipliers), self._highs, self._relaxation
        least, origin = relaxation.makespan_bound, relaxation.margins.origin
        latest = max(deadline, least)
        # Which machine gets which margin depends on the multipliers, and those of the last solve
        # are a good guess.
        margins = relaxation.margins.at(self._multipliers, least) + relaxation.margins.closed(
            latest
        )
        for row, margin in enumerate(((margins - origin) / self._time_unit).tolist()):
            highs.changeRowBounds(row, -math.inf, -margin)
        # Closed time is that of the deadline, so with closures the makespan is too.
        soonest = latest if relaxation.margins.closes.any() else least
        highs.changeColBounds(
            0, (soonest - origin) / self._time_unit, (latest - origin) / self._time_unit
        )
        duals = row_duals(highs, seconds)[:machines]
        if len(duals) == machines and np.isfinite(duals).all():
            self._multipliers = np.maximum(-duals, 0) * (self._energy_unit / self._time_unit)
        return self._multipliers

    def _add_stage(
        self, shares: NDArray[np.intp], machines: ArrayLike, duration: Floats, energy: Floats
    ) -> None:
        """Make a factory's machines at one stage do the work of the jobs' shares."""
        pooled, size, typical = _pool(duration, energy)
        kinds = np.flatnonzero(~pooled | (np.arange(len(pooled)) == typical))
        rows = self._matrix.add_rows(len(kinds))
        kind_of_job = np.searchsorted(kinds, np.where(pooled, typical, np.arange(len(pooled))))
        self._matrix.enter(rows[kind_of_job], shares, np.where(pooled, size, 1.0))
        kind, machine = np.nonzero(np.isfinite(duration[kinds]))
        work = self._matrix.add_columns(energy[kinds[kind], machine])
        self._matrix.enter(rows[kind], work, -1.0)
        self._matrix.enter(np.asarray(machines)[machine], work, duration[kinds[kind], machine])


def _pool(duration: Floats, energy: Floats) -> tuple[Flags, Floats, int]:
    """Which jobs are multiples of the most typical one on these machines, by what factor, and that
    job.
    """
    table = np.where(np.isfinite(duration), [duration, energy], 0)
    total = table[0].sum(axis=1)
    shape = np.divide(table, total[:, None], out=np.zeros_like(table), where=total[:, None] > 0)
    regular = np.isfinite(duration).all(axis=1) & (total > 0)
    if not regular.any():
        return regular, total, -1
    pooled = regular & np.isclose(
        shape, np.median(shape[:, regular], axis=1)[:, None], 1e-6, 0
    ).all(axis=(0, 2))
    if not pooled.any():
        return pooled, total, -1
    typical = int(np.argmax(np.where(pooled, total, 0)))
    return pooled, total / total[typical], typical


def _sample(relaxation: Relaxation) -> NDArray[np.intp]:
    """All jobs, or as many as keep the program small, spread evenly from the shortest to the
    longest.
    """
    shop = relaxation.shop
    probe = np.unique(np.linspace(0, shop.jobs - 1, 16).astype(np.intp))
    coefficients = 0
    for machines in (machines for groups in shop.groups for machines in groups if len(machines)):
        duration = shop.duration[np.ix_(probe, machines)]
        pooled, _, _ = _pool(duration, duration)
        coefficients += len(probe) + 2 * int(np.isfinite(duration[~pooled]).sum())
    size = min(math.ceil(_MOST_COEFFICIENTS * len(probe) / coefficients), shop.jobs)
    by_length = np.argsort(shop.quickest, kind="stable")
    return np.sort(by_length[((np.arange(size) + 0.5) * shop.jobs / size).astype(np.intp)])
