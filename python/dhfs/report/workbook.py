"""A schedule as a workbook, with a sheet for each factory."""

import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from datetime import datetime
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath, atomic_file
from dhfs.model.accounts import accounts_of
from dhfs.model.clock import Clock
from dhfs.model.objectives import has_due_dates
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Shop
from dhfs.report import wording
from dhfs.report.activities import CLOCK_COLUMNS, by_column, table
from dhfs.report.changes import change_table
from dhfs.report.drawing import closures_until
from dhfs.report.orders import orders
from dhfs.report.units import Units

_SUMMARY = "Summary"
_SHEET_ROWS = 1_048_575
_SHEET_NAME_LENGTH = 31
_HEADING = {"bold": True, "bg_color": "#e6f0fb", "bottom": 1}


def write_workbook(result: Result, schedule: Schedule, path: AnyPath, clock: Clock | None) -> None:
    instance, units = result.instance, Units.of(result.instance)
    tables = _by_factory(table(result, schedule, clock), instance.factories)
    if max(len(columns["factory"]) for columns in tables) > _SHEET_ROWS:
        raise InputError(
            f"{path}: a factory has more operations than a sheet has rows; write CSV instead"
        )

    further = {"Orders": _orders(result, schedule, clock)} if has_due_dates(instance) else {}
    if result.followed is not None:
        further["Changes"] = change_table(result, schedule, clock)
    if instance.closures:
        further["Closures"] = _closures(result, schedule, clock)
    tables += (by_column(*it) for it in further.values())
    summary = by_column(*_summary(result, schedule, units))

    names = sheet_names([*instance.factories, *further])
    with _new_workbook(path) as book:
        for name, columns in zip(names, tables, strict=True):
            sheet = _add_sheet(book, name, columns)
            sheet.autofilter(0, 0, max(map(len, columns.values())), len(columns) - 1)
        sheet = _add_sheet(book, _SUMMARY, summary)
        first_row = len(summary["factory"]) + 2
        for row, note in enumerate(wording.remarks(result, schedule, units), first_row):
            _write_text(sheet, row, 0, note)


@contextmanager
def _new_workbook(path: AnyPath) -> Iterator[Any]:
    """Its sheets are filled from the top, as each finished row goes to a temporary file."""
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    with atomic_file(path) as file:
        content = io.BytesIO()
        try:
            with Workbook(content, {"constant_memory": True}) as book:
                yield book
        except FileCreateError as error:
            # It wraps the system's error, such as a full disk.
            raise error.args[0] from None
        file.write(content.getvalue())


def _by_factory(
    columns: dict[str, list[object]], factories: Sequence[str]
) -> list[dict[str, list[object]]]:
    """Split a table whose rows are in the order of the factories."""
    counts = Counter(columns["factory"])
    edges = accumulate((counts[factory] for factory in factories), initial=0)
    return [
        {title: values[first:end] for title, values in columns.items()}
        for first, end in pairwise(edges)
    ]


def sheet_names(factories: Iterable[str]) -> list[str]:
    """The factories' names, changed as little as Excel's rules for the names of sheets allow."""
    taken, names = {_SUMMARY.casefold(), "history"}, []
    for factory in factories:
        legal = re.sub(r"[\[\]:*?/\\\x00-\x1f\ufffe\uffff]", "_", factory)
        copy, name = 1, _cut(legal, _SHEET_NAME_LENGTH)
        while name.casefold() in taken:
            copy += 1
            name = f"{_cut(legal, _SHEET_NAME_LENGTH - len(f' ({copy})'))} ({copy})"
        taken.add(name.casefold())
        names.append(name)
    return names


def _cut(name: str, length: int) -> str:
    # Excel counts in UTF-16, and allows no apostrophe at either end.
    return (
        name.encode("utf-16-le", "replace")[: 2 * length].decode("utf-16-le", "ignore").strip("' ")
        or "Factory"
    )


def _orders(
    result: Result, schedule: Schedule, clock: Clock | None
) -> tuple[list[str], list[list[object]]]:
    units, (ends, lateness) = (
        Units.of(result.instance),
        (values.tolist() for values in orders(result, schedule)),
    )
    rows: list[list[object]] = [
        [
            job.name,
            job.weight,
            job.due,
            end,
            late,
            *((None if job.due is None else clock.cell(job.due), clock.cell(end)) if clock else ()),
        ]
        for job, end, late in zip(result.instance.jobs, ends, lateness, strict=True)
    ]
    titles = ["job", "weight", *map(units.time_heading, ("due", "end", "late"))]
    return [*titles, *(("due time", "end time") if clock else ())], rows


def _closures(
    result: Result, schedule: Schedule, clock: Clock | None
) -> tuple[list[str], list[list[object]]]:
    """When each machine is closed while the schedule runs."""
    instance, units = result.instance, Units.of(result.instance)
    titles = ["factory", "stage", "machine", *map(units.time_heading, ("start", "end"))]
    closures, numbers = (
        closures_until(instance, schedule.makespan),
        Shop.of(instance).plant.machine_calendar,
    )
    if (
        closures is None
        or sum(len(closures[number]) for number in numbers[numbers >= 0]) > _SHEET_ROWS
    ):
        return titles, [["Too many to list", None, None, None, None]]
    rows: list[list[object]] = [
        [
            machine.factory,
            machine.stage,
            machine.name,
            *span,
            *(map(clock.cell, span) if clock else ()),
        ]
        for machine, number in zip(instance.machines, numbers, strict=True)
        if number >= 0
        for span in np.minimum(closures[number], schedule.makespan).tolist()
    ]
    return [*titles, *(CLOCK_COLUMNS.values() if clock else ())], rows


def _summary(
    result: Result, schedule: Schedule, units: Units
) -> tuple[list[str], list[list[object]]]:
    shop = Shop.of(result.instance)
    accounts = accounts_of(result, schedule)
    operation_factory = np.where(
        schedule.machine == SKIPPED, -1, shop.machine_factory[schedule.machine]
    )
    parts = {
        "working energy": accounts.working_energy,
        **(
            {"changeover energy": accounts.changeover_energy} if result.instance.changeovers else {}
        ),
        "idle energy": accounts.idle_energy,
    }

    def line(name: str, factories: Sequence[int]) -> list[object]:
        here, machines = (
            np.isin(operation_factory, factories),
            np.isin(shop.machine_factory, factories),
        )
        sums = [float(energy[machines].sum()) * units.energy_scale for energy in parts.values()]
        sums += [sum(sums)] + (
            [] if accounts.costs is None else [float(accounts.costs[machines].sum())]
        )
        return [name, int(here.any(axis=1).sum()), float(accounts.end[here].max(initial=0)), *sums]

    energies = [*map(units.energy_heading, (*parts, "energy"))]
    energies += [] if accounts.costs is None else [f"cost ({units.currency})".removesuffix(" ()")]
    rows = [line(name, [factory]) for factory, name in enumerate(result.instance.factories)]
    return ["factory", "jobs", units.time_heading("end"), *energies], [
        *rows,
        line("Total", range(shop.factories)),
    ]


def _add_sheet(book: Any, name: str, columns: dict[str, list[object]]) -> Any:
    """Add a sheet that holds a table, and is ready to print."""
    sheet = book.add_worksheet(name)
    for column, (title, values) in enumerate(columns.items()):
        _begin_column(book, sheet, column, title, set(values))
    for row, cells in enumerate(zip(*columns.values(), strict=True), 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                _write_text(sheet, row, column, cell)
            elif isinstance(cell, datetime):
                sheet.write_datetime(row, column, cell)
            elif cell is not None:
                sheet.write_number(row, column, cell)
    sheet.freeze_panes(1, 0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    sheet.repeat_rows(0)
    sheet.set_footer("&L&A&R&P / &N")
    return sheet


def _begin_column(book: Any, sheet: Any, column: int, title: str, values: set[object]) -> None:
    """Write its title, and give it the width and the format that suit its values."""
    is_text = all(isinstance(value, str | None) for value in values)
    figures = [value for value in values if isinstance(value, float)]
    has_fractions = not all(figure.is_integer() for figure in figures)
    longest = 8
    style = None
    if is_text:
        longest = max((len(str(value)) for value in values), default=0)
    elif any(isinstance(value, datetime) for value in values):
        longest = max([21, *(len(value) for value in values if isinstance(value, str))])
        style = book.add_format({"num_format": "ddd yyyy-mm-dd hh:mm"})
    elif has_fractions and not any(0 < figure < 0.1 for figure in figures):
        # Only the display is rounded, and only where that leaves every figure legible.
        style = book.add_format({"num_format": "#,##0.00"})
    sheet.set_column(column, column, min(max(longest, len(title) + 2), 50) + 2, style)
    heading = book.add_format(_HEADING | {"align": "left" if is_text else "right"})
    sheet.write_string(0, column, title, heading)


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would copy such a string into the file as XML. In pieces, it is escaped.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:])
    else:
        sheet.write_string(row, column, text)
