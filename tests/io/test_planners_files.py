"""Invented routings, machine lists and downloads, in the words and shapes that planners have."""

from datetime import timedelta

import openpyxl
import pytest

import dhfs
from tests.io.plants import MONDAY
from tests.io.test_exports import KILN, download, homes, read, refusal, stamp, times, warned
from tests.io.test_mapping import mapped

ORDERS = "Order,Item,Qty / A,Cap,200"
WITH_TOTAL = "Machine,Stage,Power (kW) / Saw,Cut,5 / Rig,Total,9"


@pytest.mark.parametrize(
    "jobs",
    [
        "Job,Cut (min),Total (min) / A,10,10 / B,5,8",
        "Job,Stage,Time (min) / A,Cut,10 / A,Total,10 / B,Cut,5 / B,Total,8",
    ],
)
def test_a_stage_with_a_machine_may_be_called_total(tmp_path, jobs):
    instance = read(tmp_path, machines=WITH_TOTAL, jobs=jobs)
    assert (times(instance), instance.warnings) == ({"A": [10, 10], "B": [5, 8]}, ())


@pytest.mark.parametrize("machines", [None, WITH_TOTAL])
@pytest.mark.parametrize("header", ["Last", "Total"])
def test_a_mapping_may_name_the_stage_total_plainly(tmp_path, machines, header):
    options = mapped(tmp_path, f'[columns]\nCut = "Cut"\n{header} = {{ stage = "Total" }}')
    instance = read(tmp_path, options, machines=machines, jobs=f"Job,Cut,{header} / A,10,4")
    assert (instance.stages, times(instance)) == (("Cut", "Total"), {"A": [10, 4]})


@pytest.mark.parametrize("total", ["2,Total,", "2 machines,Total,1", "Plant,Total,14"])
def test_a_row_that_counts_or_adds_up_machines_is_none(tmp_path, total):
    machines = f"Machine,Stage,Power (kW) / Saw,Cut,5 / Axe,Cut,9 / {total}"
    instance = read(tmp_path, machines=machines, jobs="Job,Cut (min) / A,10")
    assert homes(instance) == {"Saw": "Cut", "Axe": "Cut"}


@pytest.mark.parametrize(("total", "is_warned"), [(8, False), (7, True)])
def test_an_operation_called_total_must_add_up(tmp_path, total, is_warned):
    jobs = (
        "Job,Stage,Time (min) / A,Cut,10 / A,Sew,4 / A,Total,14 / "
        f"B,Cut,5 / B,Sew,3 / B,Total,{total}"
    )
    instance = read(tmp_path, jobs=jobs)
    assert times(instance) == {"A": [10, 4], "B": [5, 3]}
    assert warned(instance, "B7", "not the sum") is is_warned


@pytest.mark.parametrize(
    ("header", "is_warned"),
    [("SpotPriceEUR", False), ("DayAheadPriceEUR", False), ("SE3 Price (EUR)", True)],
)
def test_prices_too_high_for_a_kwh_are_for_a_mwh(tmp_path, header, is_warned):
    spot = download(f"When,{header}", lambda hour, price: f"{stamp(hour)},{price}")
    instance = read(tmp_path, **KILN, x=spot)
    assert (instance.prices[0].price[:2], instance.currency) == ((50, 51), "EUR")
    assert warned(instance, "EUR/MWh") is is_warned


def test_one_of_two_currencies_is_chosen(tmp_path):
    spot = download("When,SpotPriceDKK,SpotPriceEUR", lambda h, p: f"{stamp(h)},{7 * p},{p}")
    assert "which prices are yours" in refusal(tmp_path, **KILN, x=spot)
    instance = read(tmp_path, {"columns": {"price": "SpotPriceDKK"}}, **KILN, x=spot)
    assert (instance.prices[0].price[0], instance.currency) == (350, "DKK")


def test_prices_by_the_day_need_their_unit(tmp_path):
    goods = "Date,Price (EUR) / 2027-03-01,80 / 2027-03-02,90"
    assert "a kWh or a MWh?" in refusal(tmp_path, **KILN, x=goods)


def test_the_load_of_the_grid_does_not_hide_a_download(tmp_path):
    spot = download("Time,Load (MW),Price (EUR/MWh)", lambda h, p: f"{stamp(h)},7000,{p}")
    assert read(tmp_path, **KILN, x=spot).prices[0].price[0] == 50


def test_a_download_with_a_column_an_hour_is_asked_about(tmp_path):
    header = ",".join(f"Hour {hour + 1}" for hour in range(24))
    wide = f"Delivery day,{header} / 2027-03-01{',50' * 24}"
    assert "are these prices?" in refusal(tmp_path, **KILN, x=wide)


@pytest.mark.parametrize(
    "routing",
    [
        "Item,Stage,Run time,Time basis / Cap,Cut,30,min per 100 / Cap,Sew,2,h per lot",
        "Item,Stage,Run time (min),Basis / Cap,Cut,0.3,Item / Cap,Sew,120,Lot",
        "Item,Stage,Time (min),Per / Cap,Cut,30,100 pcs / Cap,Sew,120,order",
        "Item,Stage,Planned hours for the order / Cap,Cut,1 / Cap,Sew,2",
        "Item,Stage,Minutes for 100 pcs / Cap,Cut,30 / Cap,Sew,60",
        "Item,Stage,Time per batch (min),Time per piece (min) / Cap,Cut,40,0.1 / Cap,Sew,20,0.5",
        "Item,Cut fixed (min),Cut per piece (min),Sew per piece (min),Sew fixed (min) / "
        "Cap,40,0.1,0.5,20",
    ],
)
def test_further_ways_to_say_what_a_time_is_for(tmp_path, routing):
    settings = "Setting,Value / time unit,min"
    instance = read(tmp_path, orders=ORDERS, routing=routing, settings=settings)
    assert (instance.stages, times(instance)) == (("Cut", "Sew"), {"A": [60, 120]})
    assert not warned(instance, "ignored")


def test_operations_without_a_known_time_are_asked_about(tmp_path):
    routing = "Item,Work centre,Pieces per hour / Cap,Cut,100 / Cap,Sew,50"
    said = refusal(tmp_path, orders=ORDERS, routing=routing)
    assert "which column says how long" in said and "duplicate" not in said


@pytest.mark.parametrize("header", ["Material available (min)", "Ship by (min)"])
def test_a_stage_that_sounds_like_a_moment_is_asked_about(tmp_path, header):
    instance = read(tmp_path, jobs=f"Job,{header},Cut (min) / A,0,10 / B,5,30")
    assert warned(instance, header, "a stage, or when")


@pytest.mark.parametrize("header", ["Pos.", "Urgency"])
def test_numbers_that_are_no_stage(tmp_path, header):
    instance = read(tmp_path, jobs=f"{header},Job,Cut (min) / 10,A,1 / 20,B,3")
    assert instance.stages == ("Cut",) and warned(instance, header)


def test_arrival_and_need(tmp_path):
    (job,) = read(tmp_path, jobs="Job,Time of arrival,Cut (min),Needed by / A,5,10,90").jobs
    assert (job.release, job.times, job.due) == (5, (10,), 90)


@pytest.mark.parametrize("header", ["Req. delivery date", "DUE_DT"])
@pytest.mark.parametrize("never", ["00000000", "99999999", "0"])
def test_no_due_date_among_dates_in_digits(tmp_path, header, never):
    jobs = f"Job,Cut (min),{header} / A,1,20270301 / B,1,{never}"
    instance = read(tmp_path, jobs=jobs, settings=MONDAY)
    assert [job.due for job in instance.jobs] == [18 * 60, None]


def test_who_requested_a_job_is_no_due_date(tmp_path):
    machines = "Machine,Stage / Saw,Cut"
    instance = read(tmp_path, machines=machines, jobs="Job,Cut (min),Requested by / A,1,4711")
    assert instance.jobs[0].due is None and warned(instance, "Requested by")


def test_a_release_in_the_year_one_is_none(tmp_path):
    jobs = "Job,Cut (min),Release / A,1,0001-01-01T00:00:00 / B,1,2027-03-01T07:00:00"
    assert [job.release for job in read(tmp_path, jobs=jobs, settings=MONDAY).jobs] == [0, 60]


@pytest.mark.parametrize(
    "machines",
    [
        "Asset ID;Asset description;Type;Rated kW / S1;Band;Cut;5 / V1;Big;Drill;9 / V1b;X;Mill;0",
        "Machine;Capabilities;kW / S1;Cut;5 / V1;Drill/Mill;9",
        "Work center;Operations;Connected load (kW) / S1;Cut;5 / V1;Drill, Mill;9",
    ],
)
def test_further_lists_of_machines(tmp_path, machines):
    jobs = "Job,Operation,Minutes / A,Cut,10 / A,Drill,20 / B,Cut,30 / B,Mill,40"
    instance = read(tmp_path, park=machines, jobs=jobs)
    powers = {machine.name: machine.power for machine in instance.machines}
    assert (powers["S1"], powers["V1"], instance.warnings) == (5, 9, ())
    assert "Drill" in homes(instance)["V1"]


@pytest.mark.parametrize(
    "machines",
    [
        "Machine,Stage,Mon,Tue,Wed / Saw,Cut,06:00-14:00,06:00-14:00,",
        "Machine,Stage,Mon-Tue start,Mon-Tue end / Saw,Cut,06:00,14:00",
        "Machine,Stage,Daily hours,Days / Saw,Cut,06:00-14:00,Mon-Tue",
    ],
)
def test_hours_under_a_weekday_hold_on_that_day(tmp_path, machines):
    instance = read(tmp_path, machines=machines, jobs="Job,Cut (h) / A,1", settings=MONDAY)
    closed = [(closure.start, closure.end) for closure in instance.closures]
    assert closed[:2] == [(8, 24), (32, 168)]


@pytest.mark.parametrize(("zone", "ahead"), [("GMT+1", 0), ("UTC+03:00", 2), ("UTC+0", -1)])
def test_a_header_may_give_an_offset(tmp_path, zone, ahead):
    spot = download(f"Date ({zone}),Price (EUR/MWh)", lambda h, p: f"{stamp(h)},{p}")
    instance = read(tmp_path, {"start_at": "2027-03-01 06:00"}, **KILN, x=spot)
    assert (instance.prices[0].price[0], instance.warnings) == (56 + ahead, ())


def test_an_offset_gives_the_plant_no_zone(tmp_path):
    spot = download("Date (GMT+1),Price (EUR/MWh)", lambda h, p: f"{stamp(h)},{p}")
    instance = read(tmp_path, **KILN | {"settings": MONDAY}, x=spot)
    assert (instance.prices[0].price[0], instance.time_zone) == (56, None)
    assert warned(instance, "GMT+1", "the plant's own time?")


@pytest.mark.parametrize("zone", ["EST", "UTC+5:30"])
def test_a_zone_that_is_not_known_is_asked_about(tmp_path, zone):
    spot = download(f"Time ({zone}),Price (EUR/MWh)", lambda h, p: f"{stamp(h)},{p}")
    assert warned(read(tmp_path, **KILN, x=spot), zone, "the plant's own time?")


def test_hours_to_24_are_ends_beside_a_date_in_digits(tmp_path):
    spot = download("date,hour,price_eur_mwh", lambda h, p: f"20270301,{h + 1},{p}")
    assert read(tmp_path, **KILN, x=spot).prices[0].price == tuple(range(50, 74))


@pytest.mark.parametrize(("unit", "is_warned"), [("min", True), ("min/100", False)])
def test_a_footnote_that_says_what_the_times_are_for(tmp_path, unit, is_warned):
    routing = f"Item,Cut ({unit}) / Cap,30 /  / All times per 100 pieces"
    instance = read(tmp_path, orders=ORDERS, routing=routing)
    assert warned(instance, "All times per 100 pieces") is is_warned


def test_times_that_rise_from_zero_may_be_arrivals(tmp_path):
    jobs = "Job,Enters shop (min),Cut (min) / A,0,9 / B,10,3 / C,25,7 / D,60,4"
    (warning,) = read(tmp_path, jobs=jobs).warnings
    assert "is 'Enters shop (min)' a stage" in warning


def test_an_asset_beside_an_operation_binds_no_machine(tmp_path):
    instance = read(tmp_path, jobs="Job,Stage,Time (min),Asset / A,Cut,10,x1 / B,Cut,5,x2")
    assert homes(instance) == {"Cut": "Cut"}


def test_time_cells_need_no_unit_to_be_a_stage(tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Job", "Cut"])
    workbook.active.append(["A", timedelta(minutes=90)])
    workbook.save(tmp_path / "jobs.xlsx")
    instance = dhfs.read(tmp_path / "jobs.xlsx")
    assert (times(instance), instance.warnings) == ({"A": [90]}, ())
