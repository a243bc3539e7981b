"""Setting time aside to tighten the bounds at the points that a run finds."""

from dataclasses import replace

from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.search import Search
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

# A run that is to repeat cuts the front into this many, on any threads.
_REPEATABLE_STRETCHES = 2


class Tightening:
    """Making it takes time from the search's budget, for each of the two bounds where that pays."""

    def __init__(self, search: Search, tuning: Tuning) -> None:
        shop, budget, threads = search.shop.plain, search.budget, search.threads
        self._search, self._limit = search, budget.time_limit
        self._makespan_rounds = self._rounds = self._stretches = 0
        if not search.reports_bounds or not is_worthwhile(shop, search.linear.bounds):
            return

        def rounds(share: float, threads: int) -> float:
            if budget.repeats:
                return share * budget.evaluation_limit / shop.jobs / tuning.lagrangian_moves
            return share * self._limit * threads / round_seconds(shop)

        (for_makespan, for_energy), (fewest, most) = tuning.lagrangian_share, MAKESPAN_ROUNDS
        if rounds(for_makespan, 1) >= fewest:
            self._makespan_rounds = int(min(rounds(for_makespan, 1), most))
            budget.time_limit -= min(
                self._makespan_rounds * round_seconds(shop), for_makespan * self._limit
            )
        is_wanted = search.shop.pair == PLAIN and not search.goal.only_time and has_scale(shop)
        if is_wanted and rounds(for_energy, threads) >= FEWEST_ROUNDS:
            self._rounds = int(min(rounds(for_energy, threads), MOST_ROUNDS))
            self._stretches = (
                _REPEATABLE_STRETCHES
                if budget.repeats
                else min(threads, self._rounds // FEWEST_ROUNDS)
            )
            budget.time_limit -= min(
                self._rounds * round_seconds(shop) / self._stretches, for_energy * self._limit
            )

    def raise_makespan(self, fastest: float) -> None:
        search, budget = self._search, self._search.budget
        if self._makespan_rounds and search.bounds.makespan < fastest:
            least = raise_makespan(
                search.shop.plain,
                search.bounds,
                fastest,
                rounds=self._makespan_rounds,
                stopped=lambda: budget.is_cut_short or budget.seconds > self._limit,
            )
            search.bounds = replace(search.bounds, makespan=least)

    def energy_bounds(self, front: Floats) -> Floats:
        search, budget = self._search, self._search.budget
        if not self._rounds:
            return search.bounds.energy(front[:, 0])
        return tighten(
            search.shop,
            search.bounds,
            front,
            rounds=self._rounds if budget.repeats else MOST_ROUNDS,
            seconds=self._limit - budget.seconds,
            stretches=self._stretches,
            threads=search.threads,
            stopped=lambda: budget.is_cut_short,
        )
