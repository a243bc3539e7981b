"""A front or a schedule as a data frame. Neither pandas nor polars is needed until then."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

from dhfs.errors import InputError
from dhfs.io.writing import front_table
from dhfs.model.clock import Clock
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.report.activities import by_column, table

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
    columns = (
        by_column(*front_table(result))
        if schedule is None
        else table(result, schedule, Clock.of(result.instance))
    )
    return import_module(library).DataFrame(
        columns, **{"strict": False} if library == "polars" else {}
    )
