"""How far one front is from another."""

import moocore
import numpy as np


def gap(front, reference):
    """In percent: how much a reference point must grow in both objectives before the front is as
    good, on average.
    """
    return float(100 * ((front[None] / reference[:, None]).max(axis=2).min(axis=1) - 1).mean())


def pooled(fronts):
    return moocore.filter_dominated(np.concatenate(list(fronts)))
