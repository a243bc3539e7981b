"""The local search, beside as many decodes by numba as it makes moves."""

import numpy as np
import pytest

import dhfs
from benches.numba_decoder import decode, tables

MOVES = 2000
SIZES = [(20, 5, 3), (100, 10, 4), (1000, 10, 6)]


@pytest.fixture(params=SIZES, ids="{0[0]}x{0[1]}x{0[2]}".format)
def instance(request, benchmark):
    jobs, stages, factories = request.param
    benchmark.group = f"local search, {MOVES} moves, {jobs} x {stages} x {factories}"
    return dhfs.generate(jobs=jobs, stages=stages, factories=factories, seed=1)


def test_local_search(benchmark, instance):
    evaluator, search = dhfs.Evaluator(instance), dhfs.LocalSearch(instance)
    start = evaluator.schedule(*evaluator.random(1, seed=1).take(0))
    options = {"deadline": start.makespan, "effort": MOVES, "seed": 1}
    assert benchmark.pedantic(search.improve, [start], options, rounds=5).energy < start.energy


def test_numba_decodes(benchmark, instance):
    arguments = (*dhfs.Evaluator(instance).random(MOVES, seed=1), *tables(instance))
    assert benchmark.pedantic(decode, arguments, rounds=2, warmup_rounds=1).shape == (MOVES, 2)


def test_an_empty_call(benchmark, instance):
    benchmark.group = "local search, no moves"
    evaluator, search = dhfs.Evaluator(instance), dhfs.LocalSearch(instance)
    start, rng = evaluator.schedule(*evaluator.random(seed=1)), np.random.default_rng(1)
    assert benchmark(search.improve, start, deadline=0, effort=0, seed=rng) == start
