"""The one place where users' files are opened."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from dhfs.errors import InputError
from dhfs.io.limits import MEGABYTE


def read_bytes(path: Path, limit: int) -> bytes:
    """Return a file's content, unless it is empty or longer than `limit`."""
    size = path.stat().st_size
    content = bytearray()
    if size <= limit:
        with path.open("rb") as file:
            if size:
                return file.read()
            # A pipe or a device does not tell its size.
            while len(content) <= limit and (block := file.read(MEGABYTE)):
                content += block
    if max(size, len(content)) > limit:
        raise InputError(f"the file is larger than the limit of {limit // MEGABYTE:,} MB")
    if not content:
        raise InputError("the file is empty")
    return bytes(content)


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` before the message of an `InputError` that the block raises."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
