"""The report: one HTML file that needs nothing else."""

import base64
import hashlib
import html
from pathlib import Path
from string import Template

import msgspec

from dhfs.io.atomic import AnyPath, atomic_file
from dhfs.model.result import Result
from dhfs.report.payload import payload

_ASSETS = Path(__file__).with_name("assets")
# They share one scope, and each builds on those before it.
_SCRIPTS = (
    "dom",
    "data",
    "format",
    "front",
    "gantt",
    "power",
    "pointer",
    "tables",
    "download",
    "main",
)


def write_report(result: Result, path: AnyPath) -> None:
    """Write a page on which to explore the front, choose a schedule, and download or print it.

    The page is one file and works offline. If the schedules would take more than about 10 MB, it
    holds an even spread of them, and says so.
    """
    script = "\n".join(_asset(f"{name}.js") for name in _SCRIPTS)
    fields = {
        "title": html.escape(result.instance.name or "Production plan"),
        "style": _asset("page.css"),
        "script": script,
        # The page's security policy lets this script run and no other, and forbids every request.
        "script_hash": "sha256-"
        + base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    }
    before, after = (
        Template(part).substitute(fields) for part in _asset("page.html").split("$data")
    )
    content = payload(result)
    with atomic_file(path) as file:
        # With no "<" in it, no name can end the element that holds the data.
        data = msgspec.json.encode(content).replace(b"<", b"\\u003c")
        file.writelines((before.encode(), data, after.encode()))


def _asset(name: str) -> str:
    return (_ASSETS / name).read_text(encoding="utf-8")
