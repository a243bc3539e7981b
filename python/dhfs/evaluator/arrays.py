"""From whatever a caller passes to the arrays that the core takes, or to a message that says what
is wrong.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from dhfs import _core
from dhfs.errors import InputError
from dhfs.model.encoding import AUTO, Solutions
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats, Ints, Shop

_LEAST, _MOST = -(2**31), 2**31 - 1


@dataclass(frozen=True)
class Given:
    """A caller's genes: integers of any type and layout, with the right shapes and a leading axis
    of rows.
    """

    order: NDArray[Any]
    factory: NDArray[Any]
    machine: NDArray[Any] | None
    single: bool
    stages: int

    @staticmethod
    def read(
        shop: Shop,
        order: ArrayLike,
        factory: ArrayLike,
        machine: ArrayLike | None,
        *,
        partial: bool = False,
    ) -> "Given":
        order = read_order(shop, order, partial=partial)
        factory = _integers(factory, "factory", (shop.jobs,))
        _check_shape(factory, "factory", (*order.shape[:-1], shop.jobs), "job")
        if machine is not None:
            machine = _integers(machine, "machine", (shop.jobs, shop.stages))
            _check_shape(machine, "machine", (*factory.shape, shop.stages), "job and stage")
        if order.ndim == 1:
            return Given(
                order[None],
                factory[None],
                None if machine is None else machine[None],
                True,
                shop.stages,
            )
        return Given(order, factory, machine, False, shop.stages)

    def pieces(
        self,
    ) -> Iterator[tuple[slice, tuple[NDArray[Any], NDArray[Any], NDArray[Any] | None]]]:
        """The batch as the core takes it, a few rows at a time, so that no copy grows with the
        batch.
        """
        step = max(_core.MOST_NARROWED // (self.factory.shape[1] * self.stages), 1)
        for first in range(0, len(self.order), step):
            rows = slice(first, first + step)
            machine = None if self.machine is None else _for_core(self.machine[rows])
            yield rows, (_for_core(self.order[rows]), _for_core(self.factory[rows]), machine)

    def solutions(self) -> Solutions:
        """The whole batch, as int32."""
        if self.machine is None:
            machine = np.full((*self.factory.shape, self.stages), AUTO, dtype=np.int32)
        else:
            machine = _narrowed(self.machine)
        return Solutions(_narrowed(self.order), _narrowed(self.factory), machine)


@dataclass(frozen=True)
class Starts:
    """A caller's machines, starts and levels, as the core takes them: (rows, jobs, stages)."""

    machine: Ints
    start: Floats
    level: Ints | None
    single: bool

    @staticmethod
    def read(shop: Shop, machine: ArrayLike, start: ArrayLike, level: ArrayLike | None) -> "Starts":
        shape = shop.visits.shape
        machines = _integers(machine, "machine", shape)
        if machines.ndim not in (2, 3) or machines.shape[-2:] != shape:
            raise InputError(
                f"machine has shape {machines.shape}, but must be {shape} for one timetable or "
                f"(rows, {shop.jobs}, {shop.stages}) for a batch: an entry for each job and stage"
            )
        starts = _array(start, "start", shape)
        if starts.dtype.kind not in "fiu":
            raise InputError(
                f"start must hold numbers, with NaN at a skipped stage, not {starts.dtype}"
            )
        levels = None if level is None else _integers(level, "level", shape)
        for name, table in (("start", starts), ("level", levels)):
            if table is not None and table.shape != machines.shape:
                raise InputError(
                    f"{name} has shape {table.shape}, but must be {machines.shape}, as machine is"
                )
        return Starts(
            _narrowed(machines).reshape(-1, *shape),
            _plain(starts, np.float64).reshape(-1, *shape),
            None if levels is None else _narrowed(levels).reshape(-1, *shape),
            machines.ndim == 2,
        )

    @staticmethod
    def of_schedules(shop: Shop, schedules: Sequence[Schedule]) -> "Starts":
        """There must be at least one."""
        shape = shop.visits.shape
        levels = [
            np.zeros(shape, dtype=np.int32) if each.level is None else each.level
            for each in schedules
        ]
        for number, (schedule, level) in enumerate(zip(schedules, levels, strict=True)):
            if not schedule.machine.shape == schedule.start.shape == level.shape == shape:
                raise InputError(
                    f"schedule {number} is not of this instance: its tables must have the shape "
                    f"{shape}, a row a job and a column a stage"
                )
        machine = np.stack([each.machine for each in schedules])
        start = np.stack([each.start for each in schedules])
        return Starts.read(shop, machine, start, np.stack(levels))

    def take(self, rows: NDArray[np.intp]) -> "Starts":
        level = None if self.level is None else self.level[rows]
        return Starts(self.machine[rows], self.start[rows], level, single=False)


def read_order(shop: Shop, order: ArrayLike, *, partial: bool) -> NDArray[Any]:
    """Return one order or several, which may leave jobs out if they are `partial`."""
    array = _integers(order, "order", None if partial else (shop.jobs,))
    if partial and (array.ndim not in (1, 2) or array.shape[-1] > shop.jobs):
        raise InputError(
            f"order has shape {array.shape}, but must list at most {shop.jobs} jobs, "
            "or be rows of such lists"
        )
    if not partial and (array.ndim not in (1, 2) or array.shape[-1] != shop.jobs):
        raise InputError(
            f"order has shape {array.shape}, but must be ({shop.jobs},) for one solution "
            f"or (rows, {shop.jobs}) for a batch: an entry for each job"
        )
    return array


def read_jobs(shop: Shop, job: ArrayLike, rows: int) -> list[int]:
    """Return a job for each row, given one for all or one each."""
    if isinstance(job, int | np.integer) and type(job) is not bool and 0 <= job < shop.jobs:
        return [int(job)] * rows
    array = _integers(job, "job", None)
    if array.shape not in ((), (rows,)):
        raise InputError(
            f"job has shape {array.shape}, but must be one number, or ({rows},): one for each row"
        )
    jobs: list[int] = np.broadcast_to(array, rows).tolist()
    for number in jobs:
        if not 0 <= number < shop.jobs:
            raise InputError(f"job {number} is out of range: jobs are 0 to {shop.jobs - 1}")
    return jobs


def read_keys(shop: Shop, keys: ArrayLike) -> Floats:
    """Return one row or several rows of random keys, as contiguous float64."""
    widths = 2 * shop.jobs, (2 + shop.stages) * shop.jobs
    array = _array(keys, "keys", None)
    if array.dtype.kind not in "fiu":
        raise InputError(f"keys must be real numbers, not {array.dtype}")
    if array.ndim not in (1, 2) or array.shape[-1] not in widths:
        raise InputError(
            f"keys has shape {array.shape}, but a solution takes {widths[0]} keys, "
            f"or {widths[1]} with its machines"
        )
    return _plain(array, np.float64)


def _array(values: Any, name: str, row_shape: tuple[int, ...] | None) -> NDArray[Any]:
    try:
        return np.asarray(values)
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{name} is not a rectangular array{_ragged_part(values, row_shape)}"
        ) from error


def _ragged_part(values: Any, row_shape: tuple[int, ...] | None) -> str:
    """Name the first item of nested lists that is neither a whole solution nor one job's part of
    it.
    """
    if row_shape and isinstance(values, list | tuple):
        shapes = [
            np.asarray(item, dtype=object).shape
            if isinstance(item, list | tuple)
            else np.shape(item)
            for item in values
        ]
        what, expected = (
            ("job", row_shape[1:]) if row_shape[1:] in shapes[:2] else ("row", row_shape)
        )
        for index, shape in enumerate(shapes):
            if shape != expected:
                return f": {what} {index} has shape {shape}, not {expected}"
    return ""


def _integers(values: ArrayLike, name: str, row_shape: tuple[int, ...] | None) -> NDArray[Any]:
    array = _array(values, name, row_shape)
    # Python integers beyond 64 bits arrive as objects.
    whole = array.dtype.kind in "iu" or (
        array.dtype == object and all(isinstance(x, Integral) for x in array.flat)
    )
    if not whole and array.size:
        hint = "; real vectors go through from_keys" if array.dtype.kind == "f" else ""
        raise InputError(
            f"{name} must hold integers, not {'None' if values is None else array.dtype}{hint}"
        )
    return array if whole else np.empty(array.shape, dtype=np.int32)


def _check_shape(genes: NDArray[Any], name: str, shape: tuple[int, ...], entry: str) -> None:
    if genes.shape != shape:
        raise InputError(
            f"{name} has shape {genes.shape}, but must be {shape}: as many rows as order, and an "
            f"entry for each {entry}"
        )


def _for_core(genes: NDArray[Any]) -> NDArray[Any]:
    # The core narrows int64 in one pass, where numpy takes two.
    return _plain(genes, np.int64) if genes.dtype == np.int64 else _narrowed(genes)


def _narrowed(genes: NDArray[Any]) -> Ints:
    if genes.dtype != np.int32 and not np.can_cast(genes.dtype, np.int32):
        # A cast alone would wrap 2**32 round to the valid gene 0.
        genes = np.minimum(genes if genes.dtype.kind == "u" else np.maximum(genes, _LEAST), _MOST)
    return _plain(genes, np.int32)


def _plain(array: NDArray[Any], dtype: type) -> NDArray[Any]:
    """The array as one aligned run of `dtype`, copied only if it is not."""
    array = np.ascontiguousarray(array, dtype)
    return array if array.flags.aligned else array.copy()
