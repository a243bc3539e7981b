"""Showing how tables were understood: as lines to read, and as a mapping to correct and keep."""

import collections.abc
import json
from collections import Counter
from collections.abc import Iterator
from pathlib import PurePath

from dhfs.io.sheets.grid import Sheet, text_of
from dhfs.io.tables.detecting.mapped import top_row, top_texts
from dhfs.io.tables.detecting.unexplained import is_help
from dhfs.io.tables.mapping import IGNORE, OPEN, OPTIONS, VERSION, Mapping
from dhfs.io.tables.parsing.names import key
from dhfs.io.tables.table import FIELDS_OF, Column, Kind, Layout, Table
from dhfs.io.wording import counted, listed

_SAYINGS = {"stage": "time at", "machine": "time on", "setup": "setup at", "factory": "price in"}
_HEAD = f"""\
# How to read these tables. Correct it, and pass it with --mapping; it fits later exports with \
the same headers.
# A header takes a field, "ignore", or details such as {{ field = "due", \
date_format = "DD/MM/YYYY" }}
# or {{ stage = "Melting", unit = "h" }}. "{OPEN}" leaves it to dhfs."""


def describe(layout: Layout) -> Iterator[str]:
    for table in (*layout.tables, *layout.spare_tables):
        kind = f"{table.kind.value} of {listed(table.on)}" if table.on else table.kind.value
        size = counted(len(table.rows), "column" if table.sheet.transposed else "row")
        if table in layout.tables:
            yield f"{table.heading()}: {kind}, {size}"
            lines = [(_header(table, column), _saying(table, column)) for column in _shown(table)]
        else:
            yield f"{table.heading()}: {kind}, {size}, not used"
            lines = []
        if table.families:
            lines.append((listed((column.title for column in table.families), 4), "families"))
        width = min(40, max((len(header) for header, _ in lines), default=0))
        yield from (f"  {header:{width}}  {saying}" for header, saying in lines)
    for sheet in layout.spare_sheets:
        if is_help(sheet):
            yield f"{sheet.source}: the template's help, which has no data"
        elif headers := listed(f"{text!r:.40}" for text in top_texts(sheet)):
            yield f"{sheet.source}: not recognised; it has {headers}"
        else:
            yield f"{sheet.source}: not recognised"


def mapping_text(layout: Layout, given: Mapping) -> str:
    """Return a mapping that reads these tables in the same way.

    What is in doubt stays open, so it is asked again.
    """
    # The start is new with each export.
    settings = {name: value for name, value in given.settings.items() if name != "start"}
    tables = [table for table in layout.tables if not table.is_part]
    version = VERSION if any(map(_needs_version_2, tables)) else 1
    parts = [f"{_HEAD}\nversion = {version}"]
    if settings:
        parts.append("\n".join(["[settings]", *_assignments(settings)]))
    for table in tables:
        if table.kind is not Kind.SETTINGS or any(column.is_pinned for column in table.used):
            parts.append(_entry(table))
    for entry in given.entries:
        if entry.is_ignored:
            where = {"kind": IGNORE, "file": entry.file, "sheet": entry.sheet}
            lines = ["[[table]]", *_assignments(where)]
            if entry.columns:
                lines.append("[table.columns]")
                lines += _assignments(dict.fromkeys(entry.columns, IGNORE), quoted=True)
            parts.append("\n".join(lines))
    for sheet in (
        sheet
        for sheet in layout.spare_sheets
        if len(top_texts(sheet)) > 1 and top_row(sheet) is not None
    ):
        lines = [
            "[[table]]",
            f'kind = "{OPEN}"  # {", ".join(kind.value for kind in Kind)}; or ignore',
        ]
        columns = _assignments(dict.fromkeys(top_texts(sheet), OPEN), quoted=True)
        parts.append("\n".join([*lines, *_assignments(_where(sheet)), "[table.columns]", *columns]))
    return "\n\n".join(parts) + "\n"


def _needs_version_2(table: Table) -> bool:
    """A mapping that needs nothing new is saved as version 1, which older releases read."""
    if table.kind in (Kind.JOBS, Kind.OPERATIONS) and "factory" in table.fields:
        return True
    has_new_field = "fixed_time" in table.fields or "base_quantity" in table.fields
    return has_new_field or any(column.per for column in table.used)


def _entry(table: Table) -> str:
    members: dict[str, object] = {
        "kind": OPEN if table.is_guess else table.kind.value,
        **_where(table.sheet),
    }
    members |= (
        {"turned": True}
        if table.sheet.transposed
        else {"headers": False}
        if table.sheet.lettered
        else {}
    )
    lines = [
        "[[table]]",
        *_assignments(members | {"on": table.on, "only": table.only}),
        "[table.columns]",
    ]
    values = {_header(table, column): _value(table, column) for column in _shown(table)}
    if OPEN in values.values():
        lines[-1] += (
            f"  # {', '.join(name for name in FIELDS_OF[table.kind] if name not in table.fields)}"
        )
    return "\n".join([*lines, *_assignments(values, quoted=True)])


def _where(sheet: Sheet) -> dict[str, object]:
    return {"file": PurePath(sheet.file).name, "sheet": sheet.name}


def _shown(table: Table) -> list[Column]:
    columns = [column for column in table.columns if column not in table.families]
    is_named = not table.sheet.lettered and not table.sheet.transposed
    return [
        it
        for it in columns
        if it in table.used
        or (it.title and is_named)
        or any(cell != "" for cell in table.cells(it))
    ]


def _header(table: Table, column: Column) -> str:
    """A column without a header of its own goes by its letter."""
    uses = Counter(key(other.header) for other in table.columns)
    is_own = (
        column.title
        and uses[key(column.header)] == 1
        and table.sheet.rows[table.header][column.index] != ""
    )
    return column.title if is_own else table.sheet.letter(column.index)


def _role(table: Table, column: Column) -> tuple[str, str]:
    roles = {"field": table.fields, "stage": table.stages, "machine": table.machines}
    for role, columns in (roles | {"setup": table.setups, "factory": table.factories}).items():
        for name, other in columns.items():
            if other is column:
                return role, name
    return "field", IGNORE if column in table.ignored else OPEN


def _saying(table: Table, column: Column) -> str:
    role, name = _role(table, column)
    if role == "field" and name in (OPEN, IGNORE):
        return (column.explanation or "not used") if name == OPEN else "ignored, as asked"
    is_amount = any(column is other for other, _ in table.numbers)
    details = []
    if column.read_in:
        details.append(column.read_in)
    elif column.unit and is_amount:
        details.append(column.unit)
    if column.basis:
        details.append(f"per {column.basis}")
    if column.dates:
        details.append(column.date_format or "dates")
    elif column.clocks:
        details.append("times of day")
    if column.time_zone:
        details.append(column.time_zone)
    saying = f"{_SAYINGS[role]} {name}" if role in _SAYINGS else name.replace("_", " ")
    return f"{saying} ({', '.join(details)})" if details else saying


def _value(table: Table, column: Column) -> object:
    role, name = _role(table, column)
    if column.is_doubtful or (role, name) == ("field", OPEN):
        return OPEN
    options = {option: value for option in OPTIONS if (value := getattr(column, option))}
    # A unit from a title or from a row of units may be another next time, under the same header.
    is_amount = any(column is other for other, _ in table.numbers) or bool(table.families)
    if not is_amount or not (column.is_pinned or column.unit in text_of(column.header)):
        options.pop("unit", None)
    return name if role == "field" and not options else {role: name, **options}


def _assignments(
    members: collections.abc.Mapping[str, object], *, quoted: bool = False
) -> list[str]:
    return [
        f"{_toml(name) if quoted else name} = {_toml(value)}"
        for name, value in members.items()
        if value or value is False
    ]


def _toml(value: object) -> str:
    if isinstance(value, dict):
        quoted = not all(name.isidentifier() and name.isascii() for name in value)
        return f"{{ {', '.join(_assignments(value, quoted=quoted))} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
