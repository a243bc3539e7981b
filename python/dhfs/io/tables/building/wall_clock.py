"""Laying out what repeats by the day or the week on the plan's time, which does not follow summer
time.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta
from functools import cached_property
from typing import NamedTuple

from dhfs.errors import InputError
from dhfs.io.sheets.grid import text_of
from dhfs.io.tables.building.moments import NEEDS_START
from dhfs.io.tables.dates import DAY, WHOLE_WEEK, weekdays
from dhfs.io.tables.numbers import is_blank
from dhfs.io.tables.table import Table
from dhfs.model.clock import Clock
from dhfs.model.instance import Job, Machine

SECONDS_A_DAY = 86_400
_STRETCH, _SPARE_DAYS, _MOST_DAYS = 20, 28, 3 * 366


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
