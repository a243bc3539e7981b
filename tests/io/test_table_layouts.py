"""Tables as people lay them out give the same instance as clean ones, in every kind of file."""

from datetime import date, timedelta

import pytest

from dhfs.io.reading import read_with_notes
from tests.io.saving import (
    JOBS,
    KINDS,
    MACHINES,
    Merged,
    Padded,
    beside,
    changed,
    same_shop,
    save,
    turned,
)

OPERATIONS = [
    ["job", "stage", "time"],
    *(
        [name, stage, time]
        for name, *times in JOBS[1:]
        for stage, time in zip(JOBS[0][1:], times, strict=True)
        if time
    ),
]
SUMS = [1725, 64.5, 198]
MERGED_JOBS = {f"A{row}": None for row in range(2, 13)} | {
    "A2": Merged("0012", 3),
    "A5": Merged("NA", 2),
    "A7": Merged("Bowl, café", 3),
    "A10": Merged("1e3", 3),
}


def shifted(grid, down=3, right=2):
    return [*([] for _ in range(down)), *([None] * right + row for row in grid)]


def each(grid, change):
    return [grid[0], *([row[0], *(time and change(time) for time in row[1:])] for row in grid[1:])]


JOB_TABLES = {
    "clean": JOBS,
    "case and spaces": changed(JOBS, A1=" JOB ", B1="melting", C1="SHAPING\xa0", A3=" NA "),
    "other words": changed(JOBS, A1="Order no.", B1="Melting time", C1="time_shaping"),
    "units": changed(JOBS, B1="Melting (min)", C1="Shaping [Minutes]", D1="Cooling in min"),
    "mixed units": changed(
        JOBS, B1="Melting_h", B2=1.5, B3=1, B4=25, B5=1.25, C1="Shaping, min", D1="Cooling/min"
    ),
    "units in cells": changed(
        JOBS, B1="Melting (min)", B2="1.5 h", B5="1h 15m", C3="450 s", D4="2h"
    ),
    "units row": [
        JOBS[0],
        [None, "s", "(s)", "sec"],
        *each(JOBS, lambda time: time * 60)[1:4],
        ["1e3", "1:15", 720, 1980],
    ],
    "units row below a merged name": [
        [Merged("job", 2), *JOBS[0][1:]],
        [None, "min", "min", "min"],
        *JOBS[1:],
    ],
    "group header": [
        [Merged("Job", 2), Merged("Time (min)", across=3), None, None],
        [None, *JOBS[0][1:]],
        *JOBS[1:],
    ],
    "title and total": [[Merged("Jobs", across=4)], ["Week", 12], [], *JOBS, [], ["TOTAL:", *SUMS]],
    "total without a label": [*JOBS, [None, *SUMS]],
    "stale total": [*JOBS, ["Total", 1, 2, 3], ["Average", 4, 5, 6]],
    "total on top": [JOBS[0], ["Total", *SUMS], *JOBS[1:]],
    "subtotals": [
        *JOBS[:3],
        ["Monday total", 150, 22.5, 45],
        *JOBS[3:],
        ["Subtotal", 1575, 42, 153],
        ["Sum", *SUMS],
    ],
    "headings and footnotes": [
        *JOBS[:3],
        [],
        [Merged("Rush orders", across=4)],
        *JOBS[3:],
        [],
        ["Checked by", "me"],
        ["Week:", 12],
    ],
    "header on each page": [*JOBS[:3], JOBS[0], *JOBS[3:]],
    "not at A1": shifted(JOBS),
    "blank column": beside(JOBS, *[None] * 5, at=2),
    "blank corner": changed(JOBS, A1=None),
    "row numbers": beside(JOBS, None, 0, 1, 2, 3, at=0),
    "numbers as text": each(JOBS, lambda time: f" {time} "),
    "thousands": changed(JOBS, B4="1,500", C3="7.5"),
    "thousands and decimal commas": changed(JOBS, B4="1.500", C3="7,5"),
    "spaced thousands": changed(JOBS, B4="1\u202f500,00", B2="'90"),
    "clock text": changed(JOBS, B2="1:30", B4="25:00", C3="0:07:30"),
    "clock cells": each(JOBS, lambda time: timedelta(minutes=time)),
    "clock cells under hours": changed(
        each(JOBS, lambda time: timedelta(minutes=time)), B1="Melting (h)", B3=1
    ),
    "dash": changed(JOBS, D3="-"),
    "long dash": changed(JOBS, D3="–"),
    "padded name": changed(JOBS, A2=Padded(12)),
    "quantity": beside(changed(JOBS, B2=30, C2=5, D2=15), "Qty", 3, None, 1, 1, at=1),
    "unrelated columns": beside(
        beside(beside(JOBS, "Due", *[date(2030, 5, 1)] * 4), "Priority", 1, 2, 3, 4, at=2),
        "Name",
        *"abcd",
        at=0,
    ),
    "total column": beside(JOBS, "Total (min)", 150, 67.5, 1650, 120),
    "stages as rows": turned(changed(JOBS, A1="Stage")),
    "stages as rows, blank corner": turned(changed(JOBS, A1=None)),
    "stages as rows, with everything": shifted(
        [
            [Merged("Jobs", across=6)],
            [],
            *beside(
                turned(
                    [
                        *beside(
                            changed(JOBS, A1="Stage \\ Job", B1="Melting (min)"),
                            "Total",
                            150,
                            67.5,
                            1650,
                            120,
                        ),
                        ["Total", *SUMS, 1987.5],
                    ]
                ),
                "Remarks",
                "hot",
                "by hand",
                "slow",
                None,
            ),
        ]
    ),
    "stages as rows, with units": beside(
        turned(changed(JOBS, B2=1.5, B3=1, B4=25, B5=1.25)), "Unit", "h", "min", "min", at=1
    ),
    "stages as rows, with quantity": turned(
        beside(changed(JOBS, B2=30, C2=5, D2=15), "Quantity", 3, 1, 1, 1, at=1)
    ),
    "operations": OPERATIONS,
    "operations, with everything": shifted(
        [
            ["Routing"],
            *changed(OPERATIONS, C1="Duration (min)", C2="1:30", B3="SHAPING ", **MERGED_JOBS),
            ["Total", None, 1987.5],
        ]
    ),
    "operations, by stage": [
        OPERATIONS[0],
        *sorted(OPERATIONS[1:], key=lambda row: JOBS[0].index(row[1])),
    ],
    "operations, numbered": beside(
        [OPERATIONS[0], *OPERATIONS[3:0:-1], *OPERATIONS[4:]],
        "Step",
        3,
        2,
        1,
        1,
        2,
        1,
        2,
        3,
        1,
        2,
        3,
    ),
    "operations, with units": beside(changed(OPERATIONS, C2=1.5), "Unit", "h", *["min"] * 10),
}

MACHINE_TABLES = {
    "other words": changed(
        MACHINES, A1="Machine ID", B1="PLANT", C1="Process", D1="Power [kW]", E1="Speed factor"
    ),
    "any order": [row[::-1] for row in MACHINES],
    "case": changed(MACHINES, B3="GÖRLITZ", C3="melting "),
    "merged": changed(
        MACHINES,
        B2=Merged("Görlitz", 4),
        B3=None,
        B4=None,
        B5=None,
        C2=Merged("Melting", 2),
        C3=None,
        B6=Merged("Sèvres", 3),
        B7=None,
        B8=None,
    ),
    "mixed units": changed(MACHINES, D1="power_kw", D3="1.4 MW", D4="40000 W"),
    "units row": [
        [*(Merged(word, 2) for word in MACHINES[0][:3]), "power", "speed"],
        [None] * 3 + ["kW", "-"],
        *MACHINES[1:],
    ],
    "percent": changed(MACHINES, E3="75%", E2=None),
    "title and total": shifted([["Machines"], *MACHINES, ["Total", None, None, 2127.5]]),
    "subtotals": [
        *MACHINES[:5],
        [None, "Görlitz total", None, 1805.5],
        [],
        *MACHINES[5:],
        [None, None, None, 3933],
    ],
    "unrelated columns": beside(
        beside(MACHINES, "Built", *range(1990, 1997)), "Location", *"abcdefg"
    ),
}


def cases(tables):
    """Every layout as text and in one kind of workbook, and in all kinds if it has more than text
    and numbers.
    """
    for number, (layout, grid) in enumerate(tables.items()):
        plain = all(isinstance(cell, str | int | float | None) for row in grid for cell in row)
        for kind in ["csv", KINDS[number % 3]] if plain else KINDS:
            yield layout, kind


@pytest.mark.parametrize(("layout", "kind"), list(cases(JOB_TABLES)))
def test_jobs(tmp_path, kind, layout):
    assert same_shop(
        read_with_notes(*save(tmp_path, kind, jobs=JOB_TABLES[layout], machines=MACHINES))[0]
    )


@pytest.mark.parametrize(("layout", "kind"), list(cases(MACHINE_TABLES)))
def test_machines(tmp_path, kind, layout):
    assert same_shop(
        read_with_notes(*save(tmp_path, kind, machines=MACHINE_TABLES[layout], jobs=JOBS))[0]
    )


@pytest.mark.parametrize("layout", [name for name in JOB_TABLES if name != "spaced thousands"])
def test_jobs_from_a_german_excel(tmp_path, layout):
    german = {"encoding": "cp1252", "separator": ";", "line_end": "\r\n", "decimal": ","}
    paths = save(
        tmp_path, "csv", jobs=JOB_TABLES[layout], machines=MACHINE_TABLES["merged"], **german
    )
    assert same_shop(read_with_notes(*paths)[0])


SHARED_SHEETS = {
    "machines above": [*MACHINES, [], ["Orders"], *JOBS],
    "machines above, blank corner": [*MACHINES, [], *changed(JOBS, A1=None)],
    "jobs above": [*JOBS, ["Total", *SUMS], [], [], ["Machines"], *MACHINES],
    "operations below": [*MACHINES, [], *OPERATIONS],
    "side by side": [
        [*left, None, *right] for left, right in zip(MACHINES, [*JOBS, [], [], []], strict=True)
    ],
}


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize("layout", SHARED_SHEETS)
def test_tables_that_share_a_sheet(tmp_path, kind, layout):
    assert same_shop(read_with_notes(*save(tmp_path, kind, all=SHARED_SHEETS[layout]))[0])


@pytest.mark.parametrize("kind", KINDS)
def test_unrelated_sheets_are_ignored_and_named(tmp_path, kind):
    unrelated = {
        "notes": [["Ask about the oven"]],
        "stages": [["Stage", "Degrees"], ["Melting", 1500], ["Shaping", 900], ["Cooling", 500]],
        "customers": [["Job", "Customer"], ["0012", "A shop"]],
        "service": [["Machine", "Factory", "Stage", "Last"], ["Pot", "Sèvres", "Melting", "May"]],
        "plan": [
            ["Job", "Stage", "Machine", "Start", "End", "Duration"],
            ["0012", "Melting", "Pot", 0, 5, 5],
        ],
    }
    instance, notes = read_with_notes(
        *save(tmp_path, kind, **unrelated, jobs=JOBS, machines=MACHINES)
    )
    assert same_shop(instance)
    for name in unrelated:
        assert any(
            f"{name}'" in note or f"{name}.csv" in note for note in notes if "gnored" in note
        ), name


@pytest.mark.parametrize("kind", ["xlsx", "xls"])
def test_a_hidden_sheet_counts_only_if_no_visible_one_has_its_table(tmp_path, kind):
    paths = save(
        tmp_path, kind, jobs=JOBS, hidden_jobs=changed(JOBS, B2=1), hidden_machines=MACHINES
    )
    assert same_shop(read_with_notes(*paths)[0])


def test_a_sheet_for_each_factory(tmp_path):
    paths = save(tmp_path, "xlsx", east=MACHINES[:5], west=[MACHINES[0], *MACHINES[5:]], jobs=JOBS)
    assert same_shop(read_with_notes(*paths)[0])
