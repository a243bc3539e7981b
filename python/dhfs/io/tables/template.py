"""A filled-in workbook to start from."""

from pathlib import Path

from dhfs.io.tables.writing import tables_of, write_workbook
from dhfs.model.instance import Instance, Job, Machine

_GUIDE = (
    "The plant in this workbook is invented. Put your own in its place, save it, and run: dhfs solve FILE.xlsx",
    "Machines: a row for each machine, with a name of its own, its factory, its stage and the power that it draws "
    "while it works. The other columns may be left blank or deleted.",
    "Speed: a job's time is divided by it. Available: when the machine can first start, counted from the start of "
    "the plan.",
    "Idle power: what the machine draws while it is on and waiting. Idle says when it is on: 'between' its first and "
    "its last job, 'until_last' (from when it is available to its last job), or 'always' (to the end of the plan).",
    "Jobs: a row for each job, and a column for each stage, in the order that jobs pass them. The stages are named "
    "as on the Machines sheet. A blank or '-' skips a stage. 1:30 is 90 minutes.",
    "Release: when the job can first start. Quantity: multiplies all the job's times. Both may be left blank.",
    "Special times: only for exceptions. A job's time on one machine, or 'barred' if it may not run there. Delete "
    "the example rows when you change the jobs.",
    "Settings: the name and the units of the results. Values under a header with another unit are converted.",
)

EXAMPLE = Instance(
    ["Melting", "Forming", "Annealing"],
    [
        Machine("North furnace", "North", "Melting", 420, idle_power=150, idle="always"),
        Machine("North press", "North", "Forming", 60, speed=1.25),
        Machine("North blower", "North", "Forming", 35, available=30),
        Machine("North lehr", "North", "Annealing", 85, idle_power=20),
        Machine("South furnace 1", "South", "Melting", 300, speed=0.8, idle_power=90, idle="until_last"),
        Machine("South furnace 2", "South", "Melting", 640, speed=1.25),
        Machine("South press", "South", "Forming", 45),
        Machine("South lehr", "South", "Annealing", 70),
    ],
    [
        Job("Bottles", [80, 35, 50]),
        Job("Jars", [65, 25, 40]),
        Job("Tumblers", [50, 30, 45], machine_times={"North blower": None}),
        Job("Vases", [90, 55, 70], release=60, machine_times={"North blower": 40}),
        Job("Marbles", [40, 20, 0]),
        Job("Lamp shades", [70, 45, 60]),
    ],
    name="Example plant",
    time_unit="min",
    power_unit="kW",
)


def write_template(path: Path) -> None:
    """Write the example, with a column for quantities and a sheet that explains it all."""
    tables = tables_of(EXAMPLE)
    header, *rows = tables["Jobs"]
    tables["Jobs"] = [[*header, "Quantity"], *([*row, 1.0] for row in rows)]
    write_workbook(tables, path, guide=_GUIDE)
