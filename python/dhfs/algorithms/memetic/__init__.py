"""The default solver: an archive of schedules, improved by a local search that aims at deadlines."""

from dhfs.algorithms.memetic.parts import memetic

__all__ = ["memetic"]
