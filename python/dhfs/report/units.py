"""Times, energies and costs as people read and type them."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from datetime import timedelta

from dhfs.errors import InputError
from dhfs.model.clock import Clock, read_date
from dhfs.model.instance import Instance
from dhfs.model.units import SECONDS, kilowatt_hours, spelt_minutes

_KILOWATT_HOURS = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3}
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\D*)")
_DATE = re.compile(r"\s*\d{4}-\d\d?-\d")
_HOURS_AND_MINUTES = re.compile(r"(\d{1,9}):([0-5]\d)")


@dataclass(frozen=True, kw_only=True)
class Units:
    """The units of an instance.

    Every value that goes in or comes out as a number is in the instance's own units.

    Attributes
    ----------
    time_unit, energy_unit, currency
        As displayed; empty if unknown. They can be users' text.
    seconds
        The length of one unit of time, if it is known.
    energy_scale
        Power × time, multiplied by this, is in `energy_unit`.
    clock
        The instance's own, if it has a start.
    """

    time_unit: str
    energy_unit: str
    seconds: float | None
    energy_scale: float
    currency: str
    clock: Clock | None

    @staticmethod
    def of(instance: Instance) -> Units:
        time, power = (instance.time_unit or "").strip(), (instance.power_unit or "").strip()
        seconds = SECONDS.get(time.lower())
        energy, scale = f"{power}·{time}" if power and time else "", 1.0
        if size := kilowatt_hours(power, time):
            energy, scale = "kWh", size
        currency, clock = (instance.currency or "").strip(), Clock.of(instance)
        return Units(
            time_unit=time,
            energy_unit=energy,
            seconds=seconds,
            energy_scale=scale,
            currency=currency,
            clock=clock,
        )

    def time(self, value: float) -> str:
        """Such as "1,250 min"."""
        return f"{number(value)} {self.time_unit}".rstrip()

    def energy(self, value: float) -> str:
        """Such as "8,412.5 kWh"."""
        return f"{number(value * self.energy_scale)} {self.energy_unit}".rstrip()

    def cost(self, value: float) -> str:
        """Such as "EUR 1,240"."""
        return f"{self.currency} {money(value)}".lstrip()

    def measure(self, name: str, value: float) -> str:
        """The value of any objective."""
        return {"energy": self.energy, "cost": self.cost}.get(name, self.time)(value)

    def scale(self, name: str) -> float:
        return self.energy_scale if name == "energy" else 1.0

    def heading(self, name: str) -> str:
        """That of any objective, for values that were multiplied by its `scale`."""
        unit = {"energy": self.energy_unit, "cost": self.currency}.get(name, self.time_unit)
        return f"{name.capitalize()} ({unit})" if unit else name.capitalize()

    def moment(self, value: float) -> str:
        """Such as "Fri 2027-03-05 14:00", or without a clock "1,250 min"."""
        if self.clock is None:
            return self.time(value)
        return f"{self.clock.at(value):%a %Y-%m-%d %H:%M}{self.clock.offset(value)}"

    def span(self, value: float) -> str:
        """Such as "5 h 20 min", where that is easier to grasp than the plain figure."""
        minutes = round(value * (self.seconds or 0) / 60)
        if not 90 <= minutes <= 1e7 or (self.seconds or 0) >= 3600:
            return (
                self.time(value)
                if self.time_unit
                else f"{number(value)} time unit{'' if value == 1 else 's'}"
            )
        return f"{minutes // 60:,} h {minutes % 60} min".removesuffix(" 0 min")

    def time_heading(self, title: str) -> str:
        """Such as "Makespan (min)"."""
        return f"{title} ({self.time_unit})" if self.time_unit else title

    def energy_heading(self, title: str) -> str:
        """Such as "Energy (kWh)", for values that were multiplied by `energy_scale`."""
        return f"{title} ({self.energy_unit})" if self.energy_unit else title

    def read_moment(self, text: str, place: str, *, takes_day: bool = False) -> float:
        """Read a date such as "2027-03-05 14:00", or the time since the start.

        If it `takes_day`, that is its end.
        """
        if not _DATE.match(text):
            return self.read_time(text, place)
        if self.clock is None:
            raise InputError(
                f"{place}: the instance has no start_at, so give the time since its start, "
                "not a date"
            )
        if ":" not in text and takes_day:
            return self.clock.elapsed(read_date(text, place) + timedelta(days=1))
        if ":" not in text:
            raise InputError(
                f"{place}: give the time of day too, as in '{text.strip()[:10]} 14:00'"
            )
        return self.clock.time_of(text, place)

    def read_cost(self, text: str, place: str) -> float:
        """Read "1240", with the currency before or after it if one likes."""
        value, unit = _quantity(text.lower().replace(self.currency.lower(), ""), place, "1240")
        if unit:
            raise InputError(
                f"{place}: costs are in {self.currency or 'no named currency'}, not {unit!r}"
            )
        return value

    def read_time(self, text: str, place: str) -> float:
        """Read "480" as it stands, and convert "8h", "1d 2h 30m" or "7:30" (hours and minutes)."""
        if clock := _HOURS_AND_MINUTES.fullmatch(text.strip()):
            value, unit = int(clock[1]) * 60.0 + int(clock[2]), "min"
        elif (minutes := spelt_minutes(text.strip())) is not None and self.time_unit != "m":
            value, unit = minutes, "min"
        else:
            value, unit = _quantity(text, place, "480, 8h, 1d 2h 30m or 7:30")
        if unit in ("", self.time_unit.lower()):
            return value
        if unit not in SECONDS:
            raise InputError(f"{place}: unknown unit {unit!r}; use s, min, h or d")
        if self.seconds is None:
            raise InputError(
                f"{place}: the instance has no known time unit, so give a plain number, "
                f"not {text!r}"
            )
        return value * SECONDS[unit] / self.seconds

    def read_energy(self, text: str, place: str) -> float:
        """Read "5000" as it stands (power × time), and convert "5000kWh" or "5 MWh"."""
        value, unit = _quantity(text, place, "5000 or 5000kWh")
        if unit in ("", self.energy_unit.lower()):
            return value / self.energy_scale if unit else value
        if unit not in _KILOWATT_HOURS:
            raise InputError(f"{place}: unknown unit {unit!r}; use Wh, kWh or MWh")
        if self.energy_unit != "kWh":
            raise InputError(
                f"{place}: the instance has no known units, so give a plain number, not {text!r}"
            )
        return value * _KILOWATT_HOURS[unit] / self.energy_scale


def number(value: float) -> str:
    """Five significant digits or the whole number, whichever is longer, with
    thousands separators.
    """
    if value == 0:
        return "0"
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value:.5g}"
    decimals = max(0, 4 - math.floor(math.log10(abs(value))))
    text = f"{value:,.{decimals}f}"
    return text.rstrip("0").rstrip(".") if decimals else text


def money(value: float) -> str:
    """With cents, unless it is too large for them to matter or too small for them to show it."""
    return (
        f"{value:,.2f}".removesuffix(".00")
        if 0.1 <= abs(value) < 1000
        else number(round(value) if abs(value) >= 1000 else value)
    )


def percent(share: float, *, round_up: bool = False) -> str:
    """Such as "11%", "2.5%" or "0.04%".

    A proven gap is rounded up, so that "at most" stays true.
    """
    value = 100 * share
    decimals = 0 if value >= 10 else 1 if value >= 0.1 else 2
    if round_up:
        value = math.ceil(round(value * 10**decimals, 9)) / 10**decimals
    elif 0 < value < 0.005:
        return "under 0.01%"
    return f"{round(value, decimals):g}%"


def _quantity(text: str, place: str, examples: str) -> tuple[float, str]:
    match = _QUANTITY.fullmatch(text.strip().lower())
    if not match:
        raise InputError(f"{place} must be a number such as {examples}, not {text!r}")
    return float(match[1]), match[2]
