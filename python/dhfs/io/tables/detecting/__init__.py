"""The first step of reading: which cells are which table, and what each column is."""

from collections.abc import Iterable, Sequence

from dhfs.io.sheets.grid import Sheet
from dhfs.io.tables.detecting.headers import Known, Vocabulary
from dhfs.io.tables.detecting.jobs import ask_about_stages, detect_joins
from dhfs.io.tables.detecting.joins import shared_keys
from dhfs.io.tables.detecting.kinds import (
    choose_further,
    choose_machines,
    choose_times,
    visible_first,
)
from dhfs.io.tables.detecting.machines import as_one_column, place_machines
from dhfs.io.tables.detecting.mapped import bind
from dhfs.io.tables.detecting.prices import settle_prices
from dhfs.io.tables.detecting.rows import check_lengths, sort_rows
from dhfs.io.tables.detecting.rules import detect_rules
from dhfs.io.tables.detecting.sheets import Survey
from dhfs.io.tables.detecting.unexplained import (
    account_for_columns,
    account_for_rows_above,
    account_for_tables,
    check_pins,
    complete_columns,
)
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import Mapping
from dhfs.io.tables.parsing.names import Names
from dhfs.io.tables.settings import read_settings
from dhfs.io.tables.table import Kind, Layout, Settings, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Instance

_ABOUT_JOBS = (Kind.ORDERS, Kind.SPECIAL, Kind.PERMITTED, Kind.SETTINGS)


def detect(
    sheets: Sequence[Sheet], mapping: Mapping, log: Log, instance: Instance | None = None
) -> Layout:
    """Find the tables of an instance, or of new jobs for one.

    Problems go to the log, so that all can be shown.
    """
    survey = _survey(sheets, mapping, log, needs_all=instance is None)
    vocabulary = survey.vocabulary
    stated = [table for table in survey.plain if table.kind is Kind.SETTINGS]
    settings = read_settings(visible_first(stated), mapping.settings, log)
    known = survey.names(settings.spare_stages) if instance is None else _names_of(instance)
    found = survey.tables(known)
    check_pins(list(survey.sheets), mapping, known, log)

    layout, rivals = _choose_tables(found, known, settings, only_jobs=instance is not None)
    _complete_tables(layout, vocabulary, log)
    if layout.times is not None and not log.has_problems:
        known = detect_joins(layout, known, vocabulary, log)
        place_machines(layout, known, log)
        if instance is None:
            ask_about_stages(layout, vocabulary, log)
        detect_rules(layout, known, vocabulary, instance, log)

    _note_spares(layout, found, survey.sheets)
    account_for_tables(layout, rivals, known, vocabulary, log, needs_machines=instance is None)
    layout.is_whole = not log.has_problems
    if layout.is_whole:
        _account_for_cells(layout, known, vocabulary, log)
    account_for_rows_above(found, log)
    return layout


def _survey(sheets: Sequence[Sheet], mapping: Mapping, log: Log, *, needs_all: bool) -> Survey:
    """Look over the sheets, and once more if a column with an unknown header joins two of them."""
    vocabulary = Vocabulary(mapping.columns)
    sheets = [as_one_column(sheet, vocabulary) for sheet in sheets]
    bound = bind(sheets, mapping.entries, log, needs_all=needs_all)
    survey = Survey(bound, vocabulary, log)
    unmapped = [sheet for sheet, entries in bound.items() if not entries]
    keys = shared_keys(unmapped, survey.plain, vocabulary)
    if not keys:
        return survey
    headers = dict.fromkeys(repr(header) for header, _ in keys)
    log.note(f"Joined the tables by {listed(headers)}.")
    return Survey(bound, Vocabulary([*mapping.columns, *keys]), log)


def _names_of(instance: Instance) -> Known:
    return Known(Names(instance.stages), Names(machine.name for machine in instance.machines))


def _choose_tables(
    found: Sequence[Table], known: Known, settings: Settings, *, only_jobs: bool
) -> tuple[Layout, list[Table]]:
    """Return the tables to use, and those with as good a claim to hold the times as the first."""
    machines = choose_machines(found)
    times = choose_times(found, known.stages)
    further = choose_further(found, machines, times)
    if only_jobs:
        machines = []
        further = [table for table in further if table.kind in _ABOUT_JOBS]
    chosen = [*machines, *times[:1], *further]
    layout = Layout(
        tables=[table for table in found if table in chosen],
        machines=machines,
        times=times[0] if times else None,
        settings=settings,
        stages=known.stages.all,
    )
    return layout, times[1:]


def _complete_tables(layout: Layout, vocabulary: Vocabulary, log: Log) -> None:
    """Settle each table's columns, and then which of its rows are data."""
    for table in layout.tables:
        if table.kind is not Kind.SETTINGS and complete_columns(table, vocabulary, log):
            sort_rows(table, log, layout.machines)


def _note_spares(layout: Layout, found: Sequence[Table], sheets: Iterable[Sheet]) -> None:
    """Note the tables that are not used, and the sheets that have no table."""
    layout.spare_tables = [
        table for table in found if table not in layout.tables and not table.sheet.transposed
    ]
    sources = {table.sheet.source for table in (*layout.tables, *layout.spare_tables)}
    layout.spare_sheets = [sheet for sheet in sheets if sheet.source not in sources]


def _account_for_cells(layout: Layout, known: Known, vocabulary: Vocabulary, log: Log) -> None:
    """Tell of the rows that have shifted and the columns that are not read, in each table."""
    for table in layout.tables:
        if table.kind is not Kind.SETTINGS and not table.is_part:
            check_lengths(table, log)
            layout.misspelt |= account_for_columns(table, vocabulary, known, log)


def detect_prices(
    sheets: Sequence[Sheet], mapping: Mapping, log: Log, instance: Instance
) -> Layout:
    """Find the tables of new prices for an instance."""
    vocabulary = Vocabulary(mapping.columns)
    found = Survey(bind(sheets, mapping.entries, log, needs_all=False), vocabulary, log).plain
    tables = visible_first([table for table in found if table.kind is Kind.PRICES])
    if not tables:
        log.problem(
            sheets[0].source,
            "there is no table of prices, which has the columns 'from' and 'price'",
        )
    for table in tables:
        if complete_columns(table, vocabulary, log):
            sort_rows(table, log)
            settle_prices(table, Names(instance.factories), log, has_zone=bool(instance.time_zone))
            check_lengths(table, log)
            account_for_columns(table, vocabulary, Known(Names(()), Names(())), log)
    settings = read_settings(
        [table for table in found if table.kind is Kind.SETTINGS], mapping.settings, log
    )
    return Layout(
        tables=tables, machines=[], times=None, settings=settings, stages=list(instance.stages)
    )
