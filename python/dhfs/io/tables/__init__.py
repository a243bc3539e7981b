"""Instances as the tables that planners keep. docs/tables.md describes them.

Reading goes: `finding` locates the tables by their headers, `rows` sets aside what is not data,
`amounts` reads the numbers in one unit, and `machines` and `jobs` build the model.
"""
