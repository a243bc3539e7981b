"""Ctrl-C as a reason to stop, so that the front so far is kept."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from types import FrameType

from dhfs.search.budget import Budget

_ENDING = [
    getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)
]
_Handler = Callable[[int, FrameType | None], object] | signal.Handlers


def stop_on_interrupt(budget: Budget) -> AbstractContextManager[None]:
    """Within the block, Ctrl-C stops the budget.

    A program that handles the signal itself is left alone.
    """
    return _replacing(signal.default_int_handler, lambda number, frame: budget.stop("interrupt"))


def ignoring_interrupts() -> AbstractContextManager[None]:
    return _replacing(signal.default_int_handler, signal.SIG_IGN)


def ending_as_interrupt() -> AbstractContextManager[None]:
    """Within the block, SIGTERM and SIGHUP do what Ctrl-C does, in place of ending the process on
    the spot.
    """
    return _replacing(signal.SIG_DFL, signal.default_int_handler)


@contextmanager
def _replacing(usual: _Handler, handler: _Handler) -> Iterator[None]:
    in_main_thread = threading.current_thread() is threading.main_thread()
    numbers = [number for number in _ENDING if in_main_thread and signal.getsignal(number) is usual]
    for number in numbers:
        signal.signal(number, handler)
    try:
        yield
    finally:
        for number in numbers:
            signal.signal(number, usual)
