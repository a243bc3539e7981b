"""Clock times for a schedule."""

from __future__ import annotations

import math
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta

from dhfs.errors import InputError
from dhfs.model.instance import Instance
from dhfs.report.units import Units


@dataclass(frozen=True)
class Clock:
    """Time 0 is `origin`, and a unit of time lasts `seconds`."""

    origin: datetime
    seconds: float

    @staticmethod
    def of(instance: Instance, start_at: datetime | str | None) -> Clock | None:
        """The clock that starts at `start_at`, if that is given. Text is ISO 8601; a time alone means today."""
        if start_at is None:
            return None
        origin = start_at if isinstance(start_at, datetime) else _read(start_at)
        seconds = Units.of(instance).seconds
        if seconds is None:
            has = f"has the unknown time unit {instance.time_unit!r}" if instance.time_unit else "has no time unit"
            raise InputError(f"clock times need s, min, h or d, but the instance {has} (--time-unit gives it one)")
        return Clock(origin, seconds)

    def at(self, value: float) -> datetime:
        """What the clock on the wall shows at a time of the schedule, to the second."""
        try:
            elapsed = timedelta(seconds=math.floor(value * self.seconds + 0.5))
            if self.origin.tzinfo is None:
                return self.origin + elapsed
            # Adding in UTC keeps durations true across a change to or from summer time.
            return (self.origin.astimezone(UTC) + elapsed).astimezone(self.origin.tzinfo).replace(tzinfo=None)
        except OverflowError:
            raise InputError("the schedule runs past the year 9999, so it has no clock times") from None


def _read(text: object) -> datetime:
    if isinstance(text, str):
        with suppress(ValueError):
            return datetime.fromisoformat(text.strip())
        if ":" in text:
            with suppress(ValueError):
                return datetime.combine(date.today(), time.fromisoformat(text.strip().zfill(5)))
    raise InputError(f"the start must be a date and time such as '2027-03-01 06:00', not {text!r}")
