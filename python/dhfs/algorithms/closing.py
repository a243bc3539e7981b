"""The close of a run, in which the bounds can be tightened at the points that it found."""

import math
from collections.abc import Callable

from dhfs.algorithms.search import Search
from dhfs.bounds.tighten import FEWEST_ROUNDS, MOST_ROUNDS, is_worthwhile, round_seconds, tighten
from dhfs.model.shop import Floats

_SHARE_OF_TIME = 0.15
# With a limit on evaluations: a round of bids for this many moves of each job, in two stretches on any threads.
_MOVES_A_BID = 1.5
_REPEATABLE_STRETCHES = 2


def plan_closing(search: Search, *, tightens: bool) -> Callable[[Floats], Floats]:
    """Set time aside from the search's budget, if that pays. Returns what then gives a front's energy bounds."""
    shop, proof, budget, threads = search.shop, search.proof, search.budget, search.threads
    limit, repeats = budget.time_limit, math.isfinite(budget.evaluation_limit)
    if repeats:
        rounds = min(budget.evaluation_limit / shop.jobs / _MOVES_A_BID, MOST_ROUNDS)
    else:
        rounds = min(_SHARE_OF_TIME * limit * threads / round_seconds(shop), MOST_ROUNDS)
    if not tightens or search.goal.objective == "makespan" or not is_worthwhile(shop, proof, rounds):
        return lambda front: search.proof.energy(front[:, 0])
    stretches = _REPEATABLE_STRETCHES if repeats else min(threads, int(rounds // FEWEST_ROUNDS))
    budget.time_limit -= min(rounds * round_seconds(shop) / stretches, _SHARE_OF_TIME * limit)
    return lambda front: tighten(
        shop,
        search.proof,
        front,
        rounds=int(rounds) if repeats else MOST_ROUNDS,
        seconds=limit - budget.seconds,
        stretches=stretches,
        threads=threads,
        stopped=lambda: budget.is_cut_short,
    )
