import json
from dataclasses import replace

import pytest

import dhfs
from dhfs.cli import main
from tests.report import plants

WORKS = plants.works()


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dhfs.write(WORKS, "result.json")

    def command(*arguments):
        with pytest.raises(SystemExit) as end:
            main(arguments)
        printed = capsys.readouterr()
        return end.value.code, printed.out + printed.err

    return command


@pytest.mark.parametrize(
    ("options", "schedule"),
    [
        ([], dhfs.pick(WORKS, balanced=True)),
        (["--balanced"], dhfs.pick(WORKS, balanced=True)),
        (["--fastest"], WORKS.front[0]),
        (["--frugal"], WORKS.front[-1]),
        (["--point", "2"], WORKS.front[1]),
        (["--deadline", f"{WORKS.front[1].makespan / 60}h"], WORKS.front[1]),
        (["--energy-limit", str(WORKS.front[1].energy)], WORKS.front[1]),
        (["--energy-limit", f"{WORKS.front[2].energy / 60}kWh"], WORKS.front[2]),
    ],
)
def test_pick_writes_the_schedule_asked_for(run, tmp_path, options, schedule):
    status, printed = run("pick", "result.json", *options)
    assert status == 0
    assert printed.startswith(f"Schedule {WORKS.front.index(schedule) + 1} of ")
    dhfs.write_schedule(WORKS, schedule, "expected.csv")
    assert (tmp_path / "schedule.csv").read_bytes() == (tmp_path / "expected.csv").read_bytes()


def test_pick_gives_clock_times_once_it_knows_the_time_unit(run, tmp_path):
    dhfs.write(replace(WORKS, instance=replace(WORKS.instance, time_unit=None)), "result.json")
    arguments = (
        "pick",
        ".",
        "--start-at",
        "2027-03-01T06:00",
        "--out",
        "a.csv",
        "--out",
        "b/b.xlsx",
    )
    assert "--time-unit" in run(*arguments)[1]
    assert run(*arguments, "--time-unit", "min")[0] == 0
    assert "2027-03-01 06:00:00" in (tmp_path / "a.csv").read_text(encoding="utf-8")
    assert (tmp_path / "b/b.xlsx").is_file()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("pick result.json --deadline 1", "proven impossible"),
        ("pick result.json --energy-limit 3000", "without kWh after it is read as kW·min"),
        ("pick result.json --fastest --frugal", "one way only"),
        ("pick result.json --time-unit h", "times are in min"),
        ("pick absent.json", "absent.json"),
        ("report result.json --out result.json", "not overwritten"),
    ],
)
def test_a_mistake_gets_one_line(run, arguments, message):
    status, printed = run(*arguments.split())
    assert (status, printed.count("\n")) == (2, 1)
    assert message in printed


@pytest.mark.parametrize("command", ["pick", "report"])
def test_a_result_with_an_invalid_schedule_is_not_handed_out(run, tmp_path, command):
    saved = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))
    saved["front"][0]["start"][0][1] = 0
    (tmp_path / "result.json").write_text(json.dumps(saved), encoding="utf-8")
    status, printed = run(command, "result.json")
    assert status == 2
    assert "dhfs check" in printed


@pytest.mark.parametrize(
    ("options", "page"),
    [([], "report.html"), (["--out", "new"], "new/report.html"), (["--out", "a.html"], "a.html")],
)
def test_report_rebuilds_the_same_page(run, tmp_path, options, page):
    assert run("report", "result.json", *options)[0] == 0
    dhfs.write_report(WORKS, "expected.html")
    assert (tmp_path / page).read_bytes() == (tmp_path / "expected.html").read_bytes()
