"""The options and the progress display of every command that searches."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Annotated, TypedDict

import typer

from dhfs.cli._terminal import plain, say
from dhfs.model.instance import Instance
from dhfs.model.result import Progress
from dhfs.report.units import Units

TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", help="For search and bounds. The default grows with the instance."
    ),
]
Evaluations = Annotated[
    int | None,
    typer.Option(metavar="N", help="A limit on work. With a seed, the run then repeats exactly."),
]
Seed = Annotated[
    int | None,
    typer.Option(metavar="K", help="The default is a new one, which the result records."),
]
Threads = Annotated[int | None, typer.Option(metavar="N", help="The default is all cores.")]
MaxPoints = Annotated[
    int, typer.Option(metavar="N", help="Thin a longer front to this many schedules.")
]


class Question(TypedDict):
    """The arguments of `solve` and `replan` that narrow a search to one schedule.

    Those functions check them.
    """

    objective: str | None
    deadline: float | None
    energy_limit: float | None
    max_tardiness: float | None
    cost_limit: float | None


def question(
    instance: Instance,
    objective: str | None,
    deadline: str | None,
    energy_limit: str | None,
    max_tardiness: str | None,
    cost_limit: str | None,
    *,
    prefix: str = "--",
) -> Question:
    """Bring the limits into the instance's units. The flags that gave them begin with `prefix`."""
    units, energy = Units.of(instance), None
    if energy_limit is not None:
        energy = units.read_energy(energy_limit, f"{prefix}energy-limit")
        if units.energy_scale != 1 and energy_limit.strip()[-1].isdigit():
            # All that is printed is in kWh, so a plain number may well have been meant as kWh.
            say(
                f"{prefix}energy-limit {energy_limit} is read as "
                f"{instance.power_unit}·{units.time_unit}, which is {units.energy(energy)}. For "
                f"kWh, write {energy_limit}kWh."
            )
    return Question(
        objective=objective,
        deadline=None if deadline is None else units.read_moment(deadline, f"{prefix}deadline"),
        energy_limit=energy,
        max_tardiness=None
        if max_tardiness is None
        else units.read_time(max_tardiness, f"{prefix}max-tardiness"),
        cost_limit=None
        if cost_limit is None
        else units.read_cost(cost_limit, f"{prefix}cost-limit"),
    )


@contextmanager
def progress_bar(units: Units) -> Iterator[Callable[[Progress], None] | None]:
    """Yield a callback that shows the search on a terminal, or None if there is no terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.text import Text

    status = Console(stderr=True).status("Bounding…")

    def show(progress: Progress) -> None:
        least = {
            name: getattr(progress, name) for name in ("makespan", "tardiness", "energy", "cost")
        }
        found = ", ".join(
            f"least {name} {units.measure(name, it)}"
            for name, it in least.items()
            if it is not None
        )
        line = (
            f"{progress.seconds:.1f} s · {progress.points:,} on the front · {found} · Ctrl-C stops"
        )
        status.update(Text(plain(line), no_wrap=True))

    status.start()
    try:
        yield show
    finally:
        # A terminal that has been closed must not cost the front.
        with suppress(OSError):
            status.stop()
