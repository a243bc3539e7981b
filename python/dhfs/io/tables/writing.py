"""An instance as tables that read back to exactly the same instance."""

import json
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

from dhfs.errors import InputError
from dhfs.io.atomic import atomic_file
from dhfs.io.csv_file import write_csv
from dhfs.io.limits import MAX_CELLS
from dhfs.io.sheets.grid import cell_of
from dhfs.io.tables.amounts import BARRED
from dhfs.io.tables.headers import FIELDS, Vocabulary, key, readings
from dhfs.io.tables.names import fold
from dhfs.io.tables.numbers import is_blank
from dhfs.io.tables.settings import LABELS, SPARE_STAGE
from dhfs.io.tables.totals import is_total
from dhfs.model.instance import Instance
from dhfs.model.units import POWER, TIME, Dimension

Rows = list[list[object]]

TITLES = ("Machines", "Jobs", "Special times", "Settings")

_EXCEL_ROWS = 1_048_576
_EXCEL_CHARACTERS = 32_767
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\ufffe\uffff]|_x[0-9A-Fa-f]{4}_|^[-=:`]+$|^```|^<r>|:$")


def tables_of(instance: Instance) -> dict[str, Rows]:
    """Return the four tables by title, each with its header."""
    vocabulary = Vocabulary()
    stage = _spellings(instance.stages, vocabulary, heads_column=True)
    factory = _spellings(instance.factories, vocabulary)
    machine = _spellings([machine.name for machine in instance.machines], vocabulary)
    job = _spellings([job.name for job in instance.jobs], vocabulary)
    time, power = _suffix(instance.time_unit, TIME), _suffix(instance.power_unit, POWER)

    machines: Rows = [
        ["Machine", "Factory", "Stage", f"Power{power}", "Speed", f"Available{time}", f"Idle power{power}", "Idle"],
        *(
            [
                machine[one.name],
                factory[one.factory],
                stage[one.stage],
                one.power,
                one.speed,
                one.available,
                one.idle_power,
                one.idle,
            ]
            for one in instance.machines
        ),
    ]
    # With its unit, one stage's header could spell the name of another.
    plain = {fold(name) for name in instance.stages}
    headers = [cell + time if cell == name and fold(cell + time) not in plain else cell for name, cell in stage.items()]
    jobs: Rows = [["Job", *headers, f"Release{time}"]]
    for order in instance.jobs:
        jobs.append([job[order.name], *(value or "-" for value in order.times), order.release])
    special: Rows = [["Job", "Machine", f"Time{time}"]]
    for one in instance.jobs:
        times = one.machine_times.items()
        special += [[job[one.name], machine[name], BARRED[0] if value is None else value] for name, value in times]
    settings: Rows = [["Setting", "Value"]]
    for argument, label in LABELS.items():
        value = getattr(instance, argument)
        settings.append([label, None if value is None else _spellings([value], vocabulary, is_setting=True)[value]])
    staffed = {one.stage for one in instance.machines}
    settings += [[SPARE_STAGE, cell] for name, cell in stage.items() if name not in staffed]

    tables = dict(zip(TITLES, (machines, jobs, special, settings), strict=True))
    if sum(len(rows) * len(rows[0]) for rows in tables.values()) > MAX_CELLS:
        raise InputError(f"as tables, the instance is over the limit of {MAX_CELLS:,} cells; write it as JSON")
    return tables


def csv_paths(path: Path) -> list[Path]:
    """Return the files for the tables: in a folder, or for plant.csv, plant-machines.csv and so on."""
    names = [title.lower().replace(" ", "-") + ".csv" for title in TITLES]
    beside = path.suffix.lower() == ".csv" and not path.is_dir()
    return [path.with_name(f"{path.stem}-{name}") if beside else path / name for name in names]


def write_csv_tables(instance: Instance, path: Path) -> None:
    # Even an empty table is written, or that of an earlier instance would be read with the rest.
    for rows, target in zip(tables_of(instance).values(), csv_paths(path), strict=True):
        write_csv(target, rows, bom=True)


def write_workbook(tables: dict[str, Rows], path: Path, *, guide: Sequence[str] = ()) -> None:
    """Write a sheet for each table, and one with the lines of `guide`."""
    from xlsxwriter import Workbook

    for title, rows in tables.items():
        texts = (cell for row in rows for cell in row if isinstance(cell, str))
        if len(rows) > _EXCEL_ROWS or max(map(len, texts)) > _EXCEL_CHARACTERS:
            raise InputError(f"the table {title!r} is more than a sheet can hold; write JSON instead")
    with atomic_file(path) as file, Workbook(file, {"in_memory": True}) as workbook:
        bold = workbook.add_format({"bold": True, "bg_color": "#DDE6F0", "bottom": 1})
        # In a column that is formatted as text, a name such as 0012 stays as it is typed.
        as_text, to_right = workbook.add_format({"num_format": "@"}), workbook.add_format({"align": "right"})
        for title, rows in tables.items():
            sheet = workbook.add_worksheet(title)
            sheet.freeze_panes(1, 1)
            for column, cells in enumerate(zip(*rows, strict=True)):
                width = min(40, max(len(cell) for cell in cells if isinstance(cell, str))) + 3
                is_name = title == "Settings" or cells[0] in ("Job", "Machine", "Factory", "Stage")
                sheet.set_column(column, column, max(width, 10), as_text if is_name else to_right)
                sheet.write_string(0, column, cells[0], bold)
                for row, cell in enumerate(cells[1:], 1):
                    if isinstance(cell, float) and float(f"{cell:.16G}") == cell:
                        sheet.write_number(row, column, cell)
                    elif cell is not None:
                        # XlsxWriter keeps 16 digits of a number, so one that needs 17 goes in as text.
                        sheet.write_string(row, column, str(cell))
        if guide:
            sheet = workbook.add_worksheet("How to fill this in")
            sheet.set_column(0, 0, 120, workbook.add_format({"text_wrap": True, "valign": "top"}))
            sheet.write_column(0, 0, guide)


def _suffix(unit: str | None, dimension: Dimension) -> str:
    symbol = dimension.unit(unit or "")
    return f" ({symbol})" if symbol else ""


def _spellings(
    names: Iterable[str], vocabulary: Vocabulary, *, heads_column: bool = False, is_setting: bool = False
) -> dict[str, str]:
    """Return what to write for each name: itself, or ``name:"..."`` if a reader would change or mistake it."""
    names = list(names)
    uses = Counter(map(fold, names))

    def is_safe(name: str) -> bool:
        if cell_of(name) != name or not fold(name) or uses[fold(name)] > 1 or _UNSAFE.search(name) or is_blank(name):
            return False
        if is_setting:
            return key(name) not in FIELDS
        if heads_column:
            # A stage takes precedence over other words for a field, so only those that are written here clash.
            return not is_total(name) and all(key(label) not in FIELDS for label, _ in readings(name))
        return not (is_total(name) or vocabulary.fields(name) or key(name) in BARRED[:1])

    return {name: name if is_safe(name) else f"name:{_quoted(name)}" for name in names}


def _quoted(name: str) -> str:
    # Whatever could be dropped, composed or read as one of Excel's own escapes is spelt out.
    stays = name.isprintable() and unicodedata.is_normalized("NFC", name)
    return json.dumps(name, ensure_ascii=not stays).replace("_x", "\\u005fx")
