"""`dhfs.replan`."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from time import perf_counter

from dhfs.algorithms.run import Callback
from dhfs.algorithms.settings import Settings, settings_of
from dhfs.errors import InputError
from dhfs.model.choice import pick
from dhfs.model.feasibility import check
from dhfs.model.instance import Instance, Job
from dhfs.model.objectives import Objectives, usual_pair
from dhfs.model.result import Result, values_of, with_implied_bound
from dhfs.model.rules import Prices
from dhfs.model.schedule import FIGURES, Schedule, schedule_of
from dhfs.model.shop import Shop
from dhfs.model.values import amount, count
from dhfs.replanning.events import Down, Names, Overruns, gather
from dhfs.replanning.front import search
from dhfs.replanning.ladder import Aim, climb
from dhfs.replanning.remainder import after_the_past
from dhfs.replanning.situation import take_stock
from dhfs.replanning.ties import frozen, untied, waited_too_long
from dhfs.search.budget import Budget
from dhfs.search.interrupt import stop_on_interrupt

# Of the budget, for the search without a limit on changes. The ladder gets the rest, but for the
# time to score it.
_SHARE_FOR_FRONT = 0.62
_SHARE_UNDER_LIMIT = 0.35
_SHARE_SPENT = 0.97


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
    due: Mapping[str, float | None] | None = None,
    prices: Sequence[Prices] | None = None,
    max_changes: int | None = None,
    freeze: float | None = None,
) -> Result:
    """Plan the rest of a schedule again, after something has changed.

    Finished and running operations stay as they are, except that one on a broken machine starts
    again. A started job stays in its factory, and nothing else starts before now. A machine keeps
    its family, and a job that blocks its machine or may not wait goes on first. The new result
    covers the whole horizon, and its instance holds the new, cancelled and longer work. Its bounds
    are given the past. Beside its front it has a `ladder`: the old plan mended, and better ones
    that change more.

    Parameters
    ----------
    schedule
        The one of `result` that was being followed, as `dhfs.pick` returns it. The default is that
        of `pick`.
    now
        On the clock of the schedule, like all times here.
    down
        Machines that are down from now: names, if for good, or a mapping from each to the time when
        it is back, with None for good. The outages of earlier replans still hold. A pair (from,
        until) announces downtime for later, which becomes a closure of the instance.
    repaired
        Machines that an earlier replan has as down, and that are back now.
    new_jobs
        Such as `dhfs.read_jobs` returns. None of them is released before now.
    cancel
        Jobs that begin no further operation.
    overruns
        How much longer than planned an operation takes: ``{("J7", "melt"): 20}``. A job's name
        alone stands for the operation that it began last.
    due
        New due dates by job. None takes one away.
    prices
        They take the place of the instance's, from time 0.
    max_changes
        How many operations may change machine, besides those that must. With 0, each machine also
        keeps its order.
    freeze
        All that was to start within this time from now keeps its machine and its order, where it
        can.
    time_limit
        In seconds. With no limit of either kind, 2 s for each 1,000 operations left, from 1.5 s to
        a minute.
    evaluations, seed, threads, objective, deadline, energy_limit, max_points, callback,
    max_tardiness, cost_limit
        As in `dhfs.solve`, and of the whole plan with its past. The default pair is that of
        `result`.

    Raises
    ------
    InputError
        If a name is unknown, a time is out of range, or a job can no longer be made.
    """
    schedule, began = _followed(result, schedule), perf_counter()
    events = gather(
        result,
        schedule,
        now=now,
        down=down,
        repaired=repaired,
        new_jobs=new_jobs,
        cancel=cancel,
        overruns={} if overruns is None else overruns,
        due={} if due is None else due,
        prices=prices,
    )
    max_changes = None if max_changes is None else count(max_changes, "the most changes", least=0)
    freeze = None if freeze is None else amount(freeze, "the time to freeze")
    situation = take_stock(result, schedule, events)
    if time_limit is None and evaluations is None:
        # Someone is waiting on the shop floor, and the search has the old schedule to start from.
        operations = int((Shop.of(situation.instance).visits & ~situation.past).sum())
        time_limit = min(max(round(0.002 * operations, 1), 1.5), 60.0)
    settings = settings_of(
        situation.instance,
        usual=_usual_pair(result, situation.instance),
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
    free = untied(remainder, max_changes)
    free = frozen(free, events.now + freeze) if freeze else free
    share = _SHARE_FOR_FRONT if max_changes is None else _SHARE_UNDER_LIMIT
    found = search(free, remainder, settings.share(share), callback)

    budget = Budget(
        time_limit=settings.time_limit
        and max(_SHARE_SPENT * settings.time_limit - (perf_counter() - began), 0),
        evaluations=settings.evaluations
        and max(settings.evaluations - found.run.evaluations_used, 0),
    )
    if found.run.stopped_by in ("interrupt", "callback"):
        budget.stop(found.run.stopped_by)
    figures = {name: getattr(schedule, name) for name in FIGURES}
    followed = schedule_of(Shop.of(situation.instance), situation.mode, situation.start, **figures)
    with stop_on_interrupt(budget):
        ladder = climb(
            free,
            found.front,
            followed,
            _aim(result, schedule, settings),
            settings,
            budget,
            max_changes,
            found.run.reach,
        )
    run = replace(
        found.run,
        **settings.recorded,
        seconds_used=found.run.seconds_used + budget.seconds,
        evaluations_used=found.run.evaluations_used + budget.evaluations,
    )
    if ladder.front != found.front and max_changes is not None and run.stopped_by == "optimal":
        run = replace(run, stopped_by="time" if settings.evaluations is None else "evaluations")
    record = replace(
        situation.replan,
        waited_too_long=waited_too_long(free),
        max_changes=max_changes,
        freeze=freeze,
        forced_changes=ladder.forced_changes,
        recommended=ladder.recommended,
    )
    fields = found._replace(front=ladder.front, run=run)._asdict()
    replanned = Result(
        instance=situation.instance, replan=record, ladder=ladder.rungs, followed=followed, **fields
    )
    return with_implied_bound(replanned)


def _usual_pair(result: Result, instance: Instance) -> Objectives:
    """That of the old result, unless due dates or prices have come or gone."""
    old, new = usual_pair(result.instance), usual_pair(instance)
    return Objectives(
        result.pair.time if old.time == new.time else new.time,
        result.pair.consumption if old.consumption == new.consumption else new.consumption,
    )


def _aim(result: Result, followed: Schedule, settings: Settings) -> Aim:
    """The limits that are asked for; or else the time that the old plan promised, unless that was
    the least.
    """
    goal, pair = settings.goal, settings.pair
    if goal.most_time is not None:
        return Aim(pair, goal.most_time, cap=goal.cap, is_asked=True)
    if goal.only_time or goal.most_consumption is not None:
        return Aim(
            pair, 0, math.inf if goal.most_consumption is None else goal.most_consumption, goal.cap
        )
    promised, run = getattr(followed, pair.time) or 0, result.run
    limit = run and (run.max_tardiness if pair.is_dated else run.deadline)
    is_least = (
        result.pair.time == pair.time and promised <= values_of(result.front[0], result.pair)[0]
    )
    return Aim(pair, 0 if is_least and limit is None else promised, cap=goal.cap)


def _followed(result: Result, schedule: Schedule | None) -> Schedule:
    if not isinstance(result, Result):
        raise InputError(
            f"replan needs a Result, such as dhfs.read_result returns, not {type(result).__name__}"
        )
    if schedule is None:
        schedule = pick(result)
    elif not isinstance(schedule, Schedule):
        raise InputError(
            "the schedule must be a Schedule, such as dhfs.pick returns, not "
            f"{type(schedule).__name__}"
        )
    elif schedule not in (*result.front, *result.ladder):
        raise InputError("the schedule is not one of this result's")
    if problems := check(replace(result, front=(schedule,), ladder=())):
        raise InputError(
            f"the schedule to replan is not valid: {problems[0].removeprefix('point 1: ')}"
        )
    return schedule
