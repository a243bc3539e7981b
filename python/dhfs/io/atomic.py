"""Writing that leaves either the old file or the whole new one."""

import os
import shutil
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from dhfs.errors import InputError

AnyPath = str | os.PathLike[str]


@contextmanager
def atomic_file(path: AnyPath) -> Iterator[BinaryIO]:
    """Open a binary file that takes the place of `path` if the block ends well.

    Missing folders are made.
    """
    path = Path(path)
    try:
        if path.exists() and not path.is_file():
            # A device or a pipe, such as /dev/stdout, must be written to and not replaced.
            with path.open("wb") as file:
                yield file
        else:
            with _replacing(Path(os.path.realpath(path))) as file:
                yield file
    except OSError as error:
        # The user knows nothing of the temporary file that the error may name.
        raise OSError(
            error.errno, f"cannot be written: {error.strerror or error}", str(path)
        ) from error


def write_atomically(path: AnyPath, content: str | bytes) -> None:
    """Replace a file in one step. Text is written as UTF-8."""
    with atomic_file(path) as file:
        file.write(content.encode() if isinstance(content, str) else content)


@contextmanager
def remove_all_or_none(paths: Iterable[Path]) -> Iterator[Callable[[], None]]:
    """Yield a function that takes some files away. They come back unless the block ends well.

    It fails on a file that another program holds open, where the system does not let that be
    replaced.
    """
    moved: dict[Path, Path] = {}

    def remove() -> None:
        for path in paths:
            moved[path] = path.rename(_draft_beside(path))

    try:
        yield remove
    except BaseException:
        for path, draft in moved.items():
            draft.replace(path)
        raise
    for draft in moved.values():
        with suppress(OSError):
            draft.unlink()


def require_writable(folder: AnyPath, *names: str) -> None:
    """Make an output folder, and fail now if files, and those called `names`, could not be written
    there later.
    """
    folder = Path(folder)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=folder, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"{folder}: cannot write into this folder: {cause}") from error
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: cannot be written: it is a folder")


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    if not path.parent.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_beside(path)
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(OSError):
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _draft_beside(path: Path) -> Path:
    return path.with_name(f".dhfs-{os.urandom(6).hex()}.tmp")
