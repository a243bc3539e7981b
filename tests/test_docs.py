"""The README and the docs: their links lead somewhere, and their examples run in the order of the
page.
"""

import re
import shlex
import sys
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

import pytest
import xlsxwriter

import dhfs
from dhfs import study
from dhfs.cli import main
from dhfs.io.tables.mapping import parse_mapping
from dhfs.study import study_file
from tests.study.clusters import LOOPBACK

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
PAIRS = "0 4 1 7\n0 5 1 8\n0 6 1 9\n"
# Small invented files, in place of those that the reader of a page brings.
READERS_OWN = {
    "tables.md": {
        "jobs.csv": "Job,Melting,Forming\nJars,65,25\nVases,90,55\n",
        "machines.csv": "Machine,Stage,Power\nTank,Melting,420\nPress,Forming,60\n",
        "werk.xlsx": {
            "Jobs": [
                ["Job", "Schmelzen", "Forming", "Release date"],
                ["Jars", 65, 25, "soon"],
                ["Vases", 90, 55, "?"],
            ],
            "Machines": [
                ["Machine", "Stage", "Leistung"],
                ["Tank", "Melting", 420],
                ["Press", "Forming", 60],
            ],
        },
    },
    "public-formats.md": {
        "Ta001_2.txt": f"3 2\n2\n{PAIRS}",
        "ta001": f"3 2\n{PAIRS}",
        "F2_n20_s5_k0.txt": (
            "2 1 2\nmachines:\n2\n1\nspeeds:\n1.5,1.0\n1.1\npowers:\n9,5\n6\ntimes:\n4\n5\n"
        ),
    },
}


def anchors(page):
    headings = re.findall(
        r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE
    )
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(
        r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))
    ):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8").partition("## Documentation")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def bring(name, content):
    if isinstance(content, str):
        Path(name).write_text(content, encoding="utf-8")
        return
    with xlsxwriter.Workbook(name) as book:
        for title, rows in content.items():
            sheet = book.add_worksheet(title)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)


def short_study(name):
    """The study with all its algorithms, on one instance, one seed and a small budget of the same
    kind.
    """
    plan = study.load(ROOT / name if name.startswith("benches/") else name)
    budget = {"evaluations": 500, "generations": 2, "time_limit": 0.05}
    budget["time_limit_per_operation"] = 0.001
    budget = {key: small for key, small in budget.items() if getattr(plan, key)}
    return replace(plan, instances=plan.instances[:1], seeds=plan.seeds[:1], **budget)


def run_command(words, capsys):
    """Searches are cut short, and a scheduler's address gives way to that of a cluster which is
    started here.
    """
    if words[0] in ("solve", "replan"):
        words = [*words, "--evaluations", "200", "--time-limit", "0.5"]
    with ExitStack() as stack, pytest.raises(SystemExit) as end:
        if "--scheduler" in words:
            cluster = pytest.importorskip("distributed").LocalCluster(
                n_workers=1, threads_per_worker=1, **LOOPBACK
            )
            words[words.index("--scheduler") + 1] = stack.enter_context(cluster).scheduler_address
        main(words)
    assert end.value.code == 0, f"dhfs {shlex.join(words)}: {capsys.readouterr().err}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))  # a study adds its folder
    monkeypatch.setattr(dhfs, "solve", partial(dhfs.solve, evaluations=2000))
    monkeypatch.setattr(study_file, "load", short_study)
    for name, content in READERS_OWN.get(page.name, {}).items():
        bring(name, content)
    if "out/demo/result.json" in text:
        demo = dhfs.solve(dhfs.read(ROOT / "examples/glassworks.xlsx"), seed=1)
        dhfs.write(demo, "out/demo/result.json")
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if file := re.match(r"# (\w+\.(?:py|toml))\b", code):
            bring(file[1], code)
        elif language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml" and "[settings]" in code:
            parse_mapping(code, page.name)
            bring("mapping.toml", code)
        elif language in ("json", "toml"):
            bring(f"example.{language}", code)
            (dhfs.read if language == "json" else study.load)(f"example.{language}")
        elif language == "csv":
            bring(re.findall(r"`(\S+\.csv)`", text[: block.start()])[-1], code)
        else:
            for line in re.findall(r"^dhfs (.*)", code.replace("\\\n", ""), re.MULTILINE):
                run_command(shlex.split(line, comments=True), capsys)
