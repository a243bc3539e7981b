"""`dhfs inspect`, mappings, data frames, and the warnings that stand beside a proof."""

import json
import tomllib
from datetime import date, timedelta
from pathlib import Path

import pandas as pd
import polars as pl
import pytest

import dhfs
from dhfs import Job
from dhfs.cli import main
from tests.io.plants import JOBS, MACHINES, MONDAY, read, refusal, write
from tests.io.saving import MACHINES as GRID_OF_MACHINES
from tests.io.saving import same_shop, save
from tests.io.test_table_layouts import JOB_TABLES, SHARED_SHEETS

FINNISH = {
    "tilaukset-09": (
        "Tilaus;Tuote;Määrä;Päivä;Tila / T1;muki;10;03/05/2027;auki / T2;muki;5;04/05/2027;valmis"
    ),
    "vaiheet": "Tuote;Vaihe;Aika / muki;poltto;1,5",
    "koneet": "Nimi;Vaihe;Teho / uuni;poltto;40",
}
MAPPING = """
[settings]
start = 2027-05-03 12:00:00

[[table]]
kind = "orders"
file = "tilaukset-09.csv"
only = { Tila = "auki" }
[table.columns]
Tilaus = "job"
Tuote = "product"
"Määrä" = "quantity"
"Päivä" = { field = "due", date_format = "%d/%m/%Y" }

[[table]]
file = "vaiheet*"
columns = { Tuote = "product", Vaihe = "stage", Aika = { field = "time", unit = "h" } }

[[table]]
columns = { Nimi = "machine", Vaihe = "stage", Teho = { field = "power", unit = "kW" } }
"""


def run(capsys, *words):
    with pytest.raises(SystemExit) as end:
        main(list(map(str, words)))
    return end.value.code, "".join(capsys.readouterr())


def mapped(folder, text):
    folder.mkdir(exist_ok=True)
    (folder / "mapping.toml").write_text(text, encoding="utf-8")
    return {"mapping": folder / "mapping.toml"}


@pytest.mark.parametrize("name", ["tilaukset-09", "next week"])
def test_a_mapping_names_any_header_and_fits_the_next_export(tmp_path, name):
    tables = {name if key == "tilaukset-09" else key: text for key, text in FINNISH.items()}
    instance = read(
        tmp_path,
        mapped(tmp_path, MAPPING) | {"start_at": "2027-05-03 18:00"},
        machines=None,
        jobs=None,
        **tables,
    )
    assert instance.jobs == (Job("T1", [15], family="muki", due=6),)
    assert (instance.time_unit, instance.power_unit, instance.warnings) == ("h", "kW", ())


def test_inspect_saves_what_it_cannot_read_for_the_user_to_fill_in(tmp_path, capsys):
    folder, file = write(tmp_path / "in", **FINNISH), tmp_path / "mapping.toml"
    status, said = run(capsys, "inspect", folder, "--out", file)
    assert status == 2 and "koneet.csv" in said and "error:" in said
    assert len(tomllib.loads(file.read_text(encoding="utf-8"))["table"]) == 3
    assert "this file exists" in run(capsys, "inspect", folder, "--out", file)[1]


def test_inspect_shows_each_column_and_its_mapping_can_be_corrected(tmp_path, capsys):
    folder = write(
        tmp_path / "in", machines=MACHINES, jobs="Job,Firing (h),Glazing (h),Frist / Mug,1,2,9"
    )
    status, said = run(capsys, "inspect", folder, "--out", tmp_path / "m.toml")
    assert (
        status == 0
        and "Firing (h)   time at Firing (h)" in said
        and "Frist        not used" in said
    )
    text = (
        (tmp_path / "m.toml")
        .read_text(encoding="utf-8")
        .replace('"Frist" = "?"', '"Frist" = "due"')
    )
    (tmp_path / "m.toml").write_text(text, encoding="utf-8")
    assert (
        run(
            capsys,
            "convert",
            folder,
            "--mapping",
            tmp_path / "m.toml",
            "--out",
            tmp_path / "p.json",
        )[0]
        == 0
    )
    assert dhfs.read(tmp_path / "p.json").jobs == (Job("Mug", [1, 2], due=9),)


@pytest.mark.parametrize("kind", ["xlsx", "csv"])
@pytest.mark.parametrize("layout", [*JOB_TABLES, *SHARED_SHEETS])
def test_the_saved_mapping_of_every_layout_reads_it_alike(tmp_path, capsys, layout, kind):
    sheets = (
        {"all": SHARED_SHEETS[layout]}
        if layout in SHARED_SHEETS
        else {"jobs": JOB_TABLES[layout], "machines": GRID_OF_MACHINES}
    )
    paths = save(tmp_path, kind, **sheets)
    assert run(capsys, "inspect", *paths, "--out", tmp_path / "m.toml")[0] == 0
    assert same_shop(dhfs.read(*paths, mapping=tmp_path / "m.toml"))


def test_a_mapping_confirms_what_was_in_doubt(tmp_path):
    text = '[columns]\nCrew = "ignore"\n[[table]]\nkind = "ignore"\nfile = "tools.csv"\n'
    text += '[[table]]\nkind = "breaks"\nfile = "x.csv"\non = "Dip"'
    tables = {
        "jobs": "Job,Firing (h),Glazing (h),Crew / A,1,1,2",
        "tools": "Tool,Stock / a,1",
        "x": "From,To / 12:00,13:00",
    }
    instance = read(tmp_path, mapped(tmp_path, text), settings=MONDAY, **tables)
    assert (instance.closures, instance.warnings) == ((dhfs.Closure(["Dip"], 6, 7, every=24),), ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[[table]\n", "not valid TOML"),
        ("version = 3", "upgrade dhfs"),
        ("[[tables]]", "unknown key 'tables' (did you mean 'table'?)"),
        ("table = 3", "table must be begun by [[table]]"),
        (
            '[[table]]\nkind = "job"\nfile = "x"',
            "table 1: unknown kind 'job' (did you mean 'jobs'?)",
        ),
        ('[[table]]\nkind = "jobs"', "say which table this is"),
        ('[[table]]\nkind = "machines"\ncolumns = { A = "due" }', "a table of machines has no due"),
        ('[[table]]\ncolumns = { Job = { field = "jbo" } }', "'jbo' is not a field"),
        (
            '[[table]]\ncolumns = { Job = { field = "due", date_format = "soon" } }',
            "the date format must be like",
        ),
        (
            '[[table]]\nfile = "jobs.csv"\ncolumns = { Job = "job", Frist = "due" }',
            "has no header 'Frist'",
        ),
        ('[[table]]\ncolumns = { Firing = "Fireing" }', "(did you mean 'Firing'?)"),
    ],
)
def test_a_wrong_mapping_is_refused(tmp_path, text, message):
    assert message in refusal(tmp_path, mapped(tmp_path, text))


def test_new_orders_are_read_with_the_plans_mapping_and_start(tmp_path):
    options = mapped(tmp_path, MAPPING)
    instance = dhfs.read(write(tmp_path / "old", **FINNISH), **options)
    rush = write(
        tmp_path / "new",
        rush=FINNISH["tilaukset-09"].replace("T1", "T9"),
        vaiheet=FINNISH["vaiheet"],
    )
    assert dhfs.read_jobs(rush, instance=instance, **options) == (
        Job("T9", [15], family="muki", due=12),
    )


def test_warnings_stand_beside_the_proof_everywhere(tmp_path, capsys):
    prices = "From,To,Price (EUR/MWh) / 2027-03-01 06:00,2027-03-01 06:30,50"
    folder = write(
        tmp_path / "in",
        machines=MACHINES,
        jobs=JOBS,
        settings=MONDAY,
        crew="Shift,Operators / early,2",
        prices=prices,
    )
    said = run(capsys, "solve", folder, "--evaluations", 300, "--out", tmp_path)[1].partition(
        "Proven"
    )[2]
    picked = run(capsys, "pick", tmp_path)[1]
    assert run(capsys, "report", tmp_path)[0] == 0
    for text in (said, picked, (tmp_path / "report.html").read_text(encoding="utf-8")):
        assert (
            "has none of the tables" in text
            and "past the last known price, which ends at Mon 2027-03-01 06:30" in text
        )


def test_warnings_leave_a_plain_result_in_version_1(tmp_path):
    result = dhfs.solve(read(tmp_path, crew="Shift,Operators / early,2"), evaluations=100)
    dhfs.write(result, tmp_path / "result.json")
    document = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    assert document["version"] == 1 and "warnings" not in document["instance"]
    assert (
        dhfs.read_result(tmp_path / "result.json").instance.warnings
        == result.instance.warnings
        != ()
    )


@pytest.mark.parametrize("library", [pd, pl])
def test_frames_in_and_out(tmp_path, library):
    jobs = {
        "Job": [12, 13],
        "Firing": [timedelta(minutes=30), timedelta(hours=1)],
        "Glazing (min)": [5.5, None],
        "Due": [date(2027, 3, 1), None],
        "Permitted": [["Kiln 2"], []],
    }
    frames = {
        "orders": library.DataFrame(jobs),
        "holidays": library.DataFrame({"Date": [date(2027, 3, 2)]}),
    }
    instance = dhfs.read(write(tmp_path, machines=MACHINES), frames, start_at="2027-03-01 06:00")
    assert instance.jobs == (
        Job("12", [30, 5.5], due=1080, machine_times={"Kiln 1": None}),
        Job("13", [60, 0]),
    )
    assert (instance.closures[0].start, instance.closures[0].end) == (1080, 2520)

    result = dhfs.solve(instance, evaluations=300, seed=1)
    front, plan = (
        dhfs.to_frame(result, *more, library=library.__name__) for more in ((), result.front[:1])
    )
    assert isinstance(front, library.DataFrame) and list(front["energy"]) == [
        point.energy for point in result.front
    ]
    assert sorted(plan["job"]) == ["12", "12", "13"] and plan["start time"].min().hour == 6


def test_the_index_of_a_frame_and_frames_without_headers():
    indexed = pd.DataFrame({"A": [1, 2], "B": [3, 4]}, index=["x", "y"])
    indexed["Due"] = pd.to_datetime(["2027-03-01", None])
    instance = dhfs.read(indexed.rename(columns={"A": "A (h)"}), start_at="2027-03-01 06:00")
    assert instance.jobs == (Job("x", [1, 3], due=18), Job("y", [2, 4]))
    assert dhfs.read(pd.DataFrame([[1, 3], [2, 4]])).jobs == (Job("J1", [1, 3]), Job("J2", [2, 4]))
    with pytest.raises(dhfs.InputError, match="frame '1', cell B3"):
        dhfs.read(pd.DataFrame({"Job": ["a", "b"], "Cut": [1, -1]}))


def test_a_notebook_shows_the_table_and_the_front(tmp_path):
    result = dhfs.solve(
        read(tmp_path, settings="Setting,Value / name,<b>&"), evaluations=500, seed=1
    )
    html = result._repr_html_()
    assert (
        html.count("<circle") == len(result.front) > 1
        and "<th>Makespan (min)</th>" in html
        and "&lt;b&gt;&amp;" in html
    )


def test_stored_tables_of_rules_a_stored_mapping_and_a_stored_ladder_open():
    stored = Path(__file__).with_name("version-2")
    for options in ({}, {"mapping": stored / "mapping.toml"}):
        assert dhfs.read(stored / "tables", **options) == dhfs.read(stored / "instance.json")
    replanned = dhfs.read_result(stored / "replanned-result.json")
    assert [rung.makespan for rung in replanned.ladder] == [
        120,
        110,
        90,
    ] and replanned.replan.recommended == 3
    assert (replanned.followed.makespan, dhfs.check(replanned)) == (60, [])
