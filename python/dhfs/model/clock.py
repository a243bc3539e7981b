"""Clock times for a schedule."""

from __future__ import annotations

import math
import re
from bisect import bisect_left
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import TYPE_CHECKING

from dhfs.errors import InputError
from dhfs.model.units import SECONDS
from dhfs.model.values import suggestion

if TYPE_CHECKING:
    from dhfs.model.instance import Instance

_DAY = 86_400
_CENTURY = 36_525 * _DAY


@dataclass(frozen=True)
class Clock:
    """Time 0 is `origin`, and a unit of time lasts `seconds`."""

    origin: datetime
    seconds: float

    @staticmethod
    def of(instance: Instance, start_at: datetime | str | None = None) -> Clock | None:
        """The clock that starts at `start_at`, or else the instance's own.

        A time of day alone means today.
        """
        start_at = instance.start_at if start_at is None else start_at
        return (
            None
            if start_at is None
            else Clock.starting(start_at, instance.time_zone, instance.time_unit)
        )

    @staticmethod
    def starting(start_at: datetime | str, time_zone: str | None, time_unit: str | None) -> Clock:
        origin = _in_zone(
            read_date(start_at, "the start", today=True), zone_named(time_zone), "the start"
        )
        seconds = SECONDS.get((time_unit or "").strip().lower())
        if seconds is None:
            has = f"has the unknown time unit {time_unit!r}" if time_unit else "has no time unit"
            raise InputError(
                "clock times need s, min, h or d, "
                f"but the instance {has} (--time-unit gives it one)"
            )
        return Clock(origin, seconds)

    def at(self, value: float) -> datetime:
        """What the clock on the wall shows at a time of the schedule, to the second."""
        return self.moment(value).replace(tzinfo=None)

    def moment(self, value: float) -> datetime:
        """The same as `at`, with the clock's zone if it has one."""
        try:
            elapsed = timedelta(seconds=math.floor(value * self.seconds + 0.5))
            if self.origin.tzinfo is None:
                return self.origin + elapsed
            # Adding in UTC keeps durations true across a change to or from summer time.
            return (self.origin.astimezone(UTC) + elapsed).astimezone(self.origin.tzinfo)
        except OverflowError:
            raise InputError(
                "the schedule runs past the year 9999, so it has no clock times"
            ) from None

    def offset(self, value: float) -> str:
        """The offset, such as "+02:00", of a clock time that comes twice. Any other has ""."""
        moment = self.moment(value)
        if moment.utcoffset() == moment.replace(fold=1 - moment.fold).utcoffset():
            return ""
        return moment.isoformat().removeprefix(self.at(value).isoformat())

    def cell(self, value: float) -> datetime | str:
        """A clock time for a table. One that comes twice is text, since it needs its offset."""
        offset = self.offset(value)
        return f"{self.at(value)}{offset}" if offset else self.at(value)

    def doubled_spans(self, horizon: float) -> list[tuple[float, float, str]]:
        """The start, end and offset of each span before a time whose clock times come twice."""
        # The plan may start just after the clocks have gone back.
        day = _DAY / self.seconds
        earlier = Clock(self.moment(-day), self.seconds)
        spans = []
        behind = 0.0
        for time_of_change, ahead in earlier.changes(horizon + 2 * day):
            change = time_of_change - day
            length = (behind - ahead) / self.seconds
            if length > 0:
                spans.append((change - length, change, self.offset(change - length)))
                spans.append((change, change + length, self.offset(change)))
            behind = ahead
        return spans

    def time_of(self, text: str, place: str) -> float:
        """The time of the schedule at which the clock shows a date."""
        moment = _in_zone(read_date(text, place), self.origin.tzinfo, place)
        if moment.tzinfo and not self.origin.tzinfo:
            raise InputError(
                f"{place}: the instance has no time zone, so leave out the offset of {text!r}"
            )
        if (elapsed := self.elapsed(moment)) < 0:
            raise InputError(
                f"{place}: {text} is before the plan's start, "
                f"{self.at(0):%Y-%m-%d %H:%M}{self.offset(0)}"
            )
        return elapsed

    def elapsed(self, moment: datetime) -> float:
        """The time of the schedule at a moment, which is in the clock's zone unless it has
        its own.
        """
        if self.origin.tzinfo is None:
            return (moment - self.origin).total_seconds() / self.seconds
        moment = moment if moment.tzinfo else moment.replace(tzinfo=self.origin.tzinfo)
        return (moment - self.origin.astimezone(UTC)).total_seconds() / self.seconds

    def changes(self, horizon: float) -> list[tuple[float, float]]:
        """When the clocks change before a time, and by how many seconds they are then ahead of
        where they began.
        """

        def ahead(second: int) -> float:
            return (self.at(second / self.seconds) - self.at(0)).total_seconds() - second

        def change_on(day: int) -> tuple[float, float]:
            second = day + bisect_left(
                range(day, day + _DAY), True, key=lambda at: ahead(at) != ahead(day)
            )
            return second / self.seconds, ahead(second)

        days = range(
            0, int(min(horizon * self.seconds, _CENTURY)) + 1 if self.origin.tzinfo else 0, _DAY
        )
        return [change_on(day) for day in days if ahead(day + _DAY) != ahead(day)]


def read_date(text: object, place: str, *, today: bool = False) -> datetime:
    """Read ISO 8601, where the hour may have one digit. With `today`, a time of day will do."""
    if isinstance(text, datetime):
        return plain_datetime(text, place)
    # Python would read 06.30 as a fraction of a second.
    if isinstance(text, str) and not re.search(r"[ T]\d\d?[.,]", text.strip()):
        with suppress(ValueError):
            return datetime.fromisoformat(re.sub(r"(?<=[ T])(\d:)", r"0\1", text.strip()))
        if today and ":" in text:
            with suppress(ValueError):
                return datetime.combine(date.today(), time.fromisoformat(text.strip().zfill(5)))
    raise InputError(f"{place} must be a date and time such as '2027-03-01 06:00', not {text!r}")


def plain_datetime(moment: datetime, place: str) -> datetime:
    """Return a timestamp of pandas as a datetime, and with a zone of the standard library."""
    if moment != moment:
        raise InputError(f"{place} must be a date and time, not {moment!r}")
    if hasattr(moment, "to_pydatetime"):
        moment = moment.to_pydatetime(warn=False)
    # pandas 2 takes its zones from pytz, where each one holds a single offset.
    if name := getattr(moment.tzinfo, "zone", None):
        return moment.astimezone(zone_named(name))
    return moment


def check_start(instance: Instance) -> None:
    if instance.start_at is None and instance.time_zone is not None:
        raise InputError("time_zone needs start_at, the date and time of time 0")
    if instance.start_at is not None and (instance.time_unit or "").strip().lower() not in SECONDS:
        raise InputError("start_at needs a time_unit of s, min, h or d")
    Clock.of(instance)


def zone_named(name: str | None) -> tzinfo | None:
    if name is None:
        return None
    from zoneinfo import ZoneInfo, available_timezones

    try:
        return ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        hint = suggestion(name, available_timezones()) or " (write it like 'Europe/Berlin')"
        raise InputError(f"unknown time zone {name!r}{hint}") from None


def _in_zone(moment: datetime, zone: tzinfo | None, place: str) -> datetime:
    if zone is None:
        return moment
    if moment.tzinfo is not None:
        try:
            return moment.astimezone(zone)
        except OverflowError:
            raise InputError(f"{place}: {moment} is outside the years 1 to 9999") from None
    first, second = (moment.replace(tzinfo=zone, fold=fold) for fold in (0, 1))
    if first.utcoffset() != second.utcoffset():
        raise InputError(
            f"{place}: the clocks change in {zone}, so {moment:%Y-%m-%d %H:%M} comes twice or not "
            f"at all; add its offset, as in '{first.isoformat(' ', 'minutes')}'"
        )
    return first
