"""Reading instances and results from whatever files a user brings."""

from __future__ import annotations

import logging
import re
from collections.abc import Sequence
from datetime import datetime
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath
from dhfs.io.inputs import Columns, Input, Options, open_inputs
from dhfs.io.instance_json import decode_instance
from dhfs.io.json_text import check_nesting, parse
from dhfs.io.public import LAYOUTS, is_plain_table, looks_public, read_public
from dhfs.io.result_json import decode_result, decode_result_instance, is_result
from dhfs.io.sheets.grid import Sheet
from dhfs.io.source import Source, located, open_sources
from dhfs.io.wording import WARNING, counted, listed
from dhfs.model.instance import Instance, Job, has_powers
from dhfs.model.result import Result
from dhfs.model.rules import Prices
from dhfs.model.values import suggestion

if TYPE_CHECKING:
    from dhfs.io.tables.log import Log
    from dhfs.io.tables.table import Layout

FORMATS = ("json", "tables", *LAYOUTS)

_logger = logging.getLogger("dhfs")


def read(
    *paths: Input,
    format: str | None = None,
    columns: Columns | None = None,
    encoding: str | None = None,
    mapping: AnyPath | None = None,
    start_at: datetime | str | None = None,
    time_zone: str | None = None,
    instance: int | None = None,
) -> Instance:
    """Read an instance from JSON, from tables or from a public benchmark file.

    What was read and what was ignored goes to the logger "dhfs": as a warning if it may be a
    mistake, and otherwise as information. `Instance.warnings` keeps the warnings.

    Parameters
    ----------
    *paths
        One JSON or benchmark file; or in any order workbooks, text tables, folders of those, and
        data frames of pandas or polars. A dict gives frames their names, as in
        ``{"shifts": frame}``. A result file gives its instance.
    format
        Settles a doubt: "json", "tables", or a benchmark layout such as "taillard".
    columns
        The headers that the tables use for fields or stages, as in ``{"power": "Leistung"}``.
        Those under ``"ignore"`` are passed over.
    encoding
        The code page of text files that are not Unicode. By default it is guessed.
    mapping
        A TOML file that says how to read the tables, as ``dhfs inspect`` saves it.
    start_at, time_zone
        The date and time at which the plan starts, and its zone. They overrule the tables'
        settings.
    instance
        Which one of a benchmark file that holds several, from 1.

    Raises
    ------
    InputError
        With a line for each problem, which names its place and its cause.
    OSError
        If a file cannot be opened.
    """
    found, notes = read_with_notes(
        *paths,
        format=format,
        columns=columns,
        encoding=encoding,
        mapping=mapping,
        start_at=start_at,
        time_zone=time_zone,
        instance=instance,
    )
    _log(notes)
    return found


def read_jobs(
    *paths: Input,
    instance: Instance,
    columns: Columns | None = None,
    encoding: str | None = None,
    mapping: AnyPath | None = None,
) -> tuple[Job, ...]:
    """Read new jobs for an instance from any tables about jobs.

    Their times are put in the order of the instance's stages and converted to its time unit, and
    their dates count from its start. The other parameters and the errors are those of `read`.
    """
    jobs, notes = read_jobs_with_notes(
        *paths, instance=instance, columns=columns, encoding=encoding, mapping=mapping
    )
    _log(notes)
    return jobs


def read_result(path: AnyPath) -> Result:
    """Read a result file, whichever program wrote it.

    `dhfs.check` tells whether its schedules are feasible.

    Raises
    ------
    InputError
        If the file is malformed, from a later release, or has schedules that do not fit its
        instance's shape.
    OSError
        If it cannot be opened.
    """
    (source,), _ = open_sources([Path(path)], None)
    with located(source.path):
        return decode_result(_json(source))


def read_with_notes(
    *paths: Input, seen: list[Layout] | None = None, **given: Any
) -> tuple[Instance, list[str]]:
    """Do as `read` does, and return the lines that say what was read and what was ignored.

    What is recognised in tables goes into `seen`, also if building then fails.
    """
    options = Options(**given)
    format = options.format and options.format.lower().replace("_", "-")
    if format is not None and format not in FORMATS:
        raise InputError(
            f"unknown format {format!r}{suggestion(format, FORMATS)}; "
            f"the formats are {listed(FORMATS)}"
        )
    sources, frames, notes = open_inputs(paths, options.encoding)
    kinds = [
        format or _kind(source, has_company=len(sources) + len(frames) > 1) for source in sources
    ]
    if set(kinds) <= {"tables"}:
        instance, told = _from_tables(sources, frames, options, seen)
        return instance, [
            *_summary(instance),
            f"Route: {listed(instance.stages, 20)}.",
            *notes,
            *told,
        ]

    first = next(source for source, kind in zip(sources, kinds, strict=True) if kind != "tables")
    if len(sources) + len(frames) > 1:
        raise InputError(f"{first.path}: this is not a table, so it must be the only input")
    with located(first.path):
        if kinds[0] == "json":
            content = _json(first)
            instance = (
                decode_result_instance(content)
                if is_result(content)
                else decode_instance(parse(content))
            )
            notes += [WARNING + warning for warning in instance.warnings]
        elif format is None and is_plain_table(first.text()):
            instance, told = _from_tables(sources, frames, options, seen)
            return instance, [*_summary(instance), *notes, *told]
        else:
            instance, layout, count = read_public(
                first.text(), first.name, format, options.instance or 1
            )
            notes.append(f"The layout is {layout}.")
            if count > 1 and options.instance is None:
                notes.append(
                    f"{WARNING}{first.path}: read the first of {count} instances; "
                    "--instance N reads another."
                )
    flags = {
        "column": options.columns,
        "mapping": options.mapping,
        "start-at": options.start_at,
        "time-zone": options.time_zone,
    }
    notes += [
        f"{WARNING}{first.path}: --{flag} has no effect, since this is not a table."
        for flag in flags
        if flags[flag]
    ]
    return instance, [*_summary(instance), *notes]


def read_jobs_with_notes(
    *paths: Input, instance: Instance, **given: Any
) -> tuple[tuple[Job, ...], list[str]]:
    """Do as `read_jobs` does, and return the lines that say what was read and what was ignored."""
    from dhfs.io.tables.building import build_jobs
    from dhfs.io.tables.log import Log

    options, log = Options(**given), Log()
    sources, frames, notes = open_inputs(paths, options.encoding)
    jobs = build_jobs(_layout(sources, frames, options, log, instance), instance, log)
    return jobs, [f"Read {counted(len(jobs), 'new job')}.", *notes, *dict.fromkeys(log.notes)]


def read_prices_with_notes(
    *paths: Input, instance: Instance, **given: Any
) -> tuple[list[Prices], str | None, list[str]]:
    """Return new prices for an instance, their currency, and the notes on them.

    Its own hold until they begin.
    """
    from dhfs.io.tables.building import build_prices
    from dhfs.io.tables.detecting import detect_prices
    from dhfs.io.tables.log import Log

    options, log = Options(**given), Log()
    sources, frames, notes = open_inputs(paths, options.encoding)
    sheets = [*(sheet for source in sources for sheet in source.sheets()), *frames]
    prices, currency = build_prices(
        detect_prices(sheets, options.read_mapping(), log, instance), instance, log
    )
    return (
        prices,
        currency,
        [f"Read {counted(sum(len(it.price) for it in prices), 'price')}.", *notes, *log.notes],
    )


def _from_tables(
    sources: Sequence[Source], frames: Sequence[Sheet], options: Options, seen: list[Layout] | None
) -> tuple[Instance, list[str]]:
    from dhfs.io.tables.building import build_instance
    from dhfs.io.tables.log import Log

    layout = _layout(sources, frames, options, log := Log())
    if seen is not None:
        seen.append(layout)
    instance = build_instance(
        layout, sources[0].name if len(sources) == 1 and not frames else None, log
    )
    return instance, list(dict.fromkeys(log.notes))


def _layout(
    sources: Sequence[Source],
    frames: Sequence[Sheet],
    options: Options,
    log: Log,
    instance: Instance | None = None,
) -> Layout:
    from dhfs.io.tables.detecting import detect
    from dhfs.io.tables.oversize import SURELY_TOO_MANY, refuse_too_many_jobs

    excerpts = {
        source.path: found
        for source in sources
        if (found := source.excerpt(if_over=SURELY_TOO_MANY))
    }
    short = {source.path: source.sheets() for source in sources if source.path not in excerpts}
    mapping = options.read_mapping()
    if excerpts:
        refuse_too_many_jobs(
            list(excerpts.values()), [*chain(*short.values()), *frames], mapping, instance
        )
    sheets = [sheet for source in sources for sheet in short.get(source.path) or source.sheets()]
    return detect([*sheets, *frames], mapping, log, instance)


def _kind(source: Source, *, has_company: bool) -> str:
    opening = source.opening()
    if source.path.suffix.lower() == ".json" or re.match(r'\s*(?:\{|\[\s*[\[{"\]0-9])', opening):
        return "json"
    return (
        "public"
        if looks_public(opening) and not (has_company and is_plain_table(source.text()))
        else "tables"
    )


def _json(source: Source) -> bytes:
    content = source.utf8()
    check_nesting(content)
    return content


def _summary(instance: Instance) -> list[str]:
    counts = (
        f"{counted(len(instance.jobs), 'job')}, {counted(len(instance.stages), 'stage')}, "
        f"{counted(len(instance.factories), 'factory', 'factories')} and "
        f"{counted(len(instance.machines), 'machine')}"
    )
    units = [
        f"{what} in {unit}"
        for what, unit in (("times", instance.time_unit), ("powers", instance.power_unit))
        if unit
    ]
    lines = [f"Read {counts}; {', '.join(units) or 'no units are given'}."]
    lines += [f"Rules: {', '.join(rules)}."] if (rules := _rules(instance)) else []
    if not has_powers(instance):
        lines.append("There are no powers in this input, so only time counts.")
    return lines


def _rules(instance: Instance) -> list[str]:
    counts = {
        "due dates for": (sum(job.due is not None for job in instance.jobs), "job"),
        "changeovers on": (sum(len(table.machines) for table in instance.changeovers), "machine"),
        "closed hours on": (
            len({name for closure in instance.closures for name in closure.machines}),
            "machine",
        ),
        "speed levels on": (sum(bool(machine.levels) for machine in instance.machines), "machine"),
        "waits or no buffer after": (len(instance.waits), "stage"),
    }
    rules = [f"{what} {counted(count, noun)}" for what, (count, noun) in counts.items() if count]
    return rules + [f"prices in {instance.currency}" if instance.currency else "prices"] * bool(
        instance.prices
    )


def _log(notes: Sequence[str]) -> None:
    for note in notes:
        _logger.log(logging.WARNING if note.startswith(WARNING) else logging.INFO, "%s", note)
