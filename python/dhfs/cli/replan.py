"""`dhfs replan`."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import count
from pathlib import Path
from typing import Annotated, Any

import typer

from dhfs.cli._choosing import (
    Balanced,
    CostLimit,
    Deadline,
    EnergyLimit,
    Fastest,
    Frugal,
    MaxTardiness,
    Point,
    Rung,
    chosen,
    described,
)
from dhfs.cli._events import read_due_dates, read_outages, read_overruns
from dhfs.cli._inputs import Columns, Encoding, MappingFile, column_map
from dhfs.cli._results import ResultFile, load_result, require_other_file
from dhfs.cli._searching import (
    Evaluations,
    MaxPoints,
    Seed,
    Threads,
    TimeLimit,
    progress_bar,
    question,
)
from dhfs.cli._terminal import say
from dhfs.errors import InputError
from dhfs.model.result import Result
from dhfs.report.units import Units


def _repeated(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=f"{text} Can be repeated.")


def command(
    file: ResultFile,
    now: Annotated[
        str,
        typer.Option(
            metavar="TIME", help="The time since the plan began (480, 8h or 7:30), or a date."
        ),
    ],
    down: Annotated[
        list[str] | None,
        _repeated(
            "MACHINE[=UNTIL]",
            "Down for good, until a time (=9h), for a while (=+2h), or later (=9h..11h).",
        ),
    ] = None,
    repaired: Annotated[
        list[str] | None, _repeated("MACHINE", "Down in an earlier replan, and back now.")
    ] = None,
    add: Annotated[
        list[Path] | None,
        _repeated("TABLE", "A table of new jobs or orders, or one that goes with it."),
    ] = None,
    cancel: Annotated[
        list[str] | None, _repeated("JOB", "A job that begins no further operation.")
    ] = None,
    overrun: Annotated[
        list[str] | None,
        _repeated(
            "JOB[@STAGE]=EXTRA", "An operation takes this much longer; by default the job's latest."
        ),
    ] = None,
    due: Annotated[list[str] | None, _repeated("JOB=TIME", "A new due date, or 'none'.")] = None,
    prices: Annotated[
        list[Path] | None, _repeated("TABLE", "New prices. The old ones hold until they begin.")
    ] = None,
    max_changes: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="So many operations may change machine. With 0, no order changes."
        ),
    ] = None,
    freeze: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="What was to start within this time keeps its machine and order."
        ),
    ] = None,
    deadline: Deadline = None,
    energy_limit: EnergyLimit = None,
    max_tardiness: MaxTardiness = None,
    cost_limit: CostLimit = None,
    fastest: Fastest = False,
    frugal: Frugal = False,
    balanced: Balanced = False,
    point: Point = None,
    rung: Rung = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="The default is a new folder replan-N beside the result."),
    ] = None,
    time_limit: TimeLimit = None,
    new_deadline: Annotated[
        str | None,
        typer.Option(
            metavar="TIME", help="Find only the new plan of least energy that ends by this time."
        ),
    ] = None,
    new_energy_limit: Annotated[
        str | None,
        typer.Option(
            metavar="ENERGY", help="Find only the fastest new plan within this energy in all."
        ),
    ] = None,
    new_max_tardiness: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="Find only the cheapest new plan within this tardiness."),
    ] = None,
    new_cost_limit: Annotated[
        str | None,
        typer.Option(
            metavar="COST", help="Find only the fastest or least late within this cost in all."
        ),
    ] = None,
    objective: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="As in 'dhfs solve'. The default is the pair of RESULT."),
    ] = None,
    evaluations: Evaluations = None,
    seed: Seed = None,
    threads: Threads = None,
    max_points: MaxPoints = 500,
    mapping: MappingFile = None,
    column: Columns = None,
    encoding: Encoding = None,
) -> None:
    """Plan the rest of a schedule again after a breakdown, new or cancelled jobs, or an operation
    that runs long.

    --rung, --point, --fastest, --frugal, --balanced, --deadline and the other limits say which
    schedule of RESULT was being followed, as in 'dhfs pick'. RESULT is never overwritten.
    """
    from dhfs.cli._publishing import new_folder, publish, require_folder
    from dhfs.io.reading import read_jobs_with_notes, read_prices_with_notes
    from dhfs.io.wording import WARNING
    from dhfs.replanning import replan
    from dhfs.report import wording

    earlier, source = load_result(file)
    instance, units = earlier.instance, Units.of(earlier.instance)
    schedule = chosen(
        earlier,
        deadline=deadline,
        energy_limit=energy_limit,
        max_tardiness=max_tardiness,
        cost_limit=cost_limit,
        fastest=fastest,
        frugal=frugal,
        balanced=balanced,
        point=point,
        rung=rung,
    )
    moment = units.read_moment(now, "--now")
    if out is not None:
        _spare_earlier_plans(out, earlier, source)
    say(f"Following schedule {described(earlier, schedule)}.")
    asked = question(
        instance,
        objective,
        new_deadline,
        new_energy_limit,
        new_max_tardiness,
        new_cost_limit,
        prefix="--new-",
    )
    outages, overruns = (
        read_outages(down or (), instance, moment),
        read_overruns(overrun or (), instance),
    )
    dues, frozen = (
        read_due_dates(due or (), instance),
        None if freeze is None else units.read_time(freeze, "--freeze"),
    )
    options = {"columns": column_map(column), "encoding": encoding, "mapping": mapping}
    new_jobs, notes = read_jobs_with_notes(*add, instance=instance, **options) if add else ((), [])
    new_prices, currency, told = (
        read_prices_with_notes(*prices, instance=instance, **options)
        if prices
        else (None, None, [])
    )
    for note in (*notes, *told):
        say(note)
    warnings = [
        *instance.warnings,
        *(note.removeprefix(WARNING) for note in (*notes, *told) if note.startswith(WARNING)),
    ]
    if add or prices:
        earlier = replace(
            earlier,
            instance=replace(instance, warnings=warnings, currency=instance.currency or currency),
        )
    require_folder(out or next(path for path in _default_folders(source) if not path.exists()))
    with progress_bar(units) as show:
        result = replan(
            earlier,
            schedule,
            now=moment,
            down=outages,
            repaired=repaired or (),
            new_jobs=new_jobs,
            cancel=cancel or (),
            overruns=overruns,
            due=dues,
            prices=new_prices,
            max_changes=max_changes,
            freeze=frozen,
            time_limit=time_limit,
            evaluations=evaluations,
            seed=seed,
            threads=threads,
            max_points=max_points,
            callback=show,
            **asked,
        )
    say(wording.replanning(result, units))
    publish(result, out or new_folder(_default_folders(source)))


def _default_folders(source: Path) -> Iterator[Path]:
    """replan-1, replan-2 and so on.

    Replans of replans go side by side, not one inside the other.
    """
    folder = source.parent
    if folder.name.startswith("replan-") and folder.name.removeprefix("replan-").isdigit():
        folder = folder.parent
    return (folder / f"replan-{number}" for number in count(1))


def _spare_earlier_plans(out: Path, earlier: Result, source: Path) -> None:
    """Refuse a folder that holds the result being replanned, or one that it can have come from."""
    from dhfs.cli._publishing import FILES
    from dhfs.io import read_result

    # Resolved, since a path such as new/.. only comes to exist once its folders are made.
    folder = out.resolve()
    for name in FILES:
        require_other_file(folder / name, source)
    if earlier.replan is None:
        return
    try:
        there = read_result(folder / "result.json").replan
    except (InputError, OSError):
        return
    if there is None or there.now < earlier.replan.now:
        raise InputError(
            f"{out}: this holds an earlier plan, which is not overwritten; choose another --out"
        )
