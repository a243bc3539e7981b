"""What the report says about a result and its schedules, in plain text."""

from dhfs.io.wording import counted, listed
from dhfs.model.choice import TOLERANCE
from dhfs.model.instance import has_powers
from dhfs.model.result import Result
from dhfs.model.schedule import Schedule
from dhfs.report.units import Units, number, percent

LEAST_ENERGY = "the least possible energy for this makespan"
_OUTAGES_LISTED = 5


def trade_off(result: Result, schedule: Schedule, units: Units) -> str:
    """Such as "40 min later than the fastest, 11% less energy (412 kWh)."."""
    fastest, frugal = result.front[0], result.front[-1]
    if len(result.front) == 1:
        return ""
    if schedule.makespan <= fastest.makespan:
        sooner, extra = frugal.makespan - schedule.makespan, schedule.energy - frugal.energy
        more = f"{percent(extra / frugal.energy)} more energy" if frugal.energy else "more energy"
        return f"The fastest: {_span(sooner, units)} sooner than the most frugal, {more} ({units.energy(extra)} extra)."
    later, saved = schedule.makespan - fastest.makespan, fastest.energy - schedule.energy
    less = percent(saved / fastest.energy if fastest.energy else 0)
    return f"{_span(later, units)} later than the fastest, {less} less energy ({units.energy(saved)} saved)."


def proof(result: Result, schedule: Schedule) -> str:
    """What the bounds prove about a schedule, or ""."""
    claims = []
    if schedule.makespan <= result.front[0].makespan and result.makespan_bound:
        claims.append(above(schedule.makespan, result.makespan_bound, "the shortest possible makespan"))
    if schedule.energy_bound:
        claims.append(above(schedule.energy, schedule.energy_bound, LEAST_ENERGY))
    return f"{proven(result)}: {', and '.join(claims)}." if claims else ""


def proven(result: Result) -> str:
    return "Proven, given the past" if result.replan else "Proven"


def changes(schedule: Schedule) -> str:
    """What a replan changed, or ""."""
    if schedule.machine_changes is None or schedule.factory_changes is None:
        return ""
    operations, jobs = counted(schedule.machine_changes, "operation"), counted(schedule.factory_changes, "job")
    return f"{operations} changed machine, and {jobs} changed factory."


def remarks(result: Result, schedule: Schedule, units: Units) -> list[str]:
    """All that there is to say about a schedule."""
    return list(filter(None, (trade_off(result, schedule, units), changes(schedule), proof(result, schedule))))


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
        parts.append(f"no schedule can end before {units.time(result.makespan_bound)}")
    return " · ".join(parts)


def origin(result: Result) -> str:
    run = result.run
    if run is None:
        return "Report by dhfs."
    spent = f"{number(round(run.seconds_used, 2))} s on {counted(run.threads, 'thread')}"
    return f"Solved by dhfs {run.dhfs_version} with {run.algorithm} and seed {run.seed}, in {spent}."


def notices(result: Result, units: Units, *, embedded: int, shows_closures: bool) -> list[str]:
    """What a reader must know before all else."""
    notes = [replanning(result, units), _question(result, units)]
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
    return units.time(length) if units.time_unit else f"{number(length)} time unit{'' if length == 1 else 's'}"


def above(value: float, bound: float, best: str) -> str:
    gap = value / bound - 1
    return f"this is {best}" if gap <= 10 * TOLERANCE else f"at most {percent(gap, round_up=True)} above {best}"


def replanning(result: Result, units: Units) -> str:
    """What a replan had to take as given, or ""."""
    if result.replan is None:
        return ""
    now, outages = result.replan.now, result.replan.outages
    sentences = [f"Replanned at {units.time(now)}: all that started before then stays as it was."]
    if not (result.front[0].start >= now).any():
        # The likely cause is a time of day, given in place of the time since the start.
        sentences.append("No operation is left to plan (times count from the start of the first plan).")
    for outage in outages[:_OUTAGES_LISTED]:
        until = "for good" if outage.end is None else f"to {units.time(outage.end)}"
        verb = "is" if outage.end is None or outage.end > now else "was"
        sentences.append(f"{outage.machine} {verb} down from {units.time(outage.start)} {until}.")
    if len(outages) > _OUTAGES_LISTED:
        sentences.append(f"The chart shows {counted(len(outages) - _OUTAGES_LISTED, 'more outage')}.")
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
    run, fastest, frugal = result.run, result.front[0], result.front[-1]
    if not has_powers(result.instance):
        return "No machine has a power, so only the makespan counts."
    if run is None:
        return ""
    if run.deadline is not None:
        missed = " No schedule that was found ends by then." * (fastest.makespan > run.deadline * (1 + TOLERANCE))
        return f"Solved for the least energy by {units.time(run.deadline)}.{missed}"
    if run.energy_limit is not None:
        missed = " No schedule that was found keeps to it." * (frugal.energy > run.energy_limit * (1 + TOLERANCE))
        return f"Solved for the earliest end within {units.energy(run.energy_limit)}.{missed}"
    return "Solved for the makespan alone." if run.objective == "makespan" else ""
