import os
import signal
import subprocess
import sys
import time

import pytest

from dhfs.cli import main

STUDY = """
instances = [{jobs = 5, stages = 2, factories = 2}]
algorithms = ["diarist:solve"]
seeds = 6
evaluations = 100
"""
# Notes each run that it begins, and hangs in the fourth while the file "hang" exists.
DIARIST = """
import time
from pathlib import Path

def solve(instance, *, seed, evaluations, time_limit):
    folder = Path(__file__).parent
    with (folder / "diary").open("a") as diary:
        diary.write(str(seed))
    if seed == 4 and (folder / "hang").exists():
        time.sleep(600)
    if seed == 6:
        raise RuntimeError("out of ideas")
    return [[seed, 10 - seed]]
"""


def status_of(*arguments):
    with pytest.raises(SystemExit) as end:
        main(["study", *map(str, arguments)])
    return end.value.code


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
@pytest.mark.parametrize(("how", "code"), [("SIGKILL", -9), ("SIGINT", 130)])
def test_a_stopped_study_resumes_with_no_finished_run_lost_or_repeated(
    tmp_path, capsys, monkeypatch, how, code
):
    monkeypatch.setattr(sys, "path", list(sys.path))
    for name, text in (("study.toml", STUDY), ("diarist.py", DIARIST), ("diary", ""), ("hang", "")):
        (tmp_path / name).write_text(text)
    arguments = [tmp_path / "study.toml", "--out", tmp_path / "out", "--workers", "1"]
    program = (
        "import signal, dhfs.cli; signal.signal(signal.SIGINT, signal.default_int_handler); "
        "dhfs.cli.main()"
    )
    with subprocess.Popen(
        [sys.executable, "-c", program, "study", *arguments], stderr=subprocess.PIPE
    ) as process:
        while (tmp_path / "diary").read_text() != "1234" and process.poll() is None:
            time.sleep(0.05)
        process.send_signal(getattr(signal, how))
        # The pipe closes only once the worker has gone too.
        _, errors = process.communicate(timeout=60)
    assert process.returncode == code
    assert b"Traceback" not in errors

    (tmp_path / "hang").unlink()
    assert status_of(*arguments) == 1
    assert (tmp_path / "diary").read_text() == "1234" + "456"
    output = capsys.readouterr()
    assert "6 runs, 3 already saved" in output.err
    assert "seed 6: RuntimeError: out of ideas" in output.err
    assert "1 of 6 runs are missing" in output.out
    assert (tmp_path / "out" / "analysis" / "index.html").exists()


def test_generations_take_the_place_of_the_studys_budget(tmp_path, capsys):
    (tmp_path / "study.toml").write_text(STUDY.replace("diarist:solve", "nsga2"))
    assert (
        status_of(
            tmp_path / "study.toml", "--out", tmp_path / "out", "--workers", 1, "--generations", 3
        )
        == 0
    )
    output = capsys.readouterr()
    assert "6 runs; 3 generations a run" in output.err
    assert "over the budget" not in output.out
    assert "with 3 generations a run" in (tmp_path / "out/analysis/summary.md").read_text(
        encoding="utf-8"
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["quik"], "did you mean 'quick'"),
        (["quick", "--workers", "0"], "at least 1"),
        (["quick", "--generations", "0"], "generations must be at least 1"),
        (["quick", "--convention", "raw"], "'normalised' or 'platemo'"),
        (["quick", "--analyse-only"], "no study was run here"),
    ],
)
def test_a_mistake_gets_one_line(tmp_path, capsys, arguments, message):
    assert status_of(*arguments, "--out", tmp_path) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
