"""Reading instances and results from whatever files a user brings."""

import logging
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath
from dhfs.io.instance_json import decode_instance
from dhfs.io.json_text import check_nesting, parse
from dhfs.io.public import LAYOUTS, looks_public, read_public
from dhfs.io.result_json import decode_result, decode_result_instance, is_result
from dhfs.io.source import Source, located, open_sources
from dhfs.io.wording import WARNING, counted, listed
from dhfs.model.instance import Instance, Job, has_powers
from dhfs.model.result import Result
from dhfs.model.values import suggestion

Columns = Mapping[str, str | Sequence[str]]

FORMATS = ("json", "tables", *LAYOUTS)

_TABLE_FILE = re.compile(r"\.(?:csv|tsv|txt|xlsx|xlsm|xls|ods)$", re.IGNORECASE)
_logger = logging.getLogger("dhfs")


def read(
    *paths: AnyPath, format: str | None = None, columns: Columns | None = None, encoding: str | None = None
) -> Instance:
    """Read an instance from JSON, from tables or from a public benchmark file.

    What was read and what was ignored goes to the logger "dhfs": as a warning if it may be a
    mistake, and otherwise as information.

    Parameters
    ----------
    *paths
        One JSON or benchmark file, or workbooks and text tables in any order, or a folder of those.
        A result file gives its instance.
    format
        Settles a doubt: "json", "tables", "wang", "naderi-hfs", "naderi-dpfsp", "naderi-setups",
        "fernandez-viagas", "naderi-ruiz" or "taillard".
    columns
        The headers that the tables use for fields or stages, as in ``{"power": "Leistung"}``.
        Those under ``"ignore"`` are passed over.
    encoding
        The code page of text files that are not Unicode. By default it is guessed.

    Raises
    ------
    InputError
        With a line for each problem, which names its place and its cause.
    OSError
        If a file cannot be opened.
    """
    instance, notes = read_with_notes(*paths, format=format, columns=columns, encoding=encoding)
    _log(notes)
    return instance


def read_jobs(
    *paths: AnyPath, instance: Instance, columns: Columns | None = None, encoding: str | None = None
) -> tuple[Job, ...]:
    """Read new jobs for an instance from a jobs table, and optionally a table of special times.

    Their times are put in the order of the instance's stages, and converted to its time unit. The
    other parameters and the errors are those of `read`.
    """
    jobs, notes = read_jobs_with_notes(*paths, instance=instance, columns=columns, encoding=encoding)
    _log(notes)
    return jobs


def read_result(path: AnyPath) -> Result:
    """Read a result file, whichever program wrote it. `dhfs.check` tells whether its schedules are feasible.

    Raises
    ------
    InputError
        If the file is malformed, from a later release, or has schedules that do not fit its instance's shape.
    OSError
        If it cannot be opened.
    """
    (source,), _ = open_sources([Path(path)], None)
    with located(source.path):
        return decode_result(_json(source))


def read_with_notes(
    *paths: AnyPath, format: str | None = None, columns: Columns | None = None, encoding: str | None = None
) -> tuple[Instance, list[str]]:
    """Do as `read` does, and return the lines that say what was read and what was ignored."""
    if format is not None and (format := format.lower().replace("_", "-")) not in FORMATS:
        raise InputError(f"unknown format {format!r}{suggestion(format, FORMATS)}; the formats are {listed(FORMATS)}")
    sources, notes = open_sources(input_files(paths), encoding)
    first, kinds = sources[0], [format or _kind(source) for source in sources]
    if set(kinds) == {"tables"}:
        from dhfs.io.tables.reading import instance_from_sheets

        name = first.name if len(sources) == 1 else None
        instance, told = instance_from_sheets([sheet for one in sources for sheet in one.sheets()], columns, name)
        return instance, [*_summary(instance), f"Route: {listed(instance.stages, 20)}.", *notes, *told]

    if len(sources) > 1:
        whole = next(source for source, kind in zip(sources, kinds, strict=True) if kind != "tables")
        raise InputError(f"{whole.path}: this is not a table, so it must be the only input")
    if columns:
        notes.append(f"{WARNING}{first.path}: --column has no effect, since this is not a table.")
    with located(first.path):
        if kinds[0] == "json":
            content = _json(first)
            instance = decode_result_instance(content) if is_result(content) else decode_instance(parse(content))
        else:
            instance, layout = read_public(first.text(), first.name, format)
            notes.append(f"The layout is {layout}.")
    return instance, [*_summary(instance), *notes]


def read_jobs_with_notes(
    *paths: AnyPath, instance: Instance, columns: Columns | None = None, encoding: str | None = None
) -> tuple[tuple[Job, ...], list[str]]:
    """Do as `read_jobs` does, and return the lines that say what was read and what was ignored."""
    from dhfs.io.tables.reading import jobs_from_sheets

    sources, notes = open_sources(input_files(paths), encoding)
    jobs, told = jobs_from_sheets([sheet for source in sources for sheet in source.sheets()], columns, instance)
    return jobs, [f"Read {counted(len(jobs), 'new job')}.", *notes, *told]


def input_files(paths: Sequence[AnyPath]) -> list[Path]:
    """Open up folders, and leave out repeats and the lock files of workbooks that are open."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        inside = [path]
        if path.is_dir():
            inside = sorted(file for file in path.glob("[!.]*") if _TABLE_FILE.search(file.name) and file.is_file())
            if not inside:
                raise InputError(f"{path}: this folder has no workbooks or text tables")
        files |= {file.absolute(): file for file in inside if not file.name.startswith("~$")}
    if not files:
        raise InputError("no input file was given")
    return list(files.values())


def _kind(source: Source) -> str:
    opening = source.opening()
    if source.path.suffix.lower() == ".json" or re.match(r'\s*(?:\{|\[\s*[\[{"\]0-9])', opening):
        return "json"
    return "public" if looks_public(opening) else "tables"


def _json(source: Source) -> bytes:
    content = source.utf8()
    check_nesting(content)
    return content


def _summary(instance: Instance) -> list[str]:
    counts = (
        f"{counted(len(instance.jobs), 'job')}, {counted(len(instance.stages), 'stage')}, "
        f"{counted(len(instance.factories), 'factory', 'factories')} and {counted(len(instance.machines), 'machine')}"
    )
    units = [
        f"{what} in {unit}" for what, unit in (("times", instance.time_unit), ("powers", instance.power_unit)) if unit
    ]
    lines = [f"Read {counts}; {', '.join(units) or 'no units are given'}."]
    if not has_powers(instance):
        lines.append("There are no powers in this input, so only the makespan counts.")
    return lines


def _log(notes: Sequence[str]) -> None:
    for note in notes:
        _logger.log(logging.WARNING if note.startswith(WARNING) else logging.INFO, "%s", note)
