"""Makespan and energy trade-offs for distributed hybrid flow shops.

The names below are public, with those in `dhfs.study` and `dhfs.adapters.pymoo`. All else is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dhfs._core import __version__
from dhfs.errors import InputError
from dhfs.model.instance import Instance, Job, Machine
from dhfs.model.result import Progress, Result, Run
from dhfs.model.schedule import Schedule

# Loaded on first use, so that `import dhfs` costs numpy and little else.
_HOMES = {
    "AUTO": "model.encoding",
    "Solutions": "model.encoding",
    "Evaluator": "evaluator",
    "check": "model.feasibility",
    "pick": "model.choice",
    "generate": "generator",
    "solve": "algorithms.solve",
    "read": "io",
    "read_result": "io",
    "write": "io",
    "plot_front": "report",
    "plot_gantt": "report",
    "write_report": "report",
    "write_schedule": "report",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dhfs' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"dhfs.{_HOMES[name]}"), name)
        return value


__all__ = ["InputError", "Instance", "Job", "Machine", "Progress", "Result", "Run", "Schedule", "__version__"]
