"""Whatever is written reads back equal, and is safe to open."""

import csv
from dataclasses import replace

import openpyxl
import pytest
from hypothesis import example, given, reject
from hypothesis import strategies as st

import dhfs
from dhfs import Changeover, Closure, InputError, Instance, Job, Level, Machine, Prices, Wait
from dhfs.io.csv_file import guarded, unguarded
from dhfs.io.reading import read_with_notes
from dhfs.io.tables.inspection import mapping_text
from dhfs.io.tables.mapping import Mapping
from tests.io.saving import PLANT, save, turned
from tests.strategies import examples, instances, plants, with_money

TARGETS = ["plant.json", "plant.xlsx", "folder"]
AWKWARD = [
    *(
        "Total",
        "total x",
        "job",
        "Job",
        "JOB",
        "Release",
        "Order",
        "Batch",
        "time",
        "Unit",
        "kW",
        "min",
        "h",
        "Name",
    ),
    *(
        "Machine",
        "Factory",
        "Stage",
        "Power",
        "Process",
        "Duration",
        "Plant",
        "Line",
        "Value",
        "Setting",
        "barred",
    ),
    *(
        "From",
        "To",
        "*",
        "all",
        "Due",
        "Setup",
        "Product",
        "Date",
        "Price",
        "[a]",
        "a/b",
        "a, A",
        "from to",
        "x",
    ),
    *(
        "a",
        "A",
        " a",
        "a ",
        "a_b",
        "a b",
        "a (min)",
        "a time",
        "a min",
        "a\nb",
        "a\r\nb",
        "a;b;c",
        "a,b",
        'a"b',
        "a|b",
    ),
    *(
        "-",
        "---",
        "=1+1",
        "'=1",
        "'",
        "+1",
        "@a",
        '="a"',
        "#N/A",
        "1",
        "1.0",
        "0012",
        "1,250",
        "1:30",
        "NA",
        "TRUE",
    ),
    *(
        "e\u0301",
        "é",
        "a\xa0b",
        "\u200b",
        "a\0",
        "_",
        "_x000D_",
        "<r>a</r>",
        'name:"a"',
        "sep=;",
        "Note:",
        "🙂",
        "\uffff",
    ),
]
names = st.sampled_from(AWKWARD) | st.text(min_size=1, max_size=4).filter(str.strip)
amounts = st.sampled_from([1, 2, 1.25, 1.125, 0.1 + 0.2, 1 / 3, 1e-7, 1e18]) | st.floats(1e-9, 1e18)
quickly = examples(25)


@st.composite
def awkward_instances(draw):
    stages, factories, jobs = (
        draw(st.lists(names, min_size=1, max_size=3, unique=True)) for _ in range(3)
    )
    places = [(factory, stage) for factory in factories for stage in stages]
    labels = draw(st.lists(names, min_size=len(places), max_size=len(places), unique=True))
    machines = [
        Machine(name, *at, draw(amounts), speed=draw(amounts))
        for name, at in zip(labels, places, strict=True)
    ]
    special = st.dictionaries(st.sampled_from(labels), amounts, max_size=2)
    jobs = [
        Job(name, [draw(amounts) for _ in stages], machine_times=draw(special)) for name in jobs
    ]
    rules = {}
    if draw(st.booleans()):
        families, some = (
            draw(st.lists(names, min_size=1, max_size=3, unique=True)),
            draw(st.permutations(labels))[:2],
        )
        jobs = [
            replace(job, family=draw(st.none() | names), due=draw(st.none() | amounts))
            for job in jobs
        ]
        machines = [
            replace(it, family=draw(st.none() | names), levels=[Level(2, draw(amounts))])
            for it in machines
        ]
        rules = {
            "changeovers": [
                Changeover(some, families, [[draw(amounts) for _ in families] for _ in families])
            ],
            "waits": [Wait(stages[0], max=draw(amounts))],
            "closures": [Closure(some, 0, draw(amounts))],
            "prices": [
                Prices(
                    [0, 1],
                    [-1, draw(amounts)],
                    factories=factories,
                    until=draw(st.sampled_from([None, 2])),
                )
            ],
        }
    texts = st.none() | st.sampled_from(["", "min", "Hours", "kW", "shifts"]) | names
    return Instance(
        stages,
        machines,
        jobs,
        name=draw(texts),
        time_unit=draw(texts),
        power_unit=draw(texts),
        **rules,
    )


def round_trip(instance, path):
    dhfs.write(instance, path)
    return dhfs.read(path)


@pytest.mark.parametrize("target", TARGETS)
@quickly
@given(instance=instances())
@example(
    instance=Instance(
        ["Unused", "Cut"], [Machine("M", "F", "Cut", 0)], [Job("J", [0, 1]), Job("Idle", [0, 0])]
    )
)
def test_every_feature(tmp_path, target, instance):
    assert round_trip(instance, tmp_path / target) == instance


@pytest.mark.parametrize("target", TARGETS[1:])
@quickly
@given(instance=plants() | with_money(plants()), start=st.sampled_from([None, "2027-03-27 06:00"]))
def test_every_rule(tmp_path, target, instance, start):
    if start:
        instance = replace(
            instance,
            time_unit="h",
            power_unit="kW",
            start_at=start,
            time_zone="UTC",
            currency="CO2",
        )
    assert round_trip(instance, tmp_path / target) == instance


@pytest.mark.parametrize("target", TARGETS)
@quickly
@given(instance=awkward_instances())
def test_awkward_names_and_numbers(tmp_path, target, instance):
    assert round_trip(instance, tmp_path / target) == instance


def test_no_name_becomes_a_formula(tmp_path):
    instance = replace(
        PLANT, jobs=[Job(name, [1, 1, 1]) for name in ("=1+1", "+A1", "-A1", "@SUM(1)")], name="=A1"
    )
    dhfs.write(instance, tmp_path / "plant.xlsx")
    cells = [
        cell
        for sheet in openpyxl.load_workbook(tmp_path / "plant.xlsx")
        for row in sheet
        for cell in row
    ]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    dhfs.write(instance, tmp_path / "plant.csv")
    with (tmp_path / "plant-jobs.csv").open(encoding="utf-8-sig") as file:
        assert [row[0] for row in csv.reader(file)] == ["Job", "'=1+1", "'+A1", "'-A1", "'@SUM(1)"]
    assert dhfs.read(*tmp_path.glob("plant-*.csv")) == instance


@given(st.text("'=+-@\t a", max_size=5))
def test_the_guard_can_be_undone(text):
    assert unguarded(guarded(text)) == text
    assert not guarded(text).lstrip().startswith(tuple("=+-@"))


def test_earlier_special_times_do_not_linger_in_a_folder(tmp_path):
    dhfs.write(replace(PLANT, jobs=[Job("NA", [1, 1, 1], machine_times={"Pot": 3})]), tmp_path)
    assert round_trip(PLANT, tmp_path) == PLANT


def test_an_unknown_ending(tmp_path):
    with pytest.raises(InputError, match=r"not as \.ods"):
        dhfs.write(PLANT, tmp_path / "plant.ods")


def read_with_saved_mapping(path):
    """Read tables without a mapping, and with the one that `inspect` saves for them."""
    seen = []
    plain, _ = read_with_notes(path, seen=seen)
    saved = path.with_name("mapping.toml")
    saved.write_text(mapping_text(seen[0], Mapping()), encoding="utf-8")
    return plain, dhfs.read(path, mapping=saved)


@pytest.mark.parametrize("target", TARGETS[1:])
@quickly
@given(instance=awkward_instances() | plants() | with_money(plants()))
def test_the_saved_mapping_changes_nothing_in_written_tables(tmp_path, target, instance):
    dhfs.write(instance, tmp_path / target)
    plain, mapped = read_with_saved_mapping(tmp_path / target)
    assert mapped == plain


TYPED_STAGES = ["QC (final)", "Setup", "Due", "Release", "Time", "Cut", "Cut time", "Cut setup"]
TYPED_STAGES += ["Batch", "Price", "Weight", "Oven [2]", "Test, final", "Units", "10"]


@examples(150)
@given(
    stages=st.lists(st.sampled_from(TYPED_STAGES), min_size=1, max_size=3, unique=True),
    unit=st.sampled_from(["", " (min)", " in h"]),
    layout=st.sampled_from(["a column a stage", "a column a job", "a row an operation"]),
    has_machines=st.booleans(),
)
def test_the_saved_mapping_changes_nothing_in_typed_tables(
    tmp_path_factory, stages, unit, layout, has_machines
):
    times = {"A": [7, 3, 5][: len(stages)], "B": [2, 9, 4][: len(stages)]}
    rows = [["Job", *(stage + unit for stage in stages)]]
    rows += [[job, *own] for job, own in times.items()]
    if layout == "a column a job":
        rows = [["Stage", *times], *turned(rows)[1:]]
    elif layout == "a row an operation":
        rows = [["Job", "Stage", f"Time{unit}"]]
        rows += [[job, *step] for job in times for step in zip(stages, times[job], strict=True)]
    sheets = {"jobs": rows}
    if has_machines:
        machines = [[f"M{number}", stage] for number, stage in enumerate(stages)]
        sheets["machines"] = [["Machine", "Stage"], *machines]
    (path,) = save(tmp_path_factory.mktemp("typed"), "xlsx", **sheets)
    if not has_machines:
        # Without the machines, a header such as "Due" is no stage, and there may be none.
        try:
            dhfs.read(path)
        except InputError:
            reject()
    plain, mapped = read_with_saved_mapping(path)
    assert mapped == plain
    if has_machines:
        assert {job.name: list(job.times) for job in plain.jobs} == times
