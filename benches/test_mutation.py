"""Each mutation, and the other ways to make solutions, beside decoding the same batch."""

import numpy as np
import pytest

import dhfs
from dhfs.evaluator.batch import MUTATIONS, Decoder
from dhfs.model.shop import Shop

ROWS = 100

pytestmark = pytest.mark.benchmark(group=f"making {ROWS} solutions of 100 x 10 x 4")


@pytest.fixture(scope="module")
def evaluator():
    return dhfs.Evaluator(dhfs.generate(jobs=100, stages=10, factories=4))


@pytest.mark.parametrize("name", MUTATIONS)
def test_mutation(benchmark, evaluator, name):
    decoder, batch = (
        Decoder(Shop.of(evaluator.instance)),
        evaluator.random(ROWS, pinned=0.5, seed=1),
    )
    kinds = np.full(ROWS, MUTATIONS.index(name))
    benchmark(decoder.mutate, batch, decoder.decode(batch), kinds, np.random.default_rng(1))


def test_random(benchmark, evaluator):
    benchmark(evaluator.random, ROWS, pinned=0.5, seed=1)


@pytest.mark.parametrize("machines", [True, False], ids=["with machines", "without machines"])
def test_random_keys(benchmark, evaluator, machines):
    benchmark(
        evaluator.from_keys,
        np.random.default_rng(1).random((ROWS, evaluator.key_count(machines=machines))),
    )


@pytest.mark.parametrize("method", ["repair", "mutate", "evaluate"])
def test_public_method(benchmark, evaluator, method):
    benchmark(getattr(evaluator, method), *evaluator.random(ROWS, pinned=0.5, seed=1))
