"""Whether a result keeps every rule and scores what it claims, worked out without the Rust core."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np

from dhfs.errors import InputError
from dhfs.model.accounts import Accounts, accounts_of
from dhfs.model.calendar import Calendar
from dhfs.model.objectives import PLAIN
from dhfs.model.result import Replan, Result, consumption_bound, values_of
from dhfs.model.rounding import excess, noise_in
from dhfs.model.schedule import FIGURES, Schedule, modes_of
from dhfs.model.shop import SKIPPED, Flags, Floats, Ints, Shop

_TOLERANCE = 1e-9
_EXAMPLES = 3


def check(result: Result) -> list[str]:
    """Find what is wrong with a result, whichever program made it.

    Each schedule must be feasible, avoid the outages of a replan, and have the objectives that it
    claims. The front must be in order, and no schedule in it may beat one of its bounds.
    A time or an objective may be off by a billionth, and a bound by a tenth of that.

    Returns
    -------
    list of str
        A sentence for each problem, or nothing if all is well. Points are counted from 1. Where one
        schedule breaks a rule many times, the first three are named and the rest counted.
    """
    if not isinstance(result, Result):
        hint = ""
        if isinstance(result, Schedule):
            hint = ": pass dhfs.Result(instance=instance, front=(schedule,))"
        raise InputError(
            "check takes a Result, which holds the instance with its schedules, not "
            f"{type(result).__name__}{hint}"
        )
    points = (*result.front, *result.ladder)
    if missing := [
        name for name in result.pair if any(getattr(point, name) is None for point in points)
    ]:
        return [f"the {missing[0]} is an objective, but not every schedule states it"]
    inspector = _Inspector(result)
    problems, sound = [], {}
    named = [("point", *pair) for pair in enumerate(result.front, 1)]
    for noun, number, point in (*named, *(("rung", *pair) for pair in enumerate(result.ladder, 1))):
        # Each test relies on the one before it having passed.
        found = (
            list(inspector.layout(point))
            or list(inspector.machines(point))
            or [*inspector.factories(point), *inspector.timed(point)]
        )
        problems += [f"{noun} {number}: {problem}" for problem in found]
        if not found and noun == "point":
            sound[number] = point
    return [*problems, *_order(result), *_bounds(result, sound)]


class _Inspector:
    def __init__(self, result: Result) -> None:
        self.result, self.instance = result, result.instance
        self.shop = Shop.of(result.instance)
        self.replan = result.replan or Replan(now=0)
        self.machine_number = {
            machine.name: number for number, machine in enumerate(self.instance.machines)
        }
        self.shortest = float(self.shop.duration.min(where=self.shop.duration > 0, initial=np.inf))
        # Operations are numbered job by job, in route order.
        self.job, self.stage = np.nonzero(self.shop.visits)
        self.follows = np.append(False, self.job[1:] == self.job[:-1])

    def layout(self, point: Schedule) -> Iterator[str]:
        visits = self.shop.visits
        if any(
            table is not None and table.shape != visits.shape
            for table in (point.machine, point.start, point.level)
        ):
            tables = "machine and start" if point.level is None else "machine, start and level"
            yield f"{tables} must have the shape {visits.shape}, a row a job and a column a stage"
            return
        known = (point.machine >= 0) & (point.machine < self.shop.machines)
        for broken, cause in (
            (visits & ~known, "has no machine"),
            (visits & ~np.isfinite(point.start), "has no start time"),
            (
                ~visits & ((point.machine != SKIPPED) | ~np.isnan(point.start)),
                "is scheduled, but skips that stage",
            ),
        ):
            for cell in _first(broken):
                yield f"{self._operation(*divmod(cell, self.shop.stages))} {cause}"
            yield from _rest(broken)

    def machines(self, point: Schedule) -> Iterator[str]:
        machine = point.machine[self.shop.visits]
        misplaced = self.shop.machine_stage[machine] != self.stage
        broken = misplaced | np.isinf(self.shop.duration[self.job, machine])
        for at in _first(broken):
            cause = "belongs to another stage" if misplaced[at] else "is barred for it"
            yield (
                f"{self._name(at)} is on {self.instance.machines[machine[at]].name!r}, "
                f"which {cause}"
            )
        yield from _rest(broken)
        if point.level is not None:
            level = point.level[self.shop.visits]
            broken = (level < 0) | (level > (self.shop.plant.mode_at[machine] >= 0).sum(axis=1) - 1)
            yield from self._each(
                broken, lambda at: f"has level {level[at]}, which {self._on(machine[at])} lacks"
            )

    def factories(self, point: Schedule) -> Iterator[str]:
        factory = self.shop.machine_factory[point.machine[self.shop.visits]]
        broken = self.follows & (factory != np.roll(factory, 1))
        for at in _first(broken):
            before, after = (self.instance.factories[number] for number in factory[at - 1 : at + 1])
            yield f"{self._name(at)} moves from factory {before!r} to factory {after!r}"
        yield from _rest(broken)

    def timed(self, point: Schedule) -> list[str]:
        with np.errstate(over="ignore", invalid="ignore"):
            found = accounts_of(self.result, point)
            machine = point.machine[self.shop.visits]
            start, end = point.start[self.shop.visits], found.end[self.shop.visits]
            duration = self.shop.duration[self.job, modes_of(self.shop, point)[self.shop.visits]]
            return [
                *self.jobs(machine, start, end),
                *self.queues(machine, start, found),
                *self.closures(machine, start, duration),
                *self.breakdowns(machine, start, end),
                *self.claims(point, found),
            ]

    def jobs(self, machine: Ints, start: Floats, end: Floats) -> Iterator[str]:
        plant, left, ended = (
            self.shop.plant,
            np.roll(self.stage, 1),
            np.where(self.follows, np.roll(end, 1), np.nan),
        )
        rests = plant.least_wait[left] > 0
        for earliest, event in (
            (np.where(rests, np.nan, ended), "its previous operation ends"),
            (np.where(rests, ended + plant.least_wait[left], np.nan), "its shortest wait is over"),
            (np.where(self.follows, -np.inf, self.shop.release[self.job]), "its release"),
            (self.shop.available[machine], "its machine is available"),
        ):
            broken = self._before(start, earliest)
            for at in _first(broken):
                yield (
                    f"{self._name(at)} starts at {start[at]:.12g}, "
                    f"before {event} at {earliest[at]:.12g}"
                )
            yield from _rest(broken)
        most, excused = plant.most_wait[left], set(self.replan.waited_too_long)
        if excused:
            is_named = np.array([job.name in excused for job in self.instance.jobs])
            most = np.where(
                is_named[self.job] & (np.roll(start, 1) < self.replan.now), np.inf, most
            )
        yield from self._each(
            self._before(ended + most, start),
            lambda at: (
                f"starts after a wait of {start[at] - ended[at]:.12g}, "
                f"but the longest is {most[at]:.12g}"
            ),
        )

    def queues(self, machine: Ints, start: Floats, found: Accounts) -> Iterator[str]:
        before, changeover = found.before[self.shop.visits], found.changeover[self.shop.visits]
        free = np.where(before < 0, self.shop.available[machine], found.leaves[before, self.stage])
        overlaps = (before >= 0) & self._before(start, free)
        for at in _first(overlaps):
            one, other = (self.instance.jobs[job].name for job in (before[at], self.job[at]))
            event = (
                "is blocked there until"
                if free[at] > found.end[before[at], self.stage[at]]
                else "ends at"
            )
            yield (
                f"jobs {one!r} and {other!r} overlap on {self._on(machine[at])}: "
                f"the second starts at {start[at]:.12g} and the first {event} {free[at]:.12g}"
            )
        yield from _rest(overlaps)
        done = self.shop.plant.finish(machine, free, changeover)
        yield from self._each(
            (changeover > 0) & ~overlaps & self._before(start, done),
            lambda at: (
                f"starts at {start[at]:.12g}, but its changeover of {changeover[at]:.12g} "
                f"on {self._on(machine[at])} is not done before {done[at]:.12g}"
            ),
        )

    def closures(self, machine: Ints, start: Floats, duration: Floats) -> Iterator[str]:
        plant = self.shop.plant
        closed = self._before(
            start, plant.on_calendars(Calendar.begin, machine, start, start, np.zeros(1))
        )
        yield from self._each(
            closed, lambda at: f"starts at {start[at]:.12g}, when {self._on(machine[at])} is closed"
        )
        paused = self._before(start + duration, plant.finish(machine, start, duration))
        # An overrun can have carried a past operation into a closure.
        yield from self._each(
            paused & ~closed & ~plant.pauses[machine] & (start >= self.replan.now),
            lambda at: f"runs into a closure of {self._on(machine[at])}, which may not pause",
        )

    def breakdowns(self, machine: Ints, start: Floats, end: Floats) -> Iterator[str]:
        for outage in self.replan.outages:
            broken = (machine == self.machine_number.get(outage.machine, SKIPPED)) & self._before(
                outage.start, end
            )
            if outage.end is not None:
                broken &= self._before(start, outage.end)
            for at in _first(broken):
                yield (
                    f"{self._name(at)} runs on {outage.machine!r} during its outage from "
                    f"{outage.start:.12g}"
                )
            yield from _rest(broken)

    def claims(self, point: Schedule, found: Accounts) -> Iterator[str]:
        # Idle time is a difference of large times, so it can be a little off where it should be 0.
        slack = {"energy": 1e-14 * found.makespan * float(self.shop.idle_power.sum())}
        slack["tardiness"] = (
            _TOLERANCE * found.makespan * float(self.shop.plant.weight.max(initial=0))
        )
        slack["cost"] = self.shop.plant.dearest_price * (
            _TOLERANCE * found.energy + slack["energy"]
        )
        for name in FIGURES:
            claimed, actual = getattr(point, name), getattr(found, name)
            if claimed is None or actual is None:
                if claimed is not actual:
                    yield (
                        f"its {name} is "
                        f"{'not given' if claimed is None else 'given, but the instance has none'}"
                    )
                continue
            noise = noise_in(self.shop, name, makespan=found.makespan, energy=found.energy)
            margin = max(slack.get(name, 0), noise)
            if not math.isclose(claimed, actual, rel_tol=_TOLERANCE, abs_tol=margin):
                yield f"its {name} is given as {claimed:.12g}, but the schedule has {actual:.12g}"

    def _before(self, one: Floats | float, other: Floats | float) -> Flags:
        if not (is_less := np.asarray(one < other)).any():
            return is_less
        # On a clock that starts far from 0, a billionth of the time could hide a whole operation.
        size = np.abs(one)
        slack = np.minimum(
            _TOLERANCE * np.maximum(size, self.shortest), 1e-3 * self.shortest
        ) + 4 * np.spacing(size)
        return np.asarray(one + np.nan_to_num(slack, posinf=0) < other)

    def _each(self, broken: Flags, breach: Callable[[int], str]) -> Iterator[str]:
        yield from (f"{self._name(at)} {breach(at)}" for at in _first(broken))
        yield from _rest(broken)

    def _on(self, machine: int) -> str:
        return repr(self.instance.machines[machine].name)

    def _operation(self, job: int, stage: int) -> str:
        return f"job {self.instance.jobs[job].name!r} at stage {self.instance.stages[stage]!r}"

    def _name(self, operation: int) -> str:
        return self._operation(self.job[operation], self.stage[operation])


def _first(broken: Flags) -> Sequence[int]:
    return [int(at) for at in np.flatnonzero(broken)[:_EXAMPLES]]


def _rest(broken: Flags) -> Iterator[str]:
    if (more := np.count_nonzero(broken) - _EXAMPLES) > 0:
        yield f"the same rule is broken in {more:,} more {'place' if more == 1 else 'places'}"


def _order(result: Result) -> Iterator[str]:
    if not result.front:
        yield "the front has no schedules"
    pair = result.pair
    for number, (previous, point) in enumerate(
        pairwise(values_of(point, pair) for point in result.front), 2
    ):
        if not (point[0] > previous[0] and point[1] < previous[1]):
            rule = (
                f"have more {pair.time} and less {pair.consumption}"
                if pair != PLAIN
                else "end later and use less energy"
            )
            yield f"point {number}: the front is out of order: it must {rule} than the last"


def _bounds(result: Result, sound: dict[int, Schedule]) -> Iterator[str]:
    """Hold the bounds against the schedules that passed, since only those prove anything."""
    if not sound:
        return
    shop = Shop.of(result.instance)
    pair = result.pair
    numbers = list(sound)

    def beats(number: int, name: str, bound: float) -> bool:
        point = sound[number]
        noise = noise_in(shop, name, makespan=point.makespan, energy=point.energy)
        # A bound that is not a number counts as beaten.
        return not excess(getattr(point, name), bound, noise=noise) >= 0

    for name, bound, verb in (
        ("makespan", result.makespan_bound, "ends at"),
        ("tardiness", result.tardiness_bound, "has"),
    ):
        values = np.array([getattr(point, name) for point in sound.values()], dtype=np.float64)
        best = numbers[values.argmin()]
        if bound is not None and (np.isnan(values.min()) or beats(best, name, bound)):
            yield f"{name}_bound is {bound:.12g}, but point {best} {verb} {values.min():.12g}"

    times, consumptions = np.array([values_of(point, pair) for point in sound.values()]).T
    is_in_time = "is no more late" if pair.is_dated else "ends by then"
    consumes = "costs" if pair.is_priced else "uses"
    for number, point in enumerate(result.front, 1):
        in_time = np.where(times <= values_of(point, pair)[0], consumptions, np.inf)
        best = numbers[in_time.argmin()]
        bound = consumption_bound(point, pair)
        if bound is not None and in_time.min() < np.inf and beats(best, pair.consumption, bound):
            beaten = f"point {best} {is_in_time} and {consumes} {in_time.min():.12g}"
            yield f"point {number}: {pair.consumption}_bound is {bound:.12g}, but {beaten}"
