"""The linear program that proposes a multiplier for each machine and slot: work flows like a fluid,
epoch by epoch.
"""

import highspy
import numpy as np

from dhfs.bounds.matrix import Matrix, row_duals
from dhfs.bounds.slots import Slots
from dhfs.model.shop import Floats

# Beyond this many jobs, a sample stands for all.
_MOST_JOBS = 100
# What work costs that no machine has time for, where the dearest slot costs 1.
_OVERFLOW_COST = 20.0


class SlotProgram:
    """Each job takes a factory and an end.

    At each stage, work is done after it is released and before it is due.
    """

    def __init__(self, slots: Slots) -> None:
        self._slots, shop, matrix = slots, slots.shop, Matrix()
        self._time = (slots.epochs[1] - slots.epochs[0]) or 1.0
        self._rate = float(np.abs(slots.rates).max()) or 1.0
        by_end = np.argsort(slots.ends[:, 0], kind="stable")
        jobs = by_end[np.unique(np.linspace(0, shop.jobs - 1, _MOST_JOBS).round().astype(int))]
        weight, epochs = shop.jobs / len(jobs), len(slots.epochs) - 1
        self._epoch = slots.epochs.searchsorted(slots.edges[:-1], side="right") - 1
        capacity = np.minimum(slots.capacity / self._time, 1e9)

        # Only levels have to share a machine's time. Otherwise a bound on each column will do.
        shared = capacity.ravel()[: capacity.size * (len(slots.power) > shop.machines)]
        machine_rows = matrix.add_rows(len(shared), least=-np.inf, most=shared)
        job_rows = matrix.add_rows(len(jobs), least=1, most=1)
        self._stages, choices, tardiness = [], [], []
        for groups, able in zip(shop.groups, shop.can_make[jobs].T, strict=True):
            here = jobs[able]
            shares = matrix.add_columns(np.zeros(slots.ends[here].size)).reshape(
                slots.ends[here].shape
            )
            matrix.enter(job_rows[able, None], shares, 1.0)
            choices.append(shares.ravel())
            tardiness.append(weight * slots.tardiness[here].ravel())
            for stage, modes in enumerate(groups):
                visits = shop.visits[here, stage]
                if not visits.any():
                    continue
                duration = shop.duration[np.ix_(here[visits], modes)]
                work, permitted = duration.min(axis=1, keepdims=True), np.isfinite(duration)
                total = duration.sum(axis=0, where=permitted)
                speed = np.divide(
                    (work * permitted).sum(axis=0), total, out=np.zeros_like(total), where=total > 0
                )
                released, due = matrix.add_rows(epochs), matrix.add_rows(epochs)
                for rows, sign, time in zip(
                    (released, due), (1, -1), slots.windows(stage), strict=True
                ):
                    epoch = np.clip(
                        slots.epochs.searchsorted(time[here[visits]]) - 1, 0, epochs - 1
                    )
                    matrix.enter(rows[epoch], shares[visits], sign * weight * work / self._time)
                    # What is left over goes on to the next epoch.
                    stock = matrix.add_columns(np.zeros(epochs))
                    matrix.enter(rows, stock, -1.0)
                    matrix.enter(rows[1:], stock[:-1], 1.0)
                machines, overflow = (
                    shop.plant.mode_machine[modes],
                    matrix.add_columns(np.full(epochs, _OVERFLOW_COST)),
                )
                used = matrix.add_columns(
                    slots.rates[modes].ravel() / self._rate, most=capacity[machines].ravel()
                )
                used = used.reshape(len(modes), -1)
                for rows, sign in ((released, -1), (due, 1)):
                    matrix.enter(rows[self._epoch], used, sign * speed[:, None])
                    matrix.enter(rows, overflow, sign)
                if len(machine_rows):
                    matrix.enter(machine_rows.reshape(capacity.shape)[machines], used, 1.0)
                self._stages.append((modes, speed, released, due))
        self._choices, self._tardiness = np.concatenate(choices), np.concatenate(tardiness)
        self._highs: highspy.Highs = matrix.solver()

    def multipliers(self, tardiness_price: float, seconds: float) -> Floats:
        """(machines, slots), where a unit of tardiness costs so much.

        One solve starts from the last.
        """
        slots, highs = self._slots, self._highs
        costs = np.minimum(self._tardiness * (tardiness_price / self._rate / self._time), 1e9)
        highs.changeColsCost(len(costs), self._choices.astype(np.int32), costs)
        duals, multipliers = row_duals(highs, seconds), np.zeros(slots.capacity.shape)
        for modes, speed, released, due in (
            self._stages if len(duals) and np.isfinite(duals).all() else ()
        ):
            worth = speed[:, None] * (duals[due] - duals[released])[self._epoch] * self._rate
            np.maximum.at(
                multipliers, slots.shop.plant.mode_machine[modes], worth - slots.rates[modes]
            )
        return np.where(np.isfinite(slots.capacity), multipliers, 0)
