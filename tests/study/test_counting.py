"""The evaluator that a user's algorithm gets."""

import inspect
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import dhfs
from dhfs.model.pareto import non_dominated
from dhfs.search.budget import Budget
from dhfs.study import CountingEvaluator, run
from dhfs.study.convergence import CHECKPOINTS
from dhfs.study.counting import FREE, start_counting
from dhfs.study.scores import score

INSTANCE = dhfs.generate(jobs=8, stages=2, factories=2)
PLAIN = dhfs.Evaluator(INSTANCE)
BATCH = PLAIN.random(7, seed=1)
ONE = BATCH.take(0)
TIMES = PLAIN.timetable(*BATCH)
# The same solutions without their last job.
PARTIAL = BATCH._replace(order=BATCH.order[:, :-1])
# For each method that decodes: its arguments, the count, and the solutions whose points are noted.
CALLS = [
    ("evaluate", BATCH, {}, 7, BATCH),
    ("evaluate", ONE, {}, 1, ONE),
    ("evaluate", ONE, {"partial": True}, 1, ONE),
    ("evaluate", PARTIAL, {"partial": True}, 7, None),
    ("evaluate_factories", BATCH, {}, 7, BATCH),
    ("evaluate_factories", ONE, {}, 1, ONE),
    ("evaluate_factories", PARTIAL, {"partial": True}, 7, None),
    ("evaluate_insertions", PARTIAL, {"job": BATCH.order[:, -1], "by_factory": True}, 7 * 9, None),
    ("evaluate_insertions", [[], ONE.factory], {"job": 0}, 2, None),
    ("evaluate_starts", [TIMES.machine, TIMES.start], {}, 7, BATCH),
    ("evaluate_starts", [TIMES.machine, 0 * TIMES.start], {"strict": False}, 7, None),
    ("timetable", BATCH, {}, 7, BATCH),
    ("timetable", PARTIAL, {"partial": True}, 7, None),
    ("schedule", ONE, {}, 1, ONE),
    ("from_starts", [TIMES.machine, TIMES.start], {}, 7, BATCH),
    ("from_starts", [TIMES.machine[0], TIMES.start[0]], {}, 1, ONE),
    ("result", BATCH, {}, 7, BATCH),
    ("result", [[ONE, ONE]], {}, 2, ONE),
    ("result", [PLAIN.schedule(*ONE)], {}, 1, ONE),
    ("mutate", BATCH, {}, 7, None),
    ("mutate", ONE, {}, 1, None),
]
GUESTS = """
def sampling(instance, *, seed, evaluations, time_limit, evaluator):
    while evaluator.evaluations_used < evaluations:
        evaluator.evaluate(*evaluator.random(200, seed=evaluator.evaluations_used))

def tidy(instance, *, seed, evaluations, time_limit, evaluator):
    solutions = evaluator.random(evaluations, seed=seed)
    evaluator.evaluate(*solutions)
    return evaluator.result(*solutions)

def lazy(instance, *, seed, evaluations, time_limit, evaluator):
    return evaluator.result(*evaluator.random(5000, seed=seed))

def neh(instance, *, seed, evaluations, time_limit, evaluator):
    order, factory = [], [0] * len(instance.jobs)
    for job in range(len(instance.jobs)):
        makespans = evaluator.evaluate_insertions(order, factory, job=job)
        factory[job], position = divmod(int(makespans.argmin()), len(order) + 1)
        order.insert(position, job)
    return evaluator.result(order, factory)

def idle(instance, *, seed, evaluations, time_limit, evaluator):
    pass
"""


def counting(instance=INSTANCE, objective="both", **limits):
    evaluator = CountingEvaluator(instance, objective=objective)
    return evaluator, start_counting(evaluator, Budget(**limits))


def front_of(points):
    points = points.reshape(-1, 2)
    return points[non_dominated(points)]


def test_no_method_of_the_evaluator_escapes_the_count():
    """A new method must be overridden and get a row in `CALLS`, or be listed as `FREE`."""
    public = {name for name in dir(dhfs.Evaluator) if not name.startswith("_")}
    counted = {name for name, *_ in CALLS}
    assert public - set(FREE) == counted
    for name in counted:
        # A new argument may change what a call scores, so it must be looked at too.
        ours, theirs = vars(CountingEvaluator)[name], getattr(dhfs.Evaluator, name)
        assert list(inspect.signature(ours).parameters) == list(
            inspect.signature(theirs).parameters
        )


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("objective", ["both", "makespan"])
@pytest.mark.parametrize(("method", "arguments", "options", "count", "noted"), CALLS)
def test_each_decoded_solution_counts_once(objective, method, arguments, options, count, noted):
    evaluator, ledger = counting(objective=objective)
    getattr(evaluator, method)(*arguments, **options)
    assert evaluator.evaluations_used == count
    expected = np.empty((0, 2)) if noted is None else front_of(PLAIN.evaluate(*noted))
    if objective == "makespan":
        expected = expected[:1, [0, 0]]
    np.testing.assert_allclose(ledger.convergence.front(), expected)


def test_insertions_count_only_in_factories_that_can_make_the_job():
    machines = [dhfs.Machine(name, name, "melt", 1) for name in "AB"]
    jobs = [dhfs.Job(f"J{job}", [job + 1]) for job in range(3)]
    jobs.append(dhfs.Job("not in B", [1], machine_times={"B": None}))
    evaluator, ledger = counting(dhfs.Instance(["melt"], machines, jobs))
    evaluator.evaluate_insertions([0, 1, 2], [0, 0, 1, 0], job=3)
    # It goes before, between or after the two jobs of A, which makes the solution whole.
    assert evaluator.evaluations_used == 3
    assert ledger.convergence.front().tolist() == [[4, 7]]


def test_the_factories_tardiness_is_added_up():
    instance = dhfs.Instance(
        INSTANCE.stages, INSTANCE.machines, [dhfs.Job(f"J{job}", [5, 5], due=1) for job in range(8)]
    )
    evaluator, ledger = counting(instance, "tardiness,energy")
    evaluator.evaluate_factories(*BATCH)
    expected = dhfs.Evaluator(instance, objective="tardiness,energy").evaluate(*BATCH)
    np.testing.assert_allclose(ledger.convergence.front(), front_of(expected))


@pytest.mark.parametrize("batch", [1, 77, 10_000])
def test_the_curve_is_the_front_at_each_checkpoint_whatever_the_batches(batch):
    evaluator, ledger = counting(evaluations=10_000)
    solutions = PLAIN.random(10_000, seed=2)
    points = PLAIN.evaluate(*solutions)
    for first in range(0, 10_000, batch):
        # What the caller does with the answer is no concern of the record.
        evaluator.evaluate(*solutions.take(slice(first, first + batch))).fill(0)
    snapshots = ledger.convergence.close()
    assert tuple(snapshots) == CHECKPOINTS
    for share, front in snapshots.items():
        np.testing.assert_array_equal(front, front_of(points[: round(share * 10_000)]))
    np.testing.assert_array_equal(ledger.convergence.front(), front_of(points))


def test_threads_share_the_count_and_a_process_cannot_take_it_away():
    evaluator = CountingEvaluator(INSTANCE)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda _: evaluator.evaluate(*BATCH), range(1000)))
    assert evaluator.evaluations_used == 7000
    with pytest.raises(TypeError, match="would not be counted"):
        pickle.dumps(evaluator)


def test_pymoo_counts_as_we_do():
    pytest.importorskip("pymoo")
    from pymoo.algorithms.moo.nsga2 import NSGA2
    from pymoo.optimize import minimize

    from dhfs.adapters.pymoo import Problem, operators

    problem = Problem(INSTANCE)
    problem.evaluator = CountingEvaluator(INSTANCE)
    algorithm = NSGA2(pop_size=10, **operators())
    found = minimize(problem, algorithm, ("n_gen", 3), seed=1, save_history=True)
    # Its mutation decodes the children too.
    assert problem.evaluator.evaluations_used >= found.algorithm.evaluator.n_eval == 30


def test_a_study_of_the_makespan_counts_insertions(small_study, tmp_path):
    study = small_study(["mine:neh", "mine:sampling"], GUESTS, seeds=[1], objective="makespan")
    assert not run(study, tmp_path / "out", workers=1).failures
    scores = score(tmp_path / "out", "normalised")
    used = [run.evaluations_used for run in scores.runs_of(study.algorithms[0])]
    assert used == [sum(placed + 2 for placed in range(jobs)) for jobs in (6, 9)]
    assert (np.diff(scores.growth[:, 1], axis=1) <= 0).all()


def test_a_study_records_the_count_and_the_curve_and_reports_overspending(small_study, tmp_path):
    study = small_study(["mine:sampling", "mine:tidy", "mine:lazy", "mine:idle"], GUESTS, seeds=[1])
    status = run(study, tmp_path / "out", workers=1)
    assert ["not None" in failure.message for failure in status.failures] == [True, True]
    scores = score(tmp_path / "out", "normalised")
    used = [{run.evaluations_used for run in scores.runs_of(name)} for name in scores.algorithms]
    assert used == [{1000}, {900}, {5000}]
    over = [caveat.split()[6] for caveat in scores.caveats() if "over the budget" in caveat]
    assert over == [study.algorithms[0], study.algorithms[2]]
    assert (np.diff(scores.growth[:, :2], axis=2) >= 0).all()
