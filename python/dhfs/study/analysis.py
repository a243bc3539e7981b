"""`dhfs.study.analyse`."""

import base64
import io
import warnings
from importlib import resources
from importlib.util import find_spec
from pathlib import Path
from typing import cast, get_args

from dhfs.errors import InputError
from dhfs.io.atomic import AnyPath, atomic_file, require_writable, write_atomically
from dhfs.io.csv_file import write_csv
from dhfs.io.wording import counted
from dhfs.model.values import suggestion
from dhfs.study.indicators import Convention
from dhfs.study.scores import Scores, score
from dhfs.study.store import describe_budget
from dhfs.study.table import Table, markdown_text

_CONVENTIONS = {
    "normalised": (
        "Each instance's pooled front is scaled to run from 0 to 1 in both objectives. HV is taken "
        "up to (1.1, 1.1), so it is at most 1.21. IGD and IGD+ are in scaled units."
    ),
    "platemo": (
        "PlatEMO's conventions: for HV, each objective is divided by 1.1 times its largest value "
        "on the instance's pooled front, and the reference point is (1, 1). IGD and IGD+ are not "
        "scaled."
    ),
}
_MAKESPAN_ALONE = (
    "RPI is how far a run's makespan is above the least of all runs on its instance, in percent."
)


def analyse(out: AnyPath, *, convention: Convention = "normalised") -> Path:
    """Write tables, tests and figures from the runs saved in `out`, and return the page that
    gathers them.

    They go into ``out/analysis``, or ``out/analysis-platemo``. The study need not be complete.

    Parameters
    ----------
    convention
        How HV and IGD are scaled: ``"normalised"``, by each instance's pooled front, or
        ``"platemo"``.

    Raises
    ------
    InputError
        If `out` holds no finished run, or the extra ``study`` is not installed.
    """
    return write_analysis(score(Path(out), require_analysis(convention)), Path(out))


def require_analysis(convention: str) -> Convention:
    """Return the convention, or fail now if the analysis could not be made later."""
    if convention not in get_args(Convention):
        hint = suggestion(str(convention), _CONVENTIONS)
        raise InputError(
            f"the convention must be 'normalised' or 'platemo', not {convention!r}{hint}"
        )
    if not (find_spec("scipy") and find_spec("matplotlib")):
        raise InputError(
            'a study needs the extra "study": in a clone of dhfs, run pip install ".[study]"'
        )
    return cast(Convention, convention)


def write_analysis(scores: Scores, out: Path) -> Path:
    import jinja2

    from dhfs.study.by_instance import every_mean
    from dhfs.study.tables import every_run, tables

    folder = out / (
        "analysis" if scores.convention == "normalised" else f"analysis-{scores.convention}"
    )
    require_writable(folder, "index.html")
    _write_rows(folder / "runs.csv", list(every_run(scores)))
    _write_rows(folder / "means.csv", list(every_mean(scores)))
    found, method, caveats = tables(scores), _method(scores), scores.caveats()
    for table in found:
        _write_rows(folder / "tables" / f"{table.name}.csv", table.values())
        write_atomically(folder / "tables" / f"{table.name}.md", table.markdown())
        write_atomically(folder / "tables" / f"{table.name}.tex", table.latex())
    write_atomically(folder / "summary.md", _summary([*method, *caveats], found))

    template = resources.files(__package__).joinpath("page.html").read_text(encoding="utf-8")
    page = jinja2.Template(template, autoescape=True, trim_blocks=True).render(
        method=method,
        caveats=caveats,
        tables=found,
        images=_write_figures(scores, folder / "figures"),
    )
    write_atomically(folder / "index.html", page)
    return folder / "index.html"


def _write_rows(path: Path, rows: list[list[object]]) -> None:
    # Excel needs the mark to read anything but ASCII, and other programs stumble over it.
    is_ascii = all(cell.isascii() for row in rows for cell in row if isinstance(cell, str))
    write_csv(path, rows, bom=not is_ascii)


def _method(scores: Scores) -> list[str]:
    counts = (len(scores.instances), len(scores.algorithms), len(scores.manifest.seeds))
    size = " × ".join(map(counted, counts, ("instance", "algorithm", "seed")))
    definitions = scores.manifest.definitions.items()
    return [
        f"{size}, with {describe_budget(scores.manifest)} a run on one thread.",
        *(f"{label} is {meaning}." for label, meaning in definitions if label != str(meaning)),
        _CONVENTIONS[scores.convention] if scores.has_fronts else _MAKESPAN_ALONE,
    ]


def _summary(lines: list[str], found: list[Table]) -> str:
    sections = (
        f"## {markdown_text(table.title)}\n\n{table.note}\n\n{table.markdown()}" for table in found
    )
    return "\n".join(["# dhfs study\n", *(f"{markdown_text(line)}\n" for line in lines), *sections])


def _write_figures(scores: Scores, folder: Path) -> list[tuple[str, str, str]]:
    """Return the name, the title and the PNG in base 64 of each figure."""
    from dhfs.study.figures import drawings, fix_layout

    images = []
    for name, title, figure in drawings(scores):
        with warnings.catch_warnings(), atomic_file(folder / f"{name}.pdf") as file:
            warnings.filterwarnings("ignore", "Glyph .* missing from")
            fix_layout(figure)
            figure.savefig(image := io.BytesIO(), format="png", dpi=110)
            figure.savefig(file, format="pdf")
        write_atomically(folder / f"{name}.png", image.getvalue())
        images.append((name, title, base64.b64encode(image.getvalue()).decode()))
    return images
