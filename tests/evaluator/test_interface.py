"""What `dhfs.Evaluator` takes, what it refuses, and where it runs."""

import multiprocessing
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dhfs
from dhfs import AUTO, Instance, Job, Machine

LARGE = dhfs.Evaluator(dhfs.generate(jobs=50, stages=4, factories=3, seed=1))
BATCH = LARGE.random(1500, pinned=0.5, seed=1)
EXPECTED = LARGE.evaluate(*BATCH)
SMALL = dhfs.Evaluator(
    Instance(
        ["melt", "form"],
        [
            Machine("A-melt", "A", "melt", 10),
            Machine("A-form-1", "A", "form", 5),
            Machine("A-form-2", "A", "form", 2, speed=0.5),
            Machine("B-form", "B", "form", 1),
        ],
        [
            Job("jar", [3, 2], machine_times={"A-form-2": None}),
            Job("vase", [1, 4]),
            Job("lid", [0, 6]),
        ],
    )
)


def valid():
    return [[1, 0, 2], [0, 0, 1], [[0, 0], [0, 1], [AUTO, AUTO]]]


def test_one_solution_by_hand():
    assert SMALL.evaluate(*valid()).tolist() == [9, 72]
    assert SMALL.evaluate_factories(*valid()).tolist() == [[9, 66], [6, 6]]
    schedule = SMALL.schedule(*valid())
    assert (schedule.makespan, schedule.energy, schedule.machine.tolist()) == (
        9,
        72,
        [[0, 1], [0, 2], [-1, 3]],
    )
    np.testing.assert_array_equal(schedule.start, [[1, 4], [0, 1], [np.nan, 0]])


def read_only(genes):
    return np.frombuffer(genes.tobytes(), genes.dtype).reshape(genes.shape)


def unaligned(genes):
    return np.frombuffer(b"x" + genes.tobytes(), genes.dtype, offset=1).reshape(genes.shape)


@pytest.mark.parametrize(
    "convert",
    [
        *(
            lambda genes, dtype=dtype: genes.astype(dtype)
            for dtype in ("i1", "i2", "i8", ">i4", ">i8")
        ),
        np.ndarray.tolist,
        np.asfortranarray,
        lambda genes: genes.repeat(2, axis=-1)[..., ::2],
        lambda genes: genes[::-1].copy()[::-1],
        read_only,
        unaligned,
    ],
)
def test_any_integers_in_any_layout(convert):
    np.testing.assert_array_equal(LARGE.evaluate(*map(convert, BATCH)), EXPECTED)
    np.testing.assert_array_equal(LARGE.evaluate(*map(convert, BATCH.take(7))), EXPECTED[7])


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "u8", object])
def test_unsigned_and_python_integers(dtype):
    solutions = LARGE.random(3, pinned=1, seed=1)
    converted = (genes.astype(dtype) for genes in solutions)
    np.testing.assert_array_equal(LARGE.evaluate(*converted), LARGE.evaluate(*solutions))


def test_no_machine_genes_is_all_auto_and_no_rows_is_no_answer():
    automatic = np.full_like(BATCH.machine, AUTO)
    np.testing.assert_array_equal(LARGE.evaluate(*BATCH[:2]), LARGE.evaluate(*BATCH[:2], automatic))
    empty = LARGE.random(0)
    assert LARGE.evaluate(*empty).shape == (0, 2)
    assert LARGE.evaluate_factories(*empty).shape == (0, 3, 2)
    assert LARGE.mutate(*empty).machine.shape == LARGE.repair(*empty).machine.shape == (0, 50, 4)


@pytest.mark.parametrize("gene", [5, -7, 2**40, 2**70])
def test_a_gene_at_a_skipped_stage_is_ignored(gene):
    order, factory, machine = valid()
    machine[2][0] = gene
    assert SMALL.evaluate(order, factory, machine).tolist() == [9, 72]


@pytest.mark.parametrize("method", ["evaluate", "evaluate_factories", "mutate", "result"])
@pytest.mark.parametrize(
    ("part", "index", "gene", "message"),
    [
        (0, 2, 1, r"row 1, job 1 \('vase'\): .* not a permutation"),
        (0, 2, 3, "row 1: order has job 3 at position 2"),
        (0, 1, 2**32, "row 1: order has job 2147483647 or more"),
        (1, 2, -1, r"row 1, job 2 \('lid'\): factory -1 is out of range"),
        (1, 0, 1, r"row 1, job 0 \('jar'\): factory 1 cannot make it"),
        (2, (0, 1), 1, r"row 1, job 0 \('jar'\): machine 1 at stage 1 of factory 0 is barred"),
        (2, (1, 1), 2, r"row 1, job 1 \('vase'\): machine 2 .* out of range: use 0 to 1"),
        (2, (1, 1), -2, "row 1, job 1 .* out of range"),
    ],
)
def test_invalid_genes_name_the_row_and_the_job(method, part, index, gene, message):
    batch = [np.array([genes] * 3) for genes in valid()]
    batch[part][1][index] = batch[part][2][index] = gene
    with pytest.raises(ValueError, match=message):
        getattr(SMALL, method)(*batch)


@pytest.mark.parametrize("dtype", ["i2", "i4", "i8", "u8"])
def test_the_first_bad_row_of_a_long_batch_is_named(dtype):
    factory = BATCH.factory.astype(dtype)
    factory[[1400, 1499], 3] = np.iinfo(dtype).max
    with pytest.raises(ValueError, match="row 1400, job 3 "):
        LARGE.evaluate(BATCH.order, factory, BATCH.machine, threads=2)


@pytest.mark.parametrize(
    ("part", "value", "message"),
    [
        (0, [0, 1], r"order has shape \(2,\)"),
        (0, 1, r"order has shape \(\)"),
        (0, [], r"order has shape \(0,\)"),
        (0, [[0, 1, 2], [0, 1]], r"row 1 has shape \(2,\), not \(3,\)"),
        (0, [0.0, 1.0, 2.0], "order must hold integers, not float64"),
        (0, "012", "order must hold integers"),
        (1, None, "factory must hold integers, not None"),
        (1, [False, False, True], "factory must hold integers, not bool"),
        (1, np.zeros((1, 3), dtype=np.int32), r"factory has shape \(1, 3\), but must be \(3,\)"),
        (2, np.zeros((2, 3), dtype=np.int32), r"machine has shape \(2, 3\), but must be \(3, 2\)"),
        (2, [[0, 0], [0, 0], [0]], r"job 2 has shape \(1,\), not \(2,\)"),
    ],
)
def test_wrong_shapes_and_types(part, value, message):
    solution = [np.array(genes, dtype=np.int32) for genes in valid()]
    solution[part] = value
    with pytest.raises(dhfs.InputError, match=message):
        SMALL.evaluate(*solution)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: dhfs.Evaluator("plant.json"), "needs an Instance"),
        (lambda: SMALL.evaluate(*valid(), threads=0), "threads must be at least 1"),
        (lambda: SMALL.evaluate(*valid(), threads=1.5), "threads must be a whole number"),
        (lambda: SMALL.random(-1), "count must be at least 0"),
        (lambda: SMALL.random(2**62), "do not fit in memory"),
        (lambda: SMALL.random(2**70), "do not fit in memory"),
        (lambda: SMALL.random(pinned=2), "at most 1"),
        (lambda: SMALL.random(seed=-1), "seed must be at least 0"),
        (lambda: SMALL.mutate(*valid(), kind="swap"), "unknown mutation 'swap'"),
        (lambda: SMALL.mutate(*valid(), kind=[]), "unknown mutation"),
        (lambda: SMALL.schedule(*SMALL.random(2)), "takes one solution"),
        (lambda: SMALL.result([]), "at least one solution"),
        (lambda: SMALL.result([valid(), ([0], [0])]), "solution 1: order has shape"),
        (lambda: SMALL.from_keys([0.5] * 5), "takes 6 keys, or 12"),
        (
            lambda: SMALL.from_keys([[0] * 6, [0, 0, 0, 0, np.nan, 0]]),
            r"row 1, job 1 \('vase'\): key 4 is NaN",
        ),
        (lambda: SMALL.from_keys([0] * 11 + [1.5]), "job 2 .* must be from 0 to 1"),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(dhfs.InputError, match=message):
        call()


def test_a_result_holds_the_front_of_a_batch_or_a_list(tmp_path):
    points = {tuple(point) for point in EXPECTED[:200].tolist()}
    beaten = {
        (time, energy)
        for time, energy in points
        for other in points - {(time, energy)}
        if other[0] <= time and other[1] <= energy
    }
    result = LARGE.result(*BATCH.take(slice(200)))
    assert list(map(tuple, result.objectives.tolist())) == sorted(points - beaten)
    assert LARGE.result([BATCH.take(row % 200) for row in range(220)]) == result
    dhfs.write(result, tmp_path / "result.json")
    assert dhfs.check(dhfs.read_result(tmp_path / "result.json")) == []


@pytest.mark.parametrize(("dtype", "allowance"), [("i4", 10_000), ("i2", 4_000_000)])
def test_int32_is_not_copied_and_other_types_only_in_pieces(dtype, allowance):
    batch = [np.concatenate([genes.astype(dtype)] * 8) for genes in BATCH]
    tracemalloc.start()
    objectives = LARGE.evaluate(*batch)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - objectives.nbytes < allowance < batch[2].nbytes


@pytest.mark.parametrize("threads", [2, np.int64(3), None, 10**30])
def test_threads_change_nothing(threads):
    np.testing.assert_array_equal(LARGE.evaluate(*BATCH, threads=threads), EXPECTED)


def test_python_threads_share_an_evaluator():
    with ThreadPoolExecutor(3) as pool:
        for objectives in pool.map(
            lambda threads: LARGE.evaluate(*BATCH, threads=threads), [1, 2, 3] * 3
        ):
            np.testing.assert_array_equal(objectives, EXPECTED)


@pytest.mark.filterwarnings("ignore:.*use of fork:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & set(multiprocessing.get_all_start_methods()))
)
def test_worker_processes_after_threads_were_used(method):
    LARGE.evaluate(*BATCH, threads=2)
    with multiprocessing.get_context(method).Pool(1) as pool:
        np.testing.assert_array_equal(
            pool.apply_async(LARGE.evaluate, BATCH, {"threads": 2}).get(60), EXPECTED
        )


def test_evaluators_and_solutions_pickle():
    evaluator, batch = pickle.loads(pickle.dumps((LARGE, BATCH)))
    np.testing.assert_array_equal(evaluator.evaluate(*batch), EXPECTED)
