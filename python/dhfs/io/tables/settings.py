"""What belongs to no machine or job: from a table of settings, or from the mapping."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date

from dhfs.io.sheets.grid import Cell, Unusable, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import SETTINGS
from dhfs.io.tables.names import key
from dhfs.io.tables.table import Table
from dhfs.model.values import closest

SPARE_STAGE = "Stage without machines"
_NAMES = {key(name): name for name in SETTINGS} | dict.fromkeys(
    ("startat", "startdate", "starttime", "planstart", "planningstart", "startofplan"), "start"
)


@dataclass
class Settings:
    """`values` holds those of `SETTINGS` that were stated, with None for a blank, and `places`
    where.
    """

    values: dict[str, Cell | None] = field(default_factory=dict)
    places: dict[str, str] = field(default_factory=dict)
    spare_stages: list[Cell] = field(default_factory=list)

    def text(self, name: str) -> str | None:
        return None if (value := self.values.get(name)) is None else text_of(value)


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
