from dataclasses import replace

import numpy as np
import pytest

import dhfs
from dhfs import InputError, Instance, Job, Machine, Result, Schedule
from dhfs.model.accounts import account
from dhfs.model.result import Outage, Replan
from dhfs.model.shop import Shop
from dhfs.replanning import replan
from dhfs.replanning.remainder import after_the_past
from dhfs.replanning.situation import Situation
from dhfs.replanning.twins import relabelled

QUICK = {"evaluations": 600, "seed": 1, "threads": 1}


def planned(instance, machine, start):
    machine, start = np.array(machine), np.array(start, dtype=float)
    accounts = account(Shop.of(instance), machine, start)
    point = Schedule(
        makespan=accounts.makespan, energy=accounts.energy, machine=machine, start=start
    )
    return Result(instance=instance, front=(point,))


MACHINES = [
    Machine("A-melt", "A", "melt", 2, idle_power=1),
    Machine("A-form", "A", "form", 1),
    Machine("B-melt", "B", "melt", 9),
    Machine("B-form", "B", "form", 9),
]
# All in factory A, back to back.
PLAN = planned(
    Instance(["melt", "form"], MACHINES, [Job(name, [10, 5]) for name in ("vase", "bowl", "jug")]),
    [[0, 1]] * 3,
    [[0, 10], [10, 20], [20, 30]],
)


def again(result=PLAN, **options):
    new = replan(result, result.front[-1], **QUICK | options)
    assert dhfs.check(new) == []
    return new


def test_an_operation_on_a_broken_machine_starts_again_in_its_factory():
    new = again(now=12, down={"A-melt": 40})
    assert new.replan.restarted == ("bowl",)
    for point in new.front:
        assert point.start[0].tolist() == [0, 10]
        assert point.machine[1, 0] == 0 and point.start[1, 0] >= 40
    assert new.front[0].factory_changes == 1


def test_a_restarted_job_still_counts_as_started_in_the_next_replan():
    first = again(now=12, down={"A-melt": 40})
    assert all(point.machine[1, 0] == 0 for point in again(first, now=13).front)


def test_an_operation_that_ends_now_is_finished_and_one_that_starts_now_is_free():
    new = again(now=10, down="A-melt")
    assert new.replan.restarted == ()
    assert new.front[0].machine.tolist() == [[0, 1], [2, 3], [2, 3]]
    assert (new.front[0].machine_changes, new.front[0].factory_changes) == (4, 2)


def test_a_later_replan_can_move_the_end_of_an_outage():
    first = again(now=10, down="A-melt")
    assert again(first, now=11).replan.outages == (Outage(machine="A-melt", start=10),)
    assert again(first, now=11, down={"A-melt": 50}).replan.outages == (
        Outage(machine="A-melt", start=10, end=50),
    )
    back = again(first, now=11, repaired="A-melt")
    assert back.replan.outages == (Outage(machine="A-melt", start=10, end=11),)
    assert 0 in back.front[-1].machine[1:]


def test_a_cancelled_job_keeps_its_past_and_loses_the_rest():
    new = again(now=12, cancel=["bowl", "jug"])
    assert [(job.name, job.times) for job in new.instance.jobs] == [
        ("vase", (10, 5)),
        ("bowl", (10, 0)),
    ]
    assert new.objectives.tolist() == [[20, 45]]
    # Nobody wants it any more, so a breakdown does not start it again.
    assert [job.name for job in again(new, now=13, down="A-melt").instance.jobs] == ["vase"]


def test_new_jobs_are_released_no_earlier_than_now():
    new = again(now=12, new_jobs=[Job("cup", [1, 1]), Job("mug", [1, 1], release=99)])
    assert [job.release for job in new.instance.jobs[3:]] == [12, 99]
    assert new.front[0].makespan == 101


def test_an_overrun_holds_up_what_the_plan_had_following_it():
    new = again(now=12, overruns={("vase", "melt"): 8})
    assert new.instance.jobs[0].machine_times == {"A-melt": 18}
    frugal = new.front[-1]
    assert frugal.start[0, 0] == 0 and frugal.start[0, 1] >= 18 and frugal.start[1:, 0].min() == 18


def test_an_overrun_that_is_foreseen_holds_on_every_machine():
    assert again(now=1, overruns={("jug", "form"): 2}).instance.jobs[2].machine_times == {
        "A-form": 7,
        "B-form": 7,
    }
    assert again(now=12, overruns={"vase": 2}).instance.jobs[0].machine_times == {"A-form": 7}


def test_after_the_end_there_is_one_schedule_unless_there_is_new_work():
    over = again(now=500)
    assert over.objectives.tolist() == PLAN.objectives.tolist() and over.run.stopped_by == "optimal"
    assert again(now=500, deadline=5).run.stopped_by == "impossible"
    assert again(now=500, new_jobs=[Job("cup", [1, 1])]).front[0].makespan == 502


def test_limits_progress_and_bounds_are_of_the_whole_horizon():
    seen = []
    whole = again(now=12, callback=seen.append)
    fastest, frugal = whole.front[0], whole.front[-1]
    assert whole.objectives.tolist() == [[27, 185], [35, 75]]
    assert seen[-1].energy == whole.history[-1].energy == frugal.energy
    assert frugal.energy_bound == pytest.approx(75)
    for options, answer in [
        ({"deadline": 30}, fastest),
        ({"objective": "makespan"}, fastest),
        ({"energy_limit": 185}, fastest),
        ({"energy_limit": 184}, frugal),
        ({"energy_limit": 0}, frugal),
    ]:
        new = again(now=12, **options)
        assert new.objectives.tolist() == [[answer.makespan, answer.energy]]
        assert all(getattr(new.run, key) == value for key, value in options.items())


def test_a_job_that_can_no_longer_be_made_is_named_with_the_reason():
    with pytest.raises(InputError) as error:
        again(now=12, down=["A-melt", "B-form"])
    bowl, jug, _ = str(error.value).split("\n")
    assert (
        "'bowl' can no longer be made: it has started" in bowl
        and "'A-melt' at stage 'melt'" in bowl
    )
    assert "'jug'" in jug and "'A-melt'" in jug and "'B-form'" in jug


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"now": -1}, "must not be negative"),
        ({"down": "A-mlet"}, "did you mean 'A-melt'"),
        ({"down": {"A-melt": 12}}, "must be after now"),
        ({"down": 3}, "a name or a list"),
        ({"repaired": "A-melt"}, "is not down"),
        ({"cancel": ["Vase"]}, "did you mean 'vase'"),
        ({"now": 0, "cancel": ["vase", "bowl", "jug"]}, "nothing to schedule"),
        ({"new_jobs": [Job("jug", [1, 1])]}, "already has that job"),
        ({"new_jobs": "jobs.csv"}, "read_jobs"),
        ({"overruns": {"jug": 1}}, "name the stage"),
        ({"overruns": {("jug", "from"): 1}}, "did you mean 'form'"),
        ({"overruns": {"bowl": 1, ("bowl", "melt"): 2}}, "given twice"),
    ],
)
def test_bad_news_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        again(**{"now": 12} | options)


def test_time_does_not_run_backwards_and_the_schedule_must_be_sound():
    with pytest.raises(InputError, match="already replanned at 12"):
        again(again(now=12), now=11)
    wrong = replace(PLAN.front[0], energy=1)
    with pytest.raises(InputError, match="not one of this result's"):
        replan(PLAN, wrong, now=1)
    with pytest.raises(InputError, match="not valid"):
        replan(replace(PLAN, front=(wrong,)), now=1)


def alike(jobs, factories):
    instance = dhfs.generate(jobs=jobs, stages=3, factories=factories)
    return replace(instance, machines=[replace(machine, power=5) for machine in instance.machines])


def test_on_like_machines_nothing_moves_without_a_gain():
    result = dhfs.solve(alike(20, 2), **QUICK)
    plan = result.front[0]
    # The late job decides the makespan, so only the work of the lost machine has a reason to move.
    late = Job("late", [1, 1, 1], release=3 * plan.makespan)
    new = again(result, now=0, down=result.instance.machines[0].name, new_jobs=[late])
    assert (new.front[0].machine_changes, new.front[0].factory_changes) == (
        (plan.machine == 0).sum(),
        0,
    )


def test_swapped_machines_and_factories_get_their_work_back():
    result = dhfs.solve(alike(20, 2), **QUICK)
    plan, shop = result.front[0], Shop.of(result.instance)
    nothing = np.zeros_like(shop.visits)
    situation = Situation(
        instance=result.instance,
        replan=Replan(now=0),
        mode=plan.machine,
        start=plan.start,
        past=nothing,
        started=nothing[:, 0],
        changing_since=np.full(shop.machines, np.inf),
        changing_to=np.zeros(shop.machines, dtype=np.int32),
    )
    labels = np.arange(shop.machines)
    labels[[0, 1]] = 1, 0
    swapped = (labels[plan.machine] + shop.machines // 2) % shop.machines
    restored = relabelled(after_the_past(situation), swapped[None], plan.start[None], lambda: False)
    assert np.array_equal(restored[0], plan.machine)


def test_a_run_repeats_on_any_number_of_threads_and_survives_a_file(tmp_path):
    result = dhfs.solve(dhfs.generate(jobs=12, stages=3, factories=2, idle_share=0.3), **QUICK)
    one, two = (
        again(result, now=50, down={"F1-S1-M1": 90}, cancel="J3", threads=threads)
        for threads in (1, 2)
    )
    assert one.front == two.front and one.run.evaluations_used <= QUICK["evaluations"]
    dhfs.write(one, tmp_path / "result.json")
    assert dhfs.read_result(tmp_path / "result.json") == one
