"""Reading and writing instances and results."""

from dhfs.io.reading import read, read_jobs, read_result
from dhfs.io.writing import write

__all__ = ["read", "read_jobs", "read_result", "write"]
