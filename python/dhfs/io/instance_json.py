"""The instance file, "dhfs-instance". docs/files.md describes it."""

from collections.abc import Mapping, Sequence
from dataclasses import MISSING, fields
from typing import Any, TypeVar

import msgspec

from dhfs.errors import InputError
from dhfs.io.csv_file import compact
from dhfs.io.json_text import check_header
from dhfs.io.source import located
from dhfs.model.instance import RULES, Instance, Job, Machine, has_plant_rules
from dhfs.model.limits import check_size
from dhfs.model.rules import Level
from dhfs.model.values import suggestion

FORMAT = "dhfs-instance"
VERSION = 2

# "from" cannot be a name in Python.
_IN_FILE = {"start": "from", "end": "to"}
_IN_PYTHON = {key: name for name, key in _IN_FILE.items()}
_Part = TypeVar("_Part", Machine, Job)
# The fields of each part, with MISSING for one that is required.
_DEFAULTS: dict[type, dict[str, object]] = {
    kind: {
        _IN_FILE.get(one.name, one.name): one.default
        if one.default_factory is MISSING
        else one.default_factory()
        for one in fields(kind)
        if one.compare
    }
    for kind in (Instance, Machine, Job, Level, *RULES.values())
}


def decode_instance(document: object, warnings: Sequence[str] = ()) -> Instance:
    """Build an instance from parsed JSON. The model checks the values."""
    if not isinstance(document, dict):
        raise InputError("an instance must be a JSON object, in braces")
    members: dict[str, Any] = dict(document)
    check_header(members.pop("format", None), members.pop("version", None), FORMAT, VERSION)
    _check_fields(members, Instance)
    lists = ("stages", "machines", "jobs")
    for key in lists:
        if not isinstance(members[key], list):
            raise InputError(f"{key} must be a list, not {members[key]!r:.60}")
    check_size(**{key: len(members[key]) for key in lists})
    members["machines"] = [
        _part(Machine, entry, index) for index, entry in enumerate(members["machines"])
    ]
    members["jobs"] = [_part(Job, entry, index) for index, entry in enumerate(members["jobs"])]
    members |= {key: _rules(kind, members.get(key, []), key) for key, kind in RULES.items()}
    return Instance(**members, warnings=warnings)


def version_for(instance: Instance) -> int:
    """The oldest version that can hold an instance, so that older installations read as much as
    they can.
    """
    return VERSION if has_plant_rules(instance) else 1


def encode_instance(instance: Instance) -> bytes:
    """Return the JSON of an instance, with a line for each machine and job, and
    without defaults.
    """
    members: dict[str, Any] = {"format": FORMAT, "version": version_for(instance)} | _stated(
        instance
    )
    lists = {key: members.pop(key) for key in ("machines", "jobs", *RULES) if key in members}
    lines = [b' "%s": %s' % (key.encode(), _line(value)) for key, value in members.items()]
    for key, parts in lists.items():
        lines.append(
            b' "%s": [\n  %s\n ]' % (key.encode(), b",\n  ".join(_line(part) for part in parts))
        )
    return b"{\n%s\n}" % b",\n".join(lines)


def _part(kind: type[_Part], members: object, index: int) -> _Part:
    noun = kind.__name__.lower()
    if not isinstance(members, dict):
        raise InputError(f"{noun}s[{index}] must be an object, not {members!r:.60}")
    name = members.get("name")
    named = isinstance(name, str) and name.strip()
    with located(f"{noun} {name!r}" if named else f"{noun}s[{index}]"):
        _check_fields(members, kind)
        if not named:
            raise InputError(f"name must be text that is not blank, not {name!r:.60}")
        if "levels" in members:
            members = members | {"levels": _rules(Level, members["levels"], "levels")}
    return kind(**members)


def _rules(kind: type, entries: object, place: str) -> list[Any]:
    if not isinstance(entries, list):
        raise InputError(f"{place} must be a list, not {entries!r:.60}")
    rules = []
    for index, members in enumerate(entries):
        if not isinstance(members, dict):
            raise InputError(f"{place}[{index}] must be an object, not {members!r:.60}")
        with located(f"{place}[{index}]"):
            _check_fields(members, kind)
            rules.append(
                kind(**{str(_IN_PYTHON.get(key, key)): value for key, value in members.items()})
            )
    return rules


def _check_fields(members: Mapping[str, object], kind: type) -> None:
    defaults = _DEFAULTS[kind]
    for key in members:
        if key not in defaults:
            raise InputError(f"unknown field {key!r}{suggestion(key, defaults)}")
    for key, default in defaults.items():
        if default is MISSING and key not in members:
            raise InputError(f"the field {key!r} is missing")


def _stated(part: object) -> dict[str, Any]:
    values = (
        (key, getattr(part, _IN_PYTHON.get(key, key)), default)
        for key, default in _DEFAULTS[type(part)].items()
    )
    return {key: _compacted(value) for key, value, default in values if value != default}


def _compacted(value: object) -> object:
    if isinstance(value, float):
        return compact(value)
    if isinstance(value, tuple):
        return [_compacted(item) for item in value]
    if isinstance(value, Mapping):
        return {key: _compacted(item) for key, item in value.items()}
    return _stated(value) if type(value) in _DEFAULTS else value


def _line(value: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value), indent=0)
