"""`dhfs.replan`."""

from collections.abc import Iterable
from dataclasses import replace

from dhfs.algorithms.run import Callback
from dhfs.algorithms.settings import settle
from dhfs.errors import InputError
from dhfs.model.choice import pick
from dhfs.model.feasibility import check
from dhfs.model.instance import Job
from dhfs.model.objectives import has_due_dates
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Shop
from dhfs.replanning.events import Down, Names, Overruns, gather
from dhfs.replanning.remainder import after_the_past
from dhfs.replanning.search import search
from dhfs.replanning.situation import take_stock
from dhfs.replanning.ties import untied, waited_too_long


def replan(
    result: Result,
    schedule: Schedule | None = None,
    *,
    now: float,
    down: Down = (),
    repaired: Names = (),
    new_jobs: Iterable[Job] = (),
    cancel: Names = (),
    overruns: Overruns | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    objective: str | None = None,
    deadline: float | None = None,
    energy_limit: float | None = None,
    max_points: int = 500,
    callback: Callback | None = None,
    max_tardiness: float | None = None,
    cost_limit: float | None = None,
) -> Result:
    """Plan the rest of a schedule again, after something has changed.

    Finished and running operations stay as they are, except that one on a broken machine starts again.
    A started job stays in its factory, and nothing else starts before now. A machine keeps its family, and
    a job that blocks its machine or may not wait goes on first. The new result covers the whole horizon,
    and its instance holds the new, cancelled and longer work. Its bounds are given the past.

    Parameters
    ----------
    schedule
        The one of `result` that was being followed, as `dhfs.pick` returns it. The default is that of `pick`.
    now
        On the clock of the schedule, like all times here.
    down
        Machines that are down from now: names, if for good, or a mapping from each to the time when it is
        back, with None for good. The outages of earlier replans still hold.
    repaired
        Machines that an earlier replan has as down, and that are back now.
    new_jobs
        Such as `dhfs.read_jobs` returns. None of them is released before now.
    cancel
        Jobs that begin no further operation.
    overruns
        How much longer than planned an operation takes: ``{("J7", "melt"): 20}``. A job's name alone
        stands for the operation that it began last.
    time_limit
        In seconds. With no limit of either kind, 1.5 s for each 1,000 operations left, from 1 s to a minute.
    evaluations, seed, threads, objective, deadline, energy_limit, max_points, callback, max_tardiness, cost_limit
        As in `dhfs.solve`, and of the whole plan with its past. The default pair is that of `result`.

    Raises
    ------
    InputError
        If a name is unknown, a time is out of range, or a job can no longer be made.
    """
    schedule = _followed(result, schedule)
    events = gather(
        result,
        schedule,
        now=now,
        down=down,
        repaired=repaired,
        new_jobs=new_jobs,
        cancel=cancel,
        overruns={} if overruns is None else overruns,
    )
    situation = take_stock(result, schedule, events)
    if time_limit is None and evaluations is None:
        # Someone is waiting on the shop floor, and the search has the old schedule to start from.
        time_limit = min(
            max(round(0.0015 * int((Shop.of(situation.instance).visits & ~situation.past).sum()), 1), 1.0), 60.0
        )
    settings = settle(
        situation.instance,
        usual=result.pair if has_due_dates(situation.instance) else result.pair._replace(time="makespan"),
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
    )
    remainder = after_the_past(replace(situation, pair=settings.pair))
    free = untied(remainder)
    findings = search(free, remainder, settings, callback)
    record = replace(situation.replan, waited_too_long=waited_too_long(free))
    return Result(instance=situation.instance, replan=record, **findings._asdict())


def _followed(result: Result, schedule: Schedule | None) -> Schedule:
    if not isinstance(result, Result):
        raise InputError(f"replan needs a Result, such as dhfs.read_result returns, not {type(result).__name__}")
    if schedule is None:
        schedule = pick(result)
    elif not isinstance(schedule, Schedule):
        raise InputError(f"the schedule must be a Schedule, such as dhfs.pick returns, not {type(schedule).__name__}")
    elif schedule not in result.front:
        raise InputError("the schedule is not one of this result's")
    if problems := check(replace(result, front=(schedule,))):
        raise InputError(f"the schedule to replan is not valid: {problems[0].removeprefix('point 1: ')}")
    return schedule
