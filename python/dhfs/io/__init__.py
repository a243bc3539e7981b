"""Reading and writing instances and results."""

from dhfs.io.reading import read, read_result
from dhfs.io.writing import write

__all__ = ["read", "read_result", "write"]
