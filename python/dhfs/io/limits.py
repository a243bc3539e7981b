"""The largest files that dhfs opens.

The limits on what they describe are in `dhfs.model.limits`.
"""

MEGABYTE = 1_000_000

# An instance in any layout, as it lies on disk.
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_RESULT_BYTES = 2_000 * MEGABYTE
MAX_NESTING = 32

# What the parts of an xlsx or ods file add up to.
MAX_UNPACKED_BYTES = 250 * MEGABYTE
# Rows x columns from A1 to the last filled cell, summed over the sheets of a file.
MAX_CELLS = 10_000_000
