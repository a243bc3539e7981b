"""The units of time and power that can be converted."""

import math
import re
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True, eq=False)
class Dimension:
    """A kind of quantity.

    `sizes` gives each unit in the smallest one, and `usual` is preferred in a mix.
    """

    name: str
    usual: str
    sizes: dict[str, float]
    spellings: dict[str, str]

    def unit(self, text: str) -> str | None:
        """Return the symbol of a unit in any of its spellings, or None.

        What it is for, as in "min per 100 pieces", makes no difference to the unit.
        """
        return self.spellings.get(_bare_unit(text))

    def convert(self, value: float, unit: str, target: str) -> float:
        return value if unit == target else tidy(value * self.sizes[unit] / self.sizes[target])


@lru_cache(maxsize=1024)
def _bare_unit(text: str) -> str:
    text = text.casefold().replace("_", " ").strip("()[] .").removeprefix("in ")
    return BASIS.sub("", text).strip(" .").replace(" ", "")


def tidy(value: float) -> float:
    """Remove the last-digit noise of a product, so that 0.1 x 3 is 0.3. A third stays a third."""
    short = float(f"{value:.12g}")
    return short if math.isclose(short, value, rel_tol=1e-14) else value


def _spellings(**units: str) -> dict[str, str]:
    return {
        spelling: unit
        for unit, others in units.items()
        for spelling in (unit.casefold(), *others.split())
    }


_PIECES = "pcs?|pieces?|units?|items?|parts?|each|ea|stk|stück"
# What a time is for: a count of pieces, one piece, or a whole order.
BASIS = re.compile(
    r"""
    # "Line 1/2" is a name, and so is "Stage a 1".
    (?: / (?!\ ?[0-9]\b) | \b(?:per|pro|je)(?![a-z]) | \ban?(?=\ [a-z]) ) \ ?
    (?: (?P<count> [1-9][0-9,.']* | hundred | thousand ) \ ? (?:PIECES)?
      | (?:PIECES)
      | (?P<order> order | job | batch | lot )
    ) \b
    | (?<=\ ) each \b
    """.replace("PIECES", _PIECES),
    re.IGNORECASE | re.VERBOSE,
)

TIME = Dimension(
    "time",
    "min",
    {"ms": 1, "s": 1000, "min": 60_000, "h": 3_600_000, "d": 86_400_000},
    _spellings(
        ms="milliseconds",
        s="sec secs second seconds sek sekunden secondes segundos",
        min=(
            "mins minute minutes minuten minutos minuti mn h:mm hh:mm h:mm:ss hh:mm:ss h:min mm:ss "
            "m:ss min:s min:sec"
        ),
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
SECONDS = {
    spelling: TIME.sizes[unit] / TIME.sizes["s"] for spelling, unit in TIME.spellings.items()
}


def kilowatt_hours(power_unit: str | None, time_unit: str | None) -> float | None:
    """Return the kWh in one unit of power × time, if both are known."""
    power, seconds = (power_unit or "").strip(), SECONDS.get((time_unit or "").strip().lower())
    # Case is ignored, except where it tells a milliwatt from a megawatt.
    watts = 1e-3 if power == "mW" else POWER.sizes.get(POWER.spellings.get(power.lower(), ""))
    return watts / POWER.sizes["kW"] * seconds / 3600 if watts and seconds else None


def is_unit(text: str) -> bool:
    return bool(TIME.unit(text) or POWER.unit(text))


_PART = re.compile(r"([0-9]+(?:[.,][0-9]{1,2})?) ?([a-z]+)\.?,? ?")
_ISO_DURATION = re.compile(r"p(?:([0-9.]+)d)?(?:t(?:([0-9.]+)h)?(?:([0-9.]+)m)?(?:([0-9.]+)s)?)?")


def spelt_minutes(text: str) -> float | None:
    """Return the minutes in "45m", "1d 2h 30m" or "PT1H30M".

    Any other unit on its own gives None.
    """
    text = text.casefold()
    if iso := _ISO_DURATION.fullmatch(text):
        text = " ".join(
            part + unit for part, unit in zip(iso.groups(), "dhms", strict=True) if part
        )
    parts = _PART.findall(text)
    units = ["min" if unit == "m" else TIME.unit(unit) or "" for _, unit in parts]
    sizes = [TIME.sizes.get(unit, 0) for unit in units]
    if (
        not parts
        or _PART.sub("", text)
        or not all(sizes)
        or sizes != sorted(set(sizes), reverse=True)
    ):
        return None
    if len(parts) == 1 and parts[0][1] != "m" and not iso:
        return None
    total = sum(
        float(number.replace(",", ".")) * size
        for (number, _), size in zip(parts, sizes, strict=True)
    )
    return tidy(total / TIME.sizes["min"])
