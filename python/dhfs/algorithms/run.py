"""One run on a shop: the bounds, the search, and the front that it leaves."""

from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import NamedTuple

import numpy as np

from dhfs._core import __version__
from dhfs.algorithms.budget import Budget
from dhfs.algorithms.history import History
from dhfs.algorithms.interrupt import stop_on_interrupt
from dhfs.algorithms.loop import evolve
from dhfs.algorithms.search import Archive, Search
from dhfs.algorithms.settings import ALGORITHMS, Settings
from dhfs.algorithms.thinning import thin
from dhfs.model.result import Progress, Run
from dhfs.model.schedule import Schedule, modes_of, schedule_of
from dhfs.model.shop import Floats, Shop

Callback = Callable[[Progress], bool | None]


class Findings(NamedTuple):
    """The fields of a `Result` that a run fills."""

    front: tuple[Schedule, ...]
    makespan_bound: float | None
    run: Run
    history: tuple[Progress, ...]


def run(
    shop: Shop,
    settings: Settings,
    *,
    start: Sequence[Schedule] = (),
    bounds: bool = True,
    callback: Callback | None = None,
) -> Findings:
    """Solve a shop. The schedules of `start` must be feasible in it, and their objectives its own."""
    # Loading the solver is start-up, which the time limit does not cover.
    import dhfs.bounds.program  # noqa: F401

    goal, history = settings.goal, History()
    budget = Budget(time_limit=settings.time_limit, evaluations=settings.evaluations)

    def state(objectives: Floats) -> Progress:
        makespan, energy = float(objectives[0, 0]), float(objectives[-1, 1])
        return Progress(
            seconds=budget.seconds,
            evaluations=budget.evaluations,
            points=len(objectives),
            makespan=makespan,
            energy=energy,
        )

    def observe(objectives: Floats) -> None:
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
            _ = search.bounds  # found first, while there is time
        parts = ALGORITHMS[settings.algorithm](search)
        archive = evolve(search, parts)
        answers = goal.answers(archive.objectives)
        earlier = np.array([(schedule.makespan, schedule.energy) for schedule in start]).reshape(-1, 2)
        kept = answers[thin(archive.objectives[answers], settings.max_points, cover=earlier)]
        tighten = parts.tighten or (lambda front: search.bounds.energy(front[:, 0]))
        least = tighten(archive.objectives[kept]) if bounds else None
        last = state(archive.objectives[answers])
        front = _schedules(shop, archive, kept.tolist(), least)

    assert budget.stopped_by is not None
    record = Run(
        **asdict(settings),
        seconds_used=last.seconds,
        evaluations_used=last.evaluations,
        stopped_by=budget.stopped_by,
        dhfs_version=__version__,
    )
    makespan_bound = search.bounds.makespan if bounds else None
    return Findings(front, makespan_bound, record, history.close(last, archive.objectives[answers]))


def _schedules(shop: Shop, archive: Archive, points: list[int], least: Floats | None) -> tuple[Schedule, ...]:
    objectives = archive.objectives[points]
    bounds = [None] * len(points) if least is None else least.tolist()
    return tuple(
        schedule_of(shop, mode, start, makespan=makespan, energy=energy, energy_bound=bound)
        for (makespan, energy), (mode, start), bound in zip(
            objectives.tolist(), map(archive.timetable, points), bounds, strict=True
        )
    )
