"""Settling the columns of the tables about jobs, and those that join them, by their cells."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import permutations, product

from dhfs.io.sheets.grid import Cell, Sheet, text_of
from dhfs.io.tables.detecting.headers import (
    Heading,
    Known,
    Vocabulary,
    header_basis,
    is_number,
    label_and_unit,
    words_in,
)
from dhfs.io.tables.detecting.mapped import top_row
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.detecting.words import BASES, PLAIN, WORK_CENTRES
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import Pin
from dhfs.io.tables.parsing.dates import date_readings, is_date, shared_order
from dhfs.io.tables.parsing.names import (
    Names,
    ask_if_one_machine,
    hits,
    key,
    linked,
    named_families,
    names_under,
    stem,
    unified,
)
from dhfs.io.tables.parsing.numbers import is_bare_basis
from dhfs.io.tables.table import FACTS, FIELDS_OF, Column, Kind, Layout, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Instance
from dhfs.model.units import TIME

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


def detect_joins(layout: Layout, known: Known, vocabulary: Vocabulary, log: Log) -> Known:
    """Choose the keys, and return the names of stages and machines, also where the table of times
    gives them.
    """
    times = layout.times
    assert times is not None
    if times.kind is Kind.OPERATIONS:
        _detect_steps(times, known, vocabulary, log)
        _drop_facts_of_operations(times)
    _choose_keys(layout, times, vocabulary)
    _settle_factories(layout, times, known)
    if known.stages.all:
        return known
    if times.kind is Kind.OPERATIONS:
        _free_operation_names(times, log)
        layout.alternatives = _alternatives(times, log)
    machines = names_under(times, times.fields.get("machine"))
    stages = names_under(times, times.fields.get("stage") or times.fields.get("machine"))
    layout.stages = list(times.stages) or stages.all
    return Known(Names(times.stages) if times.stages else stages, machines)


def find_basis_column(table: Table) -> None:
    """Find a column that says for each operation what its time is for, such as "Item" or "Lot"."""
    if "time" not in table.fields or "fixed_time" not in FIELDS_OF[table.kind]:
        return
    for column in table.others:
        cells = set(table.filled(column))
        is_named = column.is_pinned or not BASES.isdisjoint(words_in(column.title))
        if is_named and cells and all(map(_is_basis, cells)) and "unit" not in table.fields:
            table.assign("unit", column)


def _is_basis(cell: Cell) -> bool:
    return is_bare_basis(cell) or TIME.unit(text_of(cell)) is not None


def ask_for_time_column(table: Table, vocabulary: Vocabulary, log: Log) -> bool:
    """Ask which column has the times, where the rows are operations and no header says so.

    Return whether that had to be asked.
    """
    if table.kind is not Kind.JOBS or table.key is None or "factory" in table.fields:
        return False
    steps = [it for it in table.others if vocabulary.means(it.header, "stage", "machine")]
    names = table.filled(table.key)
    if not steps or 3 * len(set(names)) > 2 * len(names):
        return False
    titles = listed(repr(column.title) for column in table.times)
    log.problem(
        table.heading(table.times[0] if table.times else None),
        f"these rows are operations, but which column says how long each takes? If it is "
        f"{titles}, head it like 'Time (min per piece)' or 'Time (h per order)'. A rate, such as "
        "pieces an hour, must first be turned into a time",
    )
    return True


def settle_times(table: Table, vocabulary: Vocabulary) -> None:
    """Of an operation's two times, one may be for each piece and one for the whole order."""
    first = table.fields.get("time")
    if first is None or "fixed_time" not in FIELDS_OF[table.kind] or "fixed_time" in table.fields:
        return
    rivals = [column for column in table.others if vocabulary.means(column.header, "time")]
    # A cycle time or a total is as often another figure for the same work.
    rivals = [it for it in rivals if {"cycle", "total"}.isdisjoint(words_in(it.title))]
    if len(rivals) != 1 or (first.is_pinned and not rivals[0].is_pinned):
        return

    def share_of_order(column: Column) -> int:
        return {"": 1, "order": 2}.get(column.per or header_basis(column.title), 0)

    piece, fixed = sorted([first, *rivals], key=share_of_order)
    if share_of_order(piece) == share_of_order(fixed):
        return
    for column in (piece, fixed):
        units = (it.unit for it in vocabulary.fields(column.header) if it.name == "time")
        column.unit = column.unit or next(units, "")
    table.assign("time", piece)
    # Beside the quantity, a time that every operation has may be the product of the two.
    is_full = len(table.filled(fixed)) == len(table.filled(piece)) == len(table.rows)
    may_be_sum = "quantity" in table.fields and is_full and "fixed" not in words_in(fixed.title)
    if not may_be_sum and not is_total(fixed.header):
        table.assign("fixed_time", fixed)


def _settle_factories(layout: Layout, times: Table, known: Known) -> None:
    """A factory beside the times is read where several have a time for the same operation."""
    if "factory" not in times.fields or times in layout.machines:
        return
    step = times.fields.get("stage") or times.fields.get("machine")
    columns = [column for column in (times.key, step) if column]
    operations = list(zip(*(_filled_down(times, column) for column in columns), strict=True))
    places = set(zip(operations, _filled_down(times, times.fields["factory"]), strict=False))
    machine = times.fields.get("machine")
    if len(places) == len(set(operations)):
        times.drop("factory")
    elif machine and known.machines.all:
        times.drop("factory", "the machine tells it")
    elif machine:
        homes = set(zip(times.cells(machine), times.cells(times.fields["factory"]), strict=True))
        # Each factory may have its own "Press".
        if len(homes) > len(set(times.cells(machine))) and "stage" in times.fields:
            times.drop("machine")
        elif "stage" not in times.fields:
            times.assign("stage", machine)


def _free_operation_names(table: Table, log: Log) -> None:
    """A machine is at one stage, so several operations on one machine are only labels."""
    operation, machine = table.fields.get("stage"), table.fields.get("machine")
    if operation is None or machine is None or not operation.names_operations:
        return
    pairs = zip(unified(table.cells(machine)), _filled_down(table, operation), strict=True)
    counts = Counter(name for name, _ in dict.fromkeys(pairs) if name != "")
    if shared := [name for name, count in counts.items() if count > 1]:
        ask_if_one_machine(table, shared[0], log)
        table.assign("task", operation)
        log.note(f"Took the machines for the stages, since one has several of {operation.title!r}.")


def _alternatives(table: Table, log: Log) -> dict[str, str]:
    """Where only machines are named, those that have the same step of a job share a stage."""
    machine = table.fields.get("machine")
    step = table.fields.get("sequence") or table.fields.get("task")
    if machine is None or step is None or table.key is None or "stage" in table.fields:
        return {}
    choices: dict[tuple[str, Cell], dict[str, None]] = {}
    names = unified(table.cells(machine))
    for job, label, name in zip(
        _filled_down(table, table.key), table.cells(step), names, strict=True
    ):
        if label != "" and name != "":
            choices.setdefault((job, label), {})[text_of(name)] = None
    # A number that is the same for all rows of a job does not tell its steps apart.
    if len(choices) == len({job for job, _ in choices}):
        return {}
    groups = linked({tuple(names): None for names in choices.values() if len(names) > 1})
    if groups and not (step.names_operations and step is table.fields.get("task")):
        log.warn(
            table.heading(step),
            f"are {listed(map(repr, groups[0]))} alternatives, or do they work in parallel? They "
            f"have the same step under {step.title!r}, and were taken for alternatives; a column "
            "'stage' says which machines can stand in for each other",
        )
    return {name: " / ".join(group) for group in groups for name in group}


def ask_about_stages(layout: Layout, vocabulary: Vocabulary, log: Log) -> None:
    """Without a list of machines, "Oven 1" and "Oven 2" may be two stages or one."""
    times = layout.times
    assert times is not None
    if any("stage" in table.fields for table in layout.machines):
        return
    if times.fields.keys() & {"sequence", "task"} or times.kind is Kind.STAGES:
        return
    alike: dict[str, list[str]] = {}
    for name in layout.stages:
        word = (
            stem(name) or ("machine" in times.fields and name.casefold().rpartition(" ")[2]) or ""
        )
        # M1 and "Stage 2" are how any stages are numbered.
        if len(word) > 2 and not vocabulary.fields(word):
            alike.setdefault(word, []).append(name)
    for names in alike.values():
        if len(names) > 1:
            log.warn(
                times.heading(),
                f"does a job pass {listed(map(repr, names))} in turn, or only one of them? They "
                "were taken in turn; a table with each 'machine' and its 'stage' settles that",
            )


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
                and key(first.header).startswith(("operation", "step"))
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


def _filled_down(table: Table, column: Column) -> Iterable[str]:
    above = ""
    for cell in table.cells(column):
        yield (above := text_of(cell).casefold() or above)


def _drop_facts_of_operations(table: Table) -> None:
    """What only sounds like a job's release or quantity is none if its operations differ in it."""
    for name in ("release", "quantity"):
        column = table.fields.get(name)
        if column and column.is_loose and table.key:
            pairs = zip(_filled_down(table, table.key), table.cells(column), strict=True)
            stated = {(job, cell) for job, cell in pairs if cell != ""}
            if len(stated) > len({job for job, _ in stated}):
                table.drop(name)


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
                table.drop("family", "there are no changeovers")
            if not is_joined and "job" in table.fields:
                table.drop("product", "no other table goes by it")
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
        if best is not holder.fields.get("family"):
            for table in about_jobs:
                table.drop("family", f"the changeovers go by {best.title!r}")
        if best in holder.others:
            holder.assign("family", best)
            log.note(f"Took the jobs' families from {best.title!r}, which the changeovers name.")


def _is_plain(column: Column) -> bool:
    return column.is_pinned or key(label_and_unit(column.header)[0]) in PLAIN


def settle_dates(about_jobs: list[Table], has_start: bool, date_format: str, log: Log) -> None:
    """Leave out the dates that cannot be placed, and the weights that are those of the goods."""
    for table in about_jobs:
        for name in ("release", "due"):
            column = table.fields.get(name)
            if column is None or column.is_pinned or (name == "release" and not column.is_loose):
                continue
            dates = [cell for cell in table.cells(column) if is_date(cell)]
            if dates and not has_start:
                cause = (
                    "dates need the start of the plan; give it with --start-at, "
                    "or as the setting 'start'"
                )
            elif column.is_loose and not date_format and _leave_order_open(dates):
                cause = (
                    "its dates may begin with the day or the month; give the setting 'date format'"
                )
            else:
                continue
            table.drop(name)
            column.is_doubtful = True
            log.warn(table.heading(column), f"ignored {column.title!r}, since {cause}")
    has_due = any("due" in table.fields for table in about_jobs)
    for table in about_jobs:
        if (weight := table.fields.get("weight")) and not _is_plain(weight):
            if weight.unit:
                table.drop("weight", "the weight of the goods")
            elif not has_due:
                table.drop("weight", "there are no due dates")


def _leave_order_open(dates: Sequence[Cell]) -> bool:
    readings = [date_readings(cell) or {} for cell in dates]
    orders = shared_order(readings)
    return any(len({each[order] for order in orders & each.keys()}) > 1 for each in readings)
