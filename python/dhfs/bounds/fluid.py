import numpy as np


def consumption_bounds(shop, bounds, times, *, seconds, stopped):
    return np.zeros(len(times))
