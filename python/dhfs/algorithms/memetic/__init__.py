"""The default solver: an archive of schedules, improved by a local search that aims
at deadlines.
"""

from dhfs.algorithms.memetic.parts import Memetic

__all__ = ["Memetic"]
