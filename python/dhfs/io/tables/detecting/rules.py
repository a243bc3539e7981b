"""Settling which machines, stages or factories a table of rules is about."""

import re

from dhfs.io.tables.detecting.headers import Known, Vocabulary
from dhfs.io.tables.detecting.jobs import find_family_column, settle_dates
from dhfs.io.tables.detecting.machines import calendars_beside, join_by_name
from dhfs.io.tables.detecting.prices import settle_prices
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.names import Names, fold, names_under
from dhfs.io.tables.table import CALENDARS, SCOPE, Kind, Layout, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Instance


def detect_rules(
    layout: Layout, known: Known, vocabulary: Vocabulary, instance: Instance | None, log: Log
) -> None:
    about_jobs = layout.of(Kind.JOBS, Kind.OPERATIONS, Kind.ORDERS)
    find_family_column(layout, about_jobs, instance, log)
    has_start = bool(instance.start_at if instance else layout.settings.values.get("start"))
    settle_dates(about_jobs, has_start, layout.settings.text("date_format") or "", log)
    for table in layout.of(Kind.ORDERS):
        if len(table.fields) < 2 and not layout.is_by_product:
            layout.tables.remove(table)
            table.is_guess = True

    for table in layout.machines:
        layout.tables += calendars_beside(table, has_start, log)

    factories = Names(
        name
        for table in layout.machines or about_jobs
        for name in names_under(table, table.fields.get("factory")).all
    )
    has_zone = bool(instance.time_zone if instance else layout.settings.text("time_zone"))
    for table in layout.of(Kind.PRICES):
        settle_prices(table, factories, log, has_zone=has_zone)
        if (
            not table.on
            and not table.factories
            and "factory" not in table.fields
            and len(layout.of(Kind.PRICES)) > 1
        ):
            table.on = _named_in(table, factories.all)
    machines = [
        name
        for table in layout.machines
        for name in names_under(table, table.fields.get("machine")).all
    ]
    for table in layout.of(Kind.CHANGEOVERS, *CALENDARS):
        if table.is_guess and table.kind in CALENDARS:
            what = (
                "in which machines work"
                if table.kind is Kind.SHIFTS
                else "in which machines are closed"
            )
            log.warn(
                table.heading(),
                f"took these for times {what}; name it 'shifts', 'breaks' or 'downtime' to be sure",
            )
        is_for_all = not table.on and not table.fields.keys() & set(SCOPE)
        if is_for_all and table.kind in CALENDARS:
            join_by_name(table, layout.machines, log)
        if is_for_all and not table.row_on:
            table.on = _named_in(
                table, [*known.stages.all, *(machines or known.machines.all), *factories.all]
            )
            if table.on:
                log.note(
                    f"Took the {table.kind.value} at {table.heading()} to be those of "
                    f"{listed(table.on)}."
                )
            elif table.kind is Kind.CHANGEOVERS and len(known.stages.all) > 1:
                advice = (
                    "to narrow that, name a stage or a machine in a title above them, "
                    "or in a column 'stage'"
                )
                log.warn(
                    table.heading(), f"took these changeovers to hold for every machine; {advice}"
                )


def _named_in(table: Table, names: list[str]) -> list[str]:
    """Return the names in a table's title, or else in its corner, or in the name of its sheet or
    its file.
    """
    corner = [column.title for column in table.used[:1] if table.families]
    for text in (*table.names()[:1], *corner, *table.names()[1:]):
        left, found = f" {_words(text)} ", []
        for name in sorted(names, key=len, reverse=True):
            # "Table 1" does not speak of the machine 1.
            is_short = len(name) < 2 or name.isdigit()
            lead = r"\b(?:on|at|for|machine|stage|line|factory)" if is_short else ""
            left, count = (
                re.subn(rf"{lead} {re.escape(_words(name))}(?= )", " ", left)
                if _words(name)
                else (left, 0)
            )
            if count:
                found.append(name)
        if found:
            return found
    return []


def _words(text: str) -> str:
    return re.sub(r"\W+", " ", str(fold(text))).strip()
