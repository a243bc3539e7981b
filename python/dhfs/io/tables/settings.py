"""The table of settings, with the start of the plan and its time zone."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime

from dhfs.errors import InputError
from dhfs.io.sheets.grid import Unusable, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import SETTINGS
from dhfs.io.tables.parsing.dates import (
    NEEDS_START,
    as_moment,
    date_order,
    date_readings,
    only_reading,
)
from dhfs.io.tables.parsing.names import key
from dhfs.io.tables.table import Kind, Layout, Settings, Table
from dhfs.model.clock import Clock, read_date
from dhfs.model.units import SECONDS
from dhfs.model.values import closest

SPARE_STAGE = "Stage without machines"
_NAMES = {key(name): name for name in SETTINGS} | dict.fromkeys(
    ("startat", "startdate", "starttime", "planstart", "planningstart", "startofplan"), "start"
)


def read_settings(tables: Sequence[Table], overruling: dict[str, str | date], log: Log) -> Settings:
    settings = Settings()
    for table in tables:
        for row in table.rows:
            label, value = (table.field_cell(row, name) for name in ("setting", "value"))
            place = table.field_place(row, "setting")
            if name := _NAMES.get(key(label)):
                settings.places[name], stated = (
                    table.field_place(row, "value"),
                    None if value == "" else value,
                )
                if isinstance(value, Unusable):
                    log.problem(settings.places[name], f"holds {value.cause}")
                elif settings.values.setdefault(name, stated) != stated:
                    log.problem(
                        place, f"{text_of(label)!r} is set twice, to different values; keep one"
                    )
            elif key(label) == key(SPARE_STAGE) and value != "":
                settings.spare_stages.append(value)
            elif label != "" and value != "":
                close = closest(text_of(label), [name.replace("_", " ") for name in SETTINGS])
                hint = f" (did you mean {close!r}?)" if close else ""
                log.warn(place, f"ignored the unknown setting {text_of(label)!r}{hint}")
    settings.values |= overruling
    settings.places |= {name: f"the setting {name}" for name in overruling}
    return settings


def read_start(settings: Settings, log: Log) -> datetime | None:
    if (cell := settings.values.get("start")) is None:
        return None
    with suppress(InputError):
        return read_date(cell, "")
    with log.at(settings.places["start"]):
        readings = date_readings(cell, date_order(settings.text("date_format") or ""))
        if not readings:
            raise InputError(
                "the start must be a date and time such as '2027-03-01 06:00', "
                f"not {text_of(cell)!r}"
            )
        return as_moment(only_reading(cell, readings, set(readings)))
    return None


def find_clock(
    layout: Layout, start: datetime | None, unit: str | None, log: Log
) -> tuple[datetime | None, str | None, Clock | None]:
    """Return the start, the time zone and the clock.

    A start that nothing needs is left out if it cannot be used.
    """
    settings, clock = layout.settings, None
    zone = settings.text("time_zone") or getattr(start and start.tzinfo, "key", None)
    if start is None:
        if settings.values.get("start") is not None:
            log.raise_problems()
        if zone:
            log.warn(settings.places["time_zone"], f"ignored the time zone, which {NEEDS_START}")
        return None, None, None
    if (unit or "").strip().lower() not in SECONDS:
        advice = "add it to their headers, as in 'Melting (min)', or give the setting 'time unit'"
        is_needed = any(
            column.dates or column.clocks
            for table in layout.tables
            for column in table.fields.values()
        )
        if is_needed:
            log.problem(settings.places["start"], f"dates need the unit of the times; {advice}")
            log.raise_problems()
        log.warn(
            settings.places["start"],
            f"ignored the start, which needs the unit of the times; {advice}",
        )
        return None, None, None
    if zone is None and start.tzinfo is None:
        for table in layout.of(Kind.PRICES):
            if own := next(
                (it.time_zone for it in table.fields.values() if it.time_zone not in ("", "UTC")),
                None,
            ):
                zone = own
                log.warn(
                    table.heading(),
                    f"took the plant to keep the time of these prices, {own}; "
                    "--time-zone names another",
                )
    with log.at(settings.places.get("time_zone" if zone else "start", settings.places["start"])):
        clock = Clock.starting(start, zone, unit)
    if clock is None:
        log.raise_problems()
    return start, zone, clock
