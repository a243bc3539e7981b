"""`dhfs generate`."""

from pathlib import Path
from typing import Annotated

import typer

from dhfs.cli._terminal import say


def command(
    name: Annotated[
        str | None,
        typer.Argument(metavar="NAME", help="paper-01 to paper-20, or paper for all twenty."),
    ] = None,
    jobs: Annotated[int | None, typer.Option(metavar="N", help="The number of jobs.")] = None,
    stages: Annotated[int | None, typer.Option(metavar="N", help="The number of stages.")] = None,
    factories: Annotated[
        int | None, typer.Option(metavar="N", help="The number of factories.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(metavar="K", help="Which instance of that size. [default: 1]")
    ] = None,
    idle_share: Annotated[
        float, typer.Option(metavar="SHARE", help="Idle power as a share of working power.")
    ] = 0.0,
    rules: Annotated[
        str,
        typer.Option(
            metavar="A,B",
            help=(
                "Any of changeovers, waits, blocking, no-wait, closures, levels, "
                "due-dates and prices."
            ),
        ),
    ] = "",
    out: Annotated[
        Path | None,
        typer.Option(metavar="PATH", help="The file, or a folder for NAME.json. [default: here]"),
    ] = None,
) -> None:
    """Make a random instance of any size, or those of the paper's study by name.

    A stage has 2-5 machines, times are 1-99 and powers 4-16. The same options always give the same
    instance.
    """
    from dhfs.generator import PAPER_INSTANCES, generate
    from dhfs.io import write

    out = out or Path()
    is_folder = name == "paper" or out.is_dir() or not out.suffix
    chosen = rules.replace(",", " ").split()
    for each in PAPER_INSTANCES if name == "paper" else [name]:
        instance = generate(
            each,
            jobs=jobs,
            stages=stages,
            factories=factories,
            seed=seed,
            idle_share=idle_share,
            rules=chosen,
        )
        write(instance, path := out / f"{instance.name}.json" if is_folder else out)
        size = f"{len(instance.jobs)} × {len(instance.stages)} × {len(instance.factories)}"
        say(f"Wrote {path}: {size} (jobs × stages × factories), {len(instance.machines)} machines")
