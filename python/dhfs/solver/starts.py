"""The timetables that a run begins with: plans by dispatching rules, and a rough front of balanced
plans. On a large plant that front is most of the answer.
"""

import math
from collections.abc import Iterator
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from dhfs import _core
from dhfs.bounds.lower_bounds import FARTHEST, LowerBounds
from dhfs.bounds.margins import Margins
from dhfs.evaluator.batch import Decoder
from dhfs.model.shop import Floats, Shop
from dhfs.operators.initialisation import with_rules
from dhfs.search.budget import unless_stopped
from dhfs.search.question import Search
from dhfs.solver.archive import TimetableArchive
from dhfs.solver.timetables import SearchTimetable, dispatched, timed_early, untimed

# The rough front has at least so many points, and one more for each few jobs. It may take this
# share of the time.
_FEWEST_POINTS = 10
_JOBS_FOR_A_POINT = 8
_MOST_SHARE = 0.7
# The plans between two reports of progress have this many operations in all.
_OPERATIONS_A_REPORT = 150_000
# Lengths within this ratio of each other are not told apart.
_FINEST = 1.002
# Plans miss their aims, so these go from a share of the least length to a multiple of the most
# frugal plan's.
_SOONEST = 0.8
_LATEST = 4
# What an operation adds to a multiplier, in typical powers over the root of the number of jobs; and
# the share of that if the multipliers are known to be about right.
_STEP = 4
_KNOWN_STEP = 0.01
# With so many jobs, one pass finds the multipliers. With fewer it takes more, up to a limit.
_JOBS_FOR_ONE_PASS = 10_000
_MOST_PASSES = 12


def add_first_timetables(search: Search, archive: TimetableArchive) -> None:
    """The two ends of a front are always made, and the rest while there is time."""
    shop = search.shop
    budget = search.budget
    by_rules = (timed_early(shop, plan) for plan in _by_rules(search))
    frugal = timed_early(shop, Balancer(shop).frugal_plan(search.rng))
    archive.add([next(by_rules), frugal])

    points = min(max(_FEWEST_POINTS, shop.jobs // _JOBS_FOR_A_POINT), archive.capacity)
    if not shop.plain.uses_energy:
        points = 0
    elif search.goal.only_time:
        points = 1
    rough = islice(_rough_front(shop, search.linear.bounds, frugal, search.rng), points)
    timetables = rough if shop.is_large else chain(by_rules, rough)
    ends = budget.search_seconds * (1 if budget.repeats else _MOST_SHARE)
    unreported = len(archive.timetables)
    while not budget.is_cut_short and budget.seconds < ends:
        if unreported * shop.visits.size >= _OPERATIONS_A_REPORT:
            search.observe(archive)
            unreported = 0
            continue
        timetable = unless_stopped(shop, lambda: next(timetables, None), budget.is_out_of_time)
        if timetable is None:
            return
        archive.add([timetable])
        unreported += 1


def _by_rules(search: Search) -> Iterator[SearchTimetable]:
    """Dispatched plans: by due date if that counts, by release and family, and as IhpaEA does."""
    shop = search.shop
    decoder = Decoder(shop.plain)
    ruled = with_rules(decoder, 2, search.rng)
    if shop.pair.is_dated:
        by_due_date = np.argsort(shop.plant.due, kind="stable")
        yield dispatched(decoder, by_due_date.astype(np.int32), ruled.factory[0])
    # A large plant gets too few moves to form its campaigns, so each family starts out as one.
    by_chance = search.rng.permutation(shop.jobs)
    by_release = np.lexsort((by_chance, shop.plant.job_family, shop.release))
    yield dispatched(decoder, by_release.astype(np.int32), ruled.factory[0])
    for order, factory in zip(ruled.order, ruled.factory, strict=True):
        yield dispatched(decoder, order, factory)


class Balancer:
    """Makes plans that load each machine about right for a deadline, in linear time.

    `Balance` in the core has the method. All stages take the jobs by release, then by due date or
    else by family, and otherwise at random.
    """

    def __init__(self, shop: Shop) -> None:
        self._shop = shop.plain
        self._margins = Margins.of(shop)
        second_key = shop.plant.due if shop.pair.is_dated else shop.plant.job_family
        self._sort_keys = (second_key, shop.release)
        power_for_time = shop.plain.typical_power / (shop.typical_time or 1)
        self._step = _STEP / math.sqrt(shop.jobs) * power_for_time

    def frugal_plan(self, rng: np.random.Generator) -> SearchTimetable:
        """Each job on its most frugal route, however long the queues."""
        return self._plan(math.inf, np.zeros(self._shop.machines), rng, step=0, passes=1)

    def plan_at(
        self, deadline: float, multipliers: Floats, rng: np.random.Generator
    ) -> SearchTimetable:
        """The plan for multipliers that are about right.

        They move only enough to share the load of machines that are equally dear.
        """
        step = self._step * _KNOWN_STEP
        return self._plan(deadline, multipliers.copy(), rng, step=step, passes=1)

    def find_plan(
        self, deadline: float, guess: Floats, rng: np.random.Generator
    ) -> SearchTimetable:
        """It starts from a guess at the multipliers, and changes that to those which it finds."""
        passes = math.ceil(math.sqrt(_JOBS_FOR_ONE_PASS / self._shop.jobs))
        return self._plan(deadline, guess, rng, step=self._step, passes=min(passes, _MOST_PASSES))

    def _plan(
        self,
        deadline: float,
        multipliers: Floats,
        rng: np.random.Generator,
        *,
        step: float,
        passes: int,
    ) -> SearchTimetable:
        shop = self._shop
        room = np.zeros(shop.machines)
        if math.isfinite(deadline):
            lost = self._margins.at(multipliers, deadline) + self._margins.closed(deadline)
            room = np.minimum(np.maximum(deadline - lost, 0), deadline - self._margins.origin)
        order = np.lexsort((rng.permutation(shop.jobs), *self._sort_keys)).astype(np.int32)
        for _ in range(passes):
            mode = _core.balance(shop.native, order, deadline, room / shop.jobs, step, multipliers)
        return untimed(mode, order)


class _Point(NamedTuple):
    """The length that a plan aimed at, the multipliers that came out, and its two objectives."""

    length: float
    multipliers: Floats
    objectives: tuple[float, float]


def _rough_front(
    shop: Shop, bounds: LowerBounds, frugal: SearchTimetable, rng: np.random.Generator
) -> Iterator[SearchTimetable]:
    """Each plan aims into the largest step that those before it leave.

    So any number of them is an even front.
    """
    balancer = Balancer(shop)
    shortest = bounds.makespan - bounds.origin
    longest = min(frugal.makespan - bounds.origin, FARTHEST * shortest)
    points: list[_Point] = []

    def aim_at(length: float, guess: Floats) -> SearchTimetable:
        timetable = timed_early(shop, balancer.find_plan(bounds.origin + length, guess, rng))
        points.append(_Point(length, guess, timetable[:2]))
        points.sort(key=lambda point: point.length)
        return timetable

    if not 0 < shortest * _FINEST < longest:
        return
    if longest < FARTHEST * shortest:
        points.append(_Point(_LATEST * longest, np.zeros(shop.machines), frugal[:2]))
    else:
        yield aim_at(longest, np.zeros(shop.machines))
    yield aim_at(_SOONEST * shortest, np.zeros(shop.machines))
    while (index := _largest_step(points)) is not None:
        sooner, later = points[index : index + 2]
        length = math.sqrt(sooner.length * later.length)
        yield aim_at(length, (sooner.multipliers + later.multipliers) / 2)


def _largest_step(points: list[_Point]) -> int | None:
    """The first of the two neighbours whose objectives differ most, if any can be told apart."""
    lengths = np.array([point.length for point in points])
    objectives = np.array([point.objectives for point in points])
    ranges = np.ptp(objectives, axis=0)
    steps = (np.abs(np.diff(objectives, axis=0)) / np.where(ranges > 0, ranges, 1)).max(axis=1)
    steps[lengths[1:] / lengths[:-1] <= _FINEST] = 0
    return int(steps.argmax()) if steps.any() else None
