"""The power that a whole plant draws over time."""

import numpy as np

from dhfs.model.accounts import Draws
from dhfs.model.shop import Floats, Shop


def power_steps(shop: Shop, draws: Draws, closures: list[Floats]) -> tuple[Floats, Floats]:
    """The moments from 0 on at which it changes, and what it is from each.

    `closures` are those of each calendar.
    """
    last = draws.end.max(initial=0)
    times = np.unique(
        np.concatenate([[0], draws.start, draws.end, *(spans[spans < last] for spans in closures)])
    )
    calendars = np.where(draws.when_closed, -1, shop.plant.machine_calendar[draws.machine])
    begins, ends, total = (
        times.searchsorted(draws.start),
        times.searchsorted(draws.end),
        np.zeros(len(times)),
    )
    for number in np.unique(calendars).tolist():
        own = np.where(calendars == number, draws.power, 0)
        drawn = np.cumsum(np.bincount(begins, own, len(times)) - np.bincount(ends, own, len(times)))
        total += (
            drawn
            if number < 0
            else np.where(closures[number].ravel().searchsorted(times, "right") % 2, 0, drawn)
        )
    # Spans that meet can overlap by a rounding error, which must not pass for a peak.
    is_real = np.diff(times, append=np.inf) > 1e-9 * times
    times, total = times[is_real], np.maximum(total[is_real].round(9), 0)
    changes = np.diff(total, prepend=np.nan) != 0
    return times[changes], total[changes]
