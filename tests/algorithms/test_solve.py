import pickle
import signal
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dhfs
from dhfs import InputError, Instance
from tests.strategies import instances

PLANT = dhfs.generate(jobs=15, stages=3, factories=2, seed=3)


@pytest.fixture(scope="module")
def whole():
    return dhfs.solve(PLANT, evaluations=8000, seed=1)


@pytest.mark.parametrize(
    "question", [{}, {"objective": "makespan"}, {"deadline": 400}, {"energy_limit": 16_000}]
)
def test_a_seed_and_a_work_budget_repeat_on_any_number_of_threads(question):
    one, *others = (
        dhfs.solve(PLANT, evaluations=3000, seed=7, threads=threads, **question)
        for threads in (1, 2, 5)
    )
    assert all(other.front == one.front for other in others)
    assert one.run.evaluations_used <= 3000


def test_a_result_holds_what_is_needed_to_repeat_it():
    first = dhfs.solve(PLANT, evaluations=500)
    assert (
        dhfs.solve(PLANT, evaluations=first.run.evaluations, seed=first.run.seed).front
        == first.front
    )


def test_it_stops_on_time():
    assert dhfs.solve(PLANT, time_limit=0.05).run.stopped_by == "time"


def test_a_callback_stops_it():
    seen = []
    result = dhfs.solve(
        PLANT, evaluations=10**6, callback=lambda state: seen.append(state) or len(seen) == 3
    )
    assert (len(seen), result.run.stopped_by) == (3, "callback")
    assert seen[-1].makespan == result.front[0].makespan


@pytest.mark.parametrize("algorithm", ["memetic", "ihpaea"])
def test_ctrl_c_keeps_the_front(algorithm):
    def interrupt(state):
        signal.raise_signal(signal.SIGINT)

    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = dhfs.solve(PLANT, algorithm=algorithm, evaluations=10**9, callback=interrupt)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, earlier)
    assert result.run.stopped_by == "interrupt"
    assert dhfs.check(result) == []


def test_the_history_grows_to_the_final_front(whole):
    shares = [state.hypervolume for state in whole.history]
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
    assert whole.history[-1].evaluations == 8000


def test_results_pickle(whole):
    assert pickle.loads(pickle.dumps(whole)) == whole


def test_a_deadline_gets_one_schedule_at_least_as_good_as_the_fronts(whole):
    point = whole.front[len(whole.front) // 4]
    (answer,) = dhfs.solve(PLANT, deadline=point.makespan, evaluations=8000, seed=1).front
    assert answer.makespan <= point.makespan
    assert answer.energy <= point.energy * 1.002


def test_an_energy_limit_gets_one_schedule_within_it(whole):
    point = whole.front[len(whole.front) // 4]
    (answer,) = dhfs.solve(PLANT, energy_limit=point.energy, evaluations=8000, seed=1).front
    assert answer.energy <= point.energy
    assert answer.makespan <= point.makespan * 1.02


@pytest.mark.parametrize("question", [{"deadline": 5}, {"energy_limit": 5}])
def test_a_limit_that_is_proven_impossible_ends_the_search(question):
    result = dhfs.solve(PLANT, evaluations=10**9, **question)
    assert (result.run.stopped_by, len(result.front)) == ("impossible", 1)


@pytest.mark.parametrize(
    ("instance", "question"),
    [
        (Instance.from_arrays([[3]], [[[2]]]), {}),
        (Instance.from_arrays([[3], [3]], [[[0, 0]]]), {}),
        (Instance.from_arrays(np.ones((4, 1)), [[[1, 2]]]), {}),
        (Instance.from_arrays(np.ones((4, 1)), [[[1, 2]]]), {"energy_limit": 5}),
        (PLANT, {"deadline": 10**6}),
    ],
)
def test_it_stops_once_optimality_is_proven(instance, question):
    assert dhfs.solve(instance, evaluations=100_000, seed=1, **question).run.stopped_by == "optimal"


@settings(max_examples=30, derandomize=True, deadline=None)
@given(instances(max_jobs=10), st.sampled_from(["memetic", "ihpaea"]))
def test_going_on_from_a_result_never_ends_worse(instance, algorithm):
    earlier = dhfs.solve(instance, algorithm=algorithm, evaluations=400, seed=1, max_points=6)
    later = dhfs.solve(instance, evaluations=200, seed=2, max_points=6, start=earlier)
    for point in earlier.objectives:
        assert (later.objectives <= point * (1 + 1e-9)).all(axis=1).any()


def test_thinning_keeps_both_ends(whole):
    few = dhfs.solve(PLANT, evaluations=8000, seed=1, max_points=5)
    assert len(few.front) == 5
    assert (few.front[0], few.front[-1]) == (whole.front[0], whole.front[-1])


@pytest.mark.parametrize("algorithm", ["memetic", "ihpaea"])
def test_bounds_come_with_every_algorithm_unless_declined(algorithm):
    proven, bare = (
        dhfs.solve(PLANT, algorithm=algorithm, evaluations=300, bounds=flag)
        for flag in (True, False)
    )
    assert 0 < proven.makespan_bound <= proven.front[0].makespan
    assert all(0 < point.energy_bound <= point.energy for point in proven.front)
    assert (bare.makespan_bound, bare.front[0].energy_bound) == (None, None)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"algorithm": "ihpea"}, "did you mean 'ihpaea'"),
        ({"time_limit": 0}, "time limit must be above 0"),
        ({"time_limit": float("nan")}, "time limit must be a finite number"),
        ({"evaluations": 2.5}, "must be a whole number"),
        ({"seed": -1}, "seed must be at least 0"),
        ({"threads": 0}, "threads must be at least 1"),
        ({"max_points": 1}, "at least 2"),
        ({"deadline": -1}, "deadline must not be negative"),
        ({"deadline": 5, "energy_limit": 5}, "not several"),
        ({"objective": "energy"}, "must be one of 'both', .*'makespan'"),
        ({"start": "result.json"}, "must be a Result"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        dhfs.solve(PLANT, **options)


def test_a_start_must_fit(whole):
    with pytest.raises(InputError, match="another instance"):
        dhfs.solve(dhfs.generate(jobs=15, stages=3, factories=2, seed=4), start=whole)
    with pytest.raises(InputError, match="only 'memetic'"):
        dhfs.solve(PLANT, algorithm="ihpaea", start=whole)
    with pytest.raises(InputError, match="not valid"):
        dhfs.solve(PLANT, start=replace(whole, front=(replace(whole.front[0], energy=1.0),)))
