"""Settling the columns of prices, and which machines a table of rules is about."""

import re

from dhfs.io.sheets.grid import text_of
from dhfs.io.tables.detecting.headers import Known, Vocabulary, label_and_unit
from dhfs.io.tables.detecting.jobs import detect_due_dates, find_family_column, names_under
from dhfs.io.tables.detecting.kinds import names_of
from dhfs.io.tables.detecting.words import WORDS
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.names import Names, fold, key
from dhfs.io.tables.parsing.numbers import is_blank, price_unit
from dhfs.io.tables.table import CALENDARS, SCOPE, Kind, Layout, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Instance

# The zones that the price files of ENTSO-E name in their first header.
_ZONES = {
    "CET/CEST": "Europe/Berlin",
    "EET/EEST": "Europe/Helsinki",
    "WET/WEST": "Europe/Lisbon",
    "UTC": "UTC",
}


def detect_rules(
    layout: Layout, known: Known, vocabulary: Vocabulary, instance: Instance | None, log: Log
) -> None:
    about_jobs = layout.of(Kind.JOBS, Kind.OPERATIONS, Kind.ORDERS)
    find_family_column(layout, about_jobs, instance, log)
    has_start = bool(instance.start_at if instance else layout.settings.values.get("start"))
    detect_due_dates(about_jobs, has_start, log)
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
