"""What a search leaves behind: its files, and a summary on the terminal.

A folder never holds the files of two runs: the old front and report go before the new result comes,
and two runs take turns.
"""

import tempfile
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import count
from pathlib import Path

from dhfs.cli._terminal import say
from dhfs.io.atomic import atomic_file, remove_all_or_none, require_writable, sole_writer
from dhfs.io.result_json import encode_result
from dhfs.io.wording import WARNING, listed
from dhfs.io.writing import write_front
from dhfs.model.result import Result
from dhfs.report.page import write_report
from dhfs.report.summary import summary
from dhfs.search.interrupt import ignoring_interrupts

FILES = ("result.json", "front.csv", "report.html")
# What other commands write beside a result unless they are told otherwise.
_DERIVED = ("schedule.*", "replan-[0-9]*")


def require_folder(out: Path) -> None:
    """Fail before the search, not after it."""
    require_writable(out, *FILES)


def new_folder(candidates: Iterator[Path]) -> Path:
    """Make the first of endless folders that does not exist. No two runs can get the same one."""
    while True:
        folder = next(candidates)
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        except OSError:
            # Saving meets the same error, and then finds another place for the result.
            return folder
        return folder


def publish(result: Result, out: Path) -> None:
    """Write the result, its front and its report into a folder, and say what was found."""
    with ExitStack() as locks:
        # A second Ctrl-C must not cost the front that the first one kept.
        with ignoring_interrupts():
            out = _save_somewhere(result, out, locks)
            write_front(result, out / FILES[1])
        _report(result, out)


def _report(result: Result, out: Path) -> None:
    files = [out / name for name in FILES]
    for line in summary(result):
        say(line)
    if stale := sorted(path.name for pattern in _DERIVED for path in out.glob(pattern)):
        say(f"{WARNING}{out} still holds {listed(stale)} from an earlier result.")
    try:
        write_report(result, files[2])
    except BaseException:
        say(f"Wrote {files[0]} and {files[1]}, but no report; 'dhfs report {out}' writes it.")
        raise
    say(f"Wrote {files[0]} and {files[1]}. Open the report: {files[2]}")


def _save_somewhere(result: Result, out: Path, locks: ExitStack) -> Path:
    """Return the folder that took the result: `out`, or else a new one beside it, or else a
    temporary one. The lock on `out` is added to `locks`.
    """
    try:
        locks.enter_context(sole_writer(out))
        return _save(result, out)
    except OSError as error:
        failure = error.__cause__ if isinstance(error.__cause__, OSError) else error
        is_named = Path(failure.filename or "").name in FILES
        cause = f"{failure.filename if is_named else out} cannot be replaced ({failure.strerror})"
    whole = out.resolve()
    try:
        folder = _save(result, new_folder(Path(f"{whole}-{number}") for number in count(2)))
    except OSError:
        folder = _save(result, Path(tempfile.mkdtemp(prefix="dhfs-")))
    say(f"{WARNING}{cause}. So this run went into {folder}, and {out} keeps the earlier one.")
    return folder


def _save(result: Result, folder: Path) -> Path:
    # A link is written through, so it stays.
    derived = [path.resolve() for name in FILES[1:] if (path := folder / name).is_file()]
    with remove_all_or_none(derived) as remove, atomic_file(folder / FILES[0]) as file:
        encode_result(result, file)
        remove()
    return folder
