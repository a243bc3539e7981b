"""Finding all tables, in two passes: a table of jobs is known by its stages, and those by the other
tables.
"""

from collections.abc import Sequence

from dhfs.io.sheets.grid import Cell, Sheet
from dhfs.io.tables.log import Log
from dhfs.io.tables.mapping import Pin
from dhfs.io.tables.names import Names, unified
from dhfs.io.tables.recognising.bare import stages_by_header, without_headers
from dhfs.io.tables.recognising.binding import Bound, top_texts
from dhfs.io.tables.recognising.choosing import choose_machines, choose_times
from dhfs.io.tables.recognising.finding import find_tables, find_turned_tables, name_cells
from dhfs.io.tables.recognising.headers import Vocabulary
from dhfs.io.tables.recognising.heading import Known
from dhfs.io.tables.table import Kind, Table

_NOTHING = Known(Names(()), Names(()))


class Survey:
    """`plain` holds the tables that are known without any names."""

    def __init__(self, sheets: dict[Sheet, Bound], vocabulary: Vocabulary, log: Log) -> None:
        self.sheets, self._vocabulary, self._log = sheets, vocabulary, log
        self.plain = self._find(vocabulary, _NOTHING)

    def names(self, spare_stages: Sequence[Cell]) -> Known:
        """Return the stages and machines.

        Where only a row an operation tells them, they are left for later.
        """
        listings = choose_machines(self.plain)
        stages, machines = (
            unified(
                cell for table in listings for cell in name_cells(table, field, self._vocabulary)
            )
            for field in ("stage", "machine")
        )
        if any("stage" in table.fields for table in listings):
            return Known(Names([*stages, *spare_stages]), Names(machines))
        if any(table.kind is not Kind.JOBS for table in choose_times(self.plain, _NOTHING.stages)):
            return Known(_NOTHING.stages, Names(machines))
        own = {
            sheet: Vocabulary(self._pins(sheet)) for sheet in self._without(Kind.ORDERS, Kind.JOBS)
        }
        guesses = {
            sheet: guess
            for sheet in own
            if not sheet.lettered and (guess := stages_by_header(sheet, own[sheet]))
        }
        best = [
            sheet
            for sheet, guess in guesses.items()
            if guess.claim == max(it.claim for it in guesses.values())
        ]
        pinned = [
            pin.name for words in own.values() for _, pin in words.pins if pin.role == "stage"
        ]
        if mapped := {table.sheet for table in self.plain if table.kind is Kind.JOBS}:
            best = [sheet for sheet in guesses if sheet in mapped]
        # All of the best are found, so that a tie is told as such.
        return Known(
            Names([*pinned, *(stage for sheet in best for stage in guesses[sheet].stages)]),
            _NOTHING.machines,
        )

    def tables(self, known: Known) -> list[Table]:
        """Return all tables.

        A table of times may also be turned, have one plain "Time" or lack headers.
        """
        found = self._find(self._vocabulary, known) if known.stages.all else self.plain
        has_orders = any(table.kind is Kind.ORDERS for table in found)
        # The corner of a turned table may say "Stage" and "Time".
        taken = {
            table.sheet
            for table in found
            if has_orders
            or table.kind is not Kind.STAGES
            or table.fields.keys() - {"stage", "time", "unit"}
        }
        spare = [sheet for sheet, bound in self.sheets.items() if sheet not in taken and not bound]
        found = found + [
            table for sheet in spare for table in find_turned_tables(sheet, self._vocabulary, known)
        ]
        if choose_times(found, known.stages):
            return found
        if len(known.stages.all) == 1:
            headers = [text for sheet in self._without(Kind.ORDERS) for text in top_texts(sheet)]
            pins = [
                (text, Pin("stage", known.stages.all[0]))
                for text in headers
                if self._vocabulary.means(text, "time")
            ]
            if pins:
                return self._find(Vocabulary([*self._vocabulary.pins, *pins]), known)
        return found + [table for sheet in spare for table in self._lettered(sheet, known)]

    def _find(self, vocabulary: Vocabulary, known: Known) -> list[Table]:
        return [
            table
            for sheet, bound in self.sheets.items()
            for table in find_tables(sheet, bound, vocabulary, known)
        ]

    def _without(self, *but: Kind) -> list[Sheet]:
        """The sheets that have no tables but of these kinds."""
        taken = {table.sheet for table in self.plain if table.kind not in but}
        return [sheet for sheet in self.sheets if sheet not in taken]

    def _pins(self, sheet: Sheet) -> list[tuple[str, Pin]]:
        entries = (entry for entries in self.sheets[sheet].values() for entry in entries)
        return [
            *(pair for entry in entries for pair in entry.columns.items()),
            *self._vocabulary.pins,
        ]

    def _lettered(self, sheet: Sheet, known: Known) -> list[Table]:
        if (entry := without_headers(sheet, known.stages.all)) is None:
            return []
        stages = Names(pin.name for pin in entry.columns.values() if pin.role == "stage")
        tables = find_tables(
            sheet.with_letters(), {0: [entry]}, self._vocabulary, Known(stages, _NOTHING.machines)
        )
        names = ", and its first column for their names" * ("job" in tables[0].fields)
        self._log.note(f"{sheet.source} has no headers. Took its rows for the jobs{names}.")
        return tables
