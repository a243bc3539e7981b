"""`dhfs report`."""

from contextlib import nullcontext
from pathlib import Path
from typing import Annotated

import typer

from dhfs.cli._results import ResultFile, load_result, require_other_file, result_file
from dhfs.cli._terminal import say


def command(
    file: ResultFile,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="PATH",
            help="The page, or a folder for it. The default is report.html beside the result.",
        ),
    ] = None,
) -> None:
    """Write the HTML report of a result."""
    from dhfs.io.atomic import sole_writer
    from dhfs.report import write_report

    source = result_file(file)
    out = source.parent if out is None else out
    page = out / "report.html" if out.is_dir() or not (out.suffix or out.exists()) else out
    # No run may replace the result while the page beside it is being made.
    is_beside = source.is_file() and page.resolve() == source.with_name("report.html").resolve()
    with sole_writer(source.parent) if is_beside else nullcontext():
        result, _ = load_result(source)
        require_other_file(page, source)
        write_report(result, page)
    say(f"Wrote {page}")
