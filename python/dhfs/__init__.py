"""Makespan and energy trade-offs for distributed hybrid flow shops.

The names below are public, with those in `dhfs.study` and `dhfs.adapters.pymoo`. All else is
private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from dhfs._core import __version__
from dhfs.errors import InputError
from dhfs.model.instance import Instance, Job, Machine
from dhfs.model.result import Outage, Progress, Replan, Result, Run
from dhfs.model.rules import Changeover, Closure, Level, Prices, Wait
from dhfs.model.schedule import Schedule

# Loaded on first use, so that `import dhfs` costs numpy and little else.
_HOMES = {
    "AUTO": "model.encoding",
    "Solutions": "model.encoding",
    "Evaluator": "evaluator",
    "Timetable": "evaluator",
    "LocalSearch": "solver.local_search",
    "check": "model.feasibility",
    "pick": "model.choice",
    "generate": "generator",
    "solve": "algorithms.solve",
    "replan": "replanning",
    "read": "io",
    "read_jobs": "io",
    "read_result": "io",
    "write": "io",
    "plot_front": "report",
    "plot_gantt": "report",
    "to_frame": "report",
    "write_report": "report",
    "write_schedule": "report",
}

if TYPE_CHECKING:
    from dhfs.algorithms.solve import solve
    from dhfs.evaluator import Evaluator, Timetable
    from dhfs.generator import generate
    from dhfs.io import read, read_jobs, read_result, write
    from dhfs.model.choice import pick
    from dhfs.model.encoding import AUTO, Solutions
    from dhfs.model.feasibility import check
    from dhfs.replanning import replan
    from dhfs.report import plot_front, plot_gantt, to_frame, write_report, write_schedule
    from dhfs.solver.local_search import LocalSearch
else:

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module 'dhfs' has no attribute {name!r}")
        globals()[name] = value = getattr(import_module(f"dhfs.{_HOMES[name]}"), name)
        return value

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "AUTO",
    "Changeover",
    "Closure",
    "Evaluator",
    "InputError",
    "Instance",
    "Job",
    "Level",
    "LocalSearch",
    "Machine",
    "Outage",
    "Prices",
    "Progress",
    "Replan",
    "Result",
    "Run",
    "Schedule",
    "Solutions",
    "Timetable",
    "Wait",
    "__version__",
    "check",
    "generate",
    "pick",
    "plot_front",
    "plot_gantt",
    "read",
    "read_jobs",
    "read_result",
    "replan",
    "solve",
    "to_frame",
    "write",
    "write_report",
    "write_schedule",
]
