"""What a search may spend, and what it has spent."""

import math
import time

from dhfs.model.result import StopReason


class Budget:
    """A limit on time, on evaluations or on both. The clock starts when it is made.

    Attributes
    ----------
    is_cut_short
        Whether it was stopped for another reason than its limits, even after those were reached.
    """

    def __init__(self, *, time_limit: float | None = None, evaluations: int | None = None) -> None:
        self.time_limit = math.inf if time_limit is None else time_limit
        self.evaluation_limit = math.inf if evaluations is None else evaluations
        self.evaluations = 0
        self.is_cut_short = False
        self._began = time.perf_counter()
        self._stopped_by: StopReason | None = None

    @property
    def seconds(self) -> float:
        return time.perf_counter() - self._began

    @property
    def seconds_left(self) -> float:
        return max(self.time_limit - self.seconds, 0.0)

    @property
    def evaluations_left(self) -> float:
        return max(self.evaluation_limit - self.evaluations, 0)

    @property
    def share_spent(self) -> float:
        """From 0 to 1. With a limit on evaluations the clock is left out, so that the run repeats."""
        if math.isfinite(self.evaluation_limit):
            return min(self.evaluations / self.evaluation_limit, 1.0)
        return min(self.seconds / self.time_limit, 1.0)

    @property
    def stopped_by(self) -> StopReason | None:
        """Why the search must end, or None while it may go on."""
        if self.evaluations_left == 0:
            self.stop("evaluations")
        elif self.seconds_left == 0:
            self.stop("time")
        return self._stopped_by

    def spend(self, evaluations: int) -> None:
        self.evaluations += evaluations

    def stop(self, reason: StopReason) -> None:
        """End the search. The first reason given stands."""
        self._stopped_by = self._stopped_by or reason
        self.is_cut_short |= reason not in ("time", "evaluations")
