"""From lists and matrices of changeovers to a table for each group of machines."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from dhfs.io.sheets.grid import Cell, text_of
from dhfs.io.tables.log import Log
from dhfs.io.tables.machines import Plant
from dhfs.io.tables.parsing.names import Names, names_in, slip_for
from dhfs.io.tables.table import Column, Table
from dhfs.io.wording import listed
from dhfs.model.instance import Job
from dhfs.model.limits import MAX_FAMILIES
from dhfs.model.rules import Changeover

_ANY = "*"

_LOOKED_AT = 20


class _Block(NamedTuple):
    """The rows of one table that hold for the same machines. A family of None is any."""

    table: Table
    machines: tuple[str, ...]
    times: dict[tuple[str | None, str | None], float]
    families: dict[str, None]


def read_changeovers(
    tables: Sequence[Table], plant: Plant, families: Sequence[str], log: Log
) -> list[Changeover]:
    """`families` are those of the jobs and the machines.

    A row that names both families beats one with a *, and a row for fewer machines beats one for
    more. Of "a to any" and "any to b", the longer holds. A * never stands for a change within one
    family.
    """
    spellings = Names(families)
    blocks = [block for table in tables for block in _blocks(table, plant, spellings, log)]
    groups: dict[tuple[int, ...], list[str]] = {}
    own: dict[str, list[int]] = {}
    for number, block in enumerate(blocks):
        for name in block.machines:
            own.setdefault(name, []).append(number)
    for name in own:
        groups.setdefault(tuple(own[name]), []).append(name)
    changeovers = []
    for numbers, machines in groups.items():
        group = [blocks[number] for number in numbers]
        is_open = any(None in pair for block in group for pair in block.times)
        names = list(
            dict.fromkeys(
                [
                    *(name for block in group for name in block.families),
                    *(families if is_open else ()),
                ]
            )
        )
        if len(names) > MAX_FAMILIES:
            cause = (
                f"there are {len(names):,} families; the limit is {MAX_FAMILIES:,}. "
                "Give the jobs a column 'family'"
            )
            log.problem(group[0].table.heading(), cause)
        elif names:
            changeovers.append(Changeover(machines, names, _matrix(group, names, log)))
    return changeovers


def _blocks(table: Table, plant: Plant, spellings: Names, log: Log) -> list[_Block]:
    def family(cell: Cell) -> str | None:
        return None if cell == _ANY else spellings.find(cell) or text_of(cell)

    blocks: dict[tuple[str, ...], _Block] = {}
    scopes = plant.scopes(table, log)
    for row, before, after, column in _entries(table, log):
        if row not in scopes:
            continue
        if scopes[row] not in blocks:
            tops = dict.fromkeys(filter(None, (family(it.header) for it in table.families)))
            blocks[scopes[row]] = _Block(table, scopes[row], {}, tops)
        block, pair, time = (
            blocks[scopes[row]],
            (family(before), family(after)),
            column.values.get(row),
        )
        block.families.update(dict.fromkeys(filter(None, pair)))
        if time is None and not table.families:
            log.problem(
                table.place(row, column), "the time is blank; write 0 if there is no changeover"
            )
        elif time is not None and block.times.setdefault(pair, time) != time:
            log.problem(
                table.place(row, column), "this changeover has another time further up; keep one"
            )
    return list(blocks.values())


def _entries(table: Table, log: Log) -> Iterator[tuple[int, Cell, Cell, Column]]:
    sides = {
        name: names_in(table, name, log, repeating=name == "from")
        for name in ("from", "to")
        if name in table.fields
    }
    for row in table.rows:
        if all(row in cells for cells in sides.values()):
            for column in table.families or [table.fields["time"]]:
                before, after = (
                    sides[name][row] if name in sides else column.header for name in ("from", "to")
                )
                yield row, before, after, column


def _matrix(blocks: Sequence[_Block], families: Sequence[str], log: Log) -> list[list[float]]:
    number, size = {name: at for at, name in enumerate(families)}, len(families)
    times, reach = np.zeros((size, size)), np.full((size, size), np.inf)
    for block in sorted(blocks, key=lambda block: -len(block.machines)):
        one_sided = np.full((size, size), np.nan)
        for (before, after), time in block.times.items():
            if (before is None) != (after is None):
                line = one_sided[number[before]] if before else one_sided[:, number[after or ""]]
                np.fmax(line, time, out=line)
        own = np.where(np.isnan(one_sided), block.times.get((None, None), np.nan), one_sided)
        np.fill_diagonal(own, np.nan)
        for (before, after), time in block.times.items():
            if before and after:
                own[number[before], number[after]] = time
        is_given = ~np.isnan(own)
        for before_at, after_at in np.argwhere(
            is_given & (reach == len(block.machines)) & (own != times)
        )[:1]:
            cause = (
                f"another table gives {families[before_at]!r} to {families[after_at]!r} another "
                "time; keep one"
            )
            log.problem(block.table.heading(), f"{cause}, or name the machines of each")
        times[is_given], reach[is_given] = own[is_given], len(block.machines)
    return list(times.tolist())


def check_families(
    changeovers: Sequence[Changeover],
    plant: Plant,
    route: Sequence[str],
    jobs: Sequence[Job],
    place: str,
    log: Log,
) -> None:
    """Warn of a family that may come to a machine whose changeovers lack it."""
    stage_of = {
        name: route.index(plant.by_name[name].stage)
        for table in changeovers
        for name in table.machines
    }
    kinds = {
        (
            job.family or job.name,
            tuple(map(bool, job.times)),
            frozenset(name for name, time in job.machine_times.items() if time is None),
        )
        for job in jobs
    }
    needs = {
        name: {family for family, visits, barred in kinds if visits[stage] and name not in barred}
        for name, stage in stage_of.items()
    }
    for table in changeovers:
        if lacking := sorted(
            set().union(*(needs[name] for name in table.machines)) - set(table.families)
        ):
            log.warn(
                place,
                f"the changeovers of {listed(table.machines, 3)} lack "
                f"{listed(map(repr, lacking))}, so a change to or from that takes no time; add "
                "it, or give the jobs a column 'family' with the names that they have",
            )


def check_spellings(named: Sequence[str], families: Sequence[str], place: str, log: Log) -> None:
    """Warn of a slip in the changeovers, which a * would hide."""
    known = Names(families)
    for name in [name for name in named if not known.find(name)][:_LOOKED_AT]:
        if close := slip_for(name, families):
            log.warn(place, f"no job has the family {name!r}; did you mean {close!r}?")
