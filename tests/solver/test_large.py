"""What a large plant relies on. How long it takes is for benches/scaling.py."""

import threading
from dataclasses import replace

import highspy
import numpy as np
import pytest

import dhfs
from dhfs.cli import main
from dhfs.model.shop import Shop
from dhfs.search.budget import Budget, unless_stopped

LARGE = dhfs.generate(jobs=8000, stages=4, factories=2, seed=1)


def test_the_rough_front_has_no_large_step():
    result = dhfs.solve(
        dhfs.generate(jobs=1500, stages=4, factories=3, seed=1), evaluations=1, seed=1
    )
    steps = np.abs(np.diff(result.objectives, axis=0)) / np.ptp(result.objectives, axis=0)
    # The first step is from a plan that ignores energy, which is the local search's to mend.
    assert steps[1:].max() < 0.1
    assert np.median([point.energy / point.energy_bound for point in result.front]) < 1.05


def test_no_clock_cuts_off_the_linear_programs_of_a_run_that_is_to_repeat(monkeypatch):
    limits, run = [], highspy.Highs.run
    monkeypatch.setattr(
        highspy.Highs,
        "run",
        lambda highs: limits.append(highs.getOptions().time_limit) or run(highs),
    )
    plant = dhfs.generate(jobs=300, stages=4, factories=3, seed=1)
    assert (
        dhfs.solve(plant, evaluations=500, seed=1).front
        == dhfs.solve(plant, evaluations=500, seed=1).front
    )
    assert set(limits) == {np.inf}


def test_the_first_report_comes_before_the_rough_front_and_can_stop_it():
    result = dhfs.solve(LARGE, evaluations=10**9, seed=1, callback=lambda progress: True)
    assert (result.run.stopped_by, result.run.evaluations_used) == ("callback", 0)
    assert 2 <= len(result.front) <= 5 and dhfs.check(result) == []


def test_a_long_step_is_not_waited_for():
    begun, may_end = threading.Event(), threading.Event()

    def work():
        begun.set()
        return may_end.wait(60)

    assert unless_stopped(Shop.of(LARGE), work, begun.is_set) is None
    may_end.set()
    assert unless_stopped(Shop.of(LARGE), work, lambda: False) is True


def test_a_fault_in_a_long_step_is_raised():
    with pytest.raises(ZeroDivisionError):
        unless_stopped(Shop.of(LARGE), lambda: 1 / 0, lambda: False)


def test_after_ctrl_c_only_as_many_points_are_scored_as_there_is_time_for():
    budget = Budget(evaluations=10)
    assert budget.affords(500, 100) == 500
    budget.stop("interrupt")
    assert budget.affords(500, 100) == 2


def test_pick_checks_the_schedule_that_it_writes(tmp_path, capsys):
    result = dhfs.solve(LARGE, evaluations=1, seed=1, callback=lambda progress: True)
    spoilt = replace(result.front[-1], start=result.front[-1].start / 2)
    dhfs.write(replace(result, front=(*result.front[:-1], spoilt)), tmp_path / "result.json")
    for choice, status in [("--fastest", 0), ("--frugal", 2)]:
        with pytest.raises(SystemExit) as end:
            main(["pick", str(tmp_path), choice])
        assert end.value.code == status
    assert f"point {len(result.front)}: " in capsys.readouterr().err


@pytest.mark.parametrize("due", [4e7, 4e9])
def test_a_far_due_date_does_not_stretch_the_search(due):
    plant = dhfs.generate(jobs=12, stages=3, factories=2, seed=1, rules=["due-dates", "prices"])
    far = replace(plant, jobs=[replace(plant.jobs[0], due=due), *plant.jobs[1:]])
    result = dhfs.solve(far, evaluations=2000, seed=1)
    assert dhfs.check(result) == []
    assert result.run.reach < 100 * result.front[0].makespan


def test_a_plant_with_changeovers_begins_with_campaigns():
    rules = ["changeovers", "waits", "blocking"]
    instance = dhfs.generate(jobs=400, stages=5, factories=2, rules=rules, seed=1)
    by_family = np.argsort([job.family for job in instance.jobs], kind="stable")
    in_turn = np.arange(400) % 2
    campaigns, _ = dhfs.Evaluator(instance).evaluate(by_family, in_turn)

    result = dhfs.solve(instance, objective="makespan", evaluations=1, seed=1)
    assert result.front[0].makespan < 1.05 * campaigns
