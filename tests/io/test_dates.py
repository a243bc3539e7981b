"""Midnights, placeholders and the doubled hour, in files, in frames and in what is shown."""

import zipfile
from datetime import date, datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import polars as pl
import pytest
import xlsxwriter

import dhfs
from dhfs import Closure, InputError, Instance, Job, Machine
from dhfs.model.clock import Clock
from dhfs.report.units import Units
from tests.io.plants import MONDAY, read, refusal, write

BERLIN = ZoneInfo("Europe/Berlin")
KILN = "Machine,Stage,Power (kW) / Kiln,Firing,1000"


def due_dates(folder, *cells):
    rows = "".join(f" / J{number},1,1,{cell}" for number, cell in enumerate(cells))
    instance = read(folder, settings=MONDAY, jobs=f"Job,Firing (h),Glazing (h),Due date{rows}")
    return [job.due for job in instance.jobs]


def test_a_midnight_with_seconds_is_that_moment(tmp_path):
    assert due_dates(tmp_path, "2027-03-02 00:00:00", "2027-03-02 12:00:00") == [18, 30]


@pytest.mark.parametrize(
    ("downtime", "end"),
    [
        ("Machine,From,To / Dip,2027-03-01 22:00:00,2027-03-02 00:00:00", 18 * 60),
        ("Machine,From,To / Dip,2027-03-02 00:00:00,2027-03-02 00:00:00", 42 * 60),
        ("Machine,Date / Dip,2027-03-02 00:00:00", 42 * 60),
    ],
)
def test_downtime_that_ends_at_midnight(tmp_path, downtime, end):
    assert read(tmp_path, settings=MONDAY, downtime=downtime).closures[0].end == end


@pytest.mark.parametrize(
    "never",
    [
        "9999-12-31",
        "31.12.9999",
        "9999-12-31 23:59:59",
        "99991231",
        "2999-12-31",
        "1900-01-01",
        "0000-00-00",
    ],
)
def test_a_placeholder_is_no_due_date(tmp_path, never):
    assert due_dates(tmp_path, "2027-03-01 12:00", never) == [6, None]


def test_a_placeholder_settles_the_order_of_day_and_month(tmp_path):
    assert due_dates(tmp_path, "02/03/2027", "31/12/9999") == [42, None]


def test_a_placeholder_is_no_release(tmp_path):
    jobs = "Job,Firing (h),Glazing (h),Release / A,1,1,9999-12-31"
    assert "'9999-12-31' is no real date" in refusal(tmp_path, settings=MONDAY, jobs=jobs)


def test_a_workbook_that_counts_from_1904_as_excel_saves_it(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "plain.xlsx", {"date_1904": True}) as book:
        sheet = book.add_worksheet()
        as_date = book.add_format({"num_format": "yyyy-mm-dd"})
        sheet.write_row(0, 0, ["Job", "Firing (h)", "Due"])
        sheet.write_row(1, 0, ["Mug", 1])
        sheet.write_datetime(1, 2, date(2027, 3, 1), as_date)
    extension = b'<extLst><ext xmlns:x15="urn:x15"><x15:workbookPr/></ext></extLst></workbook>'
    with (
        zipfile.ZipFile(tmp_path / "plain.xlsx") as plain,
        zipfile.ZipFile(tmp_path / "jobs.xlsx", "w") as extended,
    ):
        for name in plain.namelist():
            extended.writestr(name, plain.read(name).replace(b"</workbook>", extension))
    assert dhfs.read(tmp_path / "jobs.xlsx", start_at="2027-03-01 06:00").jobs[0].due == 18


@pytest.mark.parametrize("library", [pd, pl])
def test_a_frame_keeps_both_of_the_doubled_hours(tmp_path, library):
    first = datetime(2027, 10, 30, 23, tzinfo=timezone(timedelta()))
    hours = [(first + timedelta(hours=number)).astimezone(BERLIN) for number in range(4)]
    prices = library.DataFrame({"From": hours, "Price (EUR/kWh)": [1.0, 2.0, 3.0, 4.0]})
    folder = write(tmp_path, machines=KILN, jobs="Job,Firing (h) / Mug,1")
    (entry,) = dhfs.read(folder, prices, start_at=hours[0]).prices
    assert (entry.start, entry.price) == ((0, 1, 2, 3), (1, 2, 3, 4))


def test_a_frame_with_times_of_day_means_its_midnights(tmp_path):
    downtime = pd.DataFrame(
        {"Machine": ["Kiln"], "From": [datetime(2027, 3, 1, 22)], "To": [datetime(2027, 3, 2)]}
    )
    folder = write(tmp_path, machines=KILN, jobs="Job,Firing (h) / Mug,1", settings=MONDAY)
    assert dhfs.read(folder, {"downtime": downtime}).closures == (Closure(["Kiln"], 16, 18),)


class OneOffset(tzinfo):
    """Like the zones that pandas 2 takes from pytz."""

    zone = "Europe/Berlin"

    def utcoffset(self, moment):
        return timedelta(hours=1)

    def dst(self, moment):
        return timedelta()


def test_a_start_from_pandas_2_keeps_its_zone(tmp_path):
    start = datetime(2027, 3, 27, 6, tzinfo=OneOffset())
    jobs = "Job,Firing (h),Glazing (h),Due / A,1,1,2027-03-28 06:00"
    instance = read(tmp_path, {"start_at": start}, jobs=jobs)
    assert (instance.time_zone, instance.jobs[0].due) == ("Europe/Berlin", 23)
    assert one_job(start_at=start).time_zone == "Europe/Berlin"


def test_missing_values_and_the_durations_of_numpy():
    cells = [np.timedelta64(90, "m"), np.timedelta64(6 * 10**10, "ns"), np.timedelta64("NaT", "s")]
    jobs = pd.DataFrame(
        {"Job": ["a", "b", "c"], "Cut": pd.Series(cells, dtype=object), "Sew (min)": [1, pd.NA, 2]}
    )
    jobs["Permitted"] = [[pd.NA], pd.NA, pd.NA]
    assert dhfs.read(jobs).jobs == (Job("a", [90, 1]), Job("b", [1, 0]), Job("c", [0, 2]))


@pytest.mark.parametrize("value", [pd.NA, np.timedelta64(5, "m")])
def test_neither_is_a_number_for_a_job(value):
    with pytest.raises(InputError, match="must be a number"):
        Job("a", [value])
    with pytest.raises(InputError, match="must be a number"):
        Job("a", [1], due=value)


def one_job(**options):
    machines = [Machine("Kiln", "A", "Firing", 1)]
    return Instance(["Firing"], machines, [Job("Mug", [60])], time_unit="min", **options)


def test_a_doubled_hour_is_shown_with_its_offset(tmp_path):
    instance = one_job(start_at="2027-10-31 02:30+02:00", time_zone="Europe/Berlin")
    units = Units.of(instance)
    assert [units.moment(time)[15:] for time in (0, 60, 120)] == [
        "02:30+02:00",
        "02:30+01:00",
        "03:30",
    ]
    assert Clock.of(instance).doubled_spans(60) == [(-30, 30, "+02:00"), (30, 90, "+01:00")]

    result = dhfs.solve(instance, evaluations=10)
    dhfs.write_schedule(result, result.front[0], tmp_path / "plan.csv")
    text = (tmp_path / "plan.csv").read_text(encoding="utf-8")
    assert "2027-10-31 02:30:00+02:00,2027-10-31 02:30:00+01:00" in text
    dhfs.write_schedule(result, result.front[0], tmp_path / "plan.xlsx")
    assert list(pd.read_excel(tmp_path / "plan.xlsx", engine="openpyxl")["end time"]) == [
        "2027-10-31 02:30:00+01:00"
    ]
    for library in ("pandas", "polars"):
        plan = dhfs.to_frame(result, result.front[0], library=library)
        assert (plan["end time"] - plan["start time"])[0] == timedelta(hours=1)
