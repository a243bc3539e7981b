"""A folder never mixes two runs, and a finished search is never lost."""

import errno
import io
import os
import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import pytest

import dhfs
import dhfs.replanning
import dhfs.report
from dhfs.cli import _publishing, main
from dhfs.cli._terminal import say
from dhfs.io import atomic

PLANT = dhfs.generate(jobs=30, stages=4, factories=2, seed=5)
FILES = ["front.csv", "report.html", "result.json"]


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    """Runs a command, where `out` already holds a run of another plant."""
    monkeypatch.chdir(tmp_path)

    def run(*words):
        with pytest.raises(SystemExit) as end:
            main([*words, *(["--evaluations", "50"] if words[0] in ("solve", "replan") else [])])
        return end.value.code, "".join(capsys.readouterr())

    for name in ("old", "new"):
        dhfs.write(replace(PLANT, name=name), f"{name}.json")
    run("solve", "old.json")
    return run


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


@pytest.mark.parametrize("locked", FILES)
def test_a_file_that_is_held_open_sends_the_run_to_another_folder(run, monkeypatch, locked):
    def as_on_windows(move):
        def guarded(source, target):
            if Path("out", locked).resolve() in (source.resolve(), target.resolve()):
                raise PermissionError(13, "in use", str(source))
            return move(source, target)

        return guarded

    before = contents("out")
    monkeypatch.setattr(Path, "rename", as_on_windows(Path.rename))
    monkeypatch.setattr(Path, "replace", as_on_windows(Path.replace))
    status, said = run("solve", "new.json")
    assert status == 0 and "cannot be replaced (in use). So this run went into" in said
    assert contents("out") == before and sorted(contents("out-2")) == FILES
    assert dhfs.read_result("out-2/result.json").instance.name == "new"


@pytest.mark.parametrize("failure", [OSError(28, "No space left"), KeyboardInterrupt()])
def test_the_old_report_never_stands_beside_the_new_result(run, monkeypatch, failure):
    def fail(*_):
        raise failure

    monkeypatch.setattr("dhfs.cli._publishing.write_report", fail)
    status, said = run("solve", "new.json")
    assert status != 0 and "'dhfs report out' writes it" in said
    assert sorted(contents("out")) == ["front.csv", "result.json"]


def publishing_meanwhile(monkeypatch, module, name):
    """Has a run of the old plant publish into `out` just as a function is first called."""
    old = dhfs.read_result("out/result.json")
    rival = threading.Thread(target=_publishing.publish, args=(old, Path("out")))
    function = getattr(module, name)

    def interrupted(*arguments):
        monkeypatch.setattr(module, name, function)
        rival.start()
        # It ends at once, unless it has to wait for its turn.
        rival.join(timeout=1)
        return function(*arguments)

    monkeypatch.setattr(module, name, interrupted)
    return rival


@pytest.mark.parametrize(
    ("command", "module", "name"),
    [
        ("solve new.json --seed 7", _publishing, "write_front"),
        ("solve new.json --seed 7", _publishing, "write_report"),
        ("report out", dhfs.report, "write_report"),
    ],
)
def test_two_commands_that_write_into_one_folder_take_turns(
    run, monkeypatch, command, module, name
):
    old_files = contents("out")
    rival = publishing_meanwhile(monkeypatch, module, name)
    dhfs.write(dhfs.solve(dhfs.read("new.json"), evaluations=50), "out/result.json")
    assert run(*command.split())[0] == 0
    rival.join()
    assert contents("out") == old_files


def test_a_folder_that_stays_busy_sends_the_run_to_another(run, monkeypatch):
    monkeypatch.setattr(atomic, "_MOST_SECONDS_TO_WAIT", 0)
    before = contents("out")
    with atomic.sole_writer(Path("out")):
        status, said = run("solve", "new.json")
    assert status == 0 and "another run is writing there" in said
    assert contents("out") == before and sorted(contents("out-2")) == FILES


def test_a_run_that_was_killed_while_writing_does_not_keep_the_folder(run):
    script = (
        "import os, pathlib, dhfs.io.atomic\n"
        "with dhfs.io.atomic.sole_writer(pathlib.Path('out')): os._exit(0)"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
    assert run("solve", "new.json")[0] == 0
    assert dhfs.read_result("out/result.json").instance.name == "new"


def test_two_replans_at_once_get_a_folder_each(run, monkeypatch):
    replan = dhfs.replanning.replan

    def overtaken(*arguments, **options):
        monkeypatch.setattr(dhfs.replanning, "replan", replan)
        run("replan", "out", "--now", "6")
        return replan(*arguments, **options)

    monkeypatch.setattr(dhfs.replanning, "replan", overtaken)
    assert run("replan", "out", "--now", "5")[0] == 0
    results = [dhfs.read_result(f"out/replan-{number}/result.json") for number in (1, 2)]
    assert [result.replan.now for result in results] == [6, 5]


def test_a_pipe_that_is_closed_on_windows_is_no_error(tmp_path, monkeypatch):
    class ClosedPipe(io.TextIOWrapper):
        def write(self, text):
            raise OSError(errno.EINVAL, "Invalid argument")

    with ClosedPipe((tmp_path / "pipe").open("wb")) as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        say("Found 3 schedules")
        assert os.path.samestat(os.fstat(pipe.fileno()), Path(os.devnull).stat())


def test_a_warning_that_names_an_undecodable_file_is_written_everywhere(tmp_path):
    result = dhfs.solve(replace(PLANT, warnings=["caf\udce9.csv: not used"]), evaluations=50)
    _publishing.publish(result, tmp_path)
    dhfs.write_schedule(result, result.front[0], tmp_path / "plan.xlsx")
    stored = dhfs.read_result(tmp_path / "result.json")
    assert stored.instance.warnings == ("caf\\udce9.csv: not used",)


def test_half_a_character_is_printed_as_an_escape(capsys):
    say("caf\udce9")
    assert capsys.readouterr().out == "caf\\udce9\n"


def test_what_was_made_from_the_earlier_result_is_named(run):
    assert run("pick", "out")[0] == run("replan", "out", "--now", "5")[0] == 0
    assert (
        "Warning: out still holds replan-1, schedule.csv from an earlier result."
        in run("solve", "new.json")[1]
    )


def test_a_refused_replan_leaves_no_folder(run):
    assert run("replan", "out", "--now", "5", "--cancel", "nothing")[0] == 2
    assert sorted(contents("out")) == FILES


@pytest.mark.skipif(os.name != "posix", reason="needs pipes that break and signals")
def test_a_reader_that_goes_away_does_not_stop_the_work(run):
    command = [sys.executable, "-m", "dhfs", "replan", "out", "--now", "5", "--evaluations", "50"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert process.returncode == 0 and sorted(contents("out/replan-1")) == FILES


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGHUP"])
def test_a_signal_to_end_keeps_the_front(run, name):
    script = (
        "import signal, dhfs.search.history as history, dhfs.cli\n"
        f"signal.signal(signal.{name}, signal.SIG_DFL)\n"
        "note = history.History.note\n"
        "history.History.note = lambda *given: (note(*given), "
        f"signal.raise_signal(signal.{name}))\n"
        "dhfs.cli.main(['solve', 'new.json', '--time-limit', '100'])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, check=False).returncode
        == 0
    )
    assert (
        dhfs.read_result("out/result.json").run.stopped_by == "interrupt"
        and sorted(contents("out")) == FILES
    )
