"""Printing that keeps users' names as plain text."""

import errno
import os
import re
import sys

# Control characters, line separators, the marks that reorder the text around them, and surrogates.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff]")


def plain(text: object) -> str:
    """Return text for one line of a terminal, with control characters spelt out as escapes.

    To put it into a rich table, wrap it in `rich.text.Text`, which reads no markup.
    """
    return _UNPRINTABLE.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def say(line: object = "", *, err: bool = False) -> None:
    """Print one line as it is: no markup, no wrapping and no control characters."""
    stream = sys.stderr if err else sys.stdout
    try:
        print(plain(line), file=stream, flush=True)
    except OSError as error:
        if error.errno not in (errno.EPIPE, errno.EIO, errno.EINVAL):
            raise
        # Nobody reads on, as after "| head" or on a closed terminal. The work is still to be done.
        # Windows reports a closed pipe as an invalid argument.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
