"""The options of `dhfs replan` that say what has happened."""

from collections.abc import Sequence

from dhfs.errors import InputError
from dhfs.model.instance import Instance
from dhfs.report.units import Units

_Downtime = float | tuple[float, float] | None


def read_outages(options: Sequence[str], instance: Instance, now: float) -> dict[str, _Downtime]:
    names, units, downtime = (
        {it.name for it in instance.machines},
        Units.of(instance),
        dict[str, _Downtime](),
    )

    def moment(text: str, since: float, name: str) -> float:
        text, place = text.strip(), f"--down {name}"
        return (
            since + units.read_time(text[1:], place)
            if text[:1] == "+"
            else units.read_moment(text, place)
        )

    for option in options:
        # A name may itself hold an equals sign.
        name, _, span = (
            (option, "", None) if option in names or "=" not in option else option.rpartition("=")
        )
        if name in downtime:
            raise InputError(f"--down names {name!r} twice")
        if span is None or ".." not in span:
            downtime[name] = None if span is None else moment(span, now, name)
        else:
            first, _, last = span.partition("..")
            downtime[name] = (start := moment(first, now, name)), moment(last, start, name)
    return downtime


def read_due_dates(options: Sequence[str], instance: Instance) -> dict[str, float | None]:
    """A day without a time means its end, as in a table."""
    units, dates = Units.of(instance), dict[str, float | None]()
    for option in options:
        job, _, text = option.rpartition("=")
        if not job:
            raise InputError(f"--due takes JOB=TIME, as in J7=16h, not {option!r}")
        if job in dates:
            raise InputError(f"--due names {job!r} twice")
        dates[job] = (
            None
            if text.strip().lower() == "none"
            else units.read_moment(text, f"--due {job}", takes_day=True)
        )
    return dates


def read_overruns(options: Sequence[str], instance: Instance) -> dict[str | tuple[str, str], float]:
    names, extras = {job.name for job in instance.jobs}, dict[str | tuple[str, str], float]()
    for option in options:
        operation, _, extra = option.rpartition("=")
        if not operation:
            raise InputError(
                f"--overrun takes JOB=EXTRA or JOB@STAGE=EXTRA, as in J7=20min, not {option!r}"
            )
        job, _, stage = operation.rpartition("@")
        key = operation if operation in names or not job else (job, stage)
        if key in extras:
            raise InputError(f"--overrun names {operation!r} twice")
        extras[key] = Units.of(instance).read_time(
            extra.strip().removeprefix("+"), f"--overrun {operation}"
        )
    return extras
