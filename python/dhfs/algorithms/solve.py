"""`dhfs.solve`."""

from collections.abc import Callable
from dataclasses import asdict

import numpy as np

from dhfs._core import __version__
from dhfs.algorithms.budget import Budget
from dhfs.algorithms.history import History
from dhfs.algorithms.interrupt import stop_on_interrupt
from dhfs.algorithms.loop import evolve
from dhfs.algorithms.search import Search
from dhfs.algorithms.settings import ALGORITHMS, settle
from dhfs.algorithms.thinning import thin
from dhfs.model.instance import Instance
from dhfs.model.result import Progress, Result, Run
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Floats, Shop


def solve(
    instance: Instance,
    *,
    algorithm: str = "ihpaea",
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    max_points: int = 500,
    bounds: bool = True,
    callback: Callable[[Progress], bool | None] | None = None,
) -> Result:
    """Find the trade-off between makespan and energy."""
    shop = Shop.of(instance)
    settings = settle(
        shop,
        algorithm=algorithm,
        time_limit=time_limit,
        evaluations=evaluations,
        seed=seed,
        threads=threads,
        max_points=max_points,
    )
    budget = Budget(time_limit=settings.time_limit, evaluations=settings.evaluations)
    history = History()

    def state(objectives: Floats) -> Progress:
        return Progress(
            seconds=budget.seconds,
            evaluations=budget.evaluations,
            points=len(objectives),
            makespan=float(objectives[0, 0]),
            energy=float(objectives[-1, 1]),
        )

    def observe(objectives: Floats) -> None:
        progress = state(objectives)
        history.note(progress, objectives)
        if callback is not None and callback(progress):
            budget.stop("callback")

    rng = np.random.default_rng(settings.seed)
    search = Search(shop=shop, rng=rng, budget=budget, threads=settings.threads, goal=settings.goal, observe=observe)
    with stop_on_interrupt(budget):
        archive = evolve(search, ALGORITHMS[algorithm](search))
    objectives = archive.objectives
    front = []
    for point in thin(objectives, settings.max_points).tolist():
        machine, start = archive.timetable(point)
        makespan, energy = objectives[point].tolist()
        front.append(Schedule(makespan=makespan, energy=energy, machine=machine, start=start))
    assert budget.stopped_by is not None
    run = Run(
        **asdict(settings),
        seconds_used=budget.seconds,
        evaluations_used=budget.evaluations,
        stopped_by=budget.stopped_by,
        dhfs_version=__version__,
    )
    return Result(instance=instance, front=tuple(front), run=run, history=history.close(state(objectives), objectives))
