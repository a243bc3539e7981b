"""A short record of how a front grew."""

from dataclasses import replace

import numpy as np

from dhfs.model.result import Progress
from dhfs.model.shop import Floats

_MOST_RECORDS = 100
_REFERENCE = 1.1


class History:
    """Keeps the front at evenly spaced generations, thinning its records as the run grows long."""

    def __init__(self) -> None:
        self._records: list[tuple[Progress, Floats]] = []
        self._generation = 0
        self._stride = 1

    def note(self, progress: Progress, objectives: Floats) -> None:
        if self._generation % self._stride == 0:
            self._records.append((progress, objectives.copy()))
            if len(self._records) > _MOST_RECORDS:
                del self._records[1::2]
                self._stride *= 2
        self._generation += 1

    def close(self, progress: Progress, final: Floats) -> tuple[Progress, ...]:
        """The records and the final state, each with its share of the final front's hypervolume."""
        earlier = [
            record for record in self._records if record[0].evaluations < progress.evaluations
        ]
        whole = _hypervolume(final, final)
        return tuple(
            replace(state, hypervolume=_hypervolume(front, final) / whole)
            for state, front in [*earlier, (progress, final)]
        )


def _hypervolume(front: Floats, final: Floats) -> float:
    """The area that a sorted front dominates, scaled by the two ends of the final one."""
    low, high = final.min(axis=0), final.max(axis=0)
    span = np.where(high > low, high - low, np.where(high != 0, np.abs(high), 1))
    scaled = np.minimum((front - low) / span, _REFERENCE)
    return float(np.diff(scaled[:, 0], append=_REFERENCE) @ (_REFERENCE - scaled[:, 1]))
