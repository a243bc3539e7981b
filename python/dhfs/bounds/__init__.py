"""Lower bounds on the makespan, and on the energy by each deadline."""

from dhfs.bounds.linear import find_bounds
from dhfs.bounds.lower_bounds import LowerBounds

__all__ = ["LowerBounds", "find_bounds"]
