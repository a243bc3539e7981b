"""What is wrong or ambiguous is refused, with the file, the sheet, the cell and the cause."""

import zipfile
from datetime import date

import openpyxl
import pytest

import dhfs
from dhfs import InputError
from tests.io.saving import JOBS, KINDS, MACHINES, WORKBOOKS, Error, beside, changed, save, turned

OPERATIONS = [["job", "stage", "time"], *(["A", stage, 1] for stage in JOBS[0][1:])]
SPECIAL = ["job", "machine", "time"]


def problems(*paths):
    with pytest.raises(InputError) as error:
        dhfs.read(*paths)
    return str(error.value).split("\n")


@pytest.mark.parametrize("kind", KINDS)
def test_all_problems_come_at_once_with_their_places(tmp_path, kind):
    machines = changed(MACHINES, D2=-1, E3=0, A5="Mould", D6=None)
    jobs = changed(JOBS, B2="soon", C1="Shapng", D4=Error(), A5="NA", B5=date(2030, 1, 1))
    found = problems(*save(tmp_path, kind, machines=machines, jobs=jobs))
    expected = [
        ("machines", "D2", "must not be negative"),
        ("machines", "E3", "the speed must be at least"),
        ("machines", "A5", "duplicate machine name 'Mould', which is also at A4"),
        ("machines", "D6", "the power is blank"),
        ("jobs", "B2", "'soon' is not a number"),
        ("jobs", "C1", "did you mean 'Shaping'"),
        ("jobs", "D4", "#DIV/0!"),
        ("jobs", "A5", "duplicate job name 'NA'"),
        ("jobs", "B5", "2030-01-01"),
    ]
    assert len(found) == len(expected)
    for sheet, cell, cause in expected:
        source = f"{sheet}.csv" if kind == "csv" else f"plant.{kind}, sheet '{sheet}'"
        assert any(f"{source}, cell {cell}: " in line and cause in line for line in found), cause


@pytest.mark.parametrize(
    ("sheets", "message"),
    [
        *(
            ({"jobs": changed(JOBS, B2=bad)}, "cell B2")
            for bad in ("NaN", "inf", "1e999", "1:75", "1,2,3", "5 kW", "1 2")
        ),
        ({"jobs": changed(JOBS, A3=None)}, "cell A3: the job is blank"),
        ({"jobs": JOBS[:1]}, "the jobs table has no rows"),
        ({"jobs": [row[:3] for row in JOBS]}, "cell C5: the stage 'Cooling' has no column"),
        (
            {"jobs": beside(JOBS, "Polishing (min)", 1, 2, 3, 4)},
            "cell E1: no machine has the stage 'Polishing'",
        ),
        (
            {"jobs": beside(JOBS, "melting", 1, 2, 3, 4)},
            "cell E1: 'melting' repeats 'Melting' at B1",
        ),
        ({"jobs": beside(JOBS, "Relase", 1, 2, 3, 4)}, "did you mean 'release'"),
        (
            {"jobs": changed(JOBS, B1="Melting (h)", C1="Shaping (min)")},
            "cell D1: 'Cooling' has no unit",
        ),
        ({"jobs": changed(JOBS, B2="1.5 h")}, "'Melting' has no unit"),
        (
            {"jobs": changed(JOBS, B1="Melting (shifts)", C1="Shaping (min)", D1="Cooling (min)")},
            "cannot be converted",
        ),
        (
            {"jobs": turned(changed(JOBS, C1="Shapin"))},
            "cell A3: no machine has the stage 'Shapin' (did you mean",
        ),
        ({"jobs": turned(changed(JOBS, B3="x"))}, "cell C2: 'Melting': 'x' is not a number"),
        (
            {"jobs": changed(OPERATIONS, B3="Shapin")},
            "cell B3: no machine has the stage 'Shapin' (did you mean",
        ),
        (
            {"jobs": [*OPERATIONS, ["A", "Melting", 2]]},
            "cell B5: the route of job 'A' returns to 'Melting'",
        ),
        (
            {"jobs": [*OPERATIONS, ["B", "Shaping", 2], ["B", "Melting", 2]]},
            "cell B6: all jobs must pass the stages",
        ),
        (
            {"jobs": beside(OPERATIONS, "release", 1, None, 2)},
            "cell D4: job 'A' has another release",
        ),
        ({"jobs": [["Auftrag", "Dauer"], ["A", 1]]}, "there is no jobs table"),
        ({"more": JOBS}, "a second jobs table"),
        ({"machines": changed(MACHINES, C3="Meltin")}, "cell C3: the stage 'Meltin' has no column"),
        (
            {"machines": changed(MACHINES, C3="Meltin"), "jobs": OPERATIONS},
            "cell C3: no job visits the stage 'Meltin'",
        ),
        ({"machines": changed(MACHINES, B4=None)}, "cell B4: the factory is blank"),
        (
            {"machines": changed(MACHINES, D1="Leistung (kW)")},
            "if it is 'Leistung (kW)', say so with --column power=",
        ),
        ({"machines": [["Machine", "Power", "Stufe"], ["Pot", 1, "Hot"]]}, "--column stage=HEADER"),
        (
            {"machines": changed(MACHINES, A1="Anlage", B1="Werk", C1="Stufe", D1="P")},
            "are these the machines?",
        ),
        ({"machines": MACHINES[:1]}, "the machines table has no rows"),
        ({"machines": beside(MACHINES, "idle_pwer", *[1] * 7)}, "did you mean 'idle_power'"),
        ({"machines": beside(MACHINES, "idle", "allways", *[None] * 6)}, "did you mean 'always'"),
        (
            {"special": [SPECIAL, ["12", "Pot", 1]]},
            "cell A2: unknown job '12' (did you mean '0012'?)",
        ),
        (
            {"special": [SPECIAL, ["NA", "Pott", 1]]},
            "cell B2: unknown machine 'Pott' (did you mean 'Pot'?)",
        ),
        (
            {"special": [SPECIAL, ["NA", "Pot", 1], ["NA", "Pot", 2]]},
            "cell C3: job 'NA' has another time",
        ),
        (
            {"special": [SPECIAL, ["NA", "Mould", "-"], ["NA", "Pot", "no"]]},
            "cell A3: no factory can make job 'NA'",
        ),
    ],
)
def test_refused(tmp_path, sheets, message):
    assert (
        message
        in problems(*save(tmp_path, "csv", **{"machines": MACHINES, "jobs": JOBS} | sheets))[0]
    )


@pytest.mark.parametrize("number", ["1.500", "1,500"])
def test_a_thousand_or_a_fraction_is_not_guessed(tmp_path, number):
    machines = [[*row[:3], 5] for row in MACHINES]
    paths = save(
        tmp_path,
        "csv",
        separator=";",
        machines=changed(machines, D1="power"),
        jobs=changed(JOBS, B4=number, C3=7),
    )
    (problem,) = problems(*paths)
    assert f"cell B4: 'Melting': '{number}' could be 1500" in problem


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("B,1,7,5,3", "row 3: has 5 fields, but the header has 4"),
        ("B,1,7,5,", "row 3: has 5 fields"),
        ('"B,1,2,3', "row 3: a quotation mark is opened and never closed"),
    ],
)
def test_shifted_fields(tmp_path, row, message):
    (tmp_path / "jobs.csv").write_text(f"job,Melting,Shaping,Cooling\nA,1,2,3\n{row}\nC,1,2,3\n")
    assert message in problems(tmp_path / "jobs.csv", *save(tmp_path, "csv", machines=MACHINES))[0]


def test_a_formula_without_a_value_is_not_a_skipped_stage(tmp_path):
    (problem,) = problems(
        *save(tmp_path, "xlsx", machines=MACHINES, jobs=changed(JOBS, B2="=45*2"))
    )
    assert "cell B2" in problem and "never calculated" in problem


def test_a_flood_of_problems_is_cut_short(tmp_path):
    found = problems(
        *save(
            tmp_path,
            "csv",
            machines=MACHINES,
            jobs=[*JOBS, *([f"J{n}", -1, 1, 1] for n in range(150))],
        )
    )
    assert (len(found), found[-1]) == (101, "and 50 more problems")


@pytest.mark.parametrize("kind", WORKBOOKS)
def test_a_damaged_workbook(tmp_path, kind):
    (path,) = save(tmp_path, kind, machines=MACHINES, jobs=JOBS)
    path.write_bytes(path.read_bytes()[:900])
    assert "damaged" in problems(path)[0]


def test_a_far_off_cell_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1048576"] = 1
    book.save(tmp_path / "far.xlsx")
    assert "reaches to cell XFD1048576" in problems(tmp_path / "far.xlsx")[0]


def test_a_row_repeated_a_million_times_is_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "wide.ods", "w") as archive:
        cell = '<table-cell number-columns-repeated="1000" value-type="float" value="1"/>'
        archive.writestr(
            "content.xml",
            f'<table><table-row number-rows-repeated="1000000">{cell}</table-row></table>',
        )
    assert "limit of 10,000,000 cells" in problems(tmp_path / "wide.ods")[0]


def test_a_workbook_that_unpacks_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr("dhfs.io.sheets.workbook.MAX_UNPACKED_BYTES", 10_000)
    assert "unpacked" in problems(*save(tmp_path, "xlsx", machines=MACHINES, jobs=JOBS))[0]


def test_too_many_jobs(tmp_path, monkeypatch):
    monkeypatch.setattr("dhfs.model.limits.MAX_JOBS", 3)
    assert (
        "4 jobs; the limit is 3"
        in problems(*save(tmp_path, "csv", machines=MACHINES, jobs=JOBS))[0]
    )


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "the file is empty"),
        (bytes(range(256)) * 4, "neither text nor"),
        (b"%PDF-1.7\n", "neither text nor"),
        (b"<html><table></table></html>", "web page"),
        (b"Dear colleague", "no jobs table"),
    ],
)
def test_files_of_other_kinds(tmp_path, content, message):
    (tmp_path / "plant.xlsx").write_bytes(content)
    assert message in problems(tmp_path / "plant.xlsx")[0]
