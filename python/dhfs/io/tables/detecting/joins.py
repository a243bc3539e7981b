"""Finding the columns by which orders, their times and further tables of jobs are joined."""

from collections.abc import Iterable, Sequence
from itertools import permutations, product

from dhfs.io.sheets.grid import Sheet
from dhfs.io.tables.detecting.headers import (
    Heading,
    Vocabulary,
    is_number,
)
from dhfs.io.tables.detecting.mapped import top_row
from dhfs.io.tables.mapping import Pin
from dhfs.io.tables.parsing.names import (
    Names,
    hits,
    key,
    names_under,
)
from dhfs.io.tables.table import FACTS, Column, Kind, Layout, Table

_MAY_BE_JOINED = (Kind.JOBS, Kind.OPERATIONS, Kind.ORDERS, Kind.STAGES)


def shared_keys(
    sheets: Iterable[Sheet], tables: Sequence[Table], vocabulary: Vocabulary
) -> list[tuple[str, Pin]]:
    """Return the unknown headers of a column that joins a list of orders to their times."""
    other_kinds = {table.sheet for table in tables if table.kind not in _MAY_BE_JOINED}
    headings = [
        Heading(sheet, row, range(sheet.width), vocabulary)
        for sheet in sheets
        if sheet not in other_kinds and (row := top_row(sheet)) is not None
    ]
    pins = []
    for orders, times in permutations(headings, 2):
        if not _may_head_orders(orders) or not _may_head_times(times):
            continue
        headers = _shared_column(orders, times)
        known = [header for header in headers if vocabulary.means(header, "job")]
        field = "product" if all(vocabulary.means(it, "product") for it in known) else "job"
        pins += [(header, Pin("field", field)) for header in headers if header not in known]
    return pins


def _may_head_orders(heading: Heading) -> bool:
    fields = heading.clear_words
    return not fields.isdisjoint(("job", *FACTS)) and fields.isdisjoint(("stage", "machine"))


def _may_head_times(heading: Heading) -> bool:
    """A table with a column a stage has no word for its times."""
    fields = heading.clear_words
    return "time" in fields or fields.isdisjoint(("stage", "machine", *FACTS[1:]))


def _shared_column(orders: Heading, times: Heading) -> list[str]:
    """Return both headers of a column whose names are in both tables.

    Where headers that are known already join them, or there is no such column, return none.
    """
    means = orders.vocabulary.means
    candidates = _possible_keys(times)
    if "job" in times.clear_words:
        candidates = {header: at for header, at in candidates.items() if means(header, "job")}
    pairs = []
    for (own, own_at), (other, other_at) in product(
        _possible_keys(orders).items(), candidates.items()
    ):
        cells = orders.below(own_at)
        # Numbers may be alike by chance, so they need the same header or known ones.
        is_sure = key(own) == key(other) or (means(own, "job") and means(other, "job"))
        if cells and (is_sure or not any(map(is_number, cells[:1] + times.below(other_at)[:1]))):
            names = Names({row[other_at] for row in times.sheet.rows[times.row + 1 :]})
            if 2 * sum(names.find(cell) is not None for cell in cells) >= len(cells):
                pairs.append([own, other])
    if any(means(own, "job") and means(other, "job") for own, other in pairs):
        return []
    return max(pairs, key=lambda pair: key(pair[0]) == key(pair[1]), default=[])


def _possible_keys(heading: Heading) -> dict[str, int]:
    """Return the columns whose header is unknown, or a word for a job or a product."""
    vocabulary = heading.vocabulary
    return {
        cell: index
        for index, cell in enumerate(heading.cells)
        if isinstance(cell, str)
        and cell
        and (vocabulary.means(cell, "job") or not (vocabulary.fields(cell) or vocabulary.pin(cell)))
    }


def choose_keys(layout: Layout, times: Table, vocabulary: Vocabulary) -> None:
    def names_products(column: Column) -> bool:
        return vocabulary.means(column.header, "product")

    orders = layout.of(Kind.ORDERS)
    for table in (times, *orders):
        _prefer_order_names(table, vocabulary)
    own = times.fields.get("job") or times.fields.get("product")
    if own is None:
        return
    names, keys = names_under(times, own), {}
    for table in layout.of(Kind.ORDERS, Kind.SPECIAL, Kind.PERMITTED):
        stated = [table.fields[name] for name in ("product", "job") if name in table.fields]
        columns = stated + [
            column for column in table.others if vocabulary.means(column.header, "job", "product")
        ]
        scores = {
            it: (hits(table, it, names), names_products(it) == names_products(own))
            for it in columns
        }
        if (best := max(columns, key=scores.__getitem__, default=None)) and scores[best][0]:
            keys[table] = best

    def lists_orders(table: Table) -> bool:
        is_product = table in keys and (
            keys[table] is table.fields.get("product") or names_products(keys[table])
        )
        return is_product and (
            "quantity" in table.fields or table.fields.get("job") not in (None, keys[table])
        )

    has_orders = any(map(lists_orders, orders)) or (
        names_products(own) and any(it.fields.keys() >= {"job", "product"} for it in orders)
    )
    name = "product" if has_orders or own is times.fields.get("product") else "job"
    times.assign(name, own)
    for table, column in keys.items():
        table.assign(name, column)
    if name == "job":
        products = names_under(times, times.fields.get("product"))
        for table in orders:
            is_of_products = "job" not in table.fields and hits(
                table, table.fields["product"], products
            )
            if table not in keys and table.rows and not is_of_products and not table.is_pinned:
                layout.tables.remove(table)


def _prefer_order_names(table: Table, vocabulary: Vocabulary) -> None:
    """A product names the jobs only if no column tells more of them apart.

    In a list of orders it never does.
    """
    job = table.fields.get("job")
    if job is None or job.is_pinned or not vocabulary.means(job.header, "product"):
        return
    variety = {column: len(set(table.cells(column)) - {""}) for column in (job, *table.others)}
    for column in table.others:
        meanings = {meaning.name: meaning for meaning in vocabulary.fields(column.header)}
        # In a row an operation, "ID" numbers the rows.
        names_jobs = "job" in meanings and not (
            (meanings["job"].is_vague or meanings["job"].is_loose) and table.kind is Kind.OPERATIONS
        )
        if (
            names_jobs
            and "product" not in meanings
            and variety[column] > variety[job] - (table.kind is Kind.ORDERS)
        ):
            table.assign("job", column)
            break
    if table.kind is Kind.ORDERS or table.fields["job"] is not job:
        table.assign("product", job)
