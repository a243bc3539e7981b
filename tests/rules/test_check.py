"""`check` rejects a breach of each rule."""

from dataclasses import replace

import pytest

import dhfs
from dhfs import Closure, Wait
from tests.report.plants import with_rules

RESULT = with_rules()
TANK, PRESS = RESULT.instance.machines


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"start": [[19, 40], [40, 75]]}, "its changeover of 15.5 on 'Tank' is not done before 20"),
        ({"start": [[20, 45], [40, 80]]}, "the first is blocked there until 45"),
        ({"start": [[20, 50], [50, 90]]}, "starts at 50, when 'Press' is closed"),
        (
            {"start": [[20, 40], [40, 70]]},
            "overlap on 'Press': the second starts at 70 and the first ends at 75",
        ),
        ({"level": [[1, 1], [0, 2]]}, "has level 1, which 'Tank' lacks"),
        ({"level": [[0, 1], [0, -1]]}, "has level -1"),
        ({"level": [[0, 1], [0, 0]]}, "its makespan is given as 105, but the schedule has 90"),
        ({"level": [[0, 1]]}, "machine, start and level must have the shape"),
    ],
)
def test_a_schedule_that_breaks_a_rule(change, problem):
    assert problem in dhfs.check(replace(RESULT, front=(replace(RESULT.front[0], **change),)))[0]


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"waits": [Wait("Melt", min=1, blocking=True)]}, "before its shortest wait is over at 41"),
        (
            {"waits": [Wait("Melt", max=24, blocking=True)]},
            "after a wait of 25, but the longest is 24",
        ),
        (
            {"machines": [TANK, replace(PRESS, pauses=False)]},
            "runs into a closure of 'Press', which may not pause",
        ),
        ({"machines": [replace(TANK, available=1), PRESS]}, "is not done before 21"),
        ({"machines": [replace(TANK, changeover_power=31), PRESS]}, "its energy is given as"),
        (
            {"closures": [Closure(["Press"], 0, 5, every=37)]},
            "starts at 40, when 'Press' is closed",
        ),
    ],
)
def test_a_rule_that_the_schedule_does_not_keep(change, problem):
    assert problem in dhfs.check(replace(RESULT, instance=replace(RESULT.instance, **change)))[0]
