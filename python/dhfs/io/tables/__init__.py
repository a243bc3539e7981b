"""Instances as the tables that planners keep. docs/tables.md describes them.

Reading takes two steps, with plain data between them. `detecting` says which range of cells is
which `Table`, and what each `Column` is. A `Mapping` overrules it wherever the user has spoken, and
its findings can be saved as one. `building` follows those tables and joins them by their keys, with
a module for each table. Both read the cells through `parsing`.

One principle holds throughout: each column and row with data is either explained or named in a
warning, and a reading that has a plausible rival is a question.
"""
