"""What a search leaves behind: its files, and a summary on the terminal."""

import signal
from pathlib import Path

from dhfs.cli._terminal import say
from dhfs.io.atomic import require_writable
from dhfs.io.writing import write, write_front
from dhfs.model.result import Result
from dhfs.report.page import write_report
from dhfs.report.summary import summary

FILES = ("result.json", "front.csv", "report.html")


def require_folder(out: Path) -> None:
    """Fail before the search, not after it."""
    require_writable(out, *FILES)


def publish(result: Result, out: Path) -> None:
    """Write the result, its front and its report into a folder, and say what was found."""
    files = [out / name for name in FILES]
    # A second Ctrl-C must not cost the front that the first one kept.
    earlier = signal.signal(signal.SIGINT, signal.SIG_IGN)
    try:
        write(result, files[0])
        write_front(result, files[1])
    finally:
        signal.signal(signal.SIGINT, earlier)
    write_report(result, files[2])
    for line in summary(result):
        say(line)
    say(f"Wrote {files[0]} and {files[1]}. Open the report: {files[2]}")
