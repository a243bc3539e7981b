"""Replanning 100 jobs after a breakdown, beside mending the schedule without a search."""

import pytest

import dhfs
from dhfs.replanning import replan


@pytest.mark.benchmark(group="replanning 100 x 10 x 6 with the default time limit")
@pytest.mark.parametrize("idle_share", [0.0, 0.4], ids=["no idle power", "idle power"])
def test_breakdown(benchmark, idle_share):
    instance = dhfs.generate(jobs=100, stages=10, factories=6, idle_share=idle_share)
    result = dhfs.solve(instance, time_limit=5, seed=1)
    plan = result.front[0]
    news = {"now": plan.makespan / 4, "down": {"F1-S5-M1": plan.makespan * 3 / 4}, "seed": 1}

    new = benchmark.pedantic(replan, (result, plan), news, rounds=3)
    assert dhfs.check(new) == []
    # With one evaluation there is no search: this is the best of the mended schedule and the dispatching rules.
    unsearched = replan(result, plan, **news, evaluations=1)
    figures = {
        "points": len(new.front),
        "makespan before": plan.makespan,
        "makespan without search": unsearched.front[0].makespan,
        "makespan": new.front[0].makespan,
    }
    benchmark.extra_info.update(figures)
    print(figures)
