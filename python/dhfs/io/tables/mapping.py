"""What the user says of their tables: a mapping file, and the flags that stand for parts of one."""

from __future__ import annotations

import collections.abc
import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

from dhfs.errors import InputError
from dhfs.io.source import located
from dhfs.io.tables.parsing.dates import date_order
from dhfs.io.tables.parsing.names import key
from dhfs.io.tables.table import FIELDS, FIELDS_OF, Kind
from dhfs.io.wording import listed
from dhfs.model.clock import zone_named
from dhfs.model.values import suggestion

VERSION = 2
IGNORE = "ignore"
# Leaves a table or a column to be recognised.
OPEN = "?"
SETTINGS = ("name", "time_unit", "power_unit", "currency", "start", "time_zone", "date_format")
ROLES = ("field", "stage", "machine", "setup", "factory")
OPTIONS = ("unit", "date_format", "decimal", "time_zone", "per")


@dataclass(frozen=True)
class Pin:
    """What a column is: a field, or the times at a stage or on a machine, a stage's setups, or a
    factory's prices.

    Attributes
    ----------
    name
        That of the field, as it was typed, or of the stage, machine or factory.
    options
        Values for the attributes of `Column` that `OPTIONS` lists.
    """

    role: str
    name: str
    options: dict[str, str] = field(default_factory=dict)

    @staticmethod
    def named(name: str) -> Pin:
        """What is not a field is the name of a stage or a machine."""
        return Pin("field" if _field(name) else "stage", name)

    @property
    def meaning(self) -> str | None:
        return _field(self.name) if self.role == "field" else None


@dataclass(frozen=True, eq=False, kw_only=True)
class Entry:
    """One table of a mapping file.

    It is known by the headers in `columns`; `file` and `sheet` say where to look.
    """

    place: str
    kind: Kind | None = None
    is_ignored: bool = False
    file: str = ""
    sheet: str = ""
    turned: bool = False
    headers: bool = True
    on: list[str] = field(default_factory=list)
    only: dict[str, str] = field(default_factory=dict)
    columns: dict[str, Pin] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Mapping:
    """`columns` hold in every table, and `settings` overrule a table of them."""

    columns: list[tuple[str, Pin]] = field(default_factory=list)
    entries: list[Entry] = field(default_factory=list)
    settings: dict[str, str | date] = field(default_factory=dict)

    def with_flags(
        self,
        columns: collections.abc.Mapping[str, str | Sequence[str]],
        **settings: str | date | None,
    ) -> Mapping:
        pins = [
            (header, Pin.named(name))
            for name, headers in columns.items()
            for header in ([headers] if isinstance(headers, str) else headers)
        ]
        given = {name: value for name, value in settings.items() if value is not None}
        for name, value in given.items():
            if not isinstance(value, str | date):
                raise InputError(f"the setting {name} must be text or a date, not {value!r:.40}")
        return replace(self, columns=[*pins, *self.columns], settings=self.settings | given)


def parse_mapping(text: str, source: str) -> Mapping:
    with located(source):
        try:
            document = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"not valid TOML: {error}; put each header and each value in quotes"
            ) from None
        if _typed(document, "version", int, VERSION) > VERSION:
            raise InputError("this mapping is from a later release; upgrade dhfs to read it")
        _check_keys(document, ("version", "settings", "columns", "table"))
        with located("settings"):
            settings = _typed(document, "settings", dict, {})
            _check_keys(settings, SETTINGS)
            settings = {
                name: _typed(settings, name, str | date if name == "start" else str, "")
                for name in settings
            }
        columns, tables = _pins(document), _typed(document, "table", list, [])
    entries = [_entry(table, f"{source}, table {number}") for number, table in enumerate(tables, 1)]
    return Mapping(columns=list(columns.items()), entries=entries, settings=settings)


def _entry(table: object, place: str) -> Entry:
    with located(place):
        if not isinstance(table, dict):
            raise InputError("begin each table with a line [[table]]")
        _check_keys(table, ("kind", "file", "sheet", "turned", "headers", "on", "only", "columns"))
        word, kinds = _typed(table, "kind", str, OPEN), {kind.value: kind for kind in Kind}
        if (name := re.sub("[_-]", " ", word.casefold())) not in (*kinds, IGNORE, OPEN):
            raise InputError(
                f"unknown kind {word!r}{suggestion(word, kinds)}; the kinds are {listed(kinds, 20)}"
            )
        kind, columns, on = kinds.get(name), _pins(table), _typed(table, "on", str | list, [])
        for header, pin in columns.items():
            if kind and pin.meaning not in (*FIELDS_OF[kind], IGNORE, None):
                fields = listed(FIELDS_OF[kind], 30)
                raise InputError(
                    f"{header!r}: a table of {kind.value} has no {pin.meaning}; "
                    f"its fields are {fields}"
                )
            if (
                kind not in (None, Kind.JOBS, Kind.SPECIAL, Kind.PERMITTED, Kind.PRICES)
                and pin.role != "field"
            ):
                raise InputError(
                    f"{header!r}: {pin.name!r} is not a "
                    f"field{suggestion(pin.name, FIELDS_OF[kind])}"
                )
        entry = Entry(
            place=place,
            kind=kind,
            is_ignored=name == IGNORE,
            file=_typed(table, "file", str, ""),
            sheet=_typed(table, "sheet", str, ""),
            turned=_typed(table, "turned", bool, False),
            headers=_typed(table, "headers", bool, True),
            on=[on] if isinstance(on, str) else list(map(str, on)),
            only={header: str(text) for header, text in _typed(table, "only", dict, {}).items()},
            columns=columns,
        )
        if not (entry.file or entry.sheet or (entry.columns and entry.headers)):
            raise InputError(
                "say which table this is, by its file, its sheet or the headers of its columns"
            )
        return entry


def _pins(table: dict[str, Any]) -> dict[str, Pin]:
    pins = {}
    for header, value in _typed(table, "columns", dict, {}).items():
        with located(repr(header)):
            if isinstance(value, str):
                pins[header] = Pin.named(value)
            elif isinstance(value, dict):
                pins[header] = _pin(value)
            else:
                raise InputError(f'write a field in quotes, as in "job", not {value!r:.40}')
    return {header: pin for header, pin in pins.items() if pin.name != OPEN}


def _pin(members: dict[str, Any]) -> Pin:
    _check_keys(members, (*ROLES, *OPTIONS))
    if isinstance(members.get("per"), int):
        members = members | {"per": str(members["per"])}
    texts = {name: _typed(members, name, str, "") for name in members}
    roles = [role for role in ROLES if role in texts]
    if len(roles) != 1:
        raise InputError(
            f'give exactly one of {listed(ROLES)}, as in {{ field = "time", unit = "h" }}'
        )
    pin = Pin(roles[0], texts.pop(roles[0]), texts)
    if pin.role == "field" and not pin.meaning and pin.name != OPEN:
        raise InputError(f"{pin.name!r} is not a field{suggestion(pin.name, FIELDS)}")
    if texts.get("decimal", ".") not in (".", ","):
        raise InputError('decimal must be "." or ","')
    if not re.fullmatch("piece|order|[1-9][0-9]{0,8}", texts.get("per", "piece")):
        raise InputError('per must be "piece", "order" or a count of pieces, such as 100')
    date_order(texts.get("date_format", ""))
    zone_named(texts.get("time_zone"))
    return pin


def _field(name: str) -> str | None:
    return next((field for field in (*FIELDS, IGNORE) if key(field) == key(name)), None)


def _typed(members: dict[str, Any], name: str, kind: Any, default: Any) -> Any:
    if not isinstance(value := members.get(name, default), kind):
        what = {
            int: "a number",
            bool: "true or false",
            dict: "a section",
            list: "begun by [[table]]",
        }
        raise InputError(f"{name} must be {what.get(kind, 'text in quotes')}, not {value!r:.40}")
    return value


def _check_keys(members: dict[str, Any], known: Sequence[str]) -> None:
    for name in members:
        if name not in known:
            raise InputError(
                f"unknown key {name!r}{suggestion(name, known)}; here can stand {listed(known, 12)}"
            )
