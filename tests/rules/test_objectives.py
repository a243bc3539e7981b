"""Tardiness and cost: properties over all rules, and the timing against exhaustive search."""

import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dhfs
from dhfs import Instance, Job, Machine, Prices, reference
from dhfs.model.objectives import PAIRS
from dhfs.model.result import consumption_bound, values_of
from tests.strategies import RULES, examples, instances, plants, seeds, with_money

pairs = st.sampled_from(list(PAIRS)[1:])
QUICK = {"seed": 1, "threads": 1}


def any_plant(**sizes):
    return with_money(st.one_of(plants(**sizes), instances(**sizes)))


@examples(100)
@given(any_plant(), pairs, seeds)
def test_rust_agrees_with_the_reference_and_with_check(instance, objective, seed):
    evaluator = pickle.loads(pickle.dumps(dhfs.Evaluator(instance, objective=objective)))
    solutions = evaluator.random(3, pinned=0.5, seed=seed)
    expected = [
        values_of(reference.decode(instance, *solutions.take(row)), PAIRS[objective])
        for row in range(3)
    ]
    np.testing.assert_allclose(evaluator.evaluate(*solutions), expected, rtol=1e-8, atol=1e-6)
    shares = evaluator.evaluate_factories(*solutions)
    np.testing.assert_allclose(
        shares[..., 1].sum(axis=1), np.array(expected)[:, 1], rtol=1e-8, atol=1e-6
    )
    assert dhfs.check(evaluator.result(*evaluator.mutate(*solutions, seed=seed))) == []


@examples(80)
@given(
    any_plant(max_jobs=6),
    pairs,
    st.sampled_from(["front", "alone", "time", "consumption", "deadline"]),
    seeds,
)
def test_every_question_gets_feasible_schedules_and_no_other_schedule_beats_a_bound(
    instance, objective, question, seed
):
    evaluator, pair = dhfs.Evaluator(instance, objective=objective), PAIRS[objective]
    others = evaluator.result(*evaluator.random(200, pinned=1, seed=seed)).front
    others += dhfs.solve(
        instance, objective=objective, evaluations=1500, seed=seed, threads=1, bounds=False
    ).front
    time, consumption = values_of(others[0], pair)
    options = {
        "alone": {"objective": pair.time},
        "time": {"max_tardiness" if pair.is_dated else "deadline": time},
        "consumption": {f"{pair.consumption}_limit": consumption},
        "deadline": {"deadline": others[0].makespan},
    }.get(question, {})
    result = dhfs.solve(instance, **{"objective": objective} | options, evaluations=300, **QUICK)
    assert dhfs.check(result) == []
    assert (result.tardiness_bound or 0) <= min(it.tardiness for it in others) + 1e-9
    assert result.makespan_bound <= min(it.makespan for it in others) + 1e-9
    for point, other in product(result.front, others):
        (most, _), (time, consumption) = (
            values_of(point, result.pair),
            values_of(other, result.pair),
        )
        bound = consumption_bound(point, result.pair)
        assert time > most or bound is None or bound <= consumption + 1e-7
    if question == "deadline" and len(result.front) > 1:
        assert max(point.makespan for point in result.front) <= options["deadline"] * (1 + 1e-9)


@examples(30)
@given(
    with_money(
        plants(
            max_jobs=9, max_stages=20, max_factories=2, max_machines=1, basic=False, rules=RULES[:4]
        )
    ),
    seeds,
)
def test_flow_shops_with_due_dates_are_feasible(instance, seed):
    assert (
        dhfs.check(
            dhfs.solve(
                instance, objective="tardiness,energy", evaluations=300, seed=seed, threads=1
            )
        )
        == []
    )


@examples(20)
@given(any_plant(), pairs, st.sampled_from(["ihpaea", "nsga2", "bige", "gfm-moea"]))
def test_genetic_algorithms_take_the_pair_and_going_on_is_never_worse(
    instance, objective, algorithm
):
    earlier = dhfs.solve(
        instance, objective=objective, algorithm=algorithm, evaluations=500, **QUICK
    )
    later = dhfs.solve(instance, objective=objective, evaluations=100, start=earlier, **QUICK)
    assert dhfs.check(earlier) == dhfs.check(later) == []
    assert all(
        (later.objectives <= point + 1e-9 * (1 + abs(point))).all(axis=1).any()
        for point in earlier.objectives
    )


@examples(30)
@given(any_plant(), pairs, seeds)
def test_local_search_is_feasible_and_never_worse(instance, objective, seed):
    evaluator, pair = dhfs.Evaluator(instance), PAIRS[objective]
    start = evaluator.schedule(*evaluator.random(pinned=0.5, seed=seed))
    limits = {"deadline": start.makespan} | (
        {"max_tardiness": start.tardiness} if pair.is_dated else {}
    )
    better = dhfs.LocalSearch(instance, objective=objective).improve(
        start, **limits, effort=60, seed=seed
    )
    assert dhfs.check(dhfs.Result(instance=instance, front=(better,), pair=pair)) == []
    for name in ("makespan", *pair):
        assert getattr(better, name) <= getattr(start, name) + 1e-9 * (
            1 + abs(getattr(start, name))
        )


@examples(40)
@given(any_plant(max_jobs=6), pairs, st.floats(0, 1), seeds)
def test_a_replan_keeps_the_pair_and_the_past_and_with_no_news_is_no_worse(
    instance, objective, share, seed
):
    result = dhfs.solve(instance, objective=objective, evaluations=100, seed=seed, threads=1)
    old = dhfs.pick(result)
    new = dhfs.replan(result, old, now=share * old.makespan, evaluations=200, **QUICK)
    assert (dhfs.check(new), new.pair) == ([], result.pair)
    past = old.start < share * old.makespan
    assert all(np.array_equal(point.start[past], old.start[past]) for point in new.front)
    values = np.array(values_of(old, result.pair))
    assert (new.objectives <= values + 1e-8 * (1 + abs(values))).all(axis=1).any()


@pytest.mark.parametrize("seed", range(6))
def test_the_timing_of_a_fixed_plan_is_that_of_exhaustive_search(seed):
    """Two like jobs on two machines have one plan. Every whole start up to the horizon is tried."""
    rng, horizon = np.random.default_rng(seed), 18
    times, power, idle, price = (
        rng.integers(1, 5, 2),
        rng.integers(3, 9, 2),
        rng.integers(0, 3, 2),
        rng.integers(-2, 9, 40),
    )
    machines = [
        Machine(name, "A", name, power[at], idle_power=idle[at])
        for at, name in enumerate(("melt", "form"))
    ]
    instance = Instance(
        ["melt", "form"],
        machines,
        [Job(name, times) for name in "ab"],
        prices=[Prices(range(40), price)],
    )

    paid, (a, b, c, d) = np.append(0, price.cumsum()), np.indices((horizon,) * 4).reshape(4, -1)
    cost = sum(
        (power[at] - idle[at]) * sum(paid[start + times[at]] - paid[start] for start in starts)
        + idle[at] * (paid[starts[1] + times[at]] - paid[starts[0]])
        for at, starts in enumerate([(a, b), (c, d)])
    )
    is_feasible = (
        (b >= a + times[0]) & (c >= a + times[0]) & (d >= b + times[0]) & (d >= c + times[1])
    )
    for deadline in (14, horizon):
        (found,) = dhfs.solve(instance, deadline=deadline, evaluations=5000, **QUICK).front
        assert (
            found.cost_bound <= found.cost == cost[is_feasible & (d + times[1] <= deadline)].min()
        )


def test_whole_numbers_give_whole_starts_and_a_run_repeats():
    rules = ["changeovers", "waits", "closures", "due-dates", "prices"]
    instance = dhfs.generate(jobs=10, stages=3, factories=2, idle_share=0.3, rules=rules)
    one, other = (
        dhfs.solve(instance, evaluations=3000, seed=1, threads=threads) for threads in (1, 2)
    )
    assert (one.pair, one.front) == (("tardiness", "cost"), other.front)
    assert len(one.front) > 5
    assert all((point.start % 1 == 0).all() for point in one.front)


def test_due_dates_and_prices_change_nothing_for_makespan_and_energy():
    plain, full = (
        dhfs.generate(jobs=12, stages=3, factories=2, rules=rules)
        for rules in ([], ["due-dates", "prices"])
    )
    one, other = (
        dhfs.solve(it, objective="both", evaluations=2000, **QUICK) for it in (plain, full)
    )
    assert [replace(point, tardiness=None, cost=None) for point in other.front] == list(one.front)
