"""Version 2 of the files.

Those in version-2 must open in every later release, so they are never rewritten.
"""

import json
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import given

import dhfs
from dhfs import Changeover, Closure, InputError, Level, Machine, Wait
from dhfs.study.store import Listing
from tests.strategies import examples, plants

STORED = Path(__file__).parents[1] / "io" / "version-2"
INSTANCE = json.loads((STORED / "instance.json").read_text())


def test_the_stored_files_open_whole():
    instance, result = dhfs.read(STORED / "instance.json"), dhfs.read_result(STORED / "result.json")
    assert instance.machines == (
        Machine("tank", "A", "melt", 12, family="green", changeover_power=6),
        Machine("press", "A", "form", 5, levels=[Level(1.25, 8)]),
        Machine("lehr", "A", "anneal", 7, pauses=False),
    )
    assert instance.changeovers == (Changeover(["tank"], ["clear", "green"], [[0, 25], [70, 0]]),)
    assert instance.waits == (Wait("melt", blocking=True), Wait("form", min=2, max=10))
    assert instance.closures == (Closure(["press", "lehr"], 100, 130, every=240),)
    assert (result.instance, dhfs.check(result)) == (instance, [])
    assert result.front[0].level.any()


@examples(30)
@given(plants())
def test_a_result_comes_back_as_it_was_written(tmp_path_factory, instance):
    path, evaluator = tmp_path_factory.mktemp("result") / "result.json", dhfs.Evaluator(instance)
    dhfs.write(result := evaluator.result(*evaluator.random(2, pinned=1, seed=1)), path)
    assert dhfs.read_result(path) == result


def test_only_a_plant_with_rules_is_written_as_version_2(tmp_path):
    plain = dhfs.generate("paper-01")
    for version, instance in enumerate((plain, replace(plain, waits=[Wait("S1", min=1)])), 1):
        dhfs.write(instance, tmp_path / "plant.json")
        assert json.loads((tmp_path / "plant.json").read_text())["version"] == version


def test_a_study_tells_plants_apart_that_differ_only_in_a_rule():
    plain = dhfs.generate("paper-01")
    assert Listing.of(plain) != Listing.of(replace(plain, waits=[Wait("S1", min=1)]))


def table(**changes):
    return {"changeovers": [INSTANCE["changeovers"][0] | changes]}


def closed(*spans, machine="lehr"):
    return {
        "closures": [
            {"machines": [machine], "from": start, "to": end, "every": each}
            for start, end, each in spans
        ]
    }


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            table(times=[[0, 1], [2]]),
            r"changeovers\[0\].*times\[1\] \(from 'green'\) has 1 values for 2 families",
        ),
        (table(times=[[0, 1]]), r"changeovers\[0\].*1 rows for 2 families"),
        (table(times=[[0, -1], [2, 0]]), r"times\[0\].*must not be negative"),
        (
            table(machines=["tnak"]),
            r"changeovers\[0\]: unknown machine 'tnak'.*did you mean 'tank'",
        ),
        (table(families=list(map(str, range(2001)))), "2,001 families; the limit is 2,000"),
        (
            {"changeovers": INSTANCE["changeovers"] * 2},
            r"changeovers\[1\]: machine 'tank' is already in",
        ),
        (
            {"waits": [{"after": "form", "min": 5, "max": 4}]},
            r"waits\[0\].*after 'form', 5, is above the longest, 4",
        ),
        ({"waits": [{"after": "from"}]}, r"waits\[0\]: unknown stage 'from'"),
        (closed((0, 5, 10), machine="oven"), r"closures\[0\]: unknown machine 'oven'"),
        (closed((5, 5, 10)), r"closures\[0\].*must end after it starts"),
        (closed((0, 10, 10)), r"closures\[0\].*'lehr' is never open"),
        (
            closed((0, 6, 10), (5, 11, 10)),
            r"'lehr' \(closures\[0\], closures\[1\]\): it is never open",
        ),
        (closed((0, 1, 10), (0, 1, 31.4159265358979)), "do not fall together"),
        (
            closed((0, 10, 40)),
            "job 'jars'.*40 on 'lehr', which may not pause and is open for at most 30 at a time",
        ),
        (
            {
                "closures": closed((0, 200, 300))["closures"]
                + closed((100, 350, 300), machine="press")["closures"]
            },
            "job 'jars'.*longest wait after 'form'",
        ),
    ],
)
def test_bad_rules_name_their_place(tmp_path, change, message):
    (tmp_path / "plant.json").write_text(json.dumps(INSTANCE | change))
    with pytest.raises(InputError, match=message):
        dhfs.solve(dhfs.read(tmp_path / "plant.json"), evaluations=10)
