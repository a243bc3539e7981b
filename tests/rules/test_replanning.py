"""Replanning under a real plant's rules, on cases worked out by hand. tests/replanning has the
properties.
"""

import json
from dataclasses import replace

import pytest

import dhfs
from dhfs import Changeover, Closure, Instance, Job, Level, Machine, Prices, Wait
from dhfs.report.summary import summary

TANK, LEHR = Machine("tank", "A", "melt", 1), Machine("lehr", "A", "anneal", 1)


def replanned(instance, genes=None, **events):
    """The fastest new plan, where the jobs were to run in the order listed."""
    jobs = len(instance.jobs)
    result = dhfs.Evaluator(instance).result(range(jobs), [0] * jobs, genes)
    new = dhfs.replan(result, result.front[0], evaluations=500, seed=1, threads=1, **events)
    assert dhfs.check(new) == []
    return new


def test_a_machine_remembers_its_family():
    table = Changeover(["tank"], ["clear", "green"], [[0, 20], [20, 0]])
    jobs = [Job("jars", [10], family="clear"), Job("wine", [10], family="green")]
    new = replanned(
        Instance(["melt"], [TANK], jobs, changeovers=[table]),
        now=5,
        new_jobs=[Job("jugs", [10], family="clear")],
    )
    assert new.front[0].start.ravel().tolist() == [0, 40, 10]


def test_a_changeover_under_way_goes_on():
    table = Changeover(["tank"], ["jars", "wine"], [[0, 20], [20, 0]])
    new = replanned(
        Instance(["melt"], [TANK], [Job("jars", [10]), Job("wine", [10])], changeovers=[table]),
        now=25,
    )
    assert new.front[0].start.ravel().tolist() == [0, 30]


def test_a_blocked_job_holds_its_machine_through_an_overrun():
    jobs = [Job(name, [2, 10]) for name in "abc"]
    instance = Instance(["melt", "anneal"], [TANK, LEHR], jobs, waits=[Wait("melt", blocking=True)])
    assert replanned(instance, now=6, overruns={"a": 5}).front[0].start.tolist() == [
        [0, 2],
        [2, 17],
        [17, 27],
    ]


def test_a_paused_operation_stays_at_its_level():
    machine = Machine("tank", "A", "melt", 1, levels=[Level(0.5, 0.1)])
    instance = Instance(
        ["melt"], [machine], [Job("a", [10]), Job("b", [10])], closures=[Closure(["tank"], 5, 15)]
    )
    fastest = replanned(instance, [[1], [1]], now=8).front[0]
    assert (fastest.start.ravel().tolist(), fastest.level.ravel().tolist()) == ([0, 30], [1, 0])


def test_a_job_that_a_breakdown_keeps_waiting_too_long_is_named():
    instance = Instance(
        ["melt", "anneal"], [TANK, LEHR], [Job("a", [4, 5])], waits=[Wait("melt", max=1)]
    )
    new = replanned(instance, now=2, down={"lehr": 20})
    assert (new.front[0].start.tolist(), new.replan.waited_too_long) == ([[0, 20]], ("a",))


def test_a_job_that_started_again_and_is_then_cancelled_does_not_go_back_to_block_its_machine():
    jobs = [Job("a", [2, 10]), Job("b", [2, 0], release=4)]
    instance = Instance(["melt", "anneal"], [TANK, LEHR], jobs, waits=[Wait("melt", blocking=True)])
    first = replanned(instance, now=3, down={"lehr": 9})
    assert first.front[0].start[:, 0].tolist() == [0, 4]
    assert dhfs.check(dhfs.replan(first, now=12, cancel="a", evaluations=10)) == []


def blocking_plant(*jobs):
    return Instance(["melt", "anneal"], [TANK, LEHR], jobs, waits=[Wait("melt", blocking=True)])


def test_check_knows_that_a_restarted_job_blocks_while_its_next_machine_is_down(tmp_path):
    first = replanned(blocking_plant(Job("a", [4, 4]), Job("b", [4, 0])), now=1, down={"tank": 2})
    second = dhfs.replan(first, first.ladder[0], now=3, down={"lehr": 20}, evaluations=100)
    dhfs.write(second, tmp_path / "result.json")
    second = dhfs.read_result(tmp_path / "result.json")
    mended = second.ladder[0]
    assert mended.start[:, 0].tolist() == [2, 20]
    too_soon = replace(mended, start=mended.start - [[0, 0], [14, 0]])
    assert "is blocked there until 20" in dhfs.check(replace(second, ladder=(too_soon,)))[0]


def test_a_result_that_does_not_list_lost_operations_is_checked_and_replanned(tmp_path):
    plant = blocking_plant(Job("a", [2, 10]), Job("b", [2, 0], release=4))
    path = tmp_path / "result.json"
    dhfs.write(replanned(plant, now=3, down={"lehr": 9}), path)
    document = json.loads(path.read_text())
    assert document["replan"].pop("lost") == [["a", "anneal"]]
    path.write_text(json.dumps(document))
    stored = dhfs.read_result(path)
    assert dhfs.check(stored) == []
    new = dhfs.replan(stored, now=7, evaluations=10)
    assert new.replan.lost == (("a", "anneal"),)
    assert dhfs.check(new) == []


@pytest.mark.parametrize(
    ("pauses", "extra", "is_warned"), [(False, 3, True), (False, 2, False), (True, 3, False)]
)
def test_an_overrun_into_a_closure_is_named_if_the_machine_may_not_pause(pauses, extra, is_warned):
    machine = replace(TANK, pauses=pauses)
    instance = Instance(["melt"], [machine], [Job("a", [8])], closures=[Closure(["tank"], 10, 20)])
    first = replanned(instance, now=5, overruns={"a": extra})
    second = dhfs.replan(first, now=6, overruns={"a": 0}, evaluations=10)
    for result in (first, second):
        said = "\n".join(summary(result))
        warning = "job 'a' overruns into a closure of 'tank', which may not pause"
        assert said.count(warning) == is_warned


@pytest.mark.parametrize(
    "jobs",
    [
        # The overrun holds up b in the tank, and c was to follow b there.
        [Job("a", [4, 0]), Job("b", [4, 0]), Job("c", [4, 0])],
        # It holds up a in the lehr, and b was to follow a there.
        [Job("a", [4, 4]), Job("b", [0, 4], release=8)],
    ],
)
def test_an_overrun_that_is_reported_late_changes_no_order(jobs):
    instance = Instance(["melt", "anneal"], [TANK, LEHR], jobs)
    new = replanned(instance, now=10, overruns={("a", "melt"): 1}, max_changes=0)
    for schedule in (*new.front, *new.ladder):
        assert schedule.start[schedule.machine >= 0].tolist() == [0, 10, 14]


def paid_to_wait(**limits):
    """The tank stays on until its last job, which earns money for ever from time 30."""
    instance = Instance(
        ["melt"],
        [replace(TANK, power=4, idle_power=1)],
        [Job("a", [6], due=6), Job("b", [6]), Job("c", [6])],
        prices=[Prices([0, 30], [3, -1])],
    )
    return replanned(instance, now=2, objective="tardiness,cost", **limits)


def test_freezing_all_that_is_left_proves_nothing_about_the_cost():
    frozen = paid_to_wait(freeze=100)
    assert paid_to_wait().front[0].cost < frozen.front[0].cost
    assert [point.cost_bound for point in (*frozen.front, *frozen.ladder)] == [None, None]


def test_the_ladder_waits_no_longer_for_cheap_hours_than_the_search():
    new = paid_to_wait()
    assert max(point.makespan for point in (*new.front, *new.ladder)) <= new.run.reach
