"""The evaluator beside the numba and plain-Python decoders.

The cases of a group all do the same work.
"""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

import dhfs
from benches import numba_decoder, numba_rules
from dhfs import _core, reference
from dhfs.evaluator.batch import Decoder
from dhfs.model.objectives import usual_pair
from dhfs.model.shop import Shop

ROWS = 1024
VECTOR_RULES = ["due-dates", "changeovers", "levels"]
SCALAR_RULES = ["waits", "no-wait", "blocking", "closures", "prices"]
EVERY_RULE = "changeovers,waits,blocking,closures,levels,due-dates,prices"


@cache
def plant(jobs, stages, factories, times="whole"):
    instance = dhfs.generate(
        jobs=jobs, stages=stages, factories=factories, idle_share=0.4 * (times == "idle")
    )
    if times == "fractional":
        machines = [
            replace(machine, speed=1 + index % 6 / 10)
            for index, machine in enumerate(instance.machines)
        ]
        return replace(instance, machines=machines)
    return instance


def decoder(name, instance):
    """A function from a batch to its objectives."""
    if name == "numba":
        tables = numba_decoder.tables(instance)
        return lambda batch: numba_decoder.decode(*batch, *tables)
    if name == "python":

        def in_python(batch):
            rows = zip(*(genes.tolist() for genes in batch), strict=True)
            return [
                (found.makespan, found.energy)
                for found in (reference.decode(instance, *row) for row in rows)
            ]

        return in_python
    evaluator, threads = dhfs.Evaluator(instance), 2 if name == "dhfs, 2 threads" else 1
    return lambda batch: evaluator.evaluate(*batch, threads=threads)


def measure(benchmark, name, instance, batch):
    decode = decoder(name, instance)
    decode(batch.take(slice(1)))  # numba compiles here
    found = benchmark.pedantic(decode, [batch]) if name == "python" else benchmark(decode, batch)
    np.testing.assert_allclose(found, dhfs.Evaluator(instance).evaluate(*batch), rtol=1e-9)
    benchmark.extra_info["operations"] = batch.machine.size


@pytest.mark.parametrize("name", ["dhfs", "dhfs, 2 threads", "numba", "python"])
@pytest.mark.parametrize("genes", ["pinned", "auto"])
@pytest.mark.parametrize(
    "size",
    [(20, 2, 2, "whole"), (50, 5, 3, "whole"), (100, 10, 4, "whole"), (100, 5, 6, "fractional")],
    ids=str,
)
def test_batch(benchmark, size, genes, name):
    benchmark.group = "decoding {} solutions of {} x {} x {}, {} times, {}".format(
        ROWS, *size, genes
    )
    instance = plant(*size)
    measure(
        benchmark,
        name,
        instance,
        dhfs.Evaluator(instance).random(ROWS, pinned=float(genes == "pinned"), seed=1),
    )


@pytest.mark.parametrize("name", ["dhfs", "numba"])
@pytest.mark.parametrize("size", [(20, 2, 2), (100, 10, 4)], ids=str)
def test_one_solution_a_call(benchmark, size, name):
    # Different solutions, or the CPU would learn the branches of the one.
    benchmark.group = "decoding 200 solutions of {} x {} x {}, one a call".format(*size)
    instance = plant(*size)
    batch, decode = (
        dhfs.Evaluator(instance).random(200, pinned=0.5, seed=1),
        decoder(name, instance),
    )
    singles = [batch.take(slice(row, row + 1)) for row in range(200)]
    decode(singles[0])
    benchmark(lambda: [decode(single) for single in singles])


@pytest.mark.parametrize("name", ["dhfs", "numba"])
@pytest.mark.parametrize("jobs", [100, 1000, 10_000])
@pytest.mark.parametrize("times", ["whole", "fractional"])
def test_scaling(benchmark, times, jobs, name):
    benchmark.group = f"decoding 64 solutions of jobs x 10 x 4, {times} times"
    instance = plant(jobs, 10, 4, times)
    measure(benchmark, name, instance, dhfs.Evaluator(instance).random(64, pinned=0.5, seed=1))


@pytest.mark.parametrize("path", _core.PATHS)
@pytest.mark.parametrize("times", ["whole", "fractional", "idle"])
def test_paths(benchmark, times, path):
    benchmark.group = f"decoding {ROWS} solutions of 100 x 10 x 4, by path"
    forced = Decoder(Shop.of(plant(100, 10, 4, times)), path=path)
    benchmark(forced.objectives, forced.random(ROWS, np.random.default_rng(1), pinned=0.5))


def under_rules(name, size, rules):
    """An evaluator for the pair that these rules mean, and the function to time."""
    jobs, stages, factories = size
    instance = dhfs.generate(jobs=jobs, stages=stages, factories=factories, rules=rules.split(","))
    evaluator = dhfs.Evaluator(instance, objective=usual_pair(instance))
    if name == "dhfs":
        return evaluator, lambda batch: evaluator.evaluate(*batch)
    tables = numba_rules.tables(instance)
    numba_rules.decode(*evaluator.random(1), *tables)  # numba compiles here
    return evaluator, lambda batch: numba_rules.decode(*batch, *tables)


@pytest.mark.parametrize("name", ["dhfs", "numba"])
@pytest.mark.parametrize("genes", ["pinned", "auto"])
@pytest.mark.parametrize("rules", [*VECTOR_RULES, ",".join(VECTOR_RULES)])
def test_vector_rules(benchmark, rules, genes, name):
    benchmark.group = f"decoding {ROWS} solutions of 100 x 10 x 4 with {rules}, {genes}"
    evaluator, decode = under_rules(name, (100, 10, 4), rules)
    batch = evaluator.random(ROWS, pinned=float(genes == "pinned"), seed=1)
    np.testing.assert_allclose(benchmark(decode, batch), evaluator.evaluate(*batch), rtol=1e-9)
    benchmark.extra_info["operations"] = batch.machine.size


@pytest.mark.parametrize("name", ["dhfs", "numba"])
def test_one_solution_a_call_under_rules(benchmark, name):
    benchmark.group = "decoding 200 solutions of 50 x 5 x 3 with changeovers,due-dates, one a call"
    evaluator, decode = under_rules(name, (50, 5, 3), "changeovers,due-dates")
    batch = evaluator.random(200, pinned=0.5, seed=1)
    singles = [batch.take(slice(row, row + 1)) for row in range(200)]
    found = benchmark(lambda: [decode(single) for single in singles])
    np.testing.assert_allclose(np.concatenate(found), evaluator.evaluate(*batch), rtol=1e-9)


@pytest.mark.parametrize("rules", ["numba", *SCALAR_RULES, EVERY_RULE])
def test_scalar_rules(benchmark, rules):
    benchmark.group = "decoding 128 solutions of 100 x 10 x 4, by rule, beside numba without any"
    if rules == "numba":
        instance = plant(100, 10, 4)
        batch = dhfs.Evaluator(instance).random(128, pinned=0.5, seed=1)
        measure(benchmark, "numba", instance, batch)
        return
    evaluator, decode = under_rules("dhfs", (100, 10, 4), rules)
    batch = evaluator.random(128, pinned=0.5, seed=1)
    first = reference.decode(evaluator.instance, *batch.take(0))
    expected = [getattr(first, objective) for objective in evaluator.objectives]
    np.testing.assert_allclose(benchmark(decode, batch)[0], expected, rtol=1e-9)
    benchmark.extra_info["operations"] = batch.machine.size
