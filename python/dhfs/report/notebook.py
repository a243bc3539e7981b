"""A result as a notebook shows it: the summary, and the front as a small picture."""

from html import escape
from itertools import chain, repeat

import numpy as np

from dhfs.model.result import Result
from dhfs.report import wording
from dhfs.report.changes import advice, ladder_table
from dhfs.report.drawing import landmark_names
from dhfs.report.summary import remarks, trade_offs
from dhfs.report.units import Units, number

_WIDTH, _HEIGHT = 480, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 390, 35, 205


def as_html(result: Result) -> str:
    units = Units.of(result.instance)
    if not result.front:
        return f"<p>{escape(wording.facts(result, units))}</p>"
    has_ladder = result.ladder and result.followed
    ladder = (
        f"{_table(ladder_table(result, units))}<p>{escape(advice(result, units))}</p>"
        if has_ladder
        else ""
    )
    picture = _front(result, units) if len(result.front) > 1 else ""
    name, style = (
        escape(result.instance.name or "Production plan"),
        "display:flex;flex-wrap:wrap;gap:1em",
    )
    return (
        f"<div><p><b>{name}</b>: {escape(wording.facts(result, units))}</p>"
        f'<div style="{style}">{_table(trade_offs(result, units))}{picture}</div>'
        f"{''.join(f'<p>{escape(line)}</p>' for line in remarks(result, units))}{ladder}</div>"
    )


def _table(rows: list[list[str]]) -> str:
    lines = (
        "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in row)
        for tag, row in zip(chain(["th"], repeat("td")), rows, strict=False)
    )
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def _front(result: Result, units: Units) -> str:
    values = result.objectives * [1, units.scale(result.pair.consumption)]
    least, most = values.min(axis=0), values.max(axis=0)
    shares = (values - least) / np.where(most > least, most - least, 1)
    places = (shares * [_RIGHT - _LEFT, _TOP - _BOTTOM] + [_LEFT, _BOTTOM]).round(1).tolist()
    texts = [
        (_LEFT, _BOTTOM + 24, "middle", number(least[0])),
        (_RIGHT, _BOTTOM + 24, "middle", number(most[0])),
        ((_LEFT + _RIGHT) / 2, _BOTTOM + 36, "middle", units.heading(result.pair.time)),
        (_LEFT - 14, _BOTTOM + 4, "end", number(least[1])),
        (_LEFT - 14, _TOP + 4, "end", number(most[1])),
        (2, 12, "start", units.heading(result.pair.consumption)),
        *(
            (places[at][0] + 7, places[at][1] - 5, "start", name)
            for at, name in landmark_names(result).items()
        ),
    ]
    parts = [
        f'<path d="M{_LEFT - 8} {_TOP - 12}V{_BOTTOM + 8}H{_RIGHT + 12}" fill="none" '
        'stroke="gray"/>'
    ]
    parts += [f'<circle cx="{x}" cy="{y}" r="2.5" fill="#2f7ed8"/>' for x, y in places]
    parts += [
        f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{escape(text)}</text>'
        for x, y, anchor, text in texts
    ]
    return (
        f'<svg width="{_WIDTH}" height="{_HEIGHT}" font-size="12" fill="currentColor" '
        f'role="img">{"".join(parts)}</svg>'
    )
