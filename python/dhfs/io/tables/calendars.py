"""From shifts, breaks, holidays and downtime to closures, which keep to the wall clock."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

from dhfs.errors import InputError
from dhfs.io.sheets.grid import text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.parsing.dates import DAY, NEEDS_START, WHOLE_WEEK, as_moment, elapsed, weekdays
from dhfs.io.tables.parsing.numbers import is_blank
from dhfs.io.tables.table import Kind, Table
from dhfs.io.wording import listed
from dhfs.model.clock import Clock
from dhfs.model.instance import Job, Machine
from dhfs.model.rules import Closure

SECONDS_A_DAY = 86_400
_STRETCH, _SPARE_DAYS, _MOST_DAYS = 20, 28, 3 * 366

_Pair = tuple[float, float]


class Weekly(NamedTuple):
    """From `start` until `end` on some weekdays, both since midnight.

    `end` may be on the next day.
    """

    days: frozenset[int]
    start: timedelta
    end: timedelta


def hours_of(table: Table, row: int) -> tuple[timedelta, timedelta] | None:
    """Return a row's times of day, with an end that is not after the start on the next day."""
    start, end = (
        table.fields[name].clocks.get(row) if name in table.fields else None
        for name in ("from", "to")
    )
    if start is None and end is None:
        return None
    if start is None or end is None:
        raise InputError("give both a start and an end, each as a time of day")
    end = DAY if end >= DAY - timedelta(minutes=1) else end
    return start, end + DAY * (end <= start)


def days_of(table: Table, row: int) -> frozenset[int]:
    if table.days:
        return table.days
    cell = table.field_cell(row, "days")
    if not (days := WHOLE_WEEK if is_blank(cell) else weekdays(cell)):
        raise InputError(
            f"{text_of(cell)!r:.40} is neither a date nor weekdays; "
            "write them like Mon-Fri or Sat, Sun"
        )
    return days


@dataclass(frozen=True)
class WallClock:
    """Follows summer time until `horizon`, a time of the plan.

    Its own times are seconds since the start.
    """

    start: Clock | None
    horizon: float

    @property
    def clock(self) -> Clock:
        if self.start is None:
            raise InputError(f"a time of day or a weekday {NEEDS_START}")
        return self.start

    @cached_property
    def changes(self) -> list[tuple[int, int]]:
        return [
            (round(when * self.clock.seconds), round(ahead))
            for when, ahead in self.clock.changes(self.horizon)
        ]

    @property
    def settled(self) -> int:
        """From then on, each week is like the last."""
        return self.changes[-1][0] + 2 * SECONDS_A_DAY if self.changes else 0

    def spans(self, weekly: Weekly, until: float) -> list[tuple[float, float]]:
        """Return each time that it comes, from a week before the start."""
        origin = self.clock.origin.replace(tzinfo=None)
        midnight = datetime.combine(origin, time()) - origin
        days = (
            day
            for day in range(-8, int(until / SECONDS_A_DAY) + 3)
            if (origin.weekday() + day) % 7 in weekly.days
        )
        return [
            (
                self._elapsed(midnight + day * DAY + weekly.start),
                self._elapsed(midnight + day * DAY + weekly.end),
            )
            for day in days
        ]

    def _elapsed(self, shown: timedelta) -> float:
        """A time that the clocks skip is the moment of their change, and one that comes twice is
        the first.
        """
        wall, behind = shown.total_seconds(), 0
        for moment, ahead in self.changes:
            if wall < moment + max(behind, ahead):
                return min(wall - behind, moment)
            behind = ahead
        return wall - behind


def period_of(weeklies: Iterable[Weekly]) -> int:
    """Return after how many seconds they all repeat."""
    return SECONDS_A_DAY * (1 if all(weekly.days == WHOLE_WEEK for weekly in weeklies) else 7)


def horizon_of(
    jobs: Sequence[Job], machines: Sequence[Machine], stages: Sequence[str], clock: Clock | None
) -> float:
    """Return a time that no plan is likely to pass, even with few shifts, waiting for cheap hours,
    and replans.
    """
    if clock is None:
        return 0.0
    day, speeds = SECONDS_A_DAY / clock.seconds, dict.fromkeys(stages, 0.0)
    for machine in machines:
        speeds[machine.stage] += machine.speed
    loads = (
        sum(job.times[at] for job in jobs) / speed
        for at, speed in enumerate(speeds.values())
        if speed
    )
    work = max(loads, default=0) + max((sum(job.times) for job in jobs), default=0)
    latest = max(
        [
            0,
            *(max(job.release, job.due or 0) for job in jobs),
            *(machine.available for machine in machines),
        ]
    )
    return day * math.ceil(
        min(latest + _STRETCH * work + _SPARE_DAYS * day, _MOST_DAYS * day) / day
    )


class _Span(NamedTuple):
    """In the plan's time."""

    start: float
    end: float
    every: float | None = None


def read_closures(
    tables: Sequence[Table], plant: Plant, wall: WallClock, log: Log
) -> list[Closure]:
    """A machine that has shifts is closed outside them.

    One that has none is open but for its breaks and downtime.
    """
    closures = []
    shifts: dict[str, list[Weekly | _Span]] = {}
    places: dict[str, str] = {}
    for table in tables:
        for row, machines in plant.scopes(table, log).items():
            with log.at(table.field_place(row, "from")):
                span = _span(table, row, wall)
                if table.kind is Kind.SHIFTS:
                    for name in machines:
                        shifts.setdefault(name, []).append(span)
                        places.setdefault(name, table.heading())
                elif isinstance(span, Weekly):
                    closures += _repeating(machines, wall, [span], [], is_open=False)
                elif span.end > 0 or span.every:
                    closures += _from_start(machines, span)
    groups: dict[tuple[Weekly | _Span, ...], list[str]] = {}
    for name, spans in shifts.items():
        groups.setdefault(tuple(spans), []).append(name)
    for group, names in groups.items():
        weeklies, dated = (
            [it for it in group if isinstance(it, Weekly)],
            [it for it in group if isinstance(it, _Span)],
        )
        with log.at(places[names[0]]):
            if weeklies:
                closures += _repeating(names, wall, weeklies, dated, is_open=True)
            else:
                closures += [
                    Closure(names, *gap)
                    for gap in _gaps([(0, 0), *((it.start, it.end) for it in dated)])
                    if gap[0] >= 0
                ]
                log.warn(
                    places[names[0]],
                    f"after the last of these shifts, {listed(names, 3)} may work at any time",
                )
    if shifts and (unbound := [name for name in plant.by_name if name not in shifts]):
        log.note(f"Without shifts, and so free to work at any time: {listed(unbound, 3)}.")
    return closures


def _span(table: Table, row: int, wall: WallClock) -> Weekly | _Span:
    dates = {
        name: day
        for name in ("days", "from", "to")
        if name in table.fields and (day := table.fields[name].dates.get(row))
    }
    clock = table.fields["from"].clocks.get(row) if "from" in table.fields else None
    length, every = table.value(row, "time"), table.value(row, "every")
    if (
        length is not None
        and clock is not None
        and row not in getattr(table.fields.get("to"), "clocks", ())
    ):
        hours: tuple[timedelta, timedelta] | None = (
            clock,
            clock + timedelta(seconds=length * wall.clock.seconds),
        )
    else:
        hours = hours_of(table, row) if "from" not in dates else None
    if (
        "days" not in dates
        and (hours or not is_blank(table.field_cell(row, "days")))
        and "from" not in dates
    ):
        return Weekly(days_of(table, row), *(hours or (timedelta(), DAY)))

    def time_of(moment: datetime) -> float:
        return elapsed(wall.start, moment, "a date")

    first = dates.get("from") or dates.get("days")
    if first is not None and hours:
        day = as_moment(first).replace(hour=0, minute=0, second=0)
        return _Span(time_of(day + hours[0]), time_of(day + hours[1]), every)
    start = table.value(row, "from") if first is None else time_of(as_moment(first))
    end = time_of(as_moment(dates["to"], at_end=True)) if "to" in dates else table.value(row, "to")
    # Databases give a day as its midnight.
    is_day = first is not None and (as_moment(first).time() == time() or first == dates.get("days"))
    if start is not None and end is None and length is not None:
        end = start + length
    elif first is not None and is_day and end in (None, start):
        end = time_of(as_moment(first) + DAY)
    if start is None or end is None:
        raise InputError("give both a start and an end")
    if end <= start:
        raise InputError("this must end after it starts; correct one of the two")
    return _Span(start, end, every)


def _from_start(machines: Sequence[str], span: _Span) -> Iterator[Closure]:
    """Leave out what is past."""
    start, end, every = span
    if every and start < 0:
        start, end = start % every, start % every + end - start
        yield from [Closure(machines, 0, end - every)] if end > every else ()
    yield Closure(machines, max(start, 0), end, every=every)


def _repeating(
    machines: Sequence[str],
    wall: WallClock,
    weeklies: Sequence[Weekly],
    dated: Sequence[_Span],
    *,
    is_open: bool,
) -> list[Closure]:
    """Write the closures out until the weeks are all alike, and let those of the next day or week
    repeat.
    """
    unit, period = wall.clock.seconds, period_of(weeklies)
    once = [(span.start * unit, span.end * unit) for span in dated]
    settled = max([wall.settled, *(end for _, end in once)])
    spans = [
        *once,
        *(span for weekly in weeklies for span in wall.spans(weekly, settled + 3 * period)),
    ]
    return [
        Closure(
            machines,
            max(start, 0) / unit,
            end / unit,
            every=period / unit if start >= settled else None,
        )
        for start, end in (_gaps(spans) if is_open else sorted(spans))
        if start < settled + period and end > max(start, 0)
    ]


def _gaps(spans: Iterable[_Pair]) -> list[_Pair]:
    (_, reached), *rest = sorted(spans)
    gaps = []
    for start, end in rest:
        if start > reached:
            gaps.append((reached, start))
        reached = max(reached, end)
    return gaps
