"""Ctrl-C as a reason to stop, so that the front so far is kept."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from dhfs.algorithms.budget import Budget


@contextmanager
def stop_on_interrupt(budget: Budget) -> Iterator[None]:
    """Within the block, Ctrl-C stops the budget. A program that handles the signal itself is left alone."""
    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    signal.signal(signal.SIGINT, lambda number, frame: budget.stop("interrupt"))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
