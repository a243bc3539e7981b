"""The schedules that a run begins with."""

from collections.abc import Iterator
from itertools import chain, islice

import numpy as np

from dhfs.algorithms.abandoning import unless_stopped
from dhfs.algorithms.memetic.archive import TimetableArchive
from dhfs.algorithms.memetic.balance import Balancer
from dhfs.algorithms.memetic.rough_front import rough_front
from dhfs.algorithms.memetic.tasks import SearchModel
from dhfs.algorithms.memetic.timetables import Timetable, dispatched
from dhfs.algorithms.memetic.tuning import Tuning
from dhfs.algorithms.search import Search
from dhfs.evaluator.batch import Decoder
from dhfs.operators.initialisation import with_rules

# The plans between two reports of progress have this many in all.
_OPERATIONS_A_REPORT = 150_000


def begin(search: Search, model: SearchModel, archive: TimetableArchive, tuning: Tuning) -> None:
    """Fill the archive.

    The two ends of a front are always made, and the rest while there is time.
    """
    shop, budget, rng = search.shop, search.budget, search.rng
    balancer, quick = Balancer(shop, tuning), map(model.timed, _by_rules(search))
    frugal = model.timed(balancer.frugal(rng))
    archive.add([next(quick), frugal])

    fewest, for_each_job = tuning.rough_points
    points = (
        1
        if search.goal.only_time
        else min(max(fewest, int(for_each_job * shop.jobs)), archive.capacity)
    )
    rough = islice(
        rough_front(balancer, model, search.linear.bounds, frugal, rng),
        points * shop.plain.uses_energy,
    )
    plans = rough if shop.is_large else chain(quick, rough)
    ends = budget.time_limit * (1 if budget.repeats else tuning.rough_share)
    unreported = 2
    while not budget.is_cut_short and budget.seconds < ends:
        if unreported * shop.visits.size >= _OPERATIONS_A_REPORT:
            search.observe(archive.objectives)
            unreported = 0
        elif plan := unless_stopped(shop, lambda: next(plans, None), budget.is_out_of_time):
            archive.add([plan])
            unreported += 1
        else:
            return


def _by_rules(search: Search) -> Iterator[Timetable]:
    """Dispatched plans: by due date if that counts, in a random order, and by IhpaEA's
    two rules.
    """
    shop, decoder = search.shop, Decoder(search.shop.plain)
    ruled = with_rules(decoder, 2, search.rng)
    if shop.pair.is_dated:
        yield dispatched(
            decoder, np.argsort(shop.plant.due, kind="stable").astype(np.int32), ruled.factory[0]
        )
    yield dispatched(
        decoder,
        np.lexsort((search.rng.permutation(shop.jobs), shop.release)).astype(np.int32),
        ruled.factory[0],
    )
    for order, factory in zip(ruled.order, ruled.factory, strict=True):
        yield dispatched(decoder, order, factory)
