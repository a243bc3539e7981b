"""Completing the front of a tiny shop by the core's branch and bound, which also proves it."""

import math
from dataclasses import replace

from dhfs import _core
from dhfs.algorithms.memetic.archive import PlanArchive
from dhfs.algorithms.memetic.plans import Plan
from dhfs.algorithms.search import Search

# It gives up after this share of the time, or this many nodes for each evaluation of the budget.
_SHARE_OF_TIME = 0.4
_NODES_AN_EVALUATION = 50
# Ctrl-C is not seen meanwhile, so it never takes more than a few seconds.
_MOST_NODES = 12_000_000


def is_tiny(search: Search) -> bool:
    return _core.is_within_reach(search.shop.native)


def complete(search: Search, archive: PlanArchive) -> None:
    """If the budget allows, make the archive the true front, and the search's proof that front."""
    budget = search.budget
    nodes = int(min(_NODES_AN_EVALUATION * budget.evaluation_limit, _MOST_NODES))
    seconds = budget.seconds_left * (1 if math.isfinite(budget.evaluation_limit) else _SHARE_OF_TIME)
    missing = _core.true_front(search.shop.native, archive.objectives, search.threads, nodes, seconds)
    if missing is not None and len(archive.plans) + len(missing) <= archive.capacity:
        archive.add(Plan(*plan) for plan in missing)
        front = archive.objectives
        search.proof = replace(search.proof, makespan=float(front[0, 0]), front=front)
