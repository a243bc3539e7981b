import json
from dataclasses import replace

import pytest

import dhfs
from dhfs.cli import main

PLANT = dhfs.generate(jobs=30, stages=4, factories=2, seed=5)


@pytest.fixture
def solve(tmp_path, capsys):
    def run(*options, instance=PLANT, out=tmp_path / "out"):
        dhfs.write(instance, tmp_path / "plant.json")
        with pytest.raises(SystemExit) as end:
            main(
                [
                    "solve",
                    str(tmp_path / "plant.json"),
                    "--out",
                    str(out),
                    "--seed",
                    "1",
                    *map(str, options),
                ]
            )
        printed = capsys.readouterr()
        return end.value.code, printed.out + printed.err

    return run


def test_it_writes_its_files_and_sums_up(solve, tmp_path):
    status, printed = solve("--evaluations", 2000)
    result = dhfs.read_result(tmp_path / "out/result.json")
    assert (status, dhfs.check(result)) == (0, [])
    assert len((tmp_path / "out/front.csv").read_text().splitlines()) == len(result.front) + 1
    assert (tmp_path / "out/report.html").stat().st_size > 0
    for words in ("fastest", "most frugal", "above the least possible energy", "report.html"):
        assert words in printed


def test_generations_limit_a_genetic_algorithm_and_no_other(solve):
    status, printed = solve("--algorithm", "ihpaea", "--generations", 2)
    assert status == 0 and "stopped by the limit on generations" in printed
    status, printed = solve("--generations", 2)
    assert status == 2 and "give 'memetic' a time limit" in printed


def test_it_goes_on_from_its_own_result(solve, tmp_path):
    solve("--evaluations", 2000)
    earlier = json.loads((tmp_path / "out/result.json").read_text())["front"]
    assert solve("--evaluations", 1, "--start", tmp_path / "out/result.json")[0] == 0
    later = json.loads((tmp_path / "out/result.json").read_text())["front"]
    for old in earlier:
        assert any(
            new["makespan"] <= old["makespan"] and new["energy"] <= old["energy"] for new in later
        )


def test_it_says_what_became_of_a_deadline(solve):
    bound = dhfs.solve(PLANT, evaluations=1).makespan_bound
    assert "is met" in solve("--deadline", 2 * bound, "--evaluations", 500)[1]
    assert "proven impossible" in solve("--deadline", bound - 1)[1]
    assert "was not reached" in solve("--deadline", bound, "--evaluations", 1)[1]


def test_it_says_what_became_of_an_energy_limit(solve):
    assert "is met" in solve("--energy-limit", 10**6, "--evaluations", 500)[1]
    assert "proven impossible" in solve("--energy-limit", 1)[1]


def test_a_plant_without_powers_is_solved_for_the_makespan(solve):
    assert (
        "solved for the makespan"
        in solve(instance=dhfs.Instance.from_arrays([[1], [2]], [[[0, 0]]]))[1]
    )


def test_an_unwritable_folder_is_found_before_the_search(solve, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "dhfs.algorithms.solve.run", lambda *_, **__: pytest.fail("the search began")
    )
    (tmp_path / "file").touch()
    status, printed = solve(out=tmp_path / "file/out")
    assert status == 2
    assert "file" in printed.splitlines()[-1]


@pytest.mark.parametrize(
    "options", [("--time-limit", "nan"), ("--objective", "x"), ("--deadline", "soon")]
)
def test_a_bad_option_gets_one_line(solve, options):
    status, printed = solve(*options)
    assert status == 2
    assert printed.splitlines()[-1].startswith("error: ")


@pytest.mark.parametrize(("limit", "is_explained"), [("600", True), ("10kWh", False)])
def test_an_energy_limit_without_its_unit_is_explained(solve, limit, is_explained):
    plant = replace(PLANT, time_unit="min", power_unit="kW")
    status, printed = solve("--evaluations", 100, "--energy-limit", limit, instance=plant)
    assert status == 0 and "The energy limit of 10 kWh" in printed
    assert ("600 is read as kW·min, which is 10 kWh" in printed) == is_explained
