import moocore
import numpy as np
import pytest
from hypothesis import given, settings

import dhfs
from dhfs import _core
from dhfs.genetic import ALGORITHMS, archive
from dhfs.operators import crossover
from dhfs.operators.selection.nsga2 import CrowdingSelection
from tests.strategies import instances, seeds

INSTANCE = dhfs.generate(jobs=20, stages=3, factories=3)
each_algorithm = pytest.mark.parametrize("algorithm", ALGORITHMS)


def solve(algorithm, evaluations, instance=INSTANCE, **options):
    return dhfs.solve(
        instance,
        algorithm=algorithm,
        evaluations=evaluations,
        **{"seed": 1, "bounds": False} | options,
    )


@pytest.fixture
def decoded(monkeypatch):
    """The objectives of everything that is decoded."""
    seen, native = [], _core.Evaluator

    class Spy:
        def __init__(self, *arguments):
            self.real = native(*arguments)
            self.mutate, self.random = self.real.mutate, self.real.random

        def decode(self, order, factory, machine, threads, by_factory, used, start=None):
            objectives = self.real.decode(order, factory, machine, threads, by_factory, used, start)
            if start is None:  # The timetables of the result are no part of the search.
                seen.extend(objectives.tolist())
            return objectives

    monkeypatch.setattr(_core, "Evaluator", Spy)
    return seen


@each_algorithm
@pytest.mark.parametrize("evaluations", [1, 2, 100, 101, 250, 333, 450, 1234])
def test_every_decode_counts_and_the_front_is_the_best_of_them_all(algorithm, evaluations, decoded):
    result = solve(algorithm, evaluations)
    assert len(decoded) == result.run.evaluations_used == evaluations
    assert result.objectives.tolist() == sorted(
        moocore.filter_dominated(np.array(decoded)).tolist()
    )


@pytest.mark.parametrize(
    ("algorithm", "cost"), [("ihpaea", 400), ("ihpaea-ns", 300), ("ihpaea-nl", 200), ("nsga2", 200)]
)
def test_what_a_generation_costs(algorithm, cost):
    spent = []
    solve(algorithm, 100 + 2 * cost, callback=lambda progress: spent.append(progress.evaluations))
    assert spent[:3] == [100, 100 + cost, 100 + 2 * cost]


@each_algorithm
def test_a_limit_on_generations_runs_that_many_whole_ones(algorithm):
    spent = []
    run = solve(
        algorithm, None, generations=7, callback=lambda progress: spent.append(progress.evaluations)
    ).run
    assert spent == [100 + generation * (spent[1] - 100) for generation in range(8)]
    assert (run.generations, run.stopped_by, run.evaluations, run.time_limit) == (
        7,
        "generations",
        None,
        None,
    )


@pytest.mark.parametrize(
    ("evaluations", "time_limit", "reason"),
    [(10**6, 600, "generations"), (500, 600, "evaluations"), (None, 1e-9, "time")],
)
def test_the_first_limit_that_is_reached_ends_the_run(evaluations, time_limit, reason):
    assert (
        solve("ihpaea", evaluations, generations=3, time_limit=time_limit).run.stopped_by == reason
    )


@pytest.mark.parametrize(
    ("limits", "shares"),
    [
        ({}, [0, 0.25, 0.5, 0.75]),
        ({"time_limit": 600, "evaluations": 10**6}, [0, 0.25, 0.5, 0.75]),
        ({"evaluations": 800}, [3 / 8, 5 / 8, 7 / 8]),
    ],
)
def test_selection_is_told_the_share_of_the_nearest_limit_on_work(limits, shares, monkeypatch):
    told, survive = [], CrowdingSelection.survive

    def spy(self, objectives, share_spent):
        told.append(share_spent)
        return survive(self, objectives, share_spent)

    monkeypatch.setattr(CrowdingSelection, "survive", spy)
    solve("nsga2", **{"evaluations": None, "generations": 4} | limits)
    assert told == pytest.approx(shares, abs=1e-3)


def test_a_seed_repeats_with_generations_and_only_such_a_result_records_them(tmp_path):
    result = solve("gfm-moea", None, generations=30, threads=1, bounds=True)
    assert (
        solve("gfm-moea", None, generations=30, threads=2, time_limit=600, bounds=True).front
        == result.front
    )
    dhfs.write(result, tmp_path / "with.json")
    assert dhfs.read_result(tmp_path / "with.json").run == result.run
    dhfs.write(solve("gfm-moea", 300), tmp_path / "without.json")
    assert "generations" not in (tmp_path / "without.json").read_text()


@pytest.mark.parametrize(
    ("algorithm", "generations", "message"),
    [
        ("memetic", 5, "is for the genetic algorithms"),
        ("ihpaea", 0, "the number of generations"),
        ("ihpaea", 2.5, "the number of generations must be a whole number"),
    ],
)
def test_generations_are_refused_where_they_have_no_meaning(algorithm, generations, message):
    with pytest.raises(dhfs.InputError, match=message):
        solve(algorithm, None, generations=generations)


def test_only_the_ablation_with_ptl_alone_never_uses_isjoxi(monkeypatch):
    children, isjoxi = [], crossover.isjoxi
    monkeypatch.setattr(
        crossover, "isjoxi", lambda own, *rest: children.extend(own) or isjoxi(own, *rest)
    )
    solve("ihpaea-ptl", None, generations=3)
    assert not children
    solve("ihpaea", None, generations=3)
    assert children


@each_algorithm
def test_a_seed_repeats_on_any_number_of_threads_and_in_pieces(algorithm, monkeypatch):
    instance = dhfs.generate(jobs=60, stages=5, factories=3)
    front = solve(algorithm, 1500, instance, threads=1).front
    assert solve(algorithm, 1500, instance, threads=3).front == front
    assert solve(algorithm, 1500, instance, seed=2).front != front
    monkeypatch.setattr(archive, "OPERATIONS_A_PIECE", 9000)
    assert solve(algorithm, 1500, instance).front == front


def test_they_all_differ_and_all_beat_random_sampling():
    fronts = [solve(algorithm, 20_000).objectives for algorithm in ALGORITHMS]
    assert len({front.tobytes() for front in fronts}) == len(ALGORITHMS)
    evaluator = dhfs.Evaluator(INSTANCE)
    sampled = evaluator.evaluate(*evaluator.random(20_000, seed=1))
    volume = moocore.Hypervolume(ref=sampled.mean(axis=0))
    assert min(map(volume, fronts)) > volume(sampled)


@each_algorithm
def test_a_time_limit_that_is_over_at_once_still_gives_a_schedule(algorithm):
    assert solve(algorithm, None, time_limit=1e-9).front


@each_algorithm
@pytest.mark.filterwarnings("error")
@settings(max_examples=12, derandomize=True, deadline=None)
@given(instances(), seeds)
def test_every_feature_of_the_model_gives_feasible_schedules(algorithm, instance, seed):
    assert not dhfs.check(solve(algorithm, 950, instance, seed=seed))


@each_algorithm
@pytest.mark.filterwarnings("error")
def test_one_job_in_one_factory_without_power(algorithm):
    assert solve(
        algorithm, 2000, dhfs.Instance.from_arrays([[3]], [[[0]]])
    ).objectives.tolist() == [[3, 0]]
