"""The largest files that dhfs opens. The limits on what they describe are in `dhfs.model.limits`."""

MEGABYTE = 1_000_000

# An instance in any layout, as it lies on disk.
MAX_FILE_BYTES = 100 * MEGABYTE
MAX_RESULT_BYTES = 2_000 * MEGABYTE
MAX_NESTING = 32

# What the parts of an xlsx or ods file add up to.
MAX_UNPACKED_BYTES = 500 * MEGABYTE
# Rows x columns of one table, counting the empty cells between filled ones.
MAX_CELLS = 20_000_000
