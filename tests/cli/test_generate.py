import pytest

import dhfs
from dhfs.cli import main


def status_of(line):
    with pytest.raises(SystemExit) as end:
        main(["generate", *line.split()])
    return end.value.code


def test_by_size_by_name_and_all_twenty(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        status_of("--jobs 5 --stages 2 --factories 3 --seed 4 --idle-share 0.4 --out plant.json")
        == 0
    )
    assert dhfs.read("plant.json") == dhfs.generate(
        jobs=5, stages=2, factories=3, seed=4, idle_share=0.4
    )
    assert status_of("paper-03 --rules levels,blocking --out plant.json") == 0
    assert dhfs.read("plant.json") == dhfs.generate("paper-03", rules=["blocking", "levels"])
    assert status_of("paper-03") == 0
    assert dhfs.read("paper-03.json") == dhfs.generate("paper-03")
    assert status_of("paper --out all") == 0
    assert len(list(tmp_path.glob("all/paper-*.json"))) == 20


def test_an_incomplete_size_gets_one_line(capsys):
    assert status_of("--jobs 5") == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "missing: stages, factories" in line
