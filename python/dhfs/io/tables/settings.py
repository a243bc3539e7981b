"""The optional table of what belongs to no machine or job."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.headers import key
from dhfs.io.tables.log import Log
from dhfs.io.tables.table import Table

LABELS = {"name": "Name", "time_unit": "Time unit", "power_unit": "Power unit"}
SPARE_STAGE = "Stage without machines"


@dataclass
class Settings:
    """`values` holds the arguments of `Instance` that were stated, with None for a blank."""

    values: dict[str, str | None] = field(default_factory=dict)
    spare_stages: list[Cell] = field(default_factory=list)


def read_settings(tables: Sequence[Table], log: Log) -> Settings:
    settings = Settings()
    arguments = {key(label): argument for argument, label in LABELS.items()}
    for table in tables:
        for row in table.rows:
            label, value = (table.cell(row, table.fields[name]) for name in ("setting", "value"))
            place = table.place(row, table.fields["setting"])
            if argument := arguments.get(key(label)):
                text = None if value == "" else text_of(value)
                if settings.values.setdefault(argument, text) != text:
                    log.problem(place, f"{text_of(label)!r} is set twice, to different values")
            elif key(label) == key(SPARE_STAGE) and value != "":
                settings.spare_stages.append(value)
            elif label != "" and value != "":
                log.note(f"Ignored the unknown setting {text_of(label)!r} in {place}.")
    return settings
