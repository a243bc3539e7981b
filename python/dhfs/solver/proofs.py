"""What the solver proves besides the first bounds: the whole front of a tiny shop, and tighter
bounds at the points that a run finds.
"""

from dataclasses import replace

from dhfs import _core
from dhfs.bounds.lagrangian import (
    FEWEST_ROUNDS,
    MAKESPAN_ROUNDS,
    MOST_ROUNDS,
    has_scale,
    is_worthwhile,
    raise_makespan,
    round_seconds,
    tighten,
)
from dhfs.model.objectives import PLAIN
from dhfs.model.shop import Floats
from dhfs.search.question import Search
from dhfs.solver.archive import TimetableArchive
from dhfs.solver.timetables import SearchTimetable

# Branch and bound gives up after this share of the time, or after so many nodes for each move of
# a limit on evaluations, or after a few seconds' work. A shop that needs more is better searched.
_SHARE_FOR_BRANCHING = 0.4
_NODES_FOR_A_MOVE = 50
_MOST_NODES = 12_000_000
# The shares of the budget for the two Lagrangian bounds.
_SHARE_FOR_MAKESPAN = 0.03
_SHARE_FOR_ENERGY = 0.12
# Of a limit on evaluations, a round of those bounds counts as this many for each job.
_MOVES_FOR_A_ROUND = 0.18
# A run that is to repeat cuts the front into this many stretches, on any number of threads.
_REPEATABLE_STRETCHES = 2


def is_tiny(search: Search) -> bool:
    return _core.is_within_reach(search.shop.native)


def complete_front(search: Search, archive: TimetableArchive) -> None:
    """If the budget allows, make the archive the true front, and the search's bounds that front."""
    budget = search.budget
    nodes = int(min(_NODES_FOR_A_MOVE * budget.evaluation_limit, _MOST_NODES))
    share = 1 if budget.repeats else _SHARE_FOR_BRANCHING
    ends = budget.seconds + share * budget.seconds_left

    def stopped() -> bool:
        return budget.is_cut_short or budget.seconds > ends

    shop = search.shop.native
    missing = _core.true_front(shop, archive.objectives, search.threads, nodes, stopped)
    if missing is not None and len(archive.timetables) + len(missing) <= archive.capacity:
        archive.add(SearchTimetable(*fields) for fields in missing)
        front = archive.objectives
        search.bounds = replace(search.bounds, makespan=float(front[0, 0]), front=front)


class Tightening:
    """The Lagrangian bounds. Making this reserves time for each of the two, where that pays."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._makespan_rounds = 0
        self._energy_rounds = 0
        self._stretches = 0
        if search.reports_bounds and is_worthwhile(search.shop.plain, search.linear.bounds):
            self._plan_makespan_bound()
            self._plan_energy_bounds()

    def _affordable_rounds(self, share: float, threads: int) -> float:
        budget = self._search.budget
        shop = self._search.shop.plain
        if budget.repeats:
            return share * budget.evaluation_limit / shop.jobs / _MOVES_FOR_A_ROUND
        return share * budget.time_limit * threads / round_seconds(shop)

    def _plan_makespan_bound(self) -> None:
        budget = self._search.budget
        fewest, most = MAKESPAN_ROUNDS
        rounds = self._affordable_rounds(_SHARE_FOR_MAKESPAN, threads=1)
        if rounds >= fewest:
            self._makespan_rounds = int(min(rounds, most))
            seconds = self._makespan_rounds * round_seconds(self._search.shop.plain)
            budget.reserve("makespan bound", min(seconds, _SHARE_FOR_MAKESPAN * budget.time_limit))

    def _plan_energy_bounds(self) -> None:
        search = self._search
        budget = search.budget
        is_wanted = search.shop.pair == PLAIN and not search.goal.only_time
        rounds = self._affordable_rounds(_SHARE_FOR_ENERGY, search.threads)
        if not (is_wanted and has_scale(search.shop) and rounds >= FEWEST_ROUNDS):
            return
        self._energy_rounds = int(min(rounds, MOST_ROUNDS))
        self._stretches = min(search.threads, self._energy_rounds // FEWEST_ROUNDS)
        if budget.repeats:
            self._stretches = _REPEATABLE_STRETCHES
        seconds = self._energy_rounds * round_seconds(search.shop) / self._stretches
        budget.reserve("energy bounds", min(seconds, _SHARE_FOR_ENERGY * budget.time_limit))

    def raise_makespan_bound(self, least_found: float) -> None:
        search = self._search
        budget = search.budget
        if self._makespan_rounds and search.bounds.makespan < least_found:
            bound = raise_makespan(
                search.shop.plain,
                search.bounds,
                least_found,
                rounds=self._makespan_rounds,
                stopped=lambda: budget.is_cut_short or budget.seconds > budget.time_limit,
            )
            search.bounds = replace(search.bounds, makespan=bound)

    def energy_bounds(self, front: Floats) -> Floats:
        search = self._search
        budget = search.budget
        if not self._energy_rounds:
            return search.bounds.energy(front[:, 0])
        return tighten(
            search.shop,
            search.bounds,
            front,
            rounds=self._energy_rounds if budget.repeats else MOST_ROUNDS,
            seconds=budget.time_limit - budget.seconds,
            stretches=self._stretches,
            threads=search.threads,
            stopped=lambda: budget.is_cut_short,
        )
