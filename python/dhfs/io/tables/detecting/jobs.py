"""Settling the columns of the tables about jobs, and those that join them, by their cells."""

from collections.abc import Iterable

from dhfs.io.sheets.grid import text_of
from dhfs.io.tables.detecting.headers import Known, Vocabulary, is_number, label_and_unit
from dhfs.io.tables.detecting.words import PLAIN, WORK_CENTRES
from dhfs.io.tables.log import Log
from dhfs.io.tables.parsing.dates import is_date
from dhfs.io.tables.parsing.names import Names, key, named_families, unified
from dhfs.io.tables.table import Column, Kind, Layout, Table
from dhfs.model.instance import Instance


def detect_joins(layout: Layout, known: Known, vocabulary: Vocabulary, log: Log) -> Known:
    """Choose the keys, and return the names of stages and machines, also where the table of times
    gives them.
    """
    times = layout.times
    assert times is not None
    if times.kind is Kind.OPERATIONS:
        _detect_steps(times, known, vocabulary, log)
    _choose_keys(layout, times, vocabulary)
    if known.stages.all:
        return known
    machines = (
        names_under(times, times.fields.get("machine"))
        if not known.machines.all
        else known.machines
    )
    stages = names_under(times, times.fields.get("stage") or times.fields.get("machine"))
    layout.stages = list(times.stages) or stages.all
    return Known(Names(times.stages) if times.stages else stages, machines)


def names_under(table: Table, column: Column | None) -> Names:
    return Names(unified(cell for cell in table.cells(column) if cell != "") if column else ())


def hits(table: Table, column: Column, names: Names) -> int:
    """Count the different cells of a column that are among some names."""
    return sum(names.find(cell) is not None for cell in set(table.cells(column)) - {""})


def _detect_steps(table: Table, known: Known, vocabulary: Vocabulary, log: Log) -> None:
    """An export may number or describe its operations under "Operation", and say where they run
    under another word.
    """
    first = table.fields.get("stage")
    spare = [
        column for column in table.others if vocabulary.means(column.header, "stage", "machine")
    ]
    candidates = [
        *spare,
        *(table.fields[name] for name in ("stage", "machine") if name in table.fields),
    ]
    candidates = [column for column in candidates if not column.is_pinned]
    if first is None or not (first.is_pinned or hits(table, first, known.stages)):
        if not known.stages.all:
            found = [("stage", it) for it in spare if key(it.header) in WORK_CENTRES]
            if (
                first
                and "machine" in table.fields
                and all(map(is_number, table.cells(first)))
                and _is_operation(first)
            ):
                found.append(("machine", table.fields["machine"]))
        else:
            order = (("machine", known.machines), ("stage", known.stages))[:: -1 if first else 1]
            found = [
                (name, it) for name, names in order for it in candidates if hits(table, it, names)
            ]
        if found:
            table.drop("stage")
            table.assign(*found[0])
            spare += [first] if first else []
    for column in spare:
        name = (
            "sequence"
            if all(is_number(cell) for cell in table.cells(column) if cell != "")
            else "task"
        )
        # Beside the stage that is read, only a column that tells its steps apart has a use.
        if (
            column in table.others
            and name not in table.fields
            and (column is first or name == "task")
        ):
            table.assign(name, column)

    machine, stage = table.fields.get("machine"), table.fields.get("stage")
    if (
        machine
        and stage
        and table.key
        and known.stages.all
        and not (machine.is_pinned and table.is_pinned)
    ):
        steps = set(zip(*(_filled_down(table, it) for it in (table.key, stage)), strict=True))
        choices = set(
            zip(*(_filled_down(table, it) for it in (table.key, stage, machine)), strict=True)
        )
        if len(choices) == len(steps):
            # One machine an operation is as likely to be last week's plan as a rule.
            table.drop("machine")
            machine.is_doubtful = True
            way = f"--column {f'permitted={machine.title}'!r}"
            log.warn(
                table.heading(machine),
                f"ignored these machines, since the solver chooses them; {way} binds them",
            )


def _is_operation(column: Column) -> bool:
    return key(column.header).startswith(("operation", "step"))


def _filled_down(table: Table, column: Column) -> Iterable[str]:
    above = ""
    for cell in table.cells(column):
        yield (above := text_of(cell).casefold() or above)


def _choose_keys(layout: Layout, times: Table, vocabulary: Vocabulary) -> None:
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
            meanings["job"].is_vague and table.kind is Kind.OPERATIONS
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


def find_job_names(table: Table, vocabulary: Vocabulary, log: Log) -> bool:
    """Take the names from before the first stage, where the corner of the table may be blank or say
    anything.

    With no column there, the jobs are numbered. Return False if several could be the names.
    """
    first = min(column.index for column in table.times)
    taken = {column.index for column in (*table.used, *table.ignored)}
    columns = [
        Column(index, table.sheet.rows[table.header][index])
        for index in table.span
        if index not in taken
    ]
    # A title, even if it is merged along the table, has fewer different values than a list of
    # names.
    variety = {
        column: len(set(table.cells(column)) - {""}) for column in columns if column.index < first
    }
    most = max(variety.values(), default=0)
    full = [column for column, count in variety.items() if count and 2 * count > most]
    worded = [
        column
        for column in full
        if {one.name for one in vocabulary.fields(column.header)} & {"job", "stage"}
    ]
    if worded or len(full) == 1 or (full and (full[-1].header == "" or table.sheet.transposed)):
        chosen = table.fields["job"] = (worded or full)[-1]
        table.others = [column for column in table.others if column.index != chosen.index]
        if chosen.title and not worded:
            log.note(f"Took the names of the jobs from {chosen.title!r} in {table.sheet.source}.")
    elif full:
        log.problem(table.heading(), table.lacks("job"))
    return table.key is not None or not full


def find_family_column(
    layout: Layout, about_jobs: list[Table], instance: Instance | None, log: Log
) -> None:
    """Find the column that the changeovers speak of.

    Without changeovers, a colour or a product is only a remark.
    """
    changeovers = layout.of(Kind.CHANGEOVERS)
    labels = {table: Names(named_families([table])) for table in changeovers}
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


def _is_plain(column: Column) -> bool:
    return column.is_pinned or key(label_and_unit(column.header)[0]) in PLAIN


def detect_due_dates(about_jobs: list[Table], has_start: bool, log: Log) -> None:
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
