"""From the table of stages to waits and blocking."""

from collections.abc import Sequence

from dhfs.errors import InputError
from dhfs.io.sheets.grid import text_of
from dhfs.io.tables.building.plant import Plant
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import key
from dhfs.io.tables.numbers import answer, is_blank, rough_number
from dhfs.io.tables.table import WAITS, Table
from dhfs.model.rules import Wait


def read_waits(tables: Sequence[Table], plant: Plant, log: Log) -> list[Wait]:
    waits: dict[str, Wait] = {}
    for table in tables:
        for row in table.rows:
            if all(is_blank(table.field_cell(row, name)) for name in WAITS):
                continue
            with log.at(table.field_place(row, "stage")):
                cell, blocking = table.field_cell(row, "stage"), _is_blocking(table, row, log)
                if (stage := plant.stages.find(cell)) is None:
                    raise InputError(
                        "unknown stage "
                        f"{text_of(cell)!r}{plant.stages.hint(cell) or '; correct it'}"
                    )
                least, most = table.value(row, "min_wait"), table.value(row, "max_wait")
                wait = Wait(stage, min=least or 0, max=most, blocking=blocking)
                if (blocking or (least, most) != (None, None)) and waits.setdefault(
                    stage, wait
                ) != wait:
                    raise InputError(
                        f"{stage!r} has other waits further up; they are the same in every factory"
                    )
    return list(waits.values())


def _is_blocking(table: Table, row: int, log: Log) -> bool:
    buffer, blocking = (table.field_cell(row, name) for name in ("buffer", "blocking"))
    if places := rough_number(buffer):
        cause = (
            f"took room for {places:g} for a buffer without limit, "
            "since a plan knows only that or none"
        )
        log.warn(table.field_place(row, "buffer"), f"{cause}; write 'no' to be on the safe side")
        buffer = "yes"
    for name, cell in (("buffer", buffer), ("blocking", blocking)):
        if (
            not is_blank(cell)
            and answer(cell) is None
            and key(cell) not in ("unlimited", "infinite", "inf")
        ):
            log.problem(table.field_place(row, name), f"write yes or no, not {text_of(cell)!r:.40}")
    return answer(buffer) is False or answer(blocking) is True
