"""Settling the columns that mean something only together with a rule, and what a table of rules is
about.
"""

import re

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.dates import is_date
from dhfs.io.tables.layout import Layout
from dhfs.io.tables.log import Log
from dhfs.io.tables.names import Names, fold, key
from dhfs.io.tables.numbers import is_blank
from dhfs.io.tables.price_units import price_unit
from dhfs.io.tables.recognising.headers import Vocabulary, label_and_unit
from dhfs.io.tables.recognising.heading import Known, is_number
from dhfs.io.tables.recognising.joins import hits, names_under
from dhfs.io.tables.recognising.kinds import names_of
from dhfs.io.tables.recognising.words import PLAIN, WORDS
from dhfs.io.tables.table import CALENDARS, SCOPE, Column, Kind, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Instance

# The zones that the price files of ENTSO-E name in their first header.
_ZONES = {
    "CET/CEST": "Europe/Berlin",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
    "UTC": "UTC",
}


def recognise_rules(
    layout: Layout, known: Known, vocabulary: Vocabulary, instance: Instance | None, log: Log
) -> None:
    about_jobs = layout.of(Kind.JOBS, Kind.OPERATIONS, Kind.ORDERS)
    _find_family_column(layout, about_jobs, instance, log)
    has_start = bool(instance.start_at if instance else layout.settings.values.get("start"))
    _recognise_due_dates(about_jobs, has_start, log)
    for table in layout.of(Kind.ORDERS):
        if len(table.fields) < 2 and not layout.is_by_product:
            layout.tables.remove(table)
            table.is_guess = True

    factories = Names(
        name
        for table in layout.machines
        for name in names_under(table, table.fields.get("factory")).all
    )
    for table in layout.of(Kind.PRICES):
        choose_price_column(table, factories, log)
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
        if not table.on and not table.fields.keys() & set(SCOPE):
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


def _find_family_column(
    layout: Layout, about_jobs: list[Table], instance: Instance | None, log: Log
) -> None:
    """Find the column that the changeovers speak of.

    Without changeovers, a colour or a product is only a remark.
    """
    changeovers = layout.of(Kind.CHANGEOVERS)
    labels = {table: Names(_families(table)) for table in changeovers}
    for table in changeovers:
        if table.is_guess and not any(
            hits(it, column, labels[table]) for it in about_jobs for column in it.columns
        ):
            layout.tables.remove(table)
    stated = [
        family for table in (instance.changeovers if instance else ()) for family in table.families
    ]
    families = Names(
        [*stated, *(name for table in layout.of(Kind.CHANGEOVERS) for name in labels[table].all)]
    )
    if not stated and not layout.of(Kind.CHANGEOVERS):
        is_joined = layout.is_by_product or any(
            "job" not in table.fields for table in layout.of(Kind.ORDERS)
        )
        for table in (*about_jobs, *layout.machines):
            if "family" in table.fields and not _is_plain(table.fields["family"]):
                table.drop("family")
            if not is_joined and "job" in table.fields:
                table.drop("product")
        return
    if any(_is_plain(table.fields["family"]) for table in about_jobs if "family" in table.fields):
        return
    # In a tie the family wins, then the product and the job, and last a column of another name.
    columns = [
        (table, table.fields[name])
        for name in ("family", "product", "job")
        for table in about_jobs
        if name in table.fields
    ]
    columns += [
        (table, it)
        for table in about_jobs
        for it in table.others
        if not all(map(is_number, table.cells(it)))
    ]
    scores = [hits(table, column, families) for table, column in columns]
    if max(scores, default=0):
        holder, best = columns[scores.index(max(scores))]
        for table in about_jobs if best is not holder.fields.get("family") else ():
            table.drop("family")
        if best in holder.others:
            holder.assign("family", best)
            log.note(f"Took the jobs' families from {best.title!r}, which the changeovers name.")


def _families(table: Table) -> list[Cell]:
    sides = [
        cell
        for name in ("from", "to")
        if name in table.fields
        for cell in table.cells(table.fields[name])
    ]
    return [
        cell
        for cell in (*sides, *(column.header for column in table.families))
        if cell not in ("", "*")
    ]


def _is_plain(column: Column) -> bool:
    return column.is_pinned or key(label_and_unit(column.header)[0]) in PLAIN


def _recognise_due_dates(about_jobs: list[Table], has_start: bool, log: Log) -> None:
    for table in about_jobs:
        due = table.fields.get("due")
        if due and not due.is_pinned and not has_start and any(map(is_date, table.cells(due))):
            table.drop("due")
            due.is_doubtful = True
            advice = "give it with --start-at, or as the setting 'start'"
            log.warn(
                table.heading(due),
                f"ignored {due.title!r}, since dates need the start of the plan; {advice}",
            )
    has_due = any("due" in table.fields for table in about_jobs)
    for table in about_jobs:
        # A weight with a unit is that of the goods.
        if (
            (weight := table.fields.get("weight"))
            and not _is_plain(weight)
            and (weight.unit or not has_due)
        ):
            table.drop("weight")


def _named_in(table: Table, names: list[str]) -> list[str]:
    """Return the names in a table's title, or else in its corner, or in the name of its sheet or
    its file.
    """
    corner = [column.title for column in table.used[:1] if table.families]
    for text in (*names_of(table)[:1], *corner, *names_of(table)[1:]):
        left, found = f" {_words(text)} ", []
        for name in sorted(names, key=len, reverse=True):
            # "Table 1" does not speak of the machine 1.
            lead = r"\b(?:on|at|for|machine|stage|line|factory)" * (len(name) < 2 or name.isdigit())
            left, count = (
                re.subn(rf"{lead} {re.escape(_words(name))}(?= )", " ", left)
                if _words(name)
                else (left, 0)
            )
            found += [name] * bool(count)
        if found:
            return found
    return []


def _words(text: str) -> str:
    return re.sub(r"\W+", " ", str(fold(text))).strip()


def choose_price_column(table: Table, factories: Names, log: Log) -> None:
    """Downloads have a column for each market or country, and may have a row for each auction."""
    first = table.fields.get("from") or table.fields.get("days")
    if first is not None and not first.time_zone:
        is_smard = any(
            re.search("auflösung|resolution", column.title, re.IGNORECASE)
            for column in table.columns
        )
        zone = _ZONES.get(label_and_unit(first.header)[1].upper(), "Europe/Berlin" * is_smard)
        first.time_zone, first.unit = zone, "" if zone else first.unit
        first.date_format = first.date_format or "DD/MM/YYYY" * key(first.header).startswith("mtu")
    price = table.fields.get("price")
    if price is None or price.is_pinned:
        return
    priced = [
        price,
        *(column for column in table.others if price_unit(label_and_unit(column.header)[1])),
    ]
    priced = [column for column in priced if not all(map(is_blank, table.cells(column)))] or [price]
    own = {factories.find(label_and_unit(column.header)[0]): column for column in priced}
    table.drop("price")
    is_plain = key(label_and_unit(price.header)[0]) in WORDS["price"] and price in priced
    if is_plain:
        priced = [
            it for it in priced if label_and_unit(it.header)[0] == label_and_unit(price.header)[0]
        ]
    for column in priced:
        column.unit = column.unit or label_and_unit(column.header)[1]
    if table.factories:
        return
    if None not in own and not is_plain:
        table.factories = {text_of(name or ""): column for name, column in own.items()}
        table.others = [column for column in table.others if column not in own.values()]
    elif len(priced) == 1:
        table.assign("price", priced[0])
    else:
        labels = [label_and_unit(column.header)[0] for column in priced]
        way = f"--column {f'price={labels[0]}'!r}"
        log.problem(
            table.heading(),
            f"which prices are yours: {listed(map(repr, labels), 40)}? Say so, as in {way}",
        )
