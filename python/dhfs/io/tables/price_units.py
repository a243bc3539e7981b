"""The units of prices, such as EUR/MWh."""

import re
from typing import NamedTuple

# A price that is already for one unit of the instance's power × time.
OWN_UNIT = "per power × time"

_UNIT = re.compile(r"(.{0,20}?)\s*(?:/|\bper )\s*(kwh|mwh|wh)", re.IGNORECASE)
_KILOWATT_HOURS = {"wh": 1e-3, "kwh": 1.0, "mwh": 1e3}
_CURRENCIES = {"€": "EUR", "euro": "EUR", "£": "GBP", "eur": "EUR", "usd": "USD", "gbp": "GBP"}
_HUNDREDTHS = {
    "ct": "EUR",
    "p": "GBP",
    "pence": "GBP",
    "rp": "CHF",
    "c": "",
    "cent": "",
    "cents": "",
    "¢": "",
}


class PriceUnit(NamedTuple):
    """A price of 1 is `per_kwh` of the `currency` for a kWh."""

    currency: str
    per_kwh: float


def price_unit(text: str) -> PriceUnit | None:
    if not (found := _UNIT.fullmatch(text.strip("()[] "))):
        return None
    words, size = found[1].replace("-", " ").split(), 1 / _KILOWATT_HOURS[found[2].lower()]
    if words and (whole := _HUNDREDTHS.get(words[-1].lower().rstrip("."))) is not None:
        words, size = words[:-1] or [whole], size / 100
    currency = " ".join(words)
    return PriceUnit(_CURRENCIES.get(currency.lower(), currency), size)
