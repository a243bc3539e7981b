"""A second opinion on replans, written from the documented rules and sharing no code with dhfs.

It walks through time in steps of one unit, so every time and duration must be a whole number.
A moment stands for the unit of time that begins at it.
"""

from dataclasses import dataclass
from itertools import pairwise

from dhfs import Job, Machine


@dataclass(frozen=True)
class Operation:
    job: Job
    stage: int
    machine: Machine
    level: int
    start: int
    end: int

    @property
    def key(self):
        return self.job.name, self.stage


@dataclass(frozen=True)
class Verdict:
    """An operation's key, in `ends` and `lost`, is its job's name and its stage's number.

    `broken` holds pairs of a rule and the place where it is broken.
    """

    ends: dict
    makespan: int
    energy: float
    tardiness: float | None
    cost: float | None
    broken: list
    lost: set


def examine(result, schedule, lost_before=frozenset()):
    """Score one schedule of a replanned result, and list the rules that it breaks.

    A result does not say which operations earlier replans lost to breakdowns. So for a replan of
    a replan, `lost_before` is the `lost` of the verdict on the schedule that was followed.
    """
    followed = Plan(result, result.followed, lost_before)
    past, lost = progress_of(followed)
    plan = Plan(result, schedule, lost | lost_before)
    broken = [
        *broken_routes(plan),
        *broken_calendars(plan),
        *broken_waits(plan, past),
        *broken_queues(plan, followed, past),
        *broken_past(plan, followed, past),
        *broken_freeze(plan, followed, past),
    ]
    if result.replan.max_changes is not None:
        broken.extend(broken_max_changes(plan, followed, past))
    ends = {key: operation.end for key, operation in plan.operations.items()}
    makespan = max(ends.values())
    energy = 0
    cost = 0 if result.instance.prices else None
    for machine in result.instance.machines:
        for moment, power in power_drawn(plan, machine, makespan).items():
            energy += power
            if cost is not None:
                cost += power * price_at(result.instance, machine.factory, moment)
    return Verdict(ends, makespan, energy, tardiness_of(plan), cost, broken, plan.lost)


def whole(time):
    if abs(time - round(time)) > 1e-9:
        raise ValueError(f"the oracle needs whole times, not {time}")
    return round(time)


class Plan:
    """The operations of a schedule, timed on the instance of a result."""

    def __init__(self, result, schedule, lost=frozenset()):
        self.lost = lost
        self.instance = result.instance
        self.replan = result.replan
        self.operations = {}
        for row, job in enumerate(self.instance.jobs):
            for stage in range(len(self.instance.stages)):
                if schedule.machine[row][stage] < 0:
                    continue
                machine = self.instance.machines[schedule.machine[row][stage]]
                level = 0 if schedule.level is None else int(schedule.level[row][stage])
                start = whole(float(schedule.start[row][stage]))
                end = self.end_of(machine, start, duration_of(job, stage, machine, level))
                self.operations[job.name, stage] = Operation(job, stage, machine, level, start, end)

    def is_closed(self, machine, moment):
        for closure in self.instance.closures:
            if machine.name in closure.machines and moment >= closure.start:
                since = moment - closure.start
                if closure.every is not None:
                    since %= closure.every
                if since < closure.end - closure.start:
                    return True
        return False

    def is_down(self, machine, moment):
        return any(
            outage.start <= moment and (outage.end is None or moment < outage.end)
            for outage in self.replan.outages
            if outage.machine == machine.name
        )

    def is_gone(self, machine):
        outages = self.replan.outages
        return any(outage.machine == machine.name and outage.end is None for outage in outages)

    def end_of(self, machine, start, duration):
        moment = start
        while duration > 0:
            if not self.is_closed(machine, moment):
                duration -= 1
            moment += 1
        return moment

    def route(self, job):
        return [operation for operation in self.operations.values() if operation.job is job]

    def queue(self, machine):
        found = [each for each in self.operations.values() if each.machine is machine]
        return sorted(found, key=lambda operation: operation.start)

    def wait_after(self, operation):
        stage = self.instance.stages[operation.stage]
        return next((wait for wait in self.instance.waits if wait.after == stage), None)

    def awaited_by(self, operation):
        """The job's next operation, if the job blocks its machine until that starts.

        A job whose next operation was lost to a breakdown had already left, and does not go back.
        """
        wait = self.wait_after(operation)
        later = [each for each in self.route(operation.job) if each.stage > operation.stage]
        if wait is not None and wait.blocking and later and later[0].key not in self.lost:
            return later[0]
        return None

    def leaves(self, operation):
        awaited = self.awaited_by(operation)
        return operation.end if awaited is None else max(operation.end, awaited.start)

    def changeover(self, before, operation):
        """The moments of the changeover for an operation, which is done as late as possible."""
        machine = operation.machine
        old = machine.family if before is None else family_of(before.job)
        new = family_of(operation.job)
        needed = 0
        for table in self.instance.changeovers:
            if machine.name in table.machines and old in table.families and new in table.families:
                needed = whole(table.times[table.families.index(old)][table.families.index(new)])
        moments = []
        moment = operation.start
        while len(moments) < needed:
            moment -= 1
            if not self.is_closed(machine, moment):
                moments.append(moment)
        return moments


def family_of(job):
    return job.name if job.family is None else job.family


def duration_of(job, stage, machine, level):
    duration = job.machine_times.get(machine.name)
    if duration is None:
        duration = job.times[stage] / machine.speed
    if level > 0:
        duration *= machine.speed / machine.levels[level - 1].speed
    return whole(duration)


def with_predecessors(operations):
    return pairwise([None, *operations])


def power_drawn(plan, machine, makespan):
    """What the machine draws at each moment at which it is on."""
    queue = plan.queue(machine)
    changeover_power = machine.changeover_power
    if changeover_power is None:
        changeover_power = machine.idle_power
    busy = {}
    for before, operation in with_predecessors(queue):
        for moment in plan.changeover(before, operation):
            busy[moment] = changeover_power
        for moment in range(operation.start, operation.end):
            busy[moment] = [machine, *machine.levels][operation.level].power
    if machine.idle == "always":
        moments_on = range(whole(machine.available), makespan)
    elif not queue:
        moments_on = []
    elif machine.idle == "until_last":
        moments_on = range(whole(machine.available), plan.leaves(queue[-1]))
    else:
        moments_on = range(min(busy), plan.leaves(queue[-1]))
    drawn = {}
    for moment in moments_on:
        if not plan.is_closed(machine, moment):
            drawn[moment] = busy.get(moment, machine.idle_power)
        elif machine.idle == "always":
            drawn[moment] = machine.idle_power
    return drawn


def price_at(instance, factory, moment):
    (tariff,) = [each for each in instance.prices if factory in (each.factories or [factory])]
    if tariff.every is not None:
        moment %= whole(tariff.every)
    steps = zip(tariff.start, tariff.price, strict=True)
    return [price for start, price in steps if whole(start) <= moment][-1]


def tardiness_of(plan):
    dated = [job for job in plan.instance.jobs if job.due is not None]
    if not dated:
        return None
    ends = [max((each.end for each in plan.route(job)), default=0) for job in dated]
    return sum(job.weight * max(end - job.due, 0) for job, end in zip(dated, ends, strict=True))


def progress_of(followed):
    """The old plan's finished and running operations, and the keys of those that are lost now."""
    now = followed.replan.now
    begun = {}
    for operation in sorted(followed.operations.values(), key=lambda each: each.start):
        if operation.start < now and could_begin(followed, operation, begun):
            begun[operation.key] = operation
    lost = {
        key
        for key, operation in begun.items()
        if operation.end > now and followed.is_down(operation.machine, now)
    }
    return {key: operation for key, operation in begun.items() if key not in lost}, lost


def could_begin(followed, operation, begun):
    """After an overrun, what would have overlapped it cannot have begun, nor what was to follow."""
    for earlier in followed.route(operation.job):
        if earlier.stage < operation.stage:
            wait = followed.wait_after(earlier)
            ready = earlier.end + (0 if wait is None else wait.min)
            if earlier.key not in begun or operation.start < ready:
                return False
    queue = [each for each in followed.queue(operation.machine) if each.start < operation.start]
    if any(each.key not in begun for each in queue):
        return False
    before = queue[-1] if queue else None
    needed_from = min(followed.changeover(before, operation), default=operation.start)
    if before is None:
        return needed_from >= operation.machine.available
    awaited = followed.awaited_by(before)
    if awaited is not None and not (
        awaited.start <= needed_from
        and could_begin(followed, awaited, begun_before(begun, awaited))
    ):
        return False
    return before.end <= needed_from


def begun_before(begun, operation):
    """What had begun before an operation was to start."""
    return {key: each for key, each in begun.items() if each.start < operation.start}


def broken_routes(plan):
    for job in plan.instance.jobs:
        route = plan.route(job)
        if [each.stage for each in route] != [at for at, time in enumerate(job.times) if time]:
            yield "route", job.name
        if len({operation.machine.factory for operation in route}) > 1:
            yield "factory", job.name
        for operation in route:
            is_barred = job.machine_times.get(operation.machine.name, 0) is None
            if is_barred or operation.machine.stage != plan.instance.stages[operation.stage]:
                yield "machine", operation.key
            if operation.start < job.release:
                yield "release", operation.key


def broken_calendars(plan):
    for key, operation in plan.operations.items():
        machine = operation.machine
        span = range(operation.start, operation.end)
        must_be_open = [operation.start] if machine.pauses else span
        if operation.start < machine.available:
            yield "available", key
        if any(plan.is_closed(machine, moment) for moment in must_be_open):
            yield "closure", key
        if any(plan.is_down(machine, moment) for moment in span):
            yield "outage", key


def broken_waits(plan, past):
    for job in plan.instance.jobs:
        for earlier, later in pairwise(plan.route(job)):
            wait = plan.wait_after(earlier)
            waited = later.start - earlier.end
            if waited < 0:
                yield "stage order", later.key
            elif wait is not None and waited < wait.min:
                yield "shortest wait", later.key
            elif wait is not None and wait.max is not None and waited > wait.max:
                is_excused = job.name in plan.replan.waited_too_long and earlier.key in past
                if not is_excused:
                    yield "longest wait", later.key


def broken_queues(plan, followed, past):
    for machine in plan.instance.machines:
        for before, operation in with_predecessors(plan.queue(machine)):
            free = machine.available if before is None else plan.leaves(before)
            changeover = plan.changeover(before, operation)
            if before is not None and operation.start < before.end:
                yield "overlap", operation.key
            elif before is not None and operation.start < free:
                yield "blocking", operation.key
            elif changeover and min(changeover) < free:
                yield "changeover", operation.key
            if any(plan.is_down(machine, moment) for moment in changeover):
                yield "changeover in outage", operation.key
            is_early = changeover and min(changeover) < plan.replan.now
            is_new = is_early and operation.key not in past
            if is_new and not was_under_way(followed, past, operation, min(changeover)):
                yield "changeover before now", operation.key


def was_under_way(followed, past, operation, since):
    """Whether the old plan had the machine changing over to this job's family by then."""
    for before, planned in with_predecessors(followed.queue(operation.machine)):
        if planned.key not in past and (before is None or before.key in past):
            began = min(followed.changeover(before, planned), default=planned.start)
            if family_of(planned.job) == family_of(operation.job) and began <= since:
                return True
    return False


def broken_past(plan, followed, past):
    for key, operation in past.items():
        if plan.operations.get(key) != operation:
            yield "past", key
    for key, operation in plan.operations.items():
        if key not in past and operation.start < plan.replan.now:
            yield "before now", key
        if key not in past and operation.job.name in plan.replan.cancelled:
            yield "cancelled", key
        old = followed.operations.get(key)
        is_restarted = old is not None and operation.job.name in plan.replan.restarted
        if is_restarted and old.machine.factory != operation.machine.factory:
            yield "factory", key


def pairs_to_come(plan, followed, past):
    """Each operation that is not past, as it was planned and as it is now."""
    return [
        (old, plan.operations[key])
        for key, old in followed.operations.items()
        if key not in past and key in plan.operations
    ]


def may_be_forced(followed, past, old):
    """Whether its machine is gone for good, or its job has to leave the factory."""
    if followed.is_gone(old.machine):
        return True
    for other in followed.route(old.job):
        if other.key not in past and not any(
            (machine.factory, machine.stage) == (other.machine.factory, other.machine.stage)
            and old.job.machine_times.get(machine.name, 0) is not None
            and not followed.is_gone(machine)
            for machine in followed.instance.machines
        ):
            return True
    return False


def overtakes(pairs):
    """The operations that have kept their machine, but now start after one that was to follow."""
    kept = [(old, new) for old, new in pairs if old.machine is new.machine]
    for old, new in kept:
        for other_old, other_new in kept:
            is_swapped = old.start < other_old.start and other_new.start < new.start
            if is_swapped and old.machine is other_old.machine:
                yield old


def broken_max_changes(plan, followed, past):
    pairs = pairs_to_come(plan, followed, past)
    moved = [old for old, new in pairs if old.machine is not new.machine]
    chosen = [old.key for old in moved if not may_be_forced(followed, past, old)]
    if len(chosen) > plan.replan.max_changes:
        yield "max_changes", tuple(chosen)
    if plan.replan.max_changes == 0:
        for old in overtakes(pairs):
            yield "max_changes order", old.key


def broken_freeze(plan, followed, past):
    if not plan.replan.freeze:
        return
    until = plan.replan.now + plan.replan.freeze
    pairs = pairs_to_come(plan, followed, past)
    overtaken = list(overtakes(pairs))
    for old, new in pairs:
        if old.start >= until or may_be_forced(followed, past, old):
            continue
        # A job that has lost an operation may be moved to keep to a longest wait, if it can.
        has_longest_wait = any(wait.max is not None for wait in plan.instance.waits)
        if has_longest_wait and old.job.name in plan.replan.restarted:
            continue
        if old.machine is not new.machine:
            yield "freeze", old.key
            continue
        if old in overtaken:
            yield "freeze order", old.key
        for other in plan.queue(new.machine):
            if other.start < new.start and other.key not in followed.operations:
                yield "freeze new work", old.key
