"""Printing that keeps users' names as plain text."""

import re
import sys

# Control characters, line separators, and the marks that reorder the text around them.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def plain(text: object) -> str:
    """Return text for one line of a terminal, with control characters spelt out as escapes.

    To put it into a rich table, wrap it in `rich.text.Text`, which reads no markup.
    """
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def say(line: object = "", *, err: bool = False) -> None:
    """Print one line as it is: no markup, no wrapping and no control characters."""
    print(plain(line), file=sys.stderr if err else sys.stdout, flush=True)
