import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import dhfs
from dhfs.study import Algorithm, load, run

GUESTS = """
import dataclasses, os
import dhfs

def wrapped(instance, *, seed, evaluations, time_limit):
    return dhfs.solve(instance, algorithm="nsga2", seed=seed, evaluations=evaluations, threads=1, bounds=False)

def moody(instance, *, seed, evaluations, time_limit):
    if seed == 1:
        os._exit(7)
    if seed == 2:
        raise RuntimeError("out of ideas")
    if seed == 3:
        return "done"
    if seed == 4:
        result = wrapped(instance, seed=1, evaluations=100, time_limit=None)
        return dataclasses.replace(result, front=(dataclasses.replace(result.front[0], energy=1.0),))
    return [[5, 5], [3, 9], [6, 6]]

def counting(instance, *, seed, evaluations, time_limit, generations):
    assert evaluations is time_limit is None
    return dhfs.solve(instance, algorithm="gfm-moea", seed=seed, generations=generations, threads=1, bounds=False)

def tunable(instance, *, seed, evaluations, time_limit, makespan, energies=(7,)):
    return [[makespan, energy] for energy in energies]

def forwarding(instance, **options):
    return dhfs.solve(instance, algorithm="nsga2", threads=1, bounds=False, **options)

def timed(instance, *, seed, evaluations, time_limit):
    return time_limit

def deaf(instance):
    pass
"""  # noqa: E501


def saved(folder):
    runs = (json.loads(path.read_text()) for path in folder.glob("runs/*/*/*.json"))
    return {(one["instance"], one["algorithm"], one["seed"]): one for one in runs}


def test_runs_equal_those_of_solve_for_our_algorithms_and_for_a_users(small_study, tmp_path):
    study, seen = small_study(["nsga2", "mine:wrapped"], GUESTS), []
    status = run(study, tmp_path / "out", workers=2, callback=seen.append)
    assert (status.total, status.finished, status.failures, status.seconds_left) == (8, 8, (), 0)
    assert [one.finished for one in seen] == list(range(9))
    for (name, _, seed), one in saved(tmp_path / "out").items():
        instance = next(instance for instance in study.instances if instance.name == name)
        result = dhfs.solve(instance, algorithm="nsga2", seed=seed, evaluations=900, bounds=False)
        assert (one["front"], one["evaluations_used"], one["version"]) == (
            result.objectives.tolist(),
            900,
            1,
        )


def test_under_a_budget_of_generations_runs_equal_those_of_solve_and_resume(small_study, tmp_path):
    study, out = (
        small_study(["gfm-moea", "mine:counting"], GUESTS, evaluations=None, generations=12),
        tmp_path / "out",
    )
    assert run(replace(study, seeds=[1]), out, workers=1).finished == 4
    status = run(study, out, workers=1)
    assert (status.resumed, status.finished) == (4, 8)
    for (name, _, seed), one in saved(out).items():
        instance = next(instance for instance in study.instances if instance.name == name)
        result = dhfs.solve(instance, algorithm="gfm-moea", seed=seed, generations=12, bounds=False)
        assert (one["front"], one["evaluations_used"], one["version"]) == (
            result.objectives.tolist(),
            2500,
            2,
        )
    with pytest.raises(
        dhfs.InputError, match="had 12 generations, but the study asks for 13 generations"
    ):
        run(replace(study, generations=13), out)


def test_a_users_algorithm_must_take_generations_where_they_are_the_budget(small_study, tmp_path):
    with pytest.raises(
        dhfs.InputError, match=r"time_limit, generations\) under a budget of generations"
    ):
        run(
            small_study(["mine:wrapped"], GUESTS, evaluations=None, generations=5), tmp_path / "out"
        )
    assert not (tmp_path / "out").exists()


def test_failures_are_reported_and_do_not_stop_the_rest(small_study, tmp_path):
    study = small_study(["mine:moody"], GUESTS, seeds=range(1, 6))
    status = run(replace(study, instances=study.instances[:1]), tmp_path / "out", workers=1)
    causes = [
        "exit code 7",
        "RuntimeError: out of ideas",
        "shape (points, 2)",
        "does not pass dhfs.check",
    ]
    for failure, cause in zip(status.failures, causes, strict=True):
        assert cause in failure.message
        assert cause in failure.log.read_text()
    assert [one["front"] for one in saved(tmp_path / "out").values()] == [[[3, 9], [5, 5]]]


@pytest.mark.parametrize(
    ("algorithm", "message"),
    [
        ("mine:deaf", "must be a function of"),
        ("mine:absent", "no attribute"),
        ("absent:solve", "No module named"),
        ("mine:tunable", "missing a required.*'makespan'; give it a default"),
        (Algorithm("mine:tunable", parameters={"makespn": 1}), "did you mean 'makespan'"),
    ],
)
def test_an_unusable_algorithm_is_refused_before_any_run(small_study, tmp_path, algorithm, message):
    with pytest.raises(dhfs.InputError, match=message):
        run(small_study(["ihpaea", algorithm], GUESTS), tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_a_study_can_grow_but_never_mixes_settings(small_study, tmp_path):
    study, out = small_study(seeds=[1]), tmp_path / "out"
    run(study, out, workers=1)
    before, manifest = saved(out), (out / "study.json").read_bytes()
    impostor = replace(study.instances[1], name=study.instances[0].name)
    for change, message in (
        ({"evaluations": 1000}, "had 900 evaluations, but the study asks for 1,000"),
        ({"evaluations": None, "time_limit": 0.5}, "asks for 0.5 s"),
        ({"instances": [impostor]}, "has changed since this run"),
    ):
        with pytest.raises(dhfs.InputError, match=message):
            run(replace(study, **change), out)
    assert (out / "study.json").read_bytes() == manifest

    status = run(replace(study, seeds=[1, 2]), out, workers=1)
    assert (status.resumed, status.finished) == (4, 8)
    assert saved(out).items() >= before.items()


@pytest.mark.parametrize("version", [1, 2, 3])
def test_a_folder_of_each_version_resumes_and_stays_in_that_version(tmp_path, version):
    sample = Path(__file__).with_name(f"version-{version}")
    out = shutil.copytree(sample, tmp_path / "out")
    study = load(sample / "study.toml")
    assert run(study, out).resumed == 4
    before, after = (json.loads((folder / "study.json").read_text()) for folder in (sample, out))
    assert after == {"objective": "both", "generations": None} | before

    status = run(replace(study, seeds=[1, 2, 3]), out, workers=1)
    assert (status.resumed, status.finished) == (4, 6)
    assert {json.loads(path.read_text())["version"] for path in out.rglob("*.json")} == {version}


def test_parameters_reach_our_algorithms_and_a_users(small_study, tmp_path):
    without_cooperation = Algorithm("ihpaea", label="alone", parameters={"cooperation": False})
    tuned = Algorithm("mine:tunable", label="tuned", parameters={"makespan": 3, "energies": [9, 8]})
    study = small_study(["ihpaea-nl", without_cooperation, tuned], GUESTS, seeds=[1])
    run(study, tmp_path / "out", workers=1)
    runs, name = saved(tmp_path / "out"), study.instances[1].name
    ablation, same, users = (runs[name, label, 1] for label in ("ihpaea-nl", "alone", "tuned"))
    assert (same["front"], same["snapshots"]) == (ablation["front"], ablation["snapshots"])
    assert users["front"] == [[3, 8]]
    assert (ablation["version"], same["version"]) == (1, 3)


@pytest.mark.parametrize(
    ("now", "meaning"),
    [
        (Algorithm("bige", label="nsga2", parameters={"population": 8}), r"bige\(population=8\)"),
        (Algorithm("ihpaea", label="nsga2", parameters={"population": 6}), "ihpaea"),
        ("nsga2", "nsga2"),
    ],
)
def test_a_label_cannot_change_its_meaning_midway(small_study, tmp_path, now, meaning):
    before = Algorithm("bige", label="nsga2", parameters={"population": 6})
    run(small_study([before], seeds=[1], evaluations=20), tmp_path / "out", workers=1)
    with pytest.raises(dhfs.InputError, match=rf"was bige\(population=6\), but .* is {meaning}"):
        run(small_study([now], evaluations=20), tmp_path / "out")


def test_a_time_limit_scales_with_jobs_and_stages(small_study, tmp_path):
    budget = {"evaluations": None, "time_limit_per_operation": 0.002}
    study = small_study(["mine:timed", "nsga2"], GUESTS, seeds=[1], objective="makespan", **budget)
    run(study, tmp_path / "out", workers=1)
    runs = saved(tmp_path / "out")
    for instance, limit in zip(study.instances, (0.024, 0.036), strict=True):
        assert runs[instance.name, study.algorithms[0], 1]["front"] == [[pytest.approx(limit)]]
        assert runs[instance.name, "nsga2", 1]["seconds_used"] >= 0.999 * limit
    with pytest.raises(dhfs.InputError, match=r"had 0\.002 s × jobs × stages, but .* 0\.003 s ×"):
        run(replace(study, time_limit_per_operation=0.003), tmp_path / "out")


def test_runs_for_the_makespan_alone_equal_those_of_solve(small_study, tmp_path):
    algorithms = ["nsga2", "mine:wrapped", "mine:forwarding"]
    study = small_study(algorithms, GUESTS, seeds=[1], objective="makespan")
    assert run(study, tmp_path / "out", workers=1).finished == 6
    for instance in study.instances:
        options = {"algorithm": "nsga2", "seed": 1, "evaluations": 900, "bounds": False}
        (best,) = dhfs.solve(instance, objective="makespan", **options).front
        for algorithm in study.algorithms:
            one = saved(tmp_path / "out")[instance.name, algorithm, 1]
            assert (one["front"], one["version"]) == ([[best.makespan]], 3)


def test_a_time_limit_is_kept(small_study, tmp_path):
    run(
        small_study(["ihpaea"], seeds=[1], evaluations=None, time_limit=0.05),
        tmp_path / "out",
        workers=1,
    )
    for one in saved(tmp_path / "out").values():
        assert (one["time_limit"], one["evaluations"]) == (0.05, None)
        assert one["seconds_used"] >= 0.05
