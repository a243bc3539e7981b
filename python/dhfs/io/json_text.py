"""JSON syntax, with errors that say where, and the header that all files of dhfs share."""

import json
import re
from collections import Counter
from typing import Any

import numpy as np

from dhfs.errors import InputError
from dhfs.io.limits import MAX_NESTING

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_STEPS = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[{]}"))


def check_nesting(content: bytes) -> None:
    """Refuse JSON that is nested too deeply, before a parser recurses into it."""
    brackets = _STRING.sub(b"", content)
    steps = np.frombuffer(brackets.translate(_STEPS, _NOT_BRACKETS), dtype=np.int8)
    # The depth moves in steps of 1, so it passes the limit before int8 can wrap around.
    if steps.cumsum(dtype=np.int8).max(initial=0) > MAX_NESTING:
        raise InputError(f"lists and objects are nested deeper than the limit of {MAX_NESTING}")


def parse(content: bytes) -> Any:
    """Parse a document that people may have edited.

    The standard parser is used here because it reveals repeated fields, and lets NaN through
    to the model, which can name the job or machine that has it.
    """
    try:
        document = json.loads(content, object_pairs_hook=_without_repeats)
        if b"\\ud" in content.lower():
            json.dumps(document, ensure_ascii=False).encode()
    except json.JSONDecodeError as error:
        cause = error.msg.removesuffix(" at").removesuffix(" starting")
        if error.pos >= len(error.doc.rstrip()):
            cause = "the file ends too early"
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}"
        ) from None
    except UnicodeError:
        raise InputError("a string holds something that is not a Unicode character") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None
    return document


def check_header(format: object, version: object, expected: str, newest: int) -> None:
    """Refuse a document of another kind, or from a later release."""
    if format is None:
        raise InputError(f'the field "format": "{expected}" is missing')
    if format != expected:
        raise InputError(f"format must be {expected!r}, not {format!r:.60}")
    if version is None:
        raise InputError(f'the field "version": {newest} is missing')
    if (
        isinstance(version, bool)
        or not isinstance(version, int | float)
        or version < 1
        or version % 1
    ):
        raise InputError(f"version must be a whole number from 1, not {version!r:.60}")
    if version > newest:
        raise InputError(
            f"format version {version} is newer than this release reads (up to {newest}); "
            "upgrade dhfs"
        )


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        owner = f" in {members['name']!r:.60}" if "name" in members else ""
        raise InputError(f"duplicate field {key!r}{owner}")
    return members
