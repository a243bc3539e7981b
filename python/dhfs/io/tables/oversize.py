"""Refusing a text table of far too many jobs before its cells are read.

A long table may as well be one of prices or of products. So the tables are first recognised in
excerpts, and rows count only where they are sure to be jobs. In any doubt nothing is refused here,
and the full reading decides.
"""

from collections.abc import Sequence

from dhfs.errors import InputError
from dhfs.io.sheets.excerpt import Excerpt
from dhfs.io.sheets.grid import Sheet
from dhfs.io.tables.detecting import detect
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import Mapping
from dhfs.io.tables.parsing.names import fold
from dhfs.io.tables.table import Kind, Table
from dhfs.model.instance import Instance
from dhfs.model.limits import MAX_JOBS

# The margin is for footnotes and the like, which only the full reading tells from jobs.
SURELY_TOO_MANY = MAX_JOBS + MAX_JOBS // 10


def refuse_too_many_jobs(
    excerpts: Sequence[Excerpt],
    others: Sequence[Sheet],
    mapping: Mapping,
    instance: Instance | None,
) -> None:
    """`others` are the rest of the input, and `instance` is the one that the jobs are to be added
    to.
    """
    by_file = {excerpt.sheet.file: excerpt for excerpt in excerpts}
    layout = detect([*others, *(excerpt.sheet for excerpt in excerpts)], mapping, Log(), instance)

    def is_too_long(table: Table) -> bool:
        return table.sheet.file in by_file and _has_too_many(table, by_file[table.sheet.file])

    # Orders whose products were all left out of an excerpt do not look like a list of them.
    orders = [
        table for table in (*layout.tables, *layout.spare_tables) if table.kind is Kind.ORDERS
    ]
    possible_lists = [table for table in orders if table.fields.keys() & {"product", "quantity"}]
    if layout.order_lists:
        culprit = next(filter(is_too_long, layout.order_lists), None)
    else:
        culprit = (
            layout.times
            if layout.times and all(map(is_too_long, [layout.times, *possible_lists]))
            else None
        )
    if culprit:
        raise InputError(
            f"{culprit.sheet.source}: the table has more than {MAX_JOBS:,} jobs, which is the limit"
        )


def _has_too_many(table: Table, excerpt: Excerpt) -> bool:
    if table.kind is Kind.STAGES or table.sheet.transposed or table.only or not table.rows:
        return False
    name = table.key or table.used[0]
    rest = [column.index for column in table.used if column is not name]
    width, jobs, above = max([name.index, *rest]) + 1, set[object](), ""
    first, last = (table.rows[at] - table.sheet.lettered for at in (0, -1))
    for number, fields in enumerate(excerpt.all_rows(first, last)):
        if len(fields) < width:
            fields += [""] * (width - len(fields))
        label = fields[name.index].strip()
        if label == above and table.kind is Kind.OPERATIONS:
            continue
        above = label
        # A heading has nothing beside it.
        if (
            label
            and label != name.header
            and any(fields[at].strip() for at in rest)
            and not is_total(label)
        ):
            jobs.add(fold(label) if table.kind is Kind.OPERATIONS else number)
            if len(jobs) > SURELY_TOO_MANY:
                return True
    return False
