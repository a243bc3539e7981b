import csv
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest

import dhfs
from dhfs.study import analyse, store
from dhfs.study.scores import score
from dhfs.study.table import Number, Table
from dhfs.study.tables import tables

SAMPLE = Path(__file__).parent / "version-1"
FRONT = [(100.0, 1000.0), (120.0, 900.0), (150.0, 850.0)]


def invent(folder, study, missing=()):
    """Save runs in which each algorithm uses a little more energy than the one before it."""
    manifest = store.Manifest.of(study)
    store.save(manifest, folder / store.MANIFEST)
    for key in set(manifest.runs()) - set(missing):
        extra = study.algorithms.index(key.algorithm) * 5 + key.seed - 1
        run = store.SavedRun(
            **key._asdict(),
            instance_digest=manifest.instances[key.instance].digest,
            code="1",
            evaluations=study.evaluations,
            time_limit=None,
            evaluations_used=study.evaluations,
            seconds_used=1.0,
            front=[(makespan, energy + extra) for makespan, energy in FRONT],
            snapshots=[(0.5, [(120.0, 1000.0)])],
        )
        store.save(run, store.run_path(folder, key))


def by_name(folder):
    return {table.name: table.values() for table in tables(score(folder, "normalised"))}


def test_the_tables_say_who_is_better(small_study, tmp_path):
    instances = [dhfs.generate(jobs=2, stages=1, factories=1, seed=seed) for seed in range(8)]
    invent(tmp_path, small_study(["ihpaea", "ihpaea-nl", "bige"], instances=instances))
    found = by_name(tmp_path)
    assert {name for name in found if name.startswith("table")} == {"table-6", "table-7", "table-8"}
    assert found["table-6"][0] == [
        "Instance",
        "HV ihpaea-nl",
        "HV ihpaea",
        "IGD ihpaea-nl",
        "IGD ihpaea",
    ]
    # Each unit of energy takes a strip of 1.1 / 150 from the HV of 0.61.
    assert found["hv"][-1][1:] == pytest.approx(
        [0.61 - extra * 1.1 / 150 for extra in (0.5, 5.5, 10.5)]
    )
    assert found["wilcoxon"][1][:4] == [
        "ihpaea-nl",
        "8 / 0 / 0",
        pytest.approx(2 * 2 / 256),
        "better",
    ]
    assert found["friedman"][1][3:] == [1, 2, 3]
    assert found["scaling"][1][2:] == pytest.approx([3, 100, 850, 50, 150, 155, 1015])
    assert score(tmp_path, "normalised").growth[0, 0, :, 0][[7, -1]] == pytest.approx(
        [0.7 * 0.1, 0.61]
    )


def test_missing_runs_are_admitted_and_do_not_bias_the_means(small_study, tmp_path):
    study = small_study(["nsga2", "ihpaea", "bige"])
    lost = [key for key in store.Manifest.of(study).runs() if key.algorithm == "bige"]
    invent(
        tmp_path,
        study,
        [*lost, *(store.Key(study.instances[0].name, "ihpaea", seed) for seed in (1, 2))],
    )
    first, second, mean = by_name(tmp_path)["hv"][1:]
    assert first[2] is None
    assert mean[1:] == second[1:]
    assert " ".join(score(tmp_path, "normalised").caveats()).startswith("6 of 12 runs are missing")


@pytest.mark.filterwarnings("error")
def test_one_run_is_enough_and_names_stay_text(small_study, tmp_path):
    name = r"=<b>$\x$ & 窯"
    study = small_study(["ihpaea"], seeds=[1])
    invent(tmp_path, replace(study, instances=[replace(study.instances[0], name=name)]))
    page = analyse(tmp_path)
    assert "<b>" not in page.read_text(encoding="utf-8")
    with (page.parent / "tables" / "hv.csv").open(encoding="utf-8-sig") as file:
        assert list(csv.reader(file))[1][0] == f"'{name}"


def test_a_table_in_markdown_and_latex():
    rows = [["a_|b", Number(0.5, ".2f", True)], ["50%", Number(float("nan"))]]
    table = Table(name="t", title="Title", note="Note.", header=["Name", "HV"], rows=rows)
    assert (
        table.markdown() == "| Name | HV |\n| --- | ---: |\n| a\\_\\|b | **0.50** |\n| 50% | – |\n"
    )
    assert "a\\_\\textbar{}b & \\textbf{0.50} \\\\\n50\\% & -- \\\\\n" in table.latex()


def test_a_long_table_is_split_in_latex_and_keeps_its_rows():
    rows = [[f"a--{number}\a", Number(number, "d")] for number in range(65)]
    latex = Table(name="t", title="Title", note="Note.", header=["Name", "HV"], rows=rows).latex()
    assert (
        latex.count("\\begin{table}") == latex.count("Name & HV") == 3
        and latex.count("Title, continued") == 2
    )
    assert all(latex.count(f"a-{{}}-{number} & {number} ") == 1 for number in range(65))


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_awkward_names_compile_and_graphicx_fits_a_table_to_the_page(packages, tmp_path):
    names = ["[a]_b % & # ~ ^ \\", "*$x$ {y} <|> `z` Müller"] * 40
    table = Table(
        name="t",
        title=names[0],
        note=names[1],
        header=names[:6],
        rows=[[name] * 6 for name in names],
    )
    source = (
        f"\\documentclass{{article}}\\usepackage{{{packages}}}\\begin{{document}}\n"
        f"{table.latex()}\\end{{document}}"
    )
    (tmp_path / "t.tex").write_text(source, encoding="utf-8")
    log = subprocess.run(
        ["pdflatex", "-interaction=nonstopmode", "t.tex"],
        cwd=tmp_path,
        capture_output=True,
        check=True,
    )
    assert b"too large" not in log.stdout
    assert (b"Overfull" in log.stdout) == ("graphicx" not in packages)


def test_a_folder_of_version_1_still_opens(tmp_path):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    folder = analyse(tmp_path, convention="platemo").parent
    assert folder.name == "analysis-platemo"
    assert {path.name for path in folder.glob("figures/*.png")} == {
        "lsd.png",
        "fronts.png",
        "convergence.png",
    }
    assert {path.suffix for path in folder.glob("tables/table-7.*")} == {".csv", ".md", ".tex"}
    assert len((folder / "runs.csv").read_text().splitlines()) == 1 + 4
    instance = dhfs.generate(jobs=4, stages=2, factories=2)
    assert store.read_manifest(tmp_path).instances[instance.name] == store.Listing.of(instance)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"version":1', '"version":3', "newer than this release"),
        ('"front":', '"front"', "damaged.*Delete the file"),
    ],
)
def test_an_unreadable_run_is_named(tmp_path, old, new, message):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    path = next(tmp_path.glob("runs/*/*/seed-2.json"))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(dhfs.InputError, match=f"seed-2.json: .*{message}"):
        analyse(tmp_path)
