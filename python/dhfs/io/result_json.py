"""The result file, "dhfs-result". docs/files.md describes it.

A front can hold millions of numbers, so schedules are converted one at a time in both directions.
"""

import re
from contextlib import suppress
from dataclasses import fields
from typing import Any, BinaryIO, TypeVar

import msgspec
import numpy as np
from msgspec import Raw

from dhfs.errors import InputError
from dhfs.io import instance_json
from dhfs.io.json_text import check_header, parse
from dhfs.io.source import located
from dhfs.model.instance import Instance, has_plant_rules
from dhfs.model.objectives import PLAIN, Objectives, has_due_dates, pair_named, usual_pair
from dhfs.model.result import Progress, Replan, Result, Run
from dhfs.model.schedule import Schedule
from dhfs.model.shop import SKIPPED, Floats
from dhfs.model.values import amount

FORMAT = "dhfs-result"
VERSION = 2

_MARK = re.compile(rb'"format"\s*:\s*"%s"' % FORMAT.encode())
# Fields that the first records lacked. They are written only if they are set.
_ADDED = {"waited_too_long", "max_tardiness", "cost_limit", "reach", "tardiness", "cost"}
_ADDED |= {"max_changes", "freeze", "forced_changes", "recommended", "generations", "lost"}
# They stand outside the instance, where an older installation passes them over.
_WARNINGS = "input_warnings"
_encode = msgspec.json.Encoder(enc_hook=lambda number: number.item()).encode
_NULL = Raw(b"null")
_Value = TypeVar("_Value")
_Rows = list[list[float | None]]
# What numbers, null and the space between them are written with.
_IN_ROWS = b"0123456789+-.eEnul \t\r\n"


class _FirstPoint(msgspec.Struct):
    """That of version 1, which left all other names to other programs."""

    makespan: float
    energy: float
    machine: Raw
    start: Raw
    energy_bound: float | None = None
    machine_changes: int | None = None
    factory_changes: int | None = None


class _Point(_FirstPoint):
    level: Raw = _NULL
    tardiness: float | None = None
    cost: float | None = None
    cost_bound: float | None = None


def is_result(content: bytes) -> bool:
    """Tell a result from an instance without parsing it."""
    return _MARK.search(content) is not None


def decode_result_instance(content: bytes) -> Instance:
    """Return the instance of a result file, leaving its schedules unread."""
    return _instance(_members(content))


def decode_result(content: bytes) -> Result:
    """Build a result from UTF-8 JSON. Fields that another program added are passed over."""
    members = _members(content)
    instance = _instance(members)
    if not has_due_dates(instance):
        members.pop("tardiness_bound", None)
    points = _decoded(members["front"], list[Raw], "front")
    replan = _replan(members.get("replan", _NULL), instance)
    # Without a recommended rung, these two names are left to other programs.
    own = members if replan and replan.recommended is not None else {}
    rungs = _decoded(own.get("ladder", Raw(b"[]")), list[Raw], "ladder")
    if replan and replan.recommended is not None and not 1 <= replan.recommended <= len(rungs):
        raise InputError(f"replan.recommended: the ladder has no rung {replan.recommended}")
    kind = _Point if has_plant_rules(instance) else _FirstPoint
    return Result(
        instance=instance,
        front=tuple(
            _schedule(point, kind, instance, f"front[{index}]")
            for index, point in enumerate(points)
        ),
        makespan_bound=_decoded(
            members.get("makespan_bound", _NULL), float | None, "makespan_bound"
        ),
        run=_record(members.get("run", _NULL), Run),
        history=_record(members.get("history", _NULL), tuple[Progress, ...]) or (),
        replan=replan,
        ladder=tuple(
            _schedule(rung, kind, instance, f"ladder[{index}]") for index, rung in enumerate(rungs)
        ),
        followed=_schedule(own["followed"], kind, instance, "followed")
        if "followed" in own
        else None,
        pair=_pair(members.get("objectives", _NULL), instance),
        tardiness_bound=_decoded(
            members.get("tardiness_bound", _NULL), float | None, "tardiness_bound"
        ),
    )


def encode_result(result: Result, file: BinaryIO) -> None:
    """Write the JSON of a result, with a line for each schedule."""
    head: dict[str, Any] = {
        "format": FORMAT,
        "version": instance_json.version_for(result.instance),
    } | _set_fields(result, but=("instance", "front", "pair", "ladder", "followed"))
    head |= {key: _stated(head[key]) for key in ("run", "replan") if key in head}
    head["history"] = list(map(_stated, result.history))
    if result.instance.warnings:
        head[_WARNINGS] = result.instance.warnings
    if result.pair != PLAIN:
        head["objectives"] = list(result.pair)
    file.write(b"{\n")
    for key, value in head.items():
        file.write(b'"%s": %s,\n' % (key.encode(), _encode(value)))
    file.write(b'"instance": %s' % instance_json.encode_instance(result.instance))
    if result.followed is not None:
        file.write(b',\n"followed": ' + _encoded(result.followed))
    for key, points in (
        ({"ladder": result.ladder} if result.ladder else {}) | {"front": result.front}
    ).items():
        file.write(b',\n"%s": [' % key.encode())
        for index, point in enumerate(points):
            file.write((b",\n" if index else b"\n") + _encoded(point))
        file.write(b"\n]")
    file.write(b"\n}\n")


def _encoded(point: Schedule) -> bytes:
    members = _set_fields(point, but=("machine", "start", "level"))
    if point.level is not None:
        members["level"] = point.level.tolist()
    members["machine"] = Raw(_encode(point.machine.tolist()).replace(b"%d" % SKIPPED, b"null"))
    # NaN is encoded as null. Every start is followed by a comma or a bracket, so only a whole ".0"
    # goes.
    members["start"] = Raw(
        _encode(point.start.tolist()).replace(b".0,", b",").replace(b".0]", b"]")
    )
    return _encode(members)


def _stated(record: Run | Replan | Progress) -> dict[str, Any]:
    return {
        entry.name: getattr(record, entry.name)
        for entry in fields(record)
        if entry.name not in _ADDED or getattr(record, entry.name) != entry.default
    }


def _pair(raw: Raw, instance: Instance) -> Objectives:
    # Version 1 left this name to other programs, and has no other pair.
    names = _decoded(raw, list[str] | None, "objectives") if usual_pair(instance) != PLAIN else None
    with located("objectives"):
        return PLAIN if names is None else pair_named(",".join(names), instance)


def _set_fields(record: Result | Schedule, *, but: tuple[str, ...]) -> dict[str, Any]:
    values = {
        entry.name: getattr(record, entry.name) for entry in fields(record) if entry.name not in but
    }
    return {key: value for key, value in values.items() if value is not None}


def _members(content: bytes) -> dict[str, Raw]:
    try:
        members = msgspec.json.decode(content, type=dict[str, Raw])
    except msgspec.ValidationError:
        raise InputError("a result must be a JSON object, in braces") from None
    except msgspec.DecodeError as error:
        raise InputError(_syntax_error(content, str(error))) from None
    format, version = (parse(bytes(members.get(key, _NULL))) for key in ("format", "version"))
    if format == instance_json.FORMAT:
        raise InputError("this is an instance, not a result; `dhfs solve` makes a result from it")
    check_header(format, version, FORMAT, VERSION)
    for key in ("instance", "front"):
        if key not in members:
            raise InputError(f"the field {key!r} is missing")
    return members


def _syntax_error(content: bytes, message: str) -> str:
    found = re.search(r"malformed: (.*) \(byte (\d+)\)", message)
    cause, offset = (
        (found[1], int(found[2])) if found else ("the file ends too early", len(content))
    )
    if content.startswith((b"NaN", b"Infinity"), offset):
        cause = "a number must be finite, not NaN or Infinity"
    line, column = content.count(b"\n", 0, offset) + 1, offset - content.rfind(b"\n", 0, offset)
    return f"line {line}, column {column}: not valid JSON: {cause}"


def _instance(members: dict[str, Raw]) -> Instance:
    with located("instance"):
        document = parse(bytes(members["instance"]))
        if isinstance(document, dict):
            document = {"format": instance_json.FORMAT, "version": 1} | document
        return instance_json.decode_instance(
            document, _record(members.get(_WARNINGS, _NULL), list[str]) or ()
        )


def _decoded(raw: Raw, kind: Any, place: str) -> Any:
    try:
        return msgspec.json.decode(raw, type=kind)
    except msgspec.DecodeError as error:
        cause, _, path = str(error).partition(" - at `$")
        raise InputError(f"{place}{path.removesuffix('`')}: {cause}") from None


def _record(raw: Raw, kind: type[_Value]) -> _Value | None:
    # Another program may describe its run in its own way, and no schedule depends on that.
    try:
        return msgspec.json.decode(raw, type=kind)
    except msgspec.DecodeError:
        return None


def _replan(raw: Raw, instance: Instance) -> Replan | None:
    if not (_record(raw, dict[str, Raw]) or {}).keys() & {"now", "outages"}:
        return None
    replan: Replan = _decoded(raw, Replan, "replan")
    amount(replan.now, "replan.now")
    machines = {machine.name for machine in instance.machines}
    for index, outage in enumerate(replan.outages):
        if outage.machine not in machines:
            raise InputError(f"replan.outages[{index}]: unknown machine {outage.machine!r}")
    return replan


def _schedule(raw: Raw, kind: type[_FirstPoint], instance: Instance, place: str) -> Schedule:
    members = msgspec.structs.asdict(_decoded(raw, kind, place))
    machine, start = (
        _table(members.pop(key), instance, f"{place}.{key}") for key in ("machine", "start")
    )
    skipped = np.isnan(machine)
    wrong = ~skipped & (
        (machine < 0) | (machine >= len(instance.machines)) | (machine != np.floor(machine))
    )
    if wrong.any():
        job, stage = np.argwhere(wrong)[0]
        raise InputError(
            f"{place}.machine[{job}][{stage}]: {machine[job, stage]:g} is not the index of a "
            f"machine (0 to {len(instance.machines) - 1}, or null at a skipped stage)"
        )
    if (levels := members.pop("level", _NULL)) != _NULL:
        members["level"] = level = np.where(skipped, 0, _table(levels, instance, f"{place}.level"))
        for job, stage in np.argwhere(~(np.abs(level) < 2**31) | (level != np.floor(level))):
            raise InputError(
                f"{place}.level[{job}][{stage}]: {level[job, stage]:g} is not the number of a level"
            )
    return Schedule(
        machine=np.where(skipped, SKIPPED, machine).astype(np.int32), start=start, **members
    )


def _table(raw: Raw, instance: Instance, place: str) -> Floats:
    jobs, stages, text = len(instance.jobs), len(instance.stages), bytes(raw)
    # One flat list is read in half the time. That will do if brackets and commas alone show the
    # right shape.
    if text.translate(None, _IN_ROWS) == b"[%s]" % b",".join(
        [b"[%s]" % (b"," * (stages - 1))] * jobs
    ):
        with suppress(ValueError, msgspec.DecodeError):
            values = msgspec.json.decode(
                b"[%s]" % text.translate(None, b"[]"), type=list[float | None]
            )
            return np.fromiter(values, np.float64).reshape(jobs, stages)
    rows = _decoded(raw, _Rows, place)
    if len(rows) != jobs:
        raise InputError(f"{place}: has {len(rows)} rows for {jobs} jobs")
    for job, row in enumerate(rows):
        if len(row) != stages:
            raise InputError(f"{place}[{job}]: has {len(row)} values for {stages} stages")
    return np.array(rows, dtype=np.float64)
