"""The options by which a command chooses one schedule of a result."""

from typing import Annotated

import typer

from dhfs.errors import InputError
from dhfs.model.choice import pick, rung_of
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.report.units import Units

Deadline = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="The least energy or cost by this time: 480, 8h, 7:30 or a date."
    ),
]
EnergyLimit = Annotated[
    str | None,
    typer.Option(
        metavar="ENERGY",
        help="The fastest within this energy: 900kWh, or a plain number in power × time.",
    ),
]
MaxTardiness = Annotated[
    str | None,
    typer.Option(
        metavar="TIME", help="The least energy or cost within this tardiness; 0 is all on time."
    ),
]
CostLimit = Annotated[
    str | None, typer.Option(metavar="COST", help="The fastest or least late within this cost.")
]
Fastest = Annotated[
    bool, typer.Option("--fastest", help="The schedule that ends first, or is least late.")
]
Frugal = Annotated[
    bool, typer.Option("--frugal", help="The schedule that uses the least energy, or costs least.")
]
Balanced = Annotated[
    bool, typer.Option("--balanced", help="The schedule nearest to the best of both.")
]
Point = Annotated[
    int | None, typer.Option(metavar="N", help="The schedule with this number; the first is 1.")
]
Rung = Annotated[
    int | None,
    typer.Option(metavar="N", help="After a replan, this rung of its ladder; 1 changes least."),
]


def chosen(
    result: Result,
    *,
    deadline: str | None,
    energy_limit: str | None,
    max_tardiness: str | None,
    cost_limit: str | None,
    fastest: bool,
    frugal: bool,
    balanced: bool,
    point: int | None,
    rung: int | None,
) -> Schedule:
    """Return the schedule that the options above ask for."""
    units = Units.of(result.instance)
    limit = None if energy_limit is None else units.read_energy(energy_limit, "--energy-limit")
    least = min(schedule.energy for schedule in result.front)
    if limit is not None and units.energy_scale != 1 and limit < least * (1 - 1e-9):
        # The report shows kWh, so a plain number may well have been meant as kWh.
        raise InputError(
            f"no schedule keeps within {units.energy(limit)}; the most frugal uses "
            f"{units.energy(least)} (a limit without kWh after it is read as "
            f"{result.instance.power_unit}·{units.time_unit})"
        )
    return pick(
        result,
        deadline=None if deadline is None else units.read_moment(deadline, "--deadline"),
        energy_limit=limit,
        max_tardiness=None
        if max_tardiness is None
        else units.read_time(max_tardiness, "--max-tardiness"),
        cost_limit=None if cost_limit is None else units.read_cost(cost_limit, "--cost-limit"),
        fastest=fastest,
        frugal=frugal,
        balanced=balanced,
        point=point,
        rung=rung,
    )


def described(result: Result, schedule: Schedule) -> str:
    """Such as "4 of 6: makespan 270 min, energy 3,378.3 kWh"."""
    units, rung = Units.of(result.instance), rung_of(result, schedule)
    place = (
        f"at rung {rung}" if rung else f"{result.front.index(schedule) + 1} of {len(result.front)}"
    )
    figures = [f"{name} {units.measure(name, getattr(schedule, name))}" for name in result.pair]
    ends = [f"ends {units.moment(schedule.makespan)}"] * bool(units.clock or result.pair.is_dated)
    return f"{place}: {', '.join(figures + ends)}"
