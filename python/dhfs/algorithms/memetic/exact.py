"""Completing the front of a tiny shop by the core's branch and bound, which also proves it."""

from dataclasses import replace

from dhfs import _core
from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.timetables import Timetable
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.search import Search

# A few seconds' work. A plant that needs more is better served by the search.
_MOST_NODES = 12_000_000


def is_tiny(search: Search) -> bool:
    return _core.is_within_reach(search.shop.native)


def complete(search: Search, archive: TimetableArchive, tuning: Tuning) -> None:
    """If the budget allows, make the archive the true front, and the search's bounds that front."""
    budget = search.budget
    nodes = int(min(tuning.exact_nodes * budget.evaluation_limit, _MOST_NODES))
    ends = budget.seconds + budget.seconds_left * (1 if budget.repeats else tuning.exact_share)
    missing = _core.true_front(
        search.shop.native,
        archive.objectives,
        search.threads,
        nodes,
        lambda: budget.is_cut_short or budget.seconds > ends,
    )
    if missing is not None and len(archive.timetables) + len(missing) <= archive.capacity:
        archive.add(Timetable(*each) for each in missing)
        front = archive.objectives
        search.bounds = replace(search.bounds, makespan=float(front[0, 0]), front=front)
