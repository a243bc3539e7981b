import hashlib
from collections import Counter

import pytest

import dhfs
from dhfs.generator import PAPER_INSTANCES


def test_the_twenty_instances_never_change():
    instances = map(dhfs.generate, PAPER_INSTANCES)
    data = [
        ([job.times for job in one.jobs], [(m.name, m.power) for m in one.machines])
        for one in instances
    ]
    assert hashlib.sha256(repr(data).encode()).hexdigest()[:16] == "5bd98b10b0a4c7a3"


def test_the_twenty_instances_have_the_sizes_and_ranges_of_the_study():
    instances = [dhfs.generate(name) for name in PAPER_INSTANCES]
    sizes = [(len(one.jobs), len(one.stages)) for one in instances]
    assert sizes == [(jobs, stages) for jobs in (20, 30, 50, 80, 100) for stages in (2, 3, 5, 10)]
    assert [len(one.factories) for one in instances] == [2, 3, 4, 5, 6] * 4
    assert {time for one in instances for job in one.jobs for time in job.times} == set(
        range(1, 100)
    )
    assert {machine.power for one in instances for machine in one.machines} == set(range(4, 17))
    for one in instances:
        widths = Counter((machine.stage, machine.factory) for machine in one.machines)
        assert all(2 <= width == widths[stage, "F1"] <= 5 for (stage, _), width in widths.items())


def test_the_seed_decides_the_instance_and_idle_share_only_adds_idle_power():
    size = {"jobs": 4, "stages": 2, "factories": 3}
    plain, idle = dhfs.generate(**size, seed=7), dhfs.generate(**size, seed=7, idle_share=0.4)
    assert plain == dhfs.generate(**size, seed=7)
    assert plain.jobs == idle.jobs != dhfs.generate(**size, seed=8).jobs
    assert [m.idle_power for m in idle.machines] == pytest.approx(
        [0.4 * m.power for m in plain.machines]
    )


def test_each_rule_is_added_to_the_same_plant_and_draws_the_same_beside_others():
    size = {"jobs": 9, "stages": 4, "factories": 2}
    rules = ["levels", "closures", "changeovers", "waits"]
    plain, whole = dhfs.generate(**size), dhfs.generate(**size, rules=rules)
    assert whole.name == "9x4x2-seed1-changeovers-waits-closures-levels"
    assert [job.times for job in whole.jobs] == [job.times for job in plain.jobs]
    assert [len(machine.levels) for machine in whole.machines] == [2] * len(plain.machines)
    for rule in rules[1:]:
        assert getattr(whole, rule) == getattr(dhfs.generate(**size, rules=[rule]), rule) != ()
    tied = dhfs.generate(**size, rules=["no-wait", "blocking"]).waits
    assert tied == tuple(dhfs.Wait(stage, max=0, blocking=True) for stage in plain.stages[:-1])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"name": "paper-1"}, "unknown instance 'paper-1'"),
        ({"name": "paper-01", "seed": 2}, "leave out seed"),
        ({"name": "paper-01", "rules": ["level"]}, "unknown rule 'level'.*did you mean 'levels'"),
        ({"name": "paper-01", "rules": "levels"}, "rules must be a list"),
        ({"jobs": 3}, "missing: stages, factories"),
        ({"jobs": 0, "stages": 1, "factories": 1}, "jobs must be at least 1"),
        ({"jobs": 1, "stages": 10**12, "factories": 1}, "the limit is"),
        ({"jobs": 1, "stages": 1, "factories": 10**12}, "the limit is"),
        ({"name": "paper-01", "idle_share": 40}, "from 0 to 1"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(dhfs.InputError, match=message):
        dhfs.generate(**arguments)


def test_a_number_without_its_zero_gets_the_right_hint():
    with pytest.raises(dhfs.InputError, match="did you mean 'paper-07'"):
        dhfs.generate("paper-7")
