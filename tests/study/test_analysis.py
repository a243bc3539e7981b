import csv
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import dhfs
from dhfs.study import analyse, store
from dhfs.study.by_instance import every_mean
from dhfs.study.figures import mean_growth
from dhfs.study.plan import budget_of
from dhfs.study.scores import score
from dhfs.study.table import Number, Table
from dhfs.study.tables import tables

SAMPLE = Path(__file__).parent / "version-1"
FRONT = [(100.0, 1000.0), (120.0, 900.0), (150.0, 850.0)]


def invent(folder, study, missing=(), **facts):
    """Save runs in which each algorithm uses a little more energy than the one before it."""
    manifest = store.Manifest.of(study)
    store.save(manifest, folder / store.MANIFEST)
    for key in set(manifest.runs()) - set(missing):
        extra = study.algorithms.index(key.algorithm) * 5 + key.seed - 1
        usual = {
            "evaluations_used": study.evaluations,
            "seconds_used": 1.0,
            "front": [(makespan, energy + extra) for makespan, energy in FRONT],
            "snapshots": [(0.5, [(120.0, 1000.0)])],
        }
        run = store.SavedRun(
            **key._asdict(),
            **budget_of(study),
            **usual | {name: of_run(key) for name, of_run in facts.items()},
            instance_digest=manifest.instances[key.instance].digest,
            code="1",
            objective=study.objective,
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


def printed(folder, name):
    (table,) = (table for table in tables(score(folder, "normalised")) if table.name == name)
    return [list(map(str, row)) for row in table.printed_rows()]


def test_each_instance_has_means_deviations_and_marks(small_study, tmp_path):
    study = small_study(["ihpaea", "nsga2", "bige"], seeds=range(1, 6), objective="makespan")
    small, large = (instance.name for instance in study.instances)
    above_100 = {(small, "nsga2"): 10, (large, "nsga2"): -10, (large, "bige"): 1}
    invent(
        tmp_path,
        study,
        front=lambda key: [(100.0 + above_100.get(key[:2], 0) + key.seed,)],
        snapshots=lambda key: [(0.5, [(182.0,)])],
    )
    assert printed(tmp_path, "makespan") == [
        [small, "103.00 (1.58)", "113.00 (1.58) −", "103.00 (1.58) ≈"],
        [large, "103.00 (1.58)", "93.00 (1.58) +", "104.00 (1.58) ≈"],
        ["Mean", "103.00", "103.00", "103.50"],
        ["+ / − / ≈", "", "1 / 1 / 0", "0 / 0 / 2"],
    ]
    scores = score(tmp_path, "normalised")
    # Two of the 252 ways to split ten runs are as uneven, and there are two rivals.
    row = ["makespan", "nsga2", large, 5, 93, 2.5**0.5, 2 * 2 / 252, "better"]
    assert list(every_mean(scores))[4] == pytest.approx(row)
    assert by_name(tmp_path)["rpi-makespan"][2][2] == pytest.approx(100 * 2 / 91)
    assert scores.growth[1, 0, 7, 0] == pytest.approx(100)
    assert not {"hv", "coverage", "scaling", "table-7"} & set(by_name(tmp_path))


def test_a_curve_begins_where_every_finished_run_has_a_front():
    # The second run is late to have a front, and the third is missing.
    growth = np.array([[[1, np.nan, np.nan], [2, 0, np.nan], [3, 1, np.nan]]])
    np.testing.assert_array_equal(mean_growth(growth), [[np.nan, 1, 2]])


def test_too_few_seeds_give_no_marks(small_study, tmp_path):
    invent(tmp_path, small_study(seeds=[1, 2, 3]))
    *instances, last = printed(tmp_path, "hv")
    assert [row[2] for row in instances] == ["0.5660 (0.0073)"] * 2
    assert last[0] == "Mean"


def test_coverage_is_taken_both_ways_between_runs_of_the_same_seed(small_study, tmp_path):
    study = small_study(seeds=range(1, 7))
    # One point is the same as ours, one is better, and two are worse.
    theirs = [(100.0, 1000.0), (119.0, 900.0), (150.0, 860.0), (160.0, 855.0)]
    invent(tmp_path, study, front=lambda key: FRONT if key.algorithm == "ihpaea" else theirs)
    assert by_name(tmp_path)["coverage"][0][1:] == ["C(ihpaea, nsga2)", "C(nsga2, ihpaea)"]
    assert printed(tmp_path, "coverage")[0][1:] == ["0.750 (0.000)", "0.667 (0.000) −"]


def test_overspent_and_uncounted_runs_are_reported(small_study, tmp_path):
    study = small_study()
    used = {("ihpaea", 1): 900, ("ihpaea", 2): 1125}
    invent(tmp_path, study, evaluations_used=lambda key: used.get(key[1:]))
    over, uncounted = score(tmp_path, "normalised").caveats()
    assert "2 of the 4 runs of ihpaea went over the budget. The worst took 1,125 eval" in over
    assert "4 of the 4 runs of nsga2 were not counted" in uncounted
    assert by_name(tmp_path)["budget"][1:] == [
        ["ihpaea", 4, 1012.5, 125, 2],
        ["nsga2", 4, None, None, None],
    ]


def test_each_run_is_held_to_the_time_limit_of_its_own_instance(small_study, tmp_path):
    # One second is too long for 12 operations, and not for 18.
    study = small_study(["ihpaea"], seeds=[1], evaluations=None, time_limit_per_operation=0.06)
    invent(tmp_path, study)
    (caveat,) = score(tmp_path, "normalised").caveats()
    assert caveat.startswith("1 of the 2 runs")
    assert f"1.00 s, on {study.instances[0].name}" in caveat


@pytest.mark.filterwarnings("error")
def test_a_folder_of_version_3_opens_and_says_what_its_labels_mean(tmp_path):
    shutil.copytree(SAMPLE.with_name("version-3"), tmp_path, dirs_exist_ok=True)
    folder = analyse(tmp_path).parent
    assert "Small is ihpaea(population=10)." in (folder / "summary.md").read_text(encoding="utf-8")
    assert {path.stem for path in folder.glob("figures/*.png")} == {"lsd", "convergence"}
    header = (folder / "runs.csv").read_text().splitlines()[0]
    assert header == "instance,algorithm,seed,makespan,rpi_makespan,evaluations,seconds"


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


def test_a_deviation_and_a_mark_are_printed_but_stay_out_of_the_values():
    rows = [["a", Number(0.5, ".2f", deviation=0.25, mark="≈")]]
    table = Table(name="t", title="", note="", header=["", "HV"], rows=rows, footer=["−", "1"])
    assert "a & 0.50 (0.25) $\\approx$ \\\\\n$-$ & 1 \\\\\n" in table.latex()
    assert table.values() == [["", "HV"], ["a", 0.5]]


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


@pytest.mark.parametrize("version", [1, 2])
def test_a_folder_of_an_earlier_version_still_opens(tmp_path, version):
    shutil.copytree(SAMPLE.with_name(f"version-{version}"), tmp_path, dirs_exist_ok=True)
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
        ('"version":1', '"version":4', "newer than this release"),
        ('"front":', '"front"', "damaged.*Delete the file"),
        ('"front":[', '"front":[[1],', "damaged: a point must have one value for each objective"),
    ],
)
def test_an_unreadable_run_is_named(tmp_path, old, new, message):
    shutil.copytree(SAMPLE, tmp_path, dirs_exist_ok=True)
    path = next(tmp_path.glob("runs/*/*/seed-2.json"))
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(dhfs.InputError, match=f"seed-2.json: .*{message}"):
        analyse(tmp_path)
