"""Workbooks and delimited text, as plain grids of cells.

What the cells mean is left to `dhfs.io.tables`.
"""
