"""Tables that say little, and those that an ERP exports."""

import pytest

from dhfs import Job
from dhfs.model.shop import Shop
from tests.io.plants import JOBS, read, refusal

ROUTINGS = (
    "Product,Operation,Time (min),Setup (min) / Mug,Firing,2,10 / Mug,Glazing,0.5, / "
    "Vase,Firing,4,20"
)
ORDERS = "Order,Product,Quantity / A1,Mug,10 / A2,Vase,5 / A3,mug,20"
INF = float("inf")


def durations(instance):
    """Each job's time on each machine."""
    shop = Shop.of(instance)
    return (
        (shop.duration * shop.visits[:, shop.machine_stage]).tolist() if shop.visits.all() else None
    )


@pytest.mark.parametrize(
    ("text", "stages", "names"),
    [
        (JOBS, ("Firing", "Glazing"), ["Mug", "Vase"]),
        (
            (
                "Times of the week /  / Job,Firing time,Glazing,Price,Total / Mug,30,5,9,35 / "
                "Vase,50,8,9,58"
            ),
            ("Firing", "Glazing"),
            ["Mug", "Vase"],
        ),
        (",M1,M2 / Mug,30,5 / Vase,50,8", ("M1", "M2"), ["Mug", "Vase"]),
        ("Job,1,2 / 7,30,5 / 9,50,8", ("1", "2"), ["7", "9"]),
        ("Firing,Glazing / 30,5 / 50,8", ("Firing", "Glazing"), ["J1", "J2"]),
        ("30,5 / 50,8", ("S1", "S2"), ["J1", "J2"]),
        ("30 5 / 50 8", ("S1", "S2"), ["J1", "J2"]),
        ("Mug;30;5 / Vase;50;8", ("S1", "S2"), ["Mug", "Vase"]),
        ("Stage,Mug,Vase / Firing,30,50 / Glazing,5,8", ("Firing", "Glazing"), ["Mug", "Vase"]),
        ("Job,Stage,Time / Mug,F,30 / Mug,G,5 / Vase,F,50 / Vase,G,8", ("F", "G"), ["Mug", "Vase"]),
        ("Job,Step,Time / Mug,F,30 / Mug,G,5 / Vase,F,50 / Vase,G,8", ("F", "G"), ["Mug", "Vase"]),
        (
            "Job,Operation,Machine,Time / Mug,1,F,30 / Mug,2,G,5 / Vase,2,G,8 / Vase,1,F,50",
            ("F", "G"),
            ["Mug", "Vase"],
        ),
    ],
)
def test_a_table_of_times_is_enough(tmp_path, text, stages, names):
    instance = read(tmp_path, machines=None, jobs=text)
    assert (instance.stages, len(instance.machines), len(instance.factories)) == (stages, 2, 1)
    assert instance.jobs == (Job(names[0], [30, 5]), Job(names[1], [50, 8]))


def test_times_without_headers_follow_the_stages_of_the_machines(tmp_path):
    instance = read(tmp_path, jobs="30,5 / 50,8")
    assert (instance.stages, instance.jobs[1].times) == (("Firing", "Glazing"), (50, 8))


def test_one_stage_needs_no_name(tmp_path):
    jobs = "Job,Processing time,Due date,Weight / A,3,4,2 / B,5,6,1"
    for machines in (None, "Machine,Speed / Old,1 / New,2", "Machine,Stage / Old,Cut"):
        instance = read(tmp_path / str(len(machines or "")), machines=machines, jobs=jobs)
        assert instance.jobs == (Job("A", [3], due=4, weight=2), Job("B", [5], due=6))


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Stage,Machines / Firing,2 / Glazing,1", ["Firing 1", "Firing 2", "Glazing"]),
        (
            "Stage,Number of machines,Power / Firing,2,5 / Glazing,,5",
            ["Firing 1", "Firing 2", "Glazing"],
        ),
        ("Machines,Stage / 2.0,Firing / 1.0,Glazing", ["Firing 1", "Firing 2", "Glazing"]),
        ("Stage,Power / Firing,5 / Firing,6 / Glazing,5", ["Firing 1", "Firing 2", "Glazing"]),
        ('Stage,Machines / Firing,"Old, New" / Glazing,Dip', ["Old", "New", "Dip"]),
        ("Machine,Stage,Count / Kiln,Firing,2 / Dip,Glazing,1", ["Kiln 1", "Kiln 2", "Dip"]),
        ("Machines,Stage / 1,Firing / 2,Firing / 3,Glazing", ["1", "2", "3"]),
    ],
)
def test_machines_may_be_counted(tmp_path, text, names):
    machines = read(tmp_path, machines=text).machines
    assert [(it.name, it.stage) for it in machines] == list(
        zip(names, ["Firing", "Firing", "Glazing"], strict=True)
    )


@pytest.mark.parametrize(
    ("orders", "routings"),
    [
        (ORDERS, ROUTINGS),
        (ORDERS, ROUTINGS.replace("Time (min)", "minutes_per_unit")),
        (
            ORDERS.replace("Order,Product,Quantity", "ID,Item no.,Qty"),
            ROUTINGS.replace("Product", "Part"),
        ),
        (
            ORDERS,
            (
                "Product,Firing (min),Firing setup (min),Glazing (min) / Mug,2,10,0.5 / "
                "Vase,4,20, / Bowl,1,1,1"
            ),
        ),
        (
            (
                "Production order,Material,Material name,Order qty / A1,7,Mug,10 / A2,8,Vase,5 / "
                "A3,7,Mug,20 / Total,,,35"
            ),
            (
                "Material,Operation,Work centre,Run time (s),Setup time (min) / "
                "7,20,Glazing,30,0 / 7,10,Firing,120,10 / 8,10,Firing,180,15 / 8,20,Firing,60,5"
            ),
        ),
    ],
)
def test_orders_are_joined_to_routings(tmp_path, orders, routings):
    jobs = read(tmp_path, jobs=orders, routings=routings).jobs
    assert [(job.name, job.times) for job in jobs] == [
        ("A1", (30, 5)),
        ("A2", (40, 0)),
        ("A3", (50, 10)),
    ]
    assert jobs[0].family == jobs[2].family != jobs[1].family


def test_orders_without_numbers_and_facts_by_product(tmp_path):
    instance = read(
        tmp_path,
        jobs="Product,Quantity / Mug,10 / Mug,20",
        routings=ROUTINGS,
        products="Product,Colour / Mug,red / Vase,blue",
        only="Product,Machine / Mug,Kiln 2",
        changeovers="Stage,From,To,Time (min) / Glazing,red,blue,9",
    )
    barred = {"machine_times": {"Kiln 1": None}, "family": "red"}
    assert instance.jobs == (Job("Mug", [30, 5], **barred), Job("Mug 2", [50, 10], **barred))


def test_one_routing_for_all_orders(tmp_path):
    instance = read(
        tmp_path,
        jobs="Order,Pieces / A,10 / B,30",
        steps="Step,Seconds a piece / Firing,6 / Glazing,2",
    )
    assert (instance.time_unit, instance.jobs) == ("s", (Job("A", [60, 20]), Job("B", [180, 60])))


def test_facts_in_a_second_table(tmp_path):
    instance = read(tmp_path, facts="Order,Release (h),Due (d),Qty / vase,1,2,3 / Bowl,1,1,1")
    assert instance.jobs == (Job("Mug", [30, 5]), Job("Vase", [150, 24], release=60, due=2880))
    assert "unknown job 'Bowl'" in instance.warnings[0] and "for 'Mug'" in instance.warnings[1]


@pytest.mark.parametrize(
    "tables",
    [
        {"jobs": "Job,Kiln 1,Kiln 2,Dip / Mug,30,35,5 / Vase,,50,8"},
        {"jobs": "Job,Kiln 1,Kiln 2,Glazing / Mug,30,35,5 / Vase,x,50,8"},
        {"jobs": "Machine,Mug,Vase / Kiln 1,30,0 / Kiln 2,35,50 / Dip,5,8"},
        {
            "jobs": (
                "Job,Machine,Time / Mug,Kiln 1,30 / Mug,Kiln 2,35 / Mug,Dip,5 / Vase,Kiln 2,50 / "
                "Vase,Dip,8"
            )
        },
        {
            "machines": None,
            "jobs": (
                "Job,Stage,Machine,Time / Mug,Firing,Kiln 1,30 / Mug,Firing,Kiln 2,35 / "
                "Mug,Glazing,Dip,5 / Vase,Firing,Kiln 2,50 / Vase,Glazing,Dip,8"
            ),
        },
        *(
            {"special": "Job,Machine,Time (min) / Mug,Kiln 2,35", **permitted}
            for permitted in (
                {
                    "jobs": (
                        "Job,Firing,Glazing,Eligible machines / Mug,30,5, / Vase,50,8,Kiln 2; Dip"
                    )
                },
                {
                    "jobs": (
                        "Job,Stage,Time,Machines / Mug,Firing,30,Kiln 1/Kiln 2 / Mug,Glazing,5, / "
                        "Vase,Firing,50,Kiln 2 / Vase,Glazing,8,"
                    )
                },
                {"permitted": "Job,Machine / Mug,Kiln 1 / Mug,Kiln 2 / Vase,Kiln 2"},
                {"permitted": "Job,Kiln 1,Kiln 2 / Mug,x,x / Vase,,x"},
                {"permitted": "Job,Kiln 1,Kiln 2,Dip / Mug,1,1,1 / Vase,0,1,1"},
            )
        ),
    ],
)
def test_times_by_machine_and_permitted_machines(tmp_path, tables):
    assert durations(read(tmp_path, **tables)) == [[30, 35, 5], [INF, 50, 8]]


def test_one_machine_an_operation_binds_only_on_request(tmp_path):
    jobs = "Job,Stage,Machine,Time / Mug,Firing,Kiln 2,30 / Mug,Glazing,Dip,5"
    free = read(tmp_path, jobs=jobs)
    assert not free.jobs[0].machine_times and "--column 'permitted=Machine'" in free.warnings[0]
    assert read(tmp_path, {"columns": {"permitted": "Machine"}}, jobs=jobs).jobs[
        0
    ].machine_times == {"Kiln 1": None}


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        ("1d 2h 30m", 1590),
        ("45m", 45),
        ("20m 30s", 20.5),
        ("2 days 3 hours", 3060),
        ("PT1H30M", 90),
        ("1h30", 90),
    ],
)
def test_spelt_durations(tmp_path, text, minutes):
    assert read(tmp_path, jobs=JOBS.replace("30", text)).jobs[0].times[0] == minutes


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"jobs": ORDERS.replace("Vase", "Vaze"), "routings": ROUTINGS},
            "cell A3: the product 'Vaze' has no routing (did",
        ),
        ({"jobs": ORDERS.replace("A3", "A1"), "routings": ROUTINGS}, "duplicate job name 'A1'"),
        (
            {"jobs": ORDERS, "routings": f"{ROUTINGS} / Mug,Firing,1,1"},
            "the route of product 'Mug' returns to 'Firing'",
        ),
        (
            {"jobs": "Job,Machine,Time / A,Kiln 1,1 / A,Dip,1 / A,Kiln 2,1"},
            "the route of job 'A' returns to 'Firing'",
        ),
        (
            {"jobs": "Job,Task,Machine,Time / A,x,Kiln 1,1 / A,y,Kiln 2,1"},
            "no one machine can do all steps",
        ),
        (
            {"jobs": "Job,Firing,Glazing,Permitted / A,1,1,Kiln 3"},
            "cell D2: unknown machine 'Kiln 3'",
        ),
        ({"ticks": "Kiln 1,Kiln 2 / x,"}, "there is no job column"),
        ({"facts": "Job,Release / Mug,1", "more": "Job,Release / Mug,2"}, "has another release"),
        ({"jobs": JOBS.replace("30", "30m 1d")}, "'30m 1d' is not a number"),
        ({"machines": "Stage,Count / Firing,1.5 / Glazing,1"}, "cell B2: write a count"),
        (
            {"machines": "Machine,Stage,Speed (pcs/h) / K,Firing,90 / D,Glazing,60"},
            "a rate in pcs/h, or a factor",
        ),
    ],
)
def test_refused(tmp_path, tables, message):
    assert message in refusal(tmp_path, **tables)


@pytest.mark.parametrize(
    ("tables", "warning"),
    [
        (
            {"jobs": "Job,Firing,Glazing,Predecessor / A,1,1, / B,1,1,A"},
            "ignored the column 'Predecessor'",
        ),
        (
            {"jobs": "Job,Firing,Glazing,Wish / A,1,1,Kiln 2"},
            "ignored the column 'Wish'",
        ),
        (
            {"jobs": "Job,Firing,Glazing,Setup (min) / A,1,1,5"},
            "ignored the column 'Setup (min)'",
        ),
        ({"jobs": "Job,Firing,Glazing,Due / A,1,1,2027-03-05"}, "dates need the start of the plan"),
        (
            {"jobs": "Job,Stage,Time,Power (kW) / A,Firing,1,4 / A,Glazing,1,2"},
            "ignored the column 'Power (kW)'",
        ),
        (
            {"jobs": "Job,Stage,Time / A,Firing,1 / A,Firing,1 / A,Glazing,1"},
            "added this row to the one before it",
        ),
        (
            {"machines": "Machine,Stage,Available time / K,Firing,480 / D,Glazing,480"},
            "or how long it can work?",
        ),
        (
            {"jobs": ORDERS, "routings": ROUTINGS.replace("Mug,Gl", "Mugg,Gl")},
            "did you mean 'Mug'?",
        ),
        (
            {"jobs": ORDERS.replace("10", ""), "routings": ROUTINGS},
            "and was taken for 1",
        ),
        (
            {"machines": "Machines,Stage / 1,Firing / 2,Glazing"},
            "name the machines, or count them?",
        ),
        ({"tools": "Tool,Stock / Tongs,2"}, "none of the tables ('Tool', 'Stock')"),
    ],
)
def test_what_may_matter_gets_a_warning(tmp_path, tables, warning):
    assert [text for text in read(tmp_path, **tables).warnings if warning in text]


def test_facts_that_have_no_effect_get_no_warning(tmp_path):
    jobs = "Order,Product,Colour,Weight (kg),Firing (min),Glazing (min) / "
    jobs += "Mug,a,red,2,30,5 / Vase,b,red,3,50,8"
    instance = read(tmp_path, jobs=jobs)
    assert (instance, instance.warnings) == (read(tmp_path), ())
