"""`dhfs.solve`."""

from dhfs.algorithms.run import Callback, run
from dhfs.algorithms.settings import ALGORITHMS, settings_of
from dhfs.errors import InputError
from dhfs.model.feasibility import check
from dhfs.model.instance import RULES, Instance
from dhfs.model.result import Result, with_implied_bound
from dhfs.model.routes import schedulable


def solve(
    instance: Instance,
    *,
    algorithm: str = "memetic",
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    objective: str | None = None,
    deadline: float | None = None,
    energy_limit: float | None = None,
    start: Result | None = None,
    max_points: int = 500,
    bounds: bool = True,
    callback: Callback | None = None,
    max_tardiness: float | None = None,
    cost_limit: float | None = None,
    generations: int | None = None,
) -> Result:
    """Find the trade-off between time and consumption, or the one schedule on it that answers a
    question.

    Ctrl-C ends the search and returns the front so far. `Result.run.stopped_by` says why a run
    ended.

    Parameters
    ----------
    algorithm
        ``"memetic"``; or ``"ihpaea"`` as published, its ablations ``"ihpaea-ni"``, ``"ihpaea-nc"``,
        ``"ihpaea-ns"``, ``"ihpaea-nl"``, ``"ihpaea-nw"`` and ``"ihpaea-ptl"``, or its baselines
        ``"nsga2"``, ``"bige"`` and ``"gfm-moea"``.
    time_limit
        In seconds, for search and bounds. With no limit of any kind, ``"memetic"`` takes a second
        for each 100 operations, from 2 s to a minute, and the others take 300,000 evaluations or a
        minute.
    evaluations
        A limit on work: decoded solutions, or for ``"memetic"`` moves of the local search. The same
        seed and the same limit give the same front on any number of threads.
    generations
        A limit on work for all but ``"memetic"``, with which a seed repeats likewise. The paper's
        is 3,000. Of several limits, the first that is reached ends the search.
    seed
        The default is a new one, which the result records.
    threads
        The default is all cores.
    objective
        A pair such as ``"tardiness,cost"``: makespan or tardiness, and energy or cost. ``"both"``
        is makespan and energy. By default due dates mean tardiness, and prices cost. ``"makespan"``
        or ``"tardiness"`` alone returns only the schedule with the least, which is the default
        where no machine has a power.
    deadline
        Return only the schedule of least energy or cost that ends by this time, or the fastest if
        none is found. Where the first objective is tardiness, it caps the makespan of all that is
        returned.
    max_tardiness
        Return only the schedule of least energy or cost within this tardiness, or the least late if
        none is found.
    energy_limit, cost_limit
        Return only the fastest or least late schedule within it, or the nearest if none is found.
    start
        An earlier result for the same instance to go on from. The new result is never worse.
    max_points
        A longer front is thinned to this many points, with both its ends.
    bounds
        False leaves the lower bounds out of the result.
    callback
        Called with the `Progress` after each generation. Returning True ends the search.

    Raises
    ------
    InputError
        If an option is out of range or contradicts another.
    """
    if not isinstance(instance, Instance):
        raise InputError(
            f"solve needs an Instance, such as dhfs.read returns, not {type(instance).__name__}"
        )
    shop = schedulable(instance)
    settings = settings_of(
        instance,
        algorithm=algorithm,
        seed=seed,
        threads=threads,
        time_limit=time_limit,
        evaluations=evaluations,
        objective=objective,
        deadline=deadline,
        energy_limit=energy_limit,
        max_points=max_points,
        max_tardiness=max_tardiness,
        cost_limit=cost_limit,
        generations=generations,
    )
    if start is not None:
        _check_start(start, instance, algorithm)
    findings = run(
        shop.with_pair(settings.pair),
        settings,
        start=start.front if start else (),
        bounds=bounds,
        callback=callback,
    )
    return with_implied_bound(Result(instance=instance, **findings._asdict()))


def _check_start(start: Result, instance: Instance, algorithm: str) -> None:
    if not isinstance(start, Result):
        raise InputError(
            f"start must be a Result, such as dhfs.read_result returns, not {type(start).__name__}"
        )
    if not ALGORITHMS[algorithm].takes_start:
        able = " and ".join(repr(name) for name, each in ALGORITHMS.items() if each.takes_start)
        raise InputError(f"only {able} can go on from an earlier result, not {algorithm!r}")
    if start.replan is not None:
        raise InputError(
            "the result to start from is a replanned one, whose past is fixed: replan it instead"
        )
    for part in ("stages", "machines", "jobs", *RULES):
        if getattr(start.instance, part) != getattr(instance, part):
            raise InputError(f"the result to start from is for another instance: its {part} differ")
    if problems := check(start):
        raise InputError(f"the result to start from is not valid: {problems[0]}")
