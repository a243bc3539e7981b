"""A front or a schedule as a data frame. Neither pandas nor polars is needed until then."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from dhfs.errors import InputError
from dhfs.io.writing import front_table
from dhfs.model.clock import Clock, read_date
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.report.activities import CLOCK_COLUMNS, by_column, table

_LIBRARIES = ("pandas", "polars")


def to_frame(
    result: Result, schedule: Schedule | None = None, *, library: str | None = None
) -> Any:
    """Return a result's front as in front.csv, or one of its schedules as `write_schedule` writes
    it.

    Parameters
    ----------
    library
        ``"pandas"`` or ``"polars"``. The default is the first of those that is installed.
    """
    if not isinstance(result, Result):
        raise InputError(
            f"to_frame takes a Result, and then one of its schedules; not a {type(result).__name__}"
        )
    if library not in (None, *_LIBRARIES):
        raise InputError(f"the library must be 'pandas' or 'polars', not {library!r}")
    library = library or next(filter(find_spec, _LIBRARIES), None)
    if library is None:
        raise ImportError("a data frame needs pandas or polars: pip install pandas")
    columns = by_column(*front_table(result)) if schedule is None else _rows(result, schedule)
    return import_module(library).DataFrame(
        columns, **{"strict": False} if library == "polars" else {}
    )


def _rows(result: Result, schedule: Schedule) -> dict[str, list[object]]:
    """A column has one type, so all clock times get their zone if one of them comes twice."""
    clock = Clock.of(result.instance)
    columns = table(result, schedule, clock)
    if clock is None:
        return columns
    titles = CLOCK_COLUMNS.values()
    if any(isinstance(cell, str) for title in titles for cell in columns[title]):
        for title in titles:
            moments = (read_date(cell, title) for cell in columns[title])
            columns[title] = [clock.moment(clock.elapsed(moment)) for moment in moments]
    return columns
