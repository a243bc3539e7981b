"""Replanning under a real plant's rules, on cases worked out by hand. tests/replanning has the
properties.
"""

import dhfs
from dhfs import Changeover, Closure, Instance, Job, Level, Machine, Wait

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
