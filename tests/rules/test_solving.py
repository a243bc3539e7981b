"""The solvers and the bounds under a real plant's rules."""

from math import factorial

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import dhfs
from dhfs import Changeover, Closure, Instance, Job, Level, Machine, Wait
from dhfs.genetic import ALGORITHMS
from dhfs.model.shop import Shop
from tests.exhaustive import front_with_rules
from tests.strategies import RULES, examples, plants, seeds

CLOSE = 1 + 1e-9


@examples(80)
@given(
    plants(max_jobs=12), st.sampled_from(["front", "makespan", "deadline", "energy_limit"]), seeds
)
def test_every_question_gets_feasible_schedules(instance, question, seed):
    evaluator = dhfs.Evaluator(instance)
    makespan, energy = evaluator.evaluate(*evaluator.random(seed=seed))
    limits = {
        "deadline": {"deadline": 0.9 * makespan},
        "energy_limit": {"energy_limit": 0.9 * energy},
    }
    options = (limits | {"makespan": {"objective": "makespan"}}).get(question, {}) if energy else {}
    assert dhfs.check(dhfs.solve(instance, evaluations=600, seed=seed, threads=1, **options)) == []


@examples(30)
@given(plants(), st.sampled_from(list(ALGORITHMS)), seeds)
def test_genetic_algorithms_are_feasible_and_going_on_is_never_worse(instance, algorithm, seed):
    earlier = dhfs.solve(instance, algorithm=algorithm, evaluations=700, seed=seed, threads=1)
    later = dhfs.solve(instance, evaluations=100, seed=seed, threads=1, start=earlier)
    assert dhfs.check(earlier) == dhfs.check(later) == []
    assert all(
        (later.objectives <= point * CLOSE + 1e-9).all(axis=1).any() for point in earlier.objectives
    )


@examples(50)
@given(plants(), seeds, st.sampled_from([0, 0.8, 1, 2]))
def test_local_search_is_feasible_and_never_worse(instance, seed, share):
    evaluator = dhfs.Evaluator(instance)
    start = evaluator.schedule(*evaluator.random(pinned=0.5, seed=seed))
    better = dhfs.LocalSearch(instance).improve(
        start, deadline=share * start.makespan, effort=100, seed=seed
    )
    assert dhfs.check(dhfs.Result(instance=instance, front=(better,))) == []
    assert better.makespan <= max(share, 1) * start.makespan * CLOSE
    assert share < 1 or better.energy <= start.energy * CLOSE + 1e-9


@examples(60)
@given(plants(max_jobs=3, max_stages=3, max_factories=2, max_machines=2), seeds)
def test_exhaustive_search_beats_no_bound_and_no_claim(instance, seed):
    shop = Shop.of(instance)
    routes = [sum(np.prod([len(modes) for modes in groups]) for groups in shop.groups)] * shop.jobs
    assume(np.prod(routes) * factorial(shop.jobs) ** shop.stages <= 2000)
    truth, result = (
        front_with_rules(instance),
        dhfs.solve(instance, evaluations=3000, seed=seed, threads=1),
    )
    assert dhfs.check(dhfs.Result(instance=instance, front=tuple(truth))) == []
    assert result.makespan_bound <= truth[0].makespan * CLOSE
    for point in result.front:
        least = min(
            (it.energy for it in truth if it.makespan <= point.makespan * CLOSE), default=np.inf
        )
        assert point.energy_bound <= least * CLOSE + 1e-9
    if result.run.stopped_by == "optimal":
        for it in truth[: 1 if result.run.objective == "makespan" else None]:
            assert (
                (result.objectives <= np.array([it.makespan, it.energy]) * CLOSE + 1e-8)
                .all(axis=1)
                .any()
            )


@examples(40)
@given(
    plants(
        max_jobs=9, max_stages=20, max_factories=2, max_machines=1, basic=False, rules=RULES[:4]
    ),
    seeds,
)
def test_flow_shops_are_feasible(instance, seed):
    assert dhfs.check(dhfs.solve(instance, evaluations=400, seed=seed, threads=1)) == []


def solve(machines, jobs, **rules):
    instance = Instance(
        list(dict.fromkeys(machine.stage for machine in machines)), machines, jobs, **rules
    )
    return dhfs.solve(instance, evaluations=5000, seed=1, threads=1)


def test_it_forms_campaigns_and_the_bound_counts_changeovers():
    jobs = [Job(f"J{number}", [2.5], family="abc"[number % 3]) for number in range(18)]
    table = Changeover(["tank"], list("abc"), [[0, 10, 50], [50, 0, 10], [50, 50, 0]])
    result = solve([Machine("tank", "A", "melt", 1)], jobs, changeovers=[table])
    assert result.front[0].makespan == 45 + 20
    assert result.makespan_bound > 45 + 10


def test_it_fills_shifts_and_the_bound_counts_closed_time():
    jobs = [Job(f"J{number}", [time]) for number, time in enumerate([7, 7, 6, 6, 4, 4, 3, 3])]
    nights = [Closure(["lehr"], 10, 24, every=24)]
    result = solve([Machine("lehr", "A", "anneal", 1, pauses=False)], jobs, closures=nights)
    assert result.front[0].makespan == 3 * 24 + 10 == pytest.approx(result.makespan_bound)


def test_it_picks_levels():
    machine = Machine("press", "A", "form", 1, levels=[Level(2, 4)])
    result = solve([machine], [Job(f"J{number}", [2]) for number in range(3)])
    assert result.objectives.tolist() == [[3, 12], [4, 10], [5, 8], [6, 6]]


@pytest.mark.parametrize("wait", [Wait("melt", max=0), Wait("melt", blocking=True)])
def test_it_orders_jobs_that_cannot_wait(wait):
    machines = [Machine("tank", "A", "melt", 1), Machine("lehr", "A", "anneal", 1)]
    jobs = [Job(f"J{time}", [time, time + 1]) for time in (5, 2, 7, 1, 4, 8, 3, 6)]
    assert solve(machines, jobs, waits=[wait]).front[0].makespan == 1 + sum(range(2, 10))
