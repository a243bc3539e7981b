"""A folder never mixes two runs, and a finished search is never lost."""

import os
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

import dhfs
from dhfs.cli import main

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
