"""What a search may spend, and what it has spent."""

import math
import time
import timeit
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import TypeVar

from dhfs.model.result import StopReason
from dhfs.model.shop import Shop

MAX_THREADS = 1024
# Tidying up may go on for this long after the time limit, or after Ctrl-C.
GRACE_SECONDS = 0.8
_SECONDS_A_LOOK = 0.05

Outcome = TypeVar("Outcome")


class Budget:
    """Limits on time, evaluations and generations, in any combination.

    The clock starts when it is made. What must follow the search within the time limit, such as
    the bounds, reserves its seconds here.

    Attributes
    ----------
    is_cut_short
        Whether it was stopped for another reason than its limits, even after those were reached.
    """

    def __init__(
        self,
        *,
        time_limit: float | None = None,
        evaluations: int | None = None,
        generations: int | None = None,
    ) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.evaluation_limit = math.inf if evaluations is None else evaluations
        self.generation_limit = math.inf if generations is None else generations
        self.evaluations = 0
        self.generations = 0
        self.is_cut_short = False
        self._began = time.perf_counter()
        self._ends = self.time_limit
        self._stopped_by: StopReason | None = None
        self._reserved: dict[str, float] = {}

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    def reserve(self, purpose: str, seconds: float) -> None:
        """Keep time from the search, in place of what was kept for that purpose before."""
        if math.isfinite(self.time_limit):
            self._reserved[purpose] = seconds

    @property
    def search_seconds(self) -> float:
        """The time limit, less all that is reserved."""
        return self.time_limit - sum(self._reserved.values())

    @property
    def seconds_left(self) -> float:
        """What is left for the search."""
        return max(self.search_seconds - self.seconds, 0.0)

    @property
    def seconds_to_tidy(self) -> float:
        """What is left for all that follows the search."""
        return max(self._ends + GRACE_SECONDS - self.seconds, 0.0)

    def affords(self, points: int, seconds_each: float) -> int:
        """How many points of a front there is time to tidy up. Its two ends always count."""
        if points * seconds_each <= self.seconds_to_tidy:
            return points
        return max(int(self.seconds_to_tidy / seconds_each), 2)

    def is_out_of_time(self) -> bool:
        """Whether to end work that costs no evaluations."""
        return self.is_cut_short or not self.seconds_left

    @property
    def evaluations_left(self) -> float:
        return max(self.evaluation_limit - self.evaluations, 0)

    @property
    def repeats(self) -> bool:
        """Whether work is limited, by evaluations or generations.

        The clock must then not steer the search.
        """
        return math.isfinite(self.evaluation_limit) or math.isfinite(self.generation_limit)

    @property
    def share_spent(self) -> float:
        """From 0 to 1: of the limit on work that is nearest, or else of the time."""
        if self.repeats:
            of_evaluations = self.evaluations / self.evaluation_limit
            of_generations = self.generations / self.generation_limit
            return min(max(of_evaluations, of_generations), 1.0)
        return min(self.seconds / self.search_seconds, 1.0)

    @property
    def stopped_by(self) -> StopReason | None:
        """Why the search must end, or None while it may go on."""
        if self.evaluations_left == 0:
            self.stop("evaluations")
        elif self.generations >= self.generation_limit:
            self.stop("generations")
        elif self.seconds_left == 0:
            self.stop("time")
        return self._stopped_by

    def spend(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def stop(self, reason: StopReason) -> None:
        """End the search. The first reason given stands."""
        self._stopped_by = self._stopped_by or reason
        self.is_cut_short |= reason not in ("time", "evaluations", "generations")
        if reason in ("interrupt", "callback"):
            self._ends = min(self._ends, self.seconds)


def seconds_for(work: Callable[[], object]) -> float:
    """How long it takes. What is quick gets a second trial, as the first warms the caches."""
    first = timeit.timeit(work, number=1)
    return first if first > 0.05 else min(first, timeit.timeit(work, number=1))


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
