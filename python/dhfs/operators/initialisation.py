"""The first population (Geng and Li, section 3.4)."""

import numpy as np

from dhfs.evaluator.batch import Decoder
from dhfs.model.encoding import AUTO, Solutions
from dhfs.model.shop import Floats, Shop
from dhfs.operators.population import Indices


def at_random(decoder: Decoder, size: int, rng: np.random.Generator) -> Solutions:
    """Random orders and factories, with `AUTO` machines."""
    return decoder.random(size, rng)


def with_rules(decoder: Decoder, size: int, rng: np.random.Generator) -> Solutions:
    """The longest jobs first (LPTF), the shortest first (SPTF), and the rest at random."""
    totals = total_times(decoder.shop)
    # The rules come first, so that even a budget too small for one population reaches them.
    ruled = [
        _dispatch(decoder.shop, np.argsort(key, kind="stable"), totals) for key in (-totals, totals)
    ]
    return Solutions.join([*ruled, at_random(decoder, size - len(ruled), rng)])


def total_times(shop: Shop) -> Floats:
    """Each job's time over all stages.

    Where machines differ, a stage counts with its mean over the permitted ones.
    """
    totals = np.zeros(shop.jobs)
    for stage in range(shop.stages):
        durations = shop.duration[:, np.flatnonzero(shop.machine_stage == stage)]
        permitted = np.isfinite(durations)
        totals += durations.sum(axis=1, where=permitted) / np.maximum(permitted.sum(axis=1), 1)
    return totals


def _dispatch(shop: Shop, order: Indices, totals: Floats) -> Solutions:
    """Send each job in turn to the least loaded factory that can make it, ties to the first."""
    load = np.zeros(shop.factories)
    factory = np.empty(shop.jobs, dtype=np.int32)
    for job in order.tolist():
        factory[job] = chosen = np.where(shop.can_place[job], load, np.inf).argmin()
        load[chosen] += totals[job]
    return Solutions(
        order.astype(np.int32), factory, np.full((shop.jobs, shop.stages), AUTO, dtype=np.int32)
    )
