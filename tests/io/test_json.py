"""Instance and result files.

Those in version-1 must open in every later release, so they are never rewritten.
"""

import json
import math
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

import dhfs
from dhfs import InputError, Job, Machine, Schedule
from dhfs.io.writing import write_front
from dhfs.model.result import Outage

STORED = Path(__file__).with_name("version-1")
INSTANCE, RESULT = (STORED / "instance.json").read_text(), (STORED / "result.json").read_text()


def saved(folder, text):
    (folder / "file.json").write_text(text, encoding="utf-8")
    return folder / "file.json"


def test_a_version_1_instance_opens():
    instance = dhfs.read(STORED / "instance.json")
    assert instance.machines[1] == Machine(
        "clamp", "east", "glue", 1, idle_power=0.5, idle="until_last"
    )
    assert instance.jobs[1] == Job("lid", [0, 3], release=2, machine_times={"press": 2})
    assert instance == dhfs.read(STORED / "result.json") == dhfs.read(STORED / "tables")


def test_a_version_1_result_opens():
    result = dhfs.read_result(STORED / "result.json")
    assert result.objectives.tolist() == [[6.5, 21.25], [9.5, 18.25]]
    assert result.front[0].machine.tolist() == [[0, 1], [-1, 2]]
    assert (result.run.seed, result.history[0].points, result.front[0].machine_changes) == (7, 2, 1)
    assert result.replan.outages == (Outage(machine="saw", start=3),)
    assert dhfs.check(result) == []


def test_a_result_comes_back_exactly(tmp_path):
    result = dhfs.read_result(STORED / "result.json")
    result = replace(result, instance=replace(result.instance, currency="EUR"))
    # Every field is set, so that one which is added to Schedule and not to the file is noticed.
    numbers = {field.name: np.int64(3) for field in fields(Schedule)}
    starts = [[1 / 3, 100.0], [math.nan, 1e22]], [[0.1 + 0.2, 10.05], [math.nan, 5e-324]]
    front = tuple(
        Schedule(
            **numbers | {"machine": [[0, 1], [-1, 2]], "start": start, "level": [[0, 1], [0, 2]]}
        )
        for start in starts
    )
    result = replace(result, front=front, run=replace(result.run, seed=2**100))
    dhfs.write(result, tmp_path / "new" / "result.json")
    assert dhfs.read_result(tmp_path / "new" / "result.json") == result


@pytest.mark.parametrize(
    "extra", [{}, {"run": {"solver": "mine"}, "history": "long", "replan": False, "more": [[1]]}]
)
def test_a_result_of_another_program(tmp_path, extra):
    point = {
        "makespan": 6.5,
        "energy": 21.25,
        "machine": [[0, 1.0], [None, 2]],
        "start": [[0, 2.5], [None, 2]],
    }
    document = {
        "front": [point | extra],
        "instance": json.loads(INSTANCE),
        "version": 1,
        "format": "dhfs-result",
    }
    result = dhfs.read_result(saved(tmp_path, json.dumps(document | extra, indent=2)))
    assert (result.run, result.history, result.replan, dhfs.check(result)) == (None, (), None, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_json_as_windows_saves_it(tmp_path, encoding):
    (tmp_path / "result.json").write_text(RESULT.replace("east", "Zürich"), encoding=encoding)
    assert dhfs.read_result(tmp_path / "result.json").instance.factories[0] == "Zürich"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (
            '"idle_power"',
            '"idle_pwer"',
            "machine 'clamp': unknown field 'idle_pwer' (did you mean 'idle_power'?)",
        ),
        ('"time_unit"', '"unit"', "unknown field 'unit'"),
        ('"power": 4', '"power": -4', "machine 'saw': power must not be negative"),
        ('"power": 4', '"power": NaN', "machine 'saw': power must be a finite number"),
        ('"power": 4', '"power": 1e999', "machine 'saw': power must be a finite number"),
        ('"power": 4', '"power": true', "machine 'saw': power must be a number"),
        ('"power": 4', '"power": 4, "power": 5', "duplicate field 'power' in 'saw'"),
        ('"power": 4, ', "", "machine 'saw': the field 'power' is missing"),
        pytest.param('"power": 4', '"power": ' + "9" * 5000, "too many digits", id="digits"),
        ('"name": "lid"', '"name": 12', "jobs[1]: name must be text"),
        ('"name": "lid"', '"name": "frame"', "duplicate job name 'frame'"),
        ('"name": "lid"', r'"name": "\ud800"', "not a Unicode character"),
        ('{"press": null}', '{"clamp": null}', "job 'frame': no factory can make it"),
        ('"version": 1', '"version": 3, "new": 1', "format version 3 is newer"),
        ('"version": 1', '"version": "one"', "version must be a whole number"),
        ('"dhfs-instance"', '"other"', "format must be 'dhfs-instance'"),
        ('["cut", "glue"]', '"cut"', "stages must be a list"),
        ('"sample",', '"sample"', "line 6, column 2: not valid JSON"),
        (" ]\n}", "", "the file ends too early"),
        pytest.param('"sample"', "[" * 100_000, "nested deeper than the limit", id="nesting"),
    ],
)
def test_a_bad_instance_gets_one_line(tmp_path, old, new, message):
    with pytest.raises(InputError) as error:
        dhfs.read(saved(tmp_path, INSTANCE.replace(old, new)))
    assert str(error.value).startswith(f"{tmp_path / 'file.json'}: ")
    assert message in str(error.value) and "\n" not in str(error.value)


def test_brackets_in_names_are_not_nesting(tmp_path):
    assert (
        dhfs.read(saved(tmp_path, INSTANCE.replace("sample", '\\"' + "[" * 99))).name
        == '"' + "[" * 99
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version": 1,\n"m', '"version": 3,\n"m', "format version 3 is newer"),
        ('"front"', '"points"', "the field 'front' is missing"),
        ('"energy":21.25', '"energy":NaN', "a number must be finite"),
        ('"energy":21.25', '"energy":"low"', "front[0].energy: Expected `float`"),
        ("[null,2]],", "[null,3]],", "front[0].machine[1][1]: 3 is not the index of a machine"),
        ("[null,2]],", "[null,-2]],", "-2 is not the index"),
        ("[null,2]],", "[2]],", "front[0].machine[1]: has 1 values for 2 stages"),
        (
            "[null,2]],",
            "[null,true]],",
            "front[0].machine[1][1]: Expected `float | null`, got `bool`",
        ),
        ("[null,2]],", "[null,1e999]],", "front[0].machine[1][1]: Number out of range"),
        (
            "[null,2]],",
            "[[null,2]]],",
            "front[0].machine[1][0]: Expected `float | null`, got `array`",
        ),
        (",[null,6.5]", "", "front[1].start: has 1 rows for 2 jobs"),
        ('"machine":"saw"', '"machine":"axe"', "replan.outages[0]: unknown machine 'axe'"),
        ('"now":1.0', '"now":"soon"', "replan.now"),
        ('"power": 4', '"power": -4', "instance: machine 'saw'"),
        ("\n]\n}", "", "the file ends too early"),
        pytest.param(RESULT, INSTANCE, "this is an instance, not a result", id="instance"),
    ],
)
def test_a_bad_result(tmp_path, old, new, message):
    with pytest.raises(InputError) as error:
        dhfs.read_result(saved(tmp_path, RESULT.replace(old, new)))
    assert message in str(error.value)


def test_a_file_over_the_limit_is_refused(tmp_path):
    with (tmp_path / "huge.json").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match="larger than the limit of 100 MB"):
        dhfs.read(tmp_path / "huge.json")


def test_front_csv(tmp_path):
    write_front(
        replace(dhfs.read_result(STORED / "result.json"), replan=None), tmp_path / "front.csv"
    )
    lines = (tmp_path / "front.csv").read_text().splitlines()
    assert lines == ["point,makespan,energy,energy_bound", "1,6.5,21.25,20", "2,9.5,18.25,17"]
