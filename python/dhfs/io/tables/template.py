"""A filled-in workbook to start from."""

from collections.abc import Collection, Sequence
from datetime import date, datetime
from pathlib import Path

from dhfs.io.tables.saving import write_workbook
from dhfs.io.tables.writing import Rows, tables_of
from dhfs.model.instance import Instance, Job, Machine

_GUIDE = (
    (
        "The plant in this workbook is invented. Put your own in its place, save it, and run: "
        "dhfs solve FILE.xlsx"
    ),
    (
        "Machines: a row for each machine, with a name of its own, its factory, its stage and the "
        "power that it draws while it works. The other columns may be left blank or deleted."
    ),
    (
        "Speed: a job's time is divided by it. Available: when the machine can first start, "
        "counted from the start of the plan."
    ),
    (
        "Idle power: what the machine draws while it is on and waiting. Idle says when it is on: "
        "'between' its first and its last job, 'until_last' (from when it is available to its last "
        "job), or 'always' (to the end of the plan)."
    ),
    (
        "Jobs: a row for each job, and a column for each stage, in the order that jobs pass them. "
        "The stages are named as on the Machines sheet. A blank or '-' skips a stage. 1:30 is 90 "
        "minutes."
    ),
    (
        "Release: when the job can first start; it may be left blank. Quantity: multiplies all "
        "the job's times, which are for one piece."
    ),
    (
        "Special times: only for exceptions. A job's time on one machine, or 'barred' if it may "
        "not run there. Delete the example rows when you change the jobs."
    ),
    (
        "Settings: the name and the units of the results. "
        "Values under a header with another unit are converted."
    ),
)

EXAMPLE = Instance(
    ["Melting", "Forming", "Annealing"],
    [
        Machine("North furnace", "North", "Melting", 420, idle_power=150, idle="always"),
        Machine("North press", "North", "Forming", 60, speed=1.25),
        Machine("North blower", "North", "Forming", 35, available=30),
        Machine("North lehr", "North", "Annealing", 85, idle_power=20),
        Machine(
            "South furnace 1", "South", "Melting", 300, speed=0.8, idle_power=90, idle="until_last"
        ),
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


_FAMILIES = ["green", "clear", "clear", "blue", "blue", "clear"]
_DUE = [
    date(2027, 3, 1),
    datetime(2027, 3, 1, 14),
    date(2027, 3, 2),
    date(2027, 3, 2),
    None,
    date(2027, 3, 3),
]

# Each further table, with its line of the guide.
EXTRAS: dict[str, tuple[str, Rows]] = {
    "orders": (
        (
            "Orders and Routings: an order has a product and a quantity. A routing has the time "
            "for one piece at each stage, and a setup that is needed once for each order."
        ),
        [],
    ),
    "due-dates": (
        (
            "Due date: a day means the end of that day. "
            "An order with a weight of 2 counts double when it is late."
        ),
        [],
    ),
    "changeovers": (
        (
            "Changeovers: the time from one family to the next, on a machine or at a stage. "
            "* is any other family."
        ),
        [
            ["Stage", "From", "To", "Changeover (min)"],
            *(
                ["Melting", *row]
                for row in (("clear", "*", 20), ("*", "clear", 60), ("*", "*", 40))
            ),
        ],
    ),
    "stages": (
        (
            "Stages: the shortest and the longest wait after each stage. Without a buffer, "
            "a job stays on its machine."
        ),
        [
            ["Stage", "Min wait (min)", "Max wait (min)", "Buffer"],
            ["Melting", None, None, "no"],
            ["Forming", 2, 10, "yes"],
        ],
    ),
    "levels": (
        "Levels: further speeds at which a machine can run, each with its power.",
        [["Machine", "Speed", "Power (kW)"], ["South press", 1.25, 70], ["South press", 0.8, 30]],
    ),
    "shifts": (
        (
            "Shifts: when machines, stages or factories work. "
            "A machine without shifts works at any time."
        ),
        [
            ["Stage", "Days", "From", "To"],
            ["Forming", "Mon-Fri", "06:00", "22:00"],
            ["Forming", "Sat", "06:00", "14:00"],
        ],
    ),
    "breaks": (
        "Breaks: hours that are closed each day, or on some weekdays.",
        [["Machine", "Days", "From", "To"], ["North blower", "daily", "12:00", "12:30"]],
    ),
    "downtime": (
        (
            "Downtime: holidays and maintenance. A day without a time is that whole day, "
            "and * is every machine."
        ),
        [
            ["Machine", "From", "To"],
            ["South lehr", datetime(2027, 3, 1, 10), datetime(2027, 3, 1, 11, 30)],
            ["*", date(2027, 3, 26), date(2027, 3, 29)],
        ],
    ),
    "prices": (
        (
            "Prices: a tariff by time of day. A day-ahead file from ENTSO-E or SMARD can stand in "
            "its place, as it is."
        ),
        [["From", "To", "Price (EUR/kWh)"], ["06:00", "22:00", 0.28], ["22:00", "06:00", 0.11]],
    ),
}
_NEED_START = {"due-dates", "shifts", "breaks", "downtime", "prices"}


def write_template(path: Path, extras: Collection[str] = ()) -> None:
    """Write the example, with some of the `EXTRAS` and a sheet that explains it all."""
    tables = {title: rows for title, rows in tables_of(EXAMPLE).items() if len(rows) > 1}
    facts: dict[str, Sequence[object]] = {"Quantity": [1] * len(EXAMPLE.jobs)}
    facts |= {"Family": _FAMILIES} if "changeovers" in extras else {}
    facts |= {"Due date": _DUE, "Weight": [1, 2, 1, 1, None, 1]} if "due-dates" in extras else {}
    if "orders" in extras:
        names = [job.name for job in EXAMPLE.jobs]
        facts |= {
            "Quantity": [100] * len(names),
            "Release (min)": [job.release for job in EXAMPLE.jobs],
        }
        jobs: Rows = [["Order", "Product"]]
        jobs += [[f"A-{number}", name] for number, name in enumerate(names, 101)]
        steps = (
            (job.name, *step)
            for job in EXAMPLE.jobs
            for step in zip(EXAMPLE.stages, job.times, strict=True)
        )
        routings: Rows = [
            [name, stage, (time - 10) / 100, 10] for name, stage, time in steps if time
        ]
        tables["Routings"] = [["Product", "Stage", "Time (min)", "Setup (min)"], *routings]
        tables["Special times"] = [
            ["Product", "Machine", "Time (min)"],
            ["Tumblers", "North blower", "barred"],
        ]
        del tables["Jobs"]
    else:
        jobs = tables["Jobs"]
        for number, stage in enumerate(EXAMPLE.stages, 1):
            jobs[0][number] = f"{stage} (min per piece)"
    columns = [[header, *cells] for header, cells in facts.items()]
    tables["Orders" if "orders" in extras else "Jobs"] = [
        [*row, *more] for row, *more in zip(jobs, *columns, strict=True)
    ]
    if _NEED_START.intersection(extras):
        tables["Settings"] += [["Start", "2027-03-01 06:00"], ["Time zone", "Europe/Berlin"]]
    tables |= {
        name.capitalize(): rows for name, (_, rows) in EXTRAS.items() if name in extras and rows
    }
    guide = [line for line in _GUIDE if "orders" not in extras or not line.startswith("Jobs:")]
    write_workbook(
        tables,
        path,
        guide=[*guide, *(line for name, (line, _) in EXTRAS.items() if name in extras)],
    )
