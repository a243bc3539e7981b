"""A table of results, and its forms in Markdown, LaTeX and CSV."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

_LATEX = {character: f"\\{character}" for character in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",
    "*": "{*}",
    "`": r"\textasciigrave{}",
    "×": r"$\times$",
    "−": "$-$",
    "≈": r"$\approx$",
}
# A float cannot break across pages, and this many rows fit on one.
_LATEX_ROWS = 30
# Shrinks a table that is wider than the text. Without graphicx, the stand-in leaves it as it is.
_LATEX_FIT = (
    r"\providecommand{\resizebox}[3]{#3}",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
)


class Number(NamedTuple):
    """A cell with a figure: how it is printed, and whether it is the best of its kind in
    its row.

    A mean is printed with its standard `deviation` and the `mark` of a test, if it has them.
    """

    value: float
    style: str = ".4f"
    is_best: bool = False
    deviation: float = math.nan
    mark: str = ""

    def __str__(self) -> str:
        if math.isnan(self.value):
            return "–"
        text = format(self.value, self.style)
        if not math.isnan(self.deviation):
            text += f" ({self.deviation:{self.style}})"
        return f"{text} {self.mark}" if self.mark else text


Cell = str | Number


@dataclass(frozen=True, kw_only=True)
class Table:
    """`name` is the stem of its files.

    The first column is text; the best figures are set in bold. The `footer` is a last row that
    sums up the marks, and is printed only.
    """

    name: str
    title: str
    note: str
    header: Sequence[str]
    rows: Sequence[Sequence[Cell]]
    footer: Sequence[str] = ()

    def values(self) -> list[list[object]]:
        """The header and the rows, with every digit, and None for a missing figure."""
        return [list(map(_value, row)) for row in (self.header, *self.rows)]

    def markdown(self) -> str:
        lines = [
            [_emphasised(markdown_text(str(cell)), cell, "**%s**") for cell in row]
            for row in self._all_rows()
        ]
        lines.insert(1, ["---:" if right else "---" for right in self.right_aligned()])
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def latex(self) -> str:
        """One table environment, or several if it is long.

        They need the package booktabs, and use graphicx.
        """
        header, *body = (
            " & ".join(_emphasised(_latex_text(str(cell)), cell, r"\textbf{%s}") for cell in row)
            + r" \\"
            for row in self._all_rows()
        )
        columns = "".join("r" if right else "l" for right in self.right_aligned())
        lines = []
        for first in range(0, len(body), _LATEX_ROWS):
            caption = _latex_text(
                f"{self.title}, continued." if first else f"{self.title}. {self.note}"
            )
            lines += [r"\begin{table}", r"\centering", rf"\caption{{{caption}}}", *_LATEX_FIT]
            lines += [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", header, r"\midrule"]
            lines += [
                *body[first : first + _LATEX_ROWS],
                r"\bottomrule",
                r"\end{tabular}%",
                "}",
                r"\end{table}",
            ]
        return "\n".join([*lines, ""])

    def right_aligned(self) -> list[bool]:
        return [
            any(isinstance(row[column], Number) for row in self.rows)
            for column in range(len(self.header))
        ]

    def printed_rows(self) -> list[Sequence[Cell]]:
        return [*self.rows, self.footer] if self.footer else list(self.rows)

    def _all_rows(self) -> list[Sequence[Cell]]:
        return [self.header, *self.printed_rows()]


def markdown_text(text: str) -> str:
    """Return text that Markdown shows as it is, on one line."""
    return re.sub(r"[\\`*_\[\]<>|&~$]", r"\\\g<0>", " ".join(text.split()))


def _latex_text(text: str) -> str:
    # Control characters stop TeX, and two hyphens in a row would be set as a dash.
    printable = filter(str.isprintable, " ".join(text.split()))
    escaped = "".join(_LATEX.get(character, character) for character in printable)
    return re.sub("-(?=-)", "-{}", escaped).replace("–", "--")


def _emphasised(text: str, cell: Cell, bold: str) -> str:
    return bold % text if isinstance(cell, Number) and cell.is_best else text


def _value(cell: Cell) -> object:
    if isinstance(cell, str):
        return cell
    return None if math.isnan(cell.value) else float(cell.value)
