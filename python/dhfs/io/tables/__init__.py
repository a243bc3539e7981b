"""Instances as the tables that planners keep. docs/tables.md describes them.

Reading takes two steps, with plain data between them. `recognising` says which range of cells is
which `Table`, and what each `Column` is. A `Mapping` overrules it wherever the user has spoken, and
its findings can be saved as one. `building` follows those tables and joins them by their keys. What
the cells leave open, it asks.
"""
