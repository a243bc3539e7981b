from dataclasses import replace
from pathlib import Path

import pytest

import dhfs
from dhfs.cli import main
from dhfs.model.result import Outage
from tests.replanning.test_replan import PLAN


@pytest.fixture
def replan(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    dhfs.write(replace(PLAN, instance=replace(PLAN.instance, time_unit="min")), "result.json")
    before = Path("result.json").read_bytes()

    def command(line):
        with pytest.raises(SystemExit) as end:
            main(["replan", *line.split(), "--evaluations", "200"])
        assert Path("result.json").read_bytes() == before
        return end.value.code, "".join(capsys.readouterr())

    return command


def test_every_kind_of_news_and_a_second_replan(replan):
    Path("new.csv").write_text("job,melt,form\ncup,3,4\n")
    status, said = replan(
        "result.json --now 0:12 --down A-form=+1h --add new.csv --cancel jug --overrun bowl@melt=2"
    )
    assert (
        status == 0 and "A-form is down from 12 min to 72 min" in said and "Machine changes" in said
    )
    first = dhfs.read_result("replan-1/result.json")
    assert [job.name for job in first.instance.jobs] == ["vase", "bowl", "cup"]
    assert first.instance.jobs[1].machine_times == {"A-melt": 12}
    assert Path("replan-1/report.html").exists()

    status, said = replan(
        "replan-1 --fastest --now 20 --repaired A-form --down B-melt --new-deadline 1h"
    )
    assert (
        status == 0
        and "A-form was down from 12 min to 20 min" in said
        and "left to plan" not in said
    )
    second = dhfs.read_result("replan-2/result.json")
    assert second.replan.outages == (
        Outage(machine="A-form", start=12, end=20),
        Outage(machine="B-melt", start=20),
    )
    assert second.run.deadline == 60 and dhfs.check(second) == []


def test_no_plan_that_led_to_this_one_is_overwritten(replan):
    assert (
        replan("result.json --now 5 --out first")[0] == replan("first --now 8 --out second")[0] == 0
    )
    for folder in (".", "first"):
        status, said = replan(f"second --now 12 --out {folder}")
        assert status == 2 and "holds an earlier plan" in said
    assert dhfs.read_result("first/result.json").replan.now == 5
    assert replan("first --now 6 --out second")[0] == 0


def test_a_time_after_the_last_start_is_pointed_out(replan):
    status, said = replan("result.json --now 14:30")
    assert status == 0 and "No operation is left to plan" in said


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--out .", "not overwritten"),
        ("--out new/..", "not overwritten"),
        ("--down A-melt", "'bowl' can no longer be made"),
        ("--down A-melt=soon", "must be a number"),
        ("--down B-melt --down B-melt=30", "twice"),
        ("--overrun bowl", "JOB=EXTRA"),
        ("--point 2", "no point 2"),
        ("--objective energy", "must be one of 'both'"),
        ("--new-deadline soon", "--new-deadline must be a number"),
    ],
)
def test_mistakes_are_refused(replan, options, message):
    status, said = replan(f"result.json --now 12 {options}")
    assert status == 2 and message in said
