"""What a metaheuristic calls beyond `evaluate`, beside numba."""

import numpy as np
import pytest

import dhfs
from benches import numba_rules
from examples import iterated_greedy as example

ROUNDS = 200
ROWS = 256


@pytest.mark.parametrize("name", ["dhfs", "numba"])
@pytest.mark.parametrize("rules", [[], ["changeovers"]], ids=["plain", "changeovers"])
@pytest.mark.parametrize("size", [(50, 5, 3), (100, 10, 4)], ids=str)
def test_iterated_greedy(benchmark, size, rules, name):
    benchmark.group = "NEH and {} rounds of iterated greedy, {} x {} x {}, {}".format(
        ROUNDS, *size, rules
    )
    jobs, stages, factories = size
    instance = dhfs.generate(jobs=jobs, stages=stages, factories=factories, rules=rules, seed=1)
    evaluator = dhfs.Evaluator(instance, objective="makespan")
    times = np.array([job.times for job in instance.jobs])
    longest_first = np.argsort(-times.sum(axis=1), kind="stable")
    known, changeovers, _ = numba_rules.tables(instance)

    def with_dhfs():
        best = example.iterated_greedy(evaluator, ROUNDS, np.random.default_rng(1))
        return evaluator.evaluate(*best)[0]

    def with_numba():
        draws = np.random.default_rng(1).random((ROUNDS, example.REMOVED + 1))
        temperature = example.HEAT * times.mean()
        return numba_rules.iterated_greedy(longest_first, draws, temperature, known, changeovers)

    search = with_dhfs if name == "dhfs" else with_numba
    assert benchmark.pedantic(search, rounds=5, warmup_rounds=1) == with_dhfs()


@pytest.mark.parametrize(
    "name", ["numba, two objectives", "two objectives", "all objectives", "timetable", "own starts"]
)
def test_what_is_found_for_a_solution(benchmark, name):
    benchmark.group = f"{ROWS} solutions of 50 x 5 x 3 with changeovers and due dates"
    rules = ["changeovers", "due-dates"]
    instance = dhfs.generate(jobs=50, stages=5, factories=3, rules=rules, seed=1)
    pair = dhfs.Evaluator(instance, objective="tardiness,energy")
    others = ["makespan", "flow_time", "late_jobs", "max_load"]
    every = dhfs.Evaluator(instance, objective=[*pair.objectives, *others])
    batch = pair.random(ROWS, pinned=0.5, seed=1)
    table, tables = pair.timetable(*batch), numba_rules.tables(instance)
    call = {
        "numba, two objectives": lambda: numba_rules.decode(*batch, *tables),
        "two objectives": lambda: pair.evaluate(*batch),
        "all objectives": lambda: every.evaluate(*batch)[:, :2],
        "timetable": lambda: pair.timetable(*batch).objectives,
        "own starts": lambda: pair.evaluate_starts(table.machine, table.start),
    }[name]
    call()  # numba compiles here
    np.testing.assert_allclose(benchmark(call), table.objectives, rtol=1e-9)
    benchmark.extra_info["operations"] = batch.machine.size
