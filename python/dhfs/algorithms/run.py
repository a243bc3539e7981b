"""One run on a shop: the bounds, the search, and the front that it leaves."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from dhfs._core import __version__
from dhfs.algorithms.settings import ALGORITHMS, Settings
from dhfs.bounds.fluid import consumption_bounds
from dhfs.model.accounts import scored
from dhfs.model.objectives import PLAIN, Objectives
from dhfs.model.result import Progress, Run, values_of
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.shop import Floats, Shop
from dhfs.search.budget import Budget, seconds_for
from dhfs.search.history import History
from dhfs.search.interrupt import stop_on_interrupt
from dhfs.search.question import Archive, Search
from dhfs.search.thinning import corners, thin

Callback = Callable[[Progress], bool | None]

# The share of the time limit for the bounds of a pair with tardiness or cost.
_SHARE_FOR_BOUNDS = 0.08
# The most of it that is reserved for scoring the answers.
_SHARE_FOR_SCORING = 0.1


class Findings(NamedTuple):
    """The fields of a `Result` that a run fills."""

    front: tuple[Schedule, ...]
    makespan_bound: float | None
    run: Run
    history: tuple[Progress, ...]
    pair: Objectives
    tardiness_bound: float | None


def run(
    shop: Shop,
    settings: Settings,
    *,
    start: Sequence[Schedule] = (),
    bounds: bool = True,
    callback: Callback | None = None,
) -> Findings:
    """Solve a shop.

    The schedules of `start` must be feasible in it, and their objectives its own.
    """
    # Loading the solver is start-up, which the time limit does not cover.
    import dhfs.bounds.program  # noqa: F401

    budget = Budget(
        time_limit=settings.time_limit,
        evaluations=settings.evaluations,
        generations=settings.generations,
    )
    observer = _Observer(shop, settings, budget, callback)
    search = Search(
        shop=shop,
        rng=np.random.default_rng(settings.seed),
        budget=budget,
        threads=settings.threads,
        goal=settings.goal,
        start=[(modes_of(shop, schedule), schedule.start) for schedule in start],
        reports_bounds=bounds,
        observe=observer.observe,
    )
    earlier = np.array([values_of(schedule, shop.pair) for schedule in start]).reshape(-1, 2)
    with stop_on_interrupt(budget):
        if bounds:
            search.find_quick_bounds()
            if shop.pair != PLAIN and not settings.goal.only_time:
                budget.reserve("consumption bounds", _SHARE_FOR_BOUNDS * budget.time_limit)
        archive = ALGORITHMS[settings.algorithm](search)
        answers = settings.goal.answers(archive.objectives)
        if shop.pair.is_priced or shop.idle_power.any():
            answers = answers[corners(archive.objectives[answers], cover=earlier)]
        seconds_each = observer.seconds_to_score(archive)
        affordable = budget.affords(min(len(answers), settings.max_points), seconds_each)
        count = min(affordable + len(earlier), settings.max_points)
        kept = answers[thin(archive.objectives[answers], count, cover=earlier)]
        least = None
        if bounds:
            least = _consumption_bounds(search, archive.objectives[kept], len(kept) * seconds_each)
        last = observer.progress(archive.objectives[answers])
        front = _without_ties(_schedules(shop, archive, kept, least), shop.pair)

    assert budget.stopped_by is not None
    record = Run(
        **settings.recorded,
        reach=search.reach,
        seconds_used=last.seconds,
        evaluations_used=last.evaluations,
        stopped_by=budget.stopped_by,
        dhfs_version=__version__,
    )
    return Findings(
        front=front,
        makespan_bound=search.bounds.makespan if bounds else None,
        run=record,
        history=observer.history.close(last, archive.objectives[answers]),
        pair=shop.pair,
        tardiness_bound=search.tardiness_bound if bounds and shop.pair.is_dated else None,
    )


class _Observer:
    """After each generation it notes the progress, and calls the user's callback."""

    def __init__(
        self, shop: Shop, settings: Settings, budget: Budget, callback: Callback | None
    ) -> None:
        self.history = History()
        self._shop = shop
        self._settings = settings
        self._budget = budget
        self._callback = callback
        self._seconds_to_score: float | None = None

    def observe(self, archive: Archive) -> None:
        answers = archive.objectives[self._settings.goal.answers(archive.objectives)]
        if self._settings.time_limit:
            seconds = min(len(answers), self._settings.max_points) * self.seconds_to_score(archive)
            most = _SHARE_FOR_SCORING * self._budget.time_limit
            self._budget.reserve("scoring", min(seconds, most))
        progress = self.progress(answers)
        self.history.note(progress, answers)
        if self._callback is not None and self._callback(progress):
            self._budget.stop("callback")

    def seconds_to_score(self, archive: Archive) -> float:
        """How long it takes to turn one point into a schedule. It is measured once."""
        if self._seconds_to_score is None:
            first = np.arange(1)
            self._seconds_to_score = seconds_for(lambda: _schedules(self._shop, archive, first))
        return self._seconds_to_score

    def progress(self, front: Floats) -> Progress:
        pair = self._shop.pair
        least: dict[str, float] = {
            pair.time: float(front[0, 0]),
            pair.consumption: float(front[-1, 1]),
        }
        return Progress(
            seconds=self._budget.seconds,
            evaluations=self._budget.evaluations,
            points=len(front),
            makespan=least.get("makespan"),
            energy=least.get("energy"),
            tardiness=least.get("tardiness"),
            cost=least.get("cost"),
        )


def _consumption_bounds(search: Search, front: Floats, seconds_for_scoring: float) -> Floats:
    """A lower bound for each point, found in the time that is left."""
    budget = search.budget
    if search.shop.pair == PLAIN:
        if search.energy_bounds is None:
            return search.bounds.energy(front[:, 0])
        return search.energy_bounds(front)
    seconds = budget.time_limit - budget.seconds - seconds_for_scoring
    return consumption_bounds(
        search.shop,
        search.bounds,
        front[:, 0],
        seconds=0 if search.goal.only_time else seconds,
        stopped=lambda: budget.is_cut_short,
    )


def _without_ties(front: Sequence[Schedule], pair: Objectives) -> tuple[Schedule, ...]:
    """Several points may have differed only by the noise around 0. The first of them stays."""
    consumptions = [values_of(point, pair)[1] for point in front]
    _, firsts = np.unique(consumptions, return_index=True)
    return tuple(front[index] for index in sorted(firsts))


def _schedules(
    shop: Shop, archive: Archive, points: NDArray[np.intp], bounds: Floats | None = None
) -> tuple[Schedule, ...]:
    schedules = []
    for index, point in enumerate(points.tolist()):
        bound = None
        if bounds is not None and bounds[index] > -np.inf:
            bound = float(bounds[index])
        mode, start = archive.timetable(point)
        values = archive.objectives[point].tolist()
        named_bound = {f"{shop.pair.consumption}_bound": bound}
        schedules.append(scored(shop, mode, start, values, **named_bound))
    return tuple(schedules)
