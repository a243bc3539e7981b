"""A plant's rules, as a planner types them."""

from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from dhfs import Changeover, Closure, Level, Prices, Wait
from dhfs.model.shop import Shop
from tests.io.plants import MONDAY, read, refusal

COLOURED = "Job,Colour,Firing (min),Glazing (min) / Mug,red,30,5 / Vase,blue,50,8 / Bowl,Green,9,9"
BERLIN = ZoneInfo("Europe/Berlin")
ALL = ("Kiln 1", "Kiln 2", "Dip")


def starting(start, zone=""):
    return f"Setting,Value / start,{start} / time zone,{zone}"


def changes(instance, machine="Dip"):
    (table,) = (table for table in instance.changeovers if machine in table.machines)
    order = [table.families.index(name) for name in ("red", "blue", "Green")]
    return np.array(table.times)[np.ix_(order, order)].tolist()


def is_open(instance, machine, minutes):
    plant = Shop.of(instance).plant
    calendar = plant.calendars[
        plant.machine_calendar[[it.name for it in instance.machines].index(machine)]
    ]
    return calendar.closed_by(np.add(minutes, 0.5)) == calendar.closed_by(minutes)


@pytest.mark.parametrize(
    "tables",
    [
        {
            "setups": "Stage,From,To,Setup time (min) / Glazing,*,*,9 / Glazing,red,*,4 / "
            "Glazing,*,green,6 / Glazing,blue,red,1"
        },
        {
            "x": (
                "Machine,From colour,To colour,Minutes / *,*,*,9 / Dip,red,blue,4 / "
                "Dip,*,green,6 / Dip,blue,red,1"
            )
        },
        {
            "x": (
                "Changeovers on Glazing (min) / from \\ to,red,blue,green / red,,4,6 / "
                "blue,1,-,6 / green,9,9,0"
            )
        },
        {
            "dip": (
                ",red,blue,green,Note / red,0,4,6,ok / blue,1,0,6, / green,9,9,0, / Total,10,13,12,"
            )
        },
        {"dip": "To/From (s),red,blue,green / red,0,60,540 / blue,240,0,540 / green,360,360,0"},
        {
            "x": "Stage,From,red,blue,green / Glazing,red,0,4,6 / ,blue,1,0,6 / ,green,9,9,0 / "
            "Firing,red,0,1,1 / ,blue,1,0,1"
        },
        {
            "setups": "Firing / ,red,blue,green / red,0,1,1 / blue,1,0,1 /  / "
            "Glazing / ,red,blue,green / red,0,4,6 / blue,1,0,6 / green,9,9,0"
        },
    ],
)
@pytest.mark.parametrize("header", ["Colour", "Product", "Glaze"])
def test_changeovers(tmp_path, tables, header):
    instance = read(tmp_path, jobs=COLOURED.replace("Colour", header), **tables)
    assert changes(instance) == [[0, 4, 6], [1, 0, 6], [9, 9, 0]]
    assert [job.family for job in instance.jobs] == ["red", "blue", "Green"]


def test_changeovers_between_jobs_and_from_a_machines_own_family(tmp_path):
    machines = (
        "Machine,Stage,Set up for,Setup power (kW),Power (kW) / Kiln,Firing,vase,3,9 / "
        "Dip,Glazing,,,2"
    )
    instance = read(tmp_path, machines=machines, setups="Machine,From,To,Time / Kiln,Vase,Mug,7")
    assert instance.changeovers == (Changeover(["Kiln"], ["Vase", "Mug"], [[0, 7], [0, 0]]),)
    assert (instance.machines[0].family, instance.machines[0].changeover_power) == ("Vase", 3)


def test_waits_and_levels(tmp_path):
    instance = read(
        tmp_path,
        stages="Stage,Min wait (h),Max wait (min),Buffer / Firing,0.5,45,no / Glazing,,,",
        speeds="Machine,Speed,Power (kW) / Dip,125%,9 / Firing,0.5,20",
    )
    assert instance.waits == (Wait("Firing", min=30, max=45, blocking=True),)
    assert [machine.levels for machine in instance.machines] == [(Level(0.5, 20),)] * 2 + [
        (Level(1.25, 9),)
    ]


def test_levels_as_further_rows_of_a_machine(tmp_path):
    machines = (
        "Machine,Stage,Level,Speed,Power / K,Firing,eco,1,5 / K,Firing,fast,2,9 / D,Glazing,,1,1"
    )
    assert [it.levels for it in read(tmp_path, machines=machines).machines] == [(Level(2, 9),), ()]


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        *(
            (text, 4 * 1440 + 1080)
            for text in ("2027-03-05", "5.3.2027", "05.03.27", "5 Mar 2027", '"March 5, 2027"')
        ),
        *(
            (text, 4 * 1440 + 1080)
            for text in ("05-Mar-27", "20270305", "2027-03-05 00:00:00", "Fri 2027/03/05")
        ),
        *(
            (text, 4 * 1440 + 480)
            for text in ("2027-03-05T14:00", "05.03.2027 14.00", "5 March 2027 2 pm")
        ),
        *((text, 12 * 1440 + 1080) for text in ("13/03/2027", "3/13/2027")),
        ("2027-03-05 00:00", 3 * 1440 + 1080),
        ("2027-02-28", -360),
        ("90", 90),
    ],
)
def test_due_dates(tmp_path, text, minutes):
    instance = read(
        tmp_path, jobs=f"Job,Firing (min),Glazing (min),Due date / A,1,1,{text}", settings=MONDAY
    )
    assert instance.jobs[0].due == minutes


def test_a_release_is_the_start_of_its_day_and_one_date_settles_the_others(tmp_path):
    jobs = (
        "Job,Firing (h),Glazing (h),Release,Due / A,1,1,02/03/2027,13/03/2027 / B,1,1,01/02/2027,"
    )
    assert [job.release for job in read(tmp_path, jobs=jobs, settings=MONDAY).jobs] == [18, 0]


@pytest.mark.parametrize(
    "start", [datetime(2027, 3, 23, 3, 30), datetime(2027, 10, 24, 23), datetime(2027, 6, 1, 12)]
)
def test_shifts_keep_to_the_wall_clock(tmp_path, start):
    instance = read(
        tmp_path,
        settings=starting(start, "Europe/Berlin"),
        shifts='Stage,Days,Hours / Firing,Mon-Fri,06:00-14:00 / Firing,"Tue, Sat",10 pm - 6 am',
        breaks="Machine,From,To / Kiln 1,12:00,12:30",
    )
    minutes = np.arange(0, 27 * 1440, 30)
    utc = start.replace(tzinfo=BERLIN).astimezone(ZoneInfo("UTC"))
    clocks = [(utc + timedelta(minutes=int(minute))).astimezone(BERLIN) for minute in minutes]
    by_day = [
        it.weekday() < 5 and 6 <= it.hour < 14 and (it.hour, it.minute) != (12, 0) for it in clocks
    ]
    by_night = [
        (it.weekday() in (1, 5) and it.hour >= 22) or (it.weekday() in (2, 6) and it.hour < 6)
        for it in clocks
    ]
    assert is_open(instance, "Kiln 1", minutes).tolist() == np.logical_or(by_day, by_night).tolist()
    assert all("Dip" not in closure.machines for closure in instance.closures)


@pytest.mark.parametrize(
    ("tables", "closures"),
    [
        ({"holidays": "Date,Name / 2027-01-01,Past / 02.03.2027,Fair"}, [Closure(ALL, 1080, 2520)]),
        ({"holidays": "Date / 2027-03-02"}, [Closure(ALL, 1080, 2520)]),
        ({"holidays": "From,To / 2027-02-27,2027-03-02"}, [Closure(ALL, 0, 2520)]),
        (
            {"maintenance": "Machine,Date,Start,End / Dip,2027-03-01,23:00,01:00"},
            [Closure(["Dip"], 1020, 1140)],
        ),
        (
            {"maintenance": "Stage,Start,Duration (h) / Firing,2027-03-01 08:00,2"},
            [Closure(ALL[:2], 120, 240)],
        ),
        (
            {"maintenance": "Machine,Day,From,To / Dip,Tuesday,6,8"},
            [Closure(["Dip"], 1440, 1560, every=10080)],
        ),
        (
            {"x": "Machine,From (h),To (h),Every (d) / Dip,1,2,1"},
            [Closure(["Dip"], 60, 120, every=1440)],
        ),
    ],
)
def test_holidays_and_downtime(tmp_path, tables, closures):
    assert list(read(tmp_path, settings=MONDAY, **tables).closures) == closures


@pytest.mark.parametrize(
    "text",
    [
        "From,To,Price (EUR/kWh) / 08:00,20:00,0.3 / 20:00,08:00,-0.06",
        "From;Price [€/MWh] / 08:00;300,0 / 20:00;-60",
        "Hours,Tariff (ct/kWh) / 08:00-19:59,30 / 20:00-07:59,-6",
    ],
)
def test_a_tariff_by_time_of_day(tmp_path, text):
    instance = read(tmp_path, settings=MONDAY, tariff=text)
    assert (instance.currency, instance.prices) == (
        "EUR",
        (Prices([0, 120, 840], [-0.001, 0.005, -0.001], every=1440),),
    )


def test_a_weekly_tariff_across_the_change_of_the_clocks(tmp_path):
    tariff = (
        "Days,From,To,Price (EUR/kWh) / Mon-Fri,06:00,22:00,18 / Mon-Fri,22:00,06:00,12 / "
        "Sat-Sun,00:00,24:00,6"
    )
    (prices,) = read(
        tmp_path, settings=starting("2027-03-26 12:00", "Europe/Berlin"), tariff=tariff
    ).prices
    assert list(zip(prices.start, prices.price, strict=True))[:6] == [
        *((0, 0.3), (600, 0.2), (720, 0.1), (2160, 0.1), (3540, 0.2), (3900, 0.3))
    ]


def hours(day, *begins):
    return [f"{day} {begin:02}:00" for begin in begins]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("MTU (CET/CEST),Day-ahead Price [EUR/MWh],Currency", "{0} - {0},{1},EUR"),
        (
            "Datum von;Datum bis;Nord [€/MWh] Originalauflösungen;Süd [€/MWh] Originalauflösungen",
            "{0};{0};{1},00;-",
        ),
    ],
)
@pytest.mark.parametrize("zone", ["Europe/Berlin", "Europe/Helsinki"])
def test_a_day_ahead_file_with_the_doubled_hour(tmp_path, header, row, zone):
    rows = [
        row.format(begin, 60 * at) for at, begin in enumerate(hours("31.10.2027", 0, 1, 2, 2, 3, 4))
    ]
    start = starting(f"2027-10-31 0{1 + (zone == 'Europe/Helsinki')}:30", zone)
    (prices,) = read(tmp_path, settings=start, prices=" / ".join([header, *rows])).prices
    assert prices == Prices([0, 30, 90, 150, 210], [0.001, 0.002, 0.003, 0.004, 0.005], until=270)


def test_the_missing_hour_a_second_auction_and_prices_that_are_not_out_yet(tmp_path):
    begins, values = hours("28/03/2027", 1, 2, 3, 4, 5), (60, "", 120, 180, "n/e")
    rows = [
        f"{begin} - {end},Sequence {auction},{value if auction == 1 else 999}"
        for begin, end, value in zip(begins, [*begins[1:], "28/03/2027 06:00"], values, strict=True)
        for auction in (1, 2)
    ]
    text = " / ".join(["MTU (CET/CEST),Sequence,Day-ahead Price (EUR/MWh)", *rows])
    instance = read(tmp_path, settings=starting("2027-03-28 01:00", "Europe/Berlin"), prices=text)
    assert (instance.prices, instance.warnings) == (
        (Prices([0, 60, 120], [0.001, 0.002, 0.003], until=180),),
        (),
    )


def test_prices_by_factory(tmp_path):
    machines = "Machine,Factory,Stage,Power (kW) / A,North,Firing,1 / B,South,Firing,1"
    tables = {"machines": machines, "jobs": "Job,Firing (h) / Mug,1"}
    expected = (
        Prices([0, 5], [1, 2], factories=["North"]),
        Prices([0, 5], [3, 4], factories=["South"]),
    )
    assert (
        read(
            tmp_path, p="From (h),North (EUR/kWh),South (EUR/kWh) / 0,1,3 / 5,2,4", **tables
        ).prices
        == expected
    )
    rows = "Factory,From (h),Price (EUR/kWh) / North,0,1 / North,5,2 / South,0,3 / South,5,4"
    assert read(tmp_path, p=rows, **tables).prices == expected


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"jobs": "Job,Firing (h),Glazing (h),Due / A,1,1,03/05/2027"},
            "is '03/05/2027' 3 May 2027 or 5 March 2027?",
        ),
        (
            {"jobs": "Job,Firing (h),Glazing (h),Due / A,1,1,13/05/2027 / B,1,1,05/13/2027"},
            "some of these dates",
        ),
        ({"jobs": "Job,Firing (h),Glazing (h),Due / A,1,1,31.02.2027"}, "no such date"),
        (
            {"jobs": "Job,Firing (h),Glazing (h),Due / A,1,1,14:00"},
            "a time of day, or the time since the start?",
        ),
        (
            {"jobs": "Job,Firing (h),Glazing (h),Due date / A,1,1,46451"},
            "a spreadsheet's number for a date?",
        ),
        ({"jobs": "Job,Firing,Glazing,Due / A,1,1,2027-03-05"}, "dates need the unit of the times"),
        (
            {"shifts": "Days,From,To / Mon-Fri,06:00,14:00", "settings": None},
            "needs the start of the plan",
        ),
        (
            {"shifts": "Days,From,To / Mon,06:00,14:00 / Tuesdy,06:00,14:00"},
            "'Tuesdy' is neither a date nor weekdays",
        ),
        ({"shifts": "Days,From,To / Mon,06:00,25:00"}, "cell C2: '25:00' is not a time of day"),
        (
            {"shifts": "Machine,Days,From,To / Dipp,Mon,06:00,14:00"},
            "unknown machine 'Dipp' (did you mean 'Dip'?)",
        ),
        (
            {"downtime": "Machine,From,To / Dip,2027-03-02 10:00,2027-03-02 09:00"},
            "must end after it starts",
        ),
        (
            {"stages": "Stage,Min wait,Max wait / Firing,9,5"},
            "cell A2: the shortest wait after 'Firing'",
        ),
        (
            {"tariff": "From,To,Price (EUR/kWh) / 06:00,20:00,1 / 22:00,06:00,2"},
            "there is no price at Mon 20:00",
        ),
        ({"tariff": "From,To,Price / 00:00,24:00,1"}, "for a kWh or a MWh?"),
        ({"prices": "From,Price (EUR/MWh) / 2027-03-01 07:00,1"}, "after the start of the plan"),
        (
            {"prices": "From,To,Price (EUR/MWh) / 2026-03-01 07:00,2026-03-01 08:00,1"},
            "end before the start",
        ),
        (
            {"prices": "From,East [€/MWh],West [€/MWh] / 2027-03-01 06:00,1,2"},
            "which prices are yours: 'East', 'West'?",
        ),
        (
            {"setups": "From,To,Time / Mug,Vase,1 / Mug,Vase,2"},
            "cell C3: this changeover has another time",
        ),
        (
            {"settings": starting("2027-03-01 06:00", "Europe/Berlim")},
            "did you mean 'Europe/Berlin'",
        ),
    ],
)
def test_refused(tmp_path, tables, message):
    assert message in refusal(tmp_path, **{"settings": MONDAY} | tables)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        ({"setups": "Stage,From,To,Time / Firing,Mug,Bowl,1"}, "lack 'Vase'"),
        ({"setups": "From,To,Time / Mug,Vase,1"}, "to hold for every machine"),
        (
            {"x": "Machine,Days,From,To / Dip,Mon,06:00,14:00"},
            "took these for times in which machines work",
        ),
        ({"setups": "Stage,From,To,Time / Firing,Vasse,*,1"}, "did you mean 'Vase'?"),
        ({"shifts": "Day,Auf,Zu / Mon,8:00,16:00"}, "ignored the columns 'Auf', 'Zu'"),
        ({"stages": "Stage,Buffer / Firing,3"}, "a buffer without limit"),
        (
            {
                "p": (
                    "From,Price (EUR/MWh) / 2027-03-01 06:00,1 / 2027-03-01 07:00, / "
                    "2027-03-01 08:00,1"
                )
            },
            "are missing",
        ),
    ],
)
def test_warnings(tmp_path, tables, warning):
    assert [text for text in read(tmp_path, settings=MONDAY, **tables).warnings if warning in text]
