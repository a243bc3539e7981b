"""Settling the columns of the tables about jobs by their cells."""

from collections import Counter
from collections.abc import Iterable, Sequence

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.detecting.headers import (
    Known,
    Vocabulary,
    header_basis,
    is_number,
    label_and_unit,
    words_in,
)
from dhfs.io.tables.detecting.joins import choose_keys
from dhfs.io.tables.detecting.rows import is_total
from dhfs.io.tables.detecting.words import BASES, PLAIN, WORK_CENTRES
from dhfs.io.tables.log import Log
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
from dhfs.io.tables.table import FIELDS_OF, Column, Kind, Layout, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Instance
from dhfs.model.units import TIME


def detect_joins(layout: Layout, known: Known, vocabulary: Vocabulary, log: Log) -> Known:
    """Choose the keys, and return the names of stages and machines, also where the table of times
    gives them.
    """
    times = layout.times
    assert times is not None
    if times.kind is Kind.OPERATIONS:
        _detect_steps(times, known, vocabulary, log)
        _drop_facts_of_operations(times)
    choose_keys(layout, times, vocabulary)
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
    is_settled = first is not None and (first.is_pinned or hits(table, first, known.stages))
    if not is_settled:
        if known.stages.all:
            places = _places_by_cells(table, spare, known)
        else:
            places = _places_by_headers(table, spare)
        if places:
            table.drop("stage")
            table.assign(*places[0])
            if first:
                spare.append(first)
    _label_steps(table, spare, first)
    if known.stages.all:
        _drop_planned_machines(table, log)


def _places_by_cells(table: Table, spare: list[Column], known: Known) -> list[tuple[str, Column]]:
    """Return the columns that name known stages or machines, each with its field, best first."""
    assigned = [table.fields[name] for name in ("stage", "machine") if name in table.fields]
    candidates = [column for column in (*spare, *assigned) if not column.is_pinned]
    stages = [("stage", it) for it in candidates if hits(table, it, known.stages)]
    machines = [("machine", it) for it in candidates if hits(table, it, known.machines)]
    return stages + machines if "stage" in table.fields else machines + stages


def _places_by_headers(table: Table, spare: list[Column]) -> list[tuple[str, Column]]:
    """The same where no stages are known: a work centre, or a machine beside numbered steps."""
    places = [("stage", column) for column in spare if key(column.header) in WORK_CENTRES]
    step = table.fields.get("stage")
    if step is None or "machine" not in table.fields:
        return places
    is_numbered = all(map(is_number, table.cells(step)))
    if is_numbered and key(step.header).startswith(("operation", "step")):
        places.append(("machine", table.fields["machine"]))
    return places


def _label_steps(table: Table, spare: list[Column], former_stage: Column | None) -> None:
    """Beside the stage that is read, only a column that tells its steps apart has a use."""
    for column in spare:
        name = "sequence" if all(map(is_number, table.filled(column))) else "task"
        is_free = column in table.others and name not in table.fields
        if is_free and (column is former_stage or name == "task"):
            table.assign(name, column)


def _drop_planned_machines(table: Table, log: Log) -> None:
    """One machine for each operation is as likely to be last week's plan as a rule."""
    machine = table.fields.get("machine")
    stage = table.fields.get("stage")
    if not (machine and stage and table.key) or (machine.is_pinned and table.is_pinned):
        return
    steps = list(zip(_filled_down(table, table.key), _filled_down(table, stage), strict=True))
    choices = set(zip(steps, _filled_down(table, machine), strict=True))
    if len(choices) == len(set(steps)):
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
