"""One run on a shop: the bounds, the search, and the front that it leaves."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from dhfs._core import __version__
from dhfs.algorithms.budget import Budget, seconds_for
from dhfs.algorithms.history import History
from dhfs.algorithms.interrupt import stop_on_interrupt
from dhfs.algorithms.loop import evolve
from dhfs.algorithms.search import Archive, Search
from dhfs.algorithms.settings import ALGORITHMS, Settings
from dhfs.algorithms.thinning import corners, thin
from dhfs.bounds.fluid import consumption_bounds
from dhfs.model.accounts import scored
from dhfs.model.objectives import PLAIN, Objectives
from dhfs.model.result import Progress, Run, values_of
from dhfs.model.schedule import Schedule, modes_of
from dhfs.model.shop import Floats, Shop

Callback = Callable[[Progress], bool | None]

# Of the time limit, for the bounds of a pair with tardiness or cost; and at most for scoring its
# answers.
_SHARE_FOR_BOUNDS = 0.08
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

    goal, history = settings.goal, History()
    budget = Budget(
        time_limit=settings.time_limit,
        evaluations=settings.evaluations,
        generations=settings.generations,
    )
    limit, scoring = budget.time_limit, 0.0

    def state(objectives: Floats) -> Progress:
        least = dict(
            zip(shop.pair, (float(objectives[0, 0]), float(objectives[-1, 1])), strict=True)
        )
        return Progress(
            seconds=budget.seconds,
            evaluations=budget.evaluations,
            points=len(objectives),
            makespan=least.get("makespan"),
            energy=least.get("energy"),
            tardiness=least.get("tardiness"),
            cost=least.get("cost"),
        )

    @cache
    def seconds_to_score() -> float:
        return seconds_for(lambda: _schedules(shop, parts.archive, [0], None))

    def observe(objectives: Floats) -> None:
        nonlocal scoring
        if settings.time_limit:
            # Scoring the answers at the end comes out of the time limit too.
            points = min(len(goal.answers(objectives)), settings.max_points)
            seconds = min(points * seconds_to_score(), _SHARE_FOR_SCORING * limit)
            budget.time_limit, scoring = budget.time_limit + scoring - seconds, seconds
        answers = objectives[goal.answers(objectives)]
        progress = state(answers)
        history.note(progress, answers)
        if callback is not None and callback(progress):
            budget.stop("callback")

    with stop_on_interrupt(budget):
        search = Search(
            shop=shop,
            rng=np.random.default_rng(settings.seed),
            budget=budget,
            threads=settings.threads,
            goal=goal,
            start=[(modes_of(shop, schedule), schedule.start) for schedule in start],
            reports_bounds=bounds,
            observe=observe,
        )
        if bounds:
            # These cannot be left out, so they come before the first schedule.
            _ = search.linear, shop.pair.is_dated and search.tardiness_bound
        if bounds and shop.pair != PLAIN and not goal.only_time:
            budget.time_limit *= 1 - _SHARE_FOR_BOUNDS
        parts = ALGORITHMS[settings.algorithm](search)
        archive = evolve(search, parts)
        answers = goal.answers(archive.objectives)
        earlier = np.array([values_of(schedule, shop.pair) for schedule in start]).reshape(-1, 2)
        if shop.pair.is_priced or shop.idle_power.any():
            answers = answers[corners(archive.objectives[answers], cover=earlier)]
        most = budget.affords(min(len(answers), settings.max_points), seconds_to_score()) + len(
            earlier
        )
        kept = answers[
            thin(archive.objectives[answers], min(most, settings.max_points), cover=earlier)
        ]
        if not bounds:
            least = None
        elif shop.pair != PLAIN:
            least = consumption_bounds(
                shop,
                search.bounds,
                archive.objectives[kept, 0],
                seconds=0
                if goal.only_time
                else limit - len(kept) * seconds_to_score() - budget.seconds,
                stopped=lambda: budget.is_cut_short,
            )
        else:
            least = (parts.tighten or (lambda front: search.bounds.energy(front[:, 0])))(
                archive.objectives[kept]
            )
        last = state(archive.objectives[answers])
        front = _schedules(shop, archive, kept.tolist(), least)

    assert budget.stopped_by is not None
    record = Run(
        **settings.recorded,
        reach=search.reach,
        seconds_used=last.seconds,
        evaluations_used=last.evaluations,
        stopped_by=budget.stopped_by,
        dhfs_version=__version__,
    )
    makespan_bound = search.bounds.makespan if bounds else None
    tardiness_bound = search.tardiness_bound if bounds and shop.pair.is_dated else None
    growth = history.close(last, archive.objectives[answers])
    return Findings(front, makespan_bound, record, growth, shop.pair, tardiness_bound)


def _schedules(
    shop: Shop, archive: Archive, points: list[int], least: Floats | None
) -> tuple[Schedule, ...]:
    objectives = archive.objectives[points]
    bounds = (
        [None] * len(points)
        if least is None
        else [it if it > -np.inf else None for it in least.tolist()]
    )
    return tuple(
        scored(shop, mode, start, values, **{f"{shop.pair.consumption}_bound": bound})
        for values, (mode, start), bound in zip(
            objectives.tolist(), map(archive.timetable, points), bounds, strict=True
        )
    )
