import csv
from dataclasses import replace
from datetime import datetime, timedelta
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest
from python_calamine import CalamineWorkbook

import dhfs
from dhfs.model.clock import Clock
from dhfs.report.workbook import sheet_names
from tests.report import plants

WORKS = plants.works()
AWKWARD = plants.awkward()


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_csv_has_every_operation_exactly_and_clock_times(tmp_path):
    schedule, instance = WORKS.front[1], WORKS.instance
    dhfs.write_schedule(WORKS, schedule, tmp_path / "plan.CSV", start_at=datetime(2027, 3, 1, 6))
    rows = csv_rows(tmp_path / "plan.CSV")
    assert sorted(
        (row["job"], row["stage"], row["machine"], float(row["start (min)"])) for row in rows
    ) == sorted(
        (
            instance.jobs[job].name,
            instance.stages[stage],
            instance.machines[machine].name,
            schedule.start[job, stage],
        )
        for (job, stage), machine in np.ndenumerate(schedule.machine)
        if machine >= 0
    )
    power = {machine.name: machine.power for machine in instance.machines}
    for row in rows:
        hours = (float(row["end (min)"]) - float(row["start (min)"])) / 60
        assert float(row["working energy (kWh)"]) == pytest.approx(power[row["machine"]] * hours)
        elapsed = datetime.fromisoformat(row["end time"]) - datetime(2027, 3, 1, 6)
        assert elapsed.total_seconds() == pytest.approx(60 * float(row["end (min)"]), abs=0.51)


def test_a_workbook_has_a_sheet_a_factory_and_sums_that_agree(tmp_path):
    schedule = WORKS.front[0]
    dhfs.write_schedule(WORKS, schedule, tmp_path / "plan.xlsx", start_at="2027-03-01 06:00")
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert book.sheetnames == ["North", "South", "Summary"]
    rows = {name: list(book[name].values)[1:] for name in book.sheetnames}
    assert len(rows["North"]) + len(rows["South"]) == 21
    assert {row[0] for row in rows["North"]} == {"North"}
    assert (
        abs(
            rows["North"][0][8] - datetime(2027, 3, 1, 6) - timedelta(minutes=rows["North"][0][4])
        ).seconds
        == 0
    )
    name, jobs, end, working, idle, energy = rows["Summary"][2]
    assert (name, jobs) == ("Total", 11)
    assert [end, energy, working + idle] == pytest.approx(
        [schedule.makespan, *[schedule.energy / 60] * 2]
    )
    assert working == pytest.approx(sum(row[7] for row in rows["North"] + rows["South"]))


def test_no_name_becomes_a_formula(tmp_path):
    for name in ("plan.csv", "plan.xlsx"):
        dhfs.write_schedule(AWKWARD, AWKWARD.front[0], tmp_path / name)
    guarded = {f"'{name}" if name.startswith("=") else name for name in plants.AWKWARD_NAMES}
    assert {row["job"] for row in csv_rows(tmp_path / "plan.csv")} == guarded
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx").worksheets
    assert {cell.data_type for sheet in sheets for row in sheet for cell in row} == {"s", "n"}
    assert {row[3] for sheet in sheets[:-1] for row in list(sheet.values)[1:]} == set(
        plants.AWKWARD_NAMES
    )


def test_a_workbook_holds_what_the_csv_does(tmp_path):
    names = [" a & <b> ", "<r>x</r>", "bell\a", "_x0041_", "{0}", *"fghijk"]
    jobs = [replace(job, name=name) for job, name in zip(WORKS.instance.jobs, names, strict=True)]
    result = replace(WORKS, instance=replace(WORKS.instance, jobs=jobs))
    for name in ("plan.csv", "plan.xlsx"):
        dhfs.write_schedule(result, result.front[0], tmp_path / name)
    book = CalamineWorkbook.from_path(tmp_path / "plan.xlsx")
    cells = [
        row for name in ("North", "South") for row in book.get_sheet_by_name(name).to_python()[1:]
    ]
    rows = [list(row.values()) for row in csv_rows(tmp_path / "plan.csv")]
    assert [row[:4] for row in cells] == [row[:4] for row in rows]
    assert np.allclose(
        [row[4:] for row in cells], np.array([row[4:] for row in rows], dtype=float), rtol=1e-15
    )
    # A reader that streams believes the size that a sheet states.
    sheets = openpyxl.load_workbook(tmp_path / "plan.xlsx", read_only=True).worksheets
    assert sum(sheet.max_row - 1 for sheet in sheets[:2]) == len(rows)


def test_a_full_disk_is_an_error_that_names_the_workbook(tmp_path, monkeypatch):
    def fail(archive, *_):
        archive.close()
        raise OSError(28, "No space left")

    monkeypatch.setattr("zipfile.ZipFile.write", fail)
    with pytest.raises(OSError, match=r"cannot be written: No space left.*plan\.xlsx"):
        dhfs.write_schedule(WORKS, WORKS.front[0], tmp_path / "plan.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_sheet_names_are_legal_and_distinct():
    factories = ["A/B", "a:b", "'quoted'", "summary", "History", "x" * 40, "x" * 41, "''"]
    assert sheet_names(factories) == [
        *(
            "A_B",
            "a_b (2)",
            "quoted",
            "summary (2)",
            "History (2)",
            "x" * 31,
            "x" * 27 + " (2)",
            "Factory",
        )
    ]


@pytest.mark.parametrize(
    ("name", "signature"), [("a.png", b"\x89PNG"), ("a.pdf", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_charts_take_any_name(tmp_path, name, signature):
    pytest.importorskip("matplotlib")
    dhfs.write_schedule(AWKWARD, AWKWARD.front[0], tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(signature)
    if name.endswith("svg"):
        assert not [
            node for node in ElementTree.parse(tmp_path / name).iter() if "script" in node.tag
        ]


def test_clock_times_follow_summer_time_in_a_named_zone():
    clock = Clock.of(WORKS.instance, datetime(2027, 3, 28, 1, tzinfo=ZoneInfo("Europe/Berlin")))
    assert clock.at(120) == datetime(2027, 3, 28, 4)


@pytest.mark.parametrize(
    ("result", "name", "start_at", "message"),
    [
        (WORKS, "plan.doc", None, "must end in .csv"),
        (WORKS, "plan.csv", "tomorrow", "date and time"),
        (WORKS, "plan.xlsx", "9999-12-31 23:00", "past the year 9999"),
        (AWKWARD, "plan.csv", "2027-03-01", "unknown time unit"),
        (replace(WORKS, front=AWKWARD.front), "plan.csv", None, "does not belong"),
    ],
)
def test_a_refusal_says_why_and_leaves_no_file(tmp_path, result, name, start_at, message):
    with pytest.raises(dhfs.InputError, match=message):
        dhfs.write_schedule(result, result.front[0], tmp_path / name, start_at=start_at)
    assert list(tmp_path.iterdir()) == []


def test_the_start_may_have_one_digit_for_its_hour_but_no_point(tmp_path):
    dhfs.write_schedule(WORKS, WORKS.front[0], tmp_path / "plan.csv", start_at="2027-03-01 6:00")
    assert "2027-03-01 06:00:00" in (tmp_path / "plan.csv").read_text(encoding="utf-8")
    with pytest.raises(dhfs.InputError, match="such as '2027-03-01 06:00'"):
        dhfs.write_schedule(
            WORKS, WORKS.front[0], tmp_path / "plan.csv", start_at="2027-03-01 06.30"
        )
