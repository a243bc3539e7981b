"""The units of time and power that can be converted."""

import math
import re
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity. `sizes` gives each unit in the smallest one, and `usual` is preferred in a mix."""

    name: str
    usual: str
    sizes: dict[str, float]
    spellings: dict[str, str]

    def unit(self, text: str) -> str | None:
        """Return the symbol of a unit in any of its spellings, or None."""
        text = _PER_PIECE.sub("", text.casefold().strip("()[] .").removeprefix("in ")).strip(" .")
        return self.spellings.get(text.replace(" ", ""))

    def convert(self, value: float, unit: str, target: str) -> float:
        return value if unit == target else tidy(value * self.sizes[unit] / self.sizes[target])


def tidy(value: float) -> float:
    """Remove the last-digit noise of a product, so that 0.1 x 3 is 0.3. A third stays a third."""
    short = float(f"{value:.12g}")
    return short if math.isclose(short, value, rel_tol=1e-14) else value


def _spellings(**units: str) -> dict[str, str]:
    return {spelling: unit for unit, others in units.items() for spelling in (unit.casefold(), *others.split())}


_PER_PIECE = re.compile(r"(?:/| per ) ?(?:pcs?|pieces?|units?|items?|jobs?|batch|each|ea)\.?$")

TIME = Dimension(
    "time",
    "min",
    {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000, "d": 86_400_000},
    _spellings(
        ms="milliseconds",
        s="sec secs second seconds sek sekunden secondes segundos",
        min="mins minute minutes minuten minutos minuti mn h:mm hh:mm h:mm:ss hh:mm:ss h:min mm:ss m:ss min:s min:sec",
        h="hr hrs hour hours std stunden heures horas ore uur",
        d="day days tage jours",
    ),
)
POWER = Dimension(
    "power",
    "kW",
    {"W": 1, "kW": 1e3, "MW": 1e6, "GW": 1e9},
    _spellings(W="watt watts", kW="kilowatt kilowatts kwh/h", MW="megawatt megawatts mwh/h", GW=""),
)


# By every spelling, in lower case.
SECONDS = {spelling: TIME.sizes[unit] / TIME.sizes["s"] for spelling, unit in TIME.spellings.items()}


def is_unit(text: str) -> bool:
    return bool(TIME.unit(text) or POWER.unit(text))
