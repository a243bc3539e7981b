"""`dhfs solve`."""

from pathlib import Path
from typing import Annotated

import typer

from dhfs.cli._inputs import (
    Columns,
    Encoding,
    Format,
    Inputs,
    InstanceNumber,
    MappingFile,
    StartAt,
    TimeZone,
    load,
)
from dhfs.cli._searching import (
    Evaluations,
    MaxPoints,
    Seed,
    Threads,
    TimeLimit,
    progress_bar,
    question,
)


def command(
    inputs: Inputs,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="The folder for result.json, front.csv and report.html."),
    ] = Path("out"),
    time_limit: TimeLimit = None,
    deadline: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help=(
                "Find only the least energy or cost by then: 480, 8h, 7:30 or a date. "
                "With tardiness, a cap."
            ),
        ),
    ] = None,
    energy_limit: Annotated[
        str | None,
        typer.Option(
            metavar="ENERGY",
            help=(
                "Find only the earliest end within this energy: 900kWh, "
                "or a number in power × time."
            ),
        ),
    ] = None,
    max_tardiness: Annotated[
        str | None,
        typer.Option(
            metavar="TIME",
            help="Find only the least energy or cost within this tardiness; 0 is all on time.",
        ),
    ] = None,
    cost_limit: Annotated[
        str | None,
        typer.Option(
            metavar="COST", help="Find only the fastest or least late schedule within this cost."
        ),
    ] = None,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=(
                "makespan or tardiness, alone or with ',energy' or ',cost'; 'both' is "
                "makespan,energy. By default due dates mean tardiness, and prices cost."
            ),
        ),
    ] = None,
    start: Annotated[
        Path | None,
        typer.Option(metavar="RESULT", help="Go on from an earlier result, and never end worse."),
    ] = None,
    algorithm: Annotated[
        str,
        typer.Option(
            metavar="NAME",
            help=(
                "memetic; or ihpaea as published, its ablations ihpaea-ni, -nc, -ns, -nl, -nw and "
                "-ptl, nsga2, bige or gfm-moea."
            ),
        ),
    ] = "memetic",
    evaluations: Evaluations = None,
    generations: Annotated[
        int | None,
        typer.Option(metavar="N", help="A limit on work for all but memetic. The paper's is 3000."),
    ] = None,
    seed: Seed = None,
    threads: Threads = None,
    max_points: MaxPoints = 500,
    mapping: MappingFile = None,
    start_at: StartAt = None,
    time_zone: TimeZone = None,
    number: InstanceNumber = None,
    format: Format = None,
    column: Columns = None,
    encoding: Encoding = None,
) -> None:
    """Find the trade-off between time (makespan or tardiness) and energy or its cost.

    Ctrl-C keeps the front so far.
    """
    from dhfs.algorithms.solve import solve
    from dhfs.cli._publishing import publish, require_folder
    from dhfs.cli._results import load_result
    from dhfs.report.units import Units

    instance = load(
        inputs,
        column,
        format=format,
        encoding=encoding,
        mapping=mapping,
        start_at=start_at,
        time_zone=time_zone,
        instance=number,
    )
    earlier = None if start is None else load_result(start)[0]
    asked = question(instance, objective, deadline, energy_limit, max_tardiness, cost_limit)
    require_folder(out)
    with progress_bar(Units.of(instance)) as show:
        result = solve(
            instance,
            algorithm=algorithm,
            time_limit=time_limit,
            evaluations=evaluations,
            generations=generations,
            seed=seed,
            threads=threads,
            start=earlier,
            max_points=max_points,
            callback=show,
            **asked,
        )
    publish(result, out)
