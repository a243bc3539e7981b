"""One point of a front."""

from dataclasses import dataclass, field, fields

import numpy as np

from dhfs.model.shop import Floats, Ints


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """Where and when every operation runs.

    Attributes
    ----------
    makespan, energy
        The objectives. `energy` includes idle energy.
    machine
        (jobs, stages): an index into ``instance.machines``, or -1 at a skipped stage.
    start
        (jobs, stages): the start time, or NaN at a skipped stage.
    energy_bound
        Proven: no schedule that ends by `makespan` uses less energy.
    machine_changes, factory_changes
        After a replan: the operations on another machine, and the jobs in another factory, than before.
    """

    makespan: float
    energy: float
    machine: Ints = field(repr=False)
    start: Floats = field(repr=False)
    energy_bound: float | None = None
    machine_changes: int | None = None
    factory_changes: int | None = None

    def __post_init__(self) -> None:
        for key, dtype in (("machine", np.int32), ("start", np.float64)):
            view = np.asarray(getattr(self, key), dtype=dtype).view()
            view.flags.writeable = False
            object.__setattr__(self, key, view)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Schedule):
            return NotImplemented
        pairs = ((getattr(self, entry.name), getattr(other, entry.name)) for entry in fields(self))
        return all(
            np.array_equal(ours, theirs, equal_nan=True) if isinstance(ours, np.ndarray) else ours == theirs
            for ours, theirs in pairs
        )
