"""`dhfs study`."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from dhfs.cli._terminal import plain, say

if TYPE_CHECKING:
    from dhfs.study import Status
    from dhfs.study.scores import Scores

RUNS_FAILED = 1
INTERRUPTED = 130


def command(
    study: Annotated[
        str, typer.Argument(metavar="PRESET-OR-FILE", help="quick, paper, or a TOML file.")
    ],
    out: Annotated[
        Path, typer.Option(metavar="DIR", help="The folder for the runs and their analysis.")
    ],
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="Local processes. [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    convention: Annotated[
        str, typer.Option(metavar="NAME", help="How HV and IGD are scaled: normalised or platemo.")
    ] = "normalised",
    generations: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="Give each run this many generations, in place of its budget."
        ),
    ] = None,
    analyse_only: Annotated[
        bool, typer.Option("--analyse-only", help="Run nothing; use the runs so far.")
    ] = False,
) -> None:
    """Compare algorithms over instances and seeds, with tables, tests and plots.

    Each run is saved as it ends, and the same command resumes a study that was stopped.
    """
    from dhfs.study import run
    from dhfs.study.analysis import require_analysis, write_analysis
    from dhfs.study.scores import score
    from dhfs.study.store import describe_budget
    from dhfs.study.study_file import load_for

    scaling = require_analysis(convention)
    # Dask logs pages of tracebacks when it loses its scheduler, which the study reports in one
    # line.
    logging.getLogger("distributed.client").addFilter(lambda record: not record.exc_info)
    failed = False
    try:
        if not analyse_only:
            plan = load_for(out, study, generations)
            with _progress(describe_budget(plan)) as show:
                status = run(plan, out, workers=workers, scheduler=scheduler, callback=show)
            if failed := bool(status.failures):
                say(
                    f"{len(status.failures)} of {status.total} runs failed; "
                    "the same command retries them.",
                    err=True,
                )
            if not status.finished:
                raise typer.Exit(RUNS_FAILED)
        scores = score(out, scaling)
        _show_overview(scores)
        say(f"Tables, tests and plots: {write_analysis(scores, out)}")
    except KeyboardInterrupt:
        say("Stopped. Finished runs are saved, and the same command resumes.", err=True)
        raise typer.Exit(INTERRUPTED) from None
    raise typer.Exit(RUNS_FAILED if failed else 0)


@contextmanager
def _progress(budget: str) -> Iterator[Callable[[Status], None]]:
    """A bar on a terminal, and elsewhere a line for each twentieth of the study."""
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn

    console = Console(stderr=True)
    bar = Progress(BarColumn(), TextColumn("{task.description}"), console=console, transient=True)
    task = bar.add_task("", total=None)
    failures_shown, step_shown = 0, 0

    def show(status: Status) -> None:
        nonlocal failures_shown, step_shown
        for failure in status.failures[failures_shown:]:
            run = f"{failure.algorithm} on {failure.instance}, seed {failure.seed}"
            say(f"failed: {run}: {failure.message} (see {failure.log})", err=True)
        failures_shown = len(status.failures)
        ended = status.finished + failures_shown
        line = f"{ended:,} of {status.total:,} runs"
        if status.seconds_left is None:
            saved = f", {status.resumed:,} already saved" if status.resumed else ""
            say(f"{status.total:,} runs{saved}; {budget} a run", err=True)
            if console.is_terminal:
                bar.start()
        else:
            line += f", {timedelta(seconds=round(status.seconds_left))} left"
            if not console.is_terminal and (step := 20 * ended // status.total) > step_shown:
                say(line, err=True)
                step_shown = step
        bar.update(task, completed=ended, total=status.total, description=line)

    try:
        yield show
    finally:
        if bar.live.is_started:
            bar.stop()


def _show_overview(scores: Scores) -> None:
    from dhfs.study.tables import overview

    table = overview(scores, scores.measures.headline)
    rows = [[plain(cell) for cell in row] for row in (table.header, *table.rows)]
    first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for name, *cells in rows:
        say("  ".join([name.ljust(first), *map(str.rjust, cells, widths)]))
    for caveat in scores.caveats():
        say(f"note: {caveat}")
