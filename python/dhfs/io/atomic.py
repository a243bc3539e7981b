"""Writing that leaves either the old file or the whole new one, and one writer at a time."""

import errno
import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from dhfs.errors import InputError

AnyPath = str | os.PathLike[str]

_LOCK = ".dhfs.lock"
_MOST_SECONDS_TO_WAIT = 60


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
    except UnicodeEncodeError as error:
        excerpt = error.object[max(error.start - 20, 0) : error.end + 20]
        raise InputError(
            f"{path}: cannot be written: there is half of a Unicode character in {excerpt!a}"
        ) from None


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
            moved[path] = path.rename(_draft_in(path.parent))

    try:
        yield remove
    except BaseException:
        for path, draft in moved.items():
            draft.replace(path)
        raise
    for draft in moved.values():
        with suppress(OSError):
            draft.unlink()


@contextmanager
def sole_writer(folder: Path) -> Iterator[None]:
    """Make a folder, and keep other runs from writing a result or its report there meanwhile."""
    from filelock import SoftFileLock, Timeout

    folder.mkdir(parents=True, exist_ok=True)
    # This kind of lock leaves no file behind, and is taken over from a process that has died.
    try:
        lock = SoftFileLock(folder / _LOCK).acquire(timeout=_MOST_SECONDS_TO_WAIT)
    except Timeout:
        cause = f"another run is writing there; if none is, delete {folder / _LOCK}"
        raise OSError(errno.EBUSY, cause, str(folder)) from None
    with lock:
        yield


def require_writable(folder: AnyPath, *names: str) -> None:
    """Fail now if files, and those called `names`, could not be written into a folder later.

    A missing folder is not made, so a run that is refused afterwards leaves nothing behind.
    """
    folder = Path(folder)
    try:
        nearest = next(filter(Path.exists, (folder, *folder.absolute().parents)), folder)
        if nearest.is_file():
            raise OSError(errno.ENOTDIR, f"{'it' if nearest == folder else nearest} is a file")
        # Where Windows denies access, tempfile tries other names without end (CPython gh-66305).
        probe = _draft_in(nearest)
        try:
            probe.write_bytes(b"\0")
        finally:
            with suppress(OSError):
                probe.unlink()
    except OSError as error:
        raise InputError(f"{folder}: cannot write into this folder: {error.strerror}") from error
    for name in names:
        if (folder / name).is_dir():
            raise InputError(f"{folder / name}: cannot be written: it is a folder")


@contextmanager
def _replacing(path: Path) -> Iterator[BinaryIO]:
    if not path.parent.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
    draft = _draft_in(path.parent)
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


def _draft_in(folder: Path) -> Path:
    return folder / f".dhfs-{os.urandom(6).hex()}.tmp"
