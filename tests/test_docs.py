"""The README and the docs: their links lead somewhere, and their examples run in the order of the page."""

import re
import shlex
from functools import partial
from pathlib import Path

import pytest

import dhfs
from dhfs import study
from dhfs.cli import main
from dhfs.io.tables.mapping import parse_mapping

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
# These stand for files that the reader brings.
READERS_OWN = {"jobs.csv", "werk.xlsx", "Ta001_2.txt", "ta001", "F2_n20_s5_k0.txt"}


def anchors(page):
    headings = re.findall(r"^#+ (.*)", BLOCK.sub("", page.read_text(encoding="utf-8")), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8").partition("## Documentation")[2]
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def run_command(words, capsys):
    """Searches are cut short. Of a study, only the options and the plan are read."""
    extra, complaint = [], None
    if words[0] == "study":
        study.load(ROOT / words[1] if words[1].endswith(".toml") else words[1])
        extra, complaint = ["--analyse-only"], "no study was run here"
    elif words[1] in READERS_OWN:
        complaint = f"{words[1]}: No such file"
    elif words[0] in ("solve", "replan"):
        extra = ["--evaluations", "200", "--time-limit", "0.5"]
    with pytest.raises(SystemExit) as end:
        main([*words, *extra])
    said = capsys.readouterr().err
    assert complaint in said if complaint else end.value.code == 0, f"dhfs {shlex.join(words)}: {said}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    text, names = page.read_text(encoding="utf-8"), {"__name__": "__main__"}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(dhfs, "solve", partial(dhfs.solve, evaluations=2000))
    if "out/demo/result.json" in text:
        demo = dhfs.solve(dhfs.read(ROOT / "examples/glassworks.xlsx"), seed=1)
        dhfs.write(demo, "out/demo/result.json")
    for block in BLOCK.finditer(text):
        language, code = block.groups()
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "toml" and "[settings]" in code:
            parse_mapping(code, page.name)
            Path("mapping.toml").write_text(code, encoding="utf-8")
        elif language in ("json", "toml"):
            (file := Path(f"example.{language}")).write_text(code, encoding="utf-8")
            (dhfs.read if language == "json" else study.load)(file)
        elif language == "csv":
            Path(re.findall(r"`(\S+\.csv)`", text[: block.start()])[-1]).write_text(code, encoding="utf-8")
        else:
            for line in re.findall(r"^dhfs (.*)", code.replace("\\\n", ""), re.MULTILINE):
                run_command(shlex.split(line, comments=True), capsys)
