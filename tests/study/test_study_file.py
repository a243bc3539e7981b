from dataclasses import replace

import numpy as np
import pytest

import dhfs
from dhfs.algorithms.settings import ALGORITHMS
from dhfs.study import Algorithm, load
from dhfs.study.store import Manifest, save
from dhfs.study.study_file import load_for

BASE = 'instances = ["paper-01"]\nalgorithms = ["ihpaea"]\nseeds = 2\nevaluations = 500\n'


def loaded(folder, text, encoding="utf-8"):
    (folder / "study.toml").write_bytes(text.encode(encoding))
    return load(folder / "study.toml")


def test_the_paper_preset_is_the_papers_study():
    study = load("paper")
    assert (len(study.instances), len(study.algorithms), len(study.seeds)) == (20, 8, 30)
    assert (study.generations, study.evaluations, study.time_limit) == (3000, None, None)
    assert load("quick").algorithms == study.algorithms


def test_a_budget_of_generations_is_read_and_is_not_for_memetic(tmp_path):
    text = BASE.replace("evaluations = 500", "generations = 3e3")
    assert loaded(tmp_path, text).generations == 3000
    with pytest.raises(dhfs.InputError, match="memetic takes no limit on generations"):
        loaded(tmp_path, text.replace("ihpaea", "memetic"))


def test_the_paper_preset_resumes_a_folder_that_was_begun_on_evaluations(tmp_path):
    assert load_for(tmp_path, "paper", None) == load("paper")
    begun = replace(load("paper"), generations=None, evaluations=300_000)
    save(Manifest.of(begun), tmp_path / "study.json")
    assert load_for(tmp_path, "paper", None) == begun
    assert load_for(tmp_path, "paper", 3000) == load("paper")


def test_an_algorithm_has_its_label_or_is_called_after_its_parameters(tmp_path):
    entries = """"bige", {name = "bige", label = "Plain"},
        {name = "bige", parameters = {population = 8, mutation = false}}"""
    study = loaded(tmp_path, BASE.replace('"ihpaea"', entries))
    assert study.algorithms[:2] == ("bige", Algorithm("bige", label="Plain"))
    labels = ["bige", "Plain", "bige(mutation=false, population=8)"]
    assert Manifest.of(study).algorithms == labels


def test_parameters_are_copied_in_the_form_in_which_they_are_stored():
    given = {"sizes": np.arange(2), "pair": (np.float32(0.5), None)}
    algorithm = Algorithm("mine:solve", parameters=given)
    given.clear()
    assert repr(algorithm.parameters) == "{'sizes': [0, 1], 'pair': [0.5, None]}"


def test_generations_take_the_place_of_a_time_limit_that_scales(tmp_path):
    loaded(tmp_path, BASE.replace("evaluations = 500", "time_limit_per_operation = 0.01"))
    study = load_for(tmp_path, str(tmp_path / "study.toml"), 7)
    assert (study.generations, study.time_limit_per_operation) == (7, None)


def test_instances_by_name_file_pattern_and_size(tmp_path):
    plant = dhfs.generate(jobs=3, stages=2, factories=1)
    for name in ("b", "a"):
        dhfs.write(plant, tmp_path / "plants" / f"{name}.json")
    entries = """["paper-02", "plants/*.json", {files = "plants/a.json", name = "again"},
                  {jobs = 4, stages = 1, factories = 2, seed = 9}]"""
    study = loaded(
        tmp_path,
        BASE.replace('["paper-01"]', entries).replace("2\ne", "[7, 3]\ne").replace("500", "3e5"),
    )
    assert [instance.name for instance in study.instances] == [
        "paper-02",
        "a",
        "b",
        "again",
        "4x1x2-seed9",
    ]
    assert study.instances[1].jobs == plant.jobs
    assert (study.seeds, study.evaluations, study.code_folder) == (
        (7, 3),
        300_000,
        tmp_path.resolve(),
    )


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_as_windows_saves_them(tmp_path, encoding):
    assert loaded(tmp_path, BASE.replace("\n", "\r\n"), encoding) == loaded(tmp_path, BASE)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("seeds", "sedes", "unknown key 'sedes' .did you mean 'seeds'"),
        ("seeds = 2", "", "'seeds' is missing"),
        ("seeds = 2", "seeds = [1, 1]", "listed twice"),
        ("seeds = 2", "seeds = 0", "seeds must be at least 1"),
        ("seeds = 2", "seeds = ", "not valid TOML.*line 3"),
        ("seeds = 2", "seeds = 2\ntime_limit = 1", "either evaluations or time_limit"),
        ("seeds = 2", "seeds = 2\nversion = 2", "newer than this release"),
        ("evaluations = 500", "time_limit = nan", "time_limit must be a finite number"),
        (
            "seeds = 2",
            "seeds = 2\ngenerations = 9",
            "either evaluations or time_limit or generations",
        ),
        ("evaluations = 500", "generations = 0", "generations must be at least 1"),
        ("evaluations = 500", "generations = 2.5", "generations must be a whole number"),
        ("500", "0", "evaluations must be at least 1"),
        ('"ihpaea"', '"nsga-2"', "did you mean 'nsga2'"),
        ('"ihpaea"', '"mine.py/x:solve"', "module:function"),
        ('"ihpaea"', '{label = "a"}', r"algorithms\[0\]: the key 'name' is missing"),
        ('"ihpaea"', '{name = "bige", population = 8}', "a parameter goes in parameters"),
        ('"ihpaea"', '{name = "bige", label = " "}', "label must not be blank"),
        ('"ihpaea"', '{name = "bige", parameters = 3}', "parameters must be a table"),
        ('"ihpaea"', '"bige", {name = "nsga2", label = "bige"}', "give one another label"),
        ('"ihpaea"', '{name = "memetic", parameters.heat = 1}', "takes no parameters"),
        ('"ihpaea"', '{name = "a:b", parameters.seed = 1}', "'seed' is set by the study"),
        ('"ihpaea"', '{name = "a:b", parameters.x = [inf]}', r"x\[0\] must be a finite number"),
        ('"ihpaea"', '{name = "a:b", parameters.x = 2020-01-01}', "x must be a number, text"),
        ("evaluations = 500", "time_limit_per_operation = 0", "must be above 0"),
        ("seeds = 2", "seeds = 2\ntime_limit_per_operation = 1", "either evaluations or"),
        ("seeds = 2", 'seeds = 2\nobjective = "makespn"', "did you mean 'makespan'"),
        ('"ihpaea"', "", "algorithms must be a list that is not empty"),
        ('"paper-01"', '"paper", "paper-01"', "'paper-01' is listed twice"),
        ('"paper-01"', '"plant.json"', r"instances\[0\]: no file matches"),
        ('"paper-01"', "{jobs = 3, stage = 2}", "unknown key 'stage'"),
        ('"paper-01"', "{files = []}", "files must name a file"),
    ],
)
def test_mistakes_are_named_with_the_file(tmp_path, old, new, message):
    with pytest.raises(dhfs.InputError, match=f"study.toml: .*{message}"):
        loaded(tmp_path, BASE.replace(old, new))


def test_an_algorithm_whose_moves_are_not_evaluations_is_compared_on_time_only(
    tmp_path, monkeypatch
):
    monkeypatch.setitem(ALGORITHMS, "annealing", None)
    text = BASE.replace('"ihpaea"', '"annealing"')
    with pytest.raises(dhfs.InputError, match="compare it with a time_limit"):
        loaded(tmp_path, text)
    assert loaded(tmp_path, text.replace("evaluations", "time_limit")).time_limit == 500
