"""The options and the progress display of every command that searches."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from dhfs.cli._terminal import plain
from dhfs.model.result import Progress
from dhfs.report.units import Units

TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="For search and bounds. The default grows with the instance.")
]
Evaluations = Annotated[
    int | None, typer.Option(metavar="N", help="A limit on work. With a seed, the run then repeats exactly.")
]
Seed = Annotated[int | None, typer.Option(metavar="K", help="The default is a new one, which the result records.")]
Threads = Annotated[int | None, typer.Option(metavar="N", help="The default is all cores.")]
MaxPoints = Annotated[int, typer.Option(metavar="N", help="Thin a longer front to this many schedules.")]


@contextmanager
def progress_bar(units: Units) -> Iterator[Callable[[Progress], None] | None]:
    """Yield a callback that shows the search on a terminal, or None if there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.text import Text

    with Console(stderr=True).status("Bounding…") as status:

        def show(progress: Progress) -> None:
            found = f"fastest {units.time(progress.makespan)}, least energy {units.energy(progress.energy)}"
            line = f"{progress.seconds:.1f} s · {progress.points:,} on the front · {found} · Ctrl-C stops"
            status.update(Text(plain(line), no_wrap=True))

        yield show
