"""The exception that stands for a user's mistake."""


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause.

    The command line prints the message, with no traceback, and exits with status 2.
    """
