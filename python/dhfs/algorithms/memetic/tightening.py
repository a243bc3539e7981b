"""Setting time aside to tighten the bounds at the points that a run finds."""

from collections.abc import Callable

from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.search import Search
from dhfs.bounds.lagrangian import FEWEST_ROUNDS, MOST_ROUNDS, is_worthwhile, round_seconds, tighten
from dhfs.model.shop import Floats

# A run that is to repeat cuts the front into this many, on any threads.
_REPEATABLE_STRETCHES = 2


def reserve_tightening(search: Search, tuning: Tuning) -> Callable[[Floats], Floats] | None:
    """Take time from the search's budget, if that pays. Returns what then gives a front's energy bounds."""
    shop, bounds, budget, threads = search.shop, search.linear.bounds, search.budget, search.threads
    limit, repeats = budget.time_limit, budget.repeats
    if repeats:
        rounds = min(budget.evaluation_limit / shop.jobs / tuning.lagrangian_moves, MOST_ROUNDS)
    else:
        rounds = min(tuning.lagrangian_share * limit * threads / round_seconds(shop), MOST_ROUNDS)
    if not search.reports_bounds or search.goal.only_time or not is_worthwhile(shop, bounds, rounds):
        return None
    stretches = _REPEATABLE_STRETCHES if repeats else min(threads, int(rounds // FEWEST_ROUNDS))
    budget.time_limit -= min(rounds * round_seconds(shop) / stretches, tuning.lagrangian_share * limit)
    return lambda front: tighten(
        shop,
        search.bounds,
        front,
        rounds=int(rounds) if repeats else MOST_ROUNDS,
        seconds=limit - budget.seconds,
        stretches=stretches,
        threads=threads,
        stopped=lambda: budget.is_cut_short,
    )
