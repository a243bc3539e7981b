"""The program's frame, and the commands convert, template and check."""

import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import dhfs
from dhfs.cli import main
from dhfs.io.tables.template import EXAMPLE, EXTRAS
from tests.io.saving import JOBS, MACHINES, changed, same_shop, save

STORED = Path(__file__).parents[1] / "io" / "version-1"


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as end:
            main([str(argument) for argument in arguments])
        return end.value.code, *capsys.readouterr()

    return run


def test_start_up_loads_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "dhfs", "--version"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    assert done.stdout == f"dhfs {dhfs.__version__}\n"
    loaded = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "numpy" in loaded
    assert not loaded & {
        "highspy",
        "jinja2",
        "matplotlib",
        "moocore",
        "python_calamine",
        "scipy",
        "xlsxwriter",
    }


@pytest.mark.parametrize("extra", [*EXTRAS, "all"])
def test_each_further_table_of_the_template_is_read_and_changes_the_plant(run, extra):
    assert run("template", "--with", extra)[0] == 0
    instance = dhfs.read("plant.xlsx")
    assert instance.warnings == () and replace(instance, start_at=None, time_zone=None) != EXAMPLE
    assert dhfs.check(dhfs.solve(instance, evaluations=100)) == []


def test_convert_says_what_it_read(run, tmp_path):
    paths = save(tmp_path, "csv", jobs=JOBS, machines=changed(MACHINES, D1="Leistung"))
    status, out, _ = run("convert", *paths, "--column", "power=Leistung", "--out", "new/plant.json")
    assert status == 0 and "4 jobs, 3 stages, 2 factories" in out
    assert same_shop(dhfs.read("new/plant.json"))


def test_idle_power(run):
    Path("ta").write_text("1 2\n0 4 1 5\n")
    assert (
        run("convert", "ta", "--format", "taillard", "--idle-power", 1.5, "--out", "ta.json")[0]
        == 0
    )
    assert [machine.idle_power for machine in dhfs.read("ta.json").machines] == [1.5, 1.5]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", "missing.json", "--out", "a.json"], "missing.json: No such file"),
        (["convert", STORED / "instance.json", "--out", "a.doc"], "not as .doc"),
        (
            ["convert", STORED / "instance.json", "--out", "a.json", "--idle-power", "nan"],
            "--idle-power must be",
        ),
        (
            ["convert", STORED / "instance.json", "--out", "a.json", "--column", "power"],
            "FIELD=HEADER",
        ),
        (["check", STORED / "instance.json"], "not a result"),
        (["template", "a.csv"], "must end in .xlsx"),
    ],
)
def test_a_mistake_gets_one_line_and_status_2(run, arguments, message):
    status, _, err = run(*arguments)
    assert (status, err.count("\n")) == (2, 1) and message in err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["convert", STORED / "instance.json"], "Missing option '--out'"),
        (["check"], "Missing argument 'RESULT'"),
    ],
)
def test_what_is_missing_is_named(run, arguments, message):
    status, _, err = run(*arguments)
    assert status == 2 and message in err


def test_names_are_printed_as_plain_text(run, tmp_path):
    name = "[bold]\x1b[2J"
    paths = save(
        tmp_path,
        "csv",
        jobs=changed(JOBS, B1=name),
        machines=changed(MACHINES, C2=name, C3=name, C6=name),
    )
    assert "Route: [bold]\\x1b[2J, Shaping" in run("convert", *paths, "--out", "a.json")[1]


def test_the_template_reads_without_warnings_and_overwrites_nothing(run):
    assert run("template")[0] == 0
    status, out, _ = run("convert", "plant.xlsx", "--out", "plant.json")
    assert status == 0 and "Warning" not in out and dhfs.read("plant.json") == EXAMPLE
    assert run("template", "--out", "plant.xlsx")[0] == 2
    assert run("template", "plant.xlsx", "--force")[0] == 0


@pytest.mark.parametrize("path", ["plant.xlsx", "folder"])
def test_convert_does_not_overwrite_its_input(run, path):
    dhfs.write(EXAMPLE, path)
    status, _, err = run("convert", path, "--out", path)
    assert status == 2 and "would be overwritten" in err


def test_check(run):
    assert run("check", STORED) == run("check", STORED / "result.json")
    status, out, _ = run("check", STORED / "result.json")
    assert status == 0 and "2 schedules, all feasible" in out
    Path("wrong.json").write_text(
        (STORED / "result.json").read_text().replace('"energy":21.25', '"energy":21')
    )
    status, out, _ = run("check", "wrong.json")
    assert status == 1 and "point 1: its energy is given as 21, but the schedule has 21.25" in out
