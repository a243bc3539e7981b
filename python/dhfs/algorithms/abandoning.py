"""Not waiting for a long step of a search that is over."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from dhfs.model.shop import Shop

Outcome = TypeVar("Outcome")
_SECONDS_A_LOOK = 0.05


def unless_stopped(
    shop: Shop, work: Callable[[], Outcome], stopped: Callable[[], object]
) -> Outcome | None:
    """What `work` returns, or None if `stopped()` is true first.

    On a large shop a single step can take seconds. It then runs on a thread, where it is left to
    end by itself.
    """
    if stopped():
        return None
    if not shop.is_large:
        return work()
    pool = ThreadPoolExecutor(1)
    outcome = pool.submit(work)
    pool.shutdown(wait=False)
    while not wait([outcome], _SECONDS_A_LOOK).done:
        if stopped():
            return None
    return outcome.result()
