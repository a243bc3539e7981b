"""A real plant's rules, as users state them. The instance checks the names that they use."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import pairwise

from dhfs.errors import InputError
from dhfs.model.limits import MAX_FAMILIES, MAX_PRICES, MIN_SPEED
from dhfs.model.values import amount, flag, label, listed, signed, store


@dataclass(frozen=True)
class Level:
    """A further way to run a machine.

    A duration is that at its own level, times its own speed, divided by `speed`.
    """

    speed: float
    power: float

    def __post_init__(self) -> None:
        store(self, speed=amount(self.speed, "speed"), power=amount(self.power, "power"))
        if self.speed < MIN_SPEED:
            raise InputError(f"speed must be at least {MIN_SPEED:g}, but is {self.speed:g}")


@dataclass(frozen=True)
class Changeover:
    """A table: each of `machines` needs ``times[a][b]`` between a job of ``families[a]`` and one of
    ``families[b]``.

    A family that the table lacks needs no changeover, to or from.
    """

    machines: Sequence[str]
    families: Sequence[str]
    times: Sequence[Sequence[float]]

    def __post_init__(self) -> None:
        store(
            self,
            machines=_names(self.machines, "machines"),
            families=_names(self.families, "families"),
        )
        rows, size = listed(self.times, "times"), len(self.families)
        if size > MAX_FAMILIES:
            raise InputError(f"there are {size:,} families; the limit is {MAX_FAMILIES:,}")
        if len(rows) != size:
            raise InputError(f"times has {len(rows)} rows for {size} families")
        times = []
        for number, (family, row) in enumerate(zip(self.families, rows, strict=True)):
            place = f"times[{number}] (from {family!r})"
            if len(row := listed(row, place)) != size:
                raise InputError(f"{place} has {len(row)} values for {size} families")
            times.append(tuple(amount(time, place) for time in row))
        store(self, times=tuple(times))


@dataclass(frozen=True)
class Wait:
    """What lies between a job's end at the stage `after` and its start at the next stage that it
    visits.

    Attributes
    ----------
    min, max
        The shortest and the longest wait, in clock time. A `max` of 0 is no-wait.
    blocking
        There is no buffer: the job leaves its machine only when its next operation starts.
    """

    after: str
    _: KW_ONLY
    min: float = 0.0
    max: float | None = None
    blocking: bool = False

    def __post_init__(self) -> None:
        store(self, after=label(self.after, "after"), min=amount(self.min, "min"))
        store(
            self,
            max=None if self.max is None else amount(self.max, "max"),
            blocking=flag(self.blocking, "blocking"),
        )
        if self.max is not None and self.min > self.max:
            raise InputError(
                f"the shortest wait after {self.after!r}, {self.min:g}, is above the longest, "
                f"{self.max:g}"
            )


@dataclass(frozen=True)
class Closure:
    """The `machines` are closed from `start` until `end`, and with `every` again after each such
    period.
    """

    machines: Sequence[str]
    start: float
    end: float
    _: KW_ONLY
    every: float | None = None

    def __post_init__(self) -> None:
        store(self, machines=_names(self.machines, "machines"))
        store(self, start=amount(self.start, "its start"), end=amount(self.end, "its end"))
        if self.end <= self.start:
            raise InputError(
                f"it must end after it starts, but runs from {self.start:g} to {self.end:g}"
            )
        if self.every is not None:
            store(self, every=amount(self.every, "every"))
            if self.every <= self.end - self.start:
                raise InputError(
                    f"it lasts {self.end - self.start:g} and repeats every {self.every:g}, "
                    f"so {self.machines[0]!r} is never open again"
                )


@dataclass(frozen=True)
class Prices:
    """``price[i]`` holds from ``start[i]`` to the next start, for one unit of power × time.

    It may be negative.

    Attributes
    ----------
    start
        Rising from 0.
    factories
        The default is all.
    every
        The prices repeat after this time. Without it, the last one holds for good.
    until
        How far prices that do not repeat are known. A plan that ends later gets a warning.
    """

    start: Sequence[float]
    price: Sequence[float]
    _: KW_ONLY
    factories: Sequence[str] | None = None
    every: float | None = None
    until: float | None = None

    def __post_init__(self) -> None:
        starts, prices = listed(self.start, "its starts"), listed(self.price, "price")
        if len(starts) > MAX_PRICES:
            raise InputError(f"there are {len(starts):,} prices; the limit is {MAX_PRICES:,}")
        if len(starts) != len(prices):
            raise InputError(f"it has {len(prices)} prices for {len(starts)} starts")
        store(
            self,
            start=tuple(
                amount(time, f"the start of price[{at}]") for at, time in enumerate(starts)
            ),
        )
        store(self, price=tuple(signed(price, f"price[{at}]") for at, price in enumerate(prices)))
        if self.start[:1] != (0,):
            raise InputError("its first price must start at 0")
        for at, (earlier, time) in enumerate(pairwise(self.start), 1):
            if time <= earlier:
                raise InputError(
                    f"price[{at}] starts at {time:.12g}, but must start after {earlier:.12g}"
                )
        if self.factories is not None:
            store(self, factories=_names(self.factories, "factories"))
        if self.every is not None:
            store(self, every=amount(self.every, "every"))
            if self.every <= self.start[-1]:
                raise InputError(
                    f"it repeats every {self.every:g}, "
                    f"but its last price starts at {self.start[-1]:g}"
                )
        if self.until is not None:
            store(self, until=amount(self.until, "until"))
            if self.every is not None or self.until <= self.start[-1]:
                raise InputError(
                    "until is for prices that do not repeat, and lies after the start of the last"
                )


def _names(values: object, place: str) -> tuple[str, ...]:
    names = tuple(label(name, f"a name in {place}") for name in listed(values, place))
    if not names:
        raise InputError(f"{place} is empty")
    name, uses = Counter(names).most_common(1)[0]
    if uses > 1:
        raise InputError(f"{place} has {name!r} {uses} times")
    return names
