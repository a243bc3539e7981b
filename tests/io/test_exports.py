"""Invented tables in the layouts of exports: each is read rightly, or its doubt is named."""

import tomllib
from pathlib import Path

import openpyxl
import pytest

import dhfs
from dhfs import Closure, Job
from tests.io import plants
from tests.io.plants import MONDAY
from tests.io.test_mapping import mapped, run

ALONE = {"machines": None, "jobs": None}
ORDERS = "Order,Item,Qty / A,Cap,200"


def read(folder, options=None, **tables):
    return plants.read(folder, options, **ALONE | tables)


def refusal(folder, **tables):
    return plants.refusal(folder, **ALONE | tables)


def times(instance):
    return {job.name: list(job.times) for job in instance.jobs}


def homes(instance):
    return {machine.name: machine.stage for machine in instance.machines}


def warned(instance, *parts):
    return any(all(part in text for part in parts) for text in instance.warnings)


@pytest.mark.parametrize(
    ("header", "cell", "minutes"),
    [
        ("Time (min)", 2, 400),
        ("Machine (min)", 2, 400),
        ("run_hours_per_unit", 0.5, 6000),
        ("RunSecondsPerPiece", 3, 10),
        ("Std. minutes each", 2, 400),
        ("Run time (min per 100 pcs)", 30, 60),
        ("Run time (min/100)", 30, 60),
        ("Minutes per 1000 pieces", 30, 6),
        ('"Time per 1,000 (h)"', 1, 12),
        ("time_min_per_hundred", 30, 60),
        ("Time per 25 pcs (min)", 5, 40),
        ("Time (min je 100 Stk)", 30, 60),
        ("Time per order (min)", 30, 30),
        ("Duration (min/job)", 30, 30),
        ("Total time (min)", 30, 30),
        ("Fixed time (h)", 1, 60),
    ],
)
def test_a_time_says_what_it_is_for(tmp_path, header, cell, minutes):
    routing = f"Item,Work centre,{header} / Cap,Press,{cell}"
    instance = read(tmp_path, orders=ORDERS, routing=routing, unit="Setting,Value / time unit,min")
    assert (times(instance), instance.warnings) == ({"A": [minutes]}, ())


@pytest.mark.parametrize(
    ("routing", "expected"),
    [
        ("Item,Stage,Base qty,Time / Cap,Press,100,30 / Cap,Pack,50,1", [60, 4]),
        ("Item,Stage,Time,Per,Setup / Cap,Press,30,100,7", [67]),
        ("Item,Stage,Time,Unit / Cap,Press,30,min/100 pcs / Cap,Dry,9,min per order", [60, 9]),
        ("Item,Press (min per 100),Dry (min per order) / Cap,30,9", [60, 9]),
        ("Item,Base quantity,Press (s),Dry (s) / Cap,100,30,9", [60, 18]),
        ("Times in minutes per 100 pieces / Item,S1,S2 / Cap,30,9", [60, 18]),
        ("Item,Stage,Duration,Duration per unit / Cap,Dry,90, / Cap,Sand,5,2", [90, 405]),
        ("Item,Stage,Time per piece,Time per order,Setup / Cap,Sand,2,5,1", [406]),
        ("Item,Stage,fixed_minutes,variable_minutes / Cap,Sand,5,2", [405]),
        ("Item,Stage,Fixed time (h),Run time (min) / Cap,Sand,1,2", [460]),
    ],
)
def test_base_quantities_and_fixed_times(tmp_path, routing, expected):
    instance = read(tmp_path, orders=ORDERS, routing=routing)
    assert (times(instance), instance.warnings) == ({"A": expected}, ())


def test_special_times_are_for_as_many_pieces_as_the_others(tmp_path):
    instance = read(
        tmp_path,
        orders=ORDERS,
        routing="Item,Stage,Time (min per 100) / Cap,Press,30",
        machines="Machine,Stage / Old,Press / New,Press",
        special="Item,Machine,Time (min) / Cap,New,10",
    )
    assert instance.jobs[0].machine_times == {"New": 20}


def test_a_mapping_says_what_a_time_is_for_and_is_then_of_version_2(tmp_path):
    jobs = "Order,Stage,Quantity,Duration / A,Press,20,60"
    assert warned(read(tmp_path, jobs=jobs), "'Duration' for one piece", "'Quantity'")
    assert tomllib.loads((tmp_path / "saved.toml").read_text("utf-8"))["version"] == 1
    for per, time in (('"order"', 60), ('"piece"', 1200), (10, 120)):
        options = mapped(tmp_path, f'[columns]\nDuration = {{ field = "time", per = {per} }}')
        instance = read(tmp_path, options, jobs=jobs)
        assert (times(instance), instance.warnings) == ({"A": [time]}, ())
    assert tomllib.loads((tmp_path / "saved.toml").read_text("utf-8"))["version"] == 2


def test_a_stored_mapping_of_version_2_opens(tmp_path):
    folder = plants.write(
        tmp_path,
        orders=ORDERS,
        routing="Item,Stage,Zeit,Basis,Fest / Cap,Press,30,100,5",
        special="Item,Machine,Dauer / Cap,Press,12",
    )
    mapping = Path(__file__).with_name("version-2") / "mapping-of-times.toml"
    (job,) = dhfs.read(folder, mapping=mapping).jobs
    assert (job.times, job.machine_times) == ((65,), {"Press": 12})


@pytest.mark.parametrize(
    ("jobs", "job"),
    [
        ("job_id,arrival_time,processing_time / A,10,3", Job("A", [3], release=10)),
        ("Job,Cut (h),Ready at,Sew (h),Order due / A,1,5,2,9", Job("A", [1, 2], release=5, due=9)),
        ("Job,Units,Cut per piece / A,4,2", Job("A", [8])),
        ("Order ref,Cut (h),Promised / A,1,2027-03-01 12:00", Job("A", [1], due=6)),
        ("Job,Operation seq,Station,Time / A,20,Sew,2 / A,10,Cut,1", Job("A", [1, 2])),
    ],
)
def test_a_header_is_matched_by_its_words(tmp_path, jobs, job):
    instance = read(tmp_path, jobs=jobs, settings=MONDAY if "2027" in jobs else None)
    assert (instance.jobs, instance.warnings) == ((job,), ())


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        ("Queue time", 4),
        ("Scrap qty", 4),
        ("Qty per unit", 4),
        ("batch_size", 4),
        ("Promised", "soon"),
        ("Promised", "02/03/2027"),
        ("Order date", "2027-02-01"),
        ("Priority", 1),
        ("Customer", "Smith"),
    ],
)
def test_a_column_that_is_not_explained_is_named(tmp_path, header, cell):
    jobs = f"Job,Stage,Time (h),{header} / A,Cut,2,{cell}"
    instance = read(tmp_path, jobs=jobs, settings=MONDAY)
    assert instance.jobs == (Job("A", [2]),)
    assert warned(instance, repr(header))


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"jobs": "Job,Cut,Prio / A,1,2"}, "is 1 the most or the least urgent"),
        ({"jobs": "Job,Qty,Cut / A,,2 / B,1,1"}, "'Qty' is blank for 'A'"),
        ({"jobs": "Job,Cut (min/100) / A,2"}, "no table has a quantity"),
        ({"jobs": "Job,Qty,Cut (min per batch) / A,5,2"}, "is each order one batch"),
        ({"jobs": ORDERS, "r": "Item,Stage,Time / Cap,Cut,1 / Kappe,Sew,1"}, "times of 'Kappe'"),
        ({"jobs": "Job,Stage,Time,Extra / A,Cut,1, / ,,,7"}, "row 3: ignored"),
        ({"jobs": "x,1 / y,2 /  / Job,Cut / A,1"}, "row 1, 2: ignored these numbers"),
        ({"jobs": "Job,Machine,Time / A,Oven 1,4 / A,Oven 2,2"}, "'Oven 1', 'Oven 2' in turn"),
        ({"jobs": "Job,Machine,Time / A,Old oven,4 / A,New oven,2"}, "in turn, or only one"),
        ({"jobs": "Job,Processing time,Profit / A,3,40"}, "took 'Profit' for stages"),
        ({"jobs": "Job,Process,Machine,Time / A,Cut,M1,1 / A,Sew,M1,2"}, "is 'M1' one machine"),
        ({"jobs": "Job,Press A,Press B / A,4,2"}, "'Press A', 'Press B' in turn"),
        ({"jobs": ",Cap,Lid / Cut,1,2 / Sew,3,4"}, "a row a job, or a column a job?"),
        ({"jobs": "Auftrag,Cut / 5,3 / 6,5 / 7,4 / 8,1"}, "'Auftrag' number the jobs"),
        ({"jobs": "Job,Ankunft,Cut (h) / A,3,4"}, "took 'Ankunft' for stages"),
        ({"jobs": "Job,Stage,Time (pcs/min) / A,Cut,4"}, "took 'pcs/min'"),
        ({"jobs": "Job,Seq,Station,Time / A,1,L,1 / A,1,R,1 / A,2,Z,1"}, "at the same step"),
    ],
)
def test_a_rival_reading_is_a_question(tmp_path, tables, warning):
    assert warned(read(tmp_path, **tables), warning)


@pytest.mark.parametrize(
    ("jobs", "expected"),
    [
        ("Task,Cut,Sew / 1,3,4 / 2,5,2", {"1": [3, 4], "2": [5, 2]}),
        ("Nr,Cut / 7,3 / 8,5 / 9,1 / 10,2", {"7": [3], "8": [5], "9": [1], "10": [2]}),
        (",J1,J2,J3 / M1,3,4,5 / M2,6,1,2", {"J1": [3, 6], "J2": [4, 1], "J3": [5, 2]}),
        ("Times,Order 1,Order 2 / Cut,3,4 / Sew,6,1", {"Order 1": [3, 6], "Order 2": [4, 1]}),
        (",M1,M2 / J1,3,4 / J2,6,1", {"J1": [3, 4], "J2": [6, 1]}),
    ],
)
def test_what_is_a_job_and_what_a_stage(tmp_path, jobs, expected):
    assert times(read(tmp_path, jobs=jobs)) == expected


@pytest.mark.parametrize(
    ("orders", "routing"),
    [
        ("Order,Variant,Due / A,Tall,50", "Variant,Station,Time / Tall,Cut,5 / Tall,Sew,2"),
        ("Order,Recipe / A,Tall", "Station,Time,Formula / Cut,5,Tall / Sew,2,Tall"),
        ("Order,Model,Qty / A,70,1", "Model,Cut (h),Sew (h) / 70,5,2"),
        ("Order,Style,Qty / A,Tall,1", "Item,Stage,Time / Tall,Cut,5 / Tall,Sew,2"),
        ("Ticket,Due / A,50", "Job,Stage,Time / A,Cut,5 / A,Sew,2"),
        ("Ticket,Due / A,50", "Ticket,Stage,Time / A,Cut,5 / A,Sew,2"),
    ],
)
def test_tables_are_joined_by_a_column_that_they_share(tmp_path, orders, routing):
    instance = read(tmp_path, orders=orders, routing=routing)
    assert (times(instance), instance.warnings) == ({"A": [5, 2]}, ())
    assert instance.jobs[0].due == (50 if "Due" in orders else None)


@pytest.mark.parametrize(
    "tables",
    [
        {
            "orders": "Order,Quantity / A,1",
            "routing": "Site,Stage,Time / N,Cut,1 / N,Sew,2 / S,Cut,1 / S,Sew,3",
        },
        {"jobs": "Job,Stage,Plant,Time / A,Cut,N,1 / A,Cut,S,1 / A,Sew,N,2 / A,Sew,S,3"},
        {"jobs": "Job,Plant,Machine,Time / A,N,Cut,1 / A,N,Sew,2 / A,S,Cut,1 / A,S,Sew,3"},
        {"jobs": "Job,Factory,Cut,Sew / A,N,1,2 / A,S,1,3"},
    ],
)
def test_times_by_factory(tmp_path, tables):
    instance = read(tmp_path, **tables)
    assert [machine.factory for machine in instance.machines] == ["N", "N", "S", "S"]
    assert instance.jobs == (Job("A", [1, 2], machine_times={"S Sew": 3}),)


BY_CODE = "Job,Operation no,Machine,Time / A,1,M1,3 / A,2,M2,4"


@pytest.mark.parametrize(
    ("machines", "jobs", "expected"),
    [
        ("Machine / Line 1 / Line 2", "Job,Time / A,4", {"Line 1": "Time", "Line 2": "Time"}),
        ("Machine name / Big saw / Rip", "Job,Cut / A,4", {"Big saw": "Cut", "Rip": "Cut"}),
        ("Machine / 0 / 1", "Job,Cut / A,4", {"0": "Cut", "1": "Cut"}),
        ("machine_id,machine_name / M1,Saw / M2,Drill", BY_CODE, {"Saw": "M1", "Drill": "M2"}),
        ("Code,Name,Power / M1,Saw,1 / M2,Drill,2", BY_CODE, {"Saw": "M1", "Drill": "M2"}),
        ("Work centre,Description / M1,Saw / M2,Drill", BY_CODE, {"M1": "M1", "M2": "M2"}),
        ("Line / Line 1 / Line 2", "Job,Cut / A,4", {"Line 1": "Cut", "Line 2": "Cut"}),
        ("Resource,Description / M1,Saw / M2,Drill", BY_CODE, {"M1": "M1", "M2": "M2"}),
        (
            "Machine ID,Machine name,Stage / M1,Saw,Cut / M2,Drill,Bore",
            BY_CODE,
            {"Saw": "Cut", "Drill": "Bore"},
        ),
        (
            "Machine,Type / a,Cut / b,Cut / c,Sew",
            "Job,Cut,Sew / A,1,2",
            {"a": "Cut", "b": "Cut", "c": "Sew"},
        ),
        (
            "Machine / Cut 1 / Cut 2 / Sew",
            "Job,Cut,Sew / A,1,2",
            {"Cut 1": "Cut", "Cut 2": "Cut", "Sew": "Sew"},
        ),
        (
            "Machine,Group / M1,Cut / M2,Cut / M3,Sew",
            "Job,Stage,Time / A,Cut,1 / A,Sew,2",
            {"M1": "Cut", "M2": "Cut", "M3": "Sew"},
        ),
    ],
)
def test_lists_of_machines(tmp_path, machines, jobs, expected):
    instance = read(tmp_path, machines=machines, jobs=jobs)
    assert (homes(instance), instance.warnings) == (expected, ())


@pytest.mark.parametrize(
    "side",
    [
        "Machine,Last service / M1,2026-05-01",
        "Month,Steel price / 2027-01-01,4 / 2027-02-01,5",
        "Item,Price,Valid from / x,4,2027-01-01 / y,5,2027-01-01",
    ],
)
def test_a_side_table_is_neither_the_machines_nor_the_prices(tmp_path, side):
    instance = read(tmp_path, jobs=BY_CODE, side=side, settings=MONDAY)
    assert (homes(instance), instance.prices) == ({"M1": "M1", "M2": "M2"}, ())
    assert warned(instance, "side.csv", "ignored")


def test_the_letter_of_a_column_is_no_unit(tmp_path):
    instance = read(tmp_path, jobs="9,2,3,4,5,6,7,8 / 1,2,3,4,5,6,7,8 / 5,2,3,4,5,6,7,8")
    assert (instance.time_unit, instance.jobs[1].times) == (None, (1, 2, 3, 4, 5, 6, 7, 8))


def test_a_listed_machine_that_has_no_place_is_named(tmp_path):
    instance = read(tmp_path / "a", machines="Machine / M1 / M2 / M3", jobs=BY_CODE)
    assert warned(instance, "ignored 'M3'") and len(instance.machines) == 2
    instance = read(tmp_path / "b", machines="Machine / a / b", jobs="Job,Cut,Sew / A,1,2")
    assert warned(instance, "ignored these machines", "no stage column")


@pytest.mark.parametrize(
    "rows",
    [
        [["Job", "Machine", "Time"], [0, 0, 3], [0, 1, 4]],
        [["Job", "Stage", "Machine", "Time"], [0, 0, 0, 3], [0, 1, 1, 4]],
        [["Job", 0, 1], [0, 3, 4]],
    ],
)
def test_a_name_may_be_the_number_0(tmp_path, rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "times.xlsx")
    instance = dhfs.read(tmp_path / "times.xlsx")
    assert (homes(instance), times(instance)) == ({"0": "0", "1": "1"}, {"0": [3, 4]})


def test_operations_on_one_machine_without_a_list(tmp_path):
    jobs = "Order,Operation,Machine,Time / A,Drill,CNC,6 / A,Mill,CNC,1 / A,Pack,Bench,2"
    instance = read(tmp_path, jobs=jobs)
    assert (times(instance), instance.warnings) == ({"A": [7, 2]}, ())
    instance = read(tmp_path, jobs=f"{jobs} / B,Mill,CNC,4 / B,Mill,Lathe,5")
    assert homes(instance)["CNC"] == homes(instance)["Lathe"] != homes(instance)["Bench"]
    assert [job.machine_times for job in instance.jobs] == [{"Lathe": None}, {"Lathe": 5}]


@pytest.mark.parametrize(
    "machines",
    [
        "Machine,Operation / CNC,Drill / CNC,Mill / Hand,Drill / Bench,Pack",
        'Machine,Operations / CNC,"Drill, Mill" / Hand,Drill / Bench,Pack',
    ],
)
@pytest.mark.parametrize(
    "jobs",
    [
        "Job,Drill,Mill,Pack / A,6,1,2 / B,4,,",
        "Job,Operation,Time / A,Drill,6 / A,Mill,1 / A,Pack,2 / B,Drill,4",
    ],
)
def test_a_listed_machine_with_several_operations(tmp_path, machines, jobs):
    instance = read(tmp_path, machines=machines, jobs=jobs)
    assert instance.stages == ("Drill / Mill", "Pack")
    assert instance.jobs == (Job("A", [7, 2], machine_times={"Hand": None}), Job("B", [4, 0]))
    assert instance.warnings == ()


@pytest.mark.parametrize(
    "machines",
    [
        "Machine,Stage,Shift start,Shift end / Saw,Cut,06:00,14:00 / Rip,Cut,,",
        "Machine,Stage,Power (kW),Start,End / Saw,Cut,1,6,14 / Rip,Cut,1,,",
        "Machine,Stage,Available from,Available until / Saw,Cut,06:00,14:00 / Rip,Cut,,",
        "Machine,Working hours,Stage / Saw,06:00-14:00,Cut / Rip,,Cut",
        "Machine,Stage,Shift 1,Shift 2 / Saw,Cut,06:00-10:00,10:00-14:00 / Rip,Cut,,",
        "Machine,Days,From,To / Saw,daily,06:00,14:00 / Rip,,,",
        "Machine,Stage,From,To / Saw,Cut,06:00,10:00 / Saw,Cut,10:00,14:00 / Rip,Cut,,",
    ],
)
def test_shifts_beside_the_machines(tmp_path, machines):
    instance = read(tmp_path, machines=machines, jobs="Job,Cut (h) / A,9", settings=MONDAY)
    assert list(homes(instance)) == ["Saw", "Rip"]
    assert (instance.closures, instance.warnings) == ((Closure(["Saw"], 8, 24, every=24),), ())


def test_machines_that_name_their_shifts(tmp_path):
    instance = read(
        tmp_path,
        machines='Machine,Stage,Crew / Saw,Cut,Early / Rip,Cut,"Early, Late"',
        shifts="Shift,From,To / Early,06:00,14:00 / Late,14:00,22:00 / Night,22:00,06:00",
        jobs="Job,Cut (h) / A,9",
        settings=MONDAY,
    )
    closures = Closure(["Saw"], 8, 24, every=24), Closure(["Rip"], 16, 24, every=24)
    assert (instance.closures, instance.warnings) == (closures, ())


def test_a_shift_that_is_switched_off(tmp_path):
    shifts = "Shift,From,To,Active / Early,06:00,14:00,yes / Late,14:00,22:00,no"
    instance = read(tmp_path, jobs="Job,Cut (h) / A,9", shifts=shifts, settings=MONDAY)
    assert (instance.closures, instance.warnings) == ((Closure(["Cut"], 8, 24, every=24),), ())


def test_a_row_of_units_and_a_total_of_operation_numbers(tmp_path):
    orders = "Order;Item;Qty / ;;- / A;Cap;2"
    routing = (
        "Item;Operation;Work centre;Time;Setup / Cap;10;Cut;1;2 / Cap;20;Sew;1;3 / Total;30;;;5"
    )
    assert times(read(tmp_path, orders=orders, routing=routing)) == {"A": [4, 5]}


def test_another_table_does_not_make_a_fraction_of_a_quantity(tmp_path):
    routing = "Item;Stage;Time / Cap;Cut;1,5"
    assert "write 2500" in refusal(tmp_path, orders="Order;Item;Qty / A;Cap;2,500", routing=routing)
    instance = read(tmp_path, orders="Order;Item;Qty / A;Cap;2,000", routing=routing)
    assert times(instance) == {"A": [3]} and warned(instance, "'2,000' for a decimal mark")
    instance = read(tmp_path, orders="Order;Item;Qty / A;Cap;2.500", routing=routing)
    assert (times(instance), instance.warnings) == ({"A": [3750]}, ())


KILN = {
    "machines": "Machine,Stage,Power (MW) / Kiln,Firing,1",
    "jobs": "Job,Firing (h) / Mug,1",
    "settings": "Setting,Value / start,2027-03-01 00:00 / time zone,Europe/Berlin",
}
# The start of that plan, in seconds since 1970.
EPOCH = 1_803_855_600


def download(header, row, hours=range(24)):
    return " / ".join([header, *(row(hour, 50 + hour) for hour in hours)])


def stamp(hour):
    return f"2027-03-{1 + hour // 24:02} {hour % 24:02}:00:00"


def utc(hour):
    return stamp(hour - 1) if hour else "2027-02-28 23:00:00"


@pytest.mark.parametrize(
    "tables",
    [
        [download("Price (EUR/MWh),Delivery", lambda h, p: f"{p},{stamp(h)}")],
        [download("ts,price_eur_mwh", lambda h, p: f"{stamp(h)},{p}", range(23, -1, -1))],
        [download("HourDK,HourUTC,Area,EUR_per_MWh", lambda h, p: f"{stamp(h)},{utc(h)},DK1,{p}")],
        [
            download(
                "Datetime (UTC),Datetime (local),EUR/MWh", lambda h, p: f"{utc(h)},{stamp(h)},{p}"
            )
        ],
        [download("Interval end,LMP (EUR/MWh)", lambda h, p: f"{stamp(h + 1)},{p}")],
        [download("End time,Price (EUR/MWh)", lambda h, p: f"{stamp(h + 1)},{p}")],
        [download("Date,Hour ending,Price (EUR/MWh)", lambda h, p: f"2027-03-01,{h + 1},{p}")],
        [download("Date,Hour,Price (EUR/MWh)", lambda h, p: f"01.03.2027,{h + 1},{p}")],
        [download("Delivery day,Hour,Price (EUR/MWh)", lambda h, p: f"2027-03-01,{h},{p}")],
        [download("Date,HE,Price (EUR/MWh)", lambda h, p: f"2027-03-01,{h + 1:02}:00,{p}")],
        [download("unix_seconds,Price (EUR/MWh)", lambda h, p: f"{EPOCH + 3600 * h},{p}")],
        [download("Timestamp (ms),Price (EUR/MWh)", lambda h, p: f"{EPOCH + 3600 * h}000,{p}")],
        [
            download(
                "start_timestamp,end_timestamp,marketprice,unit",
                lambda h, p: f"{EPOCH + 3600 * h}000,{EPOCH + 3600 * (h + 1)}000,{p},Eur/MWh",
            )
        ],
        [
            download("From,Price (EUR/MWh)", lambda h, p: f"{stamp(h)},{p}", range(10, 24)),
            download("Zeit,Preis (EUR/MWh)", lambda h, p: f"{stamp(h)},{p}", range(12)),
        ],
    ],
)
def test_price_downloads(tmp_path, tables):
    instance = read(tmp_path, **KILN, **{f"data-{at}": text for at, text in enumerate(tables)})
    (entry,) = instance.prices
    assert (entry.start, entry.price) == (tuple(range(24)), tuple(range(50, 74)))
    assert (entry.until, instance.currency, instance.warnings) == (24, "EUR", ())


def test_a_download_from_latest_to_earliest_over_the_doubled_hour(tmp_path):
    rows = [f"2027-10-31 0{hour}:00,{price}" for price, hour in enumerate((1, 2, 2, 3))]
    spot = " / ".join(["Time,Price (EUR/MWh)", *reversed(rows)])
    (entry,) = read(tmp_path, {"start_at": "2027-10-31 01:00"}, **KILN, spot=spot).prices
    assert (entry.start, entry.price) == ((0, 1, 2, 3), (0, 1, 2, 3))


def test_the_first_auction_of_a_download_is_read(tmp_path):
    rows = [f"{stamp(0)} - {stamp(1)},Sequence Sequence {number},{number}0" for number in (2, 1)]
    spot = " / ".join(["MTU (CET/CEST),Sequence,Price (EUR/MWh)", *rows])
    (entry,) = read(tmp_path, **KILN, spot=spot).prices
    assert (entry.price, entry.until) == ((10,), 1)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"x": download("When,SpotPriceEUR", lambda h, p: f"{stamp(h)},0.{p}")}, "a kWh or a MWh?"),
        ({"x": download("When,Value", lambda h, p: f"{stamp(h)},{p}")}, "are these prices?"),
        ({"prices": f"{stamp(0)},5 / {stamp(1)},6"}, "are these prices?"),
        (
            {
                "a": download("From,Price (EUR/MWh)", lambda h, p: f"{stamp(h)},{p}"),
                "b": download("From,Price (EUR/MWh)", lambda h, p: f"{stamp(h)},{p + 1}"),
            },
            "two prices for the same time",
        ),
    ],
)
def test_a_download_in_doubt_is_asked_about(tmp_path, tables, message):
    assert message in refusal(tmp_path, **KILN, **tables)


def test_a_mapping_answers_for_a_download(tmp_path):
    options = mapped(tmp_path, '[columns]\nWert = { field = "price", unit = "EUR/MWh" }')
    spot = download("Wert,Wann", lambda h, p: f"{p},{stamp(h)}")
    assert read(tmp_path, options, **KILN, spot=spot).prices[0].price[:2] == (50, 51)


def test_inspect_knows_the_whole_template(tmp_path, capsys):
    run(capsys, "template", tmp_path / "plant.xlsx", "--with", "all")
    status, said = run(capsys, "inspect", tmp_path / "plant.xlsx")
    assert status == 0 and "the template's help" in said
    assert "not recognised" not in said and "Warning" not in said
