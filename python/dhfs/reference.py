"""The decoder in plain Python: the definition that `dhfs.Evaluator` is tested against.

It checks nothing.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, pairwise, product, takewhile

import numpy as np

from dhfs.model.encoding import AUTO
from dhfs.model.instance import Instance, Job
from dhfs.model.rules import Wait
from dhfs.model.schedule import Schedule


def decode(
    instance: Instance,
    order: Sequence[int],
    factory: Sequence[int],
    machine: Sequence[Sequence[int]] | None = None,
) -> Schedule:
    """Return the schedule of one valid solution."""
    plant, jobs = _Plant(instance), instance.jobs
    ready = [job.release for job in jobs]
    placed: dict[tuple[int, int], _Operation] = {}
    for number, section in enumerate(plant.sections()):
        # Python's sort is stable, so ties stay as they are in `order`.
        for job in sorted(order, key=ready.__getitem__) if number else order:
            stages = [stage for stage in section if jobs[job].times[stage]]
            if not stages:
                continue
            genes = [AUTO if machine is None else machine[job][stage] for stage in stages]
            route = plant.place(jobs[job], factory[job], stages, genes, ready[job])
            placed |= {
                (job, stage): operation for stage, operation in zip(stages, route, strict=True)
            }
            ready[job] = route[-1].end + route[-1].wait.min

    shape = len(jobs), len(instance.stages)
    used, levels, starts = np.full(shape, -1), np.zeros(shape), np.full(shape, math.nan)
    for place, operation in placed.items():
        used[place], levels[place], starts[place] = (
            operation.unit.index,
            operation.level,
            operation.start,
        )
    makespan = max(operation.end for operation in placed.values())
    energy = sum(unit.energy(makespan) for unit in plant.units)
    level = levels.astype(np.int32) if any(unit.levels for unit in instance.machines) else None
    ends = {
        job: operation.end
        for (job, _), operation in sorted(placed.items(), key=lambda item: item[0])
    }
    late = [
        job.weight * max(ends.get(at, job.due) - job.due, 0)
        for at, job in enumerate(jobs)
        if job.due is not None
    ]
    return Schedule(
        makespan=makespan,
        energy=energy,
        machine=used,
        start=starts,
        level=level,
        tardiness=sum(late) if late else None,
        cost=sum(unit.cost(makespan) for unit in plant.units) if instance.prices else None,
    )


def _before(one: float, other: float) -> bool:
    """Sooner by more than rounding."""
    return one < other - 1e-12 * abs(other)


@dataclass
class _Operation:
    unit: _Unit
    level: int
    job: Job
    duration: float
    wait: Wait
    start: float = 0.0
    end: float = 0.0
    leaves: float = 0.0


class _Unit:
    """A machine, with the work that it has been given."""

    def __init__(self, instance: Instance, index: int) -> None:
        self.index, self.machine = index, instance.machines[index]
        self.stage = list(instance.stages).index(self.machine.stage)
        self.closures = [
            closure for closure in instance.closures if self.machine.name in closure.machines
        ]
        self.table = next(
            (table for table in instance.changeovers if self.machine.name in table.machines), None
        )
        self.prices = [
            it
            for it in instance.prices
            if self.machine.factory in (it.factories or instance.factories)
        ]
        self.work: list[tuple[_Operation, float]] = []  # each with its changeover

    def duration(self, job: Job, level: int) -> float:
        """Infinite if the machine is barred."""
        machine = self.machine
        time = job.machine_times.get(machine.name, job.times[self.stage] / machine.speed)
        return (
            math.inf
            if time is None
            else time * machine.speed / machine.levels[level - 1].speed
            if level
            else time
        )

    def changeover(self, job: Job) -> float:
        last = (
            self.work[-1][0].job.family or self.work[-1][0].job.name
            if self.work
            else self.machine.family
        )
        pair, families = (
            (last, job.family or job.name),
            list(self.table.families) if self.table else [],
        )
        if self.table is None or not all(family in families for family in pair):
            return 0.0
        return self.table.times[families.index(str(last))][families.index(job.family or job.name)]

    def ready_for(self, job: Job) -> float:
        free, changeover = (
            self.work[-1][0].leaves if self.work else self.machine.available,
            self.changeover(job),
        )
        return self.run(
            self.run(free, changeover, pauses=True)[1] if changeover else free, 0, pauses=True
        )[0]

    def open_spans(self, after: float) -> Iterator[tuple[float, float]]:
        def repeats(start: float, end: float, every: float | None) -> Iterator[tuple[float, float]]:
            first = max(int((after - end) // every) - 1, 0) if every else 0
            for number in count(first) if every else [0]:
                yield start + number * (every or 0), end + number * (every or 0)

        opens = after
        for start, end in heapq.merge(
            *(repeats(it.start, it.end, it.every) for it in self.closures)
        ):
            if _before(opens, start):
                yield opens, start
            opens = max(opens, end)
        yield opens, math.inf

    def run(
        self, ready: float, work: float, *, pauses: bool, until: float = math.inf
    ) -> tuple[float, float]:
        """The earliest start and end. Both are infinite if there is no start before `until`."""
        if not self.closures:
            return ready, ready + work
        start = None
        for opens, closes in self.open_spans(ready):
            start = start if pauses and start is not None else opens
            if start > until:
                break
            if closes == math.inf or not _before(closes, opens + work):
                return start, opens + work
            work -= (closes - opens) * pauses
        return math.inf, math.inf

    def open_time(self, first: float, last: float) -> float:
        total = 0.0
        for opens, closes in self.open_spans(first):
            if opens >= last:
                break
            total += min(closes, last) - opens
        return total

    def begin(self, end: float, work: float) -> float:
        """The latest moment from which work is done by `end`."""
        before = self.open_time(0, end) - work
        if before < 0 or not work:
            return end - work
        for opens, closes in self.open_spans(0):
            if opens + before < closes - 1e-12 * end:
                break
            before -= closes - opens
        return opens + max(before, 0)

    def energy(self, makespan: float) -> float:
        machine, busy, energy = self.machine, 0.0, 0.0
        changing = (
            machine.idle_power if machine.changeover_power is None else machine.changeover_power
        )
        for operation, changeover in self.work:
            power = machine.levels[operation.level - 1].power if operation.level else machine.power
            busy, energy = (
                busy + operation.duration + changeover,
                energy + operation.duration * power + changeover * changing,
            )
        if machine.idle == "always":
            on = makespan - machine.available
        elif self.work:
            first = (
                self.begin(self.work[0][0].start, self.work[0][1])
                if machine.idle == "between"
                else machine.available
            )
            on = self.open_time(first, self.work[-1][0].leaves)
        else:
            on = 0.0
        return energy + max(on - busy, 0.0) * machine.idle_power

    def paid(self, first: float, last: float) -> float:
        """The integral of the price."""
        (prices,), total = self.prices, 0.0
        steps = list(
            zip(
                prices.start,
                [*prices.start[1:], prices.every or math.inf],
                prices.price,
                strict=True,
            )
        )
        for number in (
            range(int(first // prices.every), int(last // prices.every) + 1)
            if prices.every
            else [0]
        ):
            shift = number * (prices.every or 0)
            total += sum(
                max(min(end + shift, last) - max(start + shift, first), 0) * it
                for start, end, it in steps
            )
        return total

    def paid_while_open(self, first: float, last: float) -> float:
        spans = takewhile(lambda span: span[0] < last, self.open_spans(first))
        return sum(self.paid(opens, min(closes, last)) for opens, closes in spans)

    def cost(self, makespan: float) -> float:
        machine, cost, begins = self.machine, 0.0, []
        changing = (
            machine.idle_power if machine.changeover_power is None else machine.changeover_power
        )
        for operation, changeover in self.work:
            power = machine.levels[operation.level - 1].power if operation.level else machine.power
            begins.append(self.begin(operation.start, changeover))
            cost += (power - machine.idle_power) * self.paid_while_open(
                operation.start, operation.end
            )
            cost += (changing - machine.idle_power) * self.paid_while_open(
                begins[-1], operation.start
            )
        if machine.idle == "always":
            return cost + machine.idle_power * self.paid(machine.available, makespan)
        if not self.work:
            return 0.0
        first = begins[0] if machine.idle == "between" else machine.available
        return cost + machine.idle_power * self.paid_while_open(first, self.work[-1][0].leaves)


class _Plant:
    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self.units = [_Unit(instance, index) for index in range(len(instance.machines))]
        given = {wait.after: wait for wait in instance.waits}
        self.waits = [given.get(stage) or Wait(stage) for stage in instance.stages]
        self.modes: dict[tuple[int, int], list[tuple[_Unit, int]]] = {}
        for level in range(1 + max(len(machine.levels) for machine in instance.machines)):
            for unit in (unit for unit in self.units if level <= len(unit.machine.levels)):
                place = instance.factories.index(unit.machine.factory), unit.stage
                self.modes.setdefault(place, []).append((unit, level))
        self.settled = max((closure.end for closure in instance.closures), default=0.0)
        self.subtracts = bool(instance.closures) or any(
            wait.max is not None for wait in self.waits[:-1]
        )
        periods = [
            Fraction(it.every).limit_denominator(10**6) for it in instance.closures if it.every
        ]
        self.period = (
            math.lcm(*(it.numerator for it in periods))
            / math.gcd(*(it.denominator for it in periods))
            if periods
            else 0
        )

    def ties(self, stage: int) -> bool:
        return self.waits[stage].blocking or self.waits[stage].max is not None

    def sections(self) -> list[range]:
        """The stages, cut wherever no job is tied across."""
        cuts = set(range(len(self.waits) + 1))
        for job in self.instance.jobs if self.instance.waits else ():
            for stage, following in pairwise(stage for stage, time in enumerate(job.times) if time):
                cuts -= set(range(stage + 1, following + 1) if self.ties(stage) else ())
        return [range(*ends) for ends in pairwise(sorted(cuts))]

    def place(
        self, job: Job, factory: int, stages: list[int], genes: list[int], ready: float
    ) -> list[_Operation]:
        """Put a job's operations in one section after all that their machines have so far."""
        modes = []
        for stage, gene in zip(stages, genes, strict=True):
            if gene == AUTO:
                units = [unit for unit, level in self.permitted(job, factory, stage) if not level]
                times = [unit.ready_for(job) for unit in units]
                # Times that are found by subtracting tie if they differ only by rounding.
                ties = [
                    not _before(min(times), time) if self.subtracts else time == min(times)
                    for time in times
                ]
                modes.append((units[ties.index(True)], 0))
            else:
                modes.append(self.modes[factory, stage][gene])
        route = self.timed(job, modes, ready) or self.timed(
            job, next(self.lasting(job, factory, stages, [])), ready
        )
        for operation in route:
            operation.unit.work.append((operation, operation.unit.changeover(job)))
        return route

    def permitted(self, job: Job, factory: int, stage: int) -> list[tuple[_Unit, int]]:
        return [
            (unit, level)
            for unit, level in self.modes[factory, stage]
            if unit.duration(job, 0) < math.inf
        ]

    def lasting(
        self, job: Job, factory: int, stages: list[int], chosen: list[tuple[_Unit, int]]
    ) -> Iterator[list[tuple[_Unit, int]]]:
        """The ways to go on from some chosen modes that find a time once the calendars
        only repeat.
        """
        if not stages:
            yield chosen
        for mode in self.permitted(job, factory, stages[0]) if stages else ():
            if self.timed(job, [*chosen, mode], self.settled):
                yield from self.lasting(job, factory, stages[1:], [*chosen, mode])

    def timed(self, job: Job, modes: Sequence[tuple[_Unit, int]], ready: float) -> list[_Operation]:
        """Go forward, and where the job would wait too long, put off the stage before.

        Empty if there is no time.
        """
        route = [
            _Operation(unit, level, job, unit.duration(job, level), self.waits[unit.stage])
            for unit, level in modes
        ]
        least = [max(ready, operation.unit.ready_for(job)) for operation in route]
        length = sum(
            it.duration * (1 + 1000 * bool(it.unit.closures)) + it.wait.min for it in route
        )
        until, at = max(*least, self.settled) + (2 + len(route)) * self.period + length, 0
        while at < len(route):
            operation, previous = route[at], route[at - 1]
            least[at] = max(least[at], previous.end + previous.wait.min) if at else least[at]
            pauses = operation.unit.machine.pauses
            operation.start, operation.end = operation.unit.run(
                least[at], operation.duration, pauses=pauses, until=until
            )
            operation.leaves = operation.end
            if operation.start == math.inf:
                return []
            if (
                at
                and previous.wait.max is not None
                and _before(previous.end + previous.wait.max, operation.start)
            ):
                least[at - 1], at = (
                    self.start_to_end_from(previous, operation.start - previous.wait.max),
                    at - 1,
                )
                continue
            if at and previous.wait.blocking:
                previous.leaves = operation.start
            at += 1
        return route

    def start_to_end_from(self, operation: _Operation, end: float) -> float:
        unit, duration = operation.unit, operation.duration
        if not (unit.closures and unit.machine.pauses and duration):
            return end - duration
        # An operation cannot end in a closure, nor just as that ends. It runs on for a grain after
        # it.
        opens = next(unit.open_spans(end * (1 - 4e-12)))[0]
        return unit.begin(
            end if _before(opens, end) else opens + min(self.grain(), duration), duration
        )

    def grain(self) -> float:
        instance = self.instance
        durations = [
            duration
            for job, modes in product(instance.jobs, self.modes.values())
            for unit, level in modes
            if job.times[unit.stage] and 0 < (duration := unit.duration(job, level)) < math.inf
        ]
        times = [
            *durations,
            *(time for table in instance.changeovers for row in table.times for time in row),
            *(
                time
                for closure in instance.closures
                for time in (closure.start, closure.end, closure.every or 0)
            ),
            *(time for wait in instance.waits for time in (wait.min, wait.max or 0)),
            *(job.release for job in instance.jobs),
            *(machine.available for machine in instance.machines),
        ]
        return 1.0 if all(time == int(time) for time in times) else min(durations) / 1000
