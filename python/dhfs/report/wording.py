"""What the report says about a result and its schedules, in plain text."""

import math
from collections.abc import Sequence

from dhfs.io.wording import WARNING, counted, listed
from dhfs.model.choice import allowed, landmarks, rung_of
from dhfs.model.instance import Instance, has_powers
from dhfs.model.result import Result, Run, consumption_bound, time_bound, values_of
from dhfs.model.rounding import excess, noise_in
from dhfs.model.schedule import Schedule
from dhfs.model.shop import Shop
from dhfs.report.changes import rung_sentence
from dhfs.report.orders import orders
from dhfs.report.units import Units, number, percent

_OUTAGES_LISTED = 5
_ORDERS_LISTED = 10
_WARNINGS_LISTED = 10


def trade_off(result: Result, schedule: Schedule, units: Units) -> str:
    """Such as "40 min later than the fastest, 11% less energy (412 kWh saved)."."""
    if result.followed and (rung := rung_of(result, schedule)):
        late = f"{late_orders(result, schedule, units)}. " if result.pair.is_dated else ""
        return late + rung_sentence(result, rung, units)
    pair, (first_name, _, last_name) = result.pair, landmarks(result)
    (time, used), first, last = (
        values_of(it, pair) for it in (schedule, result.front[0], result.front[-1])
    )
    is_first = time <= first[0]
    if len(result.front) == 1:
        return f"{late_orders(result, schedule, units)}." if pair.is_dated else ""
    difference = (
        _dearer(result, used, last[1], units)
        if is_first
        else _cheaper(result, used, first[1], units)
    )
    if pair.is_dated:
        other = f"the {last_name}" if is_first else f"the {first_name}" if first[0] else first_name
        return f"{late_orders(result, schedule, units)}, {difference} than {other}."
    if is_first:
        return (
            f"The fastest: {_span(last[0] - time, units)} sooner than the {last_name}, "
            f"{difference}."
        )
    return f"{_span(time - first[0], units)} later than the fastest, {difference}."


def _dearer(result: Result, used: float, least: float, units: Units) -> str:
    if result.pair.is_priced:
        return f"{units.cost(used - least)} dearer"
    return (
        f"{f'{percent(used / least - 1)} ' if least else ''}more energy "
        f"({units.energy(used - least)} extra)"
    )


def _cheaper(result: Result, used: float, most: float, units: Units) -> str:
    if result.pair.is_priced:
        return f"{units.cost(most - used)} cheaper"
    return (
        f"{percent(1 - used / most if most else 0)} less energy ({units.energy(most - used)} saved)"
    )


def late_orders(result: Result, schedule: Schedule, units: Units) -> str:
    """Such as "3 orders late by 5 h in all"."""
    lateness = orders(result, schedule).lateness
    if not (count := int((lateness > 0).sum())):
        return "All orders on time"
    return (
        f"{counted(count, 'order')} late by "
        f"{units.span(float(lateness.sum()))}{' in all' * (count > 1)}"
    )


def proof(result: Result, schedule: Schedule) -> str:
    """What the bounds prove about a schedule, or ""."""
    time = values_of(schedule, result.pair)[0]
    claims = [time_claim(result) if time <= values_of(result.front[0], result.pair)[0] else ""]
    claims = list(filter(None, [*claims, consumption_claim(result, schedule)]))
    return f"{proven(result)}: {', and '.join(claims)}." if claims else ""


def time_claim(result: Result) -> str:
    """What is proven of the first schedule's time, or ""."""
    bound, zero = time_bound(result), time_zero(result)
    if not bound or bound <= zero:
        return ""
    best = (
        "the least possible tardiness" if result.pair.is_dated else "the shortest possible makespan"
    )
    gap = _above_bound(result, result.front[0], result.pair.time, bound) / (bound - zero)
    return above(gap, best) + (
        f", counted from {Units.of(result.instance).moment(zero)}" if gap and zero else ""
    )


def time_zero(result: Result) -> float:
    """What a share of the first objective counts from.

    A clock that starts long before the work must not shrink it.
    """
    return 0.0 if result.pair.is_dated else _earliest_start(result.instance)


def _earliest_start(instance: Instance) -> float:
    """The first release, or when the first machine is available if that is later."""
    return max(
        min(job.release for job in instance.jobs),
        min(machine.available for machine in instance.machines),
    )


def consumption_gap(result: Result, schedule: Schedule) -> float | None:
    """How far its consumption is above the bound, unless that is too far to say anything as a
    share.
    """
    used, bound = values_of(schedule, result.pair)[1], consumption_bound(schedule, result.pair)
    if bound is None or not has_powers(result.instance):
        return None
    if not (distance := _above_bound(result, schedule, result.pair.consumption, bound)):
        return 0.0
    return distance / bound if 0 < used / 10 < bound else None


def consumption_claim(result: Result, schedule: Schedule) -> str:
    gap, (time, consumption) = consumption_gap(result, schedule), result.pair
    return "" if gap is None else above(gap, f"the least possible {consumption} for this {time}")


def unavoidable(result: Result, units: Units) -> str:
    """Which orders are late even in the first schedule, and whether some must be; or "" if
    none is.
    """
    run, least = result.run, result.front[0].tardiness
    if not result.pair.is_dated or not least:
        return ""
    # Lateness that was asked for is no news.
    if run and (
        run.energy_limit is not None
        or run.cost_limit is not None
        or least <= allowed(run.max_tardiness or 0)
    ):
        return ""
    found, jobs = orders(result, result.front[0]), result.instance.jobs
    named = [
        f"{jobs[job].name} by {units.span(float(found.lateness[job]))}"
        for job in found.late[:_ORDERS_LISTED]
    ]
    named += [f"{len(found.late) - _ORDERS_LISTED:,} more"] * (len(found.late) > _ORDERS_LISTED)
    if bound := time_bound(result):
        verdict = (
            f"That is proven unavoidable: no schedule has a tardiness under {units.time(bound)}."
        )
    else:
        verdict = "Nothing proves that unavoidable, so a longer search may find one."
    whose = "the least late schedule" if len(result.front) > 1 else "this one"
    return (
        f"No schedule that was found has every order on time. {verdict} Late in {whose}: "
        f"{', '.join(named)}."
    )


def reach(result: Result, units: Units) -> str:
    if result.run is None or result.run.reach is None:
        return ""
    return f"The search looked for cheaper hours until {units.moment(result.run.reach)}."


def input_warnings(result: Result) -> list[str]:
    """What the reader or a replan warned of. A proof rests on that, so they stand beside it."""
    warnings = [WARNING + warning for warning in result.instance.warnings]
    if more := warnings[_WARNINGS_LISTED:]:
        warnings[_WARNINGS_LISTED:] = [
            f"{WARNING}reading the input gave {counted(len(more), 'more warning')}."
        ]
    return warnings


def past_prices(result: Result, schedules: Sequence[Schedule], units: Units) -> str:
    """A warning if some of these schedules end after the last known price, or ""."""
    known = min((entry.until for entry in result.instance.prices if entry.until), default=math.inf)
    if not (count := sum(schedule.makespan > allowed(known) for schedule in schedules)):
        return ""
    subject = (
        "this schedule" if len(schedules) == 1 else f"{count:,} of the {len(schedules):,} schedules"
    )
    return (
        f"{WARNING}{subject} run{'s' * (count == 1)} past the last known price, which ends at "
        f"{units.moment(known)}. That price was taken to hold from then on."
    )


def proven(result: Result) -> str:
    return "Proven, given the past" if result.replan else "Proven"


def changes(schedule: Schedule) -> str:
    """What a replan changed, or ""."""
    if schedule.machine_changes is None or schedule.factory_changes is None:
        return ""
    operations, jobs = (
        counted(schedule.machine_changes, "operation"),
        counted(schedule.factory_changes, "job"),
    )
    return f"{operations} changed machine, and {jobs} changed factory."


def remarks(result: Result, schedule: Schedule, units: Units) -> list[str]:
    """All that there is to say about a schedule."""
    sentences = (trade_off(result, schedule, units), changes(schedule), proof(result, schedule))
    return [
        *filter(None, (*sentences, past_prices(result, [schedule], units))),
        *input_warnings(result),
    ]


def facts(result: Result, units: Units) -> str:
    instance = result.instance
    parts = [
        counted(len(instance.jobs), "job"),
        counted(len(instance.stages), "stage"),
        counted(len(instance.factories), "factory", "factories"),
        counted(len(instance.machines), "machine"),
    ]
    if len(result.front) > 1:
        parts.append(f"{len(result.front):,} schedules to choose from")
    if result.makespan_bound:
        parts.append(f"no schedule can end before {units.moment(result.makespan_bound)}")
    return " · ".join(parts)


def origin(result: Result) -> str:
    run = result.run
    if run is None:
        return "Report by dhfs."
    spent = f"{number(round(run.seconds_used, 2))} s on {counted(run.threads, 'thread')}"
    solved = (
        f"Solved by dhfs {run.dhfs_version} with {run.algorithm} and seed {run.seed}, in {spent}."
    )
    return f"{solved} {reach(result, Units.of(result.instance))}".rstrip()


def notices(result: Result, units: Units, *, embedded: int, shows_closures: bool) -> list[str]:
    """What a reader must know before all else."""
    notes = [replanning(result, units), _question(result, units), unavoidable(result, units)]
    if result.run and result.run.stopped_by == "interrupt":
        notes.append("The search was interrupted. A full run may find better schedules.")
    if not shows_closures:
        notes.append("The closures are too many to draw. The schedules keep to all of them.")
    if embedded < len(result.front):
        notes.append(
            f"To stay quick, this page holds {embedded:,} of the {len(result.front):,} schedules. "
            "All are in the result file, and “dhfs pick” writes any of them."
        )
    return [note for note in notes if note]


def _span(length: float, units: Units) -> str:
    return (
        units.time(length)
        if units.time_unit
        else f"{number(length)} time unit{'' if length == 1 else 's'}"
    )


def _above_bound(result: Result, schedule: Schedule, name: str, bound: float) -> float:
    """By how much an objective is above its bound. It is 0 if it is at it."""
    shop = Shop.of(result.instance)
    zero = time_zero(result) if name == "makespan" else 0.0
    noise = noise_in(shop, name, makespan=schedule.makespan, energy=schedule.energy)
    return max(excess(getattr(schedule, name), bound, zero=zero, noise=noise), 0.0)


def above(gap: float, best: str) -> str:
    return f"at most {percent(gap, round_up=True)} above {best}" if gap else f"this is {best}"


def replanning(result: Result, units: Units) -> str:
    """What a replan had to take as given, or ""."""
    if result.replan is None:
        return ""
    now, outages = result.replan.now, result.replan.outages
    sentences = [f"Replanned at {units.moment(now)}: all that started before then stays as it was."]
    if not (result.front[0].start >= now).any():
        # The likely cause is a time of day, given in place of the time since the start.
        sentences.append(
            "No operation is left to plan (times count from the start of the first plan)."
        )
    if result.replan.freeze:
        sentences.append(
            f"What was to start before {units.moment(now + result.replan.freeze)} keeps its place."
        )
    if result.replan.max_changes is not None:
        sentences.append(
            f"At most {counted(result.replan.max_changes, 'operation')} may change machine "
            "unforced."
        )
    for outage in outages[:_OUTAGES_LISTED]:
        until = "for good" if outage.end is None else f"to {units.moment(outage.end)}"
        verb = "is" if outage.end is None or outage.end > now else "was"
        sentences.append(f"{outage.machine} {verb} down from {units.moment(outage.start)} {until}.")
    if len(outages) > _OUTAGES_LISTED:
        sentences.append(
            f"The chart shows {counted(len(outages) - _OUTAGES_LISTED, 'more outage')}."
        )
    for label, jobs in (
        ("Restarted", result.replan.restarted),
        ("Cancelled", result.replan.cancelled),
        ("Waited longer than allowed", result.replan.waited_too_long),
    ):
        if jobs:
            sentences.append(f"{label}: {listed(jobs)}.")
    return " ".join(sentences)


def _question(result: Result, units: Units) -> str:
    """Why a result is not a whole front."""
    run, (time, consumption) = result.run, result.pair
    if not has_powers(result.instance):
        return f"No machine has a power, so only the {time} counts."
    if run is None:
        return ""
    aims = {"makespan": "the earliest end", "tardiness": "the least tardiness"}
    sentences = [f"Solved for the {time} alone."] * (run.objective == time)
    for name, limit in limits(run).items():
        if name == "makespan":
            sentence = (
                "Schedules were to end" if time != name else f"Solved for the least {consumption}"
            )
            sentence, missed = f"{sentence} by {units.moment(limit)}.", "ends by then"
        elif name == "tardiness":
            within = (
                f"within a tardiness of {units.time(limit)}"
                if limit
                else "with every order on time"
            )
            sentence, missed = (
                f"Solved for the least {consumption} {within}.",
                "keeps to it" * bool(limit),
            )
        else:
            sentence, missed = (
                f"Solved for {aims[time]} within {units.measure(name, limit)}.",
                "keeps to it",
            )
        is_missed = min(getattr(point, name) for point in result.front) > allowed(limit)
        sentences += [sentence] + [f"No schedule that was found {missed}."] * bool(
            is_missed and missed
        )
    return " ".join(sentences)


def limits(run: Run) -> dict[str, float]:
    """Those that were set, by their objective."""
    given = {
        "makespan": run.deadline,
        "tardiness": run.max_tardiness,
        "energy": run.energy_limit,
        "cost": run.cost_limit,
    }
    return {name: limit for name, limit in given.items() if limit is not None}
