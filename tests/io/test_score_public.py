"""The script in benches/ that compares makespans with published ones."""

import pytest

import dhfs
from benches.score_public import main


@pytest.fixture
def score(tmp_path, monkeypatch):
    # The jobs in their given order end at 4 + 7 + 8, which makes the gaps known.
    monkeypatch.setattr(
        dhfs, "solve", lambda instance, **_: dhfs.Evaluator(instance).result([[0, 1]], [[0, 0]])
    )
    monkeypatch.setattr("sys.argv", ["score_public.py", str(tmp_path)])
    for name in ("a.txt", "b.txt"):
        (tmp_path / name).write_text("2 2\n0 4 1 7\n0 5 1 8\n")

    def score(published):
        (tmp_path / "best_known.csv").write_text(published)
        main()

    return score


def test_gaps(score, capsys):
    score("File,kind,Makespan\na.txt,x,20\nb.txt,x,10\nabsent.txt,x,5\n")
    out, err = capsys.readouterr()
    assert "| a.txt | 2 × 2 × 1 | 20 | 19 | -5.00% |" in out and "| Mean | | | | 42.50% |" in out
    assert "Left out 1" in err


@pytest.mark.parametrize(
    "published", ["file,value\na.txt,1", "file,makespan\na.txt,0", "file,makespan\nc.txt,1"]
)
def test_a_bad_list(score, published):
    with pytest.raises(SystemExit, match="2"):
        score(published)
